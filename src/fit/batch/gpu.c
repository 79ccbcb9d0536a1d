/* Small members on a GPU. The host's threads lay them out, give systems to those whose smoothing
 * they must choose, and one call of the backend fits them all. Only a member whose gaps the host
 * overlooked takes a second call. */
#include <omp.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/batch/batch.h"
#include "fit/batch/fetch.h"
#include "fit/engine/options.h"
#include "fit/steps/steps.h"
#include "param/asked.h"

/* Enough blocks to fill any GPU many times over. A member waits in about 12 kB of host memory, a
 * row from the device in 48 bytes at most, and a control point of a system in about 1 kB. */
enum { MEMBERS_A_LAUNCH = 1 << 14, ROWS_A_LAUNCH = 1 << 24, UNKNOWNS_A_LAUNCH = 1 << 18 };

typedef struct {
    lsp_engine engine;
    double *storage;
    lsp_samples given; /* Where the caller has its rows. */
    lsp_small_fit fit;
    double seconds;
    bool ready; /* For the next call. */
} waiting;

typedef struct {
    lsp_batch_job *job;
    lsp_device device;
    int64_t first; /* In the batch, of the members below. */
    waiting *members;
    lspia_points *points; /* Of a size of 0 for a member that is left to the ordinary path. */
    lsp_small_fit *fits;
} launcher;

static void take_points(const launcher *l, int64_t k) {
    const lsp_members *members = &l->job->members;
    bool on_device = false;
    l->members[k] = (waiting){0};
    if (lsp_members_rows(members, l->first + k, &on_device) > LSP_LARGE_MEMBER ||
        lsp_members_points(members, l->first + k, &l->points[k], &l->members[k].storage, NULL) !=
            LSPIA_OK)
        l->points[k] = (lspia_points){0};
    if (on_device && !members->given.float32)
        l->members[k].given = lsp_samples_view(&l->points[k]);
}

/* An array that the backend refuses leaves all that are on the device to the ordinary path. */
static lspia_status fetch(const launcher *l, int64_t count, double **fetched, lspia_error *err) {
    lspia_error cause;
    const lsp_members *members = &l->job->members;
    const lspia_status status =
        lsp_fetch_members(l->device, members, count, l->points, fetched, &cause);
    if (status != LSPIA_ERR_ARGUMENT)
        return status == LSPIA_OK ? status : LSP_FAIL(err, status, "%s", cause.message);
    for (int64_t k = 0; k < count; k++)
        if (!lsp_batch_is_small(l->job, l->first + k))
            l->points[k] = (lspia_points){0};
    return LSPIA_OK;
}

/* Where the fit views a column that was fetched, it may as well view the original. */
static void read_in_place(waiting *member, const lspia_points *fetched) {
    lsp_samples copy = lsp_samples_view(fetched);
    lsp_column *copies[LSP_MAX_COLUMNS], *originals[LSP_MAX_COLUMNS], *viewed[LSP_MAX_COLUMNS];
    lsp_samples_columns(&copy, copies);
    const int given = lsp_samples_columns(&member->given, originals);
    for (int k = lsp_samples_columns(&member->fit.samples, viewed) - 1; k >= 0; k--)
        for (int g = 0; g < given; g++)
            if (viewed[k]->data == copies[g]->data && viewed[k]->stride == copies[g]->stride)
                *viewed[k] = *originals[g];
}

/* Any failure, here and in the next, leaves the member to the ordinary path, which reports it. */
static bool lay_out(const launcher *l, int64_t k) {
    waiting *member = &l->members[k];
    const lspia_options asked = lsp_batch_options(l->job, l->first + k, true);
    lspia_options options;
    if (l->points[k].size == 0 || lsp_options_take(&asked, &options, NULL) != LSPIA_OK ||
        lsp_engine_open(&member->engine, &l->points[k], &options, NULL) != LSPIA_OK ||
        lsp_engine_has_constraints(&member->engine) ||
        lsp_engine_choose_net(&member->engine, NULL) != LSPIA_OK)
        return false;
    const lsp_layout *layout = &member->engine.layout;
    const lsp_feed *feed = &member->engine.feed;
    lsp_engine_choose_coords(&member->engine);
    lsp_small_fit *fit = &member->fit;
    *fit = (lsp_small_fit){.samples = lsp_feed_solved_part(feed, lsp_feed_samples(feed)),
                           .weighted = feed->weighted,
                           .weight = feed->weight,
                           .space = &layout->space,
                           .side = {layout->side[0], layout->side[1]},
                           .has_prior =
                               member->engine.prior.matters && options.smooth == LSPIA_SMOOTH_AUTO};
    if (!lsp_small_fit_suits(fit, &options))
        return false;
    fit->needs_system = !lsp_small_fit_sums_itself(fit, &options) || lsp_small_fit_has_gaps(fit);
    read_in_place(member, &l->points[k]);
    fit->control = lsp_alloc(fit->samples.dim * lsp_space_stored(fit->space), sizeof(double));
    return fit->control != NULL;
}

static bool give_system(waiting *member) {
    const lsp_system *system = &member->engine.problem.system;
    if (!member->fit.needs_system)
        return true;
    if (lsp_engine_build(&member->engine, NULL) != LSPIA_OK || system->matrix.count == 0)
        return false;
    member->fit.system = system;
    lsp_engine_start(&member->engine, false, member->fit.control);
    return true;
}

static lspia_status fit_ready(const launcher *l, int64_t begin, int64_t end, lspia_error *err) {
    int64_t count = 0;
    for (int64_t k = begin; k < end; k++)
        if (l->members[k].ready)
            l->fits[count++] = l->members[k].fit;
    if (count > 0)
        LSP_TRY(
            l->device.backend->fit_batch(l->device.work, &l->job->options, count, l->fits, err));
    for (int64_t k = end - 1; k >= begin; k--)
        if (l->members[k].ready)
            l->members[k].fit = l->fits[--count];
    return LSPIA_OK;
}

/* The engine's own backend is the CPU, which serves whatever else the summary needs. */
static lspia_status make_result(const launcher *l, waiting *member, lspia_result **result,
                                lspia_error *err) {
    lsp_engine_accept_small_fit(&member->engine, &member->fit);
    LSP_TRY(lsp_steps_inspect(&member->engine, err));
    char *device = lsp_copy_text(l->device.backend->device_name(l->device.work));
    const lspia_status status =
        device ? lsp_result_create(&member->engine, result, err) : LSP_NO_MEMORY(err, "the result");
    lsp_free(status == LSPIA_OK ? (*result)->device : device);
    LSP_TRY(status);
    (*result)->summary.device = (*result)->device = device;
    (*result)->summary.backend = l->device.backend->name;
    return LSPIA_OK;
}

static bool keep(const launcher *l, int64_t k) {
    lspia_result *result = NULL;
    lspia_error cause;
    const lspia_status status = make_result(l, &l->members[k], &result, &cause);
    if (status == LSPIA_OK)
        result->summary.seconds = l->members[k].seconds;
    return lsp_batch_keep(l->job, omp_get_thread_num(), l->first + k, status, result, &cause);
}

static void release(waiting *member) {
    lsp_engine_close(&member->engine);
    lsp_free(member->storage);
    lsp_free(member->fit.control);
    *member = (waiting){0};
}

/* Tries the members that are ready from `*next` on, for as long as there is room for their systems.
 * Those that turn out to need one stay ready, and the others are released. */
static lspia_status try_some(const launcher *l, int64_t *next, int64_t count, lspia_error *err) {
    const double began = lsp_now();
    const int64_t begin = *next;
    for (int64_t unknowns = 0; *next < count && unknowns < UNKNOWNS_A_LAUNCH; ++*next)
        if (l->members[*next].fit.needs_system)
            unknowns += lsp_space_stored(l->members[*next].fit.space);
    const int64_t end = *next;
#pragma omp parallel for schedule(dynamic) num_threads(l->job->threads)
    for (int64_t k = begin; k < end; k++)
        l->members[k].ready = l->members[k].ready && give_system(&l->members[k]);
    LSP_TRY(fit_ready(l, begin, end, err));
    const double each = (lsp_now() - began) / (double)(end - begin);
    bool kept = true;
#pragma omp parallel for schedule(dynamic) num_threads(l->job->threads) reduction(&& : kept)
    for (int64_t k = begin; k < end; k++) {
        waiting *member = &l->members[k];
        member->seconds += each;
        kept = (!member->fit.done || keep(l, k)) && kept;
        if (!member->ready || !member->fit.needs_system)
            release(member);
    }
    return kept ? LSPIA_OK : LSP_NO_MEMORY(err, "the results");
}

/* `*fetched` is for lsp_free(), and the caller releases the members, also on failure. */
static lspia_status launch(const launcher *l, int64_t count, double **fetched, lspia_error *err) {
    const double began = lsp_now();
#pragma omp parallel for schedule(dynamic, 16) num_threads(l->job->threads)
    for (int64_t k = 0; k < count; k++)
        take_points(l, k);
    LSP_TRY(fetch(l, count, fetched, err));
#pragma omp parallel for schedule(dynamic) num_threads(l->job->threads)
    for (int64_t k = 0; k < count; k++)
        l->members[k].ready = lay_out(l, k);
    const double each = (lsp_now() - began) / (double)count;
    for (int64_t k = 0; k < count; k++)
        l->members[k].seconds = each;
    for (int round = 0; round < 2; round++)
        for (int64_t next = 0; next < count;)
            LSP_TRY(try_some(l, &next, count, err));
    return LSPIA_OK;
}

static int64_t count_next(const launcher *l) {
    const int64_t most = LSP_MIN(l->job->batch->table.count - l->first, MEMBERS_A_LAUNCH);
    int64_t count = 0;
    for (int64_t fetched = 0; count < most && fetched < ROWS_A_LAUNCH; count++) {
        bool on_device = false;
        const int64_t rows = lsp_members_rows(&l->job->members, l->first + count, &on_device);
        fetched += on_device && rows <= LSP_LARGE_MEMBER ? rows : 0;
    }
    return count;
}

static lspia_status launch_all(launcher *l, lspia_error *err) {
    const lspia_options *options = &l->job->options;
    const int64_t total = l->job->batch->table.count, capacity = LSP_MIN(total, MEMBERS_A_LAUNCH);
    l->members = lsp_alloc(capacity, sizeof *l->members);
    l->points = lsp_alloc(capacity, sizeof *l->points);
    l->fits = lsp_alloc(capacity, sizeof *l->fits);
    if (!l->members || !l->points || !l->fits)
        return LSP_NO_MEMORY(err, "the members of a launch");
    while (l->first < total) {
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "batch", l->first,
                                    (double)l->first / (double)total, err));
        const int64_t count = count_next(l);
        double *fetched = NULL;
        const lspia_status status = launch(l, count, &fetched, err);
        for (int64_t k = 0; status != LSPIA_OK && k < count; k++)
            release(&l->members[k]);
        lsp_free(fetched);
        LSP_TRY(status);
        l->first += count;
    }
    return LSPIA_OK;
}

static lsp_workload small_members(const lsp_batch_job *job) {
    lsp_workload workload = {0};
    for (int64_t k = 0; k < job->batch->table.count; k++) {
        bool on_device = false;
        const int64_t rows = lsp_members_rows(&job->members, k, &on_device);
        if (rows > LSP_LARGE_MEMBER)
            continue;
        workload.points += rows;
        workload.on_device |= on_device;
    }
    return workload;
}

static bool a_block_can_follow(const lspia_options *options) {
    return !lsp_options_loop(options) && !lsp_asks_constraints(options) && !options->pin_ends &&
           !options->keep_residuals && !options->keep_history &&
           (options->op == LSPIA_OPERATOR_AUTO || options->op == LSPIA_OPERATOR_GRAM);
}

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    lsp_batch_job *job = context;
    const bool suits = a_block_can_follow(&job->options);
    const lsp_workload workload = suits ? small_members(job) : (lsp_workload){0};
    launcher l = {.job = job};
    const lspia_status opened =
        lsp_device_open(&job->options, workload, &l.device, &job->batch->warnings, err);
    /* Then only the members on a device fail, each by itself. */
    if (opened != LSPIA_OK)
        return workload.on_device && job->options.backend != LSPIA_BACKEND_CUDA ? LSPIA_OK : opened;
    *gpu_is_optional = lsp_device_is_optional(l.device, &job->options, workload);
    const lspia_status status =
        suits && l.device.backend->fit_batch ? launch_all(&l, err) : LSPIA_OK;
    lsp_device_close(&l.device);
    lsp_free(l.members);
    lsp_free(l.points);
    lsp_free(l.fits);
    return status;
}

lspia_status lsp_batch_fit_on_gpu(lsp_batch_job *job, lspia_error *err) {
    return lsp_retry_on_cpu(attempt, job, &job->options, &job->batch->warnings, err);
}
