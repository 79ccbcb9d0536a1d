/* Adjusting the smoothing of gaps to the fit that it gave. Its default strength suits real scans.
 * That is too little beside a cliff at the edge of a scan, and too much for clean data, and only
 * the fit itself shows which is the case. */
#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "fit/steps/fitting.h"
#include "spline/basis_row.h"

/* The affine trend may itself leave the box, and a fit that follows it does not swing. */
static bool is_outside(const lsp_engine *engine, int c, int64_t unknown, double value) {
    const lsp_survey *box = &engine->box;
    const int64_t at = (c - engine->feed.first_coord) * engine->problem.system.n + unknown;
    const double trend = engine->problem.trend.affine[at] + engine->feed.samples.centre[c];
    double sides[3];
    lsp_sub3(box->high, box->low, sides);
    const double slack =
        LSP_MAX_OVERSHOOT * sides[c] + 1e-9 * (fabs(box->low[c]) + lsp_norm3(sides));
    return value > fmax(box->high[c], trend) + slack || value < fmin(box->low[c], trend) - slack;
}

/* Whether the spline is outside where control point (i, j) acts most. */
static bool swings_at(const lsp_engine *engine, int64_t i, int64_t j) {
    const lsp_space *space = &engine->layout.space;
    const int dim = engine->feed.samples.dim;
    const int64_t unknown = lsp_space_unknown(space, i, j);
    for (int c = engine->feed.first_coord; c < dim; c++) {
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

/* If the fit overshoots, adds tension there, more in later rounds, and loads the problem again. */
static lspia_status add_tension(lsp_engine *engine, int round, bool *stiffened, lspia_error *err) {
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
                                    LSP_FIRST_TENSION * pow(LSP_TENSION_GROWTH, round),
                                    problem->trend.affine, err);
    lsp_free(shares);
    if (status != LSPIA_OK || !*stiffened)
        return status;
    return engine->feed.device.backend->load(engine->feed.device.work, &problem->system, false,
                                             err);
}

/* With too few points, a gain would be that of fitting their noise. */
static bool may_relax(const lsp_engine *engine) {
    const lsp_problem *problem = &engine->problem;
    return engine->options.smooth == LSPIA_SMOOTH_AUTO && problem->lambda > 0 &&
           engine->gap_relief < LSP_MAX_RELIEF &&
           LSP_MIN_POINTS_TO_RELAX * (problem->system.n - problem->undetermined) <=
               engine->feed.weighted;
}

/* By the latest fit. `unknowns` is workspace of [dim + 1][n]. */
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

/* Whether the smoothing may be weakened, and costs the fit more than all its errors do. */
static lspia_status is_oversmoothed(lsp_engine *engine, bool *oversmoothed, lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    *oversmoothed = false;
    if (!may_adjust(engine) || !may_relax(engine))
        return LSPIA_OK;
    LSP_TRY(lsp_engine_measure(engine, err));
    double *unknowns = lsp_alloc((system->dim + 1) * system->n, sizeof(double));
    if (!unknowns)
        return LSP_NO_MEMORY(err, "the smoothing");
    *oversmoothed = penalty_paid(engine, unknowns) > engine->errors.sse + 1e-14 * system->squares;
    lsp_free(unknowns);
    return LSPIA_OK;
}

static lspia_status solve_without_overshoot(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(lsp_engine_build(engine, err));
    LSP_TRY(lsp_engine_solve_built(engine, warm, err));
    for (int round = 0; round < LSP_MAX_TENSION_ROUNDS; round++) {
        bool stiffened = false;
        const lspia_status status = add_tension(engine, round, &stiffened, err);
        if (!stiffened)
            return status;
        engine->feed.unsummed = LSP_NEW_SAMPLES; /* The tension is for these coordinates alone. */
        LSP_TRY(status);
        LSP_TRY(lsp_engine_solve_built(engine, true, err));
    }
    return LSPIA_OK;
}

lspia_status lsp_engine_solve(lsp_engine *engine, bool warm, lspia_error *err) {
    LSP_TRY(solve_without_overshoot(engine, warm, err));
    /* A fit that still has its outliers says nothing of the smoothing. */
    for (bool again = !warm && !engine->options.robust; again;) {
        LSP_TRY(is_oversmoothed(engine, &again, err));
        if (!again)
            break;
        engine->gap_relief += LSP_RELIEF_STEP;
        engine->feed.unsummed = LSP_NEW_SAMPLES;
        LSP_TRY(solve_without_overshoot(engine, true, err));
    }
    return LSPIA_OK;
}

/* The error must fall by much, and the shape must not swing out in the gaps. */
static bool has_paid(const lsp_fitting *f, const lsp_checkpoint *before) {
    const lsp_errors *now = &f->engine->errors;
    double low[3], high[3];
    return (now->sse < 0.5 * before->errors.sse ||
            (now->sse < 0.9 * before->errors.sse && now->max < 0.5 * before->errors.max)) &&
           lsp_model_box(f->model, low, high) < 1.2 * lsp_model_box(before->model, low, high);
}

/* On clean points the smoothing is most of the error along every edge, which would cost needless
 * knots and make outliers of good points. So it is weakened for as long as that pays. */
static lspia_status relax(lsp_fitting *f, lsp_checkpoint *before) {
    while (may_relax(f->engine)) {
        LSP_TRY(lsp_engine_measure(f->engine, f->err));
        LSP_TRY(lsp_checkpoint_save(f, before));
        f->engine->gap_relief += LSP_RELIEF_STEP;
        LSP_TRY(lsp_fitting_solve(f, before->model));
        LSP_TRY(lsp_engine_measure(f->engine, f->err));
        if (!has_paid(f, before))
            return lsp_checkpoint_restore(f, before);
    }
    return LSPIA_OK;
}

lspia_status lsp_step_relax(lsp_fitting *f) {
    lsp_checkpoint before = {0};
    const lspia_status status = relax(f, &before);
    lsp_checkpoint_release(&before);
    return status;
}
