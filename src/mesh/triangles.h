/* An oriented manifold of triangles, as directed edges (Campagna, Kobbelt and Seidel, 1998).
 * Half-edge h belongs to face h / 3, and runs from tail[h] to tail[lsp_next(h)].
 *
 * Throughout src/mesh, lengths are in units of the object's diagonal, about its centre. */
#ifndef LSP_MESH_TRIANGLES_H
#define LSP_MESH_TRIANGLES_H

#include <stdbool.h>
#include <stdint.h>

#include "base/vec3.h"

/* Keeps half-edges within 32 bits. */
#define LSP_MAX_FACES (1 << 28)

typedef struct {
    double at[3];
    int32_t out; /* A half-edge that leaves it, along the border if it can; -1 once removed. */
    bool corner; /* Creases or borders meet, end or turn here. */
} lsp_vertex;

typedef struct {
    int32_t tail;    /* -1 in a face that was removed. */
    int32_t twin;    /* -1 at a border. */
    bool sharp;      /* A crease or a border. */
    uint16_t region; /* Alike in the faces that no crease parts, and seldom in others. */
} lsp_half_edge;

typedef struct {
    int32_t vertex_count, face_count;
    lsp_vertex *vertices;
    lsp_half_edge *edges; /* [3 * face_count] */
} lsp_triangles;

static inline int32_t lsp_next(int32_t h) {
    return h % 3 == 2 ? h - 2 : h + 1;
}

static inline int32_t lsp_previous(int32_t h) {
    return h % 3 == 0 ? h + 2 : h - 1;
}

static inline int32_t lsp_head(const lsp_triangles *mesh, int32_t h) {
    return mesh->edges[lsp_next(h)].tail;
}

static inline const double *lsp_tail_at(const lsp_triangles *mesh, int32_t h) {
    return mesh->vertices[mesh->edges[h].tail].at;
}

/* The next half-edge anticlockwise about the tail; -1 at a border, or on coming back to `first`. */
static inline int32_t lsp_rotate(const lsp_triangles *mesh, int32_t h, int32_t first) {
    h = mesh->edges[lsp_previous(h)].twin;
    return h == first ? -1 : h;
}

/* Runs the statement that follows for each half-edge h that leaves vertex v. */
#define LSP_AROUND(h, mesh, v)                                                                     \
    for (int32_t h = (mesh)->vertices[v].out; (h) >= 0; /* NOLINT(bugprone-macro-parentheses) */   \
         (h) = lsp_rotate(mesh, h, (mesh)->vertices[v].out))

static inline double lsp_edge_length(const lsp_triangles *mesh, int32_t h) {
    return sqrt(lsp_square_distance(lsp_tail_at(mesh, h), lsp_tail_at(mesh, lsp_next(h))));
}

/* Sets the unit normal, or zeros, and returns the area. */
double lsp_triangle_normal(const double a[3], const double b[3], const double c[3],
                           double normal[3]);
double lsp_face_normal(const lsp_triangles *mesh, int32_t face, double normal[3]);

/* The same, but returns 1 for an equilateral triangle, falling to 0 for a flat one. */
double lsp_triangle_quality(const double a[3], const double b[3], const double c[3],
                            double normal[3]);

/* The angle at `apex`. */
double lsp_angle_at(const double apex[3], const double a[3], const double b[3]);

/* The angle of h's face at its tail. */
double lsp_corner_angle(const lsp_triangles *mesh, int32_t h);

/* The cosine between the normals on the two sides of an inner edge; 1 if one has none. */
double lsp_edge_flatness(const lsp_triangles *mesh, int32_t h);

/* Makes room for so many more. These two are false if memory ran out. */
bool lsp_triangles_reserve(lsp_triangles *mesh, int64_t vertices, int64_t faces);
bool lsp_triangles_copy(lsp_triangles *copy, const lsp_triangles *mesh);

/* Closes up the gaps that removals left. False if memory ran out. */
bool lsp_triangles_compact(lsp_triangles *mesh);

/* Makes twins of two half-edges, either of which may be -1. */
void lsp_triangles_join(lsp_triangles *mesh, int32_t a, int32_t b, bool sharp);

/* Sets `out` for the tail of h. */
void lsp_triangles_anchor(lsp_triangles *mesh, int32_t h);

/* The number of faces at v. */
int lsp_valence(const lsp_triangles *mesh, int32_t v);

bool lsp_triangles_adjacent(const lsp_triangles *mesh, int32_t a, int32_t b);

/* Replaces an inner edge by the other diagonal of its two faces, which h and its twin then are. */
void lsp_triangles_flip(lsp_triangles *mesh, int32_t h);

/* Halves edges until none is longer than `longest`, or `most` vertices were added. The shape stays
 * the same. False if memory ran out. */
bool lsp_triangles_subdivide(lsp_triangles *mesh, double longest, int32_t most);

void lsp_triangles_release(lsp_triangles *mesh);

#endif
