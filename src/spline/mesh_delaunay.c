#include "spline/mesh_delaunay.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* Each point adds two triangles. */
enum { EDGES_A_POINT = 6, FIRST_CAPACITY = 1024 };

static int32_t next(int32_t edge) {
    return edge % 3 == 2 ? edge - 2 : edge + 1;
}

static int32_t previous(int32_t edge) {
    return edge % 3 == 0 ? edge + 2 : edge - 1;
}

static const int32_t *start_of(const lsp_delaunay *mesh, int32_t edge) {
    return mesh->points[mesh->edges[edge].from].at;
}

static int32_t end_of(const lsp_delaunay *mesh, int32_t edge) {
    return mesh->edges[next(edge)].from;
}

/* The next edge anticlockwise that leaves the same point. */
static int32_t turn(const lsp_delaunay *mesh, int32_t edge) {
    return mesh->edges[previous(edge)].twin;
}

/* Positive if c lies to the left of a -> b. */
static int64_t side(const int32_t a[2], const int32_t b[2], const int32_t c[2]) {
    return (int64_t)(b[0] - a[0]) * (c[1] - a[1]) - (int64_t)(b[1] - a[1]) * (c[0] - a[0]);
}

static int64_t side_of_edge(const lsp_delaunay *mesh, int32_t edge, const int32_t at[2]) {
    return side(start_of(mesh, edge), start_of(mesh, next(edge)), at);
}

static bool reserve(lsp_delaunay *mesh) {
    if (mesh->point_count < mesh->capacity)
        return true;
    const int64_t capacity = mesh->capacity ? 2 * (int64_t)mesh->capacity : FIRST_CAPACITY;
    if (capacity * EDGES_A_POINT > INT32_MAX)
        return false;
    lsp_delaunay_point *points = lsp_resize(mesh->points, capacity, sizeof *points);
    if (!points)
        return false;
    mesh->points = points;
    lsp_delaunay_edge *edges = lsp_resize(mesh->edges, capacity * EDGES_A_POINT, sizeof *edges);
    if (!edges)
        return false;
    mesh->edges = edges;
    mesh->capacity = (int32_t)capacity;
    return true;
}

bool lsp_delaunay_create(lsp_delaunay *mesh) {
    enum { LOW = -2 * LSP_LATTICE, HIGH = 3 * LSP_LATTICE };
    static const lsp_delaunay_point corners[] = {{.at = {LOW, LOW}, .edge = 0},
                                                 {.at = {HIGH, LOW}, .edge = 1},
                                                 {.at = {HIGH, HIGH}, .edge = 4},
                                                 {.at = {LOW, HIGH}, .edge = 5}};
    static const lsp_delaunay_edge frame[] = {{0, -1, true, false}, {1, -1, true, false},
                                              {2, 3, false, false}, {0, 2, false, false},
                                              {2, -1, true, false}, {3, -1, true, false}};
    *mesh = (lsp_delaunay){0};
    if (!reserve(mesh))
        return false;
    memcpy(mesh->points, corners, sizeof corners);
    memcpy(mesh->edges, frame, sizeof frame);
    mesh->point_count = LSP_COUNT(corners);
    mesh->edge_count = LSP_COUNT(frame);
    return true;
}

void lsp_delaunay_release(lsp_delaunay *mesh) {
    lsp_free(mesh->points);
    lsp_free(mesh->edges);
    *mesh = (lsp_delaunay){0};
}

/* Stores `value` as `edge`, and makes its twin and its point agree. */
static void put(lsp_delaunay *mesh, int32_t edge, lsp_delaunay_edge value) {
    mesh->edges[edge] = value;
    mesh->points[value.from].edge = edge;
    if (value.twin >= 0)
        mesh->edges[value.twin].twin = edge;
}

/* Swaps `edge` for the other diagonal of its two triangles. previous(edge) stays as it is. */
static void flip(lsp_delaunay *mesh, int32_t edge) {
    const int32_t twin = mesh->edges[edge].twin;
    const int32_t near = mesh->edges[previous(edge)].from, far = mesh->edges[previous(twin)].from;
    put(mesh, edge, mesh->edges[next(twin)]);
    put(mesh, twin, mesh->edges[next(edge)]);
    put(mesh, next(edge), (lsp_delaunay_edge){.from = far, .twin = next(twin)});
    put(mesh, next(twin), (lsp_delaunay_edge){.from = near, .twin = next(edge)});
}

/* Whether the point across `edge` lies in its triangle's circle, beyond any doubt of rounding. */
static bool wants_flip(const lsp_delaunay *mesh, int32_t edge) {
    if (mesh->edges[edge].fixed)
        return false;
    const int32_t *across = start_of(mesh, previous(mesh->edges[edge].twin));
    double sum = 0, size = 0;
    for (int k = 0; k < 3; k++, edge = next(edge)) {
        const int32_t *corner = start_of(mesh, previous(edge));
        const double x = corner[0] - across[0], y = corner[1] - across[1];
        const double term = (x * x + y * y) * (double)side_of_edge(mesh, edge, across);
        sum += term;
        size += fabs(term);
    }
    return sum > 1e-14 * size;
}

/* An edge of the triangle that holds `at`. The walk tries the sides in a varying order, since a
 * fixed order can go round in circles among fixed edges (Devillers, Pion and Teillaud, 2002). */
static int32_t locate(lsp_delaunay *mesh, const int32_t at[2]) {
    int32_t edge = mesh->points[mesh->recent].edge;
    for (int passed = 0; passed < 3;) {
        if (side_of_edge(mesh, edge, at) >= 0) {
            edge = next(edge);
            passed++;
            continue;
        }
        mesh->walk_state = mesh->walk_state * 1664525U + 1013904223U;
        edge = mesh->walk_state >> 31 ? next(mesh->edges[edge].twin) : mesh->edges[edge].twin;
        edge = next(edge);
        passed = 0;
    }
    return edge;
}

/* Parts the triangle of `base` in three round `point`. If the point lies on `base`, the flat
 * triangle is flipped away, and both halves of the edge keep its marks. */
static void split(lsp_delaunay *mesh, int32_t base, int32_t point) {
    const lsp_delaunay_edge old[3] = {mesh->edges[base], mesh->edges[next(base)],
                                      mesh->edges[previous(base)]};
    const int32_t bases[3] = {base, mesh->edge_count, mesh->edge_count + 3};
    const bool on_base = side_of_edge(mesh, base, mesh->points[point].at) == 0;
    mesh->edge_count += EDGES_A_POINT;
    for (int k = 0; k < 3; k++) {
        const int after = (k + 1) % 3, before = (k + 2) % 3;
        const bool marks_in = on_base && k != 1, marks_out = on_base && k != 2;
        put(mesh, bases[k], old[k]);
        put(mesh, next(bases[k]),
            (lsp_delaunay_edge){old[after].from, previous(bases[after]), marks_in && old[0].fixed,
                                marks_in && old[0].border});
        put(mesh, previous(bases[k]),
            (lsp_delaunay_edge){point, next(bases[before]), marks_out && old[0].fixed,
                                marks_out && old[0].border});
    }
    if (on_base)
        flip(mesh, base);
}

/* Flips the edges that face a new point (Lawson, 1977). */
static void restore_delaunay(lsp_delaunay *mesh, int32_t point) {
    int32_t spoke = mesh->points[point].edge;
    const int32_t first = end_of(mesh, spoke);
    do {
        while (wants_flip(mesh, next(spoke)))
            flip(mesh, next(spoke));
        spoke = turn(mesh, spoke);
    } while (end_of(mesh, spoke) != first);
}

int32_t lsp_delaunay_add(lsp_delaunay *mesh, const int32_t at[2], const double uv[2]) {
    int32_t edge = locate(mesh, at), base = edge;
    for (int k = 0; k < 3; k++, edge = next(edge)) {
        const int32_t *corner = start_of(mesh, edge);
        if (corner[0] == at[0] && corner[1] == at[1])
            return mesh->recent = mesh->edges[edge].from;
        if (side_of_edge(mesh, edge, at) == 0)
            base = edge;
    }
    if (!reserve(mesh))
        return -1;
    const int32_t point = mesh->point_count++;
    mesh->points[point] = (lsp_delaunay_point){.at = {at[0], at[1]}, .uv = {uv[0], uv[1]}};
    split(mesh, base, point);
    restore_delaunay(mesh, point);
    return mesh->recent = point;
}

/* The edge from `from` that runs straight towards `to`, or -1. */
static int32_t edge_towards(const lsp_delaunay *mesh, int32_t from, int32_t to) {
    const int32_t *a = mesh->points[from].at, *b = mesh->points[to].at;
    int32_t edge = mesh->points[from].edge;
    do {
        const int32_t *c = mesh->points[end_of(mesh, edge)].at;
        const int64_t ahead =
            (int64_t)(b[0] - a[0]) * (c[0] - a[0]) + (int64_t)(b[1] - a[1]) * (c[1] - a[1]);
        if (ahead > 0 && side(a, b, c) == 0)
            return edge;
        edge = turn(mesh, edge);
    } while (edge != mesh->points[from].edge);
    return -1;
}

int32_t lsp_delaunay_join(lsp_delaunay *mesh, int32_t from, int32_t to) {
    while (from != to) {
        const int32_t edge = edge_towards(mesh, from, to);
        if (edge < 0)
            break;
        lsp_delaunay_edge *own = &mesh->edges[edge], *twin = &mesh->edges[own->twin];
        own->fixed = twin->fixed = true;
        own->border = twin->border = !own->border;
        from = twin->from;
    }
    return from;
}

bool *lsp_delaunay_inside(const lsp_delaunay *mesh) {
    const int32_t count = mesh->edge_count / 3;
    bool *inside = lsp_alloc_zero(count, sizeof *inside), *seen = lsp_alloc_zero(count, 1);
    int32_t *pending = lsp_alloc(count, sizeof *pending);
    int32_t waiting = 0;
    if (inside && seen && pending) {
        pending[waiting++] = mesh->points[0].edge / 3;
        seen[pending[0]] = true;
    } else {
        lsp_free(inside);
        inside = NULL;
    }
    while (waiting > 0) {
        const int32_t triangle = pending[--waiting];
        for (int k = 0; k < 3; k++) {
            const lsp_delaunay_edge *edge = &mesh->edges[3 * triangle + k];
            if (edge->twin < 0 || seen[edge->twin / 3])
                continue;
            seen[edge->twin / 3] = true;
            inside[edge->twin / 3] = inside[triangle] != edge->border;
            pending[waiting++] = edge->twin / 3;
        }
    }
    lsp_free(seen);
    lsp_free(pending);
    return inside;
}
