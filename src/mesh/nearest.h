/* The nearest point of a mesh, by a hierarchy of boxes. */
#ifndef LSP_MESH_NEAREST_H
#define LSP_MESH_NEAREST_H

#include "mesh/triangles.h"

typedef struct {
    float low[3], high[3];
} lsp_box;

typedef struct {
    const lsp_triangles *mesh;
    bool lines; /* It holds the sharp half-edges, and not the faces. */
    int32_t count;
    int32_t *items; /* [count]: a half-edge of each. */
    lsp_box *boxes; /* Box k halves its items between boxes 2 k + 1 and 2 k + 2. */
} lsp_boxes;

typedef struct {
    int32_t item; /* -1 for none. */
    double at[3], squared;
} lsp_hit;

/* False if memory ran out; release `boxes` either way. */
bool lsp_boxes_create(lsp_boxes *boxes, const lsp_triangles *mesh, bool lines);
void lsp_boxes_release(lsp_boxes *boxes);

/* `hint` is the item of a hit nearby, which speeds the search; or -1. */
lsp_hit lsp_boxes_nearest(const lsp_boxes *boxes, const double q[3], int32_t hint);

#endif
