/* Choosing the parameters of a curve: x for the graph of a function, chords for points in order,
 * and unfolding for the rest. */
#include "base/memory.h"
#include "param/tools/chain.h"
#include "param/tools/sorted.h"

#define SAMPLE 1024
#define TINY 8
/* Points that are neighbours in x and are looked at together. */
#define WINDOW 16
/* Mean turns, in radians: shuffled points have 2.1. */
#define SMOOTH_TURN 0.3
#define ORDERED_TURN 0.9

/* Evenly spread points of positive weight, in their order and without repeats. */
typedef struct {
    int count;
    double (*q)[3];
    double step;   /* The mean distance from each to the point after it in the data. */
    bool monotone; /* x rises, or falls, all the way. */
    bool level;    /* The same, but it may also stand still. */
    bool backs;    /* Somewhere x goes against that from one point of the data to the next. */
} path;

static void take_path(const lsp_job *job, int taken, path *found) {
    const int64_t rows = job->samples->count;
    int rises = 0, falls = 0, next_rises = 0, next_falls = 0, steps = 0;
    for (int k = 0; k < taken; k++) {
        const int64_t row = k == taken - 1 ? rows - 1 : lsp_spread_row(k, taken, rows);
        double *q = found->q[found->count], next[3];
        lsp_job_point(job, row, q);
        if (!lsp_job_counts(job, row))
            continue;
        if (taken < rows && row + 1 < rows && lsp_job_counts(job, row + 1)) {
            lsp_job_point(job, row + 1, next);
            found->step += (lsp_distance(q, next) - found->step) / ++steps;
            next_rises += next[0] > q[0];
            next_falls += next[0] < q[0];
        }
        const double *last = found->q[LSP_MAX(found->count - 1, 0)];
        rises += q[0] > last[0];
        falls += q[0] < last[0];
        found->count += found->count == 0 || lsp_square_distance(q, last) > 0;
    }
    for (int k = 1; steps == 0 && k < found->count; k++)
        found->step += lsp_distance(found->q[k - 1], found->q[k]) / (found->count - 1);
    found->monotone = LSP_MAX(rises, falls) == found->count - 1;
    found->level = rises == 0 || falls == 0;
    found->backs = (rises > falls ? next_falls : next_rises) > 0;
}

static double mean_turn(double (*q)[3], int count) {
    double sum = 0;
    for (int k = 1; k < count - 1; k++)
        sum += lsp_turn(q[k - 1], q[k], q[k + 1]);
    return sum / LSP_MAX(count - 2, 1);
}

/* Whether steps are short beside the distances between points taken at random. */
static bool has_short_steps(const path *points) {
    double apart = 0;
    for (int k = 0; k < points->count; k++)
        for (int fifth = 1; fifth < 3; fifth++)
            apart += lsp_distance(points->q[k],
                                  points->q[(k + fifth * points->count / 5) % points->count]);
    return points->step < 0.4 * apart / (2 * points->count);
}

/* The squared distance, across the curve, from q[2] to the cubic through the other four of
 * q [5], with chords or with x as its parameter. */
static double cubic_miss(double (*q)[3], bool by_chords) {
    double t[5] = {0}, miss[3], along[3], across[3];
    for (int k = 1; k < 5; k++)
        t[k] = t[k - 1] + (by_chords ? lsp_distance(q[k - 1], q[k]) : q[k][0] - q[k - 1][0]);
    lsp_cubic_miss(q, t, miss);
    lsp_sub3(q[3], q[1], along);
    lsp_normalize3(along);
    lsp_cross3(miss, along, across);
    return lsp_dot3(across, across);
}

/* Whether a smooth path with monotone x stands upright somewhere, as a half circle does. */
static bool stands_upright(const lsp_job *job, const path *points) {
    double misses[2] = {0}, steepest = 0;
    for (int k = 0; k + 1 < points->count; k++) {
        const double *a = points->q[k], *b = points->q[k + 1];
        steepest = fmax(steepest, fabs((b[1] - a[1]) / (b[0] - a[0])));
        for (int by_chords = 0; by_chords < 2 && k + 5 <= points->count; by_chords++)
            misses[by_chords] += cubic_miss(points->q + k, by_chords);
    }
    const double rounding = 1e-8 * job->diagonal;
    return steepest > 4 && misses[0] > 100 * misses[1] + rounding * rounding;
}

static int compare_x(const void *left, const void *right) {
    const double *a = left, *b = right;
    return a[0] != b[0] ? (a[0] > b[0]) - (a[0] < b[0]) : (a[1] > b[1]) - (a[1] < b[1]);
}

/* The share of points, sorted by x, that lie off the line between their neighbours by more than
 * `size` of the range of y. */
static double share_of_jumps(const lsp_job *job, const path *sorted, double size) {
    int jumps = 0;
    for (int k = 1; k < sorted->count - 1; k++) {
        const double *a = sorted->q[k - 1], *q = sorted->q[k], *b = sorted->q[k + 1];
        const double between = a[1] + (b[1] - a[1]) * (q[0] - a[0]) / (b[0] - a[0]);
        jumps += !(fabs(q[1] - between) <= size * job->size[1]);
    }
    return (double)jumps / LSP_MAX(sorted->count - 2, 1);
}

/* Whether y was measured several times at each x. */
static bool has_replicates(const path *sorted) {
    int repeats = 0;
    for (int k = 1; k < sorted->count; k++)
        repeats += sorted->q[k][0] == sorted->q[k - 1][0];
    return repeats > 0.6 * sorted->count;
}

/* Whether points that are neighbours in x hop between separate branches. Noise leaves no gaps
 * in y, a step is crossed once, and outliers are few. */
static bool has_branches(double (*q)[3]) {
    double y[WINDOW], gaps[WINDOW - 1], widest = 0, middle = 0;
    for (int k = 0; k < WINDOW; k++)
        y[k] = q[k][1];
    lsp_sort_values(y, WINDOW);
    for (int k = 0; k < WINDOW - 1; k++) {
        gaps[k] = y[k + 1] - y[k];
        if (k >= 2 && k < WINDOW - 3 && gaps[k] > widest) {
            widest = gaps[k];
            middle = y[k] + widest / 2;
        }
    }
    int hops = 0;
    for (int k = 1; k < WINDOW; k++)
        hops += (q[k][1] > middle) != (q[k - 1][1] > middle);
    return hops >= 4 && widest > 8 * lsp_quantile(gaps, WINDOW - 1, 0.65) &&
           widest > 0.15 * (y[WINDOW - 1] - y[0]);
}

static bool is_branched(const path *sorted) {
    int branched = 0;
    for (int k = 0; k + WINDOW <= sorted->count; k += WINDOW)
        branched += has_branches(sorted->q + k);
    return branched > 0.3 * sorted->count / WINDOW;
}

/* What sorting by x has shown. */
typedef enum { NO_GRAPH, UNCLEAR, NOISY } evidence;

/* Whether the chain neither turns back in x nor stands upright, by more than noise makes it. */
static bool chain_is_graph(const lsp_chain *chain, evidence seen) {
    double(*q)[3] = chain->nodes.q, travel = 0, upright = 0;
    const int count = chain->nodes.count;
    for (int k = 1; k < count; k++) {
        const double run = fabs(q[k][0] - q[k - 1][0]), rise = fabs(q[k][1] - q[k - 1][1]);
        travel += run;
        upright += rise > 20 * run ? rise : 0;
    }
    const double width = chain->closed ? 0 : fabs(q[count - 1][0] - q[0][0]);
    return seen == NOISY ? travel < 1.6 * width
                         : travel < 1.03 * width && upright < 0.05 * chain->along[count];
}

static lspia_status place_in_order(lsp_job *job) {
    if (!job->periodic[0] && !job->partial && job->options->net[0] == 0 &&
        lsp_job_may_close(job, 0))
        job->periodic[0] = lsp_job_line_closes(job, 0, 1, job->samples->count);
    return lsp_place_auto_spacing(job);
}

/* `turn` is the mean turn of the points as they came. */
static lspia_status place_by_chain(lsp_job *job, double turn, evidence seen) {
    lsp_chart chart;
    LSP_TRY(lsp_chain_chart(job, &chart));
    const lsp_chain *chain = chart.shape;
    const bool few = job->weighted < 2 * TINY;
    const double gain = mean_turn(chain->nodes.q, chain->nodes.count) / turn;
    lspia_status status;
    /* A few points are taken in their order unless another is much smoother. */
    if (few && gain > 0.4)
        status = place_in_order(job);
    else if (seen != NO_GRAPH &&
             (chain_is_graph(chain, seen) || (!few && chain->roughness > 2 * LSP_CHAIN_SMOOTH)))
        status = lsp_place_height(job);
    else
        status = lsp_chart_place(job, &chart);
    lsp_chart_release(&chart);
    return status;
}

/* For points in a plane whose order shows no path. */
static lspia_status place_by_sorting(lsp_job *job, path *points, double turn) {
    if (!points->monotone)
        qsort(points->q, (size_t)points->count, sizeof *points->q, compare_x);
    if (is_branched(points) ||
        (mean_turn(points->q, points->count) < SMOOTH_TURN && stands_upright(job, points)))
        return place_by_chain(job, turn, NO_GRAPH);
    /* Where y is in a much smaller unit than x, distances between points mean nothing. */
    const bool mixed_units = job->size[1] > 5 * job->size[0] && points->count >= 3 * WINDOW;
    if (points->monotone || mixed_units || share_of_jumps(job, points, 0.05) < 0.02 ||
        (has_replicates(points) && points->count >= 3 * WINDOW))
        return lsp_place_height(job);
    return place_by_chain(job, turn, share_of_jumps(job, points, 0.005) > 0.6 ? NOISY : UNCLEAR);
}

static lspia_status choose(lsp_job *job, path *points) {
    const bool flat = job->samples->dim == 2 && !job->periodic[0] && job->size[0] > 0 &&
                      lsp_job_may_be_graph(job);
    if (points->count < TINY && flat && points->monotone)
        return lsp_place_height(job);
    if (points->count <= 4)
        return place_in_order(job);
    const double turn = mean_turn(points->q, points->count);
    if (flat && points->level && turn < SMOOTH_TURN) {
        const bool graph = points->monotone && !stands_upright(job, points);
        if (graph && !points->backs)
            return lsp_place_height(job);
        if (!graph)
            return place_in_order(job);
    }
    const bool sorted_by_x = flat && points->level;
    const bool ordered =
        turn < ORDERED_TURN || (points->count >= 2 * TINY && has_short_steps(points));
    if (ordered && !sorted_by_x)
        return place_in_order(job);
    if (!flat)
        return place_by_chain(job, turn, NO_GRAPH);
    return place_by_sorting(job, points, turn);
}

lspia_status lsp_place_auto_curve(lsp_job *job) {
    double few[TINY][3] = {{0}};
    /* Among points of weight 0 a sample could miss all that count. */
    const bool sparse = job->weighted < job->input->survey->count / 4;
    const int taken = (int)LSP_MIN(job->samples->count, sparse ? 256 * SAMPLE : SAMPLE);
    path points = {.q = taken <= TINY ? few : lsp_alloc(taken, sizeof *points.q)};
    if (!points.q)
        return LSP_NO_MEMORY(job->err, "a sample of the points");
    take_path(job, taken, &points);
    const lspia_status status = choose(job, &points);
    if (points.q != few)
        lsp_free(points.q);
    return status;
}
