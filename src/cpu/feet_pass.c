/* The search for nearest points: threads take chunks of the rows. The chunks do not depend on the
 * number of threads, and so neither do the results. */
#include <stdatomic.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/passes.h"

/* Sorting repays itself from a few rows a part of the model, and fully from some tens. */
enum { FEWEST_A_PART = 4, ROWS_A_PART = 32, FEWEST_TO_SORT = 256 };
enum { SMALLEST_CHUNK = 1 << 13, LARGEST_CHUNK = 1 << 17, UNSORTED_CHUNK = 256 };
/* The workspaces take at most this part of a limit on memory. */
enum { SHARE_OF_MEMORY = 8 };

static int64_t workspace_bytes(int64_t chunk, int64_t parts) {
    const int64_t bytes = (chunk + LSP_BLOCK) * (int64_t)sizeof(lsp_sought) +
                          (3 * chunk + LSP_BLOCK + parts + 1) * (int64_t)sizeof(int32_t);
    return (bytes + 63) / 64 * 64;
}

static lsp_feet_workspace lay_out(void *memory, const lsp_cells *cells, int64_t chunk,
                                  int64_t parts) {
    lsp_feet_workspace room = {.cells = cells, .rows = memory, .parts = (int32_t)parts};
    room.queue = (int32_t *)(room.rows + chunk + LSP_BLOCK);
    room.part = room.queue + chunk;
    room.order = room.part + chunk;
    room.end = room.order + chunk + LSP_BLOCK;
    return room;
}

/* With `parts` of 0, each row is searched for by itself. */
static lspia_status run_chunks(const lsp_machine *machine, const lsp_projection *job,
                               const lsp_atlas *atlas, int64_t parts, int64_t chunk,
                               lspia_error *err) {
    const int64_t bytes = parts ? workspace_bytes(chunk, parts) : 1;
    const int64_t affordable = lsp_machine_spare_bytes(machine, 0) / SHARE_OF_MEMORY / bytes;
    const int threads = lsp_threads_for((int)LSP_MIN(machine->threads, LSP_MAX(affordable, 1)),
                                        job->count + chunk - 1, chunk);
    const lsp_space space = lsp_search_space(&job->search);
    lsp_cells cells = {0};
    LSP_TRY(parts ? lsp_cells_create(&cells, &space, LSP_CELLS_ALONE, err) : LSPIA_OK);
    char *memory = lsp_alloc(threads, (size_t)bytes);
    _Atomic int64_t next = memory ? 0 : job->count;
    LSP_FOR_PARTS (k, threads) {
        const lsp_feet_workspace room = parts && memory
                                            ? lay_out(memory + k * bytes, &cells, chunk, parts)
                                            : (lsp_feet_workspace){0};
        for (int64_t first; (first = atomic_fetch_add(&next, chunk)) < job->count;)
            machine->kernels->find_feet(job, atlas, first,
                                        (int32_t)LSP_MIN(chunk, job->count - first),
                                        parts ? &room : NULL);
    }
    const lspia_status status = memory ? LSPIA_OK : LSP_NO_MEMORY(err, "the nearest-point search");
    lsp_free(memory);
    lsp_cells_release(&cells);
    return status;
}

lspia_status lsp_cloud_project(const lsp_machine *machine, const lsp_projection *job,
                               lspia_error *err) {
    const int64_t parts = job->start
                              ? lsp_search_cells(&job->search)
                              : (int64_t)(job->search.bytes[LSP_SEARCH_PIECES] / sizeof(lsp_piece));
    const int64_t wanted = LSP_MIN(LSP_MAX(ROWS_A_PART * parts, SMALLEST_CHUNK), LARGEST_CHUNK);
    const int64_t chunks = LSP_MAX((job->count + wanted - 1) / wanted, 1);
    const int64_t chunk = (job->count + chunks - 1) / chunks;
    if (parts == 0 || job->count < LSP_MAX(FEWEST_A_PART * parts, FEWEST_TO_SORT) || chunk < parts)
        return run_chunks(machine, job, NULL, 0, UNSORTED_CHUNK, err);
    if (job->start)
        return run_chunks(machine, job, NULL, parts, chunk, err);
    lsp_atlas atlas;
    lspia_status status = lsp_atlas_create(&atlas, &job->search, job->count, machine->threads, err);
    if (status == LSPIA_OK)
        status = run_chunks(machine, job, &atlas, parts, chunk, err);
    lsp_atlas_release(&atlas);
    return status;
}
