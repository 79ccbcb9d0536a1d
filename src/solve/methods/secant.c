#include "base/error.h"
#include "base/memory.h"
#include "solve/methods/prepare.h"
#include "solve/spectrum.h"

static void use_two_stages(lsp_run *run, int kind, lsp_product product) {
    run->state.own[LSP_SECANT_KIND] = kind;
    run->stage_count = 2;
    run->stages[0] = (lsp_stage){.product = LSP_PRODUCT_GRADIENT, .rule = LSP_RULE_PROBE};
    run->stages[1] = (lsp_stage){product, LSP_GRADIENT, LSP_RULE_STRIDE};
}

/* The first weight is mu, by default the reciprocal of the largest row sum. */
static lspia_status prepare_adaptive(lsp_run *run, int kind, lspia_error *err) {
    double *sums, *own = run->state.own;
    LSP_TRY(lsp_row_sums(run->system, &sums, &own[LSP_SALSPIA_BOUND], err));
    lsp_free(sums);
    run->state.mu = lsp_given_or(run->options->mu, 1 / own[LSP_SALSPIA_BOUND]);
    own[LSP_SECANT_WEIGHT] = run->state.mu;
    run->state.growth_limit = 0; /* A weight that overshoots is cut back. */
    use_two_stages(run, kind, LSP_PRODUCT_NONE);
    return LSPIA_OK;
}

lspia_status lsp_salspia_prepare(lsp_run *run, lspia_error *err) {
    return prepare_adaptive(run, LSP_SALSPIA, err);
}

lspia_status lsp_hypergradient_prepare(lsp_run *run, lspia_error *err) {
    return prepare_adaptive(run, LSP_HYPERGRADIENT, err);
}

lspia_status lsp_hplspia_prepare(lsp_run *run, lspia_error *err) {
    const lsp_system *system = run->system;
    if (system->n > LSP_HYPERPOWER_LIMIT)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "hplspia keeps a dense matrix, so its limit is %d control points, and this "
                        "net has %lld: give a smaller --net, or another --method",
                        LSP_HYPERPOWER_LIMIT, (long long)system->n);
    LSP_TRY(lsp_lspia_prepare(run, err));
    double squares = 0;
    for (int64_t i = 0; i < system->dim * system->n; i++)
        squares += system->rhs[i] * system->rhs[i];
    run->state.own[LSP_HPLSPIA_TARGET] = 1e-28 * squares;
    use_two_stages(run, LSP_HPLSPIA, LSP_PRODUCT_HYPERPOWER);
    return run->device.backend->prepare(run->device.work, LSP_PRODUCT_HYPERPOWER, run->state.mu,
                                        err);
}
