/* How a model's point moves with its control points, the logarithms of its weights and its knots.
 */
#ifndef LSP_PASS_JACOBIAN_H
#define LSP_PASS_JACOBIAN_H

#include "spline/search.h"

/* The variables that act on one cell: `per_control` for each of its control points, which are its
 * coordinates and then perhaps its weight, and perhaps the 2 * degree nearest knots of each axis.
 */
typedef struct {
    int per_control;
    int first_knot[2]; /* -1 where the knots stay. */
    int width;
    int terms;    /* Of a polynomial on the cell. */
    int channels; /* The coordinates, or all 4 homogeneous ones. */
} lsp_element;

/* `optimize` holds LSPIA_OPTIMIZE_* flags. */
lsp_element lsp_element_of(const lsp_search *search, int optimize);

/* The derivative of the search's homogeneous model by each variable, as a polynomial in the powers
 * of cpu/cells.h.
 *
 * by  [width][channels][terms] out, with v's power fastest */
void lsp_jacobian_of_cell(const lsp_search *search, const lsp_element *element,
                          const int32_t cell[2], double *by);

#endif
