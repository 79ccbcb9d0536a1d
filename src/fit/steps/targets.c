#include "fit/steps/targets.h"

#include <float.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"
#include "spline/knot_edit.h"

bool lsp_has_targets(const lspia_options *options) {
    return options->max_error > 0 || options->rms_error > 0;
}

double lsp_target_excess(const lspia_options *options, const lspia_distances *figures) {
    if (isnan(figures->rms + figures->max))
        return INFINITY;
    return fmax(options->max_error > 0 ? figures->max / options->max_error : 0,
                options->rms_error > 0 ? figures->rms / options->rms_error : 0);
}

double lsp_model_rounding(const lspia_model *model) {
    double low[3], high[3], rounding = 1e-13 * lsp_model_box(model, low, high);
    for (int c = 0; c < 3; c++)
        rounding += 4 * DBL_EPSILON * fmax(fabs(low[c]), fabs(high[c]));
    return rounding;
}

void lsp_warn_of_miss(const lspia_options *options, const lspia_distances *figures, bool only_noise,
                      bool met_untrimmed, lspia_warnings *warnings) {
    const bool by_max = options->max_error > 0 && !(figures->max <= options->max_error);
    const char *cause = "more knots do not help, so raise the target";
    if (met_untrimmed)
        cause = "the trim leaves out stray points";
    else if (only_noise)
        cause = "the target is below the noise of the points";
    else if (options->smooth == LSPIA_SMOOTH_FIXED && options->lambda > 0)
        cause = "more knots do not help, so lower --smooth or raise the target";
    else if (by_max && !options->robust && figures->max > 4 * figures->p95)
        cause = "a few points lie far off; if they are outliers, add --robust";
    lsp_warn(warnings, "--%s-error %g was not met, and the best fit reaches %.4g: %s",
             by_max ? "max" : "rms", by_max ? options->max_error : options->rms_error,
             by_max ? figures->max : figures->rms, cause);
}

typedef struct {
    int direction;
    int64_t cell;
    double urgency;
} split;

static int most_urgent_first(const void *first, const void *second) {
    const split *a = first, *b = second;
    if (a->urgency != b->urgency)
        return a->urgency > b->urgency ? -1 : 1;
    return a->cell != b->cell ? (a->cell > b->cell) - (a->cell < b->cell)
                              : a->direction - b->direction;
}

/* At least 1 for a span that misses a target. For the RMS these are the spans above the mean
 * share, or near the target only the worst. */
static double urgency_of(const lsp_span_errors *errors, const lspia_options *options, int a,
                         int64_t cell, double worst_sse) {
    const lsp_knot_span *span = &errors->spans[a][cell];
    const double allowed = options->rms_error * options->rms_error * errors->weight;
    const double by_max = options->max_error > 0 ? span->max / options->max_error : 0;
    if (!(allowed > 0 && errors->sse > allowed))
        return by_max;
    const double fair = errors->sse / (double)lsp_axis_cells(&errors->space->axis[a]);
    const double share = allowed / errors->sse;
    return fmax(by_max, sqrt(span->sse /
                             (fmax(fair * 0.3, worst_sse * share * 0.9) * fmin(1, 10 * share))));
}

/* The nearest span within the degree's reach that has points for both halves, or -1. */
static int64_t splittable_near(const lsp_knot_span *spans, const lsp_axis *axis, int64_t cell) {
    const int64_t cells = lsp_axis_cells(axis);
    const double least = 1e-9 * (lsp_axis_high(axis) - lsp_axis_low(axis));
    for (int k = 0; k <= 2 * axis->degree; k++) {
        int64_t near = cell + (k % 2 ? (k + 1) / 2 : -k / 2);
        if (axis->periodic)
            near = (near % cells + cells) % cells;
        if (near >= 0 && near < cells && spans[near].high - spans[near].low > least)
            return near;
    }
    return -1;
}

static int64_t list_splits(const lsp_span_errors *errors, const lspia_options *options,
                           split *splits) {
    int64_t count = 0;
    for (int a = 0; a < errors->space->param_dim; a++) {
        const lsp_axis *axis = &errors->space->axis[a];
        double worst = 0;
        for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++)
            worst = fmax(worst, errors->spans[a][cell].sse);
        for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++) {
            const double urgency = urgency_of(errors, options, a, cell, worst);
            const int64_t near = urgency > 1 ? splittable_near(errors->spans[a], axis, cell) : -1;
            if (near >= 0)
                splits[count++] = (split){a, near, urgency};
        }
    }
    qsort(splits, (size_t)count, sizeof *splits, most_urgent_first);
    return count;
}

/* Marks the most urgent spans, for as long as there are more points than control points under them.
 */
static int64_t grant_splits(const lsp_span_errors *errors, int64_t undetermined,
                            const split *splits, int64_t count, bool *granted[2]) {
    const lsp_axis *axis = errors->space->axis;
    const double used = 1 - (double)undetermined / (double)lsp_space_free(errors->space);
    const double most = fmin(errors->count / fmax(used, 0.25), LSP_MAX_REFINED_NET);
    int64_t net[2] = {lsp_axis_free(&axis[0]), lsp_axis_free(&axis[1])}, total = 0;
    for (const split *s = splits; s < splits + count; s++) {
        const int a = s->direction;
        if (granted[a][s->cell] || (double)((net[a] + 1) * net[1 - a]) > most)
            continue;
        granted[a][s->cell] = true;
        net[a]++;
        total++;
    }
    return total;
}

/* Halfway between the points' mean and the middle of their range, so that each half has some. */
static lspia_status insert_granted(const lspia_model *model, const lsp_span_errors *errors, int a,
                                   const bool *granted, double *knots, lspia_model **refined,
                                   lspia_error *err) {
    int64_t count = 0;
    for (int64_t cell = 0; cell < lsp_axis_cells(&errors->space->axis[a]); cell++) {
        const lsp_knot_span *span = &errors->spans[a][cell];
        if (granted[cell])
            knots[count++] = 0.5 * fmin(fmax(span->sum / span->count, span->low), span->high) +
                             0.25 * (span->low + span->high);
    }
    return lsp_model_insert_knots(model, a, count, knots, refined, err);
}

lspia_status lsp_split_spans(const lspia_model *model, const lsp_span_errors *errors,
                             int64_t undetermined, const lspia_options *options,
                             lspia_model **refined, lspia_error *err) {
    const lsp_axis *axis = model->space.axis;
    const int64_t spans = lsp_axis_cells(&axis[0]) + lsp_axis_cells(&axis[1]);
    split *splits = lsp_alloc(spans, sizeof *splits);
    double *knots = lsp_alloc(spans, sizeof *knots);
    bool *marks = lsp_alloc_zero(spans, sizeof *marks);
    lspia_status status = splits && knots && marks ? LSPIA_OK : LSP_NO_MEMORY(err, "new knots");
    *refined = NULL;
    if (status == LSPIA_OK) {
        bool *granted[2] = {marks, marks + lsp_axis_cells(&axis[0])};
        const bool any = grant_splits(errors, undetermined, splits,
                                      list_splits(errors, options, splits), granted);
        for (int a = 0; any && status == LSPIA_OK && a < 2 && a < model->space.param_dim; a++) {
            lspia_model *half = *refined;
            *refined = NULL;
            status =
                insert_granted(half ? half : model, errors, a, granted[a], knots, refined, err);
            lspia_model_destroy(half);
        }
    }
    lsp_free(splits);
    lsp_free(knots);
    lsp_free(marks);
    return status;
}

/* Whether neighbouring residuals are as unrelated as noise is. */
static bool is_white(const lsp_refinement_round *round) {
    return round->pairs >= LSP_MIN_PAIRS && round->correlation < 0.05 + 1 / sqrt(round->pairs);
}

/* The noise's variance, if all that is left is noise: fitting more of it does not change this. */
static double noise_variance(const lsp_refinement_round *round) {
    return round->figures.rms * round->figures.rms * round->points /
           fmax(round->points - round->unknowns, 1);
}

/* Normal noise has 1.48 medians as its deviation. */
static bool targets_under_noise(const lspia_options *options, const lsp_refinement_round *round) {
    const double deviation = 1.48 * round->median;
    return (options->rms_error > 0 && options->rms_error < 0.9 * round->figures.rms) ||
           (options->max_error > 0 &&
            options->max_error < 0.7 * deviation * sqrt(2 * log(round->points)));
}

/* A net nearly as fine as a scan spikes between its points, so it is kept only if it meets the
 * targets. Short lists of points are usually exact, and interpolate well. */
static bool is_overfit(const lsp_refinement_round *round) {
    return round->points > LSP_SHORT_LIST && 2 * round->unknowns > round->points &&
           is_white(round) && round->figures.max > round->rounding;
}

bool lsp_refinement_goes_on(lsp_refinement *state, const lspia_options *options,
                            const lsp_refinement_round *round, bool *is_best) {
    const lsp_refinement_round last = state->last;
    const bool first = state->rounds++ == 0;
    const double excess = lsp_target_excess(options, &round->figures);
    const double best = first ? INFINITY : lsp_target_excess(options, &state->best.figures);
    const bool left_noise =
        !first && is_white(&last) && noise_variance(round) > 0.7 * noise_variance(&last);
    state->last = *round;
    state->only_noise = left_noise && targets_under_noise(options, &last);
    *is_best = first || excess <= 1 ||
               (!state->only_noise && !is_overfit(round) &&
                (excess < 0.95 * best ||
                 (excess < 1.2 * best && round->figures.rms < 0.9 * state->best.figures.rms)));
    if (*is_best)
        state->best = *round;
    state->fruitless = *is_best ? 0 : state->fruitless + left_noise;
    state->only_noise = state->only_noise || round->figures.max <= round->rounding;
    return excess > 1 && !state->only_noise && state->fruitless < LSP_MAX_FRUITLESS_ROUNDS &&
           state->rounds < LSP_MAX_REFINING_ROUNDS;
}
