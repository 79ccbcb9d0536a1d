/* From the sums over the points to control points. Nothing here sees a point, so the sums may
 * come from one cloud, from many chunks or from many machines. */
#ifndef LSP_FIT_ENGINE_PROBLEM_H
#define LSP_FIT_ENGINE_PROBLEM_H

#include "choose/choose.h"
#include "domain/mirror.h"
#include "solve/solve.h"
#include "system/grid.h"

#include "system/trend.h"

typedef struct {
    lsp_system system;
    lsp_trend trend;
    lsp_smoothing smoothing; /* Zeros for none. */
    int64_t undetermined;
    lsp_reflection mirror;
    lsp_conditions conditions; /* Those that the system's map does not hold. */
} lsp_problem;

typedef struct {
    const lsp_space *space; /* Outlives the problem. */
    const double *side;     /* [2], as in lsp_layout. */
    int64_t points;         /* Of positive weight. */
    double weight;          /* Their total. */
    /* Of a grid that separates, whose sums then have no matrix; or NULL. */
    const lsp_grid_lines *lines;
    /* For automatic smoothing. Unless it has been chosen, `choose` does that if there is need. */
    const lsp_prior *prior;
    lspia_status (*choose)(void *context, lspia_error *err);
    void *context;
    lsp_reflection mirror;
} lsp_problem_input;

LSP_BEGIN_C

/* Builds the system, with the smoothing that `options` asks for. The matrix is taken out of `sums`.
 * The caller releases `problem`, also on failure. */
lspia_status lsp_problem_create(lsp_problem *problem, const lsp_problem_input *input,
                                lsp_sums *sums, const lspia_options *options, lspia_error *err);

/* For new coordinates at the same parameters and weights; `sums` needs no matrix. */
void lsp_problem_set_rhs(lsp_problem *problem, const lsp_sums *sums);

/* Warns of control points that nothing determines. */
void lsp_problem_warn(const lsp_problem *problem, lspia_warnings *warnings);

void lsp_problem_release(lsp_problem *problem);

LSP_END_C

#endif
