/* Many fits on one operator. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/options.h"
#include "fit/result.h"

struct lspia_plan {
    lsp_engine engine;
    lspia_points points; /* It owns the texts. */
    lspia_options options;
    lspia_model *start;
    lspia_warnings notes; /* Of a move from the GPU to the CPU. */
    bool is_open;
    bool has_own_coords;
    bool height; /* The layout's, which holds only for the plan's own coordinates. */
};

static lspia_status open_engine(lspia_plan *plan, lspia_error *err) {
    if (plan->is_open)
        return LSPIA_OK;
    lsp_engine *engine = &plan->engine;
    lsp_engine_close(engine);
    LSP_TRY(lsp_engine_open(engine, &plan->points, &plan->options, err));
    for (int k = 0; k < plan->notes.count; k++)
        lsp_warn(&engine->warnings, "%s", plan->notes.text[k]);
    plan->height = engine->layout.height;
    plan->is_open = plan->has_own_coords = true;
    return LSPIA_OK;
}

static bool moves_to_cpu(lspia_plan *plan, lspia_status status, const lspia_error *cause) {
    const bool moves =
        status != LSPIA_OK && lsp_device_fall_back(&plan->engine.device, plan->engine.workload,
                                                   status, cause, &plan->options, &plan->notes);
    plan->is_open = plan->is_open && !moves;
    return moves;
}

static lspia_status fill_plan(lspia_plan *plan, const lspia_points *points, lspia_error *err) {
    plan->points = *points;
    plan->points.units = points->units ? lsp_copy_text(points->units) : NULL;
    plan->points.crs = points->crs ? lsp_copy_text(points->crs) : NULL;
    if ((points->units && !plan->points.units) || (points->crs && !plan->points.crs))
        return LSP_NO_MEMORY(err, "the plan");
    if (plan->options.start_model) {
        LSP_TRY(
            lspia_model_create(lspia_model_spline(plan->options.start_model), &plan->start, err));
        plan->options.start_model = plan->start;
    }
    lspia_status status = LSPIA_OK;
    do
        status = open_engine(plan, err);
    while (moves_to_cpu(plan, status, err));
    return status;
}

lspia_status lspia_plan_create(const lspia_points *points, const lspia_options *options,
                               lspia_plan **plan, lspia_error *err) {
    if (!plan)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_plan_create: plan is NULL");
    *plan = NULL;
    lspia_points own_points;
    lspia_options own_options;
    LSP_TRY(lsp_options_take(options, &own_options, err));
    LSP_TRY(lsp_points_take(points, &own_points, err));
    if (lsp_options_loop(&own_options))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a plan keeps one operator, so it cannot correct, optimize, refine, reject "
                        "outliers or trim: fit each set of points by itself");
    lspia_plan *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the plan");
    made->options = own_options;
    lspia_error cause = {""};
    const lspia_status status = fill_plan(made, &own_points, &cause);
    if (status != LSPIA_OK) {
        lspia_plan_destroy(made);
        return LSP_FAIL(err, status, "%s", cause.message);
    }
    *plan = made;
    return LSPIA_OK;
}

/* Coordinates that the engine can read: the rows that the plan uses, where it can reach them. */
typedef struct {
    lsp_samples samples;
    lsp_survey survey;
    double *storage[2];
} frame;

static lspia_status pick_rows(const lsp_intake *intake, frame *taken, lspia_error *err) {
    const int64_t count = intake->samples.count;
    double *packed = taken->storage[1] = lsp_alloc(taken->samples.dim * count, sizeof(double));
    if (!packed)
        return LSP_NO_MEMORY(err, "the usable points");
    for (int c = 0; c < taken->samples.dim; c++, packed += count) {
        for (int64_t i = 0; i < count; i++)
            packed[i] = lsp_column_at(&taken->samples.coords[c], intake->rows[i]);
        taken->samples.coords[c] = (lsp_column){packed, 1, LSPIA_HOST};
    }
    taken->samples.count = count;
    return LSPIA_OK;
}

static lspia_status take_frame(const lspia_plan *plan, const lspia_array *coords, frame *taken,
                               lspia_error *err) {
    const lsp_engine *engine = &plan->engine;
    const lsp_device device = engine->device;
    const lspia_points points = {.count = plan->points.count,
                                 .dim = plan->points.dim,
                                 .coords = *coords,
                                 .stream = plan->points.stream};
    lsp_samples *samples = &taken->samples;
    *samples = lsp_samples_view(&points);
    if (coords->memory == LSPIA_DEVICE &&
        (engine->intake.rows || !lsp_samples_on_device(&engine->samples)))
        LSP_TRY(lsp_samples_gather(samples, device, samples, &taken->storage[0], err));
    if (engine->intake.rows)
        LSP_TRY(pick_rows(&engine->intake, taken, err));
    LSP_TRY(device.backend->survey(device.work, samples, &taken->survey, err));
    if (taken->survey.bad > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%lld rows of the new coordinates hold NaN or an infinity where the "
                        "plan's points do not: fit them by themselves",
                        (long long)taken->survey.bad);
    return lsp_survey_check(&taken->survey, err);
}

static lspia_status fit_frame(lspia_plan *plan, const lspia_array *coords, frame *taken,
                              lspia_result **result, lspia_error *err) {
    lsp_engine *engine = &plan->engine;
    LSP_TRY(open_engine(plan, err));
    if (coords) {
        LSP_TRY(take_frame(plan, coords, taken, err));
        lsp_engine_set_coords(engine, &taken->samples, &taken->survey);
    } else if (!plan->has_own_coords) {
        lsp_engine_set_coords(engine, &engine->intake.samples, &engine->intake.survey);
        engine->layout.height = plan->height;
    }
    plan->has_own_coords = !coords;
    engine->outcome = (lsp_outcome){0};
    if (engine->gap_relief > 0) /* That was for the last coordinates. */
        engine->unbuilt = LSP_NEW_SAMPLES;
    engine->gap_relief = 0;
    lsp_trace_release(&engine->trace);
    LSP_TRY(lsp_engine_solve(engine, false, err));
    return lsp_result_create(engine, &(lsp_findings){0}, &plan->points, result, err);
}

lspia_status lspia_plan_fit(lspia_plan *plan, const lspia_array *coords, lspia_result **result,
                            lspia_error *err) {
    const double began = lsp_now();
    if (!plan || !result || (coords && !coords->data))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_plan_fit: an argument is NULL");
    *result = NULL;
    lspia_error cause = {""};
    lspia_status status = LSPIA_OK;
    do {
        frame taken = {0};
        status = fit_frame(plan, coords, &taken, result, &cause);
        lsp_free(taken.storage[0]);
        lsp_free(taken.storage[1]);
    } while (moves_to_cpu(plan, status, &cause));
    if (status != LSPIA_OK)
        return LSP_FAIL(err, status, "%s", cause.message);
    (*result)->summary.seconds = lsp_now() - began;
    return LSPIA_OK;
}

void lspia_plan_destroy(lspia_plan *plan) {
    if (!plan)
        return;
    lsp_engine_close(&plan->engine);
    lspia_model_destroy(plan->start);
    lsp_free((void *)plan->points.units);
    lsp_free((void *)plan->points.crs);
    lsp_free(plan);
}
