/* lspia_model_project(): true distances of any points, with no fit. */
#include "fit/project.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"

#include "base/sized.h"
#include "fit/engine/backends.h"
#include "spline/shell.h"

/* A search costs about as much as so many plain fits. */
enum { FITS_A_SEARCH = 3 };

lspia_status lsp_find_figures(int64_t count, const double *distances, lsp_column weights,
                              lspia_distances *figures, lspia_error *err) {
    for (int64_t i = 0; weights.data && i < count; i++)
        if (lsp_column_at(&weights, i) < 0)
            return LSP_FAIL(err, LSPIA_ERR_DATA, "point %" PRId64 " has a negative weight", i + 1);
    double *sizes = lsp_alloc(count, sizeof *sizes);
    if (!sizes)
        return LSP_NO_MEMORY(err, "the distances");
    lspia_distances sums = {0};
    double total = 0;
    int64_t used = 0;
    for (int64_t i = 0; i < count; i++) {
        const double weight = weights.data ? lsp_column_at(&weights, i) : 1;
        if (!(weight > 0 && isfinite(weight) && isfinite(distances[i])))
            continue;
        const double size = sizes[used++] = fabs(distances[i]);
        total += weight;
        sums.rms += weight * size * size;
        sums.mean += weight * size;
        sums.mean_signed += weight * distances[i];
        sums.max = LSP_MAX(sums.max, size);
    }
    *figures = (lspia_distances){.rms = sqrt(sums.rms / total),
                                 .mean = sums.mean / total,
                                 .p95 = lsp_value_at_share(sizes, used, 0.95),
                                 .max = used ? sums.max : NAN,
                                 .mean_signed = sums.mean_signed / total};
    lsp_free(sizes);
    return LSPIA_OK;
}

lspia_status lsp_check_points_suit(const lspia_model *model, const lspia_points *points,
                                   lspia_warnings *warnings, lspia_error *err) {
    LSP_TRY(lsp_model_need_shape(model, "nearest points", err));
    if (points->count < 0 || (points->count > 0 && !points->coords.data))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the points need a count and coordinates");
    if (points->dim != model->dim)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the points have %d coordinates and the model has %d; name the columns "
                        "that match, such as --columns %s",
                        points->dim, model->dim, model->dim == 2 ? "x,y" : "x,y,z");
    if (points->units && model->spline.units && strcmp(points->units, model->spline.units) != 0)
        lsp_warn(warnings,
                 "the points are in %s and the model is in %s, and neither was converted; "
                 "--scale changes the points",
                 points->units, model->spline.units);
    return LSPIA_OK;
}

lsp_workload lsp_search_workload(const lspia_points *points) {
    return (lsp_workload){.points = points->count,
                          .more_work = FITS_A_SEARCH - 1,
                          .on_device =
                              points->coords.memory == LSPIA_DEVICE ||
                              (points->weights.data && points->weights.memory == LSPIA_DEVICE)};
}

static lspia_status sum_up(lsp_device device, const lspia_points *points, const double *distances,
                           lspia_distances *figures, lspia_error *err) {
    lsp_column weights = lsp_column_of(points->weights, 1, 0);
    double *gathered = NULL;
    lspia_status status = LSPIA_OK;
    if (weights.data && weights.memory == LSPIA_DEVICE) {
        if (!(gathered = lsp_alloc(points->count, sizeof *gathered)))
            return LSP_NO_MEMORY(err, "the weights");
        status = device.backend->gather(device.work, weights, NULL, points->count, points->stream,
                                        gathered, err);
        weights = (lsp_column){gathered, 1, LSPIA_HOST};
    }
    if (status == LSPIA_OK)
        status = lsp_find_figures(points->count, distances, weights, figures, err);
    lsp_free(gathered);
    return status;
}

typedef struct {
    const lspia_model *model;
    const lsp_projection *job;
    const lspia_points *points;
    const lspia_options *options;
    lspia_distances *figures;
    lspia_warnings *warnings;
} request;

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    const request *r = context;
    const lspia_points *points = r->points;
    const lsp_workload workload = lsp_search_workload(points);
    lsp_device device;
    LSP_TRY(lsp_device_open(r->options, workload, &device, r->warnings, err));
    *gpu_is_optional = lsp_device_is_optional(device, r->options, workload);
    lspia_status status = lsp_is_shell(r->model)
                              ? lsp_project_on_shell(device, r->model, r->job, r->options, err)
                              : lsp_project_on_device(device, r->job, r->options, "distances", err);
    if (status == LSPIA_OK && r->figures)
        status = sum_up(device, points, r->job->distances, r->figures, err);
    lsp_device_close(&device);
    return status;
}

lspia_status lspia_model_project(const lspia_model *model, const lspia_points *points,
                                 const lspia_options *options, double *params, double *distances,
                                 lspia_distances *figures, lspia_warnings *warnings,
                                 lspia_error *err) {
    if (!model || !points)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_project needs a model and points");
    lspia_points given;
    lspia_options chosen;
    LSP_TRY(lsp_take_sized(&given, sizeof given, points, "lspia_points", err));
    LSP_TRY(lsp_take_sized(&chosen, sizeof chosen, options, "lspia_options", err));
    LSP_TRY(lsp_check_points_suit(model, &given, warnings, err));
    if (given.geographic || model->spline.geographic)
        lsp_warn_of_geographic_distances(warnings);
    double *own = NULL;
    if ((figures || lsp_is_shell(model)) && !distances &&
        !(distances = own = lsp_alloc(given.count, sizeof *own)))
        return LSP_NO_MEMORY(err, "the distances");
    lsp_projection job = {.count = given.count,
                          .points = lsp_array_resolve(given.coords, given.dim),
                          .stream = given.stream,
                          .params = params,
                          .distances = distances};
    lspia_status status =
        lsp_is_shell(model) ? LSPIA_OK : lsp_search_create(&job.search, model, true, err);
    if (status == LSPIA_OK)
        status =
            lsp_retry_on_cpu(attempt, &(request){model, &job, &given, &chosen, figures, warnings},
                             &chosen, warnings, err);
    lsp_search_release(&job.search);
    lsp_free(own);
    return status;
}
