/* A CAD program's mesh has vast and needle-like triangles. Its vertices are no sample of its area
 * until they are cut up. */
#include "mesh/triangles.h"

/* Ends h at the new vertex, and returns the half-edge that continues it. */
static int32_t split_face(lsp_triangles *mesh, int32_t h, int32_t middle) {
    const int32_t next = lsp_next(h), added = 3 * mesh->face_count++;
    const lsp_half_edge outer = mesh->edges[next];
    for (int k = 0; k < 3; k++)
        mesh->edges[added + k] = outer;
    mesh->edges[added].tail = mesh->edges[next].tail = middle;
    mesh->edges[added + 1].tail = outer.tail;
    mesh->edges[added + 2].tail = mesh->edges[lsp_previous(h)].tail;
    lsp_triangles_join(mesh, added + 1, outer.twin, outer.sharp);
    lsp_triangles_join(mesh, added + 2, next, false);
    if (mesh->vertices[outer.tail].out == next)
        mesh->vertices[outer.tail].out = added + 1;
    return added;
}

static void split_edge(lsp_triangles *mesh, int32_t h) {
    const lsp_half_edge edge = mesh->edges[h];
    const int32_t middle = mesh->vertex_count++;
    lsp_vertex made = {0};
    for (int c = 0; c < 3; c++)
        made.at[c] = (lsp_tail_at(mesh, h)[c] + lsp_tail_at(mesh, lsp_next(h))[c]) / 2;
    made.out = split_face(mesh, h, middle);
    mesh->vertices[middle] = made;
    lsp_triangles_join(mesh, h, edge.twin < 0 ? -1 : split_face(mesh, edge.twin, middle),
                       edge.sharp);
    lsp_triangles_join(mesh, made.out, edge.twin, edge.sharp);
}

static bool is_in_plane(const lsp_triangles *mesh, int32_t h) {
    return !mesh->edges[h].sharp && lsp_edge_flatness(mesh, h) > 1 - 1e-9;
}

/* The cotangent of the angle that faces h. */
static double facing_cotangent(const lsp_triangles *mesh, int32_t h) {
    double to[2][3], across[3];
    for (int k = 0; k < 2; k++)
        lsp_sub3(lsp_tail_at(mesh, k ? lsp_next(h) : h), lsp_tail_at(mesh, lsp_previous(h)), to[k]);
    lsp_cross3(to[0], to[1], across);
    return lsp_dot3(to[0], to[1]) / (lsp_norm3(across) + 1e-100);
}

/* Delaunay's flips within planes, without which each needle would split into ever more. */
static void flip_in_planes(lsp_triangles *mesh) {
    for (int sweep = 0, flips = 1; sweep < 8 && flips > 0; sweep++) {
        flips = 0;
        for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
            const int32_t g = mesh->edges[h].twin;
            if (g > h && facing_cotangent(mesh, h) + facing_cotangent(mesh, g) < -1e-3 &&
                is_in_plane(mesh, h) &&
                !lsp_triangles_adjacent(mesh, mesh->edges[lsp_previous(h)].tail,
                                        mesh->edges[lsp_previous(g)].tail)) {
                lsp_triangles_flip(mesh, h);
                flips++;
            }
        }
    }
}

static bool is_due(const lsp_triangles *mesh, int32_t h, double limit, bool in_planes) {
    return mesh->edges[h].twin < h && lsp_edge_length(mesh, h) > limit &&
           (in_planes || !is_in_plane(mesh, h));
}

static int32_t count_due(const lsp_triangles *mesh, double limit, bool in_planes) {
    int32_t count = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        count += is_due(mesh, h, limit, in_planes);
    return count;
}

/* The sides of a facet go before its diagonals, which flips may then shorten for nothing. */
bool lsp_triangles_subdivide(lsp_triangles *mesh, double longest, int32_t most) {
    double limit = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        limit = LSP_MAX(limit, lsp_edge_length(mesh, h));
    for (int step = limit > longest ? 2 * (int)(2 * log2(limit / longest)) + 1 : -1; step >= 0;
         step--) {
        const int level = step / 2;
        limit = longest * exp2(level / 2.0);
        int32_t count = LSP_MIN(count_due(mesh, limit, step % 2 == 0), most);
        if (count == 0)
            continue;
        if (!lsp_triangles_reserve(mesh, count, 2 * count))
            return false;
        most -= count;
        for (int32_t h = 0; h < 3 * mesh->face_count && count > 0; h++)
            if (is_due(mesh, h, limit, step % 2 == 0)) {
                split_edge(mesh, h);
                count--;
            }
        flip_in_planes(mesh);
    }
    return true;
}
