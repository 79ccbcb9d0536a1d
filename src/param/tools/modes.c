#include "param/tools/modes.h"

#include "base/memory.h"
#include "param/tools/laplacian.h"

/* Along a tube, each round of inverse iteration leaves a quarter of the next mode. */
#define ROUNDS 16

/* Makes mode a square to the constant and to the mode before it, and scales it. */
static void orthonormalise(double (*modes)[3], int count, int a) {
    double mean = 0, overlap = 0, square = 0;
    for (int k = 0; k < count; k++) {
        mean += modes[k][a] / count;
        overlap += a * modes[k][a] * modes[k][0] / count;
    }
    for (int k = 0; k < count; k++) {
        modes[k][a] -= mean + overlap * modes[k][0];
        square += modes[k][a] * modes[k][a] / count;
    }
    for (int k = 0; square > 0 && k < count; k++)
        modes[k][a] /= sqrt(square);
}

/* Starts from the distances to one end and to a node half-way from there. */
static lspia_status iterate(lsp_graph *graph, const lsp_shortest_paths *found, double (*modes)[3],
                            lspia_error *err) {
    const int count = graph->count;
    lsp_laplacian factor = {0};
    lspia_status status = LSPIA_OK;
    lsp_graph_search(graph, 0, true, found);
    for (int a = 0; a < 2; a++) {
        lsp_graph_search(graph, found->order[(count - 1) / (a + 1)], true, found);
        for (int k = 0; k < count; k++) {
            modes[k][a] = found->cost[k];
            modes[k][2] = 0;
        }
        orthonormalise(modes, count, a);
        if (a == 0)
            status = lsp_laplacian_factor(graph, found->order, &factor, err);
    }
    for (int n = 0; status == LSPIA_OK && n < 2 * ROUNDS; n++) {
        lsp_laplacian_solve(&factor, modes, n % 2);
        orthonormalise(modes, count, n % 2);
    }
    lsp_laplacian_release(&factor);
    return status;
}

lspia_status lsp_sheet_modes(const lsp_sheet *sheet, double (*modes)[3], lspia_error *err) {
    const int count = sheet->nodes.count;
    lsp_graph graph;
    lsp_shortest_paths found = {0};
    lspia_status status = lsp_graph_create(sheet, &graph, err);
    if (status == LSPIA_OK)
        status = lsp_shortest_paths_create(count, &found, err);
    if (status == LSPIA_OK)
        status = iterate(&graph, &found, modes, err);
    lsp_shortest_paths_release(&found);
    lsp_graph_release(&graph);
    return status;
}
