/* The basis functions of a space at one parameter. */
#ifndef LSP_SPLINE_BASIS_ROW_H
#define LSP_SPLINE_BASIS_ROW_H

#include "spline/space.h"

#define LSP_MAX_ROW (LSP_MAX_ORDER * LSP_MAX_ORDER)

/* Over the stored control points. */
typedef struct {
    int64_t cell[2];
    int count;
    int64_t index[LSP_MAX_ROW]; /* Ascending. */
    double value[LSP_MAX_ROW];  /* The B-spline basis over the NURBS denominator. */
} lsp_basis_row;

LSP_BEGIN_C

/* `t` is first confined to the domain. */
void lsp_basis_row_at(const lsp_space *space, const double t[2], lsp_basis_row *row);

LSP_END_C

#endif
