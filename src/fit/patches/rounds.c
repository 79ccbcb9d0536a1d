/* Rounds of solving, measuring and refining; and new layouts where those do not reach the goal. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/patches/whole.h"

/* 0 if the goal is met; a fold counts as much as a miss by the whole tolerance. */
static double shortfall(const lsp_whole *w, const lsp_verdict *v) {
    const double rms_goal = w->options->rms_error / w->size;
    const double excess = fmax(v->to, v->back) / (LSP_SAFE * w->tolerance) - 1;
    return (double)v->folds + (excess <= 0 ? 0 : excess) +
           (rms_goal > 0 ? fmax(v->rms / (LSP_SAFE * rms_goal) - 1, 0) : 0);
}

static lspia_status run_round(lsp_whole *w, int round) {
    LSP_TRY(lsp_report_progress(w->options->progress, w->options->progress_user, "patches",
                                w->rounds++, NAN, w->err));
    LSP_TRY(lsp_whole_solve(w));
    LSP_TRY(round == LSP_ROUND_OF_POINTS ? lsp_whole_anchor_points(w) : LSPIA_OK);
    lsp_whole_find_feet(w);
    for (int density = 2; density <= 4; density += 2) {
        LSP_TRY(lsp_whole_probe(w, density));
        LSP_TRY(round > LSP_ROUND_OF_POINTS ? lsp_whole_free_feet(w) : LSPIA_OK);
        w->fit.verdict = lsp_whole_judge(w);
        if (round <= LSP_ROUND_OF_POINTS + 2 || shortfall(w, &w->fit.verdict) > 0)
            break;
    }
    return LSPIA_OK;
}

static lspia_status prepare_round(lsp_whole *w, int round) {
    const lsp_verdict *v = &w->fit.verdict;
    w->damping = LSP_DAMPING;
    w->fairness = fmax(0.6 * w->fairness, LSP_LAST_FAIRNESS);
    if (round > LSP_ROUND_OF_POINTS) {
        w->trusted *= 1.4;
        w->lift -= fmin(fmax(v->offset, -0.05 * w->tolerance), 0.05 * w->tolerance);
        lsp_whole_urge(w);
    }
    if (w->options->rms_error > 0 && v->rms * w->size > LSP_SAFE * w->options->rms_error &&
        fmax(v->to, v->back) < 1.5 * w->tolerance)
        w->tolerance *= 0.7;
    /* The feet settle on the new knots before those are judged. */
    return round % 2 == 0 ? lsp_whole_refine(w) : LSPIA_OK;
}

static lspia_status fit_layout(lsp_whole *w, const float *care, int attempt) {
    LSP_TRY(lsp_whole_lay_out(w, care, attempt));
    w->fairness = LSP_FIRST_FAIRNESS;
    w->trusted = LSP_TRUSTED_DISTANCE;
    w->lift = w->damping = 0;
    double least = INFINITY;
    for (int round = 1, gained = 0;; round++) {
        LSP_TRY(run_round(w, round));
        const double missing = shortfall(w, &w->fit.verdict);
        if (round <= LSP_ROUNDS_TO_RESOLVE || missing < 0.8 * least) {
            least = missing;
            gained = round;
        }
        const bool settled = round >= LSP_ROUNDS_TO_SETTLE ||
                             (round > LSP_ROUND_OF_POINTS + 2 &&
                              fabs(w->fit.verdict.offset) < LSP_SETTLED_OFFSET * w->tolerance);
        if ((missing == 0 && settled) || round > gained + LSP_PATIENCE ||
            round == (w->last_round ? w->last_round : LSP_MAX_PATCH_ROUNDS))
            return LSPIA_OK;
        LSP_TRY(prepare_round(w, round));
    }
}

/* Between finished layouts, the distance counts for more: the folds that are left are small. */
static double demerit(const lsp_whole *w, const lsp_verdict *v) {
    return shortfall(w, v) - (1 - LSP_LAST_FOLD) * (double)v->folds;
}

/* Leaves the better of the two in `w`. They share the object. */
static lspia_status try_again(lsp_whole *w, float *care, int attempt) {
    lsp_whole_blame(w, care);
    lsp_whole before = *w;
    w->fit = (lsp_patchwork){0};
    const lspia_status status = fit_layout(w, care, attempt);
    if (status == LSPIA_OK && demerit(w, &w->fit.verdict) >= demerit(w, &before.fit.verdict)) {
        const lsp_patchwork worse = w->fit;
        w->fit = before.fit;
        before.fit = worse;
    }
    lsp_patchwork_release(&before.fit);
    return status;
}

lspia_status lsp_whole_fit(lsp_whole *w) {
    const int32_t count = w->guide->vertex_count;
    float *care = lsp_alloc(count, sizeof *care);
    if (!care)
        return LSP_NO_MEMORY(w->err, "the layout of the patches");
    for (int32_t v = 0; v < count; v++)
        care[v] = 1;
    lspia_status status = fit_layout(w, care, 0);
    for (int attempt = 1; status == LSPIA_OK && attempt < LSP_MAX_LAYOUTS; attempt++)
        if (!w->last_round && shortfall(w, &w->fit.verdict) > 0 &&
            w->fit.verdict.faulty < LSP_MENDABLE * w->fit.quads.count)
            status = try_again(w, care, attempt);
    lsp_free(care);
    return status;
}
