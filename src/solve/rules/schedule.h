/* The step schedule of the Adam family.
 *
 * These methods divide by the gradient's recent size, so with a constant mu they hover about the
 * optimum. Over each window the schedule sets the objective's fall against the sum of
 * step . H step. The two are equal for exact line searches; steps that only overshoot gain nothing,
 * and steps that are too short gain many times more. */
#ifndef LSP_SOLVE_RULES_SCHEDULE_H
#define LSP_SOLVE_RULES_SCHEDULE_H

#include "solve/rules/descent.h"

enum { LSP_SCHEDULE_WINDOW = 20, LSP_SUM_BEND = LSP_SUM_OWN };

/* Offsets in the state's `own`; the method's start at LSP_SCHEDULE_END. */
enum {
    LSP_SCHEDULE_FACTOR,
    LSP_SCHEDULE_CEILING,
    LSP_SCHEDULE_GAIN,
    LSP_SCHEDULE_BEND,
    LSP_SCHEDULE_END
};

/* lsp_observe(), with the sum that the schedule needs. */
LSP_SHARED void lsp_schedule_observe(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    const lsp_previous previous = lsp_observe(site, sums);
    for (int c = 0; c < 3; c++)
        sums[LSP_SUM_BEND] += previous.step[c] * (site->product[c] - previous.gradient[c]);
}

LSP_SHARED double lsp_scheduled_mu(const lsp_state *state) {
    return state->mu * state->own[LSP_SCHEDULE_FACTOR];
}

LSP_SHARED void lsp_schedule_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    double *own = state->own;
    lsp_judge_and_advance(state, sums);
    own[LSP_SCHEDULE_GAIN] -= state->change;
    own[LSP_SCHEDULE_BEND] += sums[LSP_SUM_BEND];
    if (state->stop || state->iteration % LSP_SCHEDULE_WINDOW != 0)
        return;
    if (own[LSP_SCHEDULE_GAIN] < 0.1 * own[LSP_SCHEDULE_BEND]) {
        own[LSP_SCHEDULE_FACTOR] *= 0.5;
        own[LSP_SCHEDULE_CEILING] = own[LSP_SCHEDULE_FACTOR]; /* Growing back brings bursts. */
    } else if (own[LSP_SCHEDULE_GAIN] > 5 * own[LSP_SCHEDULE_BEND]) {
        own[LSP_SCHEDULE_FACTOR] = fmin(1.5 * own[LSP_SCHEDULE_FACTOR], own[LSP_SCHEDULE_CEILING]);
    }
    own[LSP_SCHEDULE_GAIN] = own[LSP_SCHEDULE_BEND] = 0;
}

#endif
