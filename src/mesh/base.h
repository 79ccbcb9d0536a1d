/* A base mesh that carries the vertices of a finer one through every change, as in MAPS (Lee,
 * Sweldens, Schroeder, Cowsar and Dobkin, 1998). Each change is made in a flat chart of the faces
 * that it touches, so the map between the two meshes stays one to one. */
#ifndef LSP_MESH_BASE_H
#define LSP_MESH_BASE_H

#include "mesh/triangles.h"

#define LSP_MAX_FAN 48

/* Where a vertex of the fine mesh lies. */
typedef struct {
    int32_t next; /* In the same face, or -1. */
    bool sharp;   /* It lies on a crease or a border. */
    double
        share[3]; /* Barycentric; while it is lifted, the first two are its place in the chart. */
} lsp_rider;

typedef struct {
    const lsp_triangles *fine;
    lsp_triangles mesh; /* It keeps the numbering of `fine`, with gaps. */
    int32_t face_count; /* Those that are left. */
    lsp_rider *riders;  /* [fine->vertex_count] */
    int32_t *first;     /* [fine->face_count]: each face's first rider, or -1. */
    double (*arms)[3];  /* Likewise, or NULL: one direction of each face's cross. */
} lsp_base;

/* The faces about a vertex, and their chart, in which it is the origin. Face k lies between rim[k]
 * and rim[k + 1]. A crease or a border through the vertex lies along the x axis. */
typedef struct {
    int32_t hub;
    int count;
    bool open, sharp;
    int32_t spoke[LSP_MAX_FAN];
    int32_t rim[LSP_MAX_FAN + 1];
    double flat[LSP_MAX_FAN + 1][2];
} lsp_fan;

/* Starts as `fine` itself. False if memory ran out; release `base` either way. */
bool lsp_base_create(lsp_base *base, const lsp_triangles *fine);
void lsp_base_release(lsp_base *base);

/* False for a corner, or a vertex with too many faces. */
bool lsp_fan_gather(const lsp_triangles *mesh, int32_t v, lsp_fan *fan);
void lsp_fan_flatten(const lsp_triangles *mesh, lsp_fan *fan);

/* Whether face k remains once the hub has moved onto rim[target]. */
static inline bool lsp_fan_keeps(const lsp_fan *fan, int k, int target) {
    return fan->rim[k] != fan->rim[target] && fan->rim[k + 1] != fan->rim[target];
}

/* Whether face k keeps its side in the chart if the hub moves there. */
bool lsp_fan_faces(const lsp_fan *fan, int k, const double hub[2]);

void lsp_base_collapse(lsp_base *base, const lsp_fan *fan, int target);

/* The rider that is nearest to `place` in the chart, or -1; of a sharp fan, the nearest on its
 * line. `place` becomes the rider's own. */
int32_t lsp_base_rider_near(const lsp_base *base, const lsp_fan *fan, double place[2]);

/* Moves the hub to such a rider. */
void lsp_base_move(lsp_base *base, const lsp_fan *fan, int32_t rider, const double place[2]);

/* The two faces unfold into a convex quad. */
void lsp_base_flip(lsp_base *base, int32_t h);

#endif
