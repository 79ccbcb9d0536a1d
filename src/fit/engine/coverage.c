#include "fit/engine/coverage.h"

#include <float.h>

#include "base/error.h"
#include "cpu/cholesky.h"
#include "cpu/probe.h"
#include "linalg/skyline.h"
#include "system/multigrid.h"

/* A pivot this small beside its diagonal entry is rounding. */
#define LEAST_PIVOT 1e-13
/* Below this a factorisation costs less than the probe and the iterations that it leads to. */
#define MIN_TO_PROBE 400
/* The least eigenvalue of H beside its Kronecker stand-in that counts as even. */
#define EVEN_EIGENVALUE 0.1

static lspia_status count_weak_pivots(const lsp_system *system, const lsp_stencil *matrix,
                                      double least, const lspia_options *options, int64_t *weak,
                                      lspia_error *err) {
    const lsp_cholesky_input input = {matrix, system->space, 0, least};
    lsp_cholesky *factor = NULL;
    lsp_machine machine;
    LSP_TRY(lsp_machine_choose(options, &machine, err));
    LSP_TRY(lsp_cholesky_create(&input, &machine, &factor, weak, err));
    lsp_cholesky_destroy(factor);
    return LSPIA_OK;
}

/* Makes `matrix` - tau (u x v) for the two directions' masses. */
static lspia_status subtract_mass(const lsp_stencil *matrix, const lsp_space *space, double tau,
                                  const lsp_stencil mass[2], lsp_stencil *rest, lspia_error *err) {
    LSP_TRY(lsp_stencil_create(rest, space, err));
    lsp_stencil_add_kronecker(rest, -tau, &mass[0], &mass[1]);
    LSP_TRY(lsp_fold_seams(rest, space, err));
    lsp_stencil_add(rest, 1, matrix);
    return LSPIA_OK;
}

static lspia_status test_definite(const lsp_system *system, const lsp_density *density, double tau,
                                  const lspia_options *options, int64_t *weak, lspia_error *err) {
    lsp_stencil rest = {0};
    lspia_status status =
        subtract_mass(&system->matrix, system->space, tau, density->mass, &rest, err);
    if (status == LSPIA_OK)
        status = count_weak_pivots(system, &rest, 0, options, weak, err);
    lsp_stencil_release(&rest);
    return status;
}

lspia_status lsp_coverage_judge(const lsp_system *system, const lsp_density *density,
                                double mean_weight, int64_t points, bool exactly,
                                const lspia_options *options, lsp_coverage *coverage,
                                lspia_error *err) {
    const bool is_curve = system->space->param_dim == 1;
    const bool has_gaps = !(density->least_relative >= LSP_COVERAGE_TAU);
    bool even = false;
    if (!has_gaps && density->least * EVEN_EIGENVALUE >= LSP_COVERAGE_TAU && !is_curve &&
        system->n >= MIN_TO_PROBE)
        LSP_TRY(lsp_probe_even(system, EVEN_EIGENVALUE, options, &even, err));
    int64_t weak = 1;
    if (exactly && is_curve && points == system->n)
        LSP_TRY(count_weak_pivots(system, &system->matrix, LEAST_PIVOT, options, &weak, err));
    else if (exactly && !even && !has_gaps && lsp_factor_fits(system->space))
        LSP_TRY(
            test_definite(system, density, LSP_COVERAGE_TAU * mean_weight, options, &weak, err));
    *coverage = even ? LSP_COVERAGE_EVEN : weak == 0 ? LSP_COVERAGE_SOUND : LSP_COVERAGE_POOR;
    return LSPIA_OK;
}

typedef struct {
    lsp_stencil matrix, rest;
    lsp_density density;
    lsp_skyline factor;
} line_test;

/* Two directions that each pass with the root of tau pass together with tau. */
static lspia_status test_lines(const lsp_grid_lines *lines, const lsp_axis *axis, line_test *test,
                               bool *sound, lspia_error *err) {
    const lsp_space line = lsp_space_of_axis(axis);
    double count = 0;
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++)
        count += lines->sums.cell_points[cell];
    const double tau = count == (double)lsp_axis_free(axis) ? 0 : sqrt(LSP_COVERAGE_TAU);
    LSP_TRY(lsp_stencil_copy(&test->matrix, &lines->sums.gram, err));
    LSP_TRY(lsp_fold_seams(&test->matrix, &line, err));
    LSP_TRY(
        lsp_density_create(&test->density, &line, test->matrix.values, lines->mean_weight, err));
    LSP_TRY(subtract_mass(&test->matrix, &line, tau * lines->mean_weight, test->density.mass,
                          &test->rest, err));
    LSP_TRY(lsp_skyline_create(&test->factor, &test->rest, 0, err));
    *sound = test->density.least_relative >= tau &&
             lsp_skyline_factorise(&test->factor, sqrt(LEAST_PIVOT)) == 0;
    return LSPIA_OK;
}

lspia_status lsp_coverage_of_lines(const lsp_grid_lines *lines, const lsp_axis *axis, bool *sound,
                                   lspia_error *err) {
    line_test test = {0};
    const lspia_status status = test_lines(lines, axis, &test, sound, err);
    lsp_stencil_release(&test.matrix);
    lsp_stencil_release(&test.rest);
    lsp_density_release(&test.density);
    lsp_skyline_release(&test.factor);
    return status;
}

lspia_status lsp_coverage_rank_loss(const lsp_system *system, const lspia_options *options,
                                    int64_t *lost, lspia_error *err) {
    *lost = 0;
    if (!lsp_factor_fits(system->space))
        return LSPIA_OK;
    /* Smaller pivots would magnify rounding until later ones seemed lost too. */
    return count_weak_pivots(system, &system->matrix, sqrt(DBL_EPSILON), options, lost, err);
}
