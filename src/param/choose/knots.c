/* Uniform and average knots, and the choice between them. */
#include <string.h>

#include "base/memory.h"
#include "param/tools/sorted.h"
#include "spline/reverse.h"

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
static lspia_status place_average(const lsp_sorted *all, bool by_name, lsp_axis *axis,
                                  lspia_error *err) {
    lsp_sorted sorted = {all->count, lsp_alloc_copy(all->values, all->count, sizeof(double))};
    if (!sorted.values)
        return LSP_NO_MEMORY(err, "the sorted parameters");
    const double high = lsp_axis_high(axis), slack = 1e-13 * (high - lsp_axis_low(axis));
    while (axis->periodic && sorted.count > 0 && sorted.values[sorted.count - 1] >= high - slack)
        sorted.count--;
    if (!by_name || !average_edges(axis, &sorted, slack)) {
        lsp_sorted_drop_repeats(&sorted, 10 * slack);
        if (!average_edges(axis, &sorted, 0))
            space_edges_evenly(axis);
    }
    lsp_free(sorted.values);
    return LSPIA_OK;
}

/* Whether the lines of a grid come at least twice in each of `net` uniform cells. */
static bool lines_fill_cells(const lsp_sorted *lines, const lsp_axis *axis, int64_t net) {
    const double half_cell = (lsp_axis_high(axis) - lsp_axis_low(axis)) / (double)net / 2;
    bool fill = true;
    for (int64_t k = 1; k < lines->count; k++)
        fill = fill && lines->values[k] - lines->values[k - 1] <= half_cell * (1 + 1e-6);
    return fill;
}

/* Whether a surface's points lie on a few lines, though they are no grid. */
static bool has_loose_lines(const lsp_layout *layout) {
    return layout->space.param_dim == 2 && !layout->params.separable &&
           LSP_MIN(layout->lines[0], layout->lines[1]) < layout->points / 2;
}

static lspia_knots choose_rule(const lsp_layout *layout, lspia_knots asked, const int64_t net[2]) {
    if (asked != LSPIA_KNOTS_AUTO)
        return asked;
    bool uniform = layout->space.param_dim == 2 ||
                   (layout->points > LSP_MANY_POINTS && layout->points / MANY_A_CONTROL >= net[0]);
    for (int a = 0; a < 2 && layout->params.separable; a++)
        uniform = uniform && lines_fill_cells(&layout->sorted[a], &layout->space.axis[a], net[a]);
    return uniform ? LSPIA_KNOTS_UNIFORM : LSPIA_KNOTS_AVERAGE;
}

static lspia_status create_even_axis(lsp_axis *axis, int degree, int64_t net, bool periodic,
                                     double low, double high, lspia_error *err) {
    LSP_TRY(lsp_axis_create(axis, degree, net + (periodic ? degree : 0), periodic, err));
    axis->knots[degree] = low;
    axis->knots[axis->count] = high;
    space_edges_evenly(axis);
    lsp_axis_close_ends(axis);
    return LSPIA_OK;
}

lspia_status lsp_even_space(lsp_space *space, int param_dim, const int degree[2],
                            const int64_t net[2], const bool periodic[2], const double low[2],
                            const double high[2], lspia_error *err) {
    *space = (lsp_space){.param_dim = param_dim};
    for (int a = 0; a < param_dim; a++)
        LSP_TRY(create_even_axis(&space->axis[a], degree[a], net[a], periodic[a], low[a], high[a],
                                 err));
    return param_dim == 2 ? LSPIA_OK : lsp_axis_create_trivial(&space->axis[1], err);
}

/* The part of a run between corners that lies on one side of a seam. */
typedef struct {
    double low, high;
    lsp_run_kind kind;
    lsp_sorted points;
} piece;

static piece piece_of(const lsp_layout *layout, int64_t k) {
    const lsp_axis *axis = layout->space.axis;
    const lsp_sorted *corners = layout->kept, *all = layout->sorted;
    double ends[2] = {0, 0};
    lsp_run_between(corners, false, lsp_axis_low(axis), lsp_axis_high(axis), k, ends);
    piece own = {ends[0], ends[1],
                 layout->runs[axis->periodic ? (k + corners->count - 1) % corners->count : k],
                 *all};
    for (int64_t stride = all->count; all->values && stride > 0; stride /= 2) {
        while (stride <= own.points.count && own.points.values[stride - 1] < own.low)
            own.points.values += stride, own.points.count -= stride;
        while (stride <= own.points.count &&
               own.points.values[own.points.count - stride] > own.high)
            own.points.count -= stride;
    }
    return own;
}

/* A piece's claim to knots. A mirror needs the same on both sides. */
static double claim_of(const lsp_layout *layout, piece own, bool all_straight) {
    if (own.high == own.low || (own.kind.straight && !(all_straight && layout->counts_corners)))
        return 0;
    return layout->sorted[0].values && !layout->mirrored[0] ? (double)own.points.count + 1
                                                            : own.high - own.low;
}

/* edges  Its start is there, and `inner` knots and its end are written after it. */
static lspia_status fill_piece(const lsp_layout *layout, lspia_knots rule, piece own, int64_t inner,
                               double *edges, lspia_error *err) {
    const int degree = layout->space.axis[0].degree;
    lsp_axis axis = {degree, false, inner + degree + 1, edges - degree};
    edges[inner + 1] = own.high;
    space_edges_evenly(&axis);
    return rule == LSPIA_KNOTS_AVERAGE && inner > 0 && own.points.count > 1
               ? place_average(&own.points, false, &axis, err)
               : LSPIA_OK;
}

/* Repeats a knot at each corner, and shares the others out among the runs that are not straight. */
static lspia_status place_between_corners(const lsp_layout *layout, lspia_knots rule,
                                          lsp_axis *axis, lspia_error *err) {
    const int degree = axis->degree;
    const int64_t corners = layout->kept[0].count, wanted = lsp_axis_cells(axis);
    const int64_t taken = degree * corners + (layout->kept[0].values[0] > lsp_axis_low(axis));
    const int64_t spare =
        layout->counts_corners ? wanted - taken : wanted - 1 - axis->periodic * (degree - 1);
    if (spare < 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "--creases and --net contradict each other: %lld corners need %lld control "
                        "points",
                        (long long)corners, (long long)(lsp_axis_free(axis) - spare));
    bool all_straight = true;
    for (int64_t k = 0; k <= corners; k++)
        all_straight = all_straight && piece_of(layout, k).kind.straight;
    double claims = 0, served = 0;
    for (int64_t k = 0; k <= corners; k++)
        claims += claim_of(layout, piece_of(layout, k), all_straight);
    lsp_free(axis->knots);
    LSP_TRY(lsp_axis_create(axis, degree, degree + taken + spare + 3 * corners + 4, axis->periodic,
                            err));
    double *edge = axis->knots + degree;
    const double rate = claims > 0 ? (double)spare / claims : 0;
    *edge = lsp_axis_low(layout->space.axis);
    for (int64_t k = 0; k <= corners; k++) {
        const piece own = piece_of(layout, k);
        const double before = layout->mirrored[0] ? 1e-6 : served;
        served = before + rate * claim_of(layout, own, all_straight);
        /* A bend gets back the control point that each smooth end takes from it. */
        const int joints =
            own.kind.straight || own.high == own.low ? 0 : own.kind.smooth[0] + own.kind.smooth[1];
        const bool capped = !layout->counts_corners && !layout->mirrored[0] && own.points.values;
        const int64_t inner =
            LSP_MIN(llround(served) - llround(before), capped ? own.points.count : spare) + joints;
        LSP_TRY(fill_piece(layout, rule, own, inner, edge, err));
        edge += own.high > own.low ? inner + 1 : 0;
        for (int repeat = 1; repeat < degree && k < corners; repeat++)
            *++edge = own.high;
    }
    axis->count = edge - axis->knots;
    return LSPIA_OK;
}

/* Without the sorted parameters the knots stay even. */
static lspia_status follow_rule(const lsp_layout *layout, lspia_knots asked, lspia_knots rule,
                                lsp_space *space, lspia_error *err) {
    for (int a = 0; a < space->param_dim; a++) {
        lsp_axis *axis = &space->axis[a];
        if (layout->given[a])
            memcpy(axis->knots + axis->degree + 1, layout->kept[a].values,
                   (size_t)layout->kept[a].count * sizeof(double));
        else if (layout->kept[a].count > 0)
            LSP_TRY(place_between_corners(layout, rule, axis, err));
        else if (rule == LSPIA_KNOTS_AVERAGE && layout->sorted[a].values &&
                 lsp_axis_cells(axis) > 1)
            LSP_TRY(place_average(&layout->sorted[a],
                                  asked == LSPIA_KNOTS_AVERAGE || has_loose_lines(layout), axis,
                                  err));
        lsp_axis_close_ends(axis);
        if (layout->mirrored[a] && !layout->given[a])
            lsp_space_symmetrise(space, a);
    }
    return LSPIA_OK;
}

lspia_status lsp_layout_space(const lsp_layout *layout, lspia_knots asked, const int64_t net[2],
                              lsp_space *space, lspia_knots *rule, lspia_error *err) {
    const lsp_axis *u = &layout->space.axis[0], *v = &layout->space.axis[1];
    int64_t sides[2] = {net[0], net[1]};
    for (int a = 0; a < 2; a++)
        if (layout->given[a])
            sides[a] = lsp_layout_given_net(layout, a);
    LSP_TRY(lsp_even_space(space, layout->space.param_dim, (int[]){u->degree, v->degree}, sides,
                           (bool[]){u->periodic, v->periodic},
                           (double[]){lsp_axis_low(u), lsp_axis_low(v)},
                           (double[]){lsp_axis_high(u), lsp_axis_high(v)}, err));
    *rule = layout->sorted[0].values ? choose_rule(layout, asked, net) : LSPIA_KNOTS_UNIFORM;
    if (layout->sorted[0].values && has_loose_lines(layout) && asked == LSPIA_KNOTS_AUTO &&
        (net[0] == layout->lines[0] || net[1] == layout->lines[1]))
        *rule = LSPIA_KNOTS_AVERAGE; /* They can then be interpolated. */
    return follow_rule(layout, asked, *rule, space, err);
}

lspia_status lsp_job_place_knots(lsp_job *job) {
    lsp_layout *layout = job->layout;
    lsp_space *space = &layout->space;
    layout->points = job->weighted;
    LSP_TRY(lsp_even_space(space, job->param_dim, job->degree, job->net, job->periodic, job->low,
                           job->high, job->err));
    for (int a = 0; a < 2 && layout->params.separable; a++)
        LSP_TRY(lsp_sorted_params(job, a, INT64_MAX, &layout->sorted[a]));
    layout->knots = choose_rule(layout, job->options->knots, job->net);
    const bool final = lsp_layout_is_settled(layout, job->options);
    const bool all_given = layout->given[0] && (layout->given[1] || job->param_dim == 1);
    const bool averages = layout->knots == LSPIA_KNOTS_AVERAGE && !all_given &&
                          !(final && lsp_space_cells(space) == 1);
    if (averages && job->partial)
        return lsp_job_ask_for_all(job);
    const bool sorts = averages || (!final && !job->partial && has_loose_lines(layout));
    for (int a = 0; sorts && a < job->param_dim && !layout->params.separable; a++)
        LSP_TRY(lsp_sorted_params(job, a, INT64_MAX, &layout->sorted[a]));
    layout->counts_corners = job->options->net[0] > 0;
    lsp_space placed;
    LSP_TRY(lsp_space_copy(&placed, space, job->err));
    const lspia_status status =
        follow_rule(layout, job->options->knots, layout->knots, &placed, job->err);
    lsp_space_release(space);
    *space = placed;
    return status;
}
