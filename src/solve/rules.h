/* Every rule, for the backends to compile. Shared with the device. */
#ifndef LSP_SOLVE_RULES_H
#define LSP_SOLVE_RULES_H

#include "solve/rules/adadelta.h"
#include "solve/rules/adagrad.h"
#include "solve/rules/adam.h"
#include "solve/rules/cg.h"
#include "solve/rules/diagonal.h"
#include "solve/rules/momentum.h"
#include "solve/rules/plain.h"
#include "solve/rules/secant.h"

/* X(name, rule, finish) */
#define LSP_RULES(X)                                                                               \
    X(LSP_RULE_ADAGRAD, lsp_adagrad_rule, lsp_judge_and_advance)                                   \
    X(LSP_RULE_LSPIA, lsp_lspia_rule, lsp_judge_and_advance)                                       \
    X(LSP_RULE_DIAGONAL, lsp_diagonal_rule, lsp_judge_and_advance)                                 \
    X(LSP_RULE_MOMENTUM, lsp_momentum_rule, lsp_momentum_finish)                                   \
    X(LSP_RULE_ADAM, lsp_adam_rule, lsp_adam_finish)                                               \
    X(LSP_RULE_ADADELTA, lsp_adadelta_rule, lsp_schedule_finish)                                   \
    X(LSP_RULE_PROBE, lsp_probe_rule, lsp_probe_finish)                                            \
    X(LSP_RULE_STRIDE, lsp_stride_rule, lsp_stride_finish)                                         \
    X(LSP_RULE_CG_RESTART, lsp_cg_restart_rule, lsp_cg_restart_finish)                             \
    X(LSP_RULE_CG_WEIGH, lsp_cg_weigh_rule, lsp_cg_weigh_finish)                                   \
    X(LSP_RULE_CG_TURN, lsp_cg_turn_rule, lsp_cg_turn_finish)                                      \
    X(LSP_RULE_CG_BEND, lsp_cg_bend_rule, lsp_cg_bend_finish)                                      \
    X(LSP_RULE_CG_STEP, lsp_cg_step_rule, lsp_cg_step_finish)

#define LSP_RULE_NAME(name, rule, finish) name,
typedef enum { LSP_RULES(LSP_RULE_NAME) LSP_RULE_COUNT } lsp_rule;

#define LSP_RULE_CALL(name, rule, finish)                                                          \
    if (which == (name))                                                                           \
        rule(site, sums);

/* A loop that passes a constant `which` gets that rule alone, inlined. */
LSP_SHARED void lsp_rule_apply(int which, const lsp_site *site,
                               double sums[LSP_RULE_SUMS]){LSP_RULES(LSP_RULE_CALL)}

#define LSP_RULE_FINISH(name, rule, finish)                                                        \
    if (which == (name))                                                                           \
        finish(state, sums);

LSP_SHARED void lsp_rule_finish(int which, lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    LSP_RULES(LSP_RULE_FINISH)
}

#endif
