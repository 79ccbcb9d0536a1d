/* The singular form of LSPIA (Lin, Cao and Zhang, 2018): each control point has its own weight,
 * the reciprocal of its row sum in H, which LSP_ACCUMULATOR holds. */
#ifndef LSP_SOLVE_RULES_DIAGONAL_H
#define LSP_SOLVE_RULES_DIAGONAL_H

#include "solve/rules/descent.h"

LSP_SHARED void lsp_diagonal_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    lsp_observe(site, sums);
    lsp_move(site, -site->state->mu * *lsp_scalar(site, LSP_ACCUMULATOR), site->product);
}

#endif
