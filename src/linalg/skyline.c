#include "linalg/skyline.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

enum { ABREAST = 8, SHORTEST_PANEL = 24, LONGEST_PANEL = 1024 };

typedef double lanes __attribute__((vector_size(8 * ABREAST)));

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

/* Eliminates the columns [begin, end) of row i. */
static void eliminate(const lsp_skyline *skyline, int64_t i, int64_t begin, int64_t end) {
    const int64_t first = lsp_skyline_first_column(skyline, i);
    double *row = lsp_skyline_row(skyline, i);
    for (int64_t j = LSP_MAX(begin, first); j < end; j++) {
        const double *above = lsp_skyline_row(skyline, j);
        const int64_t from = LSP_MAX(first, lsp_skyline_first_column(skyline, j));
        row[j] = lsp_skyline_subtract(row[j], row, above, 1, from, j) * above[j];
    }
}

/* The same for the columns [first, i) of the ABREAST rows from i on, none of which starts before
 * `first`. They are worked on as the lanes of `panel` ([i - first]), where no sum waits for
 * another. */
LSP_ANY_WIDTH static void eliminate_abreast(const lsp_skyline *skyline, int64_t i, int64_t first,
                                            lanes *panel) {
    memset(panel, 0, (size_t)(i - first) * sizeof *panel);
    for (int k = 0; k < ABREAST; k++)
        for (int64_t j = lsp_skyline_first_column(skyline, i + k); j < i; j++)
            panel[j - first][k] = lsp_skyline_row(skyline, i + k)[j];
    for (int64_t j = first; j < i; j++) {
        const double *above = lsp_skyline_row(skyline, j);
        lanes sums[4] = {panel[j - first]};
        int64_t m = LSP_MAX(first, lsp_skyline_first_column(skyline, j));
        for (; m + 4 <= j; m += 4)
            for (int k = 0; k < 4; k++)
                sums[k] -= above[m + k] * panel[m + k - first];
        for (; m < j; m++)
            sums[0] -= above[m] * panel[m - first];
        panel[j - first] = ((sums[0] + sums[1]) + (sums[2] + sums[3])) * above[j];
    }
    for (int k = 0; k < ABREAST; k++)
        for (int64_t j = lsp_skyline_first_column(skyline, i + k); j < i; j++)
            lsp_skyline_row(skyline, i + k)[j] = panel[j - first][k];
}

/* Takes the rows from i on abreast if that pays. Returns the first column that is still to do. */
static int64_t start_rows(const lsp_skyline *skyline, int64_t i) {
    int64_t first = i;
    for (int k = 0; k < ABREAST && i + ABREAST <= skyline->n; k++)
        first = LSP_MIN(first, lsp_skyline_first_column(skyline, i + k));
    if (i - first < SHORTEST_PANEL || i - first > LONGEST_PANEL)
        return 0;
    lanes panel[LONGEST_PANEL];
    eliminate_abreast(skyline, i, first, panel);
    return i;
}

int64_t lsp_skyline_factorise(lsp_skyline *skyline, double least) {
    int64_t left_out = 0;
    for (int64_t i = 0, begin = 0; i < skyline->n; i++) {
        if (i % ABREAST == 0)
            begin = start_rows(skyline, i);
        eliminate(skyline, i, begin, i);
        double *row = lsp_skyline_row(skyline, i);
        const double pivot =
            lsp_skyline_subtract(row[i], row, row, 1, lsp_skyline_first_column(skyline, i), i);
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
