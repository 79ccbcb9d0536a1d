/* A cloud thinned to even spacing, with normals that agree. */
#ifndef LSP_FIT_PATCHES_ORIENTED_H
#define LSP_FIT_PATCHES_ORIENTED_H

#include "param/tools/tree.h"

typedef struct {
    lsp_cloud nodes;
    double (*normals)[3];
    lsp_tree tree;
    double spacing;
    double roughness; /* The RMS distance of neighbours from their plane. */
} lsp_oriented;

/* Rows that are not finite are left out. `normals` has NULL data if the points have none. Release
 * `cloud` whatever the outcome. */
lspia_status lsp_oriented_create(lsp_oriented *cloud, int64_t count, double (*points)[3],
                                 lspia_array normals, lspia_error *err);
void lsp_oriented_release(lsp_oriented *cloud);

/* A key for the cell of a grid, which has at most 2^20 cells on each side of the origin. */
static inline uint64_t lsp_cell_key(const int32_t cell[3]) {
    return (uint64_t)(cell[0] + (1 << 20)) << 42 | (uint64_t)(cell[1] + (1 << 20)) << 21 |
           (uint64_t)(cell[2] + (1 << 20));
}

#endif
