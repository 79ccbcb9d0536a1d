/* Opening an engine, and changing what it fits. */
#include "fit/engine.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/options.h"
#include "spline/model.h"

/* Enough to choose parameters and a net for a cloud that stays on its device. */
#define SUBSAMPLE_ROWS 65536

static lsp_workload workload_of(const lspia_points *points, const lspia_options *options) {
    const lsp_samples samples = lsp_samples_view(points);
    const int64_t rounds = lsp_options_loop(options) ? 8 : 1;
    return (lsp_workload){2 * rounds * points->count,
                          rounds * options->net[0] * LSP_MAX(options->net[1], 1),
                          lsp_samples_on_device(&samples)};
}

typedef struct {
    const lsp_engine *engine;
    lsp_samples rows;
} subsample;

static lspia_status survey_range(void *context, const lsp_params *params, double low[2],
                                 double high[2], lspia_error *err) {
    const subsample *some = context;
    const lsp_device device = some->engine->device;
    lsp_samples all = some->engine->intake.samples;
    all.params = lsp_params_rebind(*params, &some->rows, &all);
    lsp_survey survey;
    LSP_TRY(device.backend->survey(device.work, &all, &survey, err));
    memcpy(low, survey.t_low, sizeof survey.t_low);
    memcpy(high, survey.t_high, sizeof survey.t_high);
    return LSPIA_OK;
}

/* Leaves `needs_all_points` set if a subsample will not do. */
static lspia_status lay_out_from_subsample(lsp_engine *engine, lspia_error *err) {
    const lsp_samples *all = &engine->intake.samples;
    const int64_t step = (all->count / SUBSAMPLE_ROWS) | 1;
    const lsp_samples slice = lsp_samples_slice(all, 0, all->count / step, step);
    subsample some = {.engine = engine};
    double *storage = NULL;
    lspia_status status = lsp_samples_gather(&slice, engine->device, &some.rows, &storage, err);
    const lsp_layout_input input = {&some.rows, &engine->intake.survey, survey_range, &some};
    if (status == LSPIA_OK)
        status =
            lsp_layout_create(&input, &engine->options, &engine->layout, &engine->warnings, err);
    if (status == LSPIA_OK && !engine->layout.needs_all_points)
        engine->layout.params = lsp_params_rebind(engine->layout.params, &some.rows, all);
    lsp_free(storage);
    return status;
}

static lspia_status lay_out_from_host(lsp_engine *engine, lspia_error *err) {
    lsp_intake *intake = &engine->intake;
    LSP_TRY(lsp_intake_bring_to_host(intake, engine->device, err));
    lspia_options options = engine->options;
    if (intake->from_grid)
        options.param = LSPIA_PARAM_GIVEN;
    const lsp_layout_input input = {.samples = &intake->host, .survey = &intake->survey};
    LSP_TRY(lsp_layout_create(&input, &options, &engine->layout, &engine->warnings, err));
    if (intake->from_grid)
        engine->layout.param = LSPIA_PARAM_UNIFORM;
    engine->layout.params =
        lsp_params_rebind(engine->layout.params, &intake->host, &intake->samples);
    return LSPIA_OK;
}

static lspia_status lay_out(lsp_engine *engine, lspia_error *err) {
    lsp_intake *intake = &engine->intake;
    const lspia_options *options = &engine->options;
    if (lsp_options_loop(options) || options->pin_ends || options->op == LSPIA_OPERATOR_CSR) {
        LSP_TRY(lsp_intake_bring_to_host(intake, engine->device, err));
        intake->samples = intake->host;
    }
    if (intake->host.count == 0 && intake->samples.count >= 2 * SUBSAMPLE_ROWS &&
        intake->samples.grid[0] == 0) {
        LSP_TRY(lay_out_from_subsample(engine, err));
        if (!engine->layout.needs_all_points)
            return LSPIA_OK;
    }
    return lay_out_from_host(engine, err);
}

static void take_box(lsp_engine *engine, const lsp_survey *survey) {
    lsp_survey_centre(survey, engine->samples.centre);
    for (int c = 0; c < 3; c++)
        engine->reach[c] = (survey->high[c] - survey->low[c]) / 2;
}

static bool is_clamped(const lsp_axis *axis) {
    return !axis->periodic && axis->knots[1] == lsp_axis_low(axis) &&
           axis->knots[axis->count + axis->degree - 1] == lsp_axis_high(axis);
}

static lspia_status check_layout(const lsp_engine *engine, lspia_error *err) {
    const lsp_space *space = &engine->layout.space;
    const lspia_model *start = engine->options.start_model;
    if (start && start->dim != engine->samples.dim)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the --start model has %d coordinates and the points have %d: give a "
                        "model of the same kind",
                        start->dim, engine->samples.dim);
    if (engine->options.pin_ends && (space->param_dim != 1 || !is_clamped(&space->axis[0])))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--pin-ends needs an open curve with clamped knots: add --curve, or leave "
                        "it out");
    return LSPIA_OK;
}

lspia_status lsp_engine_open(lsp_engine *engine, const lspia_points *points,
                             const lspia_options *options, lspia_error *err) {
    memset(engine, 0, sizeof *engine);
    engine->options = *options;
    engine->workload = workload_of(points, options);
    LSP_TRY(lsp_device_open(options, engine->workload, &engine->device, &engine->warnings, err));
    LSP_TRY(lsp_intake_create(&engine->intake, points, options, engine->device, &engine->warnings,
                              err));
    engine->intake_warnings = engine->warnings.count;
    engine->geographic = points->geographic;
    LSP_TRY(lay_out(engine, err));
    return lsp_engine_take_layout(engine, err);
}

lspia_status lsp_engine_take_layout(lsp_engine *engine, lspia_error *err) {
    engine->samples = engine->intake.samples;
    engine->samples.params = engine->layout.params;
    take_box(engine, &engine->intake.survey);
    lsp_engine_set_weights(engine, NULL);
    engine->unattached = engine->unbuilt = LSP_NEW_SAMPLES;
    LSP_TRY(check_layout(engine, err));
    engine->control = lsp_alloc_zero(lsp_space_stored(&engine->layout.space) * engine->samples.dim,
                                     sizeof(double));
    return engine->control ? LSPIA_OK : LSP_NO_MEMORY(err, "the control points");
}

lsp_samples lsp_engine_place(const lsp_engine *engine, lsp_samples rows) {
    rows.params = lsp_params_rebind(engine->samples.params, &engine->intake.samples, &rows);
    memcpy(rows.centre, engine->samples.centre, sizeof rows.centre);
    return rows;
}

void lsp_engine_close(lsp_engine *engine) {
    lsp_device_close(&engine->device);
    lsp_problem_release(&engine->problem);
    lsp_trace_release(&engine->trace);
    lsp_layout_release(&engine->layout);
    lsp_intake_release(&engine->intake);
    lsp_free(engine->control);
    engine->control = NULL;
}

static void mark_new(lsp_engine *engine, int parts) {
    engine->unattached |= parts;
    engine->unbuilt |= parts;
}

void lsp_engine_set_params(lsp_engine *engine, const double *params) {
    engine->samples.params = lsp_params_from_rows(params, engine->layout.space.param_dim);
    engine->layout.height = false;
    mark_new(engine, LSP_NEW_PARAMS);
}

void lsp_engine_set_weights(lsp_engine *engine, const double *weights) {
    const lsp_survey *survey = &engine->intake.survey;
    engine->samples.weights =
        weights ? (lsp_column){weights, 1, LSPIA_HOST} : engine->intake.samples.weights;
    engine->weighted = weights ? 0 : survey->count - survey->unweighted;
    engine->weight = weights ? 0 : survey->weight;
    for (int64_t i = 0; weights && i < engine->samples.count; i++) {
        engine->weighted += weights[i] > 0;
        engine->weight += weights[i];
    }
    mark_new(engine, LSP_NEW_WEIGHTS);
}

void lsp_engine_set_coords(lsp_engine *engine, const lsp_samples *from, const lsp_survey *survey) {
    memcpy(engine->samples.coords, from->coords, sizeof from->coords);
    take_box(engine, survey);
    engine->layout.height = false;
    mark_new(engine, LSP_NEW_COORDS);
}

lspia_status lsp_engine_set_space(lsp_engine *engine, const lsp_space *space, const double *control,
                                  lspia_error *err) {
    lsp_space copy;
    LSP_TRY(lsp_space_copy(&copy, space, err));
    double *points =
        lsp_alloc_copy(control, lsp_space_stored(space) * engine->samples.dim, sizeof(double));
    if (!points) {
        lsp_space_release(&copy);
        return LSP_NO_MEMORY(err, "the control points");
    }
    lsp_space_release(&engine->layout.space);
    lsp_free(engine->control);
    engine->layout.space = copy;
    engine->control = points;
    engine->unbuilt |= LSP_NEW_PARAMS;
    return LSPIA_OK;
}

lspia_status lsp_engine_model(const lsp_engine *engine, lspia_model **model, lspia_error *err) {
    const lspia_spline view =
        lsp_spline_view(&engine->layout.space, engine->samples.dim, engine->control);
    return lspia_model_create(&view, model, err);
}
