/* AdagradLSPIA (Sajavicius, arXiv 2501.10170), after Adagrad (Duchi, Hazan and Singer, 2011): one
 * accumulator a control point. */
#ifndef LSP_SOLVE_RULES_ADAGRAD_H
#define LSP_SOLVE_RULES_ADAGRAD_H

#include "solve/rules/descent.h"

/* As the opening of `auto`: short steps, for as long as each removes a good share of the error. */
#define LSP_OPENING_REACH 0.25
#define LSP_OPENING_GAIN 0.1
#define LSP_OPENING_UPDATES 6

LSP_SHARED void lsp_adagrad_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    lsp_observe(site, sums);
    double *accumulator = lsp_scalar(site, LSP_ACCUMULATOR);
    *accumulator += lsp_dot3(site->product, site->product);
    lsp_move(site, -site->state->mu / sqrt(site->state->epsilon + *accumulator), site->product);
}

#endif
