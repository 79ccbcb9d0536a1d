/* Plain LSPIA (Deng and Lin, 2014): one weight for all control points. */
#ifndef LSP_SOLVE_RULES_PLAIN_H
#define LSP_SOLVE_RULES_PLAIN_H

#include "solve/rules/descent.h"

LSP_SHARED void lsp_lspia_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    lsp_observe(site, sums);
    lsp_move(site, -site->state->mu, site->product);
}

#endif
