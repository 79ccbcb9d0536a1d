/* Parameters from the order of the points: uniform, chord and centripetal. A grid's are the mean
 * over its lines, so they separate. */

#include "base/memory.h"
#include "param/job.h"

/* A larger grid is measured along evenly spread lines that hold about this many points. */
#define MEASURED_POINTS (1 << 16)
/* Uniform parameters need only a length from the lines, for which this many are enough. */
#define MIN_LINES 12

/* Rows first, first + step, ... of the samples. */
typedef struct {
    int64_t first, step, count;
    bool closed;
} line;

typedef struct {
    double length; /* In space. */
    double total;  /* In the parameter's own measure, with the seam of a closed line. */
    double seam;   /* In space, from the last point to the first. */
} measure;

static bool is_repeat(double seam, double length, int64_t count) {
    return seam <= 1e-3 * length / (double)count;
}

/* Puts the points of weight 0 between entries `from` and `to` of a line in proportion. */
static void place_weightless(const lsp_job *job, const line *path, int64_t from, int64_t to,
                             double *t) {
    double before[3], after[3], q[3];
    lsp_job_point(job, path->first + from * path->step, before);
    lsp_job_point(job, path->first + to * path->step, after);
    for (int64_t k = from + 1; k < to; k++) {
        lsp_job_point(job, path->first + k * path->step, q);
        const double back = lsp_distance(q, before), both = back + lsp_distance(q, after);
        t[k] = t[from] + (both > 0 ? (t[to] - t[from]) * back / both : 0);
    }
}

/* Entries `from` to `to` of the line all count. Goes on with the running sum in t from t[from]. */
static void walk_stretch(const lsp_job *job, const line *path, int64_t from, int64_t to, bool roots,
                         double *restrict t, measure *found) {
    const lsp_job own = *job; /* A copy, which stays in registers. */
    double length = found->length, total = found->total, last[3];
    lsp_job_point(&own, path->first + from * path->step, last);
    for (int64_t k = from + 1; k <= to; k++) {
        double q[3];
        lsp_job_point(&own, path->first + k * path->step, q);
        const double chord = lsp_distance(q, last);
        length += chord;
        t[k] = total += roots ? sqrt(chord) : chord;
        for (int c = 0; c < 3; c++)
            last[c] = q[c];
    }
    found->length = length;
    found->total = total;
}

static double distance_between(const lsp_job *job, const line *path, int64_t from, int64_t to) {
    double p[3], q[3];
    lsp_job_point(job, path->first + from * path->step, p);
    lsp_job_point(job, path->first + to * path->step, q);
    return lsp_distance(p, q);
}

static void add_chord(measure *found, double chord, bool roots) {
    found->length += chord;
    found->total += roots ? sqrt(chord) : chord;
}

/* The first entry from k on that counts, or that does not; or else the length of the line. */
static int64_t find_next(const lsp_job *job, const line *path, int64_t k, bool counts) {
    if (job->input->survey->unweighted == 0)
        return counts ? k : path->count;
    while (k < path->count && lsp_job_counts(job, path->first + k * path->step) != counts)
        k++;
    return k;
}

/* t [count] out: the running sum of the chords, or of their roots. */
static measure walk(const lsp_job *job, const line *path, bool roots, double *t) {
    measure found = {0};
    const int64_t first = find_next(job, path, 0, true);
    int64_t last = -1;
    for (int64_t k = first; k < path->count; k = find_next(job, path, last + 1, true)) {
        if (last >= 0)
            add_chord(&found, distance_between(job, path, last, k), roots);
        t[k] = found.total;
        if (last >= 0)
            place_weightless(job, path, last, k, t);
        last = find_next(job, path, k, false) - 1;
        walk_stretch(job, path, k, last, roots, t, &found);
    }
    for (int64_t k = 0; k < first; k++)
        t[k] = 0;
    for (int64_t k = last + 1; k < path->count; k++)
        t[k] = found.total;
    found.seam = last >= 0 ? distance_between(job, path, first, last) : 0;
    if (path->closed && !is_repeat(found.seam, found.length, path->count))
        add_chord(&found, found.seam, roots);
    return found;
}

static void space_evenly(const line *path, const measure *found, double *t) {
    const bool gap = path->closed && !is_repeat(found->seam, found->length, path->count);
    const double steps = (double)(path->count - !gap);
    for (int64_t k = 0; k < path->count; k++)
        t[k] = (double)k / steps;
}

static lspia_status place_curve(lsp_job *job, lspia_param param) {
    lsp_layout *layout = job->layout;
    const line path = {0, 1, job->samples->count, job->periodic[0]};
    double *t = layout->storage = lsp_alloc(path.count, sizeof *t);
    if (!t)
        return LSP_NO_MEMORY(job->err, "the parameters");
    const measure found = walk(job, &path, param == LSPIA_PARAM_CENTRIPETAL, t);
    if (param == LSPIA_PARAM_UNIFORM)
        space_evenly(&path, &found, t);
    layout->params = lsp_params_from_rows(t, 1);
    if (param != LSPIA_PARAM_UNIFORM)
        layout->params.map[0][0] = 1 / found.total;
    layout->side[0] = found.length;
    return LSPIA_OK;
}

/* Adds the parameters of the grid's lines in direction a to t. Returns their mean measure, whose
 * `total` is the number of lines added. */
static measure sum_lines(const lsp_job *job, int a, line path, lspia_param param, bool only_whole,
                         double *t, double *scratch) {
    const int64_t *grid = job->samples->grid, lines = grid[1 - a];
    const int64_t wanted = param == LSPIA_PARAM_UNIFORM ? 0 : MEASURED_POINTS / path.count;
    const int64_t taken = LSP_MIN(lines, LSP_MAX(MIN_LINES, wanted));
    measure mean = {0};
    for (int64_t n = 0; n < taken; n++) {
        path.first = (2 * n + 1) * lines / (2 * taken) * (a == 0 ? 1 : grid[1]);
        if (only_whole && find_next(job, &path, 0, false) < path.count)
            continue;
        const measure found = walk(job, &path, param == LSPIA_PARAM_CENTRIPETAL, scratch);
        /* A line that is one point, as at a pole, says nothing. */
        if (found.length <= 1e-9 * job->diagonal)
            continue;
        for (int64_t k = 0; k < path.count; k++)
            t[k] += scratch[k] / found.total;
        mean.total++;
        mean.length += (found.length - mean.length) / mean.total;
        mean.seam += (found.seam - mean.seam) / mean.total;
    }
    return mean;
}

static void place_direction(lsp_job *job, int a, lspia_param param, double *t, double *scratch) {
    const int64_t *grid = job->samples->grid;
    const line path = {0, a == 0 ? grid[1] : 1, grid[a], job->periodic[a]};

    measure mean = sum_lines(job, a, path, param, true, t, scratch);
    if (mean.total == 0)
        mean = sum_lines(job, a, path, param, false, t, scratch);
    if (param == LSPIA_PARAM_UNIFORM || mean.total == 0)
        space_evenly(&path, &mean, t);
    else
        for (int64_t k = 0; k < path.count; k++)
            t[k] /= mean.total;
    job->layout->side[a] = mean.total > 0 ? mean.length : job->diagonal;
}

static lspia_status place_grid(lsp_job *job, lspia_param param) {
    const int64_t *grid = job->samples->grid;
    if (grid[0] < 2 || grid[1] < 2)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the grid is one line of points, which carries no surface; try --curve");
    lsp_layout *layout = job->layout;
    double *t = lsp_alloc_zero(grid[0] + grid[1] + LSP_MAX(grid[0], grid[1]), sizeof *t);
    if (!t)
        return LSP_NO_MEMORY(job->err, "the parameters");
    layout->storage = t;
    place_direction(job, 0, param, t, t + grid[0] + grid[1]);
    place_direction(job, 1, param, t + grid[0], t + grid[0] + grid[1]);
    const lsp_column columns[2] = {{t, 1, LSPIA_HOST}, {t + grid[0], 1, LSPIA_HOST}};
    layout->params = lsp_params_from_columns(columns, 2);
    layout->params.separable = true;
    return LSPIA_OK;
}

lspia_status lsp_place_sequence(lsp_job *job, lspia_param param) {
    if (job->partial)
        return lsp_job_ask_for_all(job);
    job->layout->param = param;
    if (job->param_dim == 1)
        return place_curve(job, param);
    if (!lsp_job_is_grid(job))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "--param %s needs a curve or a complete grid, and these points are a "
                        "cloud; give --grid NUxNV or --curve, or use --param auto",
                        lsp_param_name(param));
    return place_grid(job, param);
}

bool lsp_job_line_closes(const lsp_job *job, int64_t first, int64_t step, int64_t count) {
    enum { SIDE = 3, LEAST = 8 };
    if (count < LEAST)
        return false;
    double head[3], tail[3], q[2 * SIDE][3];
    lsp_job_point(job, first, head);
    lsp_job_point(job, first + (count - 1) * step, tail);
    lsp_job_point(job, first + step, q[0]);
    const bool repeated = is_repeat(lsp_distance(head, tail), lsp_distance(head, q[0]), 1);
    const int64_t period = count - repeated;
    for (int k = 0; k < 2 * SIDE; k++) {
        const int64_t row = first + (period - SIDE + k) % period * step;
        if (!lsp_job_counts(job, row))
            return false;
        lsp_job_point(job, row, q[k]);
    }
    const double beside = fmax(lsp_distance(q[1], q[2]), lsp_distance(q[3], q[4]));
    const double usual = fmax(lsp_turn(q[0], q[1], q[2]), lsp_turn(q[3], q[4], q[5]));
    const double at_seam = fmax(lsp_turn(q[1], q[2], q[3]), lsp_turn(q[2], q[3], q[4]));
    return lsp_distance(q[2], q[3]) < 1.5 * beside && at_seam < fmin(2 * usual + 0.05, 1);
}
