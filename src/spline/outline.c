/* The face is a union of Delaunay triangles, so its loops cannot cross. It is found twice: for the
 * points, and again with a margin of points added round the first border. */
#include "spline/outline.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/z_curve.h"
#include "spline/outline_cover.h"

enum {
    COARSE_NODES = 1 << 20,
    FINE_STEPS = 1 << 20, /* Along the longer side; what CAD systems can still tell apart. */
    MIN_STEPS = 64,
    ROUGHNESS_REACH = 12 /* Border points each way over which roughness is averaged. */
};

typedef struct {
    lsp_lattice lattice;
    lsp_cover cover;
    int64_t loops;
    int64_t *start;  /* [loops + 1] */
    int32_t *border; /* [start[loops]] points of the mesh */
} finder;

typedef struct {
    uint64_t order;
    int32_t at[2];
} ordered_node;

lsp_lattice lsp_outline_lattice(const lsp_space *space, const double side[2], bool coarse) {
    const double aspect = side[0] > 0 && side[1] > 0 ? side[0] / side[1] : 1;
    const double fine = (double)FINE_STEPS * FINE_STEPS / fmin(fmax(aspect, 1 / aspect), 1e4);
    return lsp_lattice_of(space, side, coarse ? COARSE_NODES : fine, MIN_STEPS);
}

/* Rounds of growing size, each along a Z curve: walks stay short, and rows of points cause no long
 * runs of flips. */
static uint64_t insertion_order(const int32_t at[2]) {
    const uint64_t z = lsp_spread_bits((uint32_t)at[0]) | lsp_spread_bits((uint32_t)at[1]) << 1;
    uint64_t hash = (z + 1) * 0x9E3779B97F4A7C15U;
    hash = (hash ^ hash >> 29) * 0xBF58476D1CE4E5B9U;
    return z | (uint64_t)(32 - __builtin_clzll(hash | 1) / 2) << 48;
}

static int compare_nodes(const void *first, const void *second) {
    const ordered_node *a = first, *b = second;
    return (a->order > b->order) - (a->order < b->order);
}

static bool triangulate(finder *f, int64_t count, const double *params) {
    ordered_node *nodes = lsp_alloc(count, sizeof *nodes);
    bool done = nodes && lsp_delaunay_create(&f->cover.mesh);
    if (done) {
        int64_t listed = 0;
        for (const double *uv = params; uv < params + 2 * count; uv += 2) {
            const int32_t at[2] = {lsp_lattice_round(&f->lattice, 0, uv[0]),
                                   lsp_lattice_round(&f->lattice, 1, uv[1])};
            if (!isnan(uv[0] + uv[1]))
                nodes[listed++] = (ordered_node){insertion_order(at), {at[0], at[1]}};
        }
        qsort(nodes, (size_t)listed, sizeof *nodes, compare_nodes);
        for (int64_t k = 0; done && k < listed; k++)
            done = lsp_delaunay_add(&f->cover.mesh, nodes[k].at, (double[2]){0}) >= 0;
    }

    lsp_free(nodes);
    return done;
}

static bool trace_border(finder *f) {
    if (!lsp_cover_label(&f->cover))
        return false;
    const lsp_delaunay *mesh = &f->cover.mesh;
    int64_t count = 0;
    for (int32_t edge = 0; edge < mesh->edge_count; edge++)
        count += lsp_cover_is_border(&f->cover, edge);
    lsp_free(f->start);
    lsp_free(f->border);
    f->start = lsp_alloc_zero(count / 3 + 1, sizeof *f->start);
    f->border = lsp_alloc_zero(count, sizeof *f->border);
    bool *seen = lsp_alloc_zero(mesh->edge_count, sizeof *seen);
    const bool allocated = f->start && f->border && seen;
    f->loops = count = 0;
    for (int32_t first = 0; allocated && first < mesh->edge_count; first++) {
        if (seen[first] || !lsp_cover_is_border(&f->cover, first))
            continue;
        for (int32_t edge = first; !seen[edge]; edge = lsp_cover_next_border(&f->cover, edge)) {
            seen[edge] = true;
            f->border[count++] = mesh->edges[edge].from;
        }
        f->start[++f->loops] = count;
    }
    lsp_free(seen);
    return allocated;
}

/* A point of the border. */
typedef struct {
    int64_t loop, k;
} place;

static int32_t point_at(const finder *f, place p, int shift) {
    const int64_t first = f->start[p.loop], count = f->start[p.loop + 1] - first;
    return f->border[first + ((p.k - first + shift) % count + count) % count];
}

static const int32_t *node_at(const finder *f, place p, int shift) {
    return f->cover.mesh.points[point_at(f, p, shift)].at;
}

/* Twice the area that a point adds to the face, beyond the chord between its neighbours. */
static double turn_at(const finder *f, place p, int shift) {
    const int32_t *a = node_at(f, p, shift - 1), *b = node_at(f, p, shift),
                  *c = node_at(f, p, shift + 1);
    return (double)(b[0] - a[0]) * (c[1] - a[1]) - (double)(b[1] - a[1]) * (c[0] - a[0]);
}

static double bulge_at(const finder *f, place p, int shift) {
    const int32_t *a = node_at(f, p, shift - 1), *c = node_at(f, p, shift + 1);
    return turn_at(f, p, shift) / hypot(c[0] - a[0], c[1] - a[1]);
}

/* How far the true edge lies beyond a border point. Scattered samples stop short of it by about
 * their zigzag, whereas samples of the edge itself make none. The two changes at a corner do not
 * count. */
static double margin_at(const finder *f, place p) {
    const double limit = f->cover.limit[point_at(f, p, 0)];
    double sum = 0, largest = 0, bulge = bulge_at(f, p, -ROUGHNESS_REACH);
    for (int shift = 1 - ROUGHNESS_REACH; shift <= ROUGHNESS_REACH; shift++) {
        const double next = bulge_at(f, p, shift), change = fmin(fabs(next - bulge), 0.3 * limit);
        sum += change * change;
        largest = fmax(largest, change * change);
        bulge = next;
    }
    const double margin = 0.8 * sqrt(fmax(sum - 2 * largest, 0) / (2 * ROUGHNESS_REACH - 2));
    const double evened = margin - fmax(fmin(0.4 * bulge_at(f, p, 0), margin), -margin);
    return fmax(evened, fmax(0.003 * limit, 1.3));
}

static void outward_at(const finder *f, place p, double outward[2]) {
    outward[0] = outward[1] = 0;
    for (int shift = -1; shift <= 0; shift++) {
        const int32_t *a = node_at(f, p, shift), *b = node_at(f, p, shift + 1);
        const double length = hypot(b[0] - a[0], b[1] - a[1]);
        outward[0] += (b[1] - a[1]) / length;
        outward[1] -= (b[0] - a[0]) / length;
    }
    const double mitre = 2 / fmax(outward[0] * outward[0] + outward[1] * outward[1], 1);
    outward[0] *= mitre;
    outward[1] *= mitre;
}

static bool is_near_side(const finder *f, int32_t point, int a, int upper) {
    const int32_t at = f->cover.mesh.points[point].at[a];
    return (upper ? f->lattice.steps[a] - at : at) <= 0.6 * f->cover.limit[point];
}

/* Whether the data reach a side of the domain: all along it, or across a seam. */
static bool reaches_side(const finder *f, int a, int upper) {
    double length = 0;
    for (place p = {0}; p.loop < f->loops; p.loop++)
        for (; p.k < f->start[p.loop + 1]; p.k++)
            if (is_near_side(f, point_at(f, p, 0), a, upper) &&
                is_near_side(f, point_at(f, p, 1), a, upper))
                length += node_at(f, p, 1)[1 - a] - node_at(f, p, 0)[1 - a];
    return f->lattice.space->axis[a].periodic || fabs(length) >= 0.85 * f->lattice.steps[1 - a];
}

static bool add_node(finder *f, const double at[2], double limit) {
    int32_t node[2];
    for (int a = 0; a < 2; a++)
        node[a] = (int32_t)(fmin(fmax(at[a], 0), f->lattice.steps[a]) + 0.5);
    const int32_t point = lsp_delaunay_add(&f->cover.mesh, node, at);
    if (point >= 0)
        f->cover.limit[point] = fmax(f->cover.limit[point], limit);
    return point >= 0;
}

/* Where a side of the domain stops the margin, a node to each flank still encloses the point. */
static bool add_flanks(finder *f, const int32_t node[2], int a, double beyond, double margin,
                       double limit) {
    double at[2][2];
    for (int k = 0; k < 2; k++) {
        at[k][a] = beyond;
        at[k][1 - a] = node[1 - a] + (k ? margin : -margin);
    }
    return add_node(f, at[0], limit) && add_node(f, at[1], limit);
}

/* Adds up to eight nodes: the margin's, its flanks, one on each near side, and their corner. */
static bool widen_at(finder *f, place p, bool reached[2][2]) {
    const int32_t point = point_at(f, p, 0);
    const double limit = f->cover.limit[point], margin = margin_at(f, p);
    double outward[2], choice[2][2];
    int choices[2] = {1, 1};
    outward_at(f, p, outward);
    for (int a = 0; a < 2; a++) {
        choice[a][0] = node_at(f, p, 0)[a] + margin * outward[a];
        if ((choice[a][0] < 0 || choice[a][0] > f->lattice.steps[a]) &&
            !add_flanks(f, node_at(f, p, 0), a, choice[a][0], margin, limit))
            return false;
        const int upper = 2 * node_at(f, p, 0)[a] > f->lattice.steps[a];
        if (reached[a][upper] && is_near_side(f, point, a, upper))
            choice[a][choices[a]++] = upper * f->lattice.steps[a];
    }
    for (int i = 0; i < choices[0]; i++)
        for (int j = 0; j < choices[1]; j++)
            if (!add_node(f, (double[]){choice[0][i], choice[1][j]}, (i + j ? 1.5 : 1.1) * limit))
                return false;
    return true;
}

static bool widen(finder *f) {
    const int32_t points = f->cover.mesh.point_count;
    double *limit = lsp_alloc_zero(points + 8 * f->start[f->loops], sizeof *limit);
    if (!limit)
        return false;
    memcpy(limit, f->cover.limit, (size_t)points * sizeof *limit);
    lsp_free(f->cover.limit);
    f->cover.limit = limit;
    bool reached[2][2];
    for (int side = 0; side < 4; side++)
        reached[side / 2][side % 2] = reaches_side(f, side / 2, side % 2);
    for (place p = {0}; p.loop < f->loops; p.loop++)
        for (; p.k < f->start[p.loop + 1]; p.k++)
            if (!widen_at(f, p, reached))
                return false;
    return true;
}

static bool write_loops(const finder *f, lsp_outline *outline) {
    outline->loops = f->loops;
    outline->start = lsp_alloc_zero(f->loops + 1, sizeof *outline->start);
    outline->uv = lsp_alloc(2 * f->start[f->loops], sizeof *outline->uv);
    if (!outline->start || !outline->uv)
        return false;
    int64_t count = 0;
    for (place p = {0}; p.loop < f->loops; outline->start[++p.loop] = count)
        for (; p.k < f->start[p.loop + 1]; p.k++) {
            if (turn_at(f, p, 0) == 0)
                continue;
            for (int a = 0; a < 2; a++)
                outline->uv[2 * count + a] = lsp_lattice_param(&f->lattice, a, node_at(f, p, 0)[a]);
            count++;
        }
    return true;
}

lspia_status lsp_outline_find(const lsp_lattice *lattice, int64_t count, const double *params,
                              lsp_outline *outline, lspia_error *err) {
    *outline = (lsp_outline){0};
    finder f = {.lattice = *lattice};
    const bool done = triangulate(&f, count, params) && lsp_cover_set_limits(&f.cover) &&
                      trace_border(&f) && widen(&f) && trace_border(&f) && write_loops(&f, outline);
    lsp_cover_release(&f.cover);
    lsp_free(f.start);
    lsp_free(f.border);
    if (done && outline->loops > 0)
        return LSPIA_OK;
    lsp_outline_release(outline);
    return done ? LSP_FAIL(err, LSPIA_ERR_DATA,
                           "the points cover no area to trim the face to; fit without --trim")
                : LSP_NO_MEMORY(err, "the outline");
}

void lsp_outline_release(lsp_outline *outline) {
    lsp_free(outline->start);
    lsp_free(outline->uv);
    *outline = (lsp_outline){0};
}
