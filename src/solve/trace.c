#include "solve/trace.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"

static lspia_status append(lsp_trace *trace, double elapsed, double change, lspia_error *err) {
    if (trace->count == trace->capacity) {
        const int64_t capacity = LSP_MAX(256, 2 * trace->capacity);
        double **columns[] = {&trace->seconds, &trace->sse};
        for (size_t k = 0; k < LSP_COUNT(columns); k++) {
            double *grown = lsp_resize(*columns[k], capacity, sizeof(double));
            if (!grown)
                return LSP_NO_MEMORY(err, "the history");
            *columns[k] = grown;
        }
        trace->capacity = capacity;
    }
    trace->seconds[trace->count] = elapsed + (trace->count ? trace->seconds[trace->count - 1] : 0);
    trace->sse[trace->count++] = change;
    trace->clock = lsp_now();
    return LSPIA_OK;
}

/* Of the SSE alone, without the penalty. `scratch` is [n]. */
static void data_gradient(const lsp_system *system, const double *position, double *gradient,
                          double *scratch) {
    const lsp_penalty *penalty = &system->penalty;
    for (int64_t at = 0; at < system->dim * system->n; at += system->n) {
        lsp_system_apply(system, position + at, gradient + at, scratch);
        for (int64_t i = at; i < at + system->n; i++)
            gradient[i] -= system->rhs[i];
        if (penalty->matrix.count == 0)
            continue;
        lsp_stencil_apply(&penalty->matrix, position + at, scratch);
        for (int64_t i = 0; i < system->n; i++)
            gradient[at + i] -= scratch[i] - penalty->rhs[at + i];
    }
}

lspia_status lsp_trace_begin(lsp_trace *trace, const lsp_system *system, const double *start,
                             lspia_error *err) {
    const int64_t size = system->dim * system->n;
    trace->count = trace->anchored;
    lsp_free(trace->last);
    trace->last = lsp_alloc(4 * size + system->n, sizeof(double));
    if (!trace->last)
        return LSP_NO_MEMORY(err, "the history");
    memcpy(trace->last, start, (size_t)size * sizeof(double));
    data_gradient(system, start, trace->last + size, trace->last + 4 * size);
    return append(trace, 0, 0, err);
}

lspia_status lsp_trace_step(lsp_trace *trace, const lsp_system *system, lsp_device device,
                            lsp_vector position, lspia_error *err) {
    const double elapsed = lsp_now() - trace->clock;
    const int64_t size = system->dim * system->n;
    double *last = trace->last, *next = last + 2 * size;
    LSP_TRY(device.backend->read(device.work, position, next, err));
    data_gradient(system, next, next + size, next + 2 * size);
    double change = 0;
    for (int64_t i = 0; i < size; i++)
        change += (next[i] - last[i]) * (next[size + i] + last[size + i]);
    memcpy(last, next, 2 * (size_t)size * sizeof(double));
    return append(trace, elapsed, change, err);
}

void lsp_trace_merge(lsp_trace *trace) {
    const int64_t last = --trace->count;
    trace->seconds[last - 1] = trace->seconds[last];
    trace->sse[last - 1] += trace->sse[last];
}

void lsp_trace_anchor(lsp_trace *trace, double sse) {
    const int64_t first = trace->anchored;
    for (int64_t k = trace->count - 1; k >= first; k--) {
        const double change = trace->sse[k];
        trace->sse[k] = LSP_MAX(sse, 0);
        sse -= change;
    }
    if (first > 0 && trace->count > first) {
        const size_t bytes = (size_t)(--trace->count - first) * sizeof(double);
        memmove(trace->seconds + first, trace->seconds + first + 1, bytes);
        memmove(trace->sse + first, trace->sse + first + 1, bytes);
    }
    trace->anchored = trace->count;
}

void lsp_trace_release(lsp_trace *trace) {
    lsp_free(trace->seconds);
    lsp_free(trace->sse);
    lsp_free(trace->last);
    memset(trace, 0, sizeof *trace);
}
