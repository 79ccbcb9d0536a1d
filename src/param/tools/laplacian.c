#include "param/tools/laplacian.h"

#include "base/memory.h"

static int first_column(const lsp_laplacian *factor, int row) {
    return row + 1 - (int)(factor->start[row + 1] - factor->start[row]);
}

static double *entry(const lsp_laplacian *factor, int row, int column) {
    return factor->entries + (factor->start[row + 1] - 1 - (row - column));
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int k = 0; k < count; k++)
        sum += a[k] * b[k];
    return sum;
}

static void factor_row(const lsp_graph *graph, int node, const lsp_laplacian *factor) {
    const int row = factor->row_of[node], first = first_column(factor, row);
    /* The first node is also tied to 0, which fixes the free constant. */
    *entry(factor, row, row) = graph->first[node + 1] - graph->first[node] + (row == 0);
    for (int e = graph->first[node]; e < graph->first[node + 1]; e++)
        if (factor->row_of[graph->to[e]] < row)
            *entry(factor, row, factor->row_of[graph->to[e]]) -= 1;
    for (int column = first; column <= row; column++) {
        const int from = LSP_MAX(first, first_column(factor, column));
        double *value = entry(factor, row, column);
        *value -= dot(entry(factor, row, from), entry(factor, column, from), column - from);
        *value = column < row ? *value / *entry(factor, column, column) : sqrt(*value);
    }
}

lspia_status lsp_laplacian_factor(const lsp_graph *graph, const int *order, lsp_laplacian *factor,
                                  lspia_error *err) {
    const int count = graph->count;
    *factor = (lsp_laplacian){.count = count,
                              .row_of = lsp_alloc(count, sizeof(int)),
                              .start = lsp_alloc_zero(count + 1, sizeof(int64_t)),
                              .work = lsp_alloc(count, sizeof(double))};
    if (!factor->row_of || !factor->start || !factor->work)
        return LSP_NO_MEMORY(err, "flattening the sheet");
    for (int row = 0; row < count; row++)
        factor->row_of[order[row]] = row;
    for (int row = 0; row < count; row++) {
        int first = row;
        for (int e = graph->first[order[row]]; e < graph->first[order[row] + 1]; e++)
            first = LSP_MIN(first, factor->row_of[graph->to[e]]);
        factor->start[row + 1] = factor->start[row] + row - first + 1;
    }
    factor->entries = lsp_alloc_zero(factor->start[count], sizeof(double));
    if (!factor->entries)
        return LSP_NO_MEMORY(err, "flattening the sheet");
    for (int row = 0; row < count; row++)
        factor_row(graph, order[row], factor);
    return LSPIA_OK;
}

void lsp_laplacian_release(lsp_laplacian *factor) {
    lsp_free(factor->row_of);
    lsp_free(factor->start);
    lsp_free(factor->entries);
    lsp_free(factor->work);
    *factor = (lsp_laplacian){0};
}

void lsp_laplacian_solve(const lsp_laplacian *factor, double (*x)[3], int a) {
    double *work = factor->work;
    for (int k = 0; k < factor->count; k++)
        work[factor->row_of[k]] = x[k][a];
    for (int row = 0; row < factor->count; row++) {
        const int first = first_column(factor, row);
        work[row] -= dot(entry(factor, row, first), work + first, row - first);
        work[row] /= *entry(factor, row, row);
    }
    for (int row = factor->count - 1; row >= 0; row--) {
        const int first = first_column(factor, row);
        const double *values = entry(factor, row, first);
        const double solved = work[row] /= values[row - first];
#pragma omp simd
        for (int k = first; k < row; k++)
            work[k] -= solved * values[k - first];
    }
    for (int k = 0; k < factor->count; k++)
        x[k][a] = work[factor->row_of[k]];
}
