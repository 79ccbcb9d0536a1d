#include "fit/batch/fetch.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"

typedef struct {
    const lsp_members *members;
    lsp_device_array *arrays; /* Or NULL, to count the values alone. */
    int64_t count, values;
} listing;

/* Only within one cloud is it known that neighbours in memory belong to one allocation. */
static bool continues(const listing *list, const lsp_device_array *next) {
    if (list->count == 0 || list->members->given.clouds)
        return false;
    const lsp_device_array *last = &list->arrays[list->count - 1];
    return lsp_device_array_is_packed(last) && lsp_device_array_is_packed(next) &&
           last->width == next->width &&
           lsp_members_skip(list->members, last->array, last->rows).data == next->array.data;
}

/* Lists an array if it lies on the device. With `copy`, it then views that. */
static void list_array(listing *list, const lspia_points *points, lspia_array *array, int width,
                       const double *copy) {
    if (!array->data || array->memory != LSPIA_DEVICE || points->count == 0)
        return;
    const lsp_device_array own = {lsp_array_resolve(*array, width), points->count, width,
                                  list->members->given.float32, points->stream};
    if (list->arrays && continues(list, &own))
        list->arrays[list->count - 1].rows += own.rows;
    else if (list->arrays)
        list->arrays[list->count++] = own;
    if (copy)
        *array = (lspia_array){copy + list->values, width, 1, LSPIA_HOST};
    list->values += width * points->count;
}

static listing list_all(listing list, int64_t count, lspia_points *points, const double *copy) {
    for (lspia_points *p = points; p < points + count; p++)
        list_array(&list, p, &p->coords, p->dim, copy);
    for (lspia_points *p = points; p < points + count; p++)
        list_array(&list, p, &p->params, p->param_dim, copy);
    for (lspia_points *p = points; p < points + count; p++)
        list_array(&list, p, &p->weights, 1, copy);
    return list;
}

lspia_status lsp_fetch_members(lsp_device device, const lsp_members *members, int64_t count,
                               lspia_points *points, double **storage, lspia_error *err) {
    const listing none = {.members = members};
    const int64_t values = list_all(none, count, points, NULL).values;
    if (values == 0)
        return LSPIA_OK;
    lsp_device_array *arrays = lsp_alloc(3 * count, sizeof *arrays);
    *storage = lsp_alloc(values, sizeof **storage);
    lspia_status status =
        arrays && *storage ? LSPIA_OK : LSP_NO_MEMORY(err, "a copy of the points");
    if (status == LSPIA_OK) {
        const listing list = list_all((listing){members, .arrays = arrays}, count, points, NULL);
        status = device.backend->fetch_batch(device.work, list.count, arrays, *storage, err);
    }
    lsp_free(arrays);
    if (status == LSPIA_OK)
        list_all(none, count, points, *storage);
    return status;
}
