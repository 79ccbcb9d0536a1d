/* The conjugate gradients of linalg/cg.h, run for each coordinate on its own scale.
 *
 * LSP_GRADIENT follows the gradient by recurrence, and the iterate moves in place. The stages:
 *   restart    the true gradient; stops if every coordinate is at its target
 *   weigh      LSP_WORK = preconditioner * gradient
 *   turn       the next direction
 *   bend       LSP_WORK = H * direction
 *   step       moves; stops if the recurrence says that every coordinate is at its target */
#ifndef LSP_SOLVE_RULES_CG_H
#define LSP_SOLVE_RULES_CG_H

#include "linalg/cg.h"
#include "solve/rules/descent.h"

/* The optimum: a gradient this small beside the right-hand side, in each coordinate. */
#define LSP_CG_TOLERANCE 1e-12
/* What LSP_CG_ROUNDING is set to once a claim of the optimum has failed. */
#define LSP_CG_ROUNDING_SHARE (32 * DBL_EPSILON)

/* Offsets in the state's `own`, of three entries each. */
enum {
    LSP_CG_TARGET = 0,   /* A coordinate is done once its |gradient|^2 is no more than this. */
    LSP_CG_RESIDUAL = 3, /* Its |gradient|^2. */
    LSP_CG_WEIGHED = 6,  /* gradient . preconditioner * gradient; 0 after a restart. */
    LSP_CG_ALPHA = 9,
    LSP_CG_BETA = 12,
    /* One entry: 0, or the relative rounding of H's entries, whose diagonal is then in
     * LSP_ACCUMULATOR. Rounding makes a singular H indefinite, and a run that went on past that
     * level would follow it to any size. */
    LSP_CG_ROUNDING = 15
};

LSP_SHARED bool lsp_cg_is_done(const lsp_state *state, int c) {
    return state->own[LSP_CG_RESIDUAL + c] <= state->own[LSP_CG_TARGET + c];
}

LSP_SHARED bool lsp_cg_take_residuals(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    for (int c = 0; c < 3; c++)
        state->own[LSP_CG_RESIDUAL + c] = sums[c];
    state->gradient_squared = sums[0] + sums[1] + sums[2];
    return lsp_cg_is_done(state, 0) && lsp_cg_is_done(state, 1) && lsp_cg_is_done(state, 2);
}

LSP_SHARED void lsp_cg_restart_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    double position[3], rhs[3];
    lsp_load(site, lsp_position(site->state), position);
    lsp_load(site, LSP_RHS, rhs);
    lsp_save(site, LSP_GRADIENT, site->product);
    for (int c = 0; c < 3; c++) {
        sums[c] += site->product[c] * site->product[c];
        sums[3] += position[c] * (site->product[c] - rhs[c]);
    }
}

LSP_SHARED void lsp_cg_restart_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    const bool done = lsp_cg_take_residuals(state, sums);
    state->objective = state->squares + sums[3];
    if (state->iteration == 0)
        state->first_gradient_squared = state->gradient_squared;
    for (int c = 0; c < 3; c++)
        state->own[LSP_CG_WEIGHED + c] = 0;
    if (!(state->gradient_squared <= DBL_MAX))
        state->stop = LSPIA_STOP_DIVERGED;
    else if (done)
        state->stop = LSPIA_STOP_OPTIMUM;
    else if (state->iteration >= state->max_iterations)
        state->stop = LSPIA_STOP_MAX_ITERATIONS;
}

LSP_SHARED void lsp_cg_weigh_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    double gradient[3];
    lsp_load(site, LSP_GRADIENT, gradient);
    lsp_save(site, LSP_WORK, site->product);
    for (int c = 0; c < 3; c++)
        sums[c] += gradient[c] * site->product[c];
}

LSP_SHARED void lsp_cg_weigh_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    for (int c = 0; c < 3; c++) {
        const double before = state->own[LSP_CG_WEIGHED + c];
        state->own[LSP_CG_BETA + c] = lsp_cg_is_done(state, c) ? 0 : lsp_cg_beta(sums[c], before);
        state->own[LSP_CG_WEIGHED + c] = sums[c];
    }
}

LSP_SHARED void lsp_cg_turn_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    double direction[3], weighed[3];
    lsp_load(site, LSP_DIRECTION, direction);
    lsp_load(site, LSP_WORK, weighed);
    for (int c = 0; c < 3; c++)
        direction[c] = lsp_cg_turn(site->state->own[LSP_CG_BETA + c], direction[c], weighed[c]);
    lsp_save(site, LSP_DIRECTION, direction);
    (void)sums;
}

LSP_SHARED void lsp_cg_turn_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    (void)state;
    (void)sums;
}

LSP_SHARED void lsp_cg_bend_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    double direction[3];
    lsp_load(site, LSP_DIRECTION, direction);
    lsp_save(site, LSP_WORK, site->product);
    const double diagonal = *lsp_scalar(site, LSP_ACCUMULATOR);
    for (int c = 0; c < 3; c++) {
        sums[c] += direction[c] * site->product[c];
        sums[3 + c] += diagonal * direction[c] * direction[c];
    }
}

LSP_SHARED void lsp_cg_bend_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    bool moves = false;
    state->change = 0;
    for (int c = 0; c < 3; c++) {
        const double weighed = state->own[LSP_CG_WEIGHED + c];
        const double least = state->own[LSP_CG_ROUNDING] * sums[3 + c];
        const double alpha = lsp_cg_is_done(state, c) ? 0 : lsp_cg_alpha(weighed, sums[c], least);
        state->own[LSP_CG_ALPHA + c] = alpha;
        state->change -= alpha != 0 ? alpha * weighed : 0;
        moves = moves || alpha != 0;
    }
    if (!moves)
        state->stop = LSPIA_STOP_STALLED;
}

LSP_SHARED void lsp_cg_step_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    double position[3], gradient[3], direction[3], bent[3];
    lsp_load(site, lsp_position(site->state), position);
    lsp_load(site, LSP_GRADIENT, gradient);
    lsp_load(site, LSP_DIRECTION, direction);
    lsp_load(site, LSP_WORK, bent);
    const double diagonal = *lsp_scalar(site, LSP_ACCUMULATOR);
    for (int c = 0; c < 3; c++) {
        const double alpha = site->state->own[LSP_CG_ALPHA + c];
        lsp_cg_move(alpha, direction[c], bent[c], &position[c], &gradient[c]);
        sums[c] += gradient[c] * gradient[c];
        sums[3 + c] += diagonal * position[c] * diagonal * position[c];
    }
    lsp_save(site, lsp_position(site->state), position);
    lsp_save(site, LSP_GRADIENT, gradient);
}

LSP_SHARED void lsp_cg_step_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    const double rounding = state->own[LSP_CG_ROUNDING];
    for (int c = 0; c < 3 && rounding > 0; c++)
        state->own[LSP_CG_TARGET + c] =
            fmax(state->own[LSP_CG_TARGET + c], rounding * rounding * sums[3 + c]);
    const bool done = lsp_cg_take_residuals(state, sums);
    state->iteration++;
    state->objective += state->change;
    if (done)
        state->stop = LSPIA_STOP_OPTIMUM;
    else
        lsp_apply_stop_rules(state);
}

#endif
