/* The collocation matrix A: a row for each point, with the basis functions' values there. */
#ifndef LSP_SYSTEM_COLLOCATION_H
#define LSP_SYSTEM_COLLOCATION_H

#include "points/samples.h"
#include "system/system.h"

#define LSP_MAX_ROW (LSP_MAX_ORDER * LSP_MAX_ORDER)

/* One point's row, over the stored control points. */
typedef struct {
    int64_t cell[2];
    int count;
    int64_t index[LSP_MAX_ROW]; /* Ascending. */
    double value[LSP_MAX_ROW];  /* The B-spline basis over the NURBS denominator. */
} lsp_basis_row;

LSP_BEGIN_C

/* `t` is first confined to the domain. */
void lsp_basis_row_at(const lsp_space *space, const double t[2], lsp_basis_row *row);

/* Gives the system the csr operator for `samples`, which lie in host memory. */
lspia_status lsp_system_collocate(lsp_system *system, const lsp_samples *samples, lspia_error *err);

/* Sets the targets alone. */
void lsp_system_set_targets(lsp_system *system, const lsp_samples *samples);

LSP_END_C

#endif
