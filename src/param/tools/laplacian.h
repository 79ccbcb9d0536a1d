/* The Cholesky factor of a graph's Laplacian, stored within each row's envelope. */
#ifndef LSP_PARAM_TOOLS_LAPLACIAN_H
#define LSP_PARAM_TOOLS_LAPLACIAN_H

#include "linalg/skyline.h"
#include "param/tools/graph.h"

typedef struct {
    lsp_skyline skyline;
    int *row_of;  /* [count]: each node's row. */
    double *work; /* [count] */
} lsp_laplacian;

/* `order` sweeps across the graph, as a search from one end does, which keeps the envelope
 * narrow. The factor needs releasing even after a failure. */
lspia_status lsp_laplacian_factor(const lsp_graph *graph, const int *order, lsp_laplacian *factor,
                                  lspia_error *err);
void lsp_laplacian_release(lsp_laplacian *factor);

/* Solves in place for coordinate a of x [count], whose values sum to 0. */
void lsp_laplacian_solve(const lsp_laplacian *factor, double (*x)[3], int a);

#endif
