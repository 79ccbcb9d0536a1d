/* Suspects that can be named before any fit. Such points spoil the parameters, after which a fit
 * goes out of its way to meet them and no error gives them away. */
#ifndef LSP_FIT_LOOPS_SCREEN_H
#define LSP_FIT_LOOPS_SCREEN_H

#include "points/samples.h"

/* The box beyond which a point is a stray. */
lspia_status lsp_stray_fence(const lsp_samples *samples, double low[3], double high[3],
                             lspia_error *err);

/* Sets the entries of `weights` to 0 for points far outside the box of the rest. */
lspia_status lsp_screen_strays(const lsp_samples *samples, double *weights, lspia_error *err);

/* The same for the points of an ordered curve that leap away from their neighbours. */
void lsp_screen_leaps(const lsp_samples *samples, double *weights);

#endif
