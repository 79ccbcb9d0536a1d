#include "fit/engine/problem.h"

#include "base/error.h"
#include "fit/engine/coverage.h"
#include "fit/engine/tuning.h"
#include "system/matching.h"

static bool smooths_anyway(const lsp_problem_input *input, const lspia_options *options) {
    return options->smooth == LSPIA_SMOOTH_FIXED ? options->lambda > 0 : input->prior->matters;
}

/* A grid keeps its two factors unless a penalty must be added, which is no Kronecker product. */
static lspia_status try_factors(lsp_system *system, const lsp_problem_input *input,
                                const lspia_options *options, lspia_error *err) {
    const lsp_grid_lines *lines = input->lines;
    bool sound = !smooths_anyway(input, options);
    for (int a = 0; a < 2 && sound; a++)
        LSP_TRY(lsp_coverage_of_lines(&lines[a], &system->space->axis[a], &sound, err));
    for (int a = 0; a < 2 && sound; a++) {
        const lsp_space line = lsp_space_of_axis(&system->space->axis[a]);
        LSP_TRY(lsp_stencil_copy(&system->factor[a], &lines[a].sums.gram, err));
        LSP_TRY(lsp_fold_seams(&system->factor[a], &line, err));
        system->op = LSPIA_OPERATOR_GRID;
        system->even = true;
    }
    return LSPIA_OK;
}

static lspia_status count_undetermined(lsp_problem *problem, const lsp_sums *sums,
                                       const lspia_options *options, lspia_error *err) {
    LSP_TRY(lsp_count_unmatched(&problem->system, sums->cell_points, &problem->undetermined, err));
    if (options->smooth == LSPIA_SMOOTH_AUTO || options->lambda > 0)
        return LSPIA_OK;
    /* Points that repeat or line up can satisfy that count and still determine nothing. */
    int64_t lost = 0;
    LSP_TRY(lsp_coverage_rank_loss(&problem->system, options, &lost, err));
    problem->undetermined = LSP_MAX(problem->undetermined, lost);
    return LSPIA_OK;
}

static lspia_status add_smoothing(lsp_problem *problem, const lsp_problem_input *input,
                                  const lsp_sums *sums, const lspia_options *options,
                                  lsp_density *density, lspia_error *err) {
    lsp_system *system = &problem->system;
    const double mean_weight = input->weight / (double)input->points;
    lsp_coverage coverage = LSP_COVERAGE_POOR;
    LSP_TRY(lsp_density_create(density, input->space, system->matrix.values, mean_weight, err));
    LSP_TRY(lsp_coverage_judge(system, density, mean_weight, input->points,
                               !smooths_anyway(input, options), options, &coverage, err));
    const bool poor = coverage == LSP_COVERAGE_POOR;
    if (poor)
        LSP_TRY(count_undetermined(problem, sums, options, err));
    if (options->lambda > 0) {
        problem->smoothing = lsp_smoothing_asked(options, input->space, input->side);
    } else if (options->smooth == LSPIA_SMOOTH_AUTO && (poor || input->prior->matters)) {
        LSP_TRY(input->prior->smoothing.order ? LSPIA_OK : input->choose(input->context, err));
        problem->smoothing = input->prior->smoothing;
    }
    const int order = problem->smoothing.order;
    if (order > 0)
        LSP_TRY(lsp_smooth(system, &problem->smoothing, err));
    system->singular = poor && (order == 0 || order - (problem->smoothing.tension > 0) >
                                                  lsp_space_least_degree(input->space));
    system->even =
        coverage == LSP_COVERAGE_EVEN && problem->smoothing.lambda <= LSP_MAX_EVEN_LAMBDA;
    return LSPIA_OK;
}

lspia_status lsp_problem_create(lsp_problem *problem, const lsp_problem_input *input,
                                lsp_sums *sums, const lspia_options *options, lspia_error *err) {
    *problem = (lsp_problem){.mirror = input->mirror};
    lsp_system *system = &problem->system;
    LSP_TRY(lsp_system_create(system, input->space, sums->dim, err));
    if (input->lines)
        LSP_TRY(try_factors(system, input, options, err));
    if (system->op != LSPIA_OPERATOR_GRID) {
        if (input->lines)
            LSP_TRY(lsp_grid_lines_expand(input->lines, input->space, sums, err));
        LSP_TRY(lsp_system_take_matrix(system, sums, err));
        lsp_reflection_fold(&problem->mirror, input->space, &system->matrix);
    }
    LSP_TRY(lsp_trend_create(&problem->trend, system, err));
    lsp_density density = {0};
    const lspia_status status = system->op == LSPIA_OPERATOR_GRID
                                    ? LSPIA_OK
                                    : add_smoothing(problem, input, sums, options, &density, err);
    lsp_density_release(&density);
    if (status == LSPIA_OK)
        lsp_problem_set_rhs(problem, sums);
    return status;
}

void lsp_problem_set_rhs(lsp_problem *problem, const lsp_sums *sums) {
    lsp_system_set_rhs(&problem->system, sums);
    lsp_reflection_map(&problem->mirror, problem->system.space, problem->system.dim,
                       problem->system.rhs);
    lsp_trend_fit(&problem->trend, &problem->system);
    if (lsp_smoothing_has_tension(&problem->smoothing))
        lsp_smooth_towards(&problem->system, problem->trend.affine);
}

void lsp_problem_warn(const lsp_problem *problem, lspia_warnings *warnings) {
    if (problem->undetermined > 0 && problem->system.singular)
        lsp_warn(warnings,
                 "the points do not determine %lld of the %lld control points, so the shape may "
                 "swing wildly where they are sparse: use --smooth auto, or a smaller --net",
                 (long long)problem->undetermined, (long long)problem->system.n);
}

void lsp_problem_release(lsp_problem *problem) {
    lsp_system_release(&problem->system);
    lsp_trend_release(&problem->trend);
    lsp_conditions_release(&problem->conditions);
}
