#include "fit/loops/fitting.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/loops/targets.h"
#include "fit/project.h"

static int64_t param_count(const lsp_fitting *f) {
    return f->engine->samples.count * f->engine->layout.space.param_dim;
}

lspia_status lsp_fitting_refresh(lsp_fitting *f) {
    lspia_model_destroy(f->model);
    f->model = NULL;
    return lsp_engine_model(f->engine, &f->model, f->err);
}

lspia_status lsp_fitting_solve(lsp_fitting *f, const lspia_model *start) {
    const lspia_options *options = &f->engine->options;
    LSP_TRY(lsp_report_progress(options->progress, options->progress_user, f->stage,
                                f->found->rounds, NAN, f->err));
    if (start)
        LSP_TRY(lsp_engine_set_space(f->engine, &start->space, start->control, f->err));
    f->passes++;
    LSP_TRY(lsp_engine_solve(f->engine, true, f->err));
    return lsp_fitting_refresh(f);
}

/* Notes the samples at an open curve's ends. Left free, they would let the curve run on. */
static void find_ends(lsp_fitting *f) {
    const lsp_axis *axis = &f->engine->layout.space.axis[0];
    const double ends[2] = {lsp_axis_low(axis), lsp_axis_high(axis)};
    f->ends[0] = f->ends[1] = -1;
    if (f->engine->layout.space.param_dim == 2 || axis->periodic)
        return;
    for (int64_t i = 0; i < f->engine->samples.count; i++)
        for (int end = 0; end < 2; end++)
            if (fabs(f->found->params[i] - ends[end]) <= 1e-12 * (ends[1] - ends[0]) &&
                lsp_sample_weight(&f->engine->samples, i) > 0 && (end || f->ends[0] < 0))
                f->ends[end] = i;
    if (f->engine->options.pin_ends)
        memcpy(f->ends, f->engine->ends, sizeof f->ends);
}

lspia_status lsp_fitting_own_params(lsp_fitting *f) {
    lsp_engine *engine = f->engine;
    const lsp_space *space = &engine->layout.space;
    if (f->found->params)
        return LSPIA_OK;
    double *params = f->found->params = lsp_alloc(param_count(f), sizeof *params);
    if (!params)
        return LSP_NO_MEMORY(f->err, "the parameters");
    for (int64_t i = 0; i < engine->samples.count; i++) {
        double t[2];
        lsp_sample_params(&engine->samples, i, t);
        for (int a = 0; a < 2 && a < space->param_dim; a++)
            params[i * space->param_dim + a] = lsp_axis_confine(&space->axis[a], t[a]);
    }
    find_ends(f);
    lsp_engine_set_params(engine, params);
    return LSPIA_OK;
}

static lspia_status project(lsp_fitting *f, const lspia_model *model, lsp_projection job) {
    const lsp_column *coords = f->engine->samples.coords;
    job.count = f->engine->samples.count;
    job.points = (lspia_array){coords[0].data, coords[0].stride, coords[1].data - coords[0].data,
                               LSPIA_HOST};
    f->passes++;
    LSP_TRY(lsp_search_create(&job.search, model, !job.start, f->err));
    const lspia_status status =
        lsp_project_on_device(f->engine->device, &job, &f->engine->options, f->stage, f->err);
    lsp_search_release(&job.search);
    return status;
}

static lspia_status slide_free_points(lsp_fitting *f, const lspia_model *model,
                                      const uint8_t *held) {
    const int param_dim = model->space.param_dim;
    double *params = f->found->params;
    if (!memchr(held, 1, (size_t)lsp_space_cells(&model->space)))
        return project(f, model, (lsp_projection){.start = params, .params = params});
    double *feet = lsp_alloc(param_count(f), sizeof *feet);
    if (!feet)
        return LSP_NO_MEMORY(f->err, "the parameters");
    const lspia_status status =
        project(f, model, (lsp_projection){.start = params, .params = feet});
    for (int64_t k = 0; status == LSPIA_OK && k < param_count(f); k += param_dim)
        if (!held[lsp_cell_at(&model->space, (double[]){params[k], params[k + param_dim - 1]})])
            memcpy(params + k, feet + k, (size_t)param_dim * sizeof *feet);
    lsp_free(feet);
    return status;
}

lspia_status lsp_fitting_slide(lsp_fitting *f, const lspia_model *model, const uint8_t *held) {
    LSP_TRY(lsp_fitting_own_params(f));
    LSP_TRY(slide_free_points(f, model, held));
    double *params = f->found->params;
    const double low = lsp_axis_low(&model->space.axis[0]);
    const double high = lsp_axis_high(&model->space.axis[0]);
    /* The engine pins the samples with the extreme parameters, which must stay the same two. */
    for (int64_t i = 0; f->engine->options.pin_ends && i < f->engine->samples.count; i++)
        params[i] = fmin(fmax(params[i], nextafter(low, high)), nextafter(high, low));
    for (int end = 0; end < 2; end++)
        if (f->ends[end] >= 0)
            params[f->ends[end]] = end ? high : low;
    lsp_engine_set_params(f->engine, params);
    return LSPIA_OK;
}

lspia_status lsp_fitting_measure(lsp_fitting *f) {
    const lsp_samples *samples = &f->engine->samples;
    lsp_findings *found = f->found;
    if (!f->feet)
        f->feet = lsp_alloc(2 * samples->count, sizeof *f->feet);
    if (!found->distances)
        found->distances = lsp_alloc(samples->count, sizeof *found->distances);
    if (!f->feet || !found->distances)
        return LSP_NO_MEMORY(f->err, "the distances");
    LSP_TRY(
        project(f, f->model, (lsp_projection){.params = f->feet, .distances = found->distances}));
    return lsp_distance_figures(samples->count, found->distances, samples->weights, &found->figures,
                                f->err);
}

double lsp_fitting_rounding(const lsp_fitting *f) {
    return lsp_model_rounding(f->model);
}

lspia_status lsp_checkpoint_save(const lsp_fitting *f, lsp_checkpoint *point) {
    lsp_checkpoint_release(point);
    *point = (lsp_checkpoint){.errors = f->engine->errors,
                              .outcome = f->engine->outcome,
                              .history = f->engine->trace.count,
                              .rounds = f->found->rounds,
                              .gap_relief = f->engine->gap_relief};
    if (f->found->params &&
        !(point->params = lsp_alloc_copy(f->found->params, param_count(f), sizeof(double))))
        return LSP_NO_MEMORY(f->err, "the parameters");
    return lspia_model_create(&f->model->spline, &point->model, f->err);
}

lspia_status lsp_checkpoint_restore(lsp_fitting *f, const lsp_checkpoint *point) {
    lsp_engine *engine = f->engine;
    LSP_TRY(lsp_engine_set_space(engine, &point->model->space, point->model->control, f->err));
    if (point->params) {
        memcpy(f->found->params, point->params, (size_t)param_count(f) * sizeof(double));
        lsp_engine_set_params(engine, f->found->params);
    }
    engine->gap_relief = point->gap_relief;
    engine->errors = point->errors;
    engine->outcome = point->outcome;
    engine->trace.count = engine->trace.anchored = point->history;
    f->found->rounds = point->rounds;
    return lsp_fitting_refresh(f);
}

void lsp_checkpoint_release(lsp_checkpoint *point) {
    lspia_model_destroy(point->model);
    lsp_free(point->params);
    *point = (lsp_checkpoint){0};
}
