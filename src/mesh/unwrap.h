/* Laying a mesh in the plane by its faces alone, so that it does not matter what lies near what. */
#ifndef LSP_MESH_UNWRAP_H
#define LSP_MESH_UNWRAP_H

#include "mesh/triangles.h"

/* Whether it is one piece with a border and no handle: a disc, perhaps with holes. `scratch` is
 * [vertices]. */
bool lsp_triangles_are_disc(const lsp_triangles *mesh, int32_t *scratch);

/* t [vertices] out: u, v and 0, as true to lengths as a disc allows without folding over. The faces
 * run anticlockwise in them. False if memory ran out. */
bool lsp_triangles_unwrap(const lsp_triangles *mesh, int threads, double (*t)[3]);

#endif
