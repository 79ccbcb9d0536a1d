#include "cpu/host.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "spline/project.h"

static lspia_status refuse_device_memory(lspia_error *err) {
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                    "the arrays lie in device memory, which only the cuda backend can read");
}

lspia_status lsp_host_survey(lsp_work *work, const lsp_samples *samples, lsp_survey *survey,
                             lspia_error *err) {
    if (lsp_samples_on_device(samples))
        return refuse_device_memory(err);
    lsp_samples_survey(samples, work->threads, survey);
    return LSPIA_OK;
}

lspia_status lsp_host_gather(lsp_work *work, lsp_column column, const int64_t *rows, int64_t count,
                             void *stream, double *out, lspia_error *err) {
    enum { AHEAD = 32, ROWS_A_THREAD = 1 << 14 };
    (void)stream;
    if (column.memory != LSPIA_HOST)
        return refuse_device_memory(err);
    const int parts = lsp_threads_for(work->threads, count, ROWS_A_THREAD);
    LSP_FOR_PARTS (k, parts)
        for (int64_t i = count * k / parts, end = count * (k + 1) / parts; i < end; i++) {
            if (rows && i + AHEAD < end)
                __builtin_prefetch(column.data + rows[i + AHEAD] * column.stride);
            out[i] = lsp_column_at(&column, rows ? rows[i] : i);
        }
    return LSPIA_OK;
}

lspia_status lsp_host_attach(lsp_work *work, const lsp_samples *samples, int changed,
                             lspia_error *err) {
    (void)changed;
    if (lsp_samples_on_device(samples))
        return refuse_device_memory(err);
    work->samples = *samples;
    return LSPIA_OK;
}

lspia_status lsp_host_project(lsp_work *work, const lsp_projection *job, lspia_error *err) {
    if (job->points.memory != LSPIA_HOST)
        return refuse_device_memory(err);
    return lsp_project_on_host(job, work->threads, err);
}

static size_t vector_bytes(const lsp_work *work) {
    return (size_t)(work->vectors.dim * work->vectors.n) * sizeof(double);
}

lspia_status lsp_host_write(lsp_work *work, lsp_vector vector, const double *values,
                            lspia_error *err) {
    (void)err;
    if (values)
        memcpy(work->vectors.at[vector], values, vector_bytes(work));
    else
        memset(work->vectors.at[vector], 0, vector_bytes(work));
    return LSPIA_OK;
}

lspia_status lsp_host_read(lsp_work *work, lsp_vector vector, double *values, lspia_error *err) {
    (void)err;
    memcpy(values, work->vectors.at[vector], vector_bytes(work));
    return LSPIA_OK;
}

lspia_status lsp_host_load(lsp_work *work, const lsp_system *system, lspia_error *err) {
    lsp_host_release(work);
    /* A cache line apart, so that vectors of a power-of-two size do not share cache sets. */
    const int64_t pitch = (system->dim * system->n + 15) / 8 * 8;
    const int64_t scratch = system->dim * LSP_MAX(system->n, system->collocation.rows);
    double *memory = lsp_alloc((LSP_VECTOR_COUNT + 1) * pitch + scratch, sizeof(double));
    if (!memory)
        return LSP_NO_MEMORY(err, "the solver's vectors");
    work->system = system;
    work->vectors = (lsp_vectors){.dim = system->dim, .n = system->n};
    for (int k = 0; k < LSP_VECTOR_COUNT; k++)
        work->vectors.at[k] = memory + k * pitch;
    work->product = memory + LSP_VECTOR_COUNT * pitch;
    work->scratch = work->product + pitch;
    return lsp_host_write(work, LSP_RHS, system->rhs, err);
}

lspia_status lsp_host_start_hyperpower(lsp_work *work, double mu, bool use_blas, lspia_error *err) {
    lsp_hyperpower_destroy(work->hyperpower);
    work->hyperpower = NULL;
    return lsp_hyperpower_create(work->system, mu, use_blas, &work->hyperpower, err);
}

void lsp_host_release(lsp_work *work) {
    lsp_free(work->vectors.at[0]);
    lsp_hyperpower_destroy(work->hyperpower);
    work->vectors = (lsp_vectors){0};
    work->hyperpower = NULL;
    work->system = NULL;
}
