/* A polyline that follows a cloud which lies along a curve. */
#ifndef LSP_PARAM_TOOLS_CHAIN_H
#define LSP_PARAM_TOOLS_CHAIN_H

#include "param/tools/chart.h"
#include "param/tools/tree.h"

typedef struct {
    lsp_cloud nodes;      /* In order. */
    double (*tangent)[3]; /* [nodes] */
    double *along;        /* [nodes + 1]: the length so far, and last the whole length. */
    lsp_tree tree;
    bool closed;
    double roughness; /* The share of the nodes at which it turns sharply. */
} lsp_chain;

/* A chain is smooth if its roughness is under this. */
#define LSP_CHAIN_SMOOTH 0.08

/* Where a point lies beside a chain: `fraction` of the way from node `from` to node `to`. */
typedef struct {
    int from, to;
    double fraction; /* Leaves 0 to 1 beyond the ends. */
    double along;
} lsp_chain_place;

/* Nodes are at least about `min_radius` apart. The chain closes if it must, or if the points do.
 * Stray points are dropped from the cloud. */
lspia_status lsp_chain_create(lsp_cloud *cloud, bool must_close, double min_radius,
                              lsp_chain **chain, lspia_error *err);

/* Takes an lsp_chain, or NULL. */
void lsp_chain_destroy(void *chain);

lsp_chain_place lsp_chain_locate(const lsp_chain *chain, const double q[3]);

/* The chart of a curve, whose `shape` is its chain. */
lspia_status lsp_chain_chart(const lsp_job *job, lsp_chart *chart);

#endif
