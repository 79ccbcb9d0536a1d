/* The parts that the rules of all gradient methods share. Shared with the device.
 *
 * One stage both judges iterate k and writes iterate k + 1 to the other position. If the
 * judgement is to stop, the positions are not swapped, so the count of updates is exact. */
#ifndef LSP_SOLVE_RULES_DESCENT_H
#define LSP_SOLVE_RULES_DESCENT_H

#include <float.h>

#include "base/vec3.h"
#include "solve/rules/rule.h"

/* The sums that lsp_observe() uses; the rest are the rule's own. */
enum { LSP_SUM_GRADIENT, LSP_SUM_CHANGE, LSP_SUM_OBJECTIVE, LSP_SUM_OWN };

/* Both are 0 before the first update. */
typedef struct {
    double step[3];
    double gradient[3];
} lsp_previous;

/* For a stage whose product is the gradient: stores it, and adds the sums that judge the iterate.
 */
LSP_SHARED lsp_previous lsp_observe(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    lsp_previous previous;
    double position[3], before[3], rhs[3];
    lsp_load(site, lsp_position(site->state), position);
    lsp_load(site, lsp_other_position(site->state), before);
    lsp_load(site, LSP_GRADIENT, previous.gradient);
    lsp_load(site, LSP_RHS, rhs);
    lsp_save(site, LSP_GRADIENT, site->product);
    for (int c = 0; c < 3; c++) {
        const double gradient = site->product[c];
        previous.step[c] = position[c] - before[c];
        sums[LSP_SUM_GRADIENT] += gradient * gradient;
        sums[LSP_SUM_CHANGE] += previous.step[c] * (gradient + previous.gradient[c]);
        sums[LSP_SUM_OBJECTIVE] += position[c] * (gradient - rhs[c]);
    }
    return previous;
}

/* Writes the iterate plus factor * direction to the other position. */
LSP_SHARED void lsp_move(const lsp_site *site, double factor, const double direction[3]) {
    double position[3];
    lsp_load(site, lsp_position(site->state), position);
    for (int c = 0; c < 3; c++)
        position[c] += factor * direction[c];
    lsp_save(site, lsp_other_position(site->state), position);
}

/* The least objective that can be told from 0. */
LSP_SHARED double lsp_objective_floor(const lsp_state *state) {
    return DBL_EPSILON * state->squares;
}

LSP_SHARED bool lsp_has_diverged(const lsp_state *state) {
    if (!(state->gradient_squared <= DBL_MAX))
        return true;
    if (state->growth_limit > 0 &&
        state->gradient_squared > state->growth_limit * state->first_gradient_squared &&
        state->change > lsp_objective_floor(state))
        return true;
    return state->monotone && state->change > 1e-9 * fabs(state->objective) &&
           state->change > lsp_objective_floor(state);
}

/* Windows grow with the run, so a slow tail is not taken for the end. */
LSP_SHARED bool lsp_has_settled(lsp_state *state) {
    state->below_peak = fmax(state->below_peak - state->change, 0);
    state->above_trough = fmax(state->above_trough + state->change, 0);
    if (state->iteration < state->window_end)
        return false;
    const double scale = fmax(state->objective, lsp_objective_floor(state));
    const double range = state->below_peak + state->above_trough;
    const bool settled = state->iteration > 0 && range <= state->stop_settled * scale;
    state->below_peak = state->above_trough = 0;
    state->window_end = state->iteration + LSP_MAX((int64_t)10, state->iteration / 4);
    return settled;
}

LSP_SHARED bool lsp_gains_little(const lsp_state *state) {
    return state->stop_gain > 0 && state->iteration > 0 &&
           -state->change <= state->stop_gain * fmax(state->objective, lsp_objective_floor(state));
}

/* The lspia_stop that the state calls for, or 0. */
LSP_SHARED int lsp_reason_to_stop(lsp_state *state) {
    const double gradient_limit = state->stop_gradient * state->stop_gradient;
    if (lsp_has_diverged(state))
        return LSPIA_STOP_DIVERGED;
    if (state->gradient_squared < gradient_limit * state->first_gradient_squared)
        return LSPIA_STOP_GRADIENT;
    if (state->iteration > 0 && fabs(state->change) < state->stop_change)
        return LSPIA_STOP_CHANGE;
    if (state->gradient_squared == 0)
        return LSPIA_STOP_OPTIMUM;
    if ((state->stop_settled > 0 && lsp_has_settled(state)) || lsp_gains_little(state))
        return LSPIA_STOP_CHANGE;
    return state->iteration >= state->max_iterations ? LSPIA_STOP_MAX_ITERATIONS : 0;
}

/* Applies the stop rules, once `change` and `gradient_squared` are those of the iterate. */
LSP_SHARED void lsp_apply_stop_rules(lsp_state *state) {
    state->stop = lsp_reason_to_stop(state);
}

/* The finish of a rule that calls lsp_observe() but does not move. */
LSP_SHARED void lsp_judge(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    state->gradient_squared = sums[LSP_SUM_GRADIENT];
    state->change = sums[LSP_SUM_CHANGE];
    state->objective = state->squares + sums[LSP_SUM_OBJECTIVE];
    if (state->iteration == 0)
        state->first_gradient_squared = state->gradient_squared;
    lsp_apply_stop_rules(state);
}

/* Makes what lsp_move() wrote the iterate. */
LSP_SHARED void lsp_advance(lsp_state *state) {
    state->current = 1 - state->current;
    state->iteration++;
}

/* The finish of a rule that calls both lsp_observe() and lsp_move(). */
LSP_SHARED void lsp_judge_and_advance(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    lsp_judge(state, sums);
    if (!state->stop)
        lsp_advance(state);
}

#endif
