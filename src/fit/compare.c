/* lspia_model_compare(): normal or vertical distances, and the points beyond the model's edge. */
#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/globe.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "base/vec3.h"
#include "fit/engine/backends.h"
#include "fit/project.h"
#include "pass/feed.h"
#include "spline/eval.h"
#include "spline/height.h"
#include "spline/shell.h"

enum { ROWS_A_THREAD = 4096 };

/* Where a model is no graph, noise alone carries a point this many median distances beyond its
 * edge, but never this share of its size. */
static const double NOISE_MEDIANS = 3, MAX_OVERHANG = 1e-3;

typedef struct {
    const lspia_model *model;
    lspia_options options;
    lspia_comparison *out;
    lspia_error *err;
    lspia_points points; /* The caller's, */
    lsp_samples rows;    /* and the same in host memory. */
    double *storage;
    lspia_model *flat; /* Or NULL. The model in its true proportions, with these in a degree. */
    double scale[2], meridian;
    lsp_shadow shadow;
    double *scratch; /* [count] */
} comparer;

static lspia_status bring_to_host(comparer *c, lspia_warnings *warnings) {
    lspia_points plain = c->points;
    plain.param_dim = 0;
    c->rows = lsp_samples_view(&plain);
    if (!lsp_samples_on_device(&c->rows))
        return LSPIA_OK;
    lsp_feed feed = {0};
    const lsp_workload workload = {.points = c->rows.count, .on_device = true};
    LSP_TRY(lsp_device_open(&c->options, workload, &feed.device, warnings, c->err));
    const lspia_status status =
        lsp_feed_fetch(&feed, NULL, c->rows.count, &c->rows, &c->storage, c->err);
    lsp_device_close(&feed.device);
    return status;
}

/* An affine map of the control points is that map of the model. */
static lspia_status flatten_model(comparer *c) {
    double low[3], high[3];
    lsp_model_box(c->model, low, high);
    lsp_globe_scale((low[1] + high[1]) / 2, c->model->dim, c->scale);
    LSP_TRY(lspia_model_create(&c->model->spline, &c->flat, c->err));
    for (int64_t k = 0; k < lsp_space_stored(&c->model->space); k++)
        for (int a = 0; a < 2; a++)
            c->flat->control[k * c->model->dim + a] *= c->scale[a];
    c->flat->spline.geographic = false;
    return LSPIA_OK;
}

/* As true distances see it. */
static void find_point(const comparer *c, int64_t i, double q[3]) {
    memcpy(q, lsp_sample_at(&c->rows, i).q, 3 * sizeof *q);
    q[0] = lsp_longitude_near(q[0], c->meridian) * c->scale[0];
    q[1] *= c->scale[1];
}

/* Sets the true distances of the rows that are `wanted`, or with NULL of all. */
static lspia_status project_rows(const comparer *c, const uint8_t *wanted) {
    const int width = c->model->space.param_dim;
    int64_t count = 0;
    for (int64_t i = 0; i < c->rows.count; i++)
        count += !wanted || wanted[i];
    if (count == 0)
        return LSPIA_OK;
    double *coords = lsp_alloc(count, 6 * sizeof *coords);
    if (!coords)
        return LSP_NO_MEMORY(c->err, "the distances");
    double *params = coords + 3 * count, *distances = params + 2 * count;
    for (int64_t i = 0, k = 0; i < c->rows.count; i++)
        if (!wanted || wanted[i])
            find_point(c, i, coords + 3 * k++);
    const lspia_points some = {sizeof some, count, c->model->dim, .coords = {coords, 3, 1}};
    const lspia_status status = lspia_model_project(
        c->flat ? c->flat : c->model, &some, &c->options, params, distances, NULL, NULL, c->err);
    for (int64_t i = 0, k = 0; status == LSPIA_OK && i < c->rows.count; i++)
        if (!wanted || wanted[i]) {
            memcpy(c->out->params + i * width, params + k * width, (size_t)width * sizeof *params);
            c->out->distances[i] = distances[k++];
        }
    lsp_free(coords);
    return status;
}

/* Marks the rows that are not over the model. With `measures`, gives the others their heights. */
static lspia_status look_down(const comparer *c, bool measures) {
    const int last = c->model->dim - 1, width = c->model->space.param_dim;
    int folds = 0;
#pragma omp parallel for reduction(|                                                               \
                                   : folds)                                                        \
    num_threads(                                                                                   \
        lsp_threads_for(lsp_thread_count(c->options.threads), c->rows.count, ROWS_A_THREAD))
    for (int64_t i = 0; i < c->rows.count; i++) {
        lsp_sample point = lsp_sample_at(&c->rows, i);
        double height = 0, at[2];
        if (measures)
            folds |= !lsp_shadow_height(&c->shadow, point.q, &height, at);
        else if (!lsp_shadow_covers(&c->shadow, point.q, c->model->spline.trim_loops ? at : NULL))
            height = NAN;
        point.weight = 1;
        const bool finite = lsp_sample_is_finite(&point);
        c->out->beyond[i] = finite && isnan(height);
        for (int a = 0; measures && a < 2 && a < width; a++)
            c->out->params[i * width + a] = finite ? at[a] : NAN;
        if (measures)
            c->out->distances[i] = finite ? point.q[last] - height : NAN;
    }
    if (folds)
        return LSP_FAIL(c->err, LSPIA_ERR_DATA,
                        "the model has more than one height in places, so there is no vertical "
                        "distance: use --distance normal");
    return LSPIA_OK;
}

static bool passes_border(const lspia_model *shell, const double t[2], const double step[2],
                          double share) {
    lsp_place to = lsp_shell_place(shell, t[0], t[1]);
    bool passes = false;
    for (int a = 0; a < 2; a++)
        to.uv[a] += share * step[a];
    for (int32_t side = 4 * to.patch; side < 4 * to.patch + 4; side++)
        passes |= shell->sides[side].twin < 0 && lsp_side_in(side, to.uv) < 0;
    return passes;
}

/* Whether the way from a point's foot to the point runs off the face by more than `slack`. */
static bool overhangs(const comparer *c, const lsp_trim_index *face, int64_t i, double slack) {
    const lspia_model *model = c->flat ? c->flat : c->model;
    const bool surface = model->space.param_dim == 2;
    const double *foot = c->out->params + i * model->space.param_dim;
    double t[2] = {foot[0], surface ? foot[1] : 0}, offset[3];
    lsp_jet jet;
    lsp_model_jet(model, t[0], t[1], 1, 1, &jet);
    find_point(c, i, offset);
    lsp_sub3(offset, jet.d[0][0], offset);
    const double *du = jet.d[1][0], *dv = jet.d[0][1];
    const double e = lsp_dot3(du, du), f = lsp_dot3(du, dv), g = surface ? lsp_dot3(dv, dv) : 1;
    const double along[2] = {lsp_dot3(offset, du), lsp_dot3(offset, dv)};
    const double step[2] = {(g * along[0] - f * along[1]) / (e * g - f * f),
                            (e * along[1] - f * along[0]) / (e * g - f * f)};
    const double length = sqrt(step[0] * along[0] + step[1] * along[1]);
    if (!(length > slack))
        return false;
    if (lsp_is_shell(model))
        return passes_border(model, t, step, slack / length);
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &model->space.axis[a];
        t[a] += step[a] * slack / length;
        if (!axis->periodic && t[a] != lsp_axis_confine(axis, t[a]))
            return true;
    }
    return !lsp_trim_index_contains(face, t[0], t[1]);
}

static lspia_status find_overhangs(const comparer *c) {
    int64_t count = 0;
    for (int64_t i = 0; i < c->rows.count; i++)
        if (isfinite(c->out->distances[i]))
            c->scratch[count++] = fabs(c->out->distances[i]);
    double low[3], high[3];
    const double size = lsp_model_box(c->flat ? c->flat : c->model, low, high);
    const double noise = NOISE_MEDIANS * lsp_value_at_share(c->scratch, count, 0.5);
    const double slack = fmin(fmax(noise, 1e-6 * size), MAX_OVERHANG * size);
    lsp_trim_index face;
    LSP_TRY(lsp_trim_index_create(&face, &c->model->spline, c->err));
#pragma omp parallel for num_threads(                                                              \
    lsp_threads_for(lsp_thread_count(c->options.threads), count, ROWS_A_THREAD))
    for (int64_t i = 0; i < c->rows.count; i++)
        c->out->beyond[i] = fabs(c->out->distances[i]) > slack && overhangs(c, &face, i, slack);
    lsp_trim_index_release(&face);
    return LSPIA_OK;
}

static lspia_status measure(comparer *c, lspia_warnings *warnings) {
    const lspia_model *model = c->model;
    const bool geographic = model->spline.geographic || c->points.geographic;
    const bool is_graph = lsp_graph_of(model, &(lsp_height_graph){0});
    lspia_distance kind = c->options.distance;
    if (kind == LSPIA_DISTANCE_AUTO)
        kind = geographic && model->space.param_dim == 2 && is_graph ? LSPIA_DISTANCE_VERTICAL
                                                                     : LSPIA_DISTANCE_NORMAL;
    c->out->distance = kind;
    if (kind == LSPIA_DISTANCE_VERTICAL && model->dim != model->space.param_dim + 1)
        return LSP_FAIL(c->err, LSPIA_ERR_ARGUMENT,
                        "--distance vertical needs a surface or a plane curve: leave it out");
    LSP_TRY(geographic ? lsp_model_need_one(model, "longitudes", c->err) : LSPIA_OK);
    LSP_TRY(geographic ? flatten_model(c) : LSPIA_OK);
    if (is_graph || kind == LSPIA_DISTANCE_VERTICAL) {
        LSP_TRY(lsp_shadow_cast(model, &c->shadow, c->err));
        LSP_TRY(look_down(c, kind == LSPIA_DISTANCE_VERTICAL));
    }
    if (kind == LSPIA_DISTANCE_VERTICAL)
        return project_rows(c, c->out->beyond);
    if (geographic) {
        LSP_TRY(project_rows(c, NULL));
    } else {
        LSP_TRY(lspia_model_project(model, &c->points, &c->options, c->out->params,
                                    c->out->distances, NULL, warnings, c->err));
    }
    return is_graph ? LSPIA_OK : find_overhangs(c);
}

static lspia_status compare(comparer *c, lspia_warnings *warnings) {
    lspia_comparison *out = c->out;
    const int64_t count = c->points.count;
    LSP_TRY(lsp_check_points_suit(c->model, &c->points, warnings, c->err));
    LSP_TRY(bring_to_host(c, warnings));
    if (!(c->scratch = lsp_alloc(count, sizeof *c->scratch)))
        return LSP_NO_MEMORY(c->err, "the distances");
    LSP_TRY(measure(c, warnings));
    out->outside = 0;
    for (int64_t i = 0; i < count; i++)
        out->outside += out->beyond[i];
    LSP_TRY(lsp_find_figures(count, out->distances, c->rows.weights, &out->all, c->err));
    out->inside = out->all;
    if (out->outside == 0)
        return LSPIA_OK;
    for (int64_t i = 0; i < count; i++)
        c->scratch[i] = out->beyond[i] ? NAN : out->distances[i];
    LSP_TRY(lsp_find_figures(count, c->scratch, c->rows.weights, &out->inside, c->err));
    lsp_warn(
        warnings,
        "%lld points lie outside the model's edge, and the overall figures and any limit count "
        "their distances to that edge; the figures for the inside leave them out",
        (long long)out->outside);
    return LSPIA_OK;
}

lspia_status lspia_model_compare(const lspia_model *model, const lspia_points *points,
                                 const lspia_options *options, lspia_comparison *comparison,
                                 lspia_warnings *warnings, lspia_error *err) {
    if (!model || !points || !comparison || comparison->size < sizeof *comparison)
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "lspia_model_compare needs a model, points, and a comparison with its size");
    comparer c = {.model = model, .out = comparison, .err = err, .scale = {1, 1}};
    LSP_TRY(lsp_take_sized(&c.points, sizeof c.points, points, "lspia_points", err));
    LSP_TRY(lsp_take_sized(&c.options, sizeof c.options, options, "lspia_options", err));
    if ((unsigned)c.options.distance > LSPIA_DISTANCE_VERTICAL ||
        (c.points.count > 0 &&
         !(comparison->params && comparison->distances && comparison->beyond)))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a comparison needs its three arrays, and a distance that lspia.h names");
    c.meridian = lsp_model_meridian(model);
    const lspia_status status = compare(&c, warnings);
    lsp_shadow_release(&c.shadow);
    lspia_model_destroy(c.flat);
    lsp_free(c.storage);
    lsp_free(c.scratch);
    return status;
}
