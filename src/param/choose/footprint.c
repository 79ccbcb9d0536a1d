#include "param/choose/footprint.h"

#include "base/memory.h"
#include "param/tools/chart.h"
#include "param/tools/sorted.h"
#include "param/tools/tree.h"

#define POINTS_A_CELL 12
#define AUTO_SAMPLE 4096
#define WARNING_SAMPLE 1024
#define WALL_SAMPLE 2048
#define NEIGHBOURS 9
/* Ground is rarely steeper than this over most of its area, and a funnel is. */
#define STEEP 1.0

/* Sums for the best plane z = a + bx + cy. */
typedef struct {
    double n, x, y, z, xx, xy, yy, xz, yz, zz;
} moments;

typedef struct {
    double slope[2];
    double at_origin;
    double scatter; /* The RMS of what it leaves. */
} plane_fit;

static inline void add_point(moments *sums, double x, double y, double z) {
    *sums = (moments){sums->n + 1,      sums->x + x,      sums->y + y,      sums->z + z,
                      sums->xx + x * x, sums->xy + x * y, sums->yy + y * y, sums->xz + x * z,
                      sums->yz + y * z, sums->zz + z * z};
}

/* A slight ridge gives points on a line a plane that is level across it. */
static plane_fit fit_plane(const moments *sums) {
    const double n = sums->n, x = sums->x / n, y = sums->y / n, z = sums->z / n;
    const double ridge = 1e-9 * (sums->xx + sums->yy) + 1e-100;
    const double xx = sums->xx - n * x * x + ridge, yy = sums->yy - n * y * y + ridge;
    const double xy = sums->xy - n * x * y, determinant = xx * yy - xy * xy;
    const double xz = sums->xz - n * x * z, yz = sums->yz - n * y * z;
    const double b = (xz * yy - yz * xy) / determinant, c = (yz * xx - xz * xy) / determinant;
    const double left = sums->zz - n * z * z - b * xz - c * yz;
    return (plane_fit){{b, c}, z - b * x - c * y, n > 3 && left > 0 ? sqrt(left / (n - 3)) : 0};
}

/* Cells over [0, 1]² of some parameters, and the direction of the height. */
typedef struct {
    lsp_samples placed;
    double side[2];
    double up[3];
    int cells[2];
} outlook;

static double slope_of(const outlook *look, const plane_fit *plane) {
    const double x = plane->slope[0] / look->side[0], y = plane->slope[1] / look->side[1];
    return sqrt(x * x + y * y);
}

static void judge_cells(const outlook *look, const moments *sums, double relief,
                        lsp_footprint *footprint) {
    const int cells = look->cells[0] * look->cells[1];
    const double points = LSP_MAX(sums[cells].n, 1);
    const double width = fmin(look->side[0] / look->cells[0], look->side[1] / look->cells[1]);
    const plane_fit whole = fit_plane(&sums[cells]);
    *footprint = (lsp_footprint){.slope = slope_of(look, &whole)};
    for (int k = 0; k < cells; k++) {
        if (sums[k].n == 0)
            continue;
        const plane_fit local = fit_plane(&sums[k]);
        const double scatter = local.scatter, share = sums[k].n / points;
        footprint->steep += slope_of(look, &local) > STEEP ? share : 0;
        footprint->occupied += 1.0 / cells;
        footprint->rough += scatter > 0.1 * width ? share : 0;
        footprint->layered += scatter > 0.18 * relief && scatter > width ? share : 0;
    }
}

static lspia_status take(const lsp_job *job, outlook *look, int limit, lsp_footprint *footprint) {
    const int64_t taken = LSP_MIN(look->placed.count, limit);
    const double wanted = fmax(1, (double)taken / POINTS_A_CELL);
    look->cells[0] = (int)fmax(1, fmin(wanted, sqrt(wanted * look->side[0] / look->side[1])));
    look->cells[1] = (int)(wanted / look->cells[0]);
    const int cells = look->cells[0] * look->cells[1];
    moments *sums = lsp_alloc_zero(cells + 1, sizeof *sums);
    if (!sums)
        return LSP_NO_MEMORY(job->err, "a sample of the points");
    double low = INFINITY, high = -INFINITY;
    for (int64_t k = 0; k < taken; k++) {
        const int64_t row = lsp_spread_row(k, taken, look->placed.count);
        if (!lsp_job_counts(job, row))
            continue;
        double t[2], q[3];
        lsp_sample_params(&look->placed, row, t);
        lsp_job_point(job, row, q);
        const double height = lsp_dot3(q, look->up);
        /* Just inside the box, so that no lattice lies on the cells' edges. */
        const int i = (int)((t[0] * 0.99997 + 1e-5) * look->cells[0]);
        const int j = (int)((t[1] * 0.99997 + 1e-5) * look->cells[1]);
        const int cell = LSP_MAX(0, LSP_MIN(i * look->cells[1] + j, cells - 1));
        add_point(&sums[cell], t[0], t[1], height);
        add_point(&sums[cells], t[0], t[1], height);
        low = LSP_MIN(low, height);
        high = LSP_MAX(high, height);
    }
    judge_cells(look, sums, high - low, footprint);
    lsp_free(sums);
    return LSPIA_OK;
}

lspia_status lsp_footprint_take(const lsp_job *job, lsp_footprint *footprint) {
    *footprint = (lsp_footprint){.rough = 1};
    if (!(fmin(job->size[0], job->size[1]) > 1e-9 * (fabs(job->centre[0]) + fabs(job->centre[1]))))
        return LSPIA_OK;
    outlook look = {*job->samples, {job->size[0], job->size[1]}, {0, 0, 1}, {0}};
    lsp_params *params = &look.placed.params;
    *params = lsp_params_from_columns(job->samples->coords, 2);
    for (int a = 0; a < 2; a++) {
        params->origin[a] = job->centre[a] - job->size[a] / 2;
        params->map[a][a] = 1 / job->size[a];
    }
    return take(job, &look, AUTO_SAMPLE, footprint);
}

bool lsp_footprint_is_plain(const lsp_footprint *footprint, bool must_fill) {
    return footprint->rough < 0.015 &&
           (footprint->occupied > 0.96 || (!must_fill && footprint->occupied > 0.45 &&
                                           footprint->slope < 0.45 && footprint->steep < 0.5));
}

lspia_status lsp_footprint_warn_of_layers(const lsp_job *job) {
    if (job->param_dim == 1 || job->layout->params.separable)
        return LSPIA_OK;
    const lsp_layout *layout = job->layout;
    outlook look = {lsp_job_placed(job), {layout->side[0], layout->side[1]}, {0}, {0}};
    lsp_cross3(layout->params.map[0], layout->params.map[1], look.up);
    for (int c = 0; c < 3; c++)
        look.up[c] *= look.side[0] * look.side[1];
    lsp_footprint footprint;
    LSP_TRY(take(job, &look, WARNING_SAMPLE, &footprint));
    if (footprint.layered > 0.5)
        lsp_warn_of_misfit(job, layout->param);
    return LSPIA_OK;
}

typedef struct {
    double *height; /* Each is [points]. */
    double *jump;   /* From the plane through a point's neighbours. */
    double *slope;
    double *reach;
    double *sorted;
} surroundings;

static void look_around(const lsp_cloud *flat, const lsp_tree *tree, const surroundings *seen) {
    for (int k = 0; k < flat->count; k++) {
        lsp_near near;
        lsp_tree_nearest(tree, flat->q[k], NEIGHBOURS, &near);
        moments sums = {0};
        for (int n = 0; n < near.count; n++) {
            const double *q = flat->q[near.index[n]];
            add_point(&sums, q[0] - flat->q[k][0], q[1] - flat->q[k][1],
                      seen->height[near.index[n]] - seen->height[k]);
        }
        seen->jump[k] = fabs(fit_plane(&sums).at_origin);
        seen->slope[k] = sqrt(2 * sums.zz / (sums.xx + sums.yy + 1e-20));
        seen->reach[k] = sqrt(near.square[near.count - 1]);
    }
}

/* Leaves the heights above the best plane, so that a mere tilt does not count as relief. */
static void level_heights(const lsp_cloud *flat, double *height) {
    moments sums = {0};
    for (int k = 0; k < flat->count; k++)
        add_point(&sums, flat->q[k][0], flat->q[k][1], height[k]);
    const plane_fit best = fit_plane(&sums);
    for (int k = 0; k < flat->count; k++)
        height[k] -= best.slope[0] * flat->q[k][0] + best.slope[1] * flat->q[k][1];
}

static double quantile_of(const surroundings *seen, const double *values, int count, double share) {
    const int taken = LSP_MIN(count, 512);
    for (int k = 0; k < taken; k++)
        seen->sorted[k] = values[k];
    return lsp_quantile(seen->sorted, taken, share);
}

/* On a fold, neighbours disagree about the height. A wall is steep and, unlike a steep function
 * sampled over x and y, has its points crowded together. */
static double share_on_walls(const surroundings *seen, int count, double width) {
    const double relief =
        quantile_of(seen, seen->height, count, 0.99) - quantile_of(seen, seen->height, count, 0.01);
    const double gentle = quantile_of(seen, seen->slope, count, 0.25);
    int level = 0;
    for (int k = 0; k < count && level < 512; k++)
        if (seen->slope[k] <= gentle)
            seen->sorted[level++] = seen->reach[k];
    const double crowded = level ? 0.6 * lsp_quantile(seen->sorted, level, 0.5) : 0;
    int walls = 0;
    for (int k = 0; k < count; k++)
        walls += (seen->jump[k] > 0.06 * relief &&
                  seen->jump[k] > fmin(0.3 * seen->reach[k], 0.02 * width)) ||
                 (seen->slope[k] > fmax(4, 2 * gentle) && seen->reach[k] < crowded);
    return (double)walls / count;
}

/* Whether the points leave their middle empty, and rise or fall steeply away from it. */
static bool is_funnel(const lsp_cloud *flat, const lsp_tree *tree, const surroundings *seen) {
    double middle[3] = {0};
    for (int k = 0; k < flat->count; k++)
        for (int a = 0; a < 2; a++)
            middle[a] += flat->q[k][a] / flat->count;
    lsp_near near;
    lsp_tree_nearest(tree, middle, NEIGHBOURS, &near);
    return near.square[0] > 0.6 * near.square[near.count - 1] &&
           quantile_of(seen, seen->slope, flat->count, 0.5) > STEEP;
}

static double extent(const lsp_cloud *flat, int a) {
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < flat->count; k++) {
        low = LSP_MIN(low, flat->q[k][a]);
        high = LSP_MAX(high, flat->q[k][a]);
    }
    return high - low;
}

lspia_status lsp_footprint_walls(const lsp_cloud *cloud, const lsp_plane *view, double *share,
                                 lspia_error *err) {
    const int count = LSP_MIN(cloud->count, WALL_SAMPLE);
    const lsp_cloud flat = {count, lsp_alloc_zero(count, sizeof *flat.q)};
    double *values = flat.q ? lsp_alloc(5 * count, sizeof *values) : NULL;
    if (!values) {
        lsp_free(flat.q);
        return LSP_NO_MEMORY(err, "a sample of the points");
    }
    const surroundings seen = {values, values + count, values + 2 * count, values + 3 * count,
                               values + 4 * count};
    for (int k = 0; k < count; k++) {
        for (int a = 0; a < 2; a++)
            flat.q[k][a] = lsp_dot3(view->axis[a], cloud->q[k]);
        seen.height[k] = lsp_dot3(view->axis[2], cloud->q[k]);
    }
    lsp_tree tree;
    const lspia_status status = lsp_tree_build(&flat, &tree, err);
    if (status == LSPIA_OK) {
        look_around(&flat, &tree, &seen);
        level_heights(&flat, seen.height);
        *share = is_funnel(&flat, &tree, &seen)
                     ? 1
                     : share_on_walls(&seen, count, fmin(extent(&flat, 0), extent(&flat, 1)));
    }
    lsp_free(tree.entries);
    lsp_free(values);
    lsp_free(flat.q);
    return status;
}
