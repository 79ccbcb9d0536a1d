/* A k-d tree for the neighbours of a place among a cloud's points. */
#ifndef LSP_PARAM_TOOLS_TREE_H
#define LSP_PARAM_TOOLS_TREE_H

#include "param/tools/cloud.h"

#define LSP_MAX_NEAR 32

typedef struct {
    double q[3];
    int index;
    int split; /* The coordinate that this entry divides its range by. */
} lsp_tree_entry;

typedef struct {
    int count;
    lsp_tree_entry *entries; /* Release with lsp_free(). */
} lsp_tree;

/* Nearest first. A point of the cloud is its own first neighbour. */
typedef struct {
    int count;
    int index[LSP_MAX_NEAR];
    double square[LSP_MAX_NEAR]; /* Of the distance. */
} lsp_near;

/* Distances are good to 1e-7: the tree shifts each point by that much, so that on a lattice it is
 * not rounding that decides between equally near points. */
lspia_status lsp_tree_build(const lsp_cloud *cloud, lsp_tree *tree, lspia_error *err);

/* Finds `wanted` points, or all if there are fewer. */
void lsp_tree_nearest(const lsp_tree *tree, const double q[3], int wanted, lsp_near *near);

/* found [tree->count] out. Returns how many points lie within `radius`. */
int lsp_tree_within(const lsp_tree *tree, const double q[3], double radius, int *found);

#endif
