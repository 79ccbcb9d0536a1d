#include "mesh/triangles.h"

#include "base/memory.h"

double lsp_triangle_normal(const double a[3], const double b[3], const double c[3],
                           double normal[3]) {
    double ab[3], ac[3];
    lsp_sub3(b, a, ab);
    lsp_sub3(c, a, ac);
    lsp_cross3(ab, ac, normal);
    return lsp_normalize3(normal) / 2;
}

double lsp_face_normal(const lsp_triangles *mesh, int32_t face, double normal[3]) {
    return lsp_triangle_normal(lsp_tail_at(mesh, 3 * face), lsp_tail_at(mesh, 3 * face + 1),
                               lsp_tail_at(mesh, 3 * face + 2), normal);
}

double lsp_triangle_quality(const double a[3], const double b[3], const double c[3],
                            double normal[3]) {
    const double area = lsp_triangle_normal(a, b, c, normal);
    const double squares =
        lsp_square_distance(a, b) + lsp_square_distance(b, c) + lsp_square_distance(c, a);
    return area > 0 ? 4 * sqrt(3) * area / squares : 0;
}

double lsp_angle_at(const double apex[3], const double a[3], const double b[3]) {
    double to_a[3], to_b[3], across[3];
    lsp_sub3(a, apex, to_a);
    lsp_sub3(b, apex, to_b);
    lsp_cross3(to_a, to_b, across);
    return atan2(lsp_norm3(across), lsp_dot3(to_a, to_b));
}

double lsp_corner_angle(const lsp_triangles *mesh, int32_t h) {
    return lsp_angle_at(lsp_tail_at(mesh, h), lsp_tail_at(mesh, lsp_next(h)),
                        lsp_tail_at(mesh, lsp_previous(h)));
}

double lsp_edge_flatness(const lsp_triangles *mesh, int32_t h) {
    double here[3], there[3];
    const double least = fmin(lsp_face_normal(mesh, h / 3, here),
                              lsp_face_normal(mesh, mesh->edges[h].twin / 3, there));
    return least > 0 ? lsp_dot3(here, there) : 1;
}

bool lsp_triangles_reserve(lsp_triangles *mesh, int64_t vertices, int64_t faces) {
    lsp_vertex *more = lsp_resize(mesh->vertices, mesh->vertex_count + vertices + 1, sizeof *more);
    if (!more)
        return false;
    mesh->vertices = more;
    lsp_half_edge *edges =
        lsp_resize(mesh->edges, 3 * (mesh->face_count + faces + 1), sizeof *edges);
    if (edges)
        mesh->edges = edges;
    return edges;
}

bool lsp_triangles_copy(lsp_triangles *copy, const lsp_triangles *mesh) {
    *copy = *mesh;
    copy->vertices = lsp_alloc_copy(mesh->vertices, mesh->vertex_count, sizeof(lsp_vertex));
    copy->edges = lsp_alloc_copy(mesh->edges, 3 * mesh->face_count, sizeof(lsp_half_edge));
    return copy->vertices && copy->edges;
}

bool lsp_triangles_compact(lsp_triangles *mesh) {
    int32_t *vertex = lsp_alloc(mesh->vertex_count + 3 * mesh->face_count, sizeof *vertex);
    if (!vertex)
        return false;
    int32_t *edge = vertex + mesh->vertex_count, vertices = 0, edges = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        edge[h] = mesh->edges[h].tail < 0 ? -1 : edges++;
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        if (mesh->vertices[v].out >= 0) {
            mesh->vertices[v].out = edge[mesh->vertices[v].out];
            mesh->vertices[vertex[v] = vertices++] = mesh->vertices[v];
        }
    for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
        const lsp_half_edge old = mesh->edges[h];
        if (old.tail >= 0)
            mesh->edges[edge[h]] = (lsp_half_edge){
                vertex[old.tail], old.twin < 0 ? -1 : edge[old.twin], old.sharp, old.region};
    }
    mesh->vertex_count = vertices;
    mesh->face_count = edges / 3;
    lsp_free(vertex);
    return true;
}

void lsp_triangles_join(lsp_triangles *mesh, int32_t a, int32_t b, bool sharp) {
    if (a >= 0)
        mesh->edges[a] =
            (lsp_half_edge){mesh->edges[a].tail, b, sharp || b < 0, mesh->edges[a].region};
    if (b >= 0)
        mesh->edges[b] =
            (lsp_half_edge){mesh->edges[b].tail, a, sharp || a < 0, mesh->edges[b].region};
}

void lsp_triangles_anchor(lsp_triangles *mesh, int32_t h) {
    const int32_t first = h;
    while (mesh->edges[h].twin >= 0 && (h = lsp_next(mesh->edges[h].twin)) != first)
        continue;
    mesh->vertices[mesh->edges[h].tail].out = h;
}

int lsp_valence(const lsp_triangles *mesh, int32_t v) {
    int count = 0;
    LSP_AROUND (h, mesh, v)
        count++;
    return count;
}

bool lsp_triangles_adjacent(const lsp_triangles *mesh, int32_t a, int32_t b) {
    LSP_AROUND (h, mesh, a)
        if (lsp_head(mesh, h) == b || mesh->edges[lsp_previous(h)].tail == b)
            return true;
    return false;
}

void lsp_triangles_flip(lsp_triangles *mesh, int32_t h) {
    const int32_t g = mesh->edges[h].twin;
    const int32_t rim[4] = {lsp_next(h), lsp_previous(h), lsp_next(g), lsp_previous(g)};
    lsp_half_edge before[4];
    for (int k = 0; k < 4; k++)
        before[k] = mesh->edges[rim[k]];
    mesh->edges[h].tail = before[3].tail;
    mesh->edges[g].tail = before[1].tail;
    for (int k = 0; k < 4; k++) {
        const lsp_half_edge *moved = &before[(k + 1) % 4];
        mesh->edges[rim[k]].tail = moved->tail;
        lsp_triangles_join(mesh, rim[k], moved->twin, moved->sharp);
    }
    for (int k = 0; k < 4; k++) {
        int32_t *out = &mesh->vertices[before[k].tail].out;
        if (*out / 3 == h / 3 || *out / 3 == g / 3)
            *out = rim[(k + 3) % 4];
    }
}

void lsp_triangles_release(lsp_triangles *mesh) {
    lsp_free(mesh->vertices);
    lsp_free(mesh->edges);
    *mesh = (lsp_triangles){0};
}
