/* The cpu backend's loop over the control points for one stage. */
#ifndef LSP_CPU_RULE_LOOP_H
#define LSP_CPU_RULE_LOOP_H

#include "cpu/machine.h"
#include "solve/rules/rule.h"

/* Applies `rule` everywhere, then its finish. `product` is [dim][n]. */
void lsp_rule_loop(int rule, const lsp_vectors *vectors, const double *product,
                   const lsp_machine *machine, lsp_state *state);

#endif
