/* A CAD program's mesh has vast and needle-like triangles. Its vertices are no sample of its area
 * until they are cut up. */
#include "mesh/triangles.h"

/* Ends h at the new vertex, and returns the half-edge that continues it. */
static int32_t split_face(lsp_triangles *mesh, int32_t h, int32_t middle) {
    const int32_t next = lsp_next(h), added = 3 * mesh->face_count++;
    const lsp_half_edge outer = mesh->edges[next];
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

/* Delaunay's flips within planes, without which each needle would split into ever more. */
static void flip_in_planes(lsp_triangles *mesh) {
    for (int sweep = 0, flips = 1; sweep < 8 && flips > 0; sweep++) {
        flips = 0;
        for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
            if (mesh->edges[h].sharp || mesh->edges[h].twin < h)
                continue;
            const int32_t a = lsp_previous(h), b = lsp_previous(mesh->edges[h].twin);
            if (lsp_edge_flatness(mesh, h) > 1 - 1e-9 &&
                lsp_corner_angle(mesh, a) + lsp_corner_angle(mesh, b) > LSP_PI + 1e-3 &&
                !lsp_triangles_adjacent(mesh, mesh->edges[a].tail, mesh->edges[b].tail)) {
                lsp_triangles_flip(mesh, h);
                flips++;
            }
        }
    }
}

static int32_t count_longer(const lsp_triangles *mesh, double limit) {
    int32_t count = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        count += mesh->edges[h].twin < h && lsp_edge_length(mesh, h) > limit;
    return count;
}

bool lsp_triangles_subdivide(lsp_triangles *mesh, double longest, int32_t most) {
    if (count_longer(mesh, longest) == 0)
        return true;
    for (int level = (int)(-2 * log2(longest)); level >= 0; level--) {
        const double limit = longest * exp2(level / 2.0);
        int32_t count = LSP_MIN(count_longer(mesh, limit), most);
        if (count == 0)
            continue;
        if (!lsp_triangles_reserve(mesh, count, 2 * count))
            return false;
        most -= count;
        for (int32_t h = 0; h < 3 * mesh->face_count && count > 0; h++)
            if (lsp_edge_length(mesh, h) > limit) {
                split_edge(mesh, h);
                count--;
            }
        flip_in_planes(mesh);
    }
    return true;
}
