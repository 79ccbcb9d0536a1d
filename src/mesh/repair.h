/* From a soup of triangles to an oriented manifold. */
#ifndef LSP_MESH_REPAIR_H
#define LSP_MESH_REPAIR_H

#include "mesh/triangles.h"

typedef struct {
    int64_t point_count, face_count;
    double (*points)[3];  /* A row that is not finite is left out, with its faces. */
    const int64_t *faces; /* [face_count][3] */
} lsp_soup;

/* How many there were of each. */
typedef struct {
    int64_t welded, unused;          /* Vertices. */
    int64_t empty, repeated, turned; /* Triangles. */
    int64_t split_edges, split_vertices;
    int64_t scraps, gaps;
} lsp_repairs;

/* Closes the gaps that are narrower than twice `reach`.
 *
 * kept  [point_count] or NULL: receives whether each point is a vertex of the mesh.
 *
 * False if memory ran out. Release `mesh` either way; it may have no faces. */
bool lsp_repair(const lsp_soup *soup, double reach, lsp_triangles *mesh, bool *kept,
                lsp_repairs *repairs);

#endif
