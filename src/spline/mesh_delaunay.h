/* A Delaunay triangulation with fixed edges. Points lie on an integer lattice, so every test of
 * which side a point is on is exact, whatever lines up with what. */
#ifndef LSP_SPLINE_MESH_DELAUNAY_H
#define LSP_SPLINE_MESH_DELAUNAY_H

#include <stdbool.h>
#include <stdint.h>

/* Lattice coordinates run from 0 to this. */
#define LSP_LATTICE (1 << 28)

typedef struct {
    int32_t at[2];
    double uv[2]; /* What the point stands for. */
    int32_t edge; /* One that leaves it. */
} lsp_delaunay_point;

/* Triangle t has the edges 3t, 3t + 1 and 3t + 2, anticlockwise. */
typedef struct {
    int32_t from;
    int32_t twin; /* The same edge in the next triangle; -1 on the frame round everything. */
    bool fixed;
    bool border; /* An odd number of joins run along it. */
} lsp_delaunay_edge;

typedef struct {
    int32_t point_count, edge_count, capacity;
    lsp_delaunay_point *points;
    lsp_delaunay_edge *edges;
    uint32_t walk_state;
    int32_t recent; /* The point that was last added or found, where the next search starts. */
} lsp_delaunay;

/* False if memory ran out. Release `mesh` either way. */
bool lsp_delaunay_create(lsp_delaunay *mesh);
void lsp_delaunay_release(lsp_delaunay *mesh);

/* Returns the index of the point at `at`, which is added if it is new; -1 if memory ran out. */
int32_t lsp_delaunay_add(lsp_delaunay *mesh, const int32_t at[2], const double uv[2]);

/* Fixes the edges that run straight from one point towards another, and returns the point where
 * they end: `to`, unless an edge is missing. */
int32_t lsp_delaunay_join(lsp_delaunay *mesh, int32_t from, int32_t to);

/* For each triangle, whether an odd number of borders part it from the frame. For lsp_free(); NULL
 * if memory ran out. */
bool *lsp_delaunay_inside(const lsp_delaunay *mesh);

#endif
