/* What pins, tangents and a mirror ask of the parameters' range. */
#include "param/job.h"

/* The cosine of an angle that only rounding opens. */
#define PARALLEL (1 - 1e-14)

void lsp_job_widen(lsp_job *job, int a, const double direction[3], const double origin[3],
                   double range[2]) {
    for (int64_t k = 0; k < job->input->pin_count && !job->periodic[a]; k++) {
        double q[3];
        lsp_sub3(job->input->pins[k].q, origin, q);
        range[0] = fmin(range[0], lsp_dot3(direction, q));
        range[1] = fmax(range[1], lsp_dot3(direction, q));
    }
    const double *mirror = job->options->symmetry, cosine = lsp_dot3(direction, mirror);
    if (!(job->layout->mirrored[a] = fabs(cosine) > PARALLEL))
        return;
    const double middle = (mirror[3] - lsp_dot3(mirror, origin)) / cosine;
    if (job->periodic[a] && (middle == range[0] || middle == range[1]))
        return; /* A period has a second mirror half-way. */
    const double half = fmax(range[1] - middle, middle - range[0]);
    range[0] = middle - half;
    range[1] = middle + half;
}

bool lsp_job_may_be_graph(const lsp_job *job) {
    const lspia_options *options = job->options;
    bool may = !lsp_asks_symmetry(options);
    for (int a = 0; a < job->param_dim; a++)
        may = may || fabs(options->symmetry[a]) > PARALLEL;
    for (int end = 0; end < 2; end++)
        may = may && (!lsp_asked_tangent(options, end) || lsp_asked_tangent(options, end)[0] > 0);
    return may;
}

/* The row with the least `sign` times its parameter above `above`, or -1. */
static int64_t outermost(const lsp_job *job, double sign, double *above) {
    const lsp_samples placed = lsp_job_placed(job);
    int64_t found = -1;
    double least = INFINITY, t[2];
    for (int64_t i = 0; i < placed.count; i++) {
        lsp_sample_params(&placed, i, t);
        if (lsp_job_counts(job, i) && sign * t[0] > *above && sign * t[0] < least)
            least = sign * t[0], found = i;
    }
    *above = least;
    return found;
}

static bool is_nearest(const lsp_job *job, const double pin[3], const double end[3]) {
    const double least = lsp_square_distance(pin, end) * (1 - 1e-9);
    for (int64_t i = 0; i < job->samples->count; i++) {
        double q[3];
        lsp_job_point(job, i, q);
        if (lsp_job_counts(job, i) && lsp_square_distance(pin, q) < least)
            return false;
    }
    return true;
}

static void reach_beyond(lsp_job *job, int end) {
    double passed = -INFINITY, q[2][3], inward[3], farthest = -1;
    for (int k = 0; k < 2; k++)
        lsp_job_point(job, LSP_MAX(outermost(job, end ? -1 : 1, &passed), 0), q[k]);
    lsp_sub3(q[1], q[0], inward);
    lsp_normalize3(inward);
    for (int64_t k = 0; k < job->input->pin_count; k++) {
        double pin[3], back[3];
        lsp_sub3(job->input->pins[k].q, job->centre, pin);
        lsp_sub3(q[0], pin, back);
        const double beyond = lsp_dot3(back, inward);
        if (beyond >= 0 && beyond > farthest && is_nearest(job, pin, q[0])) {
            farthest = beyond;
            job->layout->end_pins[end] = k + 1;
        }
    }
    *(end ? &job->high[0] : &job->low[0]) +=
        (end ? 1 : -1) * fmax(farthest, 0) / job->layout->side[0];
}

/* The way into the curve from one end, by the means of two short stretches. */
static void find_way_in(const lsp_job *job, int end, double way[3]) {
    const double stretch = fmax(0.03, 2 / (double)job->weighted);
    double sums[2][3] = {{0}}, counts[2] = {0, 0}, q[3];
    for (int64_t i = 0; i < job->samples->count; i++) {
        const double k = fabs(job->layout->storage[i] - end) / stretch;
        if (k >= 2 || !lsp_job_counts(job, i))
            continue;
        lsp_job_point(job, i, q);
        counts[(int)k]++;
        for (int c = 0; c < 3; c++)
            sums[(int)k][c] += q[c];
    }
    for (int c = 0; c < 3; c++)
        way[c] = sums[1][c] * counts[0] - sums[0][c] * counts[1];
    lsp_normalize3(way);
}

void lsp_job_follow_tangents(lsp_job *job) {
    const lspia_options *options = job->options;
    if (job->layout->param != LSPIA_PARAM_UNFOLD || job->param_dim != 1 || !lsp_asks_ends(options))
        return;
    double ways[2][3], gain[3];
    find_way_in(job, 0, ways[0]);
    find_way_in(job, 1, ways[1]);
    lsp_sub3(ways[1], ways[0], gain);
    if (lsp_dot3(gain, options->start_tangent) + lsp_dot3(gain, options->end_tangent) > 0)
        for (int64_t i = 0; i < job->samples->count; i++)
            job->layout->storage[i] = 1 - job->layout->storage[i];
}

void lsp_job_reach_pins(lsp_job *job) {
    const lsp_layout *layout = job->layout;
    if (job->param_dim == 1 && layout->storage && !job->periodic[0] && job->input->pin_count > 0 &&
        !job->options->start_model)
        for (int end = 0; end < 2; end++)
            reach_beyond(job, end);
}
