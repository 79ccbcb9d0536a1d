/* The nearest point of a mesh, by a hierarchy of boxes. */
#ifndef LSP_MESH_NEAREST_H
#define LSP_MESH_NEAREST_H

#include "mesh/boxes.h"
#include "mesh/triangles.h"

typedef struct {
    const lsp_triangles *mesh;
    bool lines;      /* It holds the sharp half-edges, and not the faces. */
    lsp_boxes boxes; /* Their items are a half-edge of each. */
} lsp_finder;

typedef struct {
    int32_t item; /* -1 for none. */
    double at[3], squared;
} lsp_hit;

/* False if memory ran out; release its boxes either way. */
bool lsp_finder_create(lsp_finder *finder, const lsp_triangles *mesh, bool lines);

/* `hint` is the item of a hit nearby, which speeds the search; or -1. Unless `regions` is NULL,
 * only faces of regions[0] count, or lines between the two; beyond a border lies region 0. */
lsp_hit lsp_finder_nearest(const lsp_finder *finder, const double q[3], int32_t hint,
                           const uint16_t *regions);

#endif
