/* Triangles for a surface and a polyline for a curve. */
#ifndef LSP_SPLINE_MESH_H
#define LSP_SPLINE_MESH_H

#include "spline/mesh_types.h"
#include "spline/model.h"

/* Of a curve: segment k joins vertex k to the next, or the last to the first. */
static inline int64_t lsp_mesh_segments(const lsp_mesh *mesh) {
    return mesh->triangle_count > 0 ? 0 : mesh->vertex_count - !mesh->closed;
}

LSP_BEGIN_C

/* Samples a curve or a surface. The triangles cover exactly what the trim keeps, and neighbours
 * share their vertices.
 *
 * samples  Evenly spaced lines in u and v, ends included: at least 2, or 0 to follow the knots
 *          with about 200 lines or more.
 * weld     The two sides of a periodic seam share vertices, whose uv is that of the low side.
 *
 * On failure `mesh` holds nothing. */
lspia_status lsp_mesh_create(const lspia_model *model, const int64_t samples[2], bool weld,
                             lsp_mesh *mesh, lspia_error *err);

/* The same for what a picture or a mesh file shows: of an untrimmed surface, only its support,
 * unless it is wanted `whole`. */
lspia_status lsp_mesh_create_shown(const lspia_model *model, const int64_t samples[2], bool weld,
                                   bool whole, lsp_mesh *mesh, lspia_error *err);

/* Frees the arrays, and zeroes the mesh. */
void lsp_mesh_release(lsp_mesh *mesh);

LSP_END_C

#endif
