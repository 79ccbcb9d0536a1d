#include "param/tools/laplacian.h"

#include "base/memory.h"

static void fill_row(const lsp_graph *graph, int node, const lsp_laplacian *factor) {
    const int row = factor->row_of[node];
    double *entries = lsp_skyline_row(&factor->skyline, row);
    /* The first node is also tied to 0, which fixes the free constant. */
    entries[row] = graph->first[node + 1] - graph->first[node] + (row == 0);
    for (int e = graph->first[node]; e < graph->first[node + 1]; e++)
        if (factor->row_of[graph->to[e]] < row)
            entries[factor->row_of[graph->to[e]]] -= 1;
}

lspia_status lsp_laplacian_factor(const lsp_graph *graph, const int *order, lsp_laplacian *factor,
                                  lspia_error *err) {
    const int count = graph->count;
    int64_t *start = lsp_alloc_zero(count + 1, sizeof *start);
    *factor = (lsp_laplacian){.skyline = {.n = count, .start = start},
                              .row_of = lsp_alloc(count, sizeof(int)),
                              .work = lsp_alloc(count, sizeof(double))};
    if (!factor->row_of || !start || !factor->work)
        return LSP_NO_MEMORY(err, "flattening the sheet");
    for (int row = 0; row < count; row++)
        factor->row_of[order[row]] = row;
    for (int row = 0; row < count; row++) {
        int first = row;
        for (int e = graph->first[order[row]]; e < graph->first[order[row] + 1]; e++)
            first = LSP_MIN(first, factor->row_of[graph->to[e]]);
        start[row + 1] = start[row] + row - first + 1;
    }
    factor->skyline.values = lsp_alloc_zero(start[count], sizeof(double));
    if (!factor->skyline.values)
        return LSP_NO_MEMORY(err, "flattening the sheet");
    for (int node = 0; node < count; node++)
        fill_row(graph, node, factor);
    lsp_skyline_factorise(&factor->skyline, 0);
    return LSPIA_OK;
}

void lsp_laplacian_release(lsp_laplacian *factor) {
    lsp_skyline_release(&factor->skyline);
    lsp_free(factor->row_of);
    lsp_free(factor->work);
    *factor = (lsp_laplacian){0};
}

void lsp_laplacian_solve(const lsp_laplacian *factor, double (*x)[3], int a) {
    for (int k = 0; k < factor->skyline.n; k++)
        factor->work[factor->row_of[k]] = x[k][a];
    lsp_skyline_solve(&factor->skyline, factor->work, 1);
    for (int k = 0; k < factor->skyline.n; k++)
        x[k][a] = factor->work[factor->row_of[k]];
}
