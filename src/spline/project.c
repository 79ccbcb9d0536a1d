#include "spline/project.h"

#include "base/error.h"
#include "base/runtime.h"

enum { ROWS_A_TURN = 256 };

lspia_status lsp_project_on_host(const lsp_projection *job, int threads, lspia_error *err) {
    if (job->points.memory != LSPIA_HOST)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "points in device memory need the cuda backend");
#pragma omp parallel for schedule(dynamic, ROWS_A_TURN)                                            \
    num_threads(lsp_threads_for(lsp_thread_count(threads), job->count, 2 * ROWS_A_TURN))
    for (int64_t i = 0; i < job->count; i++)
        lsp_project_row(job, i);
    return LSPIA_OK;
}
