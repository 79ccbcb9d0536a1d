#include "domain/coarsen.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"
#include "spline/knot_edit.h"

/* Rows of the net that stay in the cache while their columns are combined. */
#define ROWS_AT_ONCE 16

bool lsp_axis_can_halve(const lsp_axis *axis) {
    return lsp_axis_cells(axis) > 2 * (axis->periodic ? axis->degree + 1 : 2);
}

static lspia_status write_insertion(const lsp_axis *coarse, const lsp_axis *fine, lsp_csr *up,
                                    lsp_csr *down, lspia_error *err) {
    const int64_t rows = lsp_axis_free(fine), columns = lsp_axis_free(coarse);
    const int64_t capacity = rows * (fine->degree + 1);
    if (!lsp_csr_create(up, rows, columns, capacity) ||
        !lsp_csr_create(down, columns, rows, capacity))
        return LSP_NO_MEMORY(err, "the preconditioner");
    for (int64_t i = 0; i < rows; i++) {
        const lsp_row_sum sum =
            coarse == fine ? (lsp_row_sum){1, {i}, {1}} : lsp_refined_row(coarse, fine, i);
        lsp_csr_open_row(up, i);
        for (int k = 0; k < sum.count; k++)
            if (fabs(sum.share[k]) > 1e-12)
                lsp_csr_add(up, i, sum.row[k] % columns, sum.share[k]);
    }
    lsp_csr_transpose(up, down);
    return LSPIA_OK;
}

lspia_status lsp_axis_coarsen(lsp_axis *axis, bool halves, lsp_csr *up, lsp_csr *down,
                              lspia_error *err) {
    if (!halves)
        return write_insertion(axis, axis, up, down, err);
    const int64_t cells = lsp_axis_cells(axis), left = cells / 2;
    lsp_axis coarse;
    LSP_TRY(lsp_axis_create(&coarse, axis->degree, left + axis->degree, axis->periodic, err));
    double *edge = coarse.knots + axis->degree;
    for (int64_t k = 0; k <= left; k++) /* An odd cell joins the middle one. */
        edge[k] = axis->knots[axis->degree + 2 * k + (2 * k > left ? cells % 2 : 0)];
    lsp_axis_close_ends(&coarse);
    /* Unclamped knots span the same splines, and spare the smoother their narrow end functions. */
    for (int k = 1; !axis->periodic && k <= axis->degree; k++) {
        edge[-k] = edge[0] - k * (edge[1] - edge[0]);
        edge[left + k] = edge[left] + k * (edge[left] - edge[left - 1]);
    }
    const lspia_status status = write_insertion(&coarse, axis, up, down, err);
    lsp_free(axis->knots);
    *axis = coarse;
    return status;
}

/* Indices and steps are along the direction that is coarsened, then across it. */
typedef struct {
    const lsp_csr *up;
    int64_t length[2], fine_stride[2], coarse_stride[2];
    lsp_stencil *coarse;
    int capacity; /* Diagonals that `coarse` has room for. */
} coarsening;

/* Makes the diagonal if there is none yet. NULL if memory ran out. */
static double *diagonal_at(coarsening *job, int64_t offset) {
    lsp_stencil *coarse = job->coarse;
    for (int k = 0; k < coarse->count; k++)
        if (coarse->offset[k] == offset)
            return coarse->values + k * coarse->n;
    if (coarse->count == job->capacity) {
        lsp_stencil grown;
        if (lsp_stencil_allocate(&grown, coarse->n, job->capacity *= 2, NULL) != LSPIA_OK)
            return NULL;
        grown.count = coarse->count;
        memcpy(grown.offset, coarse->offset, (size_t)grown.count * sizeof(int64_t));
        memcpy(grown.values, coarse->values, (size_t)(grown.count * grown.n) * sizeof(double));
        lsp_stencil_release(coarse);
        *coarse = grown;
    }
    coarse->offset[coarse->count] = offset;
    return coarse->values + coarse->count++ * coarse->n;
}

static inline void add_strided(int64_t count, double factor, const double *restrict from,
                               int64_t stride, double *restrict to) {
    for (int64_t j = 0; stride == 1 && j < count; j++)
        to[j] += factor * from[j];
    for (int64_t j = 0; stride > 1 && j < count; j++)
        to[j * stride] += factor * from[j];
}

/* Adds `entries` ([count]), which lead `step` on from (i, first) and the places after it. */
LSP_ANY_WIDTH static bool add_line(coarsening *job, const double *entries, int64_t count, int64_t i,
                                   int64_t first, const int64_t step[2]) {
    const lsp_csr *up = job->up;
    const int64_t *stride = job->coarse_stride, other = i + step[0];
    const bool is_main = step[0] == 0 && step[1] == 0;
    for (int64_t k = up->start[i]; k < up->start[i + 1]; k++)
        for (int64_t l = is_main ? k : up->start[other]; l < up->start[other + 1]; l++) {
            const int64_t offset = (up->index[l] - up->index[k]) * stride[0] + step[1] * stride[1];
            double *diagonal = diagonal_at(job, llabs(offset));
            if (!diagonal)
                return false;
            add_strided(count, (offset == 0 && !is_main ? 2 : 1) * up->values[k] * up->values[l],
                        entries, stride[1],
                        diagonal + up->index[k] * stride[0] + first * stride[1] +
                            LSP_MIN(offset, 0));
        }
    return true;
}

/* Adds those entries of a diagonal that lead `step` on in the net. Zeros are left out, since they
 * fill the places that lead nowhere. */
static bool add_plane(coarsening *job, const double *values, const int64_t step[2]) {
    const int64_t *stride = job->fine_stride, end = job->length[1] - LSP_MAX(0, step[1]);
    const int64_t at_once = stride[1] == 1 ? job->length[1] : ROWS_AT_ONCE;
    for (int64_t first = LSP_MAX(0, -step[1]); first < end; first += at_once)
        for (int64_t i = LSP_MAX(0, -step[0]); i < job->length[0] - LSP_MAX(0, step[0]); i++) {
            const int64_t count = LSP_MIN(at_once, end - first);
            const double *entries = values + i * stride[0] + first * stride[1];
            double gathered[ROWS_AT_ONCE];
            for (int64_t j = 0; stride[1] > 1 && j < count; j++)
                gathered[j] = entries[j * stride[1]];
            entries = stride[1] > 1 ? gathered : entries;
            int64_t zeros = 0;
            while (zeros < count && entries[zeros] == 0)
                zeros++;
            if (zeros < count && !add_line(job, entries, count, i, first, step))
                return false;
        }
    return true;
}

lspia_status lsp_stencil_coarsen(const lsp_stencil *fine, const int64_t net[2], int direction,
                                 const lsp_csr *up, lsp_stencil *coarse, lspia_error *err) {
    const int a = direction, b = 1 - a;
    const int64_t fine_stride[2] = {net[1], 1}, coarse_stride[2] = {a ? up->columns : net[1], 1};
    coarsening job = {up,
                      {net[a], net[b]},
                      {fine_stride[a], fine_stride[b]},
                      {coarse_stride[a], coarse_stride[b]},
                      coarse,
                      fine->count};
    LSP_TRY(lsp_stencil_allocate(coarse, up->columns * net[b], job.capacity, err));
    coarse->count = 1;
    coarse->offset[0] = 0;
    for (int k = 0; k < fine->count; k++)
        for (int wraps = 0; wraps < 2; wraps++) {
            const int64_t offset = fine->offset[k];
            const int64_t step[2] = {offset / net[1] + wraps, offset % net[1] - wraps * net[1]};
            if (!add_plane(&job, fine->values + k * fine->n, (int64_t[]){step[a], step[b]}))
                return LSP_NO_MEMORY(err, "the preconditioner");
        }
    return LSPIA_OK;
}
