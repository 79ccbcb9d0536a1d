#include "fit/batch/members.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "points/source.h"

static bool lies_on_device(const lspia_points *points) {
    return points->coords.memory == LSPIA_DEVICE ||
           (points->params.data && points->params.memory == LSPIA_DEVICE) ||
           (points->weights.data && points->weights.memory == LSPIA_DEVICE);
}

static lspia_status check_starts(const lsp_members *members, lspia_error *err) {
    const int64_t *starts = members->starts, count = members->given.count;
    for (int64_t k = 0; k <= count; k++)
        if (starts[k] < (k > 0 ? starts[k - 1] : 0) || starts[k] > members->points.count)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "starts[%lld] is %lld: starts must not fall, nor pass the %lld rows",
                            (long long)k, (long long)starts[k], (long long)members->points.count);
    return LSPIA_OK;
}

/* A counting sort, which keeps each member's rows in their order. */
static lspia_status group_by_id(lsp_members *members, lspia_error *err) {
    const int64_t *ids = members->points.ids;
    const int64_t rows = members->points.count, count = members->given.count;
    int64_t *starts = members->own_starts = lsp_alloc_zero(count + 2, sizeof *starts);
    if (!(members->starts = starts))
        return LSP_NO_MEMORY(err, "the members' rows");
    bool sorted = true;
    for (int64_t i = 0; i < rows; i++) {
        if (ids[i] < 0 || ids[i] >= count)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "row %lld has the id %lld: ids must run from 0 to count - 1, %lld",
                            (long long)i, (long long)ids[i], (long long)count - 1);
        starts[ids[i] + 1]++;
        sorted = sorted && (i == 0 || ids[i - 1] <= ids[i]);
    }
    for (int64_t k = 0; k < count; k++)
        starts[k + 1] += starts[k];
    if (sorted)
        return LSPIA_OK;
    if (lies_on_device(&members->points))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "points in device memory must be sorted by their ids");
    if (!(members->order = lsp_alloc(rows, sizeof *members->order)))
        return LSP_NO_MEMORY(err, "the members' rows");
    for (int64_t i = 0; i < rows; i++)
        members->order[starts[ids[i]]++] = i;
    memmove(starts + 1, starts, (size_t)count * sizeof *starts);
    starts[0] = 0;
    return LSPIA_OK;
}

static lspia_status take_one_cloud(lsp_members *members, lspia_error *err) {
    lspia_points *points = &members->points;
    LSP_TRY(lsp_points_take(members->given.points, points, err));
    if (members->given.frames)
        return LSPIA_OK;
    points->coords = lsp_array_resolve(points->coords, points->dim);
    points->params = lsp_array_resolve(points->params, points->param_dim);
    points->weights = lsp_array_resolve(points->weights, 1);
    points->normals = lsp_array_resolve(points->normals, 3);
    if ((members->starts = members->given.starts))
        return check_starts(members, err);
    if (!points->ids && points->count > 0)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "one cloud needs starts, frames or ids to make a batch");
    return group_by_id(members, err);
}

lspia_status lsp_members_take(const lspia_members *given, lsp_members *members, lspia_error *err) {
    *members = (lsp_members){0};
    lspia_members *own = &members->given;
    LSP_TRY(lsp_take_sized(own, sizeof *own, given, "lspia_members", err));
    const int ways = !!own->clouds + !!own->starts + !!own->frames;
    if (own->count > INT32_MAX)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a batch has at most %d members", INT32_MAX);
    if (own->count < 0 || ways > 1 || (own->clouds && own->points) ||
        (own->count > 0 && !own->clouds && !own->points))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a batch needs a count, and either clouds, or points with one of starts, "
                        "frames and ids");
    if (own->frames && own->nets)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "frames share one net: leave nets out");
    if (own->frames && own->float32)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "frames must hold doubles: leave float32 out");
    lspia_points first;
    if (own->clouds && own->count > 0)
        LSP_TRY(lsp_take_sized(&first, sizeof first, own->clouds, "lspia_points", err));
    return own->points ? take_one_cloud(members, err) : LSPIA_OK;
}

static const lspia_points *cloud_at(const lsp_members *members, int64_t index) {
    const lspia_points *first = members->given.clouds;
    return (const lspia_points *)((const char *)first + (size_t)index * first->size);
}

int64_t lsp_members_rows(const lsp_members *members, int64_t index, bool *on_device) {
    if (members->given.clouds) {
        lspia_points points;
        const bool sound = lsp_points_take(cloud_at(members, index), &points, NULL) == LSPIA_OK;
        *on_device = sound && lies_on_device(&points);
        return sound ? points.count : 0;
    }
    const lspia_array *frames = members->given.frames;
    *on_device =
        lies_on_device(&members->points) || (frames && frames[index].memory == LSPIA_DEVICE);
    return frames ? members->points.count : members->starts[index + 1] - members->starts[index];
}

/* Packs `rows` of the array at `*next`, and moves that on. */
static void pick(lspia_array *array, int columns, const int64_t *rows, int64_t count,
                 double **next) {
    if (!array->data)
        return;
    double *packed = *next;
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < columns; c++)
            packed[i * columns + c] =
                array->data[rows[i] * array->row_stride + c * array->column_stride];
    *array = (lspia_array){.data = packed};
    *next += count * columns;
}

lspia_array lsp_members_skip(const lsp_members *members, lspia_array array, int64_t rows) {
    const bool floats = members->given.float32 && array.memory == LSPIA_DEVICE;
    const int64_t size = floats ? sizeof(float) : sizeof(double);
    array.data = (const void *)((const char *)array.data + rows * array.row_stride * size);
    return array;
}

lspia_status lsp_members_points(const lsp_members *members, int64_t index, lspia_points *points,
                                double **storage, lspia_error *err) {
    *storage = NULL;
    if (members->given.clouds)
        return lsp_points_take(cloud_at(members, index), points, err);
    const int64_t first = members->starts[index];
    *points = members->points;
    points->count = members->starts[index + 1] - first;
    points->dropped = points->grid[0] = points->grid[1] = 0;
    points->ids = points->faces = NULL;
    lspia_array *const arrays[] = {&points->coords, &points->params, &points->weights,
                                   &points->normals};
    const int columns[] = {points->dim, points->param_dim, 1, 3};
    double *next = NULL;
    if (members->order &&
        !(next = *storage = lsp_alloc(points->count * (columns[0] + columns[1] + 4), sizeof *next)))
        return LSP_NO_MEMORY(err, "a member's points");
    for (int k = 0; k < 4; k++) {
        if (members->order)
            pick(arrays[k], columns[k], members->order + first, points->count, &next);
        else if (arrays[k]->data)
            *arrays[k] = lsp_members_skip(members, *arrays[k], first);
    }
    return LSPIA_OK;
}

void lsp_members_release(lsp_members *members) {
    lsp_free(members->own_starts);
    lsp_free(members->order);
}
