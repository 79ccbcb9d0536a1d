/* The pass that lists what a fit found for each row of its input. */
#ifndef LSP_PASS_RESIDUALS_H
#define LSP_PASS_RESIDUALS_H

#include "pass/pass.h"

/* The two views and what holds their arrays, which is spilled if the points are streamed. */
typedef struct {
    lspia_residuals residuals;
    lspia_points points; /* Filled only for points that came in chunks. */
    lsp_spill store;
} lsp_listing;

/* Lists the noted distances if `distances` is set, and the outliers of a robust fit. `listing` is
 * never moved, and the caller releases its store, also on failure. */
lspia_status lsp_pass_residuals(lsp_feed *feed, const lspia_model *model, bool distances,
                                lsp_listing *listing, lspia_error *err);

#endif
