/* Adam (Kingma and Ba, 2015), AMSGrad (Reddi et al., 2018), Nadam (Dozat, 2016) and RMSprop
 * (Tieleman and Hinton, 2012), with one second moment a control point, as in AdagradLSPIA.
 *
 * LSP_DIRECTION holds the first moment, LSP_ACCUMULATOR the second, and LSP_SECOND_ACCUMULATOR
 * the largest second moment so far. */
#ifndef LSP_SOLVE_RULES_ADAM_H
#define LSP_SOLVE_RULES_ADAM_H

#include "solve/rules/schedule.h"

enum { LSP_ADAM, LSP_AMSGRAD, LSP_NADAM, LSP_RMSPROP };

/* Offsets in the state's `own`. */
enum {
    LSP_ADAM_KIND = LSP_SCHEDULE_END,
    LSP_ADAM_OF_MOMENT, /* The direction's shares of the first moment and of the gradient. */
    LSP_ADAM_OF_GRADIENT,
    LSP_ADAM_FIRST_BIAS, /* The product of each moment's decays so far. */
    LSP_ADAM_SECOND_BIAS,
    LSP_NADAM_RAMP /* 0.96^(0.004 k) for the next update, k. */
};

LSP_SHARED void lsp_adam_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    const double *own = site->state->own;
    lsp_schedule_observe(site, sums);

    double moment[3], direction[3];
    lsp_load(site, LSP_DIRECTION, moment);
    for (int c = 0; c < 3; c++) {
        moment[c] = 0.9 * moment[c] + 0.1 * site->product[c];
        direction[c] =
            own[LSP_ADAM_OF_MOMENT] * moment[c] + own[LSP_ADAM_OF_GRADIENT] * site->product[c];
    }
    lsp_save(site, LSP_DIRECTION, moment);

    const double decay = own[LSP_ADAM_KIND] == LSP_RMSPROP ? 0.9 : 0.999;
    double *second = lsp_scalar(site, LSP_ACCUMULATOR);
    double *used = lsp_scalar(site, LSP_SECOND_ACCUMULATOR);
    *second = decay * *second + (1 - decay) * lsp_dot3(site->product, site->product);
    *used = own[LSP_ADAM_KIND] == LSP_AMSGRAD ? LSP_MAX(*used, *second) : *second;
    const double size = sqrt(*used / (1 - own[LSP_ADAM_SECOND_BIAS])) + site->state->epsilon;
    lsp_move(site, -lsp_scheduled_mu(site->state) / size, direction);
}

/* Sets the weights of the next update. The biases and the ramp start at 1. */
LSP_SHARED void lsp_adam_plan(lsp_state *state) {
    double *own = state->own;
    own[LSP_ADAM_SECOND_BIAS] *= 0.999;
    if (own[LSP_ADAM_KIND] == LSP_RMSPROP) {
        own[LSP_ADAM_SECOND_BIAS] = 0;
        own[LSP_ADAM_OF_GRADIENT] = 1;
    } else if (own[LSP_ADAM_KIND] == LSP_NADAM) {
        const double ramp_step = 0.9998367253526753; /* 0.96^0.004 */
        own[LSP_NADAM_RAMP] *= ramp_step;
        const double now = 0.9 * (1 - own[LSP_NADAM_RAMP] / 2);
        const double next = 0.9 * (1 - own[LSP_NADAM_RAMP] * ramp_step / 2);
        own[LSP_ADAM_FIRST_BIAS] *= now;
        own[LSP_ADAM_OF_MOMENT] = next / (1 - own[LSP_ADAM_FIRST_BIAS] * next);
        own[LSP_ADAM_OF_GRADIENT] = (1 - now) / (1 - own[LSP_ADAM_FIRST_BIAS]);
    } else {
        own[LSP_ADAM_FIRST_BIAS] *= 0.9;
        own[LSP_ADAM_OF_MOMENT] = 1 / (1 - own[LSP_ADAM_FIRST_BIAS]);
    }
}

LSP_SHARED void lsp_adam_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    lsp_schedule_finish(state, sums);
    if (!state->stop)
        lsp_adam_plan(state);
}

#endif
