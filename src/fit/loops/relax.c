/* The automatic smoothing of gaps is set for real scans, to whose error it adds almost nothing. On
 * cleaner points it is most of the error along every edge, which would cost needless knots and make
 * outliers of good points. So it is weakened for as long as that pays. */
#include "base/error.h"
#include "fit/loops/fitting.h"
#include "fit/overshoot.h"

/* The error must fall by much, and the shape must not swing out in the gaps. */
static bool has_paid(const lsp_fitting *f, const lsp_checkpoint *before) {
    const lsp_errors *now = &f->engine->errors;
    double low[3], high[3];
    return (now->sse < 0.5 * before->errors.sse ||
            (now->sse < 0.9 * before->errors.sse && now->max < 0.5 * before->errors.max)) &&
           lsp_model_box(f->model, low, high) < 1.2 * lsp_model_box(before->model, low, high);
}

static lspia_status relax(lsp_fitting *f, lsp_checkpoint *before) {
    while (lsp_engine_may_relax(f->engine)) {
        LSP_TRY(lsp_checkpoint_save(f, before));
        f->engine->gap_relief += LSP_RELIEF_STEP;
        LSP_TRY(lsp_fitting_solve(f, before->model));
        if (!has_paid(f, before))
            return lsp_checkpoint_restore(f, before);
    }
    return LSPIA_OK;
}

lspia_status lsp_loop_relax(lsp_fitting *f) {
    lsp_checkpoint before = {0};
    const lspia_status status = relax(f, &before);
    lsp_checkpoint_release(&before);
    return status;
}
