/* Passes over scattered points: each thread takes a stretch of the rows. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/passes.h"

#define ROWS_A_THREAD 8192
/* A cell costs about as much as 5 points each time that a chunk visits it. */
#define ROWS_A_CELL 48
#define SMALLEST_CHUNK 8192
#define LARGEST_CHUNK (1 << 21)
/* Threads' own sums may always take this much, and otherwise as much as the points do. */
#define FREE_BYTES (48 << 20)

static int64_t strip_size(const lsp_cells *cells, int dim) {
    const lsp_axis *inner = &cells->inner.axis;
    return (inner->degree + 1 + dim) * (inner->count + LSP_TILE) *
           lsp_strip_width(cells->outer.axis.degree);
}

static int64_t workspace_bytes(const lsp_cells *cells, int dim, int64_t chunk) {
    return strip_size(cells, dim) * (int64_t)sizeof(double) +
           (2 * chunk + LSP_AHEAD + 2 * LSP_BLOCK + lsp_space_cells(cells->space) + 2) *
               (int64_t)sizeof(int32_t);
}

static void sum_stretch(const lsp_machine *machine, const lsp_samples *samples,
                        const lsp_cells *cells, int64_t begin, int64_t end, int64_t chunk,
                        lsp_part *part) {
    const int64_t strip = strip_size(cells, samples->dim);
    lsp_sum_workspace workspace = {.strip = part->workspace};
    workspace.cell = (int32_t *)(workspace.strip + strip);
    workspace.order = workspace.cell + chunk + LSP_BLOCK;
    workspace.start = workspace.order + chunk + LSP_AHEAD + LSP_BLOCK;
    memset(workspace.strip, 0, (size_t)strip * sizeof(double));
    const int64_t chunks = (end - begin + chunk - 1) / chunk;
    for (int64_t left = chunks; left > 0; left--) {
        const int64_t count = (end - begin) / left;
        machine->kernels->sum_chunk(samples, cells, begin, (int32_t)count, &workspace, &part->sums);
        begin += count;
    }
}

/* A thread must have enough points to repay sums of its own, and all but the first need memory. */
static int threads_to_sum(const lsp_machine *machine, int64_t rows, int64_t n, int64_t own_bytes) {
    const int64_t affordable = 1 + LSP_MIN(1 + LSP_MAX(FREE_BYTES, 24 * rows) / own_bytes,
                                           lsp_machine_spare_bytes(machine, n) / own_bytes);
    return lsp_threads_for((int)LSP_MIN(machine->threads, affordable), rows,
                           LSP_MAX(ROWS_A_THREAD, own_bytes / 64));
}

lspia_status lsp_cloud_sum(const lsp_machine *machine, const lsp_samples *samples,
                           const lsp_space *space, lsp_sums *sums, lspia_error *err) {
    lsp_cells cells;
    LSP_TRY(lsp_cells_create(&cells, space, LSP_CELLS_FOR_SUMS, err));
    const int64_t rows = samples->count, wanted = ROWS_A_CELL * lsp_space_cells(space);
    const int64_t chunk =
        LSP_MIN(rows + 1, LSP_MIN(LARGEST_CHUNK, LSP_MAX(SMALLEST_CHUNK, wanted)));
    const int64_t workspace = workspace_bytes(&cells, samples->dim, chunk);
    const int64_t own = (sums->gram.count + sums->dim) * lsp_space_stored(space) * 8;
    const int threads = threads_to_sum(machine, rows, lsp_space_stored(space), workspace + own);
    lsp_part *parts = NULL;
    const lspia_status status = lsp_parts_create(&parts, threads, workspace, space, sums, err);
    if (status == LSPIA_OK && threads == 1) {
        sum_stretch(machine, samples, &cells, 0, rows, chunk, parts);
    } else if (status == LSPIA_OK) {
        LSP_FOR_PARTS (k, threads)
            sum_stretch(machine, samples, &cells, rows * k / threads, rows * (k + 1) / threads,
                        chunk, &parts[k]);
    }
    lsp_parts_end(parts, threads, space, sums, NULL);
    lsp_cells_release(&cells);
    return status;
}

lspia_status lsp_cloud_measure(const lsp_machine *machine, const lsp_samples *samples,
                               const lsp_space *space, const double *control, lsp_errors *errors,
                               double *each, lspia_error *err) {
    lsp_cells cells;
    LSP_TRY(lsp_cells_create(&cells, space, LSP_CELLS_FOR_ERRORS, err));
    double *arranged = lsp_cells_arrange(&cells, samples->dim, control);
    const lsp_measure_job job = {samples, &cells, arranged, samples->dim + !!space->weights, each};
    const int64_t rows = samples->count;
    const int threads = lsp_threads_for(machine->threads, rows, ROWS_A_THREAD);
    lsp_part *parts = NULL;
    const lspia_status status = arranged ? lsp_parts_create(&parts, threads, 0, space, NULL, err)
                                         : LSP_NO_MEMORY(err, "the control points");
    if (status == LSPIA_OK && threads == 1) {
        parts->errors = machine->kernels->measure_rows(&job, 0, rows);
    } else if (status == LSPIA_OK) {
        LSP_FOR_PARTS (k, threads)
            parts[k].errors =
                machine->kernels->measure_rows(&job, rows * k / threads, rows * (k + 1) / threads);
    }
    lsp_parts_end(parts, threads, space, NULL, errors);
    lsp_free(arranged);
    lsp_cells_release(&cells);
    return status;
}
