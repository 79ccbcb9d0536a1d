#include "pass/rules.h"

#define APPLY(name, function, ...)                                                                 \
    for (int64_t i = begin; rule == (name) && i < end; i++)                                        \
        function(context, &rows, i, &own);

void lsp_rule_apply_to_rows(lsp_row_rule rule, const void *context, const lsp_block *block,
                            int64_t begin, int64_t end, const lsp_tally *tally) {
    /* Copies, which the compiler knows that no rule's stores can change. */
    const lsp_block rows = *block;
    const lsp_tally own = *tally;
    LSP_ROW_RULES(APPLY)
}

#define ASK(name, function, ...)                                                                   \
    if (filter == (name))                                                                          \
        return function(context, block, i);

bool lsp_filter_takes(lsp_filter filter, const void *context, const lsp_block *block, int64_t i) {
    LSP_FILTERS(ASK)
    return false;
}
