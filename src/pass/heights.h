/* Passes of a height fit that go by how far each point lies above the model. */
#ifndef LSP_PASS_HEIGHTS_H
#define LSP_PASS_HEIGHTS_H

#include "pass/pass.h"

/* Notes those heights as the distances, and the places under the points as their feet. */
lspia_status lsp_pass_heights(lsp_feed *feed, const lspia_model *model, lspia_error *err);

lspia_status lsp_pass_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err);

/* A node's point: its offsets in steps, and its height. */
void lsp_lowest_point(const lsp_lowest *lowest, int64_t node, double point[3]);

/* Gives weight 0 to all points but those whose keys are still there. */
lspia_status lsp_pass_keep_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err);

/* The median depth of the points that lie below the model, to 4%; no less than `least`. */
lspia_status lsp_pass_median_depth(lsp_feed *feed, const lspia_model *model, double least,
                                   double *depth, lspia_error *err);

lspia_status lsp_pass_keep_band(lsp_feed *feed, lsp_band *band, lspia_error *err);

#endif
