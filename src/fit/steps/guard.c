#include "fit/steps/guard.h"

#include <string.h>

#include "base/error.h"
#include "base/runtime.h"
#include "fit/engine/tuning.h"
#include "spline/eval.h"
#include "spline/nearest.h"

enum { SURFACE_SAMPLES = 3 /* A cell, in each direction. */, CELLS_A_THREAD = 200 };

lspia_status lsp_guard_create(lsp_guard *guard, const lspia_model *earlier, double error,
                              lspia_error *err) {
    guard->error = error;
    return lsp_search_create(&guard->earlier, earlier, true, err);
}

/* The point and its derivatives; `facing` is a curve's tangent or a surface's normal. */
static void look_at(const lsp_search *search, const double at[2], double d[LSP_EXPANSION][4],
                    double facing[3]) {
    int64_t cell[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(search, a);
        cell[a] = lsp_axis_cell(&axis, at[a]);
    }
    lsp_search_expand(search, cell, at, d);
    if (search->param_dim == 2)
        lsp_cross3(d[LSP_DU], d[LSP_DV], facing);
    else
        memcpy(facing, d[LSP_DU], 3 * sizeof *facing);
}

/* A surface creases where its parameters crowd together: where some direction in (u, v) has lost
 * much of its length. That is so if this metric less a share of the earlier one is not positive. */
static bool is_squeezed(const lsp_guard *guard, const double at[2], double d[LSP_EXPANSION][4]) {
    double earlier[LSP_EXPANSION][4], facing[3], rest[3];
    look_at(&guard->earlier, at, earlier, facing);
    for (int k = 0; k < 3; k++) {
        const int a = LSP_DU + (k > 1), b = LSP_DU + (k > 0);
        rest[k] = lsp_dot3(d[a], d[b]) -
                  LSP_MIN_STRETCH * LSP_MIN_STRETCH * lsp_dot3(earlier[a], earlier[b]);
    }
    return rest[0] < 0 || rest[0] * rest[2] < rest[1] * rest[1];
}

static int inspect_sample(const lsp_guard *guard, const lsp_search *search, const double at[2],
                          const double width[2]) {
    double d[LSP_EXPANSION][4], facing[3], earlier_facing[3], point[3];
    look_at(search, at, d, facing);
    for (int c = 0; c < 3; c++)
        point[c] = d[LSP_AT][c] + (search->origin[c] - guard->earlier.origin[c]);
    const double length = fmax(width[0] * lsp_norm3(d[LSP_DU]), width[1] * lsp_norm3(d[LSP_DV]));
    const double limit = LSP_DRIFT_ERRORS * guard->error + LSP_DRIFT_SHARE * length;
    const int squeezed = search->param_dim == 2 && is_squeezed(guard, at, d) ? LSP_CELL_FOLDS : 0;
    lsp_foot foot = lsp_nearest_local(&guard->earlier, point, at);
    if (foot.squared > limit * limit)
        foot = lsp_nearest_global(&guard->earlier, point);
    if (!(foot.squared <= 4 * limit * limit))
        return LSP_CELL_DRIFTS | LSP_CELL_SWINGS;
    look_at(&guard->earlier, foot.at, d, earlier_facing);
    return (lsp_dot3(facing, earlier_facing) < 0 ? LSP_CELL_FOLDS : squeezed) |
           (foot.squared > limit * limit ? LSP_CELL_DRIFTS : 0);
}

/* Whether a surface's normal leaps between neighbouring places of the cell with the knots `u` and
 * `v`. They include its sides, since a rim has points on one side only, and creases first. */
static bool has_crease(const lsp_search *search, const double *u, const double *v) {
    enum { STEPS = SURFACE_SAMPLES + 1 };
    double normals[STEPS + 1][STEPS + 1][3], d[LSP_EXPANSION][4];
    for (int i = 0; i <= STEPS; i++)
        for (int j = 0; j <= STEPS; j++) {
            const double at[2] = {u[0] + (u[1] - u[0]) * i / STEPS,
                                  v[0] + (v[1] - v[0]) * j / STEPS};
            const double *own = normals[i][j];
            look_at(search, at, d, normals[i][j]);
            for (int a = 0; a < 2; a++) {
                const double *last = normals[LSP_MAX(i - a, 0)][LSP_MAX(j - !a, 0)];
                if (lsp_dot3(own, last) < LSP_CREASE_COSINE * lsp_norm3(own) * lsp_norm3(last))
                    return true;
            }
        }
    return false;
}

static uint8_t inspect_cell(const lsp_guard *guard, const lsp_search *search,
                            const lsp_space *space, int64_t index) {
    const int64_t across = lsp_axis_cells(&space->axis[1]);
    const double *u = space->axis[0].knots + space->axis[0].degree + index / across;
    const double *v = space->axis[1].knots + space->axis[1].degree + index % across;
    const double width[2] = {u[1] - u[0], v[1] - v[0]};
    const int rows = space->param_dim == 2 ? SURFACE_SAMPLES : LSP_CURVE_STRETCHES;
    const int columns = space->param_dim == 2 ? SURFACE_SAMPLES : 1;
    int faults = 0;
    for (int i = 0; i < rows && width[0] > 0 && width[1] > 0; i++)
        for (int j = 0; j < columns; j++) {
            const double at[2] = {u[0] + (i + 0.5) / rows * width[0],
                                  v[0] + (j + 0.5) / columns * width[1]};
            faults |= inspect_sample(guard, search, at, width);
        }
    if (space->param_dim == 2 && has_crease(search, u, v) && !has_crease(&guard->earlier, u, v))
        faults |= LSP_CELL_CREASES;
    return (uint8_t)faults;
}

lspia_status lsp_guard_inspect(const lsp_guard *guard, const lspia_model *model, int threads,
                               uint8_t *faults, lspia_error *err) {
    const int64_t cells = lsp_space_cells(&model->space);
    lsp_search search;
    LSP_TRY(lsp_search_create(&search, model, false, err));
#pragma omp parallel for schedule(dynamic, 16)                                                     \
    num_threads(lsp_threads_for(lsp_thread_count(threads), cells, CELLS_A_THREAD))
    for (int64_t cell = 0; cell < cells; cell++)
        faults[cell] = inspect_cell(guard, &search, &model->space, cell);
    lsp_search_release(&search);
    return LSPIA_OK;
}

void lsp_find_detours(const lspia_model *curve, const double *counts, uint8_t *faults) {
    const lsp_axis *axis = &curve->space.axis[0];
    const int64_t count = LSP_CURVE_STRETCHES * lsp_axis_cells(axis);
    double from[3] = {0}, last[3] = {0}, length = 0;
    for (int64_t k = 0, left = -1; k < count || (axis->periodic && left >= 0 && left < count);
         k++) {
        const double *edge = axis->knots + axis->degree + k % count / LSP_CURVE_STRETCHES;
        const double share = ((double)(k % LSP_CURVE_STRETCHES) + 0.5) / LSP_CURVE_STRETCHES;
        double point[3], chord[3];
        lsp_model_point(curve, edge[0] + share * (edge[1] - edge[0]), 0, point);
        lsp_sub3(point, last, chord);
        length += lsp_norm3(chord);
        memcpy(last, point, sizeof last);
        if (counts[k % count] == 0)
            continue;
        lsp_sub3(point, from, chord);
        for (int64_t j = left + 1; left >= 0 && j < k && length > LSP_DETOUR * lsp_norm3(chord);
             j++)
            faults[j % count / LSP_CURVE_STRETCHES] |= LSP_CELL_FOLDS;
        memcpy(from, point, sizeof from);
        length = 0;
        left = k;
    }
}

void lsp_guard_release(lsp_guard *guard) {
    lsp_search_release(&guard->earlier);
}
