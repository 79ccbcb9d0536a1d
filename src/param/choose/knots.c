/* Uniform and average knots, and the choice between them. */
#include "base/memory.h"
#include "param/tools/sorted.h"

/* With fewer points for each control point, even a long curve needs knots that follow them. */
#define MANY_A_CONTROL 16

static void space_edges_evenly(lsp_axis *axis) {
    const int64_t cells = lsp_axis_cells(axis);
    double *edges = axis->knots + axis->degree;
    for (int64_t k = 1; k < cells; k++)
        edges[k] = edges[0] + (edges[cells] - edges[0]) * ((double)k / (double)cells);
}

/* Value k of the sorted parameters, resampled linearly to one for each free control point. */
static double resample(const lsp_axis *axis, const lsp_sorted *sorted, int64_t k) {
    const int open = !axis->periodic;
    const int64_t steps = sorted->count - open;
    const double place = (double)k * (double)steps / (double)(lsp_axis_free(axis) - open);
    const int64_t below = LSP_MIN((int64_t)place, steps - 1);
    const double from = sorted->values[below];
    const double to = below + 1 < sorted->count ? sorted->values[below + 1] : lsp_axis_high(axis);
    return from + (to - from) * (place - (double)below);
}

/* Round a period the knots lie on the resampled values. An even degree cannot interpolate at its
 * knots, so where points are few they lie half-way between. */
static double average_edge(const lsp_axis *axis, const lsp_sorted *sorted, int64_t k) {
    int terms = axis->degree;
    if (axis->periodic)
        terms = axis->degree % 2 == 0 && sorted->count < 2 * lsp_axis_free(axis) ? 2 : 1;
    double sum = 0;
    for (int j = 0; j < terms; j++)
        sum += resample(axis, sorted, k + j) - lsp_axis_low(axis);
    return lsp_axis_low(axis) + sum / terms;
}

/* Returns whether the edges rise by more than `slack`. */
static bool average_edges(lsp_axis *axis, const lsp_sorted *sorted, double slack) {
    const int64_t cells = lsp_axis_cells(axis);
    double *edges = axis->knots + axis->degree;
    bool rising = sorted->count > 1;
    for (int64_t k = 1; rising && k <= cells; k++) {
        if (k < cells)
            edges[k] = average_edge(axis, sorted, k);
        rising = edges[k] - edges[k - 1] > slack;
    }
    return rising;
}

/* Repeated parameters count as often as they occur if the rule was asked for by name, unless
 * that would repeat a knot and so break the spline. */
static lspia_status place_average(const lsp_job *job, int a, lsp_axis *axis) {
    lsp_sorted sorted;
    LSP_TRY(lsp_sorted_params(job, a, INT64_MAX, &sorted));
    const double slack = 1e-13 * (job->high[a] - job->low[a]);
    while (axis->periodic && sorted.count > 0 &&
           sorted.values[sorted.count - 1] >= job->high[a] - slack)
        sorted.count--;
    if (job->options->knots != LSPIA_KNOTS_AVERAGE || !average_edges(axis, &sorted, slack)) {
        lsp_sorted_drop_repeats(&sorted, 10 * slack);
        if (!average_edges(axis, &sorted, 0))
            space_edges_evenly(axis);
    }
    lsp_free(sorted.values);
    return LSPIA_OK;
}

/* Whether the lines of a grid come at least twice in each uniform cell. */
static lspia_status lines_fill_cells(const lsp_job *job, int a, bool *fill) {
    lsp_sorted lines;
    LSP_TRY(lsp_sorted_params(job, a, INT64_MAX, &lines));
    const double half_cell = (job->high[a] - job->low[a]) / (double)job->net[a] / 2;
    for (int64_t k = 1; k < lines.count; k++)
        *fill = *fill && lines.values[k] - lines.values[k - 1] <= half_cell * (1 + 1e-6);
    lsp_free(lines.values);
    return LSPIA_OK;
}

static lspia_status choose_rule(const lsp_job *job, lspia_knots *rule) {
    *rule = job->options->knots;
    if (*rule != LSPIA_KNOTS_AUTO)
        return LSPIA_OK;
    bool uniform = true;
    if (job->param_dim == 1)
        uniform = job->weighted > LSP_MANY_POINTS && job->weighted / MANY_A_CONTROL >= job->net[0];
    for (int a = 0; a < 2 && job->layout->params.separable; a++)
        LSP_TRY(lines_fill_cells(job, a, &uniform));
    *rule = uniform ? LSPIA_KNOTS_UNIFORM : LSPIA_KNOTS_AVERAGE;
    return LSPIA_OK;
}

static lspia_status make_axis(lsp_job *job, int a) {
    lsp_axis *axis = &job->layout->space.axis[a];
    const int degree = job->degree[a];
    const int64_t stored = job->net[a] + (job->periodic[a] ? degree : 0);
    LSP_TRY(lsp_axis_create(axis, degree, stored, job->periodic[a], job->err));
    axis->knots[degree] = job->low[a];
    axis->knots[stored] = job->high[a];
    if (job->layout->knots == LSPIA_KNOTS_AVERAGE && lsp_axis_cells(axis) > 1) {
        if (job->partial)
            return lsp_job_ask_for_all(job);
        LSP_TRY(place_average(job, a, axis));
    } else {
        space_edges_evenly(axis);
    }
    lsp_axis_close_ends(axis);
    return LSPIA_OK;
}

lspia_status lsp_job_place_knots(lsp_job *job) {
    lsp_space *space = &job->layout->space;
    space->param_dim = job->param_dim;
    LSP_TRY(choose_rule(job, &job->layout->knots));
    LSP_TRY(make_axis(job, 0));
    return job->param_dim == 2 ? make_axis(job, 1)
                               : lsp_axis_create_trivial(&space->axis[1], job->err);
}
