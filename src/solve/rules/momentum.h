/* The methods whose weights follow from H's extreme eigenvalues. With g the gradient, each takes
 *
 *     step = momentum * last step - mu * (scale * g + lookahead * (g - last g))
 *
 * Since the gradient is linear, the lookahead gives Nesterov's gradient without a second product.
 */
#ifndef LSP_SOLVE_RULES_MOMENTUM_H
#define LSP_SOLVE_RULES_MOMENTUM_H

#include "solve/rules/descent.h"

/* How the weights change from one update to the next. */
enum { LSP_POLYAK, LSP_NESTEROV, LSP_CHEBYSHEV, LSP_CYCLE };

/* Offsets in the state's `own`. */
enum {
    LSP_MOMENTUM_KIND,
    LSP_MOMENTUM,
    LSP_MOMENTUM_SCALE,
    LSP_MOMENTUM_LOOKAHEAD,
    LSP_MOMENTUM_SPREAD, /* (L - l) / (L + l), or the amplitude of a cycle's roots. */
    LSP_CYCLE_MIDDLE,    /* A cycle's root j is middle + spread * cos((2j + 1) angle), over mu. */
    LSP_CYCLE_ANGLE,
    LSP_CYCLE_LENGTH
};

LSP_SHARED void lsp_momentum_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    const double *own = site->state->own;
    const lsp_previous previous = lsp_observe(site, sums);
    double step[3];
    for (int c = 0; c < 3; c++) {
        const double turn = site->product[c] - previous.gradient[c];
        const double slope =
            own[LSP_MOMENTUM_SCALE] * site->product[c] + own[LSP_MOMENTUM_LOOKAHEAD] * turn;
        step[c] = own[LSP_MOMENTUM] * previous.step[c] - site->state->mu * slope;
    }
    lsp_move(site, 1, step);
}

/* The cosine of an angle in [0, pi], by its series: the device's own needs a stack frame, and
 * rounds otherwise than the host's. */
LSP_SHARED double lsp_half_turn_cosine(double angle) {
    const double x = LSP_PI / 2 - angle;
    double sum = 1;
    for (int k = 24; k > 0; k -= 2)
        sum = 1 - sum * x * x / (k * (k + 1));
    return x * sum;
}

/* Sets the weights of the update that follows iterate `state->iteration`. */
LSP_SHARED void lsp_momentum_plan(lsp_state *state) {
    double *own = state->own;
    const double spread = own[LSP_MOMENTUM_SPREAD];
    if (own[LSP_MOMENTUM_KIND] == LSP_CYCLE) {
        const int64_t j = state->iteration % (int64_t)own[LSP_CYCLE_LENGTH];
        const double cosine = lsp_half_turn_cosine((double)(2 * j + 1) * own[LSP_CYCLE_ANGLE]);
        own[LSP_MOMENTUM_SCALE] = 1 / (own[LSP_CYCLE_MIDDLE] + spread * cosine);
    } else if (state->iteration == 0) {
        own[LSP_MOMENTUM_SCALE] = 1;
    } else if (own[LSP_MOMENTUM_KIND] == LSP_NESTEROV) {
        own[LSP_MOMENTUM_LOOKAHEAD] = own[LSP_MOMENTUM];
    } else if (own[LSP_MOMENTUM_KIND] == LSP_CHEBYSHEV) {
        const double last = state->iteration == 1 ? 2 : own[LSP_MOMENTUM_SCALE];
        own[LSP_MOMENTUM_SCALE] = 1 / (1 - spread * spread * last / 4);
        own[LSP_MOMENTUM] = own[LSP_MOMENTUM_SCALE] - 1;
    }
}

LSP_SHARED void lsp_momentum_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    lsp_judge_and_advance(state, sums);
    if (!state->stop)
        lsp_momentum_plan(state);
}

#endif
