#include "fit/batch/fetch.h"

#include "base/error.h"
#include "base/memory.h"

typedef struct {
    lsp_device_column *columns;
    int64_t count, values;
} listing;

/* Lists the columns of a member that lie on the device. With `copy`, its arrays then view that. */
static void list_columns(lspia_points *points, listing *list, const double *copy) {
    lspia_array *const arrays[] = {&points->coords, &points->params, &points->weights};
    const int widths[] = {points->dim, points->param_dim, 1};
    for (int k = 0; k < 3; k++) {
        const lspia_array array = *arrays[k];
        if (!array.data || array.memory != LSPIA_DEVICE || points->count == 0)
            continue;
        if (copy)
            *arrays[k] = (lspia_array){copy + list->values, 1, points->count, LSPIA_HOST};
        for (int c = 0; c < widths[k] && list->columns; c++)
            list->columns[list->count + c] = (lsp_device_column){lsp_column_of(array, widths[k], c),
                                                                 points->count, points->stream};
        list->count += widths[k];
        list->values += widths[k] * points->count;
    }
}

static listing list_all(int64_t count, lspia_points *members, lsp_device_column *columns,
                        const double *copy) {
    listing list = {columns, 0, 0};
    for (int64_t k = 0; k < count; k++)
        list_columns(&members[k], &list, copy);
    return list;
}

lspia_status lsp_fetch_members(lsp_device device, int64_t count, lspia_points *members,
                               double **storage, lspia_error *err) {
    const listing sizes = list_all(count, members, NULL, NULL);
    if (sizes.count == 0)
        return LSPIA_OK;
    lsp_device_column *columns = lsp_alloc(sizes.count, sizeof *columns);
    *storage = lsp_alloc(sizes.values, sizeof **storage);
    lspia_error cause;
    lspia_status status = LSP_NO_MEMORY(&cause, "a copy of the points");
    if (columns && *storage) {
        list_all(count, members, columns, NULL);
        status = device.backend->fetch_batch(device.work, sizes.count, columns, *storage, &cause);
    }
    lsp_free(columns);
    if (status != LSPIA_OK && status != LSPIA_ERR_ARGUMENT)
        return LSP_FAIL(err, status, "%s", cause.message);
    if (status == LSPIA_OK)
        list_all(count, members, NULL, *storage);
    for (int64_t k = 0; k < count; k++)
        if (list_all(1, &members[k], NULL, NULL).count > 0)
            members[k] = (lspia_points){0};
    return LSPIA_OK;
}
