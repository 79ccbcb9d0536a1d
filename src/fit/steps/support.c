/* The support is the morphological closing of the points' parameters: all that a disc cannot reach
 * without touching a point. Lengths are in steps of a lattice. */
#include "fit/steps/support.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"
#include "spline/contour.h"
#include "spline/gaps.h"

enum { MIN_STEPS = 16 };

typedef struct {
    lsp_lattice lattice;
    int64_t points;
    double spacing; /* Of the points, if they filled the domain. */
    double least;   /* The smallest radius that suits them. */
    bool *occupied; /* [nodes] */
    double *depth;  /* [3][nodes]: how far inside the closing, or negative; then scratch. */
    bool has_gap;   /* The disc has room for its centre somewhere in the domain. */
} closing;

static void mark_points(closing *c, const lsp_samples *sample) {
    for (int64_t i = 0; i < sample->count; i++) {
        const lsp_sample point = lsp_sample_at(sample, i);
        c->points += point.weight > 0;
        c->occupied[lsp_lattice_node(&c->lattice, point.t)] |= point.weight > 0;
    }
}

/* Along direction a, with weights that fall off linearly. */
static void blur(const closing *c, int a, const double *from, double *to) {
    const int32_t reach = (int32_t)ceil(1.5 * c->spacing), steps = c->lattice.steps[a];
    const int32_t columns = c->lattice.steps[1] + 1, stride = a ? 1 : columns;
    const bool wraps = c->lattice.space->axis[a].periodic;
    for (int32_t node = 0; node < lsp_lattice_nodes(&c->lattice); node++) {
        const int32_t own = a ? node % columns : node / columns;
        double sum = 0;
        for (int32_t k = own - reach; k <= own + reach; k++) {
            const int32_t other =
                wraps ? (k + reach * steps) % steps : LSP_MIN(LSP_MAX(k, 0), steps);
            sum += (reach + 1 - abs(k - own)) * from[node + (other - own) * stride];
        }
        to[node] = sum / ((reach + 1) * (reach + 1));
    }
}

/* From distances to the points, marks the disc's centres: those that it can roll to from outside,
 * or from a hole that is wider than `hole`. */
static lspia_status mark_centres(lsp_gaps *gaps, double radius, double hole, lspia_error *err) {
    const int32_t rows = gaps->size[0], columns = gaps->size[1];
    int32_t count = 0, *stack = lsp_alloc(lsp_gaps_nodes(gaps), sizeof *stack);
    if (!stack)
        return LSP_NO_MEMORY(err, "the support");
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++) {
            const bool outside = (!gaps->wraps[0] && (i == 0 || i == rows - 1)) ||
                                 (!gaps->wraps[1] && (j == 0 || j == columns - 1));
            double *at = lsp_gaps_node(gaps, i, j);
            *at = outside || *at > hole ? 0 : *at > radius ? 1 : INFINITY;
            if (*at == 0)
                stack[count++] = i * columns + j;
        }
    while (count > 0) {
        const int32_t i = stack[--count] / columns, j = stack[count] % columns;
        for (int way = 0; way < 4; way++) {
            double *next =
                lsp_gaps_node(gaps, i + (way == 0) - (way == 1), j + (way == 2) - (way == 3));
            if (*next == 1) {
                *next = 0;
                stack[count++] = (int32_t)(next - gaps->at);
            }
        }
    }
    for (int64_t node = 0; node < lsp_gaps_nodes(gaps); node++)
        gaps->at[node] = gaps->at[node] == 0 ? 0 : INFINITY;
    lsp_free(stack);
    return LSPIA_OK;
}

/* `gaps` is the lattice with `pad` more nodes beyond each side. */
static lspia_status roll_disc(closing *c, double radius, const int32_t pad[2], lsp_gaps *gaps,
                              lspia_error *err) {
    const int32_t rows = c->lattice.steps[0] + 1, columns = c->lattice.steps[1] + 1;
    LSP_TRY(lsp_gaps_create(gaps, err));
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++)
            if (c->occupied[i * columns + j])
                *lsp_gaps_node(gaps, i + pad[0], j + pad[1]) = 0;
    LSP_TRY(lsp_gaps_measure(gaps, err));
    c->has_gap = false;
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++)
            c->has_gap |= *lsp_gaps_node(gaps, i + pad[0], j + pad[1]) > radius;
    if (!c->has_gap)
        return LSPIA_OK;
    LSP_TRY(mark_centres(gaps, radius, fmax(radius, LSP_SUPPORT_HOLE * c->least), err));
    LSP_TRY(lsp_gaps_measure(gaps, err));
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++)
            c->depth[i * columns + j] =
                LSP_MIN(*lsp_gaps_node(gaps, i + pad[0], j + pad[1]) - radius, radius);
    return LSPIA_OK;
}

static lspia_status close_gaps(closing *c, double radius, lspia_error *err) {
    lsp_gaps gaps = {.step = {1, 1}};
    int32_t pad[2];
    for (int a = 0; a < 2; a++) {
        gaps.wraps[a] = c->lattice.space->axis[a].periodic;
        pad[a] = gaps.wraps[a] ? 0 : (int32_t)radius + 2;
        gaps.size[a] = c->lattice.steps[a] + !gaps.wraps[a] + 2 * pad[a];
    }
    const lspia_status status = roll_disc(c, radius, pad, &gaps, err);
    lsp_free(gaps.at);
    return status;
}

/* Whether most points lie on its rim, as they do on lines that it has not joined. */
static bool is_shredded(const closing *c) {
    int64_t balance = 0;
    for (int64_t node = 0; node < lsp_lattice_nodes(&c->lattice); node++)
        if (c->occupied[node])
            balance += c->depth[node] < LSP_SUPPORT_MARGIN ? 1 : -1;
    return balance > 0;
}

static lspia_status find_support(closing *c, lsp_outline *support, lspia_error *err) {
    const int64_t nodes = lsp_lattice_nodes(&c->lattice);
    const double side = sqrt((double)nodes), widest = LSP_SUPPORT_MAX_RADIUS * side;
    const double cell = side / sqrt((double)lsp_space_cells(c->lattice.space));
    c->spacing = side / sqrt((double)c->points);
    c->least = fmax(LSP_SUPPORT_MIN_RADIUS * side, LSP_SUPPORT_SPACINGS * c->spacing);
    double radius = fmax(fmin(LSP_SUPPORT_CELLS * cell, widest / 2), c->least);
    LSP_TRY(close_gaps(c, radius, err));
    while (c->has_gap && radius < widest && is_shredded(c))
        LSP_TRY(close_gaps(c, radius = fmin(1.5 * radius, widest), err));
    if (!c->has_gap)
        return LSPIA_OK;
    /* The mean evens out the disc's scallops, and the depth itself keeps the points inside. */
    double *mean = c->depth + nodes;
    blur(c, 0, c->depth, mean + nodes);
    blur(c, 1, mean + nodes, mean);
    const double margin = fmax(LSP_SUPPORT_MARGIN, c->spacing / 2);
    int64_t covered = 0;
    for (int64_t node = 0; node < nodes; node++) {
        c->depth[node] = LSP_MAX(mean[node] + margin, c->depth[node] + LSP_SUPPORT_MARGIN);
        covered += c->depth[node] > 0;
    }
    if ((double)covered > LSP_SUPPORT_MAX_SHARE * (double)nodes)
        return LSPIA_OK;
    return lsp_contour_find(&c->lattice, c->depth, support, err);
}

/* Any one of three may mislead: the sides may be in different units, the penalty follows the
 * shape, and a given net follows nothing. So their median is taken. */
static double choose_aspect(const lsp_engine *engine) {
    const lsp_axis *axes = engine->layout.space.axis;
    const double sides = engine->layout.side[0] / engine->layout.side[1];
    const double cells = (double)lsp_axis_cells(&axes[0]) / (double)lsp_axis_cells(&axes[1]);
    return fmax(fmin(sides, cells), fmin(fmax(sides, cells), engine->problem.smoothing.aspect));
}

lspia_status lsp_step_support(lsp_engine *engine, const lsp_samples *sample, lspia_error *err) {
    const double side[2] = {choose_aspect(engine), 1};
    const double wanted =
        fmin(LSP_SUPPORT_NODES_A_POINT * (double)sample->count, LSP_SUPPORT_MAX_NODES);
    closing c = {.lattice = lsp_lattice_of(&engine->layout.space, side, wanted, MIN_STEPS)};
    c.occupied = lsp_alloc_zero(lsp_lattice_nodes(&c.lattice), sizeof *c.occupied);
    c.depth = lsp_alloc(3 * lsp_lattice_nodes(&c.lattice), sizeof *c.depth);
    lspia_status status = c.occupied && c.depth ? LSPIA_OK : LSP_NO_MEMORY(err, "the support");
    if (status == LSPIA_OK)
        mark_points(&c, sample);
    if (c.points > 0)
        status = find_support(&c, &engine->found.support, err);
    lsp_free(c.occupied);
    lsp_free(c.depth);
    return status;
}
