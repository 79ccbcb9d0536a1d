/* The connected graph of neighbours on a sheet. */
#ifndef LSP_PARAM_TOOLS_GRAPH_H
#define LSP_PARAM_TOOLS_GRAPH_H

#include "param/tools/sheet.h"

/* Node k's edges are first[k] to first[k + 1] - 1. Each edge is held by both of its ends. */
typedef struct {
    int count;
    int *first;     /* [count + 1] */
    int *to;        /* [edges] */
    double *cost;   /* [edges]: for the searches; at first, the length. */
    int *heap;      /* [count] */
    int *heap_slot; /* [count] */
} lsp_graph;

/* The graph needs releasing even after a failure. */
lspia_status lsp_graph_create(const lsp_sheet *sheet, lsp_graph *graph, lspia_error *err);
void lsp_graph_release(lsp_graph *graph);

/* What a search finds; each array is [count]. */
typedef struct {
    double *cost;
    int *order;  /* The nodes as they were reached. */
    int *parent; /* The node that each was reached from. */
} lsp_shortest_paths;

/* The paths need releasing even after a failure. */
lspia_status lsp_shortest_paths_create(int count, lsp_shortest_paths *paths, lspia_error *err);
void lsp_shortest_paths_release(const lsp_shortest_paths *paths);

/* Finds the cheapest paths from `source` if `summed`, and otherwise the cheapest spanning tree. */
void lsp_graph_search(lsp_graph *graph, int source, bool summed, const lsp_shortest_paths *found);

#endif
