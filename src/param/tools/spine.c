/* The tube is cut into slabs. The angle is taken where a slab's section has been straightened and
 * made as wide as it is long, so that it suits a wing as well as a pipe. */
#include "param/tools/spine.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"

#define MAX_SLABS 96
#define NODES_A_SLAB 80
#define MAX_SPINE_CELLS 64
/* The least lengths, in radii, of a cell of the spine and of a slab. Shorter ones would follow the
 * parts of sections that a slanting level cuts off. */
#define CELL_RADII 2.0
#define SLAB_RADII 0.4
/* A spine of half the cells may lie this much farther from the nodes. */
#define COARSER 1.015
/* A slanting end has no whole sections for up to this many radii, or this share of the tube. */
#define END_RADII 1.25
#define END_SHARE 0.15
/* A section this flat, as (a² - b²) / (a² + b²) of its axes, has half its twist followed. */
#define FLAT 0.25

typedef struct {
    double up[3], side[3];
    double centre[2];
    double turn; /* From `up` to the section's long axis. */
    double flatness;
    double camber[3]; /* The section's middle line, as a parabola over that axis. */
    double width[2];  /* The RMS along the axis, and off that line. */
    double phase;     /* Of the long axis, in u. */
} slab;

typedef struct {
    lsp_placed nodes;    /* In order, each with its rank in [0, 1] and its level. */
    double (*shares)[2]; /* [nodes]: their parameters on the spine. */
    lsp_pilot spine;
    double radius;
    double end;                  /* The share of the nodes that is left out at each end. */
    double along[MAX_SLABS + 1]; /* The spine's length up to even steps of rank. */
    int slabs;
    slab slab[MAX_SLABS];
} tube;

void lsp_carry_frame(const double normal[3], double up[3], double side[3]) {
    lsp_cross3(normal, up, side);
    if (lsp_normalize3(side) < 1e-6)
        lsp_complete_frame(normal, up, side);
    lsp_cross3(side, normal, up);
}

static int compare_levels(const void *left, const void *right) {
    const double *a = left, *b = right;
    return a[0] != b[0] ? (a[0] > b[0]) - (a[0] < b[0]) : (a[1] > b[1]) - (a[1] < b[1]);
}

static void rank_nodes(const lsp_placed *nodes, tube *made) {
    double(*t)[2] = made->nodes.t;
    for (int k = 0; k < nodes->count; k++) {
        t[k][0] = nodes->t[k][1];
        t[k][1] = k;
    }
    qsort(t, (size_t)nodes->count, sizeof *t, compare_levels);
    for (int n = 0; n < nodes->count; n++) {
        memcpy(made->nodes.q[n], nodes->q[(int)t[n][1]], sizeof *nodes->q);
        t[n][1] = t[n][0];
        t[n][0] = (n + 0.5) / nodes->count;
    }
}

static double rank_of(const tube *made, double level) {
    int low = 0;
    for (int high = made->nodes.count; high - low > 1;)
        *(made->nodes.t[(low + high) / 2][1] <= level + 1e-9 ? &low : &high) = (low + high) / 2;
    return made->nodes.t[low][0];
}

/* The nodes from one rank to another. */
static lsp_placed stretch_of(const tube *made, double from, double to) {
    const lsp_placed *all = &made->nodes;
    const int first = (int)(from * all->count + 0.37), last = (int)(to * all->count + 0.37);
    return (lsp_placed){last - first, all->q + first, all->t + first};
}

/* The spine spans the ranks between the ends. */
static lsp_pilot_point spine_at(const tube *made, double rank) {
    return lsp_pilot_at(&made->spine, (double[]){(rank - made->end) / (1 - 2 * made->end), 0});
}

static lspia_status fit_spine(tube *made, int cells, lspia_error *err) {
    const lsp_placed inner = stretch_of(made, made->end, 1 - made->end);
    for (int k = 0; k < inner.count; k++)
        made->shares[k][0] = (inner.t[k][0] - made->end) / (1 - 2 * made->end);
    made->spine.cells[0] = cells;
    LSP_TRY(lsp_pilot_fit(&made->spine, &(lsp_placed){inner.count, inner.q, made->shares}, err));
    double square = 0;
    for (int k = 0; k < inner.count; k++)
        square += lsp_square_distance(inner.q[k], spine_at(made, inner.t[k][0]).q);
    made->radius = sqrt(square / inner.count);
    for (int k = 0; k < MAX_SLABS; k++) {
        const lsp_pilot_point at = spine_at(made, (k + 0.5) / MAX_SLABS);
        made->along[k + 1] =
            made->along[k] + lsp_norm3(at.tangent[0]) / (1 - 2 * made->end) / MAX_SLABS;
    }
    return LSPIA_OK;
}

static double length_at(const tube *made, double rank) {
    const int step = LSP_MIN((int)(rank * MAX_SLABS), MAX_SLABS - 1);
    const double *along = made->along + step;
    return along[0] + (rank * MAX_SLABS - step) * (along[1] - along[0]);
}

static double inner_radii(const tube *made) {
    return (length_at(made, 1 - made->end) - length_at(made, made->end)) / (made->radius + 1e-30);
}

/* The mean of the nodes at each rank, with the fewest cells that do about as well as the most. */
static lspia_status find_spine(tube *made, lspia_error *err) {
    const int least = made->spine.closed[0] ? 8 : 1;
    int cells = least;
    while (cells < MAX_SPINE_CELLS && cells * NODES_A_SLAB < made->nodes.count)
        cells *= 2;
    LSP_TRY(fit_spine(made, cells, err));
    while (cells > least && inner_radii(made) < CELL_RADII * cells)
        LSP_TRY(fit_spine(made, cells /= 2, err));
    if (!made->spine.closed[0])
        made->end = fmin(END_SHARE, END_RADII / inner_radii(made));
    LSP_TRY(fit_spine(made, cells, err));
    const double enough = made->radius * (COARSER + (double)cells / made->nodes.count);
    while (cells > least && made->radius <= enough)
        LSP_TRY(fit_spine(made, cells /= 2, err));
    return made->radius > enough ? fit_spine(made, 2 * cells, err) : LSPIA_OK;
}

/* Where q lies in the slab's section: along its long axis, and off its middle line. */
static void place_in_section(const tube *made, const slab *cut, const double q[3], double rank,
                             double at[2]) {
    double offset[3];
    lsp_sub3(q, spine_at(made, rank).q, offset);
    const double x = lsp_dot3(offset, cut->up) - cut->centre[0];
    const double y = lsp_dot3(offset, cut->side) - cut->centre[1];
    const double cosine = cos(cut->turn), sine = sin(cut->turn);
    at[0] = cosine * x + sine * y;
    at[1] =
        cosine * y - sine * x - cut->camber[0] - at[0] * (cut->camber[1] + at[0] * cut->camber[2]);
}

/* Sums of powers of the nodes' places x, y in the section. */
typedef struct {
    double x[5];  /* x to the powers 0 to 4, */
    double xy[3]; /* and 0 to 2 times y. */
    double yy;
} moments;

static moments moments_of(const tube *made, const slab *cut, const lsp_placed *nodes) {
    moments sums = {0};
    for (int k = 0; k < nodes->count; k++) {
        double at[2], power = 1.0 / nodes->count;
        place_in_section(made, cut, nodes->q[k], nodes->t[k][0], at);
        sums.yy += power * at[1] * at[1];
        for (int n = 0; n < 5; n++, power *= at[0]) {
            sums.x[n] += power;
            if (n < 3)
                sums.xy[n] += power * at[1];
        }
    }
    return sums;
}

static void measure_section(const tube *made, const lsp_placed *nodes, slab *cut) {
    moments sums = moments_of(made, cut, nodes);
    const double x = sums.x[1], y = sums.xy[0];
    const double xx = sums.x[2] - x * x, xy = sums.xy[1] - x * y, yy = sums.yy - y * y;
    cut->centre[0] = x;
    cut->centre[1] = y;
    cut->turn = atan2(2 * xy, xx - yy) / 2;
    cut->flatness = hypot(2 * xy, xx - yy) / (xx + yy + 1e-30);
    sums = moments_of(made, cut, nodes);
    double matrix[9];
    for (int n = 0; n < 9; n++)
        matrix[n] = sums.x[n / 3 + n % 3];
    /* Only a flat section has a middle line to speak of. */
    const bool solved = lsp_solve_definite(3, matrix, sums.xy);
    for (int n = 0; solved && n < 3; n++)
        cut->camber[n] = sums.xy[n] * cut->flatness * cut->flatness;
    sums = moments_of(made, cut, nodes);
    cut->width[0] = sqrt(sums.x[2]);
    cut->width[1] = sqrt(sums.yy);
}

/* The change of phase from one slab to the next: none for flat sections, so that an edge keeps its
 * u as it twists, and the whole turn for round ones, whose axes are chance. */
static double follow_twist(const slab *before, const slab *cut) {
    double up[3], side[3], normal[3];
    memcpy(up, before->up, sizeof up);
    lsp_cross3(cut->up, cut->side, normal);
    lsp_carry_frame(normal, up, side);
    const double carried = atan2(lsp_dot3(up, cut->side), lsp_dot3(up, cut->up));
    const double turn = cut->turn - before->turn - carried, twist = remainder(turn, LSP_PI);
    const double flat = pow(fmin(before->flatness, cut->flatness) / FLAT, 4);
    return turn - twist * flat / (1 + flat);
}

static void cut_slabs(tube *made) {
    const double inner = 1 - 2 * made->end;
    const double filled = inner * made->nodes.count / NODES_A_SLAB;
    const double slabs = fmin(fmin(filled, inner_radii(made) / SLAB_RADII), MAX_SLABS);
    made->slabs = (int)fmax(made->spine.cells[0], slabs);
    const double width = inner / made->slabs;
    for (int s = 0; s < made->slabs; s++) {
        slab *cut = &made->slab[s];
        const double from = made->end + s * width;
        lsp_pilot_point at = spine_at(made, from + width / 2);
        lsp_normalize3(at.tangent[0]);
        lsp_carry_frame(at.tangent[0], cut->up, cut->side);
        const lsp_placed nodes = stretch_of(made, from, from + width);
        measure_section(made, &nodes, cut);
        cut->phase = s > 0 ? cut[-1].phase + follow_twist(cut - 1, cut) : cut->turn;
    }
    if (!made->spine.closed[0])
        return;
    slab *first = made->slab, *last = first + made->slabs - 1;
    const double gap =
        remainder(last->phase + follow_twist(last, first) - first->phase, 2 * LSP_PI);
    for (int s = 0; s < made->slabs; s++)
        made->slab[s].phase -= gap * s / made->slabs;
}

static void locate(const tube *made, const double q[3], double rank, double t[2]) {
    const double share = (rank - made->end) / (1 - 2 * made->end);
    const slab *cut = &made->slab[(int)fmax(0, fmin(made->slabs - 1, share * made->slabs))];
    double at[2];
    place_in_section(made, cut, q, rank, at);
    t[0] = (atan2(at[1] * cut->width[0], at[0] * cut->width[1]) + cut->phase) / (2 * LSP_PI);
    const double first = length_at(made, made->end);
    t[1] = (length_at(made, rank) - first) / (length_at(made, 1 - made->end) - first + 1e-30);
}

/* The pilot is fitted to the points between the ends, and runs straight on from there. */
static lspia_status fit_inner(const tube *made, const lsp_placed *points, lsp_pilot *pilot,
                              lspia_error *err) {
    lsp_placed inner = {0, lsp_alloc(points->count, sizeof *inner.q),
                        lsp_alloc(points->count, sizeof *inner.t)};
    const bool allocated = inner.q && inner.t;
    for (int k = 0; allocated && k < points->count; k++) {
        const double rank = rank_of(made, points->t[k][1]);
        locate(made, points->q[k], rank, points->t[k]);
        memcpy(inner.q[inner.count], points->q[k], sizeof *inner.q);
        memcpy(inner.t[inner.count], points->t[k], sizeof *inner.t);
        inner.count += rank >= made->end && rank <= 1 - made->end;
    }
    const lspia_status status =
        allocated ? lsp_pilot_fit(pilot, &inner, err) : LSP_NO_MEMORY(err, "the spine of the tube");
    lsp_free(inner.q);
    lsp_free(inner.t);
    return status;
}

lspia_status lsp_spine_unroll(const lsp_placed *nodes, const lsp_placed *points, lsp_pilot *pilot,
                              lspia_error *err) {
    tube made = {.nodes = {nodes->count, lsp_alloc(nodes->count, sizeof *nodes->q),
                           lsp_alloc(nodes->count, sizeof *nodes->t)},
                 .shares = lsp_alloc_zero(nodes->count, sizeof *made.shares),
                 .spine.closed = {pilot->closed[1]}};
    lspia_status status = LSPIA_OK;
    if (made.nodes.q && made.nodes.t && made.shares) {
        rank_nodes(nodes, &made);
        status = find_spine(&made, err);
    } else {
        status = LSP_NO_MEMORY(err, "the spine of the tube");
    }
    if (status == LSPIA_OK) {
        cut_slabs(&made);
        const int cells = made.spine.cells[0];
        pilot->cells[1] = points->count > NODES_A_SLAB * cells ? 2 * cells : cells;
        const int affordable = points->count / (6 * lsp_pilot_net(pilot, 1));
        pilot->cells[0] = LSP_MAX(8, LSP_MIN(pilot->cells[0], affordable));
        status = fit_inner(&made, points, pilot, err);
    }
    lsp_free(made.nodes.q);
    lsp_free(made.nodes.t);
    lsp_free(made.shares);
    lsp_free(made.spine.control);
    return status;
}
