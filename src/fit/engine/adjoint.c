/* At fixed parameters and weights the optimum is linear in the points: p = E M^-1 E' A'W q, with M
 * the system's matrix. Its transpose takes a gradient g at p to W A z, where z = E M^-1 E' g. */
#include "fit/engine/adjoint.h"

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"
#include "spline/reverse.h"

static lspia_status check_linear(const lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    const lsp_system *system = &engine->problem.system;
    const char *other = NULL;
    if (options->method != LSPIA_METHOD_AUTO && options->method != LSPIA_METHOD_CG)
        other = "a --method but auto or cg";
    if (system->op == LSPIA_OPERATOR_CSR)
        other = "--operator csr";
    if (system->map.idle || system->map.offset)
        other = "pins";
    if (lsp_engine_has_constraints(engine) || lsp_engine_repeats_heights(engine))
        other = "constraints or corners";
    if (options->margin > 0)
        other = "--margin";
    if (other)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "a fit with %s cannot be differentiated",
                        other);
    if (system->singular)
        return LSP_FAIL(
            err, LSPIA_ERR_DATA,
            "the points do not determine the fit, so it has no derivative: use --smooth "
            "auto, or a smaller --net");
    return LSPIA_OK;
}

/* Under tension the right-hand side also holds P S S' b, where the shapes S span the planes. */
static void add_pull_of_trend(const lsp_problem *problem, double *z, double *scratch) {
    const int64_t n = problem->system.n;
    lsp_stencil_apply(&problem->system.penalty.matrix, z, scratch);
    for (int k = 0; k < problem->trend.count; k++) {
        const double *shape = problem->trend.shape + k * n, amount = lsp_dot(n, shape, scratch);
        for (int64_t i = 0; i < n; i++)
            z[i] += amount * shape[i];
    }
}

/* Coordinates `first` on, as many as the system has. `gradient` and `control` are [stored][dim],
 * and `work` is [2][system.dim][n] of zeros. */
static lspia_status solve_some(lsp_engine *engine, int first, const double *gradient,
                               double *control, double *work, lspia_error *err) {
    const lsp_system *system = &engine->problem.system;
    const int64_t n = system->n, stored = lsp_space_stored(system->space);
    const int dim = engine->feed.samples.dim;
    double *rhs = work, *z = work + system->dim * n;
    for (int c = 0; c < system->dim; c++)
        for (int64_t i = 0; i < stored; i++)
            lsp_map_add_row(&system->map,
                            engine->flipped ? lsp_opposite_point(system->space, 0, i) : i,
                            gradient[i * dim + first + c], rhs + c * n);
    LSP_TRY(lsp_engine_solve_for(engine, rhs, 0, z, err));
    for (int c = 0; c < system->dim; c++) {
        if (lsp_smoothing_has_tension(&engine->problem.smoothing))
            add_pull_of_trend(&engine->problem, z + c * n, rhs);
        for (int64_t i = 0; i < stored; i++)
            control[i * dim + first + c] = lsp_map_row(&system->map, c, z + c * n, i);
    }
    return LSPIA_OK;
}

/* The adjoint runs the same way as the results. */
static lspia_status make_model(const lsp_engine *engine, const double *control, lspia_model **model,
                               lspia_error *err) {
    const lspia_spline view =
        lsp_spline_view(engine->problem.system.space, engine->feed.samples.dim, control);
    lspia_model *plain = NULL;
    LSP_TRY(lspia_model_create(&view, engine->flipped ? &plain : model, err));
    const lspia_status status = plain ? lspia_model_flip(plain, model, err) : LSPIA_OK;
    lspia_model_destroy(plain);
    return status;
}

lspia_status lsp_engine_adjoint(lsp_engine *engine, const double *gradient, int64_t count,
                                lspia_model **adjoint, lspia_error *err) {
    if (engine->feed.unsummed) /* A frame whose fit failed may be gone. */
        LSP_TRY(lsp_engine_set_frame(engine, NULL, NULL, err));
    LSP_TRY(lsp_engine_build(engine, err));
    LSP_TRY(check_linear(engine, err));
    const lsp_system *system = &engine->problem.system;
    const int dim = engine->feed.samples.dim;
    const int64_t stored = lsp_space_stored(system->space), size = 2 * system->dim * system->n;
    if (count != stored * dim)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "the gradient has %lld numbers, for %lld control points of %d",
                        (long long)count, (long long)stored, dim);
    if (!(lsp_dot(count, gradient, gradient) < INFINITY))
        return LSP_FAIL(err, LSPIA_ERR_DATA, "the gradient holds NaN, or is too large to square");
    double *control = lsp_alloc_zero(count + dim / system->dim * size, sizeof *control);
    lspia_status status = control ? LSPIA_OK : LSP_NO_MEMORY(err, "the adjoint");
    for (int k = 0; k < dim / system->dim && status == LSPIA_OK; k++)
        status =
            solve_some(engine, k * system->dim, gradient, control, control + count + k * size, err);
    if (status == LSPIA_OK)
        status = make_model(engine, control, adjoint, err);
    lsp_free(control);
    return status;
}
