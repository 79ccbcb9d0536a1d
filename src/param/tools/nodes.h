/* Evenly spaced nodes that stand for a cloud, at coarser and coarser scales. Noise and scan lines
 * hide a shape at a fine scale, and its folds merge at a coarse one. */
#ifndef LSP_PARAM_TOOLS_NODES_H
#define LSP_PARAM_TOOLS_NODES_H

#include "param/tools/tree.h"

typedef struct {
    /* Nodes. The search starts at `usual` or fewer; if that is not good it tries up to `most`, and
     * then coarser scales down to `least`. */
    int least, usual, most;
    double min_radius; /* No nodes are nearer to each other than about this. */
    double good;       /* A fault under this ends the search. */
    /* Sets the share of the nodes, 0 to 1, at which the shape does not show. */
    lspia_status (*fault)(const lsp_cloud *nodes, void *context, double *fault, lspia_error *err);
    void *context;
} lsp_scale_search;

/* Drops stray points from the cloud, then finds the finest scale that is good, or else the best. */
lspia_status lsp_nodes_find(lsp_cloud *cloud, const lsp_scale_search *search, lsp_cloud *nodes,
                            double *fault, lspia_error *err);

#endif
