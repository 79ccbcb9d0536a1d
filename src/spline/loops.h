/* A spline's two sets of loops in (u, v), in one form. */
#ifndef LSP_SPLINE_LOOPS_H
#define LSP_SPLINE_LOOPS_H

#include "lspia.h"

/* A view, laid out as the trim of lspia_spline. */
typedef struct {
    int64_t count;
    const int64_t *start;
    const double *uv;
} lsp_loops;

static inline lsp_loops lsp_trim_of(const lspia_spline *spline) {
    const lsp_loops loops = {spline->trim_loops, spline->trim_start, spline->trim_uv};
    return loops;
}

static inline lsp_loops lsp_support_of(const lspia_spline *spline) {
    const lsp_loops loops = {spline->support_loops, spline->support_start, spline->support_uv};
    return loops;
}

static inline void lsp_set_trim(lspia_spline *spline, lsp_loops loops) {
    spline->trim_loops = loops.count;
    spline->trim_start = loops.start;
    spline->trim_uv = loops.uv;
}

static inline void lsp_set_support(lspia_spline *spline, lsp_loops loops) {
    spline->support_loops = loops.count;
    spline->support_start = loops.start;
    spline->support_uv = loops.uv;
}

#endif
