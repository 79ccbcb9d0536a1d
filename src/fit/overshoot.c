#include "fit/overshoot.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "system/collocation.h"

/* How far a fit may leave the points' box, as a share of its side. */
#define LARGEST_SWING 0.2
#define FIRST_TENSION 0.03
#define TENSION_GROWTH 6
#define MAX_RELIEF 6
#define POINTS_AN_UNKNOWN 3

/* The affine trend may itself leave the box, and a fit that follows it does not swing. */
static bool is_outside(const lsp_engine *engine, int c, int64_t unknown, double value) {
    const int64_t at = (c - engine->first_coord) * engine->problem.system.n + unknown;
    const double trend = engine->problem.trend.affine[at], reach = engine->reach[c];
    const double centre = engine->samples.centre[c];
    const double slack =
        2 * LARGEST_SWING * reach + 1e-9 * (fabs(centre) + lsp_norm3(engine->reach));
    return value - centre > fmax(reach, trend) + slack ||
           value - centre < fmin(-reach, trend) - slack;
}

/* Whether the spline is outside where control point (i, j) acts most. */
static bool swings_at(const lsp_engine *engine, int64_t i, int64_t j) {
    const lsp_space *space = &engine->layout.space;
    const int dim = engine->samples.dim;
    const int64_t unknown = lsp_space_unknown(space, i, j);
    for (int c = engine->first_coord; c < dim; c++) {
        if (!is_outside(engine, c, unknown,
                        engine->control[(i * space->axis[1].count + j) * dim + c]))
            continue;
        const double t[2] = {lsp_axis_greville(&space->axis[0], i),
                             lsp_axis_greville(&space->axis[1], j)};
        lsp_basis_row row;
        lsp_basis_row_at(space, t, &row);
        double value = 0;
        for (int k = 0; k < row.count; k++)
            value += (space->weights ? space->weights[row.index[k]] : 1) * row.value[k] *
                     engine->control[row.index[k] * dim + c];
        if (is_outside(engine, c, unknown, value))
            return true;
    }
    return false;
}

static bool mark_swinging_cells(const lsp_engine *engine, double *shares) {
    const lsp_axis *axes = engine->layout.space.axis;
    bool any = false;
    for (int64_t a = 0; a < lsp_axis_cells(&axes[0]); a++)
        for (int64_t b = 0; b < lsp_axis_cells(&axes[1]); b++) {
            int64_t rows[2], columns[2];
            lsp_functions_of_cell(&axes[0], a, rows);
            lsp_functions_of_cell(&axes[1], b, columns);
            bool swings = false;
            for (int64_t i = rows[0]; i <= rows[1]; i++)
                for (int64_t j = columns[0]; j <= columns[1]; j++)
                    swings = swings || swings_at(engine, i, j);
            *shares++ = swings;
            any = any || swings;
        }
    return any;
}

/* A method that is asked for by name runs once, as published. */
static bool may_adjust(const lsp_engine *engine) {
    const lspia_options *options = &engine->options;
    return engine->problem.tension.count > 0 && !options->pin_ends &&
           engine->outcome.stop == LSPIA_STOP_OPTIMUM &&
           (options->method == LSPIA_METHOD_AUTO || options->method == LSPIA_METHOD_CG);
}

lspia_status lsp_engine_tame(lsp_engine *engine, int round, bool *stiffened, lspia_error *err) {
    lsp_problem *problem = &engine->problem;
    *stiffened = false;
    if (!may_adjust(engine))
        return LSPIA_OK;
    double *shares = lsp_alloc(lsp_space_cells(&engine->layout.space), sizeof(double));
    if (!shares)
        return LSP_NO_MEMORY(err, "the smoothing");
    *stiffened = mark_swinging_cells(engine, shares);
    lspia_status status = LSPIA_OK;
    if (*stiffened)
        status = lsp_smooth_stiffen(&problem->system, engine->layout.side, shares,
                                    FIRST_TENSION * pow(TENSION_GROWTH, round),
                                    problem->trend.affine, err);
    lsp_free(shares);
    if (status != LSPIA_OK || !*stiffened)
        return status;
    return engine->device.backend->load(engine->device.work, &problem->system, false, err);
}

bool lsp_engine_may_relax(const lsp_engine *engine) {
    const lsp_problem *problem = &engine->problem;
    return engine->options.smooth == LSPIA_SMOOTH_AUTO && problem->lambda > 0 &&
           engine->gap_relief < MAX_RELIEF &&
           POINTS_AN_UNKNOWN * (problem->system.n - problem->undetermined) <= engine->weighted;
}

/* By the latest fit. `unknowns` is room for [dim + 1][n]. */
static double penalty_paid(const lsp_engine *engine, double *unknowns) {
    const lsp_system *system = &engine->problem.system;
    double paid = system->penalty.squares, *product = unknowns + system->dim * system->n;
    lsp_engine_start(engine, true, unknowns);
    for (int64_t at = 0; at < system->dim * system->n; at += system->n) {
        lsp_stencil_apply(&system->penalty.matrix, unknowns + at, product);
        for (int64_t i = 0; i < system->n; i++)
            paid += unknowns[at + i] * (product[i] - 2 * system->penalty.rhs[at + i]);
    }
    return paid;
}

lspia_status lsp_engine_is_oversmoothed(const lsp_engine *engine, bool *oversmoothed,
                                        lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    *oversmoothed = false;
    if (!may_adjust(engine) || !lsp_engine_may_relax(engine))
        return LSPIA_OK;
    double *room = lsp_alloc((system->dim + 1) * system->n, sizeof(double));
    if (!room)
        return LSP_NO_MEMORY(err, "the smoothing");
    *oversmoothed = penalty_paid(engine, room) > engine->errors.sse + 1e-14 * system->squares;
    lsp_free(room);
    return LSPIA_OK;
}
