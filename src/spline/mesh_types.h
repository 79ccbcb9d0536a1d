/* What mesh.h hands out, and mesh_trim.h fills in. */
#ifndef LSP_SPLINE_MESH_TYPES_H
#define LSP_SPLINE_MESH_TYPES_H

#include <stdbool.h>
#include <stdint.h>

/* Most samples in a mesh or a polyline; keeps vertex indices within 32 bits. */
#define LSP_MAX_SAMPLES ((int64_t)1 << 26)

typedef struct {
    double uv[2];     /* A curve's v is 0. */
    double point[3];  /* A plane curve's z is 0. */
    double normal[3]; /* Unit, as lsp_model_shape() gives it; always finite. */
} lsp_mesh_vertex;

typedef struct {
    int64_t vertex_count;
    lsp_mesh_vertex *vertices;
    int64_t triangle_count;  /* 0 for a curve, whose vertices are in order. */
    int32_t (*triangles)[3]; /* Anticlockwise in (u, v), and so seen from the normal's side. */
    bool closed;             /* A welded periodic curve: the last vertex joins the first. */
} lsp_mesh;

#endif
