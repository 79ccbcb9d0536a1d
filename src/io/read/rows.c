#include "io/read/rows.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

_Static_assert(sizeof(int64_t) == sizeof(double), "ids are resized and moved like the doubles");

/* Returns the array to keep, which is the old one if there is no memory. */
static void *widen(void *array, int64_t capacity, int width, bool *failed) {
    if (width == 0 || *failed)
        return array;
    const size_t row = (size_t)width * sizeof(double);
    void *wider = array ? lsp_resize(array, capacity, row) : lsp_alloc(capacity, row);
    *failed = !wider;
    return wider ? wider : array;
}

lspia_status lsp_rows_reserve(lsp_rows *rows, int64_t more, lspia_error *err) {
    if (rows->coords && more <= rows->capacity - rows->count)
        return LSPIA_OK;
    const int64_t capacity = LSP_MAX(rows->count + more, rows->capacity + rows->capacity / 2);
    bool failed = false;
    rows->coords = widen(rows->coords, capacity, rows->layout.dim, &failed);
    rows->params = widen(rows->params, capacity, rows->layout.param_dim, &failed);
    rows->weights = widen(rows->weights, capacity, rows->layout.weights, &failed);
    rows->ids = widen(rows->ids, capacity, rows->layout.ids, &failed);
    rows->normals = widen(rows->normals, capacity, 3 * rows->layout.normals, &failed);
    if (failed)
        return LSP_FAIL(err, LSPIA_ERR_MEMORY,
                        "out of memory for %lld points: stream them with --memory",
                        (long long)capacity);
    rows->capacity = capacity;
    return LSPIA_OK;
}

void lsp_rows_free(lsp_rows *rows) {
    lsp_free(rows->coords);
    lsp_free(rows->params);
    lsp_free(rows->weights);
    lsp_free(rows->ids);
    lsp_free(rows->normals);
    *rows = (lsp_rows){0};
}

static void move_part(void *array, int width, int64_t to, int64_t from, int64_t count) {
    const int64_t row = width * (int64_t)sizeof(double);
    if (array)
        memmove((char *)array + to * row, (char *)array + from * row, (size_t)(count * row));
}

void lsp_rows_move(lsp_rows *rows, int64_t to, int64_t from, int64_t count) {
    if (to == from)
        return;
    move_part(rows->coords, rows->layout.dim, to, from, count);
    move_part(rows->params, rows->layout.param_dim, to, from, count);
    move_part(rows->weights, 1, to, from, count);
    move_part(rows->ids, 1, to, from, count);
    move_part(rows->normals, 3, to, from, count);
}

double *lsp_rows_cell(const lsp_rows *rows, int64_t row, lsp_slot slot, int *stride) {
    if (slot == LSP_W) {
        *stride = 1;
        return rows->weights + row;
    }
    if (slot >= LSP_NX) {
        *stride = 3;
        return rows->normals + 3 * row + (slot - LSP_NX);
    }
    *stride = slot < LSP_U ? rows->layout.dim : rows->layout.param_dim;
    return (slot < LSP_U ? rows->coords + slot : rows->params + (slot - LSP_U)) + row * *stride;
}

/* A whole number of rows of any width, and of SIMD registers. */
enum { LANES = 12 };

/* Whether values[count][width] are all finite; if so, widens the box, which may be NULL. */
static bool bound(const double *values, int64_t count, int width, lsp_row_counts *box) {
    double low[LANES], high[LANES], poison[LANES] = {0};
    for (int k = 0; k < LANES; k++) {
        low[k] = INFINITY;
        high[k] = -INFINITY;
    }
    const int64_t total = count * width;
    for (int64_t i = 0; i < total; i += LANES) {
        double padded[LANES];
        const double *group = values + i;
        if (total - i < LANES) {
            for (int k = 0; k < LANES; k++)
                padded[k] = group[k % (total - i)];
            group = padded;
        }
#pragma omp simd
        for (int k = 0; k < LANES; k++) {
            const double value = group[k], least = low[k], most = high[k];
            low[k] = LSP_MIN(least, value);
            high[k] = LSP_MAX(most, value);
            poison[k] += value * 0;
        }
    }
    for (int k = 0; k < LANES; k++)
        if (poison[k] != 0)
            return false;
    for (int k = 0; box && k < LANES; k++) {
        box->min[k % width] = LSP_MIN(box->min[k % width], low[k]);
        box->max[k % width] = LSP_MAX(box->max[k % width], high[k]);
    }
    return true;
}

static bool tally_if_whole(const lsp_rows *rows, int64_t first, int64_t count,
                           lsp_row_counts *tally) {
    const int dim = rows->layout.dim, param_dim = rows->layout.param_dim;
    const bool whole =
        (!rows->params || bound(rows->params + first * param_dim, count, param_dim, NULL)) &&
        (!rows->weights || bound(rows->weights + first, count, 1, NULL)) &&
        bound(rows->coords + first * dim, count, dim, dim <= 3 ? tally : NULL);
    tally->points += whole ? count : 0;
    return whole;
}

static bool is_whole(const lsp_rows *rows, int64_t row) {
    bool whole = !rows->weights || isfinite(rows->weights[row]);
    for (int c = 0; c < rows->layout.dim; c++)
        whole &= isfinite(rows->coords[row * rows->layout.dim + c]) != 0;
    for (int c = 0; rows->params && c < rows->layout.param_dim; c++)
        whole &= isfinite(rows->params[row * rows->layout.param_dim + c]) != 0;
    return whole;
}

int64_t lsp_rows_sift(lsp_rows *rows, int64_t first, int64_t count, bool keep_gaps,
                      lsp_row_counts *tally) {
    if (tally_if_whole(rows, first, count, tally))
        return count;
    int64_t kept = first;
    for (int64_t row = first, end = first + count; row < end;) {
        const bool whole = is_whole(rows, row);
        int64_t run = 1;
        while (row + run < end && is_whole(rows, row + run) == whole)
            run++;
        if (whole)
            tally_if_whole(rows, row, run, tally);
        else
            tally->skipped += run;
        if (whole || keep_gaps) {
            lsp_rows_move(rows, kept, row, run);
            kept += run;
        }
        row += run;
    }
    tally->dropped += first + count - kept;
    return kept - first;
}

lsp_row_counts lsp_row_counts_empty(void) {
    return (lsp_row_counts){.min = {INFINITY, INFINITY, INFINITY},
                            .max = {-INFINITY, -INFINITY, -INFINITY}};
}

void lsp_row_counts_add(lsp_row_counts *sum, const lsp_row_counts *part) {
    sum->points += part->points;
    sum->skipped += part->skipped;
    sum->dropped += part->dropped;
    sum->filtered += part->filtered;
    sum->noted += part->noted;
    sum->commented += part->commented;
    sum->noise += part->noise;
    sum->marked += part->marked;
    for (int c = 0; c < 3; c++) {
        sum->min[c] = LSP_MIN(sum->min[c], part->min[c]);
        sum->max[c] = LSP_MAX(sum->max[c], part->max[c]);
    }
}
