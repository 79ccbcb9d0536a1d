/* From an engine's points to its problem, and from the problem's solution to its errors. */
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/engine/engine.h"
#include "fit/engine/tuning.h"
#include "linalg/vector.h"
#include "pass/sums.h"
#include "solve/small_fit.h"
#include "system/collocation.h"

/* At the optimum of a height fit the first coordinates are the Greville abscissae. The other
 * methods are published for all coordinates together, and stay so unless there are constraints. */
void lsp_engine_choose_coords(lsp_engine *engine) {
    const lspia_options *options = &engine->options;
    const lsp_space *space = &engine->layout.space;
    const bool finishes =
        options->method == LSPIA_METHOD_AUTO || options->method == LSPIA_METHOD_CG;
    const bool known = lsp_engine_fits_heights(engine) && !space->weights;
    const bool must = lsp_engine_repeats_heights(engine) || engine->feed.source.kind.channels ||
                      lsp_engine_has_constraints(engine);
    const int first =
        known && (must || (finishes && options->start == LSPIA_START_AUTO)) ? space->param_dim : 0;
    if (first != engine->feed.first_coord)
        engine->feed.unattached = engine->feed.unsummed = LSP_NEW_SAMPLES;
    engine->feed.first_coord = first;
}

static bool csr_is_cheaper(const lsp_engine *engine, const lsp_samples *samples) {
    const lsp_space *space = &engine->layout.space;
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    const lspia_method method = engine->options.method;
    return method != LSPIA_METHOD_AUTO && method != LSPIA_METHOD_CG &&
           4 * samples->count * (p + 1) * (q + 1) <
               lsp_space_free(space) * (2 * p + 1) * (2 * q + 1) &&
           !lsp_samples_on_device(samples);
}

/* All the operators give the same iterates, so gram can stand in for either of the others. */
static lspia_operator choose_operator(lsp_engine *engine, const lsp_samples *held) {
    const lspia_operator asked = engine->options.op;
    if (lsp_engine_has_constraints(engine)) {
        if (asked == LSPIA_OPERATOR_CSR || asked == LSPIA_OPERATOR_GRID)
            lsp_warn(&engine->warnings, "constraints need --operator gram, so that was used");
        return LSPIA_OPERATOR_GRAM;
    }
    if (asked == LSPIA_OPERATOR_GRAM || (held && asked == LSPIA_OPERATOR_CSR))
        return asked;
    if (held && asked == LSPIA_OPERATOR_AUTO && engine->options.backend == LSPIA_BACKEND_REFERENCE)
        return LSPIA_OPERATOR_CSR;
    if (held && lsp_grid_separates(held, &engine->layout.space))
        return LSPIA_OPERATOR_GRID;
    if (asked == LSPIA_OPERATOR_AUTO)
        return held && csr_is_cheaper(engine, held) ? LSPIA_OPERATOR_CSR : LSPIA_OPERATOR_GRAM;
    lsp_warn(&engine->warnings, "%s, so gram was used",
             asked == LSPIA_OPERATOR_CSR ? "--operator csr needs all the points in memory"
                                         : "--operator grid needs a complete grid whose parameters "
                                           "and weights separate by direction");
    return LSPIA_OPERATOR_GRAM;
}

static lsp_subject subject_of(lsp_engine *engine) {
    lsp_engine_choose_coords(engine);
    return (lsp_subject){&engine->feed, &engine->layout, &engine->options, engine->summed};
}

lspia_status lsp_engine_choose_net(lsp_engine *engine, lspia_error *err) {
    if (lsp_layout_is_settled(&engine->layout, &engine->options))
        return LSPIA_OK;
    const lsp_subject subject = subject_of(engine);
    lsp_space space = {0};
    lspia_status status =
        lsp_choose_net(&subject, &space, &engine->layout.knots, &engine->prior, err);
    if (status == LSPIA_OK && space.param_dim)
        status = lsp_engine_set_space(engine, &space, NULL, err);
    lsp_space_release(&space);
    return status;
}

static lspia_status choose_prior(void *engine, lspia_error *err) {
    const lsp_subject subject = subject_of(engine);
    return lsp_choose_prior(&subject, &((lsp_engine *)engine)->prior, err);
}

static lspia_status create_problem(lsp_engine *engine, const lsp_samples *solved, lsp_sums *sums,
                                   lsp_grid_lines lines[2], lspia_error *err) {
    const lsp_space *space = &engine->layout.space;
    const bool on_grid = engine->op == LSPIA_OPERATOR_GRID;
    if (on_grid)
        LSP_TRY(lsp_grid_lines_create(lines, solved, space, err));
    const lsp_problem_input input = {space,
                                     engine->layout.side,
                                     engine->feed.weighted,
                                     engine->feed.weight,
                                     on_grid ? lines : NULL,
                                     &engine->prior,
                                     choose_prior,
                                     engine,
                                     lsp_engine_mirror(engine)};
    LSP_TRY(lsp_problem_create(&engine->problem, &input, sums, &engine->options, err));
    LSP_TRY(lsp_engine_constrain(engine, err));
    if (engine->op == LSPIA_OPERATOR_CSR)
        return lsp_system_collocate(&engine->problem.system, solved, err);
    return LSPIA_OK;
}

static lspia_status sum_points(lsp_engine *engine, const lsp_samples *solved, bool same_matrix,
                               lspia_error *err) {
    const lsp_space *space = &engine->layout.space;
    lsp_sums sums;
    LSP_TRY(lsp_sums_create(&sums, space, solved->dim,
                            !same_matrix && engine->op != LSPIA_OPERATOR_GRID, err));
    lsp_grid_lines lines[2] = {0};
    lspia_status status = LSPIA_OK;
    if (engine->summed)
        lsp_sums_add(&sums, engine->summed, space);
    else
        status = lsp_pass_sums(&engine->feed, space, &sums, err);
    if (status == LSPIA_OK && !same_matrix)
        status = create_problem(engine, solved, &sums, lines, err);
    if (status == LSPIA_OK && same_matrix) {
        lsp_problem_set_rhs(&engine->problem, &sums);
        if (engine->op == LSPIA_OPERATOR_CSR)
            lsp_system_set_targets(&engine->problem.system, solved);
    }
    lsp_sums_release(&lines[0].sums);
    lsp_sums_release(&lines[1].sums);
    lsp_sums_release(&sums);
    return status;
}

lspia_status lsp_engine_build(lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    lsp_feed *feed = &engine->feed;
    lsp_engine_choose_coords(engine);
    if (!feed->unsummed)
        return LSPIA_OK;
    LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "sums", 0, NAN, err));
    const bool held = !feed->source.streamed;
    const lsp_samples solved =
        lsp_feed_solved_part(feed, held ? lsp_feed_samples(feed) : feed->samples);
    const bool same_matrix = feed->unsummed == LSP_NEW_COORDS && !options->pin_ends &&
                             !lsp_engine_has_constraints(engine);
    feed->unsummed = LSP_NEW_SAMPLES;
    if (!same_matrix) {
        lsp_problem_release(&engine->problem);
        engine->op = choose_operator(engine, held ? &solved : NULL);
    }
    LSP_TRY(sum_points(engine, &solved, same_matrix, err));
    LSP_TRY(
        feed->device.backend->load(feed->device.work, &engine->problem.system, same_matrix, err));
    feed->unsummed = 0;
    return LSPIA_OK;
}

/* `control` is [stored][dim] in the user's coordinates, or NULL for zeros there. */
static void to_unknowns(const lsp_engine *engine, const double *control, double *unknowns) {
    const lsp_system *system = &engine->problem.system;
    const lsp_samples *samples = &engine->feed.samples;
    for (int c = engine->feed.first_coord; c < samples->dim; c++)
        for (int64_t i = 0; i < system->net[0]; i++)
            for (int64_t j = 0, at = i * system->space->axis[1].count; j < system->net[1];
                 j++, at++)
                *unknowns++ = (control ? control[at * samples->dim + c] : 0) - samples->centre[c];
}

void lsp_engine_start(const lsp_engine *engine, bool warm, double *unknowns) {
    const lspia_options *options = &engine->options;
    const lsp_system *system = &engine->problem.system;
    if (warm)
        to_unknowns(engine, engine->control, unknowns);
    else if (options->start == LSPIA_START_AUTO)
        memcpy(unknowns, engine->problem.trend.start,
               (size_t)(system->dim * system->n) * sizeof(double));
    else
        to_unknowns(engine,
                    options->start == LSPIA_START_MODEL ? options->start_model->control : NULL,
                    unknowns);
    for (int64_t k = 0; system->map.idle && k < system->dim * system->n; k++)
        unknowns[k] = system->map.idle[k % system->n] ? 0 : unknowns[k];
}

/* The coordinate whose height parameter is the Greville abscissa of control point i. */
static double known_coordinate(const lsp_engine *engine, int a, int64_t i) {
    const lsp_axis *axis = &engine->layout.space.axis[a];
    return lsp_layout_coordinate(&engine->layout, a,
                                 axis->periodic ? lsp_axis_low(axis) : lsp_axis_greville(axis, i));
}

void lsp_engine_accept(lsp_engine *engine, const double *unknowns) {
    const lsp_space *space = &engine->layout.space;
    const lsp_map *map = &engine->problem.system.map;
    const int dim = engine->feed.samples.dim, first = engine->feed.first_coord;
    const int64_t n = lsp_space_free(space), nv = space->axis[1].count;
    double *point = engine->control;
    for (int64_t i = 0; i < space->axis[0].count; i++)
        for (int64_t j = 0; j < nv; j++, point += dim) {
            if (first > 0)
                point[0] = j > 0 ? point[-dim] : known_coordinate(engine, 0, i);
            if (first > 1)
                point[1] = i > 0 ? point[1 - nv * dim] : known_coordinate(engine, 1, j);
            for (int c = first; c < dim; c++)
                point[c] = lsp_map_row(map, c - first, unknowns + (c - first) * n, i * nv + j) +
                           engine->feed.samples.centre[c];
        }
    lsp_engine_tidy(engine);
    engine->feed.measured = false;
}

void lsp_engine_accept_small_fit(lsp_engine *engine, const lsp_small_fit *fit) {
    engine->op = LSPIA_OPERATOR_GRAM;
    if (engine->options.lambda > 0 && !fit->system)
        engine->problem.smoothing = lsp_smoothing_asked(&engine->options, fit->space, fit->side);
    engine->outcome = fit->outcome;
    lsp_engine_accept(engine, fit->control);
    engine->errors = fit->errors;
    engine->feed.measured = true;
}

lspia_status lsp_engine_measure(lsp_engine *engine, lspia_error *err) {
    lsp_feed *feed = &engine->feed;
    if (feed->measured)
        return LSPIA_OK;
    lsp_engine_choose_coords(engine);
    const lspia_model view = {engine->layout.space, feed->samples.dim, .control = engine->control};
    lsp_pass pass = {.find = LSP_FIND_TOTAL_ERROR, .model = &view};
    if (engine->summed)
        pass.errors.sse = lsp_sums_sse(engine->summed, &view, feed->samples.centre);
    else
        LSP_TRY(lsp_pass_run(feed, &pass, err));
    engine->errors = pass.errors;
    feed->measured = true;
    return LSPIA_OK;
}

/* Every solve of an engine has the same stages, so their iterations add by place. */
static void add_outcome(lsp_outcome *total, lsp_outcome latest) {
    latest.iterations += total->iterations;
    for (int k = 0; k < total->stage_count && k < latest.stage_count; k++)
        if (strcmp(latest.stages[k].method, total->stages[k].method) == 0)
            latest.stages[k].iterations += total->stages[k].iterations;
    *total = latest;
}

/* Other hardware rounds otherwise, and the peers must take the same decisions. */
static lspia_status follow_leader(lsp_engine *engine, lsp_outcome *outcome, double *unknowns) {
    const lsp_system *system = &engine->problem.system;
    double stop = outcome->stop;
    LSP_TRY(lsp_peers_copy(&engine->feed.source.peers, 0, &stop, 1));
    outcome->stop = (lspia_stop)stop;
    return lsp_peers_copy(&engine->feed.source.peers, 0, unknowns, system->dim * system->n);
}

static lspia_status solve_once(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(lsp_engine_build(engine, err));
    const lsp_system *system = &engine->problem.system;
    double *unknowns = lsp_alloc(system->dim * system->n, sizeof(double));
    if (!unknowns)
        return LSP_NO_MEMORY(err, "the control points");
    lsp_trace *trace = engine->options.keep_history ? &engine->trace : NULL;
    lsp_outcome outcome;
    lsp_engine_start(engine, warm, unknowns);
    lspia_status status =
        lsp_solve(engine->feed.device, system, &engine->options, unknowns, trace, &outcome, err);
    if (status == LSPIA_OK)
        status = lsp_engine_impose(engine, unknowns, &outcome.stop, err);
    if (status == LSPIA_OK)
        status = follow_leader(engine, &outcome, unknowns);
    if (status == LSPIA_OK)
        lsp_engine_accept(engine, unknowns);
    lsp_free(unknowns);
    LSP_TRY(status);
    add_outcome(&engine->outcome, outcome);
    if (trace) {
        LSP_TRY(lsp_engine_measure(engine, err));
        lsp_trace_anchor(trace, engine->errors.sse);
    }
    return LSPIA_OK;
}

/* A net that was chosen for the points alone may be too stiff for what else is asked of it. */
static lspia_status make_room(lsp_engine *engine, bool *grown, lspia_error *err) {
    const lsp_layout *layout = &engine->layout;
    const int64_t size = lsp_space_free(&layout->space);
    const int64_t wanted = LSP_CONTROL_POINTS_A_PIN * engine->pin_count;
    const int64_t most = layout->space.param_dim == 1 ? LSP_ROOMY_CURVE : LSP_ROOMY_SURFACE;
    *grown =
        !lsp_layout_is_settled(layout, &engine->options) && !engine->summed &&
        (size < wanted || (engine->conflict.sides[0].name && size < LSP_MAX(most, 4 * wanted)));
    if (!*grown)
        return LSPIA_OK;
    int64_t net[2];
    for (int a = 0; a < 2; a++)
        net[a] = lsp_axis_free(&layout->space.axis[a]) * 3 / 2;
    lsp_space space = {0};
    lspia_status status =
        lsp_layout_space(layout, engine->options.knots, net, &space, &engine->layout.knots, err);
    if (status == LSPIA_OK)
        status = lsp_engine_set_space(engine, &space, NULL, err);
    lsp_space_release(&space);
    return status;
}

lspia_status lsp_engine_solve(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(solve_once(engine, warm, err));
    if (!engine->pins_placed) {
        LSP_TRY(lsp_engine_project_pins(engine, err));
        LSP_TRY(solve_once(engine, true, err));
    }
    for (bool grown = !warm; grown;) {
        LSP_TRY(make_room(engine, &grown, err));
        LSP_TRY(grown ? solve_once(engine, false, err) : lsp_engine_report_conflict(engine, err));
    }
    return LSPIA_OK;
}

lspia_status lsp_engine_solve_for(lsp_engine *engine, double *rhs, double stop_gradient,
                                  double *solution, lspia_error *err) {
    const lsp_device device = engine->feed.device;
    lsp_system *system = &engine->problem.system;
    const lspia_options options = {.method = LSPIA_METHOD_CG, .stop_gradient = stop_gradient};
    lsp_outcome outcome;
    double *own = system->rhs;
    system->rhs = rhs;
    lspia_status status = device.backend->load(device.work, system, true, err);
    if (status == LSPIA_OK)
        status = lsp_solve(device, system, &options, solution, NULL, &outcome, err);
    system->rhs = own;
    if (status == LSPIA_OK)
        status = device.backend->load(device.work, system, true, err);
    if (status != LSPIA_OK) /* The backend may still hold `rhs`. */
        engine->feed.unsummed = LSP_NEW_SAMPLES;
    return status;
}

/* After Hutchinson (1989): for random signs z, z.(H + P)^-1 P z is near what P takes away. */
static lspia_status probe_freedom(lsp_engine *engine, double *work, double *freedom,
                                  lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    const int64_t n = system->n, size = system->dim * n;
    double *signs = work, *rhs = work + size, *solution = work + 2 * size;
    for (int64_t k = 0; k < size; k++)
        signs[k] = lsp_hash((uint64_t)k + 1) >> 63 ? 1 : -1;
    for (int64_t at = 0; at < size; at += n)
        lsp_stencil_apply(&system->penalty.matrix, signs + at, rhs + at);
    LSP_TRY(lsp_engine_solve_for(engine, rhs, 1e-4, solution, err));
    *freedom = (double)n - lsp_dot(size, signs, solution) / system->dim;
    return LSPIA_OK;
}

lspia_status lsp_engine_freedom(lsp_engine *engine, double *share, lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    const double points = (double)engine->feed.weighted;
    double freedom = (double)(lsp_space_free(&engine->layout.space) - engine->problem.undetermined);
    const lsp_prior *prior = &engine->prior;
    *share = freedom / points;
    if (engine->options.lambda > 0 && *share > LSP_MAX_BOUNDED_FREEDOM)
        *share = NAN;
    if (engine->options.lambda > 0 || !engine->problem.smoothing.order)
        return LSPIA_OK;
    if (prior->smoothing.stiffness > 0)
        *share = fmin(*share, prior->freedom);
    if (*share < LSP_SHARE_TO_PROBE || *share * points < LSP_FREEDOM_TO_PROBE ||
        system->op != LSPIA_OPERATOR_GRAM)
        return LSPIA_OK;
    double *work = lsp_alloc_zero(3 * system->dim * system->n, sizeof *work);
    const lspia_status status =
        work ? probe_freedom(engine, work, &freedom, err) : LSP_NO_MEMORY(err, "the summary");
    lsp_free(work);
    *share = freedom / points;
    return status;
}
