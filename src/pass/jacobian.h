/* How a model's point moves with its control points, the logarithms of its weights and its knots.
 */
#ifndef LSP_PASS_JACOBIAN_H
#define LSP_PASS_JACOBIAN_H

#include "spline/expansion.h"

#define LSP_MAX_ELEMENT (4 * LSP_MAX_ORDER * LSP_MAX_ORDER + 4 * LSPIA_MAX_DEGREE)

/* The variables that act on one cell: `per_control` for each of its control points, which are its
 * coordinates and then perhaps its weight, and perhaps the 2 * degree nearest knots of each axis.
 */
typedef struct {
    int per_control;
    int first_knot[2]; /* -1 where the knots stay. */
    int width;
} lsp_element;

typedef struct {
    double expansion[LSP_EXPANSION][4]; /* As lsp_search_expand() gives it. */
    double by[3][LSP_MAX_ELEMENT];      /* [coordinate][variable] */
} lsp_jacobian;

/* `optimize` holds LSPIA_OPTIMIZE_* flags. */
lsp_element lsp_element_of(const lsp_search *search, int optimize);

void lsp_jacobian_at(const lsp_search *search, const lsp_element *element, const int64_t cell[2],
                     const double at[2], lsp_jacobian *jacobian);

#endif
