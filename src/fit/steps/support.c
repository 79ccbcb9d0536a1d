/* The support is the morphological closing of the points' parameters: all that a disc cannot reach
 * without touching a point. Lengths are in steps of a lattice. */
#include "fit/steps/support.h"

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"
#include "spline/contour.h"
#include "spline/gaps.h"

enum { MIN_STEPS = 16 };

typedef struct {
    lsp_lattice lattice;
    int64_t points;
    bool *occupied; /* [nodes] */
    double *depth;  /* [nodes]: how far inside the closing; negative outside. */
    bool has_gap;   /* The disc has room for its centre somewhere in the domain. */
} closing;

static void mark_points(closing *c, const lsp_samples *sample) {
    for (int64_t i = 0; i < sample->count; i++) {
        const lsp_sample point = lsp_sample_at(sample, i);
        c->points += point.weight > 0;
        c->occupied[lsp_lattice_node(&c->lattice, point.t)] |= point.weight > 0;
    }
}

/* A binomial mean, which takes the lattice's stairs out of the outline. */
static double blurred(const lsp_gaps *gaps, int32_t i, int32_t j) {
    double sum = 0;
    for (int a = -1; a <= 1; a++)
        for (int b = -1; b <= 1; b++)
            sum += (2 - a * a) * (2 - b * b) * *lsp_gaps_node(gaps, i + a, j + b);
    return sum / 16;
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
    for (int64_t node = 0; node < lsp_gaps_nodes(gaps); node++)
        gaps->at[node] = gaps->at[node] > radius ? 0 : INFINITY;
    LSP_TRY(lsp_gaps_measure(gaps, err));
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++)
            c->depth[i * columns + j] = blurred(gaps, i + pad[0], j + pad[1]) - radius;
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
    const double side = sqrt((double)nodes), spacing = side / sqrt((double)c->points);
    const double cell = side / sqrt((double)lsp_space_cells(c->lattice.space));
    const double widest = LSP_SUPPORT_MAX_RADIUS * side;
    double radius = fmax(fmin(LSP_SUPPORT_CELLS * cell, widest / 2),
                         fmax(LSP_SUPPORT_MIN_RADIUS * side, LSP_SUPPORT_SPACINGS * spacing));
    LSP_TRY(close_gaps(c, radius, err));
    while (c->has_gap && radius < widest && is_shredded(c))
        LSP_TRY(close_gaps(c, radius = fmin(1.5 * radius, widest), err));
    if (!c->has_gap)
        return LSPIA_OK;
    const double margin = fmax(LSP_SUPPORT_MARGIN, spacing / 4);
    int64_t covered = 0;
    for (int64_t node = 0; node < nodes; node++)
        covered += (c->depth[node] += margin) > 0;
    if ((double)covered > LSP_SUPPORT_MAX_SHARE * (double)nodes)
        return LSPIA_OK;
    return lsp_contour_find(&c->lattice, c->depth, support, err);
}

lspia_status lsp_step_support(lsp_engine *engine, const lsp_samples *sample, lspia_error *err) {
    const double side[2] = {engine->problem.smoothing.aspect, 1};
    const double wanted =
        fmin(LSP_SUPPORT_NODES_A_POINT * (double)sample->count, LSP_SUPPORT_MAX_NODES);
    closing c = {.lattice = lsp_lattice_of(&engine->layout.space, side, wanted, MIN_STEPS)};
    c.occupied = lsp_alloc_zero(lsp_lattice_nodes(&c.lattice), sizeof *c.occupied);
    c.depth = lsp_alloc(lsp_lattice_nodes(&c.lattice), sizeof *c.depth);
    lspia_status status = c.occupied && c.depth ? LSPIA_OK : LSP_NO_MEMORY(err, "the support");
    if (status == LSPIA_OK)
        mark_points(&c, sample);
    if (c.points > 0)
        status = find_support(&c, &engine->found.support, err);
    lsp_free(c.occupied);
    lsp_free(c.depth);
    return status;
}
