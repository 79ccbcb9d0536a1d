/* The choice of columns for a table that is no file, such as a data frame. */
#include "base/error.h"
#include "base/memory.h"
#include "io/read/crs.h"
#include "io/read/header.h"

lspia_status lspia_columns_choose(int count, const char *const *names, int chosen[6],
                                  lspia_points *labels, lspia_warnings *warnings,
                                  lspia_error *err) {
    if (count < 1 || !names || !chosen || !labels)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_columns_choose needs names, and places for its results");
    lsp_column_head *found = lsp_alloc(count, sizeof *found);
    if (!found)
        return LSP_NO_MEMORY(err, "the names");
    for (int i = 0; i < count; i++)
        found[i] = (lsp_column_head){.name = lsp_span_of(names[i] ? names[i] : "name"),
                                     .numeric = names[i] != NULL,
                                     .text = !names[i]};
    lsp_columns columns;
    const lspia_status status = lsp_header_choose(found, count, 0, &columns, warnings, err);
    lsp_free(found);
    LSP_TRY(status);
    if (columns.timed) /* Only its values could tell a path from a scanner's clock. */
        lsp_columns_drop(&columns, LSP_U);
    for (lsp_slot slot = LSP_X; slot <= LSP_W; slot++)
        chosen[slot] = lsp_columns_find(&columns, slot);
    labels->geographic = columns.geographic;
    labels->units = columns.geographic ? NULL : lsp_unit_of_length(columns.metres[0]);
    return LSPIA_OK;
}
