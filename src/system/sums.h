/* What passes over points add up. Sums of two sets of points add entry by entry, so they can be
 * taken apart by chunk, file or machine. */
#ifndef LSP_SYSTEM_SUMS_H
#define LSP_SYSTEM_SUMS_H

#include "linalg/stencil.h"

/* Over the stored control points, with N the B-spline basis, q a point less the centre, w its
 * weight, and d the NURBS denominator there (1 for a B-spline). The NURBS weights themselves, and
 * periodic seams, are applied later. */
typedef struct {
    int dim;
    lsp_stencil gram;    /* Sum of w N_i N_k / d^2. With no diagonals, only `rhs` and `squares`
                            are wanted. */
    double *rhs;         /* [dim][stored]: sum of w N_i q / d. */
    double *cell_points; /* [cells]: how many points of positive weight each holds. */
    double squares;      /* Sum of w |q|^2. */
} lsp_sums;

LSP_BEGIN_C

/* All zeros. On failure `sums` holds nothing. */
lspia_status lsp_sums_create(lsp_sums *sums, const lsp_space *space, int dim, bool with_gram,
                             lspia_error *err);

/* Both were made alike for `space`. */
void lsp_sums_add(lsp_sums *sums, const lsp_sums *other, const lsp_space *space);

/* The SSE of a model over the points, whose last `dim` coordinates were summed less `centre`. It
 * cancels badly where it is small. */
double lsp_sums_sse(const lsp_sums *sums, const lspia_model *model, const double centre[3]);

void lsp_sums_release(lsp_sums *sums);

LSP_END_C

#endif
