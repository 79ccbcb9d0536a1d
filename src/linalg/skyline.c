#include "linalg/skyline.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* Row i reaches back to its first entry that is not 0. */
static void measure_rows(const lsp_stencil *matrix, int64_t *start) {
    int64_t *reach = start + 1;
    for (int k = 1; k < matrix->count; k++)
        for (int64_t i = matrix->offset[k]; i < matrix->n; i++)
            if (matrix->values[k * matrix->n + i - matrix->offset[k]] != 0)
                reach[i] = LSP_MAX(reach[i], matrix->offset[k]);
    for (int64_t i = 0; i < matrix->n; i++)
        start[i + 1] += start[i] + 1;
}

lspia_status lsp_skyline_create(lsp_skyline *skyline, const lsp_stencil *matrix, double shift,
                                lspia_error *err) {
    const int64_t n = matrix->n;
    *skyline = (lsp_skyline){.n = n, .start = lsp_alloc_zero(n + 1, sizeof(int64_t))};
    if (skyline->start) {
        measure_rows(matrix, skyline->start);
        skyline->values = lsp_alloc_zero(skyline->start[n], sizeof(double));
    }
    if (!skyline->start || !skyline->values) {
        lsp_skyline_release(skyline);
        return LSP_NO_MEMORY(err, "the preconditioner");
    }
    for (int k = 0; k < matrix->count; k++)
        for (int64_t offset = matrix->offset[k], i = offset; i < n; i++) {
            const double value = matrix->values[k * n + i - offset];
            if (value != 0)
                lsp_skyline_row(skyline, i)[i - offset] += value + (k == 0 ? shift : 0);
        }
    return LSPIA_OK;
}

int64_t lsp_skyline_factorise(lsp_skyline *skyline, double least) {
    int64_t left_out = 0;
    for (int64_t i = 0; i < skyline->n; i++) {
        const int64_t first = lsp_skyline_first_column(skyline, i);
        double *row = lsp_skyline_row(skyline, i);
        double pivot = row[i];
        for (int64_t j = first; j < i; j++) {
            const double *above = lsp_skyline_row(skyline, j);
            const int64_t from = LSP_MAX(first, lsp_skyline_first_column(skyline, j));
            row[j] = lsp_skyline_subtract(row[j], row, above, 1, from, j) * above[j];
            pivot -= row[j] * row[j];
        }
        const bool kept = pivot > 0 && pivot > least * row[i];
        row[i] = kept ? 1 / sqrt(pivot) : 0;
        left_out += !kept;
    }
    return left_out;
}

void lsp_skyline_release(lsp_skyline *skyline) {
    lsp_free(skyline->start);
    lsp_free(skyline->values);
    memset(skyline, 0, sizeof *skyline);
}
