/* lspia_fit_batch(): each member is an ordinary fit, in memory that its thread recycles. */
#include "fit/batch/batch.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/batch/fetch.h"
#include "fit/engine/backends.h"
#include "fit/engine/options.h"
#include "spline/model.h"

enum { LONGEST_RUN = 64, RUNS_A_THREAD = 64 };

lspia_options lsp_batch_options(const lsp_batch_job *job, int64_t index, bool small) {
    lspia_options options = job->options;
    if (job->members.given.nets)
        memcpy(options.net, job->members.given.nets + 2 * index, sizeof options.net);
    if (small) {
        options.threads = 1;
        options.progress = NULL;
        if (options.backend != LSPIA_BACKEND_REFERENCE)
            options.backend = LSPIA_BACKEND_CPU;
    }
    return options;
}

bool lsp_batch_is_small(const lsp_batch_job *job, int64_t index) {
    bool on_device = false;
    return lsp_members_rows(&job->members, index, &on_device) <= LSP_LARGE_MEMBER && !on_device;
}

bool lsp_batch_keep(const lsp_batch_job *job, int thread, int64_t index, lspia_status status,
                    lspia_result *result, const lspia_error *cause) {
    const lspia_members *given = &job->members.given;
    if (given->finished)
        given->finished(index, result, result ? NULL : cause, given->finished_user);
    lspia_batch *batch = job->batch;
    lsp_pool *pool = &batch->pools[thread];
    batch->status[index] = status;
    if (status != LSPIA_OK) {
        batch->rms[index] = batch->max[index] = NAN;
        return (batch->members[index] = lsp_pool_put_failure(pool, cause->message)) != NULL;
    }
    batch->goal_met[index] = result->summary.goal_met;
    batch->rms[index] = result->summary.rms;
    batch->max[index] = result->summary.max;
    batch->control_start[index + 1] = lsp_space_stored(&result->model->space) * result->model->dim;
    batch->members[index] = lsp_pool_put(pool, result);
    lspia_result_destroy(result);
    return batch->members[index] != NULL;
}

/* A single fit reads only doubles, so it gets a copy of floats, and sends that back to the GPU. */
static lspia_status widen(const lsp_batch_job *job, lspia_points *points, lspia_options *options,
                          double **storage, lspia_error *err) {
    lsp_device device;
    LSP_TRY(lsp_device_open(options, (lsp_workload){.on_device = true}, &device, NULL, err));
    const lspia_status status = lsp_fetch_members(device, &job->members, 1, points, storage, err);
    lsp_device_close(&device);
    options->backend = LSPIA_BACKEND_CUDA;
    return status;
}

/* `*plan` is made for the first frame, and serves the others. */
static lspia_status fit_member(const lsp_batch_job *job, int64_t index, bool small,
                               lspia_plan **plan, lspia_result **result, lspia_error *err) {
    lspia_options options = lsp_batch_options(job, index, small);
    const lspia_array *frames = job->members.given.frames;
    if (frames && !*plan)
        LSP_TRY(lspia_plan_create(&job->members.points, &options, plan, err));
    if (frames)
        return lspia_plan_fit(*plan, &frames[index], result, err);
    lspia_points points;
    double *storage = NULL;
    bool on_device = false; /* Such a member is never given storage by its ids. */
    lsp_members_rows(&job->members, index, &on_device);
    lspia_status status = lsp_members_points(&job->members, index, &points, &storage, err);
    if (status == LSPIA_OK && on_device && job->members.given.float32)
        status = widen(job, &points, &options, &storage, err);
    if (status == LSPIA_OK)
        status = lspia_fit(&points, &options, result, err);
    lsp_free(storage);
    return status;
}

static lspia_status report(const lsp_batch_job *job, int64_t done, lspia_error *err) {
    return lsp_report_progress(job->options.progress, job->options.progress_user, "batch", done,
                               (double)done / (double)job->batch->table.count, err);
}

typedef struct {
    const lsp_batch_job *job;
    int64_t run; /* Members that a thread takes at a time. */
    _Atomic int64_t next;
    _Atomic lspia_status status;
} queue;

/* Only thread 0, the caller's, reports progress and writes `err`. */
static void work_off(queue *q, int thread, lspia_error *err) {
    const lsp_batch_job *job = q->job;
    const int64_t count = job->batch->table.count;
    lsp_recycler recycler;
    lsp_recycler_start(&recycler);
    lspia_plan *plan = NULL;
    for (int64_t first; q->status == LSPIA_OK && (first = (q->next += q->run) - q->run) < count;) {
        if (thread == 0 && report(job, first, err) != LSPIA_OK)
            q->status = LSPIA_ERR_CANCELLED;
        for (int64_t k = first; k < LSP_MIN(first + q->run, count) && q->status == LSPIA_OK; k++) {
            if (job->batch->members[k] || !lsp_batch_is_small(job, k))
                continue;
            lspia_result *result = NULL;
            lspia_error cause;
            const lspia_status status = fit_member(job, k, true, &plan, &result, &cause);
            if (!lsp_batch_keep(job, thread, k, status, result, &cause))
                q->status = LSPIA_ERR_MEMORY;
        }
    }
    lspia_plan_destroy(plan);
    lsp_recycler_stop(&recycler);
}

static lspia_status fit_across_threads(const lsp_batch_job *job, lspia_error *err) {
    const int64_t share = job->batch->table.count / job->threads / RUNS_A_THREAD;
    queue q = {.job = job, .run = LSP_MAX(1, LSP_MIN(share, LONGEST_RUN))};
#pragma omp parallel num_threads(job->threads) if (job->threads > 1)
    work_off(&q, omp_get_thread_num(), err);
    return q.status == LSPIA_ERR_MEMORY ? LSP_NO_MEMORY(err, "the results") : q.status;
}

static lspia_status fit_in_turn(const lsp_batch_job *job, lspia_plan **plan, lspia_error *err) {
    for (int64_t k = 0; k < job->batch->table.count; k++) {
        if (job->batch->members[k])
            continue;
        LSP_TRY(report(job, k, err));
        lspia_result *result = NULL;
        lspia_error cause;
        const lspia_status status = fit_member(job, k, false, plan, &result, &cause);
        if (status == LSPIA_ERR_CANCELLED)
            return LSP_FAIL(err, status, "%s", cause.message);
        if (!lsp_batch_keep(job, 0, k, status, result, &cause))
            return LSP_NO_MEMORY(err, "the results");
    }
    return LSPIA_OK;
}

/* A thread needs a plan of its own, which pays only over many frames. */
static bool threads_take_members(const lsp_batch_job *job) {
    const int64_t count = job->batch->table.count;
    return job->options.backend != LSPIA_BACKEND_CUDA &&
           count >= (job->members.given.frames ? (int64_t)RUNS_A_THREAD * job->threads : 2);
}

static lspia_status fit_all(lsp_batch_job *job, lspia_error *err) {
    lspia_plan *plan = NULL;
    if (job->members.given.frames)
        LSP_TRY(lspia_plan_create(&job->members.points, &job->options, &plan, err));
    else
        LSP_TRY(lsp_batch_fit_on_gpu(job, err));
    lspia_status status = threads_take_members(job) ? fit_across_threads(job, err) : LSPIA_OK;
    if (status == LSPIA_OK)
        status = fit_in_turn(job, &plan, err);
    lspia_plan_destroy(plan);
    return status;
}

static lspia_status make_table(lspia_batch *batch, int64_t count, int threads, lspia_error *err) {
    batch->members = lsp_alloc_zero(count, sizeof(lsp_member *));
    batch->table = (lspia_batch_table){
        .size = sizeof batch->table,
        .count = count,
        .status = batch->status = lsp_alloc(count, sizeof *batch->status),
        .goal_met = batch->goal_met = lsp_alloc_zero(count, sizeof *batch->goal_met),
        .rms = batch->rms = lsp_alloc(count, sizeof *batch->rms),
        .max = batch->max = lsp_alloc(count, sizeof *batch->max),
        .control_start = batch->control_start = lsp_alloc_zero(count + 1, sizeof(int64_t)),
        .warnings = &batch->warnings};
    batch->pools = lsp_alloc_zero(threads, sizeof *batch->pools);
    batch->pool_count = batch->pools ? threads : 0;
    return batch->members && batch->status && batch->goal_met && batch->rms && batch->max &&
                   batch->control_start && batch->pools
               ? LSPIA_OK
               : LSP_NO_MEMORY(err, "the results");
}

static lspia_status pack_control_points(lspia_batch *batch, lspia_error *err) {
    int64_t *start = batch->control_start;
    for (int64_t k = 0; k < batch->table.count; k++) {
        start[k + 1] += start[k];
        batch->table.failed += batch->status[k] != LSPIA_OK;
    }
    batch->table.control_points = batch->control =
        lsp_alloc(start[batch->table.count], sizeof(double));
    if (!batch->control)
        return LSP_NO_MEMORY(err, "the results");
    for (int64_t k = 0; k < batch->table.count; k++)
        if (batch->status[k] == LSPIA_OK)
            batch->members[k]->control =
                memcpy(batch->control + start[k], batch->members[k]->control,
                       (size_t)(start[k + 1] - start[k]) * sizeof(double));
    for (int k = 0; k < batch->pool_count; k++)
        lsp_pool_release_controls(&batch->pools[k]);
    return LSPIA_OK;
}

static lspia_status run(lsp_batch_job *job, const lspia_members *members, lspia_error *err) {
    LSP_TRY(lsp_members_take(members, &job->members, err));
    const int64_t count = job->members.given.count;
    job->threads = lsp_threads_for(lsp_thread_count(job->options.threads), count, 1);
    if (!(job->batch = lsp_alloc_zero(1, sizeof *job->batch)))
        return LSP_NO_MEMORY(err, "the results");
    LSP_TRY(make_table(job->batch, count, job->threads, err));
    LSP_TRY(fit_all(job, err));
    return pack_control_points(job->batch, err);
}

lspia_status lspia_fit_batch(const lspia_members *members, const lspia_options *options,
                             lspia_batch **batch, lspia_error *err) {
    const double began = lsp_now();
    if (!members || !batch)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_fit_batch: an argument is NULL");
    *batch = NULL;
    lsp_batch_job job = {0};
    LSP_TRY(lsp_options_take(options, &job.options, err));
    const lspia_status status = run(&job, members, err);
    lsp_members_release(&job.members);
    if (status != LSPIA_OK) {
        lspia_batch_destroy(job.batch);
        return status;
    }
    job.batch->table.seconds = lsp_now() - began;
    *batch = job.batch;
    return LSPIA_OK;
}

const lspia_batch_table *lspia_batch_figures(const lspia_batch *batch) {
    return batch ? &batch->table : NULL;
}

lspia_status lspia_batch_result(const lspia_batch *batch, int64_t member, lspia_result **result,
                                lspia_error *err) {
    if (!batch || !result)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_batch_result: an argument is NULL");
    *result = NULL;
    if (member < 0 || member >= batch->table.count)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "there is no member %lld in a batch of %lld",
                        (long long)member, (long long)batch->table.count);
    if (batch->status[member] != LSPIA_OK)
        return LSP_FAIL(err, (lspia_status)batch->status[member], "%s",
                        lsp_member_message(batch->members[member]));
    LSP_TRY(lsp_member_result(batch->members[member], result, err));
    (*result)->summary.rms = batch->rms[member];
    (*result)->summary.max = batch->max[member];
    return LSPIA_OK;
}

void lspia_batch_destroy(lspia_batch *batch) {
    if (!batch)
        return;
    for (int k = 0; k < batch->pool_count; k++)
        lsp_pool_release(&batch->pools[k]);
    lsp_free(batch->pools);
    lsp_free(batch->members);
    lsp_free(batch->status);
    lsp_free(batch->goal_met);
    lsp_free(batch->rms);
    lsp_free(batch->max);
    lsp_free(batch->control_start);
    lsp_free(batch->control);
    lsp_free(batch);
}
