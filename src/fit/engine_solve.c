/* An engine's passes over the points, and the solve between them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/engine.h"
#include "fit/overshoot.h"
#include "solve/small_fit.h"
#include "spline/model.h"
#include "system/collocation.h"
#include "system/pins.h"

/* At the optimum of a height fit the first coordinates are the Greville abscissae. The other
 * methods are published for all coordinates together, and stay so. */
static int first_coord_to_solve(const lsp_engine *engine) {
    const lspia_options *options = &engine->options;
    const lsp_space *space = &engine->layout.space;
    const bool finishes =
        options->method == LSPIA_METHOD_AUTO || options->method == LSPIA_METHOD_CG;
    const bool known = engine->layout.height && !space->weights && !space->axis[0].periodic &&
                       !space->axis[1].periodic && space->param_dim == engine->samples.dim - 1;
    return finishes && known && options->start == LSPIA_START_AUTO ? space->param_dim : 0;
}

lsp_samples lsp_engine_solved_part(const lsp_engine *engine, lsp_samples samples) {
    const int first = first_coord_to_solve(engine);
    samples.dim -= first;
    for (int c = 0; c < samples.dim; c++) {
        samples.coords[c] = samples.coords[c + first];
        samples.centre[c] = samples.centre[c + first];
    }
    return samples;
}

/* The samples as the backend has them. */
static lsp_samples solved_samples(const lsp_engine *engine) {
    return lsp_engine_solved_part(engine, engine->samples);
}

static lspia_status attach(lsp_engine *engine, lspia_error *err) {
    const int first = first_coord_to_solve(engine);
    if (first != engine->first_coord)
        engine->unattached = engine->unbuilt = LSP_NEW_SAMPLES;
    engine->first_coord = first;
    const lsp_samples samples = solved_samples(engine);
    if (engine->unattached && !engine->passes.context)
        LSP_TRY(
            engine->device.backend->attach(engine->device.work, &samples, engine->unattached, err));
    engine->unattached = 0;
    return LSPIA_OK;
}

static bool csr_is_cheaper(const lsp_engine *engine) {
    const lsp_space *space = &engine->layout.space;
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    const lspia_method method = engine->options.method;
    return method != LSPIA_METHOD_AUTO && method != LSPIA_METHOD_CG &&
           4 * engine->samples.count * (p + 1) * (q + 1) <
               lsp_space_free(space) * (2 * p + 1) * (2 * q + 1) &&
           !lsp_samples_on_device(&engine->samples);
}

static lspia_operator choose_operator(lsp_engine *engine) {
    const lspia_operator asked = engine->options.op;
    if (engine->passes.context && asked != LSPIA_OPERATOR_GRID)
        return LSPIA_OPERATOR_GRAM;
    if (asked == LSPIA_OPERATOR_CSR || asked == LSPIA_OPERATOR_GRAM)
        return asked;
    if (asked == LSPIA_OPERATOR_AUTO && engine->options.backend == LSPIA_BACKEND_REFERENCE)
        return LSPIA_OPERATOR_CSR;
    if (lsp_grid_separates(&engine->samples, &engine->layout.space))
        return LSPIA_OPERATOR_GRID;
    if (asked == LSPIA_OPERATOR_GRID)
        lsp_warn(&engine->warnings,
                 "--operator grid needs a complete grid whose parameters and weights separate by "
                 "direction, so gram was used");
    return asked == LSPIA_OPERATOR_AUTO && csr_is_cheaper(engine) ? LSPIA_OPERATOR_CSR
                                                                  : LSPIA_OPERATOR_GRAM;
}

/* The samples of positive weight with the least and the greatest parameter. */
static void find_ends(const lsp_samples *samples, int64_t ends[2]) {
    double low = INFINITY, high = -INFINITY;
    ends[0] = ends[1] = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        const lsp_sample sample = lsp_sample_at(samples, i);
        if (sample.weight > 0 && sample.t[0] < low) {
            low = sample.t[0];
            ends[0] = i;
        }
        if (sample.weight > 0 && sample.t[0] >= high) {
            high = sample.t[0];
            ends[1] = i;
        }
    }
}

static lspia_status pin_ends(lsp_engine *engine, const lsp_samples *samples, lspia_error *err) {
    lsp_system *system = &engine->problem.system;
    if (system->penalty.matrix.count == 0)
        LSP_TRY(lsp_smooth_nowhere(system, err));
    find_ends(samples, engine->ends);
    lsp_system_pin(system, 0, lsp_sample_at(samples, engine->ends[0]).q);
    lsp_system_pin(system, system->n - 1, lsp_sample_at(samples, engine->ends[1]).q);
    return LSPIA_OK;
}

static lspia_status create_problem(lsp_engine *engine, lsp_sums *sums, lsp_grid_lines lines[2],
                                   lspia_error *err) {
    const lsp_samples samples = solved_samples(engine);
    const lsp_space *space = &engine->layout.space;
    const bool on_grid = engine->op == LSPIA_OPERATOR_GRID;
    if (on_grid)
        LSP_TRY(lsp_grid_lines_create(lines, &samples, space, err));
    const lsp_problem_input input = {space,          engine->layout.side,    engine->weighted,
                                     engine->weight, on_grid ? lines : NULL, engine->gap_relief};
    LSP_TRY(lsp_problem_create(&engine->problem, &input, sums, &engine->options, err));
    if (engine->options.pin_ends)
        LSP_TRY(pin_ends(engine, &samples, err));
    if (engine->op == LSPIA_OPERATOR_CSR)
        return lsp_system_collocate(&engine->problem.system, &samples, err);
    return LSPIA_OK;
}

static void renew_rhs(lsp_engine *engine, const lsp_sums *sums) {
    const lsp_samples samples = solved_samples(engine);
    lsp_problem_set_rhs(&engine->problem, sums);
    if (engine->op == LSPIA_OPERATOR_CSR)
        lsp_system_set_targets(&engine->problem.system, &samples);
}

static lspia_status sum_points(lsp_engine *engine, bool same_matrix, lspia_error *err) {
    const lsp_device device = engine->device;
    const lsp_space *space = &engine->layout.space;
    lsp_sums sums;
    LSP_TRY(lsp_sums_create(&sums, space, engine->samples.dim - engine->first_coord,
                            !same_matrix && engine->op != LSPIA_OPERATOR_GRID, err));
    lsp_grid_lines lines[2] = {0};
    const lsp_passes *passes = &engine->passes;
    lspia_status status = passes->context
                              ? passes->accumulate(passes->context, &sums)
                              : device.backend->accumulate(device.work, space, &sums, err);
    if (status == LSPIA_OK && same_matrix)
        renew_rhs(engine, &sums);
    else if (status == LSPIA_OK)
        status = create_problem(engine, &sums, lines, err);
    lsp_sums_release(&lines[0].sums);
    lsp_sums_release(&lines[1].sums);
    lsp_sums_release(&sums);
    return status;
}

lspia_status lsp_engine_build(lsp_engine *engine, lspia_error *err) {
    LSP_TRY(attach(engine, err));
    if (!engine->unbuilt)
        return LSPIA_OK;
    const lspia_options *options = &engine->options;
    LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "sums", 0, NAN, err));
    const bool same_matrix = engine->unbuilt == LSP_NEW_COORDS && !options->pin_ends;
    engine->unbuilt = LSP_NEW_SAMPLES;
    if (!same_matrix) {
        lsp_problem_release(&engine->problem);
        engine->op = choose_operator(engine);
    }
    LSP_TRY(sum_points(engine, same_matrix, err));
    LSP_TRY(engine->device.backend->load(engine->device.work, &engine->problem.system, same_matrix,
                                         err));
    engine->unbuilt = 0;
    return LSPIA_OK;
}

/* `control` is [stored][dim] in the user's coordinates, or NULL for zeros there. */
static void to_unknowns(const lsp_engine *engine, const double *control, double *unknowns) {
    const lsp_system *system = &engine->problem.system;
    const int dim = engine->samples.dim;
    for (int c = engine->first_coord; c < dim; c++)
        for (int64_t i = 0; i < system->net[0]; i++)
            for (int64_t j = 0, at = i * system->space->axis[1].count; j < system->net[1];
                 j++, at++)
                *unknowns++ = (control ? control[at * dim + c] : 0) - engine->samples.centre[c];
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
    for (int end = 0; options->pin_ends && end < 2; end++)
        for (int c = 0; c < system->dim; c++)
            unknowns[c * system->n + end * (system->n - 1)] =
                lsp_sample_at(&engine->samples, engine->ends[end]).q[c + engine->first_coord];
}

/* The coordinate whose height parameter is the Greville abscissa of control point i. */
static double known_coordinate(const lsp_engine *engine, int a, int64_t i) {
    const lsp_params *params = &engine->samples.params;
    const double t = lsp_axis_greville(&engine->layout.space.axis[a], i);
    const int s = lsp_params_source_of(params, a);
    return params->origin[s] + (t - params->offset[a]) / params->map[a][s];
}

void lsp_engine_accept(lsp_engine *engine, const double *unknowns) {
    const lsp_space *space = &engine->layout.space;
    const int dim = engine->samples.dim, first = engine->first_coord;
    const int64_t n = engine->problem.system.n, nv = space->axis[1].count;
    double *point = engine->control;
    for (int64_t i = 0; i < space->axis[0].count; i++)
        for (int64_t j = 0; j < nv; j++, point += dim) {
            if (first > 0)
                point[0] = j > 0 ? point[-dim] : known_coordinate(engine, 0, i);
            if (first > 1)
                point[1] = i > 0 ? point[1 - nv * dim] : known_coordinate(engine, 1, j);
            for (int c = first; c < dim; c++)
                point[c] = unknowns[(c - first) * n + lsp_space_unknown(space, i, j)] +
                           engine->samples.centre[c];
        }
    for (int end = 0; engine->options.pin_ends && end < 2; end++)
        for (int c = first; c < dim; c++)
            engine->control[end * (n - 1) * dim + c] =
                lsp_column_at(&engine->samples.coords[c], engine->ends[end]);
}

void lsp_engine_accept_small_fit(lsp_engine *engine, const lsp_small_fit *fit) {
    const double lambda = engine->options.lambda;
    engine->first_coord = first_coord_to_solve(engine);
    engine->op = LSPIA_OPERATOR_GRAM;
    engine->problem.system.n = lsp_space_free(fit->space);
    engine->problem.smooth = lambda > 0 ? "everywhere" : "none";
    engine->problem.lambda = lambda;
    engine->errors = fit->errors;
    engine->outcome = fit->outcome;
    lsp_engine_accept(engine, fit->control);
}

lspia_status lsp_engine_measure(lsp_engine *engine, double *each, lspia_error *err) {
    LSP_TRY(attach(engine, err));
    const lsp_space *space = &engine->layout.space;
    const int dim = engine->samples.dim, first = engine->first_coord;
    double *centred = lsp_alloc(lsp_space_stored(space) * (dim - first), sizeof(double));
    if (!centred)
        return LSP_NO_MEMORY(err, "the control points");
    for (int64_t i = 0, at = 0; i < lsp_space_stored(space); i++)
        for (int c = first; c < dim; c++)
            centred[at++] = engine->control[i * dim + c] - engine->samples.centre[c];
    const lsp_passes *passes = &engine->passes;
    const lspia_status status =
        passes->context ? passes->measure(passes->context, centred, &engine->errors)
                        : engine->device.backend->measure(engine->device.work, space, centred,
                                                          &engine->errors, each, err);
    lsp_free(centred);
    return status;
}

/* Every solve of an engine has the same stages, so their iterations add by place. */
static void add_outcome(lsp_outcome *total, lsp_outcome latest) {
    latest.iterations += total->iterations;
    for (int k = 0; k < total->stage_count && k < latest.stage_count; k++)
        if (strcmp(latest.stages[k].method, total->stages[k].method) == 0)
            latest.stages[k].iterations += total->stages[k].iterations;
    *total = latest;
}

static lspia_status solve_built(lsp_engine *engine, bool warm, lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    double *unknowns = lsp_alloc(system->dim * system->n, sizeof(double));
    if (!unknowns)
        return LSP_NO_MEMORY(err, "the control points");
    lsp_trace *trace = engine->options.keep_history ? &engine->trace : NULL;
    lsp_outcome outcome;
    lsp_engine_start(engine, warm, unknowns);
    const lspia_status status =
        lsp_solve(engine->device, system, &engine->options, unknowns, trace, &outcome, err);
    if (status == LSPIA_OK)
        lsp_engine_accept(engine, unknowns);
    lsp_free(unknowns);
    LSP_TRY(status);
    add_outcome(&engine->outcome, outcome);
    LSP_TRY(lsp_engine_measure(engine, NULL, err));
    if (trace)
        lsp_trace_anchor(trace, engine->errors.sse);
    return LSPIA_OK;
}

static lspia_status solve_tamely(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(lsp_engine_build(engine, err));
    LSP_TRY(solve_built(engine, warm, err));
    for (int round = 0; round < LSP_TAMING_ROUNDS; round++) {
        bool stiffened = false;
        const lspia_status status = lsp_engine_tame(engine, round, &stiffened, err);
        if (!stiffened)
            return status;
        engine->unbuilt = LSP_NEW_SAMPLES; /* The stiffening is for these coordinates alone. */
        LSP_TRY(status);
        LSP_TRY(solve_built(engine, true, err));
    }
    return LSPIA_OK;
}

lspia_status lsp_engine_solve(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(solve_tamely(engine, warm, err));
    /* A fit that still has its outliers says nothing of the smoothing. */
    for (bool again = !warm && !engine->options.robust; again;) {
        LSP_TRY(lsp_engine_is_oversmoothed(engine, &again, err));
        if (!again)
            break;
        engine->gap_relief += LSP_RELIEF_STEP;
        engine->unbuilt = LSP_NEW_SAMPLES;
        LSP_TRY(solve_tamely(engine, true, err));
    }
    return LSPIA_OK;
}
