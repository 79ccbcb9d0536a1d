#include "cpu/rule_loop.h"

#include "base/runtime.h"
#include "cpu/kernels.h"
#include "solve/rules.h"

#define MAX_PARTS 64
#define SITES_A_THREAD 4000

void lsp_rule_loop(int rule, const lsp_vectors *vectors, const double *product,
                   const lsp_machine *machine, lsp_state *state) {
    const int64_t n = vectors->n;
    const int parts = lsp_threads_for(LSP_MIN(machine->threads, MAX_PARTS), n, SITES_A_THREAD);
    double sums[MAX_PARTS][LSP_RULE_SUMS];
    if (parts == 1) {
        machine->kernels->apply_rule(rule, &(lsp_rule_job){vectors, state, product, 0, n}, sums[0]);
    } else {
        LSP_FOR_PARTS (k, parts)
            machine->kernels->apply_rule(
                rule, &(lsp_rule_job){vectors, state, product, n * k / parts, n * (k + 1) / parts},
                sums[k]);
    }
    for (int k = 1; k < parts; k++)
        for (int s = 0; s < LSP_RULE_SUMS; s++)
            sums[0][s] += sums[k][s];
    lsp_rule_finish(rule, state, sums[0]);
}
