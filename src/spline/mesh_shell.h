/* The triangles of several patches. */
#ifndef LSP_SPLINE_MESH_SHELL_H
#define LSP_SPLINE_MESH_SHELL_H

#include "spline/mesh_types.h"
#include "spline/model.h"

/* Sets the triangles and the vertices' parameters. Every patch gets as many `lines` both ways, or a
 * number that suits the knots if that is 0, so neighbours meet in the same points; with `weld` they
 * share them. The caller releases `mesh`, also on failure. */
lspia_status lsp_mesh_shell(const lspia_model *shell, int64_t lines, bool weld, lsp_mesh *mesh,
                            lspia_error *err);

#endif
