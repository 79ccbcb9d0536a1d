#include "fit/result.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "fit/engine/tuning.h"
#include "fit/steps/orient.h"
#include "param/asked.h"
#include "param/job.h"
#include "solve/method.h"
#include "spline/knot_edit.h"
#include "spline/reverse.h"

static void describe_choices(const lsp_engine *engine, lspia_summary *summary) {
    const lsp_space *space = &engine->layout.space;
    summary->param_dim = space->param_dim;
    for (int a = 0; a < space->param_dim; a++) {
        summary->degree[a] = space->axis[a].degree;
        summary->net[a] = space->axis[a].count;
    }
    summary->patches = 1;
    summary->control_points = lsp_space_stored(space);
    summary->param =
        engine->feed.source.kind.channels ? "given" : lsp_param_name(engine->layout.param);
    summary->knots = engine->options.start_model || lsp_asks_knots(&engine->options)
                         ? "given"
                         : lsp_knots_name(engine->layout.knots);
    summary->method = lsp_method_find(engine->options.method)->name;
    summary->backend = engine->feed.device.backend->name;
    summary->op = lsp_operator_name(engine->op);
    const lsp_smoothing *smoothing = &engine->problem.smoothing;
    summary->smooth = smoothing->order ? "everywhere" : "none";
    summary->lambda = smoothing->lambda;
    summary->smooth_order = smoothing->order;
    summary->smooth_aspect = smoothing->aspect;
    summary->smooth_tension = smoothing->tension;
    summary->undetermined = engine->problem.undetermined;
}

static void describe_outcome(const lsp_engine *engine, lspia_result *result) {
    const lsp_outcome *outcome = &engine->outcome;
    lspia_summary *summary = &result->summary;
    memcpy(result->stages, outcome->stages, sizeof result->stages);
    summary->stages = result->stages;
    summary->stage_count = outcome->stage_count;
    summary->mu = outcome->mu;
    summary->epsilon = outcome->epsilon;
    summary->iterations = outcome->iterations;
    summary->stop = outcome->stop;
    summary->sse = engine->errors.sse;
    summary->rms = sqrt(engine->errors.sse / engine->feed.weight);
    summary->max = engine->errors.max;
    summary->goal_met =
        outcome->stop != LSPIA_STOP_MAX_ITERATIONS && outcome->stop != LSPIA_STOP_STALLED;
    if (outcome->stop == LSPIA_STOP_MAX_ITERATIONS)
        lsp_warn(&result->warnings,
                 "the iteration limit ended the fit: raise --max-iterations%s to come closer to "
                 "the optimum",
                 engine->options.method == LSPIA_METHOD_AUTO ? "" : ", or use --method auto,");
    if (outcome->stop == LSPIA_STOP_STALLED)
        lsp_warn(&result->warnings, "rounding ended all progress short of the optimum: use more "
                                    "smoothing, a smaller --net or a lower --degree");
}

/* By generalised cross-validation (Craven and Wahba 1979). */
static lspia_status estimate_holdout(lsp_engine *engine, lspia_result *result, lspia_error *err) {
    lspia_summary *summary = &result->summary;
    double share;
    LSP_TRY(lsp_engine_freedom(engine, &share, err));
    summary->holdout_rms = share < LSP_MAX_FREEDOM ? summary->rms / (1 - share) : NAN;
    /* That takes every point to count alike, and so misses the error at isolated ones. */
    const lspia_options *options = &engine->options;
    if (engine->prior.holdout > 0 && options->smooth == LSPIA_SMOOTH_AUTO &&
        !engine->found.has_distances && !options->optimize)
        summary->holdout_rms = fmax(summary->holdout_rms, engine->prior.holdout);
    double low[3], high[3];
    if (summary->holdout_rms > LSP_MISLEADING_RMS * summary->rms &&
        summary->holdout_rms > LSP_NEGLIGIBLE_ERROR * lsp_model_box(result->model, low, high))
        lsp_warn(&result->warnings,
                 "the fit follows its points more closely than it knows the shape: expect an RMS "
                 "error of %.3g between them, not %.3g",
                 summary->holdout_rms, summary->rms);
    return LSPIA_OK;
}

static void warn_of_strays(const lsp_engine *engine, lspia_result *result) {
    const lspia_summary *summary = &result->summary;
    if (!engine->options.robust && summary->max > LSP_STRAY_RMS * summary->rms &&
        !engine->feed.source.samples.weights.data &&
        summary->max > LSP_STRAY_SHARE * lsp_distance(engine->box.low, engine->box.high))
        lsp_warn(&result->warnings,
                 "a few points lie far from the fit, up to %.0f times the RMS error: if they are "
                 "strays, leave them out with --robust",
                 summary->max / summary->rms);
}

static void summarise(const lsp_engine *engine, lspia_result *result) {
    const lsp_source *source = &engine->feed.source;
    const lsp_findings *found = &engine->found;
    lspia_summary *summary = &result->summary;
    *summary = (lspia_summary){
        .size = sizeof *summary,
        .points = source->survey.count,
        .skipped = source->sieve.bad + source->sieve.outside + source->sieve.dropped,
        .rejected = source->survey.count - source->survey.unweighted - engine->feed.weighted,
        .device = result->device,
        .rounds = found->rounds,
        .distances = found->has_distances ? &result->distances : NULL,
        .warnings = &result->warnings,
        .streamed = source->streamed,
        .ground_band = {found->ground_band[0], found->ground_band[1]}};
    result->distances = found->figures;
    lsp_warn_of_all(&result->warnings, &engine->warnings);
    lsp_problem_warn(&engine->problem, &result->warnings);
    if (found->stray > 0)
        lsp_warn(&result->warnings,
                 "the model strays %.3g from the nearest points, and is a guess there: look at it "
                 "with --report, and try %s",
                 found->stray,
                 engine->problem.smoothing.order ? "a smaller --net or another --param"
                                                 : "--smooth auto");
    describe_choices(engine, summary);
    describe_outcome(engine, result);

    summary->goal_met = summary->goal_met && !found->missed;
}

static void take_history(lsp_trace *trace, lspia_history *history) {
    *history = (lspia_history){sizeof *history, trace->anchored, trace->seconds, trace->sse};
    trace->seconds = trace->sse = NULL;
    lsp_trace_release(trace);
}

static void restore_degrees(const lsp_flattening *globe, lspia_model *model) {
    for (int64_t k = 0; globe->scale[0] > 0 && k < lsp_space_stored(&model->space) * model->dim;
         k++)
        model->control[k] = lsp_unflatten(globe, (int)(k % model->dim), model->control[k]);
}

static void replace_model(lspia_result *result, lspia_model *model) {
    lspia_model_destroy(result->model);
    result->model = model;
    result->summary.control_points = lsp_space_stored(&model->space);
    for (int a = 0; a < result->summary.param_dim; a++)
        result->summary.net[a] = model->space.axis[a].count;
}

/* A height fit's parameters run from 0 to 1 over the options' domain. */
static lspia_status cut_off_margin(lspia_result *result, lspia_error *err) {
    for (int a = 0; a < result->summary.param_dim; a++) {
        lspia_model *cut = NULL;
        LSP_TRY(lsp_model_cut(result->model, a, 0, 1, &cut, err));
        replace_model(result, cut);
    }
    return LSPIA_OK;
}

/* x does not repeat with the heights, so the model is one period of them. */
static lspia_status unroll_period(const lsp_engine *engine, lspia_result *result,
                                  lspia_error *err) {
    lspia_model *model = result->model, *clamped = NULL;
    const int64_t nv = model->space.axis[1].count;
    for (int a = 0; a < model->space.param_dim; a++) {
        model->space.axis[a].periodic = false;
        model->spline.periodic[a] = 0;
        for (int64_t k = 0; k < lsp_space_stored(&model->space); k++)
            model->control[k * model->dim + a] = lsp_layout_coordinate(
                &engine->layout, a, lsp_axis_greville(&model->space.axis[a], a ? k % nv : k / nv));
    }
    LSP_TRY(lsp_model_clamp(model, &clamped, err));
    replace_model(result, clamped);
    return LSPIA_OK;
}

static lspia_status flip(lspia_result *result, bool turns_distances, lspia_error *err) {
    const lspia_residuals *listed = &result->listing.residuals;
    lspia_model *flipped = NULL;
    LSP_TRY(lspia_model_flip(result->model, &flipped, err));
    replace_model(result, flipped);
    double *params = (double *)listed->params, *distances = (double *)listed->distances;
    for (int64_t i = 0; i < listed->count; i++) {
        params[i * listed->param_dim] =
            lsp_axis_opposite(flipped->space.axis, params[i * listed->param_dim]);
        if (distances && turns_distances)
            distances[i] = -distances[i];
        if (i % LSP_SMALL_CLOUD == 0)
            lsp_spill_page_out(&result->listing.store);
    }
    result->distances.mean_signed *= turns_distances ? -1 : 1;
    return LSPIA_OK;
}

/* Turns the model that was fitted into the one that was asked for. */
static lspia_status finish_model(lsp_engine *engine, lspia_result *result, lspia_error *err) {
    const lsp_source *source = &engine->feed.source;
    const bool has_sides = result->model->dim == result->summary.param_dim + 1;
    if (!engine->oriented) {
        bool inward;
        LSP_TRY(lsp_faces_inward(engine, result->model, &inward, err));
        engine->flipped = inward != (engine->options.flip != 0);
        engine->oriented = true;
    }
    restore_degrees(&source->globe, result->model);
    if (lsp_engine_repeats_heights(engine) && !source->kind.channels)
        LSP_TRY(unroll_period(engine, result, err));
    LSP_TRY(engine->options.margin > 0 ? cut_off_margin(result, err) : LSPIA_OK);
    return engine->flipped ? flip(result, has_sides && !lsp_engine_measures_heights(engine), err)
                           : LSPIA_OK;
}

static lspia_status fill_result(lsp_engine *engine, lspia_result *result, lspia_error *err) {
    LSP_TRY(lsp_engine_report_conflict(engine, err));
    LSP_TRY(lsp_engine_measure(engine, err));
    if (!(engine->errors.sse < INFINITY))
        return LSP_FAIL(err, LSPIA_ERR_DIVERGED,
                        "the fit's error is beyond the range of numbers: give a smaller --mu, or "
                        "more smoothing");
    result->device =
        lsp_copy_text(engine->feed.device.backend->device_name(engine->feed.device.work));
    if (!result->device)
        return LSP_NO_MEMORY(err, "the result");
    LSP_TRY(lsp_engine_model(engine, &result->model, err));
    summarise(engine, result);
    LSP_TRY(estimate_holdout(engine, result, err));
    warn_of_strays(engine, result);
    if (engine->options.keep_history)
        take_history(&engine->trace, &result->history);
    if (engine->options.keep_residuals)
        LSP_TRY(lsp_pass_residuals(&engine->feed, result->model, engine->found.has_distances,
                                   &result->listing, err));
    return finish_model(engine, result, err);
}

lspia_status lsp_result_create(lsp_engine *engine, lspia_result **result, lspia_error *err) {
    lspia_result *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the result");
    const lspia_status status = fill_result(engine, made, err);
    if (status == LSPIA_OK)
        *result = made;
    else
        lspia_result_destroy(made);
    return status;
}

const lspia_model *lspia_result_model(const lspia_result *result) {
    return result ? result->model : NULL;
}

const lspia_summary *lspia_result_summary(const lspia_result *result) {
    return result ? &result->summary : NULL;
}

const lspia_residuals *lspia_result_residuals(const lspia_result *result) {
    return result && result->listing.residuals.size ? &result->listing.residuals : NULL;
}

const lspia_points *lspia_result_points(const lspia_result *result) {
    return result && result->listing.points.size ? &result->listing.points : NULL;
}

const lspia_history *lspia_result_history(const lspia_result *result) {
    return result && result->history.size ? &result->history : NULL;
}

void lspia_result_destroy(lspia_result *result) {
    if (!result)
        return;
    lspia_model_destroy(result->model);
    lsp_spill_release(&result->listing.store);
    lsp_free((void *)result->history.seconds);
    lsp_free((void *)result->history.sse);
    lsp_free(result->device);
    lsp_free(result);
}
