#include "base/error.h"
#include "base/memory.h"
#include "solve/methods/prepare.h"
#include "solve/spectrum.h"

static lspia_status write_weights(const lsp_run *run, const double *sums, double largest,
                                  lspia_error *err) {
    const lsp_system *system = run->system;
    double *weights = lsp_alloc_zero(system->dim * system->n, sizeof(double));
    if (!weights)
        return LSP_NO_MEMORY(err, "the weights");
    for (int64_t i = 0; i < system->n; i++)
        weights[i] = sums[i] > 1e-12 * largest ? 1 / sums[i] : 0;
    const lspia_status status =
        run->device.backend->write(run->device.work, LSP_ACCUMULATOR, weights, err);
    lsp_free(weights);
    return status;
}

lspia_status lsp_diagonal_prepare(lsp_run *run, lspia_error *err) {
    run->state.mu = lsp_given_or(run->options->mu, 1);
    run->state.monotone = true;
    /* Divided by its row sums, H has no eigenvalue above 1. The gradient itself may grow. */
    run->safe_mu = 2;
    run->state.growth_limit = 0;
    lsp_run_use_rule(run, LSP_RULE_DIAGONAL);

    double *sums, largest;
    LSP_TRY(lsp_row_sums(run->system, &sums, &largest, err));
    const lspia_status status = write_weights(run, sums, largest, err);
    lsp_free(sums);
    return status;
}
