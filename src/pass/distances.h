/* Passes over the points' distances from a model. Those of weight 0 do not count. */
#ifndef LSP_PASS_DISTANCES_H
#define LSP_PASS_DISTANCES_H

#include "pass/pass.h"

/* From a tally of distances; `p95` is NaN. */
lspia_distances lsp_distance_figures(const double sums[LSP_DISTANCE_SUMS], double max);

/* Notes what `find` names, errors or distances, and gives their figures but for `p95`. `negligible`
 * is as in an lsp_pass. */
lspia_status lsp_pass_distances(lsp_feed *feed, const lspia_model *model, lsp_find find,
                                double negligible, lspia_distances *figures, lspia_error *err);

/* Warns that distances between degrees and heights mean little. */
void lsp_warn_of_geographic_distances(lspia_warnings *warnings);

/* As NumPy's quantile, of the noted distances' sizes; NaN if there are none. */
lspia_status lsp_pass_quantile(lsp_feed *feed, double share, double *quantile, lspia_error *err);

/* The points whose parameters lie between two neighbouring knots. */
typedef struct {
    double count, sum; /* Of the parameters. */
    double low, high;
    double sse, max; /* Of the distances. */
} lsp_knot_span;

typedef struct {
    const lsp_space *space;
    lsp_knot_span
        *spans[2]; /* [cells of the axis]; the first is for lsp_free(), also on failure. */
    double count, weight, sse;
} lsp_span_errors;

/* Sorts the noted errors or distances, which have those `figures`, into the spans of `space`, which
 * is borrowed. */
lspia_status lsp_pass_spans(lsp_feed *feed, const lsp_space *space, lsp_note note,
                            const lspia_distances *figures, lsp_span_errors *errors,
                            lspia_error *err);

#endif
