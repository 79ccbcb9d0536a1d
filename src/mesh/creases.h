/* The edges and the corners that stay sharp. */
#ifndef LSP_MESH_CREASES_H
#define LSP_MESH_CREASES_H

#include "mesh/triangles.h"

/* Marks the lines along which the faces turn by more than `angle`, and the corners of those and of
 * the borders. False if memory ran out. */
bool lsp_mark_creases(lsp_triangles *mesh, double angle);

/* How many sharp edges meet at v. `ends` receives the other ends of the first two. */
int lsp_sharp_degree(const lsp_triangles *mesh, int32_t v, int32_t ends[2]);

#endif
