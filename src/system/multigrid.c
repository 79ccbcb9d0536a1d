/* The levels are Galerkin's: a coarse matrix is the fine one's restriction to the splines on every
 * other knot, so it knows the holes. They are smoothed by Chebyshev polynomials of the fourth kind
 * (Lottes, 2023) in l1-Jacobi (Baker et al., 2011), which needs no estimate of an eigenvalue. */
#include "system/multigrid.h"

#include <float.h>

#include "base/error.h"
#include "base/memory.h"
#include "domain/coarsen.h"

/* Of the smoother. It doubles as the net halves: on coarse nets the points outweigh the penalty,
 * so the rim of a hole is slow to settle, and steps there are cheap. */
#define FIRST_DEGREE 4
#define LARGEST_DEGREE 32
/* Keeps the cycle's values in the range of a float. */
#define LEAST_ROW 1e-20
/* About 6 GB: a bicubic net of 1100x1100. */
#define LARGEST_FACTOR 7.5e8
/* Measured: a bicubic factor costs one cycle for so many control points along the shorter side. */
#define SIDE_A_CYCLE 11
/* The same on a device, from counts: its factor is a chain of launches, and is solved on one SM. */
#define SIDE_A_DEVICE_CYCLE 3
/* There a step on a small level costs a launch, so the levels end at a bicubic net of 32x32 cells,
 * whose solve costs less than the 67 steps that would smooth it. */
#define LAST_ON_DEVICE 1300
/* What a well-smoothed net takes, with the making of its levels and the risk of finding that it
 * takes far more. */
#define USUAL_CYCLES 25

static double shorter_side(const lsp_space *space) {
    return (double)LSP_MIN(space->axis[0].count, space->axis[1].count);
}

bool lsp_factor_fits(const lsp_space *space) {
    const double reach = space->axis[0].degree * space->axis[1].degree;
    return (double)lsp_space_free(space) * 7.75 * reach * fmax(1, log2(shorter_side(space) / 4)) <=
           LARGEST_FACTOR;
}

bool lsp_multigrid_pays(const lsp_system *system, double cycles, bool on_device) {
    if (system->even || system->space->param_dim == 1)
        return false;
    const double side_a_cycle = on_device ? SIDE_A_DEVICE_CYCLE : SIDE_A_CYCLE;
    return !lsp_factor_fits(system->space) ||
           (!system->singular &&
            side_a_cycle * fmax(cycles, USUAL_CYCLES) <= shorter_side(system->space));
}

static lspia_status equip(lsp_level *level, const lsp_stencil *matrix, double shift, double unit,
                          lspia_error *err) {
    const int64_t n = level->n = matrix->n;
    level->diagonals = matrix->count;
    level->margin = (lsp_stencil_reach(matrix) + 16) / 16 * 16;
    level->offset = lsp_alloc_copy(matrix->offset, matrix->count, sizeof(int64_t));
    level->matrix = lsp_alloc(matrix->count * n, sizeof(float));
    level->vectors = lsp_alloc_zero(lsp_level_floats(level), sizeof(float));
    float *sum = level->scale = lsp_alloc_zero(n, sizeof(float));
    if (!level->offset || !level->matrix || !level->vectors || !sum)
        return LSP_NO_MEMORY(err, "the preconditioner");
    const double factor = 1 / unit;
    for (int k = 0; k < matrix->count; k++) {
        float *entries = level->matrix + k * n;
        for (int64_t i = 0; i < n; i++)
            entries[i] = (float)(factor * matrix->values[k * n + i]);
        for (int64_t offset = matrix->offset[k], side = 0; side < (k > 0 ? 2 : 1); side++)
            for (int64_t i = 0; i < n - offset; i++)
                sum[i + side * offset] += fabsf(entries[i]);
    }
    for (int64_t i = 0; i < n; i++)
        level->scale[i] = sum[i] > 0 ? (float)(1 / (sum[i] + factor * shift + LEAST_ROW)) : 0;
    return LSPIA_OK;
}

/* A smoother that sees single points mends only the direction in which the cells are shorter, so
 * the other waits until they are about square. `aspect` is the domain's. */
static void choose_directions(const lsp_space *space, double aspect, bool halves[2]) {
    const double length[2] = {aspect / (double)lsp_axis_cells(&space->axis[0]),
                              1 / (double)lsp_axis_cells(&space->axis[1])};
    const bool can[2] = {lsp_axis_can_halve(&space->axis[0]), lsp_axis_can_halve(&space->axis[1])};
    for (int a = 0; a < 2; a++)
        halves[a] = can[a] && (!can[1 - a] || length[a] < 1.5 * length[1 - a]);
}

/* Makes the level after `level`, whose matrix is `fine`, and moves `space` and `coarse` on to it.
 * `fine` may be `coarse`. */
static lspia_status coarsen(lsp_level *level, const lsp_stencil *fine, lsp_stencil *coarse,
                            lsp_space *space, const bool halves[2], lspia_error *err) {
    lsp_level *next = level + 1;
    *next = (lsp_level){.net = {level->net[0], level->net[1]}, .dim = level->dim};
    for (int a = 0; a < 2; a++) {
        LSP_TRY(lsp_axis_coarsen(&space->axis[a], halves[a], &level->up[a], &level->down[a], err));
        if (!halves[a])
            continue;
        lsp_stencil made = {0};
        const lspia_status status =
            lsp_stencil_coarsen(fine, next->net, a, &level->up[a], &made, err);
        lsp_stencil_release(coarse);
        *coarse = made;
        fine = coarse;
        LSP_TRY(status);
        next->net[a] = level->up[a].columns;
    }
    return LSPIA_OK;
}

static lspia_status end_levels(lsp_multigrid *multigrid, const lsp_stencil *matrix, double shift,
                               lspia_error *err) {
    if (multigrid->on_device)
        return lsp_stencil_copy(&multigrid->last_matrix, matrix, err);
    LSP_TRY(lsp_skyline_create(&multigrid->last, matrix, shift, err));
    lsp_skyline_factorise(&multigrid->last, 1e-14);
    multigrid->solution = lsp_alloc(multigrid->levels->dim * matrix->n, sizeof(double));
    return multigrid->solution ? LSPIA_OK : LSP_NO_MEMORY(err, "the preconditioner");
}

static lspia_status make_levels(lsp_multigrid *multigrid, const lsp_system *system,
                                lsp_space *space, lsp_stencil *coarse, lspia_error *err) {
    const double aspect =
        system->aspect > 0 ? system->aspect : (double)system->net[0] / (double)system->net[1];
    const lsp_stencil *matrix = &system->matrix;
    multigrid->unit = fmax(lsp_stencil_largest(matrix), DBL_MIN);
    lsp_level *level = multigrid->levels;
    *level = (lsp_level){.net = {system->net[0], system->net[1]}, .dim = system->dim};
    for (multigrid->level_count = 1;; level++, matrix = coarse) {
        const double shift = lsp_stencil_safe_shift(matrix, system->singular);
        LSP_TRY(level > multigrid->levels ? equip(level, matrix, shift, multigrid->unit, err)
                                          : LSPIA_OK);
        bool halves[2];
        choose_directions(space, aspect, halves);
        if ((!halves[0] && !halves[1]) || (multigrid->on_device && matrix->n <= LAST_ON_DEVICE))
            return end_levels(multigrid, matrix, shift, err);
        multigrid->level_count++;
        LSP_TRY(coarsen(level, matrix, coarse, space, halves, err));
    }
}

static int other_than(int vector) {
    return LSP_LEVEL_ITERATE + LSP_LEVEL_OTHER - vector;
}

/* Returns where the iterate then is. Each step writes over the iterate before the last. */
static int list_step(lsp_multigrid *multigrid, lsp_cycle_step step) {
    multigrid->steps[multigrid->step_count++] = step;
    return step.to;
}

static int list_smoothing(lsp_multigrid *multigrid, int level, int at, bool from_zero) {
    const double shrunk = (double)multigrid->levels[0].n / (double)multigrid->levels[level].n;
    const int degree = (int)fmin(LARGEST_DEGREE, round(FIRST_DEGREE * sqrt(shrunk)));
    for (int k = 0; k < degree; k++) {
        const float carried = k == 0 ? 0 : (float)(2 * k - 1) / (float)(2 * k + 3);
        at =
            list_step(multigrid, (lsp_cycle_step){LSP_CYCLE_SMOOTH, level, at, other_than(at),
                                                  .own = from_zero && k == 0 ? 0 : 1 + carried,
                                                  .old = from_zero && k == 1 ? 0 : -carried,
                                                  .gain = (float)(8 * k + 4) / (float)(2 * k + 3)});
    }
    return at;
}

static int list_cycle(lsp_multigrid *multigrid, int level) {
    if (level == multigrid->level_count - 1)
        return list_step(multigrid, (lsp_cycle_step){LSP_CYCLE_SOLVE, level, LSP_LEVEL_RHS,
                                                     .to = LSP_LEVEL_ITERATE});
    const int at = list_smoothing(multigrid, level, LSP_LEVEL_ITERATE, true);
    list_step(multigrid, (lsp_cycle_step){LSP_CYCLE_RESIDUAL, level, at, other_than(at), .own = 1});
    list_step(multigrid,
              (lsp_cycle_step){LSP_CYCLE_RESTRICT, level, other_than(at), .to = LSP_LEVEL_RHS});
    const int solved = list_cycle(multigrid, level + 1);
    list_step(multigrid, (lsp_cycle_step){LSP_CYCLE_PROLONG, level, solved, .to = at});
    return list_smoothing(multigrid, level, at, false);
}

static lspia_status create(lsp_multigrid *multigrid, const lsp_system *system, lspia_error *err) {
    lsp_multigrid_release(multigrid);
    multigrid->levels = lsp_alloc_zero(LSP_MAX_LEVELS, sizeof(lsp_level));
    multigrid->steps =
        lsp_alloc(LSP_MAX_LEVELS * (int64_t)(2 * LARGEST_DEGREE + 3), sizeof(lsp_cycle_step));
    if (!multigrid->levels || !multigrid->steps)
        return LSP_NO_MEMORY(err, "the preconditioner");
    lsp_space space, knots = *system->space;
    knots.weights = NULL;
    LSP_TRY(lsp_space_copy(&space, &knots, err));
    lsp_stencil coarse = {0};
    lspia_status status = make_levels(multigrid, system, &space, &coarse, err);
    lsp_stencil_release(&coarse);
    lsp_space_release(&space);
    if (status == LSPIA_OK) /* The largest comes last, when the others' doubles are gone. */
        status =
            equip(multigrid->levels, &system->matrix,
                  lsp_stencil_safe_shift(&system->matrix, system->singular), multigrid->unit, err);
    if (status == LSPIA_OK)
        list_cycle(multigrid, 0);
    return status;
}

lspia_status lsp_multigrid_prepare(lsp_multigrid *multigrid, const lsp_system *system,
                                   double cycles, lspia_error *err) {
    const double expected = multigrid->expected + fmax(cycles, USUAL_CYCLES / 2.0);
    if (cycles != LSP_NO_FACTOR && !lsp_multigrid_pays(system, expected, multigrid->on_device))
        lsp_multigrid_release(multigrid);
    else if (multigrid->step_count == 0)
        LSP_TRY(create(multigrid, system, err));
    multigrid->expected = expected;
    return LSPIA_OK;
}

double lsp_cycle_enter(const lsp_multigrid *multigrid, int c, const double *x) {
    const int64_t n = multigrid->levels->n;
    double squares = 0;
    for (int64_t i = 0; i < n; i++)
        squares += x[i] * x[i];
    const double unit = lsp_cycle_unit(squares), factor = 1 / unit;
    float *rhs = lsp_level_vector(multigrid->levels, LSP_LEVEL_RHS, c);
    for (int64_t i = 0; i < n; i++)
        rhs[i] = (float)(factor * x[i]);
    return unit;
}

void lsp_cycle_leave(const lsp_multigrid *multigrid, int c, double unit, double *y) {
    const lsp_level *first = multigrid->levels;
    const float *result =
        lsp_level_vector(first, multigrid->steps[multigrid->step_count - 1].to, c);
    const double factor = unit / multigrid->unit;
    for (int64_t i = 0; i < first->n; i++)
        y[i] = factor * result[i];
}

void lsp_multigrid_release(lsp_multigrid *multigrid) {
    for (int k = 0; k < multigrid->level_count; k++) {
        lsp_level *level = &multigrid->levels[k];
        lsp_free(level->offset);
        lsp_free(level->matrix);
        for (int a = 0; a < 2; a++) {
            lsp_csr_release(&level->up[a]);
            lsp_csr_release(&level->down[a]);
        }
        lsp_free(level->scale);
        lsp_free(level->vectors);
    }
    lsp_free(multigrid->levels);
    lsp_free(multigrid->steps);
    lsp_free(multigrid->solution);
    lsp_skyline_release(&multigrid->last);
    lsp_stencil_release(&multigrid->last_matrix);
    *multigrid = (lsp_multigrid){.on_device = multigrid->on_device};
}
