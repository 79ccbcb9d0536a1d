#include "mesh/creases.h"

#include <string.h>

#include "base/memory.h"
#include "mesh/tuning.h"

int lsp_sharp_degree(const lsp_triangles *mesh, int32_t v, int32_t ends[2]) {
    int degree = 0;
    LSP_AROUND (h, mesh, v) {
        const lsp_half_edge *in = &mesh->edges[lsp_previous(h)];
        if (mesh->edges[h].sharp && degree++ < 2)
            ends[degree - 1] = lsp_head(mesh, h);
        if (in->twin < 0 && degree++ < 2)
            ends[degree - 1] = in->tail;
    }
    return degree;
}

static double turn_at(const lsp_triangles *mesh, int32_t v, const int32_t ends[2]) {
    const lsp_vertex *vertices = mesh->vertices;
    return LSP_PI - lsp_angle_at(vertices[v].at, vertices[ends[0]].at, vertices[ends[1]].at);
}

static bool is_kink(const lsp_triangles *mesh, int32_t v) {
    int32_t ends[2];
    return lsp_sharp_degree(mesh, v, ends) != 2 || turn_at(mesh, v, ends) > LSP_KINK;
}

/* A walk along sharp edges. */
typedef struct {
    int32_t from, to;
    double length;
} walk;

static walk set_out(const lsp_triangles *mesh, int32_t from, int32_t to) {
    return (walk){from, to,
                  sqrt(lsp_square_distance(mesh->vertices[from].at, mesh->vertices[to].at))};
}

/* False at an end or a junction. */
static bool go_on(const lsp_triangles *mesh, walk *w) {
    int32_t ends[2];
    if (lsp_sharp_degree(mesh, w->to, ends) != 2)
        return false;
    const double length = w->length;
    *w = set_out(mesh, w->to, ends[ends[0] == w->from]);
    w->length += length;
    return true;
}

/* Smooths the creases at v. */
static void clear(lsp_triangles *mesh, int32_t v) {
    LSP_AROUND (h, mesh, v)
        lsp_triangles_join(mesh, h, mesh->edges[h].twin, false);
}

/* Eats a crease from its loose end v, as long as its runs between kinks are short. */
static void prune(lsp_triangles *mesh, int32_t v) {
    int32_t ends[2];
    while (lsp_sharp_degree(mesh, v, ends) == 1) {
        walk w = set_out(mesh, v, ends[0]);
        while (w.length < LSP_SHORTEST_TAIL && !is_kink(mesh, w.to))
            go_on(mesh, &w);
        if (w.length >= LSP_SHORTEST_TAIL)
            return;
        for (; v != w.to && lsp_sharp_degree(mesh, v, ends) == 1; v = ends[0])
            clear(mesh, v);
    }
}

/* Smooths the network of creases that holds `first`, if it looks like noise. */
static void judge_network(lsp_triangles *mesh, int32_t first, bool rough, int32_t *queue,
                          bool *seen) {
    int32_t count = 1, kinks = 0;
    double length = 0, flatness = 0;
    seen[queue[0] = first] = true;
    for (int32_t k = 0; k < count; k++) {
        kinks += is_kink(mesh, queue[k]);
        LSP_AROUND (h, mesh, queue[k]) {
            const int32_t other = lsp_head(mesh, h);
            if (!mesh->edges[h].sharp || mesh->edges[h].twin < 0)
                continue;
            length += lsp_edge_length(mesh, h) / 2;
            flatness += lsp_edge_length(mesh, h) / 2 * lsp_edge_flatness(mesh, h);
            if (!seen[other])
                seen[queue[count++] = other] = true;
        }
    }
    const double least = kinks ? fmax(LSP_SHORTEST_NETWORK, kinks * LSP_SHORTEST_MEAN_RUN) : 0;
    const bool stands_out =
        (length > LSP_SHORTEST_IF_ROUGH || !kinks) && flatness < length * cos(LSP_STEEP);
    for (int32_t k = 0; (length < least || (rough && !stands_out)) && k < count; k++)
        clear(mesh, queue[k]);
}

static double crease_length(const lsp_triangles *mesh) {
    double length = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        length += mesh->edges[h].sharp && mesh->edges[h].twin > h ? lsp_edge_length(mesh, h) : 0;
    return length;
}

static void judge_networks(lsp_triangles *mesh, bool rough, int32_t *queue, bool *seen) {
    memset(seen, 0, (size_t)mesh->vertex_count * sizeof *seen);
    for (int32_t v = 0, ends[2]; v < mesh->vertex_count; v++)
        if (!seen[v] && lsp_sharp_degree(mesh, v, ends) > 0)
            judge_network(mesh, v, rough, queue, seen);
}

/* How far the line turns at v if that may be a corner, and otherwise 0. */
static double corner_turn(const lsp_triangles *mesh, int32_t v, double angle) {
    int32_t ends[2];
    const int degree = lsp_sharp_degree(mesh, v, ends);
    if (degree != 2)
        return degree ? INFINITY : 0;
    const double near = turn_at(mesh, v, ends);
    bool straight = true;
    for (int side = 0; side < 2 && near > angle; side++) {
        walk w = set_out(mesh, v, ends[side]);
        while (w.length < LSP_CORNER_REACH && go_on(mesh, &w))
            continue;
        straight &= set_out(mesh, v, w.to).length > 0.98 * w.length;
        ends[side] = w.to;
    }
    const double far = turn_at(mesh, v, ends);
    if (near > angle && fabs(far - near) < 0.1 * near && straight)
        return LSP_PI + near; /* The line is clean, so no neighbour should overrule it. */
    return fmin(near, far) > fmax(angle, LSP_RAGGED_CORNER) ? far : 0;
}

static bool is_corner(const lsp_triangles *mesh, int32_t v, double angle) {
    const double turn = corner_turn(mesh, v, angle);
    int32_t ends[2];
    if (turn == 0 || turn > LSP_PI || lsp_sharp_degree(mesh, v, ends) != 2)
        return turn > 0;
    for (int side = 0; side < 2; side++)
        for (walk w = set_out(mesh, v, ends[side]); w.length < LSP_CORNER_REACH;) {
            if (corner_turn(mesh, w.to, angle) > turn)
                return false;
            if (!go_on(mesh, &w))
                break;
        }
    return true;
}

/* How far the surface turns within reach of an edge, on its left and straight away from it. */
static double flank_turn(const lsp_triangles *mesh, int32_t h) {
    const double *from = lsp_tail_at(mesh, h);
    double along[3], offset[3], across[3], turn = 0;
    lsp_sub3(lsp_tail_at(mesh, lsp_next(h)), from, along);
    const double middle = lsp_normalize3(along) / 2;
    for (int crossed = 0; crossed < 16; crossed++) {
        lsp_sub3(lsp_tail_at(mesh, lsp_previous(h)), from, offset);
        h = lsp_dot3(offset, along) < middle ? lsp_next(h) : lsp_previous(h);
        lsp_sub3(lsp_tail_at(mesh, lsp_next(h)), lsp_tail_at(mesh, h), across);
        lsp_sub3(lsp_tail_at(mesh, h), from, offset);
        const double rise = lsp_dot3(across, along), length = lsp_norm3(across);
        const double share = (middle - lsp_dot3(offset, along)) / rise;
        for (int c = 0; c < 3; c++)
            offset[c] += share * across[c] - middle * along[c];
        if (mesh->edges[h].twin < 0 || !(lsp_norm3(offset) < LSP_FLANK))
            break;
        turn += acos(fmax(fmin(lsp_edge_flatness(mesh, h), 1), -1)) * pow(rise / length, 2);
        h = mesh->edges[h].twin;
    }
    return turn;
}

/* The facets of a coarse fillet meet as steeply as a blunt crease does, but one after another. */
static bool is_crease(const lsp_triangles *mesh, int32_t h, double flattest) {
    const double flatness = lsp_edge_flatness(mesh, h);
    return flatness < flattest &&
           (flatness < cos(LSP_STEEP) ||
            fmax(flank_turn(mesh, h), flank_turn(mesh, mesh->edges[h].twin)) <
                0.4 * acos(flatness));
}

/* Until a face is reached, its region is 0. */
static void mark_regions(lsp_triangles *mesh, int32_t *queue) {
    lsp_half_edge *edges = mesh->edges;
    for (int32_t first = 0, regions = 0; first < mesh->face_count; first++) {
        if (edges[3 * first].region)
            continue;
        const uint16_t region = edges[3 * first].region = (uint16_t)(regions++ % UINT16_MAX + 1);
        queue[0] = first;
        for (int32_t k = 0, count = 1; k < count; k++)
            for (int32_t h = 3 * queue[k]; h < 3 * queue[k] + 3; h++) {
                edges[h].region = region;
                if (!edges[h].sharp && !edges[edges[h].twin / 3 * 3].region)
                    edges[3 * (queue[count++] = edges[h].twin / 3)].region = region;
            }
    }
}

bool lsp_mark_creases(lsp_triangles *mesh, double angle) {
    int32_t *queue = lsp_alloc(LSP_MAX(mesh->vertex_count, mesh->face_count), sizeof *queue);
    bool *seen = lsp_alloc_zero(mesh->vertex_count, sizeof *seen);
    const bool allocated = queue && seen;
    /* The facets of a 12-sided cylinder are not to fall on both sides of 30 degrees. */
    const double flattest = cos(fmin(1.001 * angle, LSP_PI));
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (mesh->edges[h].twin > h && is_crease(mesh, h, flattest))
            lsp_triangles_join(mesh, h, mesh->edges[h].twin, true);
    const double steep = crease_length(mesh);
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        prune(mesh, v);
    if (allocated)
        judge_networks(mesh, false, queue, seen);
    if (allocated && crease_length(mesh) < LSP_CLEAN_SHARE * steep)
        judge_networks(mesh, true, queue, seen);
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        mesh->vertices[v].corner = is_corner(mesh, v, 1.001 * fmin(angle, LSP_KINK));
    if (allocated)
        mark_regions(mesh, queue);
    lsp_free(queue);
    lsp_free(seen);
    return allocated;
}
