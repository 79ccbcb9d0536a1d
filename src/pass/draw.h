/* Passes that draw a bounded number of points, for what cannot be told from sums. Every share gets
 * the same ones, in the cloud's order, wherever the points are. */
#ifndef LSP_PASS_DRAW_H
#define LSP_PASS_DRAW_H

#include "pass/pass.h"
#include "spline/lattice.h"

/* The first `most` points that pass `filter`. */
lspia_status lsp_pass_draw(lsp_feed *feed, lsp_filter filter, const void *context, int64_t most,
                           lsp_records *records, lspia_error *err);

/* The next three draw among the points of positive weight. */

/* Those that are in the source's sample, or in a denser one if a step has left out many. */
lspia_status lsp_pass_draw_evenly(lsp_feed *feed, lsp_records *records, lspia_error *err);

/* Enough that lsp_cloud_draw() finds in them what it would find in all that `survey` describes. */
lspia_status lsp_pass_draw_by_place(lsp_feed *feed, const lsp_survey *survey, lsp_records *records,
                                    lspia_error *err);

/* All the points at a random `share` of the nodes, so that most come with their neighbours. */
lspia_status lsp_pass_draw_patches(lsp_feed *feed, const lsp_lattice *lattice, double share,
                                   lsp_records *records, lspia_error *err);

/* Views their coordinates, their weights and their first `param_dim` parameters. */
lsp_samples lsp_records_samples(const lsp_records *records, int dim, int param_dim);

/* The source's sample in host memory, which takes no pass. `*storage` is for lsp_free(), also on
 * failure. */
lspia_status lsp_feed_sample(const lsp_feed *feed, lsp_samples *sample, double **storage,
                             lspia_error *err);

/* The same rows as the fit now sees them, with their parameters, weights and centre. That takes a
 * pass if they are streamed and have notes. */
lspia_status lsp_feed_placed_sample(lsp_feed *feed, lsp_samples *sample, void **storage,
                                    lspia_error *err);

/* Surveys the points with `params`, which view the source's columns, or with NULL their current
 * ones. With `inliers`, those of weight 0 are left out. */
lspia_status lsp_pass_survey(lsp_feed *feed, const lsp_params *params, bool inliers,
                             lsp_survey *survey, lspia_error *err);

#endif
