/* The finisher. The recurrence drifts from the true gradient, so each claim of the optimum is
 * checked by a restart. */
#include "base/error.h"
#include "base/memory.h"
#include "solve/method.h"
#include "solve/rules.h"
#include "system/multigrid.h"

static const lsp_stage RESTART = {.product = LSP_PRODUCT_GRADIENT, .rule = LSP_RULE_CG_RESTART};

static const lsp_stage STAGES[] = {
    {LSP_PRODUCT_PRECONDITION, LSP_GRADIENT, LSP_RULE_CG_WEIGH},
    {LSP_PRODUCT_NONE, LSP_GRADIENT, LSP_RULE_CG_TURN},
    {LSP_PRODUCT_SYSTEM, LSP_DIRECTION, LSP_RULE_CG_BEND},
    {LSP_PRODUCT_NONE, LSP_GRADIENT, LSP_RULE_CG_STEP},
};

static lspia_status restart(lsp_run *run, lspia_error *err) {
    run->state.stop = 0;
    return run->device.backend->run(run->device.work, &RESTART, 1, 1, &run->state, err);
}

static void aim_at_optimum(lsp_run *run) {
    const lsp_system *system = run->system;
    for (int c = 0; c < system->dim; c++) {
        double squares = 0;
        for (int64_t i = c * system->n; i < (c + 1) * system->n; i++)
            squares += system->rhs[i] * system->rhs[i];
        run->state.own[LSP_CG_TARGET + c] = LSP_CG_TOLERANCE * LSP_CG_TOLERANCE * squares;
    }
}

/* A coordinate whose right-hand side is 0 has only its first gradient to be measured by. */
static void aim_where_rhs_is_zero(lsp_state *state) {
    for (int c = 0; c < 3; c++)
        if (state->own[LSP_CG_TARGET + c] == 0)
            state->own[LSP_CG_TARGET + c] =
                LSP_CG_TOLERANCE * LSP_CG_TOLERANCE * state->own[LSP_CG_RESIDUAL + c];
}

/* No gradient can be computed to less than the rounding of its terms, which is more than the
 * target where barely determined control points lie far outside the data. */
static lspia_status allow_for_rounding(lsp_run *run, lspia_error *err) {
    if (run->state.own[LSP_CG_ROUNDING] > 0)
        return LSPIA_OK;
    double *diagonal = lsp_alloc_zero(run->system->dim * run->system->n, sizeof(double));
    if (!diagonal)
        return LSP_NO_MEMORY(err, "the solver's vectors");
    lsp_system_diagonal(run->system, diagonal);
    const lspia_status status =
        run->device.backend->write(run->device.work, LSP_ACCUMULATOR, diagonal, err);
    run->state.own[LSP_CG_ROUNDING] = LSP_CG_ROUNDING_SHARE;
    lsp_free(diagonal);
    return status;
}

/* At the rate of the last `steps`, before which the state was `before`. */
static double steps_still_needed(const lsp_state *before, const lsp_state *state, int steps) {
    double most = 0;
    for (int c = 0; c < 3; c++) {
        const double residual = state->own[LSP_CG_RESIDUAL + c];
        const double gained = fmax(0, log(before->own[LSP_CG_RESIDUAL + c] / residual));
        if (!lsp_cg_is_done(state, c))
            most = fmax(most, steps * log(residual / state->own[LSP_CG_TARGET + c]) / gained);
    }
    return most;
}

/* How fast multigrid converges shows only as it runs. So it runs a few steps at a time, and gives
 * way to a factor as soon as the steps that are left would cost more. */
static lspia_status try_multigrid(lsp_run *run, lspia_error *err) {
    enum { STEPS = 4 };
    lsp_state *state = &run->state;
    const int64_t most = state->max_iterations;
    double needed = 0;
    const bool on_device = run->device.backend->residence != NULL;
    while (!state->stop && lsp_multigrid_pays(run->system, needed, on_device)) {
        const lsp_state before = *state;
        state->max_iterations = LSP_MIN(most, state->iteration + STEPS);
        LSP_TRY(lsp_run_iterate(run, err));
        state->max_iterations = most;
        if (state->stop == LSPIA_STOP_MAX_ITERATIONS && state->iteration < most)
            state->stop = 0;
        needed = steps_still_needed(&before, state, STEPS);
    }
    if (state->stop || needed == 0)
        return LSPIA_OK;
    LSP_TRY(run->device.backend->prepare(run->device.work, LSP_PRODUCT_PRECONDITION, needed, err));
    return restart(run, err);
}

lspia_status lsp_run_finish(lsp_run *run, lspia_error *err) {
    enum { MAX_RESTARTS = 8 };
    lsp_state *state = &run->state;
    run->name = "cg";
    run->stage_count = LSP_COUNT(STAGES);
    for (int k = 0; k < run->stage_count; k++)
        run->stages[k] = STAGES[k];
    state->stop_settled = state->stop_gain = state->growth_limit = 0;
    aim_at_optimum(run);
    LSP_TRY(restart(run, err));
    aim_where_rhs_is_zero(state);
    if (!state->stop)
        LSP_TRY(run->device.backend->prepare(run->device.work, LSP_PRODUCT_PRECONDITION, 0, err));
    for (int restarts = 0; !state->stop; restarts++) {
        if (restarts == MAX_RESTARTS) {
            state->stop = LSPIA_STOP_STALLED;
            break;
        }
        if (restarts > 0 || run->system->singular)
            LSP_TRY(allow_for_rounding(run, err));
        if (restarts == 0 && lsp_factor_fits(run->system->space))
            LSP_TRY(try_multigrid(run, err));
        LSP_TRY(lsp_run_iterate(run, err));
        if (state->stop == LSPIA_STOP_OPTIMUM || state->stop == LSPIA_STOP_STALLED)
            LSP_TRY(restart(run, err));
    }
    return LSPIA_OK;
}
