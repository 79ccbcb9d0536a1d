/* True distances by a pass, and --max-error and --rms-error by more of them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "fit/loops/neighbours.h"
#include "fit/loops/targets.h"
#include "fit/project.h"
#include "fit/stream/streamed.h"
#include "spline/eval.h"

/* Ranks come from a histogram whose bins are 1/256 of an octave wide at most, from the error that
 * rounding leaves on. */
enum { BINS_AN_OCTAVE = 256, BINS = 48 * BINS_AN_OCTAVE, CORRECTING_ROUNDS = 2 };

typedef struct {
    lspia_model *model;
    lsp_search search;
    lsp_span_errors spans;
    double rounding;
    double sums[2]; /* Weighted, of the distances' sizes and of the distances. */
    double max;
    double *counts; /* [BINS] */
} tally;

static void release_tally(tally *t) {
    lspia_model_destroy(t->model);
    lsp_search_release(&t->search);
    lsp_span_errors_release(&t->spans);
    lsp_free(t->counts);
    memset(t, 0, sizeof *t);
}

static lspia_status tally_block(lsp_streamed *s, const lsp_block *block, void *context) {
    tally *t = context;
    lsp_samples rows;
    LSP_TRY(lsp_streamed_current(s, block, &rows));
    LSP_TRY(lsp_streamed_project(s, block, (lsp_projection){.search = t->search}));
    const double *distances = lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS);
    for (int64_t i = 0; i < rows.count; i++) {
        const lsp_sample sample = lsp_sample_at(&rows, i);
        const double size = fabs(distances[i]), bin = BINS_AN_OCTAVE * log2(size / t->rounding);
        if (!(sample.weight > 0))
            continue;
        lsp_span_errors_add(&t->spans, sample.t, sample.weight, distances[i]);
        t->sums[0] += sample.weight * size;
        t->sums[1] += sample.weight * distances[i];
        t->max = LSP_MAX(t->max, size);
        t->counts[bin > 0 ? (int)LSP_MIN(bin, BINS - 1) : 0]++;
    }
    return LSPIA_OK;
}

static lspia_status join_spans(lsp_streamed *s, lsp_knot_span *spans, int64_t count) {
    double(*sums)[3] = lsp_alloc(2 * count, sizeof *sums);
    if (!sums)
        return LSP_NO_MEMORY(s->err, "the errors between knots");
    double(*ends)[3] = sums + count;
    for (int64_t k = 0; k < count; k++) {
        const lsp_knot_span *span = &spans[k];
        const bool any = span->count > 0;
        memcpy(sums[k], (double[]){span->count, span->sum, span->sse}, sizeof sums[k]);
        memcpy(ends[k],
               (double[]){any ? -span->low : -INFINITY, any ? span->high : -INFINITY, span->max},
               sizeof ends[k]);
    }
    lspia_status status = lsp_peers_sum(&s->peers, (double *)sums, 3 * count);
    if (status == LSPIA_OK)
        status = lsp_peers_max(&s->peers, (double *)ends, 3 * count);
    for (int64_t k = 0; k < count; k++)
        if (sums[k][0] > 0)
            spans[k] = (lsp_knot_span){sums[k][0], sums[k][1], -ends[k][0],
                                       ends[k][1], sums[k][2], ends[k][2]};
    lsp_free(sums);
    return status;
}

static lspia_status join_tallies(lsp_streamed *s, tally *t) {
    lsp_span_errors *spans = &t->spans;
    for (int a = 0; a < 2; a++)
        LSP_TRY(join_spans(s, spans->spans[a], lsp_axis_cells(&spans->space->axis[a])));
    double totals[] = {spans->count, spans->weight, spans->sse, t->sums[0], t->sums[1]};
    LSP_TRY(lsp_peers_sum(&s->peers, totals, LSP_COUNT(totals)));
    spans->count = totals[0];
    spans->weight = totals[1];
    spans->sse = totals[2];
    memcpy(t->sums, totals + 3, sizeof t->sums);
    LSP_TRY(lsp_peers_max(&s->peers, &t->max, 1));
    return lsp_peers_sum(&s->peers, t->counts, BINS);
}

static double size_at_share(const tally *t, double share) {
    double below = share * t->spans.count;
    for (int bin = 0; bin < BINS; below -= t->counts[bin++])
        if (below < t->counts[bin])
            return fmin(t->rounding * exp2((bin + below / t->counts[bin]) / BINS_AN_OCTAVE),
                        t->max);
    return t->max;
}

/* How alike the residuals of neighbours in the subsample are. */
static lspia_status correlate(lsp_streamed *s, const tally *t, lsp_refinement_round *round) {
    const lsp_block *block = &s->subsample.rows;
    const int param_dim = t->model->space.param_dim;
    double *feet = lsp_streamed_scratch(s, LSP_SCRATCH_PARAMS);
    lsp_samples rows;
    LSP_TRY(lsp_streamed_current(s, block, &rows));
    LSP_TRY(lsp_streamed_project(s, block, (lsp_projection){.search = t->search, .params = feet}));
    rows.params = lsp_params_from_rows(feet, param_dim);
    lsp_placed_row *order = lsp_neighbour_order(&rows, &t->model->space);
    if (!order)
        return LSP_NO_MEMORY(s->err, "the points' neighbours");
    double last[3] = {0, 0, 0}, products = 0, squares = 0, pairs = 0;
    for (int64_t k = 0; k < rows.count; k++) {
        const lsp_sample sample = lsp_sample_at(&rows, order[k].row);
        if (!(sample.weight > 0))
            continue;
        double residual[3] = {0, 0, 0};
        lsp_model_point(t->model, sample.t[0], sample.t[1], residual);
        for (int c = 0; c < rows.dim; c++)
            residual[c] -= sample.q[c] + rows.centre[c];
        products += lsp_dot3(residual, last);
        squares += lsp_dot3(residual, residual);
        pairs++;
        memcpy(last, residual, sizeof last);
    }
    lsp_free(order);
    round->correlation = products / squares;
    round->pairs = pairs;
    return LSPIA_OK;
}

static lspia_status measure_round(lsp_streamed *s, tally *t, lsp_refinement_round *round) {
    release_tally(t);
    LSP_TRY(lsp_engine_model(&s->engine, &t->model, s->err));
    LSP_TRY(lsp_search_create(&t->search, t->model, true, s->err));
    LSP_TRY(lsp_span_errors_create(&t->spans, &t->model->space, s->err));
    if (!(t->counts = lsp_alloc_zero(BINS, sizeof *t->counts)))
        return LSP_NO_MEMORY(s->err, "the distances' counts");
    t->spans.undetermined = (double)s->engine.problem.undetermined;
    t->rounding = lsp_model_rounding(t->model);
    s->stage = "distances";
    LSP_TRY(lsp_streamed_pass(s, tally_block, t));
    LSP_TRY(join_tallies(s, t));
    const double weight = t->spans.weight;
    *round =
        (lsp_refinement_round){.figures = {sqrt(t->spans.sse / weight), t->sums[0] / weight,
                                           size_at_share(t, 0.95), t->max, t->sums[1] / weight},
                               .points = t->spans.count,
                               .unknowns = (double)lsp_space_free(&t->model->space),
                               .median = size_at_share(t, 0.5),
                               .rounding = t->rounding};
    if (lsp_has_targets(&s->engine.options))
        LSP_TRY(correlate(s, t, round));
    return lsp_peers_copy(&s->peers, 0, (double *)round, sizeof *round / sizeof(double));
}

static lspia_status insert_knots(lsp_streamed *s, const tally *t, bool *inserted) {
    const lspia_options *options = &s->engine.options;
    lspia_model *refined = NULL;
    LSP_TRY(lsp_split_spans(t->model, &t->spans, options, &refined, s->err));
    if (!(*inserted = refined != NULL))
        return LSPIA_OK;
    const lspia_status status =
        lsp_engine_set_space(&s->engine, &refined->space, refined->control, s->err);
    lspia_model_destroy(refined);
    LSP_TRY(status);
    s->findings.rounds++;
    s->stage = "refine";
    LSP_TRY(lsp_streamed_solve(s, true));
    return lsp_streamed_correct(s, LSP_MIN(options->correct, CORRECTING_ROUNDS));
}

static lspia_status return_to(lsp_streamed *s, const lspia_model *best) {
    LSP_TRY(lsp_engine_set_space(&s->engine, &best->space, best->control, s->err));
    if (s->feet.dim)
        LSP_TRY(lsp_streamed_follow_fit(s));
    return lsp_engine_build(&s->engine, s->err);
}

static lspia_status refine(lsp_streamed *s, tally *t, lspia_model **best) {
    const lspia_options *options = &s->engine.options;
    lsp_refinement state = {0};
    bool is_best = true;
    for (bool goes_on = true; goes_on;) {
        lsp_refinement_round round;
        LSP_TRY(measure_round(s, t, &round));
        goes_on = lsp_refinement_goes_on(&state, options, &round, &is_best);
        if (is_best) {
            lspia_model_destroy(*best);
            LSP_TRY(lsp_engine_model(&s->engine, best, s->err));
        }
        if (goes_on)
            LSP_TRY(insert_knots(s, t, &goes_on));
    }
    s->findings.figures = state.best.figures;
    s->findings.missed = lsp_target_excess(options, &state.best.figures) > 1;
    s->only_noise = state.only_noise;
    return is_best || !*best ? LSPIA_OK : return_to(s, *best);
}

lspia_status lsp_streamed_refine(lsp_streamed *s) {
    tally t = {0};
    lspia_model *best = NULL;
    const lspia_status status = refine(s, &t, &best);
    lspia_model_destroy(best);
    release_tally(&t);
    return status;
}
