#include "mesh/quads.h"

#include <string.h>

#include "base/memory.h"
#include "mesh/directions.h"
#include "mesh/tuning.h"

enum { DIAGONAL = -2 };

typedef struct {
    const lsp_base *base;
    const lsp_triangles *mesh;
    lsp_quads *quads;
    int32_t *quad; /* [half-edges]: the quad at its tail, or DIAGONAL. */
} job;

typedef struct {
    double cost;
    int32_t h;
} pairing;

static int by_cost(const void *a, const void *b) {
    const pairing *p = a, *q = b;
    return p->cost != q->cost ? (p->cost < q->cost ? -1 : 1) : p->h - q->h;
}

/* Whether the quad is near a parallelogram, however sheared: its diagonals cut each other midway.
 */
static bool is_even(const lsp_triangles *mesh, int32_t h) {
    const int32_t g = mesh->edges[h].twin;
    double along[3], to[2][3], height[2], reach[2], across[3];
    lsp_sub3(lsp_tail_at(mesh, g), lsp_tail_at(mesh, h), along);
    for (int k = 0; k < 2; k++) {
        lsp_sub3(lsp_tail_at(mesh, lsp_previous(k ? g : h)), lsp_tail_at(mesh, h), to[k]);
        lsp_cross3(along, to[k], across);
        height[k] = lsp_norm3(across);
        reach[k] = lsp_dot3(along, to[k]) / lsp_dot3(along, along);
    }
    const double share = height[0] / (height[0] + height[1]);
    return fabs(reach[0] + share * (reach[1] - reach[0]) - 0.5) < LSP_UNEVEN &&
           fabs(share - 0.5) < 0.35;
}

static double skew_of(const lsp_base *base, int32_t h) {
    double normal[3];
    lsp_face_normal(&base->mesh, h / 3, normal);
    return lsp_base_skew(base, h / 3, normal, lsp_tail_at(&base->mesh, h),
                         lsp_tail_at(&base->mesh, lsp_next(h)));
}

/* A flat quad costs least, with square corners and its sides along the crosses. */
static double pairing_cost(const lsp_base *base, int32_t h) {
    const lsp_triangles *mesh = &base->mesh;
    double cost = 1 - lsp_edge_flatness(mesh, h);
    for (int side = 0; side < 2; side++, h = mesh->edges[h].twin) {
        const double joined =
            lsp_corner_angle(mesh, h) + lsp_corner_angle(mesh, lsp_next(mesh->edges[h].twin));
        if (joined > LSP_WIDEST_CORNER && !is_even(mesh, h))
            return INFINITY;
        cost += LSP_SKEW_OF_SIDE *
                (skew_of(base, lsp_next(h)) + skew_of(base, lsp_previous(h)) - skew_of(base, h));
        cost -= LSP_PAIRING_RELIEF * LSP_MAX(lsp_valence(mesh, mesh->edges[h].tail) - 5, 0);
        cost += pow(cos(joined), 2) + pow(cos(lsp_corner_angle(mesh, lsp_previous(h))), 2);
    }
    return cost;
}

/* Whether the tail of h keeps three corners without it, or two between creases, or one if that is
 * a corner. */
static bool can_spare(const job *j, int32_t h) {
    const lsp_triangles *mesh = j->mesh;
    int count = 0;
    int32_t g = h;
    do
        count += j->quad[g = lsp_next(mesh->edges[g].twin)] != DIAGONAL;
    while (g != h && !mesh->edges[g].sharp);
    if (g == h)
        return count > 3;
    for (g = h; !mesh->edges[lsp_previous(g)].sharp; count += j->quad[g] != DIAGONAL)
        g = mesh->edges[lsp_previous(g)].twin;
    return count >= (mesh->vertices[mesh->edges[h].tail].corner ? 1 : 2);
}

static bool is_paired(const job *j, int32_t h) {
    return j->quad[lsp_next(h)] == DIAGONAL || j->quad[lsp_previous(h)] == DIAGONAL;
}

static bool pair_triangles(job *j) {
    const lsp_triangles *mesh = j->mesh;
    pairing *pairs = lsp_alloc(2 * j->base->face_count, sizeof *pairs);
    size_t count = 0;
    if (!pairs)
        return false;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (mesh->edges[h].tail >= 0 && !mesh->edges[h].sharp && mesh->edges[h].twin > h)
            pairs[count++] = (pairing){pairing_cost(j->base, h), h};
    qsort(pairs, count, sizeof *pairs, by_cost);
    for (size_t k = 0; k < count && isfinite(pairs[k].cost); k++) {
        const int32_t h = pairs[k].h, g = mesh->edges[h].twin;
        if (!is_paired(j, h) && !is_paired(j, g) && can_spare(j, h) && can_spare(j, g))
            j->quad[h] = j->quad[g] = DIAGONAL;
    }
    lsp_free(pairs);
    return true;
}

/* The half-edge of h's polygon that leaves the same vertex. */
static int32_t outer(const job *j, int32_t h) {
    return j->quad[h] == DIAGONAL ? lsp_next(j->mesh->edges[h].twin) : h;
}

static int32_t following(const job *j, int32_t h) {
    return outer(j, lsp_next(h));
}

static void join(lsp_quads *quads, int32_t a, int32_t b, bool sharp) {
    quads->sides[a] = (lsp_side){b, sharp};
    if (b >= 0)
        quads->sides[b] = (lsp_side){a, sharp};
}

/* A quad's corners are its vertex, the middle of h, the polygon's centre and the other middle. */
static void join_quads(const job *j, int32_t h) {
    const lsp_half_edge *edge = &j->mesh->edges[h];
    const int32_t own = 4 * j->quad[h], next = 4 * j->quad[following(j, h)];
    join(j->quads, own + 1, next + 2, false);
    join(j->quads, next + 3, edge->twin < 0 ? -1 : 4 * j->quad[edge->twin], edge->sharp);
    if (edge->twin < 0)
        join(j->quads, own, -1, true);
    const bool is_triangle = following(j, following(j, following(j, h))) == h;
    j->quads->angles[own + 1] = j->quads->angles[own + 3] = LSP_PI / 2;
    j->quads->angles[own + 2] = is_triangle ? 2 * LSP_PI / 3 : LSP_PI / 2;
}

static void place_corners(const job *j, int32_t h) {
    double(*own)[3] = j->quads->corners + 4 * j->quad[h];
    double(*next)[3] = j->quads->corners + 4 * j->quad[following(j, h)];
    const int count = j->quads->angles[4 * j->quad[h] + 2] > 2 ? 3 : 4;
    for (int c = 0; c < 3; c++) {
        own[0][c] = lsp_tail_at(j->mesh, h)[c];
        own[1][c] = next[3][c] = (own[0][c] + lsp_tail_at(j->mesh, lsp_next(h))[c]) / 2;
        own[2][c] = 0;
        for (int32_t k = 0, g = h; k < count; k++, g = following(j, g))
            own[2][c] += lsp_tail_at(j->mesh, g)[c] / count;
    }
}

/* The faces about a vertex from one sharp edge to the next. */
typedef struct {
    int quads;
    double angle;
} sector;

/* Also gives each of its quads the angle `share`. */
static sector sweep_sector(const job *j, int32_t first, double share) {
    sector s = {0};
    int32_t h = first;
    do {
        s.angle += lsp_corner_angle(j->mesh, h);
        s.quads += j->quad[h] != DIAGONAL;
        j->quads->angles[4 * j->quad[outer(j, h)]] = share;
    } while ((h = lsp_rotate(j->mesh, h, first)) >= 0 && !j->mesh->edges[h].sharp);
    return s;
}

/* Two tangents fix a sector's plane badly if they are nearly in line, so they are either put in
 * line or held apart. Likewise the shares are right angles, or clearly not. */
static double settle_angle(sector s, bool may_be_straight) {
    const double bend = s.angle - LSP_PI;
    if (fabs(bend) < LSP_NEARLY_STRAIGHT)
        return LSP_PI + (may_be_straight ? 0 : copysign(LSP_NEARLY_STRAIGHT, bend));
    if (s.quads == 3 && fabs(bend - LSP_PI / 2) < 1.4 * LSP_NEARLY_STRAIGHT)
        return 1.5 * LSP_PI;
    return fmin(s.angle, fmin(1.75, 0.8 * s.quads) * LSP_PI);
}

static void share_angles(const job *j, int32_t v) {
    const lsp_triangles *mesh = j->mesh;
    const int32_t out = mesh->vertices[v].out;
    int lines = mesh->edges[out].twin < 0;
    bool turns = mesh->vertices[v].corner;
    LSP_AROUND (h, mesh, v)
        if (mesh->edges[h].sharp) {
            turns |= sweep_sector(j, h, 0).quads == 1;
            lines++;
        }
    LSP_AROUND (h, mesh, v)
        if (mesh->edges[h].sharp || (lines == 0 && h == out)) {
            const sector s = sweep_sector(j, h, 0);
            const double angle = lines < 2 ? 2 * LSP_PI
                                 : turns   ? settle_angle(s, lines > 2)
                                           : LSP_PI;
            sweep_sector(j, h, angle / s.quads);
        }
}

/* From a rider's shares of a triangle to those of its polygon's corners, and so into a quad. */
static lsp_place place_rider(const job *j, int32_t face, const lsp_rider *rider) {
    int32_t corner[4] = {outer(j, 3 * face)};
    int count = 1, nearest = 0;
    for (; count < 4 && following(j, corner[count - 1]) != corner[0]; count++)
        corner[count] = following(j, corner[count - 1]);
    double share[4] = {0};
    for (int k = 0; k < count; k++)
        for (int c = 0; c < 3; c++)
            share[k] += outer(j, 3 * face + c) == corner[k] ? fmax(rider->share[c], 0) : 0;
    if (count == 4) {
        const double s = share[1] + share[2], t = share[2] + share[3];
        memcpy(share, (double[]){(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t}, sizeof share);
    }
    for (int k = 1; k < count; k++)
        nearest = share[k] > share[nearest] ? k : nearest;
    const double own = share[nearest], next = fmax(share[(nearest + 1) % count], 0);
    const double last = fmax(share[(nearest + count - 1) % count], 0);
    return (lsp_place){j->quad[corner[nearest]],
                       {2 * next / (own + next), 2 * last / (own + last)}};
}

static bool fill(job *j, lsp_place *places) {
    const lsp_triangles *mesh = j->mesh;
    lsp_quads *quads = j->quads;
    if (!j->quad || !pair_triangles(j))
        return false;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (j->quad[h] != DIAGONAL)
            j->quad[h] = mesh->edges[h].tail < 0 ? -1 : quads->count++;
    quads->sides = lsp_alloc(4 * quads->count, sizeof *quads->sides);
    quads->angles = lsp_alloc(4 * quads->count, sizeof *quads->angles);
    quads->corners = lsp_alloc(4 * quads->count, sizeof *quads->corners);
    quads->regions = lsp_alloc(quads->count, sizeof *quads->regions);
    if (!quads->regions || !quads->sides || !quads->angles || !quads->corners)
        return false;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (j->quad[h] >= 0) {
            quads->regions[j->quad[h]] = mesh->edges[h].region;
            join_quads(j, h);
            place_corners(j, h);
        }
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        if (mesh->vertices[v].out >= 0)
            share_angles(j, v);
    for (int32_t f = 0; f < mesh->face_count; f++)
        for (int32_t i = j->base->first[f]; i >= 0; i = j->base->riders[i].next)
            places[i] = place_rider(j, f, &j->base->riders[i]);
    return true;
}

bool lsp_quads_create(lsp_quads *quads, const lsp_base *base, lsp_place *places) {
    *quads = (lsp_quads){0};
    job j = {base, &base->mesh, quads, lsp_alloc_zero(3 * base->mesh.face_count, sizeof(int32_t))};
    const bool done = fill(&j, places);
    lsp_free(j.quad);
    return done;
}

void lsp_quads_release(lsp_quads *quads) {
    lsp_free(quads->sides);
    lsp_free(quads->angles);
    lsp_free(quads->regions);
    lsp_free(quads->corners);
    *quads = (lsp_quads){0};
}
