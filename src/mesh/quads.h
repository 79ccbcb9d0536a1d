/* A layout of quads over a base mesh. Its triangles are paired where that makes a good quad, and
 * each polygon is then cut into a quad at each corner, as by Catmull and Clark (1978). So every
 * edge has a regular vertex at one end. */
#ifndef LSP_MESH_QUADS_H
#define LSP_MESH_QUADS_H

#include "mesh/base.h"
#include "spline/sides.h"

typedef struct {
    int32_t count;
    lsp_side *sides; /* [4 * count] */
    double *angles;  /* [4 * count]: each corner's even share of the angle between two creases. */
    double (*corners)[3]; /* [4 * count]: on the base mesh. */
} lsp_quads;

/* `places` is [fine vertices], and receives where each lies. False if memory ran out; release
 * `quads` either way. */
bool lsp_quads_create(lsp_quads *quads, const lsp_base *base, lsp_place *places);

void lsp_quads_release(lsp_quads *quads);

#endif
