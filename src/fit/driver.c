#include "fit/driver.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/engine/options.h"
#include "fit/result.h"
#include "fit/steps/ground.h"
#include "fit/steps/steps.h"

typedef struct {
    lsp_driver *driver;
    const lspia_array *coords;
    lspia_result **result;
    lsp_samples frame; /* The rows of `coords` that the engine uses, where it can reach them. */
    int64_t *rows;
    double *storage;
} request;

static lspia_status take_frame(request *r, lspia_error *err) {
    lsp_engine *engine = &r->driver->engine;
    const lsp_feed *feed = &engine->feed;
    const lspia_points *own = r->driver->points;

    const int64_t count = feed->source.count;
    r->frame = lsp_samples_view(&(lspia_points){
        .count = own->count, .dim = own->dim, .coords = *r->coords, .stream = own->stream});
    LSP_TRY(lsp_feed_list_rows(feed, &r->rows, err));
    if (r->rows ||
        (r->coords->memory == LSPIA_DEVICE && !lsp_samples_on_device(&feed->source.samples)))
        LSP_TRY(lsp_feed_fetch(feed, r->rows, count, &r->frame, &r->storage, err));
    if (r->rows) /* Points that were changed were also copied. */
        lsp_flatten(&feed->source.sieve.globe, count, r->storage, r->storage + count);
    lsp_survey survey;
    LSP_TRY(feed->device.backend->survey(feed->device.work, &r->frame, &survey, err));
    if (survey.bad > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%lld rows of the new coordinates hold NaN or an infinity where the "
                        "plan's points do not: fit them by themselves",
                        (long long)survey.bad);
    LSP_TRY(lsp_survey_check(&survey, err));
    return lsp_engine_set_frame(engine, &r->frame, &survey, err);
}

static lspia_status open_and_fit(request *r, lspia_error *err) {
    lsp_driver *driver = r->driver;
    lsp_engine *engine = &driver->engine;
    if (!driver->is_open || engine->options.backend != driver->options.backend) {
        lsp_driver_close(driver);
        const lspia_status status =
            driver->stream ? lsp_engine_open_stream(engine, driver->stream, &driver->options, err)
                           : lsp_engine_open(engine, driver->points, &driver->options, err);
        driver->is_open = true;
        LSP_TRY(status);
    }
    if (!r->result)
        return LSPIA_OK;
    LSP_TRY(r->coords ? take_frame(r, err) : lsp_engine_set_frame(engine, NULL, NULL, err));
    LSP_TRY(engine->options.ground ? lsp_step_seed_ground(engine, err) : LSPIA_OK);
    LSP_TRY(driver->is_plan ? LSPIA_OK : lsp_engine_choose_net(engine, err));
    LSP_TRY(lsp_steps_run(engine, err));
    return lsp_result_create(engine, r->result, err);
}

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    request r = *(const request *)context;
    lsp_engine *engine = &r.driver->engine;
    const lspia_status status = lsp_peers_agree(&engine->feed.source.peers, open_and_fit(&r, err));
    lsp_free(r.rows);
    lsp_free(r.storage);
    *gpu_is_optional = engine->gpu_is_optional;
    if (status != LSPIA_OK && r.result) {
        lspia_result_destroy(*r.result);
        *r.result = NULL;
    }
    if (!engine->control) /* It failed to open. */
        lsp_driver_close(r.driver);
    return status;
}

lspia_status lsp_driver_create(lsp_driver *driver, const lspia_points *points,
                               const lspia_stream *stream, const lspia_options *options,
                               lspia_error *err) {
    driver->points = points;
    driver->stream = stream;
    driver->notes.count = 0;
    driver->is_open = driver->is_plan = false;
    return lsp_options_take(options, &driver->options, err);
}

lspia_status lsp_driver_fit(lsp_driver *driver, const lspia_array *frame, lspia_result **result,
                            lspia_error *err) {
    const double began = lsp_now();
    request r = {.driver = driver, .coords = frame, .result = result};
    LSP_TRY(lsp_retry_on_cpu(attempt, &r, &driver->options, &driver->notes, err));
    if (result && *result) {
        lsp_warn_of_all(&(*result)->warnings, &driver->notes);
        (*result)->summary.seconds = lsp_now() - began;
    }
    return LSPIA_OK;
}

void lsp_driver_close(lsp_driver *driver) {
    if (driver->is_open)
        lsp_engine_close(&driver->engine);
    driver->is_open = false;
}
