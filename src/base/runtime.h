/* The clock, the thread count and the progress callback. */
#ifndef LSP_BASE_RUNTIME_H
#define LSP_BASE_RUNTIME_H

#include "base/shared.h"
#include "lspia.h"

#define LSP_PRAGMA(text) _Pragma(#text)

/* Runs the statement that follows for each k below `parts`, on that many threads. */
#define LSP_FOR_PARTS(k, parts)                                                                    \
    LSP_PRAGMA(omp parallel for num_threads(parts) if ((parts) > 1))                               \
    for (int k = 0; k < (parts); k++) /* NOLINT(bugprone-macro-parentheses) */

LSP_BEGIN_C

/* Seconds on a monotonic clock. */
double lsp_now(void);

#define LSP_MAX_THREADS 1024

/* `asked` if positive, up to that limit; otherwise OpenMP's default, or 1 inside a parallel region.
 */
int lsp_thread_count(int asked);

/* As many of `threads` as can each get `grain` of the `work`; at least 1. */
int lsp_threads_for(int threads, int64_t work, int64_t grain);

/* Reports to `callback`, which may be NULL. Fails with LSPIA_ERR_CANCELLED if it says so. */
lspia_status lsp_report_progress(lspia_progress_fn callback, void *user, const char *stage,
                                 int64_t iteration, double fraction, lspia_error *err);

LSP_END_C

#endif
