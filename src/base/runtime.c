#include "base/runtime.h"

#include <omp.h>
#include <time.h>

#include "base/error.h"

double lsp_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int lsp_thread_count(int asked) {
    if (asked > 0)
        return LSP_MIN(asked, LSP_MAX_THREADS);
    return omp_in_parallel() ? 1 : omp_get_max_threads();
}

int lsp_threads_for(int threads, int64_t work, int64_t grain) {
    return (int)LSP_MAX(1, LSP_MIN(threads, work / grain));
}

lspia_status lsp_report_progress(lspia_progress_fn callback, void *user, const char *stage,
                                 int64_t iteration, double fraction, lspia_error *err) {
    const lspia_progress progress = {sizeof progress, stage, iteration, fraction};
    if (callback && callback(&progress, user) != 0)
        return LSP_FAIL(err, LSPIA_ERR_CANCELLED, "cancelled during %s", stage);
    return LSPIA_OK;
}
