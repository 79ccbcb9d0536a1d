#include "fit/result.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/options.h"
#include "param/job.h"
#include "solve/method.h"
#include "spline/model.h"

static lspia_status create_model(const lsp_engine *engine, const lsp_findings *findings,
                                 const lspia_points *labels, lspia_model **model,
                                 lspia_error *err) {
    lspia_spline view =
        lsp_spline_view(&engine->layout.space, engine->samples.dim, engine->control);
    view.units = labels->units;
    view.crs = labels->crs;
    view.geographic = labels->geographic;
    view.trim_loops = findings->outline.loops;
    view.trim_start = findings->outline.start;
    view.trim_uv = findings->outline.uv;
    return lspia_model_create(&view, model, err);
}

static void describe_choices(const lsp_engine *engine, lspia_summary *summary) {
    const lsp_space *space = &engine->layout.space;
    summary->param_dim = space->param_dim;
    for (int a = 0; a < space->param_dim; a++) {
        summary->degree[a] = space->axis[a].degree;
        summary->net[a] = space->axis[a].count;
    }
    summary->param = lsp_param_name(engine->layout.param);
    summary->knots = engine->options.start_model ? "given" : lsp_knots_name(engine->layout.knots);
    summary->method = lsp_method_find(engine->options.method)->name;
    summary->backend = engine->device.backend->name;
    summary->op = lsp_operator_name(engine->op);
    summary->smooth = engine->problem.smooth;
    summary->lambda = engine->problem.lambda;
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
    summary->rms = sqrt(engine->errors.sse / engine->weight);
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

static void summarise(const lsp_engine *engine, const lsp_findings *findings,
                      lspia_result *result) {
    lspia_summary *summary = &result->summary;
    *summary = (lspia_summary){.size = sizeof *summary,
                               .points = engine->samples.count,
                               .skipped = engine->intake.skipped,
                               .device = result->device,
                               .rounds = findings->rounds,
                               .distances = findings->distances ? &result->distances : NULL,
                               .warnings = &result->warnings};
    result->distances = findings->figures;
    for (int k = 0; k < engine->warnings.count; k++)
        lsp_warn(&result->warnings, "%s", engine->warnings.text[k]);
    lsp_problem_warn(&engine->problem, &result->warnings);
    for (int64_t i = 0; findings->rejected && i < engine->samples.count; i++)
        summary->rejected += findings->rejected[i] != 0;
    describe_choices(engine, summary);
    describe_outcome(engine, result);
    summary->goal_met = summary->goal_met && !findings->missed;
}

/* Moves the first entries of `values`, one a sample, to their rows of the input, and fills the
 * other rows with `blank`. */
static void spread_to_rows(const lsp_intake *intake, void *values, size_t size, const void *blank) {
    char *bytes = values;
    int64_t sample = intake->samples.count - 1;
    for (int64_t row = intake->input_rows - 1; intake->rows && row >= 0; row--) {
        const bool used = sample >= 0 && intake->rows[sample] == row;
        memmove(bytes + row * size, used ? bytes + sample-- * size : blank, size);
    }
}

static lspia_status write_params(lsp_engine *engine, double *params, lspia_error *err) {
    const lsp_space *space = &engine->layout.space;
    lsp_samples samples = engine->samples;
    if (lsp_samples_on_device(&samples)) {
        LSP_TRY(lsp_intake_bring_to_host(&engine->intake, engine->device, err));
        samples.params =
            lsp_params_rebind(samples.params, &engine->intake.samples, &engine->intake.host);
    }
    for (int64_t i = 0; i < samples.count; i++) {
        double t[2];
        lsp_sample_params(&samples, i, t);
        for (int a = 0; a < space->param_dim; a++)
            params[i * space->param_dim + a] = lsp_axis_confine(&space->axis[a], t[a]);
    }
    return LSPIA_OK;
}

static lspia_status keep_residuals(lsp_engine *engine, const lsp_findings *findings,
                                   lspia_residuals *residuals, lspia_error *err) {
    const lsp_intake *intake = &engine->intake;
    const int64_t rows = intake->input_rows;
    const int param_dim = engine->layout.space.param_dim;
    double *params = lsp_alloc(rows * param_dim, sizeof(double));
    double *errors = lsp_alloc(rows, sizeof(double));
    double *distances = findings->distances ? lsp_alloc(rows, sizeof(double)) : NULL;
    uint8_t *rejected = findings->rejected ? lsp_alloc(rows, 1) : NULL;
    *residuals =
        (lspia_residuals){sizeof *residuals, rows, param_dim, params, errors, distances, rejected};
    if (!params || !errors || (findings->distances && !distances) ||
        (findings->rejected && !rejected))
        return LSP_NO_MEMORY(err, "the residuals");
    LSP_TRY(write_params(engine, params, err));
    LSP_TRY(lsp_engine_measure(engine, errors, err));
    const double blank[2] = {NAN, NAN};
    spread_to_rows(intake, params, param_dim * sizeof(double), blank);
    spread_to_rows(intake, errors, sizeof(double), blank);
    if (distances) {
        memcpy(distances, findings->distances, (size_t)engine->samples.count * sizeof(double));
        spread_to_rows(intake, distances, sizeof(double), blank);
    }
    if (rejected) {
        memcpy(rejected, findings->rejected, (size_t)engine->samples.count);
        spread_to_rows(intake, rejected, 1, &(uint8_t){0});
    }
    return LSPIA_OK;
}

static void take_history(lsp_trace *trace, lspia_history *history) {
    *history = (lspia_history){sizeof *history, trace->anchored, trace->seconds, trace->sse};
    trace->seconds = trace->sse = NULL;
    lsp_trace_release(trace);
}

static lspia_status fill_result(lsp_engine *engine, const lsp_findings *findings,
                                const lspia_points *labels, lspia_result *result,
                                lspia_error *err) {
    if (!(engine->errors.sse < INFINITY))
        return LSP_FAIL(err, LSPIA_ERR_DIVERGED,
                        "the fit's error is beyond the range of numbers: give a smaller --mu, or "
                        "more smoothing");
    result->device = lsp_copy_text(engine->device.backend->device_name(engine->device.work));
    if (!result->device)
        return LSP_NO_MEMORY(err, "the result");
    LSP_TRY(create_model(engine, findings, labels, &result->model, err));
    summarise(engine, findings, result);
    if (engine->options.keep_history)
        take_history(&engine->trace, &result->history);
    if (engine->options.keep_residuals)
        return keep_residuals(engine, findings, &result->residuals, err);
    return LSPIA_OK;
}

lspia_status lsp_result_create(lsp_engine *engine, const lsp_findings *findings,
                               const lspia_points *labels, lspia_result **result,
                               lspia_error *err) {
    lspia_result *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the result");
    const lspia_status status = fill_result(engine, findings, labels, made, err);
    if (status == LSPIA_OK)
        *result = made;
    else
        lspia_result_destroy(made);
    return status;
}

void lsp_findings_release(lsp_findings *findings) {
    lsp_free(findings->distances);
    lsp_free(findings->rejected);
    lsp_outline_release(&findings->outline);
    lsp_free(findings->params);
    lsp_free(findings->weights);
    memset(findings, 0, sizeof *findings);
}

const lspia_model *lspia_result_model(const lspia_result *result) {
    return result ? result->model : NULL;
}

const lspia_summary *lspia_result_summary(const lspia_result *result) {
    return result ? &result->summary : NULL;
}

const lspia_residuals *lspia_result_residuals(const lspia_result *result) {
    return result && result->residuals.size ? &result->residuals : NULL;
}

const lspia_history *lspia_result_history(const lspia_result *result) {
    return result && result->history.size ? &result->history : NULL;
}

void lspia_result_destroy(lspia_result *result) {
    if (!result)
        return;
    lspia_model_destroy(result->model);
    lsp_free((void *)result->residuals.params);
    lsp_free((void *)result->residuals.errors);
    lsp_free((void *)result->residuals.distances);
    lsp_free((void *)result->residuals.rejected);
    lsp_free((void *)result->history.seconds);
    lsp_free((void *)result->history.sse);
    lsp_free(result->device);
    lsp_free(result);
}
