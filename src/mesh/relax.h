/* Smooths the map from a mesh to its quads. */
#ifndef LSP_MESH_RELAX_H
#define LSP_MESH_RELAX_H

#include "mesh/quads.h"

/* `places` is [vertex_count]. False if memory ran out. */
bool lsp_relax_places(const lsp_triangles *mesh, const lsp_quads *quads, int sweeps,
                      lsp_place *places);

#endif
