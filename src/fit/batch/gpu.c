/* Small members on a GPU: the host's threads lay them out, and one call of the backend fits them.
 */
#include <omp.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/batch/batch.h"
#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "param/asked.h"
#include "solve/small_fit.h"

/* Enough blocks to fill any GPU many times over; a member waits in about 12 kB of host memory. */
enum { MEMBERS_A_LAUNCH = 1 << 14 };

typedef struct {
    lsp_engine engine;
    lspia_points points;
    double *storage, *control;
    int64_t fit; /* Its place in the launch, or -1. */
} waiting;

typedef struct {
    lsp_batch_job *job;
    lsp_device device;
    waiting *members;
    lsp_small_fit *fits;
} launcher;

/* Any failure leaves the member to the ordinary path, which reports it. */
static bool lay_out(const lsp_batch_job *job, int64_t index, waiting *member, lsp_small_fit *fit) {
    const lspia_options asked = lsp_batch_options(job, index, true);
    lspia_options options;
    if (!lsp_batch_is_small(job, index) || lsp_options_take(&asked, &options, NULL) != LSPIA_OK ||
        lsp_members_points(&job->members, index, &member->points, &member->storage, NULL) !=
            LSPIA_OK ||
        lsp_engine_open(&member->engine, &member->points, &options, NULL) != LSPIA_OK ||
        lsp_engine_has_constraints(&member->engine) ||
        lsp_engine_choose_net(&member->engine, NULL) != LSPIA_OK ||
        (member->engine.prior.matters && options.smooth == LSPIA_SMOOTH_AUTO))
        return false;
    const lsp_layout *layout = &member->engine.layout;
    const lsp_feed *feed = &member->engine.feed;
    lsp_engine_choose_coords(&member->engine);
    *fit = (lsp_small_fit){.samples = lsp_feed_solved_part(feed, feed->samples),
                           .space = &layout->space,
                           .side = {layout->side[0], layout->side[1]}};
    fit->control = member->control =
        lsp_alloc(fit->samples.dim * lsp_space_stored(fit->space), sizeof(double));
    return fit->control != NULL;
}

static bool keep(const launcher *l, int64_t index, waiting *member, double seconds) {
    lsp_engine *engine = &member->engine;
    const lsp_device host = engine->feed.device;
    lsp_engine_accept_small_fit(engine, &l->fits[member->fit]);
    engine->feed.device = l->device;
    lspia_result *result = NULL;
    lspia_error cause;
    const lspia_status status = lsp_result_create(engine, &result, &cause);
    engine->feed.device = host;
    if (status == LSPIA_OK)
        result->summary.seconds = seconds;
    return lsp_batch_keep(l->job, omp_get_thread_num(), index, status, result, &cause);
}

static lspia_status launch(const launcher *l, int64_t first, int64_t count, lspia_error *err) {
    const double began = lsp_now();
    const lsp_batch_job *job = l->job;
#pragma omp parallel for schedule(dynamic, 16) num_threads(job->threads) if (job->threads > 1)
    for (int64_t k = 0; k < count; k++) {
        l->members[k] = (waiting){0};
        l->members[k].fit = lay_out(job, first + k, &l->members[k], &l->fits[k]) ? k : -1;
    }
    int64_t ready = 0;
    for (int64_t k = 0; k < count; k++)
        if (l->members[k].fit >= 0)
            l->fits[l->members[k].fit = ready++] = l->fits[k];
    const lspia_status status =
        l->device.backend->fit_batch(l->device.work, &job->options, ready, l->fits, err);
    const double each = (lsp_now() - began) / (double)count;
    bool kept = true;
#pragma omp parallel for schedule(dynamic, 16) num_threads(job->threads) reduction(&& : kept)
    for (int64_t k = 0; k < count; k++) {
        waiting *member = &l->members[k];
        if (status == LSPIA_OK && member->fit >= 0 && l->fits[member->fit].done)
            kept = keep(l, first + k, member, each) && kept;
        lsp_engine_close(&member->engine);
        lsp_free(member->storage);
        lsp_free(member->control);
    }
    return kept ? status : LSP_NO_MEMORY(err, "the results");
}

static lspia_status launch_all(launcher *l, lspia_error *err) {
    const lspia_options *options = &l->job->options;
    const int64_t count = l->job->batch->table.count, capacity = LSP_MIN(count, MEMBERS_A_LAUNCH);
    l->members = lsp_alloc(capacity, sizeof *l->members);
    l->fits = lsp_alloc(capacity, sizeof *l->fits);
    if (!l->members || !l->fits)
        return LSP_NO_MEMORY(err, "the members of a launch");
    for (int64_t first = 0; first < count; first += capacity) {
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "batch", first,
                                    (double)first / (double)count, err));
        LSP_TRY(launch(l, first, LSP_MIN(capacity, count - first), err));
    }
    return LSPIA_OK;
}

static lsp_workload small_members(const lsp_batch_job *job) {
    lsp_workload workload = {0};
    for (int64_t k = 0; k < job->batch->table.count; k++) {
        bool on_device = false;
        const int64_t rows = lsp_members_rows(&job->members, k, &on_device);
        workload.points += rows <= LSP_LARGE_MEMBER && !on_device ? rows : 0;
    }
    return workload;
}

static bool a_block_can_follow(const lspia_options *options) {
    return !lsp_options_loop(options) && !lsp_asks_constraints(options) &&
           !options->keep_residuals && !options->keep_history && options->smooth_order != 1 &&
           options->smooth_tension == 0 &&
           (options->op == LSPIA_OPERATOR_AUTO || options->op == LSPIA_OPERATOR_GRAM);
}

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    lsp_batch_job *job = context;
    const bool suits = a_block_can_follow(&job->options);
    const lsp_workload workload = suits ? small_members(job) : (lsp_workload){0};
    launcher l = {.job = job};
    LSP_TRY(lsp_device_open(&job->options, workload, &l.device, &job->batch->warnings, err));
    *gpu_is_optional = lsp_device_is_optional(l.device, &job->options, workload);
    const lspia_status status =
        suits && l.device.backend->fit_batch ? launch_all(&l, err) : LSPIA_OK;
    lsp_device_close(&l.device);
    lsp_free(l.members);
    lsp_free(l.fits);
    return status;
}

lspia_status lsp_batch_fit_on_gpu(lsp_batch_job *job, lspia_error *err) {
    return lsp_retry_on_cpu(attempt, job, &job->options, &job->batch->warnings, err);
}
