/* What the methods need to know of H's eigenvalues. */
#ifndef LSP_SOLVE_SPECTRUM_H
#define LSP_SOLVE_SPECTRUM_H

#include "system/system.h"

/* An eigenvalue below this share of the largest counts as 0. */
#define LSP_NULL_EIGENVALUE 1e-10

typedef struct {
    double largest;
    double least; /* Of those that are not 0. */
} lsp_spectrum;

LSP_BEGIN_C

/* By Lanczos iteration, on a grid's two factors apart. Both come to 1e-12 of `largest`, or on a
 * very large net to about 1e-5, and `largest` errs upwards. The search for `least` ends once it is
 * known to be below `enough` times `largest`, so 1 asks for the largest alone. Of `options` it uses
 * the progress callback. */
lspia_status lsp_spectrum_find(const lsp_system *system, double enough,
                               const lspia_options *options, lsp_spectrum *spectrum,
                               lspia_error *err);

/* The sums of the magnitudes in H's rows, as [n] for lsp_free(), and the largest of them, which no
 * eigenvalue exceeds. Without smoothing they are the column sums of the collocation matrix. */
lspia_status lsp_row_sums(const lsp_system *system, double **sums, double *largest,
                          lspia_error *err);

LSP_END_C

#endif
