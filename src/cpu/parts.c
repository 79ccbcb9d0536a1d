#include "base/error.h"
#include "base/memory.h"
#include "cpu/passes.h"

lspia_status lsp_parts_create(lsp_part **parts, int count, int64_t workspace,
                              const lsp_space *space, const lsp_sums *sums, lspia_error *err) {
    lsp_part *made = *parts = lsp_alloc_zero(count, sizeof(lsp_part));
    if (!made)
        return LSP_NO_MEMORY(err, "a pass over the points");
    if (sums) {
        made[0].sums = *sums;
        made[0].sums.squares = 0;
    }
    for (int k = 0; k < count; k++) {
        if (workspace > 0 && !(made[k].workspace = lsp_alloc(workspace, 1)))
            return LSP_NO_MEMORY(err, "a pass over the points");
        if (sums && k > 0)
            LSP_TRY(lsp_sums_create(&made[k].sums, space, sums->dim, sums->gram.count > 0, err));
    }
    return LSPIA_OK;
}

void lsp_parts_end(lsp_part *parts, int count, const lsp_space *space, lsp_sums *sums,
                   lsp_errors *errors) {
    if (errors)
        *errors = (lsp_errors){0};
    if (parts && sums)
        sums->squares += parts[0].sums.squares;
    for (int k = 0; parts && k < count; k++) {
        if (sums && k > 0 && parts[k].sums.rhs) {
            lsp_sums_add(sums, &parts[k].sums, space);
            lsp_sums_release(&parts[k].sums);
        }
        if (errors) {
            errors->sse += parts[k].errors.sse;
            errors->max = fmax(errors->max, sqrt(parts[k].errors.max));
        }
        lsp_free(parts[k].workspace);
    }
    lsp_free(parts);
}
