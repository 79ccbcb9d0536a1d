/* The triangles of a trimmed surface, in parameter space. */
#ifndef LSP_SPLINE_MESH_TRIM_H
#define LSP_SPLINE_MESH_TRIM_H

#include "spline/mesh_types.h"
#include "spline/model.h"

/* Where one direction is sampled. */
typedef struct {
    int64_t count;
    double *at; /* [count], rising from one end of the domain to the other. */
    bool weld;  /* The last line is the first again. */
} lsp_mesh_lines;

/* Sets the triangles and each vertex's uv. Release `mesh` on failure too. */
lspia_status lsp_mesh_trimmed(const lspia_spline *spline, const lsp_mesh_lines lines[2],
                              lsp_mesh *mesh, lspia_error *err);

#endif
