/* How a run's state is first set, and how `auto` passes from its opening to the finisher.
 * Shared with the device, where a block drives a small fit by itself. */
#ifndef LSP_SOLVE_DEFAULTS_H
#define LSP_SOLVE_DEFAULTS_H

#include "solve/rules/adagrad.h"

#define LSP_DEFAULT_MAX_ITERATIONS 50000
#define LSP_DEFAULT_SETTLED 1e-4
#define LSP_DEFAULT_GROWTH_LIMIT 1e6
/* AdagradLSPIA's default mu, in units of the start's step. */
#define LSP_ADAGRAD_REACH 2

/* Sets a zeroed state's stop rules from `options`. */
LSP_SHARED void lsp_state_begin(lsp_state *state, const lspia_options *options) {
    const bool has_rule =
        options->stop_change > 0 || options->stop_gradient > 0 || options->max_iterations != 0;
    state->current = LSP_POSITION_A;
    state->mu = state->epsilon = NAN;
    state->max_iterations = options->max_iterations == 0 ? LSP_DEFAULT_MAX_ITERATIONS
                                                         : LSP_MAX(options->max_iterations, 0);
    state->stop_change = options->stop_change;
    state->stop_gradient = options->stop_gradient;
    state->stop_settled = has_rule ? 0 : LSP_DEFAULT_SETTLED;
    state->growth_limit = LSP_DEFAULT_GROWTH_LIMIT;
}

/* `step` and `gradient_squared` are those of lsp_start_scale. */
LSP_SHARED void lsp_state_weigh_adagrad(lsp_state *state, const lspia_options *options,
                                        double reach, double step, double gradient_squared) {
    state->mu = options->mu > 0 ? options->mu : reach * step;
    state->epsilon =
        options->epsilon > 0 ? options->epsilon : fmax(1e-8 * gradient_squared, DBL_MIN);
    /* No step is longer than mu, so any growth is passing. */
    state->growth_limit = 0;
}

/* AdagradLSPIA runs for as long as it gains quickly. The user's rules are left to the finisher. */
LSP_SHARED void lsp_state_begin_opening(lsp_state *state) {
    state->max_iterations = LSP_MIN(state->max_iterations, LSP_OPENING_UPDATES);
    state->stop_change = state->stop_gradient = state->stop_settled = 0;
    state->stop_gain = LSP_OPENING_GAIN;
}

/* `first` is the state as lsp_state_begin() left it. */
LSP_SHARED void lsp_state_end_opening(lsp_state *state, const lsp_state *first) {
    state->max_iterations = first->max_iterations;
    state->stop_change = first->stop_change;
    state->stop_gradient = first->stop_gradient;
}

#endif
