/* Adadelta (Zeiler, 2012), with two scalars a control point: the mean squared gradient in
 * LSP_ACCUMULATOR, and the mean squared direction in LSP_SECOND_ACCUMULATOR. */
#ifndef LSP_SOLVE_RULES_ADADELTA_H
#define LSP_SOLVE_RULES_ADADELTA_H

#include "solve/rules/schedule.h"

LSP_SHARED void lsp_adadelta_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    lsp_schedule_observe(site, sums);
    const double squared = lsp_dot3(site->product, site->product);
    double *gradients = lsp_scalar(site, LSP_ACCUMULATOR);
    double *directions = lsp_scalar(site, LSP_SECOND_ACCUMULATOR);
    *gradients = 0.9 * *gradients + 0.1 * squared;
    const double ratio = (*directions + site->state->epsilon) / (*gradients + site->state->epsilon);
    *directions = 0.9 * *directions + 0.1 * ratio * squared;
    lsp_move(site, -lsp_scheduled_mu(site->state) * sqrt(ratio), site->product);
}

#endif
