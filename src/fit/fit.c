/* The public calls that make one fit, or many on one operator. */
#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "fit/channels.h"
#include "fit/driver.h"
#include "fit/engine/adjoint.h"
#include "fit/engine/options.h"
#include "fit/patches.h"

static lspia_status fit_once(lsp_driver *driver, lspia_result **result, lspia_error *err) {
    const lspia_status status = lsp_driver_fit(driver, NULL, result, err);
    lsp_driver_close(driver);
    return status;
}

static lspia_status fit_one(const lspia_points *points, const lspia_options *options,
                            lspia_result **result, lspia_error *err) {
    lsp_driver driver;
    LSP_TRY(lsp_driver_create(&driver, points, NULL, options, err));
    return fit_once(&driver, result, err);
}

lspia_status lspia_fit(const lspia_points *points, const lspia_options *options,
                       lspia_result **result, lspia_error *err) {
    if (!result)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_fit: result is NULL");
    *result = NULL;
    lspia_points own;
    lspia_options asked;
    LSP_TRY(lsp_options_take_patches(options, &asked, err));
    LSP_TRY(lsp_points_take(points, &own, err));
    if (lsp_holds_channels(&own) && !lsp_asks_for_patches(&asked))
        return lsp_fit_channels(&own, NULL, own.dim, &asked, result, err);
    return lsp_fit_one_or_more(&own, &asked, fit_one, result, err);
}

/* Only a stream's first rows show that it holds channels, which ends the attempt to fit it as
 * points.
 * `*count` is how many there are, or 0. */
static lspia_status count_channels(lsp_driver *driver, int *count, lspia_error *err) {
    double most = driver->channels;
    LSP_TRY(lsp_peers_max(&(lsp_peers){.stream = *driver->stream, .err = err}, &most, 1));
    *count = (int)most;
    return LSPIA_OK;
}

static lspia_status fit_chunks(lsp_driver *driver, lspia_result **result, lspia_error *err) {
    const lspia_options options = driver->options;
    const lspia_status status = fit_once(driver, result, err);
    int channels = 0;
    LSP_TRY(status == LSPIA_ERR_UNSUPPORTED ? count_channels(driver, &channels, err) : LSPIA_OK);
    return channels ? lsp_fit_channels(NULL, driver->stream, channels, &options, result, err)
                    : status;
}

lspia_status lspia_fit_stream(const lspia_stream *stream, const lspia_options *options,
                              lspia_result **result, lspia_error *err) {
    if (!stream || !result)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_fit_stream: an argument is NULL");
    *result = NULL;
    lspia_stream own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, stream, "lspia_stream", err));
    if (!own.chunk || (own.shares > 1 && !own.reduce) || own.share < 0 ||
        own.share >= LSP_MAX(own.shares, 1))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a stream needs a chunk function; one of several shares also needs a "
                        "reduce function, and a share from 0 to shares - 1");
    lsp_driver driver;
    lspia_error cause;
    lspia_status status = lsp_driver_create(&driver, NULL, &own, options, &cause);
    if (status == LSPIA_OK)
        return fit_chunks(&driver, result, err ? err : &cause);
    status = lsp_peers_agree(&(lsp_peers){.stream = own, .err = &cause}, status);
    return LSP_FAIL(err, status, "%s", cause.message);
}

struct lspia_plan {
    lsp_driver driver;
    lspia_points points;
    lsp_cloud_kind labels; /* These two are its copies of the caller's. */
    lspia_model *start;
};

static lspia_status fill_plan(lspia_plan *plan, const lspia_points *points,
                              const lspia_options *options, lspia_error *err) {
    lspia_options *own = &plan->driver.options;
    LSP_TRY(lsp_driver_create(&plan->driver, &plan->points, NULL, options, err));
    LSP_TRY(lsp_points_take(points, &plan->points, err));
    if (lsp_options_loop(own))
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "a plan keeps one operator, so it takes no %s: fit each set of points by itself",
            lsp_options_loop(own));
    LSP_TRY(lsp_cloud_kind_note(&plan->labels, &plan->points, err));
    plan->points.units = plan->labels.units;
    plan->points.crs = plan->labels.crs;
    if (own->start_model)
        LSP_TRY(lspia_model_create(&own->start_model->spline, &plan->start, err));
    own->start_model = plan->start;
    plan->driver.is_plan = true;
    own->creases = own->creases ? own->creases : LSPIA_NO_CREASES; /* A frame has its own. */
    return lsp_driver_fit(&plan->driver, NULL, NULL, err);
}

lspia_status lspia_plan_create(const lspia_points *points, const lspia_options *options,
                               lspia_plan **plan, lspia_error *err) {
    if (!plan)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_plan_create: plan is NULL");
    if (!(*plan = lsp_alloc_zero(1, sizeof **plan)))
        return LSP_NO_MEMORY(err, "the plan");
    const lspia_status status = fill_plan(*plan, points, options, err);
    if (status != LSPIA_OK) {
        lspia_plan_destroy(*plan);
        *plan = NULL;
    }
    return status;
}

lspia_status lspia_plan_fit(lspia_plan *plan, const lspia_array *coords, lspia_result **result,
                            lspia_error *err) {
    if (!plan || !result || (coords && !coords->data))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_plan_fit: an argument is NULL");
    *result = NULL;
    return lsp_driver_fit(&plan->driver, coords, result, err);
}

lspia_status lspia_plan_adjoint(lspia_plan *plan, const double *gradient, int64_t count,
                                lspia_model **adjoint, lspia_error *err) {
    if (!plan || !gradient || !adjoint)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_plan_adjoint: an argument is NULL");
    *adjoint = NULL;
    LSP_TRY(lsp_driver_fit(&plan->driver, NULL, NULL, err));
    return lsp_engine_adjoint(&plan->driver.engine, gradient, count, adjoint, err);
}

void lspia_plan_destroy(lspia_plan *plan) {
    if (!plan)
        return;
    lsp_driver_close(&plan->driver);
    lsp_cloud_kind_release(&plan->labels);
    lspia_model_destroy(plan->start);
    lsp_free(plan);
}
