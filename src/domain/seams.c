#include "domain/seams.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/knot_edit.h"

/* No row of the map has more entries: four of an edge's, four of its slopes, and a vertex's. */
enum { MAX_ROW = 24, MAX_KNOTS = 2 * LSP_TICKS + 8 };

/* A derivative at a vertex, from one or two unknowns. */
typedef struct {
    int64_t unknown[2];
    double share[2];
} rate;

/* Of a side, and of the corner that it starts from. */
typedef struct {
    int64_t vertex;
    rate along, across, twist;
    lsp_ticks ticks, doubled; /* The edge's, in this side's direction. */
    int64_t curve, slope;     /* The edge's first unknowns, in the direction of its owner. */
} side_plan;

typedef struct {
    const lsp_quads *quads;
    const lsp_ticks *ticks;
    lsp_seams *seams;
    side_plan *plan; /* [sides] */
    int64_t unknowns, row;
} job;

lsp_ticks lsp_ticks_along(int32_t side, lsp_ticks ticks) {
    if (!(side & 2))
        return ticks;
    lsp_ticks reversed = 0;
    for (; ticks; ticks &= ticks - 1)
        reversed |= (lsp_ticks)1 << (LSP_TICKS - __builtin_ctzll(ticks));
    return reversed;
}

static lsp_axis axis_of(lsp_ticks ticks, lsp_ticks doubled, double knots[MAX_KNOTS]) {
    lsp_axis axis = {.degree = 3, .count = 4, .knots = knots};
    for (; ticks; ticks &= ticks - 1)
        for (int copy = 0; copy <= (int)(doubled >> __builtin_ctzll(ticks) & 1); copy++)
            knots[axis.count++] = __builtin_ctzll(ticks) / (double)LSP_TICKS;
    for (int k = 0; k < 4; k++) {
        knots[k] = 0;
        knots[axis.count + k] = 1;
    }
    return axis;
}

static double alpha_at(const job *j, int32_t side) {
    const double alpha = 2 * cos(j->quads->angles[side]);
    return j->quads->sides[side].sharp || fabs(alpha) < 1e-9 ? 0 : alpha;
}

static int64_t take_unknowns(job *j, int64_t count) {
    j->seams->leads[j->unknowns] = true;
    return (j->unknowns += count) - count;
}

static rate new_rate(job *j) {
    const int64_t unknown = j->unknowns++;
    return (rate){{unknown, unknown}, {1, 0}};
}

/* Of two rates that have one unknown each. */
static rate blend(double share_a, rate a, double share_b, rate b) {
    return (rate){{a.unknown[0], b.unknown[0]}, {share_a * a.share[0], share_b * b.share[0]}};
}

/* The corners about a vertex from one sharp edge to the next, or all of them. */
typedef struct {
    int count;
    int32_t next; /* The side that starts the next one; -1 at a border. */
    double angle;
} sector;

static sector sector_from(const job *j, int32_t first) {
    const lsp_side *sides = j->quads->sides;
    sector s = {0, first, 0};
    do {
        s.next = sides[lsp_side_before(s.next)].twin;
        s.count++;
    } while (s.next >= 0 && s.next != first && !sides[s.next].sharp);
    s.angle = s.count * j->quads->angles[first];
    return s;
}

/* The tangents are an affine image of an even fan. Returns the last; `closing` is given if that
 * one is settled already. */
static rate plan_sector(job *j, int32_t side, sector s, rate start, const rate *closing) {
    const double step = j->quads->angles[side];
    const bool in_line = fabs(sin(s.angle)) < 1e-9;
    const rate other = !in_line && closing ? *closing : new_rate(j);
    rate tangent = start, twist = start;
    for (int k = 1; k <= s.count; k++, side = j->quads->sides[lsp_side_before(side)].twin) {
        side_plan *corner = &j->plan[side];
        corner->along = tangent;
        corner->across = tangent =
            k == s.count ? (in_line ? blend(round(cos(s.angle)), start, 0, start) : other)
            : in_line    ? blend(cos(k * step), start, sin(k * step), other)
                         : blend(sin(s.angle - k * step) / sin(s.angle), start,
                                 sin(k * step) / sin(s.angle), other);
        corner->twist = twist =
            k > 1 && alpha_at(j, side) == 0 ? blend(-1, twist, 0, twist) : new_rate(j);
    }
    return tangent;
}

static void plan_vertex(job *j, int32_t first) {
    const lsp_side *sides = j->quads->sides;
    const int64_t vertex = take_unknowns(j, 1);
    int32_t start = first;
    for (int32_t side = first; side >= 0; side = lsp_side_turn(sides, side, first)) {
        j->plan[side].vertex = vertex;
        if (!sides[side].sharp || sides[first].twin < 0)
            continue;
        /* The last sector must take its end as it is, which a straight one cannot. */
        const sector s = sector_from(j, side);
        if (!sides[start].sharp || fabs(sin(s.angle)) > 1e-9)
            start = s.next;
    }
    const rate opening = new_rate(j);
    rate tangent = opening;
    int32_t side = start;
    do {
        const sector s = sector_from(j, side);
        tangent = plan_sector(j, side, s, tangent, s.next == start ? &opening : NULL);
        side = s.next;
    } while (side >= 0 && side != start);
}

static lsp_ticks own_ticks(const job *j, int32_t side) {
    return lsp_ticks_along(side, j->ticks[side / 4 * 2 + side % 2]);
}

/* How many of the edge's control points its start fixes. */
static int fixed_by_start(const job *j, int32_t side) {
    return side >= 0 && alpha_at(j, side) != 0 ? 4 : 2;
}

static void plan_edge(job *j, int32_t side) {
    const int32_t twin = j->quads->sides[side].twin;
    const int lead = fixed_by_start(j, side), trail = fixed_by_start(j, twin);
    side_plan *own = &j->plan[side];
    own->ticks = own_ticks(j, side);
    if (twin >= 0)
        own->ticks &= lsp_ticks_along(2, own_ticks(j, twin));
    own->doubled = lead == 4    ? own->ticks & -own->ticks
                   : trail == 4 ? (lsp_ticks)1 << (63 - __builtin_clzll(own->ticks))
                                : 0;
    const int inner = __builtin_popcountll(own->ticks) + (own->doubled != 0);
    own->curve = take_unknowns(j, inner + 4 - lead - trail) - lead;
    own->slope = take_unknowns(j, j->quads->sides[side].sharp ? 0 : inner) - 2;
    if (twin >= 0) {
        j->plan[twin].ticks = lsp_ticks_along(2, own->ticks);
        j->plan[twin].doubled = lsp_ticks_along(2, own->doubled);
    }
}

static void add(job *j, int64_t unknown, double share) {
    if (fabs(share) > 1e-14)
        lsp_csr_add(&j->seams->map.e, j->row, unknown, share);
}

static void add_rate(job *j, rate r, double factor) {
    for (int k = 0; k < 2; k++)
        add(j, r.unknown[k], factor * r.share[k]);
}

/* One end of an edge, as one of its sides sees it. */
typedef struct {
    const side_plan *corner;
    rate along, across;
    int32_t leaving;   /* The side of the edge that starts there, or -1. */
    double span, next; /* From there to its first two knots. */
    int64_t index;     /* Of the control point in question, counted from there. */
} edge_end;

static edge_end end_of(const job *j, int32_t side, const lsp_axis *edge, int64_t k, bool at_start) {
    if (at_start) {
        const side_plan *corner = &j->plan[side];
        return (edge_end){
            corner, corner->along, corner->across, side, edge->knots[4], edge->knots[6], k};
    }
    const side_plan *corner = &j->plan[lsp_side_after(side)];
    return (edge_end){corner,
                      corner->across,
                      corner->along,
                      j->quads->sides[side].twin,
                      1 - edge->knots[edge->count - 1],
                      1 - edge->knots[edge->count - 3],
                      edge->count - 1 - k};
}

/* Adds control point k of the edge's curve, and `depth` times that of the derivative into the
 * side's patch. */
static void add_edge_point(job *j, int32_t side, const lsp_axis *edge, int64_t k, double depth,
                           double factor) {
    const int32_t twin = j->quads->sides[side].twin;
    const edge_end end = end_of(j, side, edge, k, k < fixed_by_start(j, side));
    const side_plan *owner = &j->plan[LSP_MAX(side, twin)];
    const int64_t counted = side > twin ? k : edge->count - 1 - k;
    if (end.index >= fixed_by_start(j, end.leaving)) {
        add(j, owner->curve + counted, factor);
    } else {
        add(j, end.corner->vertex, factor);
        add_rate(j, end.along, end.index > 0 ? factor * end.span / 3 : 0);
    }
    if (end.index >= 2 && end.index < fixed_by_start(j, end.leaving)) {
        /* The twists give the parabola's derivative at its end: 3 along + span twists / alpha. */
        const double reach = factor * (end.span / 6 + (end.index == 3 ? end.next / 3 : 0));
        const double of_twists = reach * end.span / alpha_at(j, end.leaving);
        add_rate(j, end.along, factor * end.span / 6 + 3 * reach);
        add_rate(j, j->plan[end.leaving].twist, of_twists);
        add_rate(j, j->plan[lsp_side_after(j->quads->sides[end.leaving].twin)].twist, of_twists);
    }
    if (end.index >= 2) {
        add(j, owner->slope + counted, side > twin ? factor * depth : -factor * depth);
    } else {
        add_rate(j, end.across, factor * depth);
        add_rate(j, end.corner->twist, factor * depth * (double)end.index * end.span / 3);
    }
}

static lsp_axis side_axis(const job *j, int32_t side, double knots[MAX_KNOTS]) {
    const lsp_ticks doubled = j->plan[side].doubled | lsp_ticks_along(2, j->plan[side ^ 2].doubled);
    return axis_of(own_ticks(j, side), doubled, knots);
}

/* What the rows of a patch need of one of its sides. */
typedef struct {
    lsp_axis own, edge;
    double knots[2][MAX_KNOTS];
} side_axes;

/* Fills the row of the control point at `at` in the net, unless no side has a say in it. */
static bool add_bound_point(job *j, int32_t patch, const side_axes axes[4], const int64_t at[2]) {
    const int64_t along[4] = {at[0], at[1], axes[0].own.count - 1 - at[0],
                              axes[1].own.count - 1 - at[1]};
    for (int in = 0; in < 2; in++)
        for (int k = 0; k < 4; k++) {
            if (along[(k + 1) % 4] != in ||
                (in == 1 && j->quads->sides[4 * patch + k].sharp && along[k] != 1))
                continue;
            const lsp_row_sum sum = lsp_refined_row(&axes[k].edge, &axes[k].own, along[k]);
            const double depth = in * axes[(k + 1) % 4].own.knots[4] / 3;
            for (int m = 0; m < sum.count; m++)
                if (sum.share[m] != 0)
                    add_edge_point(j, 4 * patch + k, &axes[k].edge, sum.row[m], depth,
                                   sum.share[m]);
            return true;
        }
    return false;
}

static void map_patch(job *j, int32_t patch) {
    side_axes axes[4];
    for (int k = 0; k < 4; k++) {
        const side_plan *plan = &j->plan[4 * patch + k];
        axes[k].own = side_axis(j, 4 * patch + k, axes[k].knots[0]);
        axes[k].edge = axis_of(plan->ticks, plan->doubled, axes[k].knots[1]);
    }
    for (int64_t u = 0; u < axes[0].own.count; u++) {
        take_unknowns(j, 0);
        for (int64_t v = 0; v < axes[1].own.count; v++, j->row++) {
            lsp_csr_open_row(&j->seams->map.e, j->row);
            if (!add_bound_point(j, patch, axes, (int64_t[]){u, v}))
                add(j, j->unknowns++, 1);
        }
    }
}

static lspia_status make_spaces(job *j, lspia_error *err) {
    lsp_seams *seams = j->seams;
    for (int32_t patch = 0; patch < seams->count; patch++) {
        double knots[2][MAX_KNOTS];
        const lsp_space space = {
            2, {side_axis(j, 4 * patch, knots[0]), side_axis(j, 4 * patch + 1, knots[1])}, NULL};
        LSP_TRY(lsp_space_copy(&seams->spaces[patch], &space, err));
        seams->first[patch + 1] = seams->first[patch] + lsp_space_stored(&space);
    }
    return LSPIA_OK;
}

static lspia_status fill(job *j, lspia_error *err) {
    lsp_seams *seams = j->seams;
    const lsp_side *sides = j->quads->sides;
    int64_t most = 1;
    for (int32_t patch = 0; patch < seams->count; patch++)
        most += (6 + __builtin_popcountll(j->ticks[2 * patch])) *
                (8 + __builtin_popcountll(j->ticks[2 * patch + 1]));
    seams->leads = lsp_alloc_zero(2 * most, sizeof(bool));
    if (!j->plan || !seams->spaces || !seams->first || !seams->leads)
        return LSP_NO_MEMORY(err, "the seams");
    for (int32_t side = 0; side < 4 * seams->count; side++) {
        if (lsp_side_first(sides, side) == side)
            plan_vertex(j, side);
        if (sides[side].twin < side)
            plan_edge(j, side);
    }
    LSP_TRY(make_spaces(j, err));
    const int64_t rows = seams->first[seams->count];
    if (!lsp_csr_create(&seams->map.e, rows, 0, MAX_ROW * rows))
        return LSP_NO_MEMORY(err, "the seams");
    for (int32_t patch = 0; patch < seams->count; patch++)
        map_patch(j, patch);
    seams->map.e.columns = j->unknowns;
    return LSPIA_OK;
}

lspia_status lsp_seams_create(lsp_seams *seams, const lsp_quads *quads, const lsp_ticks *ticks,
                              lspia_error *err) {
    *seams = (lsp_seams){.count = quads->count,
                         .spaces = lsp_alloc_zero(quads->count, sizeof(lsp_space)),
                         .first = lsp_alloc_zero(quads->count + 1, sizeof(int64_t))};
    job j = {quads, ticks, seams, lsp_alloc_zero(4 * quads->count, sizeof(side_plan)), 0, 0};
    const lspia_status status = fill(&j, err);
    lsp_free(j.plan);
    return status;
}

void lsp_seams_release(lsp_seams *seams) {
    for (int32_t patch = 0; seams->spaces && patch < seams->count; patch++)
        lsp_space_release(&seams->spaces[patch]);
    lsp_free(seams->spaces);
    lsp_free(seams->first);
    lsp_free(seams->leads);
    lsp_map_release(&seams->map);
    *seams = (lsp_seams){0};
}
