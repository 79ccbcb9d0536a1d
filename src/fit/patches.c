#include "fit/patches.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "fit/engine/backends.h"
#include "fit/engine/options.h"
#include "fit/patches/whole.h"
#include "fit/project.h"
#include "fit/result.h"
#include "param/asked.h"
#include "solve/method.h"
#include "spline/shell.h"

typedef struct {
    const lspia_points *points;
    lspia_options options;
    lsp_patch_limits limits;
    lspia_result *result;
} request;

static lspia_status make_patches(lsp_whole *w, lspia_model **patches) {
    for (int64_t k = 0; k < 3 * w->fit.seams.map.e.rows; k++)
        w->fit.control[k] = w->centre[k % 3] + w->size * w->fit.control[k];
    for (int32_t p = 0; p < w->fit.quads.count; p++) {
        const lspia_model *own = &w->fit.patches[p].model;
        const lspia_spline spline = lsp_spline_view(&own->space, 3, own->control);
        LSP_TRY(lspia_model_create(&spline, &patches[p], w->err));
    }
    return LSPIA_OK;
}

/* The control points are no longer in the fit's frame afterwards. */
static lspia_status make_model(lsp_whole *w, const lspia_points *points, lspia_model **model) {
    const int32_t count = w->fit.quads.count;
    lspia_model **patches = lsp_alloc_zero(count, sizeof(lspia_model *));
    int64_t *neighbours = lsp_alloc(4 * count, sizeof *neighbours);
    uint8_t *creases = lsp_alloc(4 * count, 1);
    lspia_status status = patches && neighbours && creases ? make_patches(w, patches)
                                                           : LSP_NO_MEMORY(w->err, "the model");
    for (int32_t side = 0; status == LSPIA_OK && side < 4 * count; side++) {
        neighbours[side] = w->fit.quads.sides[side].twin;
        creases[side] = w->fit.quads.sides[side].sharp;
    }
    const lspia_spline shell = {.size = sizeof shell,
                                .units = points->units,
                                .crs = points->crs,
                                .patch_count = count,
                                .patches = (const lspia_model *const *)patches,
                                .neighbours = neighbours,
                                .creases = creases};
    if (status == LSPIA_OK)
        status = lspia_model_create(&shell, model, w->err);
    lsp_shell_free_parts(&shell);
    return status;
}

static lspia_status flip_model(lspia_result *result, lspia_error *err) {
    lspia_model *before = result->model;
    result->model = NULL;
    const lspia_status status = lspia_model_flip(before, &result->model, err);
    lspia_model_destroy(before);
    return status;
}

/* The true distances of the rows that were fitted. */
static lspia_status measure(lsp_whole *w, const lspia_points *points, lspia_result *result) {
    const int64_t count = w->point_count, bytes = 4 * count * (int64_t)sizeof(double);
    LSP_TRY(lsp_spill_create(&result->listing.store, bytes, false, "the distances", w->err));
    double *params = lsp_spill_view(&result->listing.store, 0, bytes);
    double *distances = params + 2 * count, *errors = distances + count;
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < 3; c++) {
            const lsp_column column = lsp_column_of(points->coords, 3, c);
            w->points[i][c] = w->kept[i] ? lsp_column_at(&column, i) : NAN;
        }
    const lsp_projection job = {
        .count = count, .points = {*w->points, 3, 1}, .params = params, .distances = distances};
    LSP_TRY(lsp_project_on_shell(w->device, result->model, &job, w->options, w->err));
    LSP_TRY(lsp_find_figures(count, distances, (lsp_column){0}, &result->distances, w->err));
    lsp_verdict *v = &w->fit.verdict;
    for (int64_t i = 0; i < count; i++) {
        errors[i] = fabs(distances[i]);
        if (errors[i] == result->distances.max && errors[i] / w->size > fmax(v->to, v->back))
            for (int c = 0; c < 3; c++)
                v->worst[c] = (w->points[i][c] - w->centre[c]) / w->size;
        result->summary.points += w->kept[i];
    }
    if (w->options->keep_residuals)
        result->listing.residuals = (lspia_residuals){
            sizeof(lspia_residuals), count, 2, params, errors, .distances = distances};
    return LSPIA_OK;
}

static void summarise(const lsp_whole *w, const lspia_points *points, lspia_result *result) {
    const int64_t fitted = result->summary.points;
    const lsp_space *largest = w->fit.seams.spaces;
    for (const lsp_space *space = largest; space < w->fit.seams.spaces + w->fit.quads.count;
         space++)
        largest = lsp_space_stored(space) > lsp_space_stored(largest) ? space : largest;
    result->stages[0] = (lspia_stage){w->outcome.stages[0].method, w->iterations};
    result->summary =
        (lspia_summary){.size = sizeof result->summary,
                        .points = fitted,
                        .skipped = points->count - fitted + points->dropped,
                        .param_dim = 2,
                        .degree = {3, 3},
                        .net = {largest->axis[0].count, largest->axis[1].count},
                        .param = "patches",
                        .knots = "refined",
                        .method = lsp_method_find(w->options->method)->name,
                        .backend = w->device.backend->name,
                        .device = result->device,
                        .op = "csr",
                        .smooth = "everywhere",
                        .mu = w->outcome.mu,
                        .epsilon = w->outcome.epsilon,
                        .iterations = w->iterations,
                        .stage_count = 1,
                        .stages = result->stages,
                        .stop = LSPIA_STOP_CHANGE,
                        .rounds = w->rounds,
                        .sse = (double)fitted * result->distances.rms * result->distances.rms,
                        .rms = result->distances.rms,
                        .max = result->distances.max,
                        .distances = &result->distances,
                        .warnings = &result->warnings,
                        .smooth_order = 2,
                        .holdout_rms = NAN,
                        .patches = w->fit.quads.count,
                        .control_points = w->fit.seams.map.e.rows};
}

static void check_goal(const lsp_whole *w, lsp_verdict v, lspia_summary *summary) {
    const lspia_options *options = w->options;
    const double farthest = fmax(w->size * fmax(v.to, v.back), summary->max);
    const bool too_far = options->max_error > 0 && !(farthest <= options->max_error);
    const bool too_rough = options->rms_error > 0 && !(summary->rms <= options->rms_error);
    for (int c = 0; c < 3; c++) {
        v.worst[c] = w->centre[c] + w->size * v.worst[c];
        v.fold[c] = w->centre[c] + w->size * v.fold[c];
    }
    if (too_far)
        lsp_warn(w->warnings,
                 "--max-error %g was missed: the patches and the object are %.3g apart near "
                 "(%.6g, %.6g, %.6g); ask for more --patches, or mend the object there",
                 options->max_error, farthest, v.worst[0], v.worst[1], v.worst[2]);
    if (too_rough)
        lsp_warn(w->warnings, "--rms-error %g was missed, with %.3g: ask for more --patches",
                 options->rms_error, summary->rms);
    if (v.folds > 0)
        lsp_warn(w->warnings,
                 "%lld of the patches fold over, one near (%.6g, %.6g, %.6g); ask for more "
                 "--patches, or mend the object there",
                 (long long)v.folds, v.fold[0], v.fold[1], v.fold[2]);
    summary->goal_met = !too_far && !too_rough && v.folds == 0;
}

static lspia_status fit_whole(lsp_whole *w, const lspia_points *points, lspia_result *result) {
    if (!(result->device = lsp_copy_text(w->device.backend->device_name(w->device.work))))
        return LSP_NO_MEMORY(w->err, "the result");
    LSP_TRY(lsp_whole_take(w, points));
    LSP_TRY(lsp_whole_fit(w));
    LSP_TRY(make_model(w, points, &result->model));
    LSP_TRY(w->options->flip ? flip_model(result, w->err) : LSPIA_OK);
    LSP_TRY(measure(w, points, result));
    summarise(w, points, result);
    check_goal(w, w->fit.verdict, &result->summary);
    return LSPIA_OK;
}

static void release(lsp_whole *w) {
    lsp_device_close(&w->device);
    lsp_patchwork_release(&w->fit);
    lsp_triangles_release(&w->lighter);
    lsp_triangles_release(&w->mesh);
    lsp_boxes_release(&w->faces.boxes);
    lsp_boxes_release(&w->lines.boxes);
    lsp_free(w->points);
    lsp_free(w->kept);
}

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    request *r = context;
    lspia_result_destroy(r->result);
    if (!(r->result = lsp_alloc_zero(1, sizeof *r->result)))
        return LSP_NO_MEMORY(err, "the result");
    lsp_whole w = {.options = &r->options,
                   .threads = lsp_thread_count(r->options.threads),
                   .warnings = &r->result->warnings,
                   .err = err,
                   .rival = r->limits.rival,
                   .last_round = r->limits.rounds};
    /* Its passes are many and small, so `auto` stays on the host. */
    LSP_TRY(lsp_device_open(&r->options, (lsp_workload){0}, &w.device, w.warnings, err));
    *gpu_is_optional = lsp_device_is_optional(w.device, &r->options, (lsp_workload){0});
    const lspia_status status = fit_whole(&w, r->points, r->result);
    release(&w);
    return status;
}

lspia_status lsp_options_take_patches(const lspia_options *given, lspia_options *options,
                                      lspia_error *err) {
    lspia_options single;
    LSP_TRY(lsp_take_sized(&single, sizeof single, given, "lspia_options", err));
    const int patches = single.patches;
    if (patches < LSPIA_PATCHES_IF_NEEDED || patches > LSP_MAX_ASKED_PATCHES)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "the option patches is %d, and must be from %d to %d", patches,
                        LSPIA_PATCHES_IF_NEEDED, LSP_MAX_ASKED_PATCHES);
    single.patches = 0;
    LSP_TRY(lsp_options_take(&single, options, err));
    options->patches = patches;
    return LSPIA_OK;
}

const char *lsp_option_of_one_patch(const lspia_options *o) {
    const struct {
        bool given;
        const char *name;
    } options[] = {
        {o->curve, "curve"},
        {o->net[0] > 0, "net"},
        {(o->degree[0] && o->degree[0] != 3) || (o->degree[1] && o->degree[1] != 3), "degree"},
        {o->periodic[0] || o->periodic[1], "periodic"},
        {o->ground, "ground"},
        {o->distance == LSPIA_DISTANCE_VERTICAL, "distance vertical"},
        {o->param != LSPIA_PARAM_AUTO, "param"},
        {o->knots != LSPIA_KNOTS_AUTO || lsp_asks_knots(o), "knots"},
        {lsp_asks_domain(o), "domain"},
        {o->start != LSPIA_START_AUTO, "start"},
        {o->smooth != LSPIA_SMOOTH_AUTO || o->smooth_order || o->smooth_tension > 0, "smooth"},
        {o->optimize, "optimize"},
        {o->robust, "robust"},
        {o->trim, "trim"},
        {o->pin || o->pin_ends, "pin"},
        {lsp_asked_tangent(o, 0) || lsp_asked_tangent(o, 1), "start-tangent"},
        {lsp_asks_symmetry(o), "symmetry"},
        {o->monotone[0] || o->monotone[1], "monotone"},
        {lsp_asks_bounds(o), "bounds"},
        {o->op != LSPIA_OPERATOR_AUTO && o->op != LSPIA_OPERATOR_CSR, "operator"},
    };
    for (size_t k = 0; k < LSP_COUNT(options); k++)
        if (options[k].given)
            return options[k].name;
    return NULL;
}

static lspia_status check_request(const request *r, lspia_error *err) {
    const char *option = lsp_option_of_one_patch(&r->options);
    const lsp_samples rows = lsp_samples_view(r->points);
    if (option)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--%s is for a single spline: leave it out, or leave out --patches",
                        option);
    if (r->points->dim != 3 || r->points->channels || r->points->geographic)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "patches need points with x, y and z in one unit: leave out --patches");
    if (lsp_samples_on_device(&rows))
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "patches are laid out on the host: copy the points there");
    return LSPIA_OK;
}

lspia_status lsp_fit_patches(const lspia_points *points, const lspia_options *options,
                             lsp_patch_limits limits, lspia_result **result, lspia_error *err) {
    const double began = lsp_now();
    request r = {points, *options, limits, NULL};
    lspia_warnings notes = {0};
    LSP_TRY(check_request(&r, err));
    const lspia_status status = lsp_retry_on_cpu(attempt, &r, &r.options, &notes, err);
    if (status != LSPIA_OK) {
        lspia_result_destroy(r.result);
        return status;
    }
    lsp_warn_of_all(&r.result->warnings, &notes);
    r.result->summary.seconds = lsp_now() - began;
    *result = r.result;
    return LSPIA_OK;
}
