/* The rules of a fit to a tolerance. */
#ifndef LSP_FIT_STEPS_TARGETS_H
#define LSP_FIT_STEPS_TARGETS_H

#include "pass/distances.h"

bool lsp_has_targets(const lspia_options *options);

/* The largest ratio of a figure to its target: at most 1 if all are met. Infinite for NaN. */
double lsp_target_excess(const lspia_options *options, const lspia_distances *figures);

/* The error that rounding alone can leave. */
double lsp_model_rounding(const lspia_model *model);

/* Says which target was missed, and the likely cause. */
void lsp_warn_of_miss(const lspia_options *options, const lspia_distances *figures, bool only_noise,
                      bool met_untrimmed, lspia_warnings *warnings);

/* The same shape with the spans split that miss the targets; NULL if the points allow no more.
 * `undetermined` counts the control points that no point acts on enough. */
lspia_status lsp_split_spans(const lspia_model *model, const lsp_span_errors *errors,
                             int64_t undetermined, const lspia_options *options,
                             lspia_model **refined, lspia_error *err);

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
