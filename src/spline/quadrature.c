/* A surface is integrated along u on lines of constant v. The strips in v end at every knot and at
 * every vertex of the trim, so within one the face's edges are straight and the integral along a
 * line is smooth in v. */
#include "spline/quadrature.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/runtime.h"

/* A coarse net is cut into about so many intervals each way, for functions that are no polynomials.
 */
enum { MIN_INTERVALS = 48, ROOT_STEPS = 40 };

static const double SETTLED = 1e-13;

double lsp_gauss_node(int k, double low, double high, double *weight) {
    static const double NODES[] = {0.2386191860831969086, 0.6612093864662645137,
                                   0.9324695142031520278};
    static const double WEIGHTS[] = {0.4679139345726910474, 0.3607615730481386076,
                                     0.1713244923791703450};
    const int outward = k < 3 ? 2 - k : k - 3;
    *weight = WEIGHTS[outward] * (high - low) / 2;
    return low + (high - low) / 2 * (1 + (k < 3 ? -1 : 1) * NODES[outward]);
}

typedef struct {
    int64_t count;
    double *at;
} cuts;

static void add_cut(cuts *list, double t, double low, double high) {
    if (t > low && t < high)
        list->at[list->count++] = t;
}

static bool list_cuts(const lspia_model *model, const lsp_integrand *f, int a, double low,
                      double high, int64_t vertices, cuts *list) {
    const lsp_axis *axis = &model->space.axis[a];
    const int64_t cells = lsp_axis_cells(axis);
    const int64_t parts = a < model->space.param_dim ? (MIN_INTERVALS + cells - 1) / cells : 1;
    *list = (cuts){2, lsp_alloc(2 + cells * parts + f->break_count[a] + vertices, sizeof(double))};
    if (!list->at)
        return false;
    list->at[0] = low, list->at[1] = high;
    for (const double *edge = axis->knots + axis->degree; edge < axis->knots + axis->count; edge++)
        for (int64_t k = 0; k < parts; k++)
            add_cut(list, edge[0] + (edge[1] - edge[0]) * (double)k / (double)parts, low, high);
    for (int64_t k = 0; k < f->break_count[a]; k++)
        add_cut(list, f->breaks[a][k], low, high);
    for (int64_t k = 0; k < vertices; k++)
        add_cut(list, model->spline.trim_uv[2 * k + a], low, high);
    lsp_sort_values(list->at, list->count);
    return true;
}

/* One line of constant v. */
typedef struct {
    const lsp_integrand *f;
    double v, weight;
    double *sums;
} line;

static void apply_rule(const line *l, double low, double high, double *sums) {
    for (int k = 0; k < LSP_GAUSS_NODES; k++) {
        double weight;
        const double t[2] = {lsp_gauss_node(k, low, high, &weight), l->v};
        l->f->add(l->f->context, t, weight * l->weight, sums);
    }
}

/* work  [2][count] */
static void add_halves(const line *l, double low, double high, int depth, double *work) {
    const int count = l->f->count;
    double *whole = memset(work, 0, 2 * (size_t)count * sizeof *work), *halves = whole + count;
    const double middle = (low + high) / 2;
    apply_rule(l, low, high, whole);
    apply_rule(l, low, middle, halves);
    apply_rule(l, middle, high, halves);
    bool settled = true;
    for (int k = 0; k < count && depth > 1; k++)
        settled = settled &&
                  !(fabs(whole[k] - halves[k]) > SETTLED * (fabs(halves[k]) + fabs(l->sums[k])));
    for (int k = 0; k < count && settled; k++)
        l->sums[k] += halves[k];
    for (int half = 0; half < 2 && !settled; half++)
        add_halves(l, half ? middle : low, half ? high : middle, depth - 1, work);
}

static void add_smooth(const line *l, double low, double high) {
    if (l->f->depth > 0)
        add_halves(l, low, high, l->f->depth, l->sums + l->f->count);
    else
        apply_rule(l, low, high, l->sums);
}

static void add_interval(const line *l, double low, double high) {
    const lsp_integrand *f = l->f;
    double ends[2] = {low, high};
    const double first = f->kink ? f->kink(f->context, (double[]){low, l->v}) : 0;
    if (f->kink && first * f->kink(f->context, (double[]){high, l->v}) < 0) {
        for (int k = 0; k < ROOT_STEPS; k++) {
            const double middle = (ends[0] + ends[1]) / 2;
            ends[first * f->kink(f->context, (double[]){middle, l->v}) < 0] = middle;
        }
        add_smooth(l, low, ends[0]);
    }
    add_smooth(l, ends[0], high);
}

static void add_stretch(const line *l, const cuts *along, double from, double to) {
    for (int64_t k = 0; k + 1 < along->count && along->at[k] < to; k++)
        if (fmax(along->at[k], from) < fmin(along->at[k + 1], to))
            add_interval(l, fmax(along->at[k], from), fmin(along->at[k + 1], to));
}

/* crossings  [vertices]: scratch */
static void add_face(const line *l, const lspia_spline *face, const cuts *along,
                     double *crossings) {
    int64_t count = 0;
    for (int64_t loop = 0; loop < face->trim_loops; loop++)
        for (int64_t k = face->trim_start[loop], end = face->trim_start[loop + 1]; k < end; k++) {
            const double *a = face->trim_uv + 2 * k;
            const double *b = face->trim_uv + 2 * (k + 1 < end ? k + 1 : face->trim_start[loop]);
            if ((a[1] < l->v) != (b[1] < l->v))
                crossings[count++] = a[0] + (b[0] - a[0]) * (l->v - a[1]) / (b[1] - a[1]);
        }
    lsp_sort_values(crossings, count);
    for (int64_t k = 0; k + 1 < count; k += 2)
        add_stretch(l, along, crossings[k], crossings[k + 1]);
}

/* work  [3 count + vertices], whose first `count` are the sums */
static void add_strip(const lspia_model *model, const lsp_integrand *f, const cuts *along,
                      const double ends[2], int64_t vertices, double *work) {
    const bool surface = model->space.param_dim == 2;
    for (int k = 0; k < (surface ? LSP_GAUSS_NODES : 1) && ends[1] > ends[0]; k++) {
        line l = {f, 0, 1, work};
        l.v = surface ? lsp_gauss_node(k, ends[0], ends[1], &l.weight) : 0;
        if (vertices > 0)
            add_face(&l, &model->spline, along, work + 3 * f->count);
        else
            add_stretch(&l, along, -INFINITY, INFINITY);
    }
}

/* The strips are dealt out to a fixed number of parts, so the sums do not depend on the threads. */
static lspia_status add_strips(const lspia_model *model, const lsp_integrand *f,
                               const cuts lists[2], int64_t vertices, double *sums,
                               lspia_error *err) {
    enum { PARTS = 32, INTERVALS_A_THREAD = 4096 };
    const int64_t strips = lists[1].count - 1, pitch = 3 * f->count + vertices + 8;
    const int parts = (int)LSP_MIN(strips, PARTS);
    double *work = lsp_alloc_zero(parts * pitch, sizeof *work);
    if (!work)
        return LSP_NO_MEMORY(err, "the integral");
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(lsp_threads_for(lsp_thread_count(0), strips *lists[0].count, INTERVALS_A_THREAD))
    for (int part = 0; part < parts; part++)
        for (int64_t k = part; k < strips; k += parts)
            add_strip(model, f, &lists[0], lists[1].at + k, vertices, work + part * pitch);
    for (int part = 0; part < parts; part++)
        for (int k = 0; k < f->count; k++)
            sums[k] += work[part * pitch + k];
    lsp_free(work);
    return LSPIA_OK;
}

lspia_status lsp_integrate(const lspia_model *model, const lsp_integrand *integrand,
                           const double low[2], const double high[2], double *sums,
                           lspia_error *err) {
    const lspia_spline *face = &model->spline;
    const int64_t vertices = face->trim_loops ? face->trim_start[face->trim_loops] : 0;
    cuts lists[2] = {{0}};
    const bool listed = list_cuts(model, integrand, 0, low[0], high[0], 0, &lists[0]) &&
                        list_cuts(model, integrand, 1, low[1], high[1], vertices, &lists[1]);
    const lspia_status status = listed ? add_strips(model, integrand, lists, vertices, sums, err)
                                       : LSP_NO_MEMORY(err, "the integral");
    lsp_free(lists[0].at);
    lsp_free(lists[1].at);
    return status;
}
