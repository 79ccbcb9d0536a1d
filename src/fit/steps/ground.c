/* Nothing but noise lies under the ground, so the depths of the points below a fit tell how thick
 * the ground is, whatever stands on it. */
#include "fit/steps/ground.h"

#include "base/error.h"
#include "base/globe.h"
#include "base/memory.h"
#include "base/units.h"
#include "fit/steps/bare_earth.h"

/* The size of the unit of the heights. Points with no unit are taken to be in metres. */
static double metres_a_unit(const lsp_engine *engine) {
    const char *name = engine->feed.source.kind.units;
    const lsp_unit *unit = NULL;
    return name && lsp_unit_find(name, &unit, NULL) == LSPIA_OK ? unit->millimetres / 1000 : 1;
}

/* From x and y to that unit. */
static void find_scale(const lsp_engine *engine, double scale[2]) {
    scale[0] = scale[1] = 1;
    if (!engine->feed.source.kind.geographic)
        return;
    lsp_metres_a_degree(engine->feed.samples.centre[1], scale);
    for (int a = 0; a < 2; a++)
        scale[a] /= metres_a_unit(engine);
}

/* A lattice with `step` or a little more between its nodes, and each node's lowest point. */
static lspia_status find_lowest(lsp_engine *engine, const double side[2], double *step,
                                lsp_lowest *lowest, lspia_error *err) {
    const double nodes = fmin(side[0] * side[1] / (*step * *step), LSP_MAX_GROUND_NODES);
    lowest->lattice = lsp_lattice_of(&engine->layout.space, side, nodes, 1);
    const int32_t *steps = lowest->lattice.steps;
    *step = fmax(side[0] / steps[0], side[1] / steps[1]);
    lsp_free(lowest->keys);
    if (!(lowest->keys = lsp_alloc(lsp_lattice_nodes(&lowest->lattice), sizeof *lowest->keys)))
        return LSP_NO_MEMORY(err, "the ground");
    return lsp_pass_lowest(&engine->feed, lowest, err);
}

static double share_occupied(const lsp_lowest *lowest) {
    const int64_t nodes = lsp_lattice_nodes(&lowest->lattice);
    int64_t occupied = 0;
    for (int64_t k = 0; k < nodes; k++)
        occupied += lowest->keys[k] >= 0;
    return (double)occupied / (double)nodes;
}

static lspia_status seed(lsp_engine *engine, lsp_lowest *lowest, lspia_error *err) {
    lsp_feed *feed = &engine->feed;
    double scale[2];
    find_scale(engine, scale);
    /* Over longitude and latitude, both of the layout's sides are in degrees of latitude. */
    const double side[2] = {engine->layout.side[0] * scale[1], engine->layout.side[1] * scale[1]};
    const double asked = engine->options.ground_width;
    const double widest =
        fmin(asked > 0 ? asked : LSP_WIDEST_OBJECT / metres_a_unit(engine), fmax(side[0], side[1]));
    const double finest = widest / LSP_MAX_STEPS_AN_OBJECT;
    double step = sqrt(side[0] * side[1] * LSP_POINTS_A_GROUND_NODE / (double)feed->weighted);
    step = fmax(step, finest);
    LSP_TRY(find_lowest(engine, side, &step, lowest, err));
    const double share = share_occupied(lowest);
    if (share < LSP_FULL_GROUND && step > finest) { /* The points are denser than their box says. */
        step = fmax(step * sqrt(share), finest);
        LSP_TRY(find_lowest(engine, side, &step, lowest, err));
    }
    engine->found.ground_band[1] = LSP_THINNEST_GROUND * step;
    LSP_TRY(lsp_keep_bare_earth(lowest, step, widest, err));
    return lsp_pass_keep_lowest(feed, lowest, err);
}

lspia_status lsp_step_seed_ground(lsp_engine *engine, lspia_error *err) {
    if (engine->layout.space.param_dim != 2)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--ground fits a surface to x, y and z, and this fit is a curve");
    const lsp_survey *all = &engine->feed.source.survey;
    lsp_lowest lowest = {.top = all->high[2], .range = fmax(all->high[2] - all->low[2], 1e-60)};
    engine->feed.source.stage = "ground";
    const lspia_status status = seed(engine, &lowest, err);
    lsp_free(lowest.keys);
    return status;
}

static lspia_status reweight(lsp_fitting *f, bool hard) {
    const double least = LSP_MIN_OUTLIER_ROUNDINGS * lsp_model_rounding(f->model);
    double depth;
    LSP_TRY(lsp_pass_median_depth(f->feed, f->model, least, &depth, f->err));
    /* A fine net follows its points, which then understate the ground's roughness. */
    depth = fmax(depth, f->found->ground_band[1] / LSP_GROUND_ABOVE);
    lsp_band band = {f->model,
                     LSP_GROUND_BELOW * depth,
                     LSP_GROUND_ABOVE * depth,
                     hard ? 0 : LSP_GROUND_HALF * depth,
                     LSP_GROUND_STEEP,
                     .scale = {1, 1}};
    find_scale(f->engine, band.scale);
    f->found->ground_band[0] = -band.below;
    f->found->ground_band[1] = band.above;
    f->found->rounds++;
    return lsp_pass_keep_band(f->feed, &band, f->err);
}

lspia_status lsp_step_ground(lsp_fitting *f) {
    f->feed->source.stage = "ground";
    for (int round = 0; round < LSP_SOFT_GROUND_ROUNDS; round++) {
        LSP_TRY(reweight(f, false));
        LSP_TRY(lsp_fitting_solve(f, NULL));
    }
    LSP_TRY(reweight(f, true));
    f->engine->prior = (lsp_prior){0};
    LSP_TRY(lsp_engine_choose_net(f->engine, f->err));
    LSP_TRY(lsp_engine_solve(f->engine, false, f->err));
    return lsp_fitting_refresh(f);
}
