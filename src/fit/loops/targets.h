/* The rules of a fit to a tolerance. None of them sees a point: they work on sums, which add up
 * across chunks and machines. */
#ifndef LSP_FIT_LOOPS_TARGETS_H
#define LSP_FIT_LOOPS_TARGETS_H

#include "spline/model.h"

bool lsp_has_targets(const lspia_options *options);

/* The largest ratio of a figure to its target: at most 1 if all are met. Infinite for NaN. */
double lsp_target_excess(const lspia_options *options, const lspia_distances *figures);

/* The error that rounding alone can leave. */
double lsp_model_rounding(const lspia_model *model);

/* Says which target was missed, and the likely cause. */
void lsp_warn_of_miss(const lspia_options *options, const lspia_distances *figures, bool only_noise,
                      bool met_untrimmed, lspia_warnings *warnings);

/* The points of positive weight whose parameters lie between two neighbouring knots. */
typedef struct {
    double count, sum; /* Of the parameters. */
    double low, high;
    double sse, max; /* Of the true distances. */
} lsp_knot_span;

typedef struct {
    const lsp_space *space;
    lsp_knot_span *spans[2]; /* [cells of the axis] */
    double count, weight, sse;
    double undetermined; /* Control points that no point acts on enough; the caller sets it. */
} lsp_span_errors;

/* With no points yet. `space` is borrowed. Release `errors` also on failure. */
lspia_status lsp_span_errors_create(lsp_span_errors *errors, const lsp_space *space,
                                    lspia_error *err);
void lsp_span_errors_add(lsp_span_errors *errors, const double t[2], double weight,
                         double distance);
void lsp_span_errors_release(lsp_span_errors *errors);

/* The same shape with the spans split that miss the targets; NULL if the points allow no more. */
lspia_status lsp_split_spans(const lspia_model *model, const lsp_span_errors *errors,
                             const lspia_options *options, lspia_model **refined, lspia_error *err);

/* How a round of refinement left the fit. */
typedef struct {
    lspia_distances figures;
    double points, unknowns;
    double median;      /* Of the distances' sizes. */
    double correlation; /* Of neighbouring points' residuals, over `pairs` pairs. */
    double pairs;
    double rounding; /* The error that rounding alone can leave. */
} lsp_refinement_round;

/* Starts as zeros. */
typedef struct {
    lsp_refinement_round best, last;
    int rounds, fruitless;
    bool only_noise; /* Why it ended, if short of the targets. */
} lsp_refinement;

/* Takes in a round, and returns whether to refine again. `*is_best` says whether this is the fit
 * to keep if no later one is. */
bool lsp_refinement_goes_on(lsp_refinement *state, const lspia_options *options,
                            const lsp_refinement_round *round, bool *is_best);

#endif
