/* Whether the points determine a spline well enough to need no smoothing.
 *
 * They do if no spline can be large between the points and small on them: if H - tau M is positive
 * definite, where M is the matrix of one point a cell, spread evenly. Noise in the points then
 * grows by at most 1 / sqrt(tau) anywhere. A misfit, unlike noise, does not average out over many
 * points, so no control point may have less than tau of its neighbours' density either.
 *
 * The test runs on the host whatever the backend, so that every backend gets the same system. */
#ifndef LSP_FIT_ENGINE_COVERAGE_H
#define LSP_FIT_ENGINE_COVERAGE_H

#include "system/density.h"
#include "system/grid.h"
#include "system/system.h"

#define LSP_COVERAGE_TAU 1e-2

typedef enum {
    LSP_COVERAGE_POOR,
    LSP_COVERAGE_SOUND,
    LSP_COVERAGE_EVEN /* Sound, and lsp_kronecker preconditions it well. */
} lsp_coverage;

LSP_BEGIN_C

/* `system` has its `matrix`, with no penalty yet. A curve with as many `points` as unknowns is
 * sound whenever it can interpolate them. Unless `exactly` is set, all that is not even counts as
 * poor. */
lspia_status lsp_coverage_judge(const lsp_system *system, const lsp_density *density,
                                double mean_weight, int64_t points, bool exactly,
                                const lspia_options *options, lsp_coverage *coverage,
                                lspia_error *err);

/* The same test for one direction of a grid. */
lspia_status lsp_coverage_of_lines(const lsp_grid_lines *lines, const lsp_axis *axis, bool *sound,
                                   lspia_error *err);

/* By how much the matrix falls short of full rank, to 8 digits; 0 if it is too large to tell. */
lspia_status lsp_coverage_rank_loss(const lsp_system *system, const lspia_options *options,
                                    int64_t *lost, lspia_error *err);

LSP_END_C

#endif
