/* Lengths, areas, volumes and integrals. */
#include <string.h>

#include "base/error.h"
#include "base/globe.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "spline/eval.h"
#include "spline/height.h"
#include "spline/quadrature.h"
#include "spline/shell.h"

/* Halvings that follow the kink in a curve's speed at a cusp down to rounding. */
enum { CURVE_DEPTH = 24 };

static lspia_status integrate_all(const lspia_model *model, const lsp_integrand *f, double *sums,
                                  lspia_error *err) {
    const lsp_axis *axis = model->space.axis;
    return lsp_integrate(model, f, (double[]){lsp_axis_low(&axis[0]), lsp_axis_low(&axis[1])},
                         (double[]){lsp_axis_high(&axis[0]), lsp_axis_high(&axis[1])}, sums, err);
}

/* The point, and its first derivatives in lengths. */
static void find_rates(const lspia_model *model, const double t[2], lsp_jet *jet) {
    lsp_model_jet(model, t[0], t[1], 1, 1, jet);
    if (!model->spline.geographic)
        return;
    double metres[2];
    lsp_metres_a_degree(jet->d[0][0][1], metres);
    for (int c = 0; c < 2; c++) {
        jet->d[1][0][c] *= metres[c];
        jet->d[0][1][c] *= metres[c];
    }
}

static double speed_at(const lspia_model *curve, double t) {
    lsp_jet jet;
    find_rates(curve, (double[]){t, 0}, &jet);
    return lsp_norm3(jet.d[1][0]);
}

static void add_extent(const void *context, const double t[2], double weight, double *sums) {
    const lspia_model *model = context;
    lsp_jet jet;
    double normal[3];
    find_rates(model, t, &jet);
    lsp_cross3(jet.d[1][0], jet.d[0][1], normal);
    *sums += weight * lsp_norm3(model->space.param_dim == 2 ? normal : jet.d[1][0]);
}

/* Green's theorem, with x taken from the first control point to keep its digits. */
static void add_enclosed(const void *context, const double t[2], double weight, double *sums) {
    const lspia_model *model = context;
    lsp_jet jet;
    double metres[2] = {1, 1};
    find_rates(model, t, &jet);
    if (model->spline.geographic)
        lsp_metres_a_degree(jet.d[0][0][1], metres);
    *sums += weight * (jet.d[0][0][0] - model->control[0]) * metres[0] * jet.d[1][0][1];
}

static bool is_closed(const lspia_model *curve) {
    const lsp_axis *axis = curve->space.axis;
    double ends[2][3], low[3], high[3];
    lsp_model_point(curve, lsp_axis_low(axis), 0, ends[0]);
    lsp_model_point(curve, lsp_axis_high(axis), 0, ends[1]);
    lsp_sub3(ends[0], ends[1], ends[0]);
    return axis->periodic || lsp_norm3(ends[0]) <= 1e-9 * lsp_model_box(curve, low, high);
}

/* The sums of a shell's area, and of its volume as seen from the corner of its box. */
typedef struct {
    const lspia_model *patch;
    const double *origin;
} facet;

static void add_facet(const void *context, const double t[2], double weight, double *sums) {
    const facet *f = context;
    lsp_jet jet;
    double normal[3], arm[3];
    lsp_model_jet(f->patch, t[0], t[1], 1, 1, &jet);
    lsp_cross3(jet.d[1][0], jet.d[0][1], normal);
    lsp_sub3(jet.d[0][0], f->origin, arm);
    sums[0] += weight * lsp_norm3(normal);
    sums[1] += weight * lsp_dot3(arm, normal) / 3;
}

static lspia_status measure_shell(const lspia_model *shell, lspia_measures *measures,
                                  lspia_error *err) {
    double sums[2] = {0, 0};
    bool closed = true;
    for (int64_t k = 0; k < shell->spline.patch_count; k++) {
        const facet f = {shell->spline.patches[k], shell->control};
        LSP_TRY(integrate_all(f.patch, &(lsp_integrand){add_facet, &f, .count = 2}, sums, err));
    }
    for (int64_t side = 0; side < 4 * shell->spline.patch_count; side++)
        closed &= shell->sides[side].twin >= 0;
    measures->area = sums[0];
    measures->volume = closed ? fabs(sums[1]) : NAN;
    return LSPIA_OK;
}

lspia_status lspia_model_measure(const lspia_model *model, lspia_measures *measures,
                                 lspia_error *err) {
    if (!model || !measures || measures->size < sizeof *measures)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_model_measure needs a model, and measures with their size");
    measures->length = measures->area = measures->volume = NAN;
    if (lsp_is_shell(model))
        return measure_shell(model, measures, err);
    if (!lsp_is_shape(model->space.param_dim, model->dim))
        return LSPIA_OK;
    const bool curve = model->space.param_dim == 1;
    double extent = 0, enclosed = 0;
    LSP_TRY(integrate_all(
        model, &(lsp_integrand){add_extent, model, 1, .depth = curve * CURVE_DEPTH}, &extent, err));
    *(curve ? &measures->length : &measures->area) = extent;
    if (model->dim == 3 || !is_closed(model))
        return LSPIA_OK;
    LSP_TRY(
        integrate_all(model, &(lsp_integrand){add_enclosed, model, 1, .depth = 1}, &enclosed, err));
    measures->area = fabs(enclosed);
    return LSPIA_OK;
}

/* ---- Volumes ---- */

enum { ABOVE, BELOW, FACING_UP, FACING_DOWN, AMBIGUOUS, TOTALS };

typedef struct {
    const lspia_model *model;
    const lsp_shadow *base; /* Or NULL. */
    double level;
} layer;

/* NaN where the base has no height, and infinite where it has several. */
static double thickness_over(const layer *l, const double point[3]) {
    double height = 0, at[2];
    if (l->base && !lsp_shadow_height(l->base, point, &height, at))
        return INFINITY;
    return point[l->model->dim - 1] - height - l->level;
}

static double thickness_at(const void *context, const double t[2]) {
    double point[3];
    lsp_model_point(((const layer *)context)->model, t[0], t[1], point);
    return thickness_over(context, point);
}

static void add_volume(const void *context, const double t[2], double weight, double *sums) {
    const layer *l = context;
    lsp_jet jet;
    find_rates(l->model, t, &jet);
    const double *du = jet.d[1][0], *dv = jet.d[0][1], thickness = thickness_over(l, jet.d[0][0]);
    const double shadow = weight * (l->model->dim == 2 ? du[0] : du[0] * dv[1] - du[1] * dv[0]);
    sums[AMBIGUOUS] += isinf(thickness) != 0;
    if (!isfinite(thickness))
        return;
    sums[thickness > 0 ? ABOVE : BELOW] += fabs(thickness * shadow);
    sums[shadow > 0 ? FACING_UP : FACING_DOWN] += fabs(shadow);
}

/* Between two height fits, the base's knots and edges lie along lines of the model's parameters.
 *
 * breaks  [count + degree + 1] of the base's axis */
static int64_t list_breaks(const lsp_height_graph *own, const lsp_height_graph *base, int a,
                           double *breaks) {
    const lsp_axis *to = &own->model->space.axis[a], *from = &base->model->space.axis[a];
    for (int64_t k = 0; k <= lsp_axis_cells(from); k++) {
        const double share = (from->knots[from->degree + k] - lsp_axis_low(from)) /
                             (lsp_axis_high(from) - lsp_axis_low(from));
        const double place = base->from[a] + share * (base->to[a] - base->from[a]);
        breaks[k] = lsp_axis_low(to) + (place - own->from[a]) / (own->to[a] - own->from[a]) *
                                           (lsp_axis_high(to) - lsp_axis_low(to));
    }
    return lsp_axis_cells(from) + 1;
}

static lspia_status sum_layer(const layer *l, double sums[TOTALS], lspia_error *err) {
    lsp_integrand f = {add_volume, l, TOTALS, .kink = thickness_at};
    lsp_height_graph own;
    if (!l->base || !l->base->is_graph || !lsp_graph_of(l->model, &own))
        return integrate_all(l->model, &f, sums, err);
    const lsp_axis *axis = l->base->model->space.axis;
    double *breaks = lsp_alloc(axis[0].count + axis[1].count, sizeof *breaks);
    if (!breaks)
        return LSP_NO_MEMORY(err, "the volume");
    for (int a = 0; a < l->model->space.param_dim; a++) {
        f.breaks[a] = breaks + a * axis[0].count;
        f.break_count[a] = list_breaks(&own, &l->base->graph, a, breaks + a * axis[0].count);
    }
    const lspia_status status = integrate_all(l->model, &f, sums, err);
    lsp_free(breaks);
    return status;
}

static lspia_status check_layer(const lspia_model *model, const lspia_model *base, double level,
                                lspia_error *err) {
    if (model->dim != model->space.param_dim + 1 ||
        (base && (base->dim != model->dim || base->space.param_dim != model->space.param_dim)))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a volume lies between surfaces, and an area between plane curves");
    if (!isfinite(level))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the level must be a finite number");
    const char *own = model->spline.units, *other = base ? base->spline.units : NULL;
    if (base && (model->spline.geographic != base->spline.geographic ||
                 (own && other && strcmp(own, other) != 0)))
        return LSP_FAIL(err, LSPIA_ERR_DATA, "the model and its base are in different units");
    return LSPIA_OK;
}

lspia_status lspia_model_volume(const lspia_model *model, const lspia_model *base, double level,
                                lspia_volume *volume, lspia_error *err) {
    if (!model || !volume || volume->size < sizeof *volume)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_model_volume needs a model, and a volume with its size");
    LSP_TRY(lsp_model_need_one(model, "heights", err));
    LSP_TRY(base ? lsp_model_need_one(base, "heights", err) : LSPIA_OK);
    LSP_TRY(check_layer(model, base, level, err));
    /* The quadrature follows the trim of the one that it runs over. */
    const bool swap = base && base->spline.trim_loops > model->spline.trim_loops;
    lsp_shadow shadow = {0};
    double sums[TOTALS] = {0};
    LSP_TRY(base ? lsp_shadow_cast(swap ? model : base, &shadow, err) : LSPIA_OK);
    const lspia_status status = sum_layer(
        &(layer){swap ? base : model, base ? &shadow : NULL, swap ? -level : level}, sums, err);
    lsp_shadow_release(&shadow);
    LSP_TRY(status);
    const double footprint = sums[FACING_UP] + sums[FACING_DOWN];
    if (sums[AMBIGUOUS] > 0 || fmin(sums[FACING_UP], sums[FACING_DOWN]) > 1e-6 * footprint)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "a model has more than one height in places, so there is no volume under "
                        "it: fit with --param height");
    if (!(footprint > 0))
        return LSP_FAIL(err, LSPIA_ERR_DATA, "the model covers no ground%s",
                        base ? " that its base does" : "");
    volume->above = sums[swap ? BELOW : ABOVE];
    volume->below = sums[swap ? ABOVE : BELOW];
    volume->net = volume->above - volume->below;
    volume->footprint = footprint;
    return LSPIA_OK;
}

/* ---- Integrals over the parameters ---- */

/* The second half of the sums is scratch. */
static void add_values(const void *context, const double t[2], double weight, double *sums) {
    const lspia_model *model = context;
    double *values = sums + model->dim;
    lsp_model_channels(model, t, values);
    for (int c = 0; c < model->dim; c++) {
        sums[c] += weight * values[c];
        values[c] = 0;
    }
}

/* An interval as a sum of multiples of some that start in the domain and stay there. */
typedef struct {
    int count;
    double low[2], high[2], times[2];
} intervals;

static bool split_interval(const lsp_axis *axis, double from, double to, intervals *parts) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    const double ends[2] = {lsp_axis_confine(axis, from), lsp_axis_confine(axis, to)};
    const double turns = round((to - ends[1] - from + ends[0]) / (high - low));
    *parts = (intervals){1 + (turns != 0),
                         {fmin(ends[0], ends[1]), low},
                         {fmax(ends[0], ends[1]), high},
                         {ends[1] < ends[0] ? -1 : 1, turns}};
    return isfinite(to - from) &&
           (axis->periodic || (lsp_axis_snap(axis, from) == lsp_axis_snap(axis, ends[0]) &&
                               lsp_axis_snap(axis, to) == lsp_axis_snap(axis, ends[1])));
}

lspia_status lspia_model_integrate(const lspia_model *model, const double *low, const double *high,
                                   double *out, lspia_error *err) {
    if (!model || !low || !high || !out)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_integrate: an argument is NULL");
    LSP_TRY(lsp_model_need_one(model, "single domain", err));
    intervals parts[2] = {{0}, {1, {0}, {1}, {1}}};
    for (int a = 0; a < model->space.param_dim; a++)
        if (!split_interval(&model->space.axis[a], low[a], high[a], &parts[a]))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "the limits of an integral must lie in the model's domain");
    const lsp_integrand f = {add_values, model, 2 * model->dim,
                             .depth = model->space.weights ? 4 : 0};
    double *sums = lsp_alloc(f.count, sizeof *sums);
    lspia_status status = sums ? LSPIA_OK : LSP_NO_MEMORY(err, "the integral");
    memset(out, 0, (size_t)model->dim * sizeof *out);
    for (int k = 0; status == LSPIA_OK && k < parts[0].count * parts[1].count; k++) {
        const int i = k / parts[1].count, j = k % parts[1].count;
        memset(sums, 0, (size_t)f.count * sizeof *sums);
        status = lsp_integrate(model, &f, (double[]){parts[0].low[i], parts[1].low[j]},
                               (double[]){parts[0].high[i], parts[1].high[j]}, sums, err);
        for (int c = 0; c < model->dim; c++)
            out[c] += parts[0].times[i] * parts[1].times[j] * sums[c];
    }
    lsp_free(sums);
    return status;
}

/* ---- Even steps ---- */

/* Halved until it settles, which a cusp needs. */
static double length_between(const lspia_model *curve, double from, double to, int depth) {
    double sums[2] = {0, 0}, weight;
    const double ends[3][2] = {{from, to}, {from, (from + to) / 2}, {(from + to) / 2, to}};
    for (int k = 0; k < 3 * LSP_GAUSS_NODES; k++) {
        const double *own = ends[k / LSP_GAUSS_NODES];
        const double t = lsp_gauss_node(k % LSP_GAUSS_NODES, own[0], own[1], &weight);
        sums[k >= LSP_GAUSS_NODES] += weight * speed_at(curve, t);
    }
    if (depth == 0 || !(fabs(sums[0] - sums[1]) > 1e-11 * sums[1]))
        return sums[1];
    return length_between(curve, from, ends[1][1], depth - 1) +
           length_between(curve, ends[1][1], to, depth - 1);
}

/* The parameter `wanted` along from `from`, by Newton's method inside a bracket. */
static double walk(const lspia_model *curve, double from, double to, double length, double wanted) {
    double low = from, high = to, t = from + (to - from) * wanted / length;
    for (int k = 0; k < 60; k++) {
        const double over = length_between(curve, from, t, CURVE_DEPTH / 2) - wanted;
        if (!(fabs(over) > 1e-13 * length))
            break;
        *(over < 0 ? &low : &high) = t;
        const double next = t - over / speed_at(curve, t);
        t = next > low && next < high ? next : (low + high) / 2;
    }
    return t;
}

lspia_status lspia_model_divide(const lspia_model *model, int64_t count, double *params,
                                lspia_error *err) {
    if (!model || !params || count < 2 || model->space.param_dim != 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "even steps need a curve, and at least 2 samples");
    LSP_TRY(lsp_model_need_shape(model, "length", err));
    const lsp_axis *axis = model->space.axis;
    const double *edges = axis->knots + axis->degree;
    const int64_t cells = lsp_axis_cells(axis);
    double *along = lsp_alloc_zero(cells + 1, sizeof *along);
    if (!along)
        return LSP_NO_MEMORY(err, "the lengths");
    for (int64_t k = 0; k < cells; k++)
        along[k + 1] = along[k] + length_between(model, edges[k], edges[k + 1], CURVE_DEPTH / 2);
    for (int64_t i = 0, k = 0; i < count; i++) {
        const double wanted = along[cells] * (double)i / (double)(count - 1);
        while (k + 1 < cells && along[k + 1] <= wanted)
            k++;
        params[i] = along[k + 1] > along[k] ? walk(model, edges[k], edges[k + 1],
                                                   along[k + 1] - along[k], wanted - along[k])
                                            : edges[k];
    }
    params[0] = edges[0];
    params[count - 1] = edges[cells];
    lsp_free(along);
    return LSPIA_OK;
}
