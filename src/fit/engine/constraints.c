#include "fit/engine/engine.h"
#include "param/asked.h"

#include <float.h>
#include <stdio.h>

#include "base/error.h"
#include "fit/engine/tuning.h"
#include "spline/reverse.h"

bool lsp_engine_has_constraints(const lsp_engine *engine) {
    return lsp_asks_constraints(&engine->options) || engine->layout.runs;
}

lsp_reflection lsp_engine_mirror(const lsp_engine *engine) {
    lsp_reflection mirror = {.reverses = {engine->layout.mirrored[0], engine->layout.mirrored[1]}};
    for (int c = engine->feed.first_coord; c < 3; c++)
        mirror.normal[c - engine->feed.first_coord] = engine->options.symmetry[c];
    return mirror;
}

/* What the solved coordinates' rounding cannot explain. */
static double slack_of(const lsp_engine *engine) {
    const double *centre = engine->feed.samples.centre;
    double slack = 0;
    for (int c = engine->feed.first_coord; c < engine->feed.samples.dim; c++) {
        double size = engine->box.high[c] - engine->box.low[c];
        for (int64_t k = 0; k < engine->pin_count; k++)
            size = fmax(size, fabs(engine->pins[k].q[c] - centre[c]));
        for (int k = 0; k < 2 && isfinite(engine->options.bounds[k]) && size == 0; k++)
            size = fabs(engine->options.bounds[k] - centre[c]);
        slack = fmax(slack, 1e-10 * size + 64 * DBL_EPSILON * fabs(centre[c]));
    }
    return fmax(slack, DBL_MIN);
}

static lsp_program program_of(const lsp_engine *engine) {
    return (lsp_program){&engine->problem.system, &engine->problem.conditions, &engine->options,
                         .slack = slack_of(engine)};
}

static void add_point(lsp_engine *engine, lsp_pin pin, lsp_origin origin) {
    const lsp_feed *feed = &engine->feed;
    double value[3] = {0, 0, 0};
    for (int c = feed->first_coord; c < feed->samples.dim; c++)
        value[c - feed->first_coord] = pin.q[c] - feed->samples.centre[c];
    lsp_conditions_add_point(&engine->problem.conditions, pin.t, value, origin);
}

/* With their images the conditions are symmetric, and so the optimum under them is. */
static void add_pin(lsp_engine *engine, lsp_pin pin, lsp_origin origin) {
    add_point(engine, pin, origin);
    if (lsp_asks_symmetry(&engine->options))
        add_point(engine, lsp_engine_image(engine, pin), (lsp_origin){"--symmetry", 0});
}

static void add_pins(lsp_engine *engine) {
    for (int end = 0; end < 2 && engine->options.pin_ends; end++) {
        const lsp_end *own = &engine->ends[end];
        const lsp_pin pin = {{lsp_axis_snap(engine->layout.space.axis, own->t), 0},
                             {own->q[0], own->q[1], own->q[2]}};
        add_pin(engine, pin, (lsp_origin){"--pin-ends", 0});
    }
    for (int64_t k = 0; engine->pins_placed && k < engine->pin_count; k++)
        add_pin(engine, engine->pins[k], (lsp_origin){"--pin", k + 1});
}

/* Straightness was only found, so it gives way to a pin, a tangent, and the knots that a tolerance
 * puts in. */
static bool stays_straight(const lsp_engine *engine, double from, double to) {
    const lsp_axis *axis = engine->layout.space.axis;
    const lspia_options *options = &engine->options;
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis), slack = 1e-9 * (high - low);
    const bool mirrored = engine->layout.mirrored[0];
    bool stays = true;
    for (int end = 0; end < 2; end++)
        if (lsp_asked_tangent(options, end))
            stays &= !((!end || mirrored) && from == low) && !((end || mirrored) && to == high);
    for (int64_t k = 0; k < engine->pin_count * (1 + mirrored); k++) {
        const double own = engine->pins[k % engine->pin_count].t[0];
        const double t = k < engine->pin_count ? own : lsp_axis_opposite(axis, own);
        stays &= !(t > from && t < to) && t + (high - low) >= to;
    }
    for (int64_t k = axis->degree; k < axis->count && !options->net[0]; k++) {
        const double t = axis->knots[k] + (axis->knots[k] < from + slack ? high - low : 0);
        stays &= t >= to - slack || t == high;
    }
    return stays;
}

static void add_straight_runs(lsp_engine *engine) {
    const lsp_layout *layout = &engine->layout;
    double run[2];
    const lsp_origin origin = {"--creases", 0};
    for (int64_t k = 0; layout->runs && lsp_layout_run(layout, k, run); k++) {
        if (layout->runs[k].straight && stays_straight(engine, run[0], run[1]))
            lsp_conditions_add_line(&engine->problem.conditions, run[0], run[1], origin);
        if (layout->runs[k].smooth[0])
            lsp_conditions_add_smooth(&engine->problem.conditions, run[0], origin);
    }
}

static lspia_status add_limits(lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    lsp_conditions *conditions = &engine->problem.conditions;
    if (engine->feed.first_coord == 0)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "%s needs plain heights, which a frame is not",
                        lsp_asks_limits(options));
    const double centre = engine->feed.samples.centre[engine->feed.first_coord];
    if (lsp_asks_bounds(options))
        lsp_conditions_add_bounds(conditions, options->bounds[0] - centre,
                                  options->bounds[1] - centre, (lsp_origin){"--bounds", 0});
    for (int a = 0; a < 2; a++) {
        if (options->monotone[a] && engine->layout.mirrored[a])
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--monotone and --symmetry contradict each other along %c", "xy"[a]);
        if (options->monotone[a] && engine->layout.space.axis[a].periodic)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--monotone and a closed --start contradict each other along %c",
                            "xy"[a]);
        if (options->monotone[a])
            lsp_conditions_add_monotone(conditions, a,
                                        options->monotone[a] == LSPIA_MONOTONE_INCREASING,
                                        (lsp_origin){"--monotone", 0});
    }
    return LSPIA_OK;
}

/* Equalities that contradict each other are left to the multipliers, which tell who is at odds. */
static lspia_status eliminate(lsp_problem *problem, double slack, lspia_error *err) {
    lsp_system *system = &problem->system;
    lsp_map map = {0};
    bool solvable = false;
    lspia_status status =
        lsp_map_eliminate(&map, &problem->conditions, system->dim, slack, &solvable, err);
    if (status == LSPIA_OK && solvable && system->penalty.matrix.count == 0)
        status = lsp_smooth(system, &(lsp_smoothing){.order = 1, .aspect = 1}, err);
    if (status == LSPIA_OK && solvable) {
        status = lsp_system_restrict(system, &map, err);
        lsp_conditions_release(&problem->conditions);
    }
    lsp_map_release(&map);
    return status;
}

lspia_status lsp_engine_constrain(lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    if (!options->pin_ends && !lsp_engine_has_constraints(engine))
        return LSPIA_OK;
    lsp_conditions *conditions = &engine->problem.conditions;
    lsp_program program = program_of(engine);
    conditions->space = &engine->layout.space;
    add_pins(engine);
    add_straight_runs(engine);
    LSP_TRY(conditions->failed ? LSPIA_OK
                               : lsp_engine_add_tangents(engine, &program, conditions, err));
    LSP_TRY(lsp_asks_limits(options) ? add_limits(engine, err) : LSPIA_OK);
    if (conditions->failed)
        return LSP_NO_MEMORY(err, "the constraints");
    const bool narrow =
        conditions->space->param_dim == 1 && engine->pin_count <= LSP_MAX_ELIMINATED_PINS;
    return narrow && conditions->rows.rows > 0 && !lsp_asks_limits(options)
               ? eliminate(&engine->problem, program.slack, err)
               : LSPIA_OK;
}

lspia_status lsp_engine_impose(lsp_engine *engine, double *unknowns, lspia_stop *stop,
                               lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    engine->conflict = (lsp_conflict){0};
    if (engine->problem.conditions.rows.rows == 0)
        return LSPIA_OK;
    lsp_program program = program_of(engine);
    for (int c = 0; c < system->dim; c++)
        LSP_TRY(lsp_program_solve(&program, c, system->rhs + c * system->n,
                                  unknowns + c * system->n, err));
    engine->conflict = program.conflict;
    *stop = program.stalled ? LSPIA_STOP_STALLED : LSPIA_STOP_OPTIMUM;
    return LSPIA_OK;
}

static void hold_limits(const lspia_options *options, const lsp_space *space, int dim,
                        double *control) {
    const int64_t nv = space->axis[1].count;
    double *heights = control + dim - 1;
    for (int64_t k = 0; lsp_asks_bounds(options) && k < lsp_space_stored(space); k++)
        heights[k * dim] = fmin(fmax(heights[k * dim], options->bounds[0]), options->bounds[1]);
    for (int a = 0; a < 2; a++)
        for (int64_t k = 0; options->monotone[a] && k < lsp_space_stored(space); k++) {
            const int64_t before = a ? k - (k % nv > 0) : k - nv * (k >= nv);
            heights[k * dim] = (options->monotone[a] == LSPIA_MONOTONE_INCREASING ? fmax : fmin)(
                heights[k * dim], heights[before * dim]);
        }
}

void lsp_engine_tidy(lsp_engine *engine) {
    const lsp_layout *layout = &engine->layout;
    const lsp_axis *axis = layout->space.axis;
    const int dim = engine->feed.samples.dim, first = engine->feed.first_coord;
    if (lsp_asks_symmetry(&engine->options))
        lsp_net_symmetrise(&layout->space,
                           layout->mirrored[0]   ? 0
                           : layout->mirrored[1] ? 1
                                                 : -1,
                           engine->options.symmetry, first, dim, engine->control);
    for (int64_t end = 0, i = 0; engine->options.pin_ends && end < 2; end++, i = axis->count - 1)
        if (lsp_axis_snap(axis, engine->ends[end].t) == lsp_axis_greville(axis, i))
            for (int c = first; c < dim; c++)
                engine->control[i * dim + c] = engine->ends[end].q[c];
    hold_limits(&engine->options, &layout->space, dim, engine->control);
}

lspia_status lsp_engine_report_conflict(const lsp_engine *engine, lspia_error *err) {
    const lsp_origin *sides = engine->conflict.sides;
    if (!sides[0].name)
        return LSPIA_OK;
    char names[2][64];
    for (int k = 0; k < 2; k++)
        if (sides[k].number)
            snprintf(names[k], sizeof names[k], "point %lld of %s", (long long)sides[k].number,
                     sides[k].name);
        else
            snprintf(names[k], sizeof names[k], "%s", sides[k].name);
    const int swap = sides[0].name == sides[1].name && sides[0].number > sides[1].number;
    return LSP_FAIL(err, LSPIA_ERR_DATA, "%s and %s contradict each other: change one%s",
                    names[swap], names[!swap],
                    lsp_layout_is_settled(&engine->layout, &engine->options)
                        ? ", or give more knots if these are only too few for both"
                        : "");
}
