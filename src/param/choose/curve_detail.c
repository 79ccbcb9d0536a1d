/* How much detail a curve's points show above their noise. Means of ever longer runs of points
 * lose noise at a known rate; where their fourth differences stop falling, the shape has begun. */
#include "base/memory.h"
#include "param/job.h"

#define STENCIL 5
#define LEAST_RUNS 6
/* Differences this many times the noise's, in mean square, are shape. */
#define SHAPE 3.0

typedef struct {
    double t, weight, q[3];
} run;

static int compare_runs(const void *left, const void *right) {
    const double a = ((const run *)left)->t, b = ((const run *)right)->t;
    return (a > b) - (a < b);
}

static run merged(run a, const run *b) {
    a.weight += b->weight;
    a.t += (b->t - a.t) * (b->weight / a.weight);
    lsp_blend(a.q, b->q, b->weight / a.weight, a.q);
    return a;
}

/* One run for each value of the parameter, rising. Returns their number. */
static int64_t list_runs(const lsp_job *job, run *runs) {
    const lsp_samples placed = lsp_job_placed(job);
    int64_t count = 0, kept = 0;
    bool rising = true;
    for (int64_t i = 0; i < placed.count; i++) {
        if (!lsp_job_counts(job, i))
            continue;
        double t[2];
        lsp_sample_params(&placed, i, t);
        runs[count] = (run){.t = (t[0] - job->low[0]) / (job->high[0] - job->low[0]),
                            .weight = lsp_sample_weight(&placed, i)};
        lsp_job_point(job, i, runs[count].q);
        rising = rising && (count == 0 || runs[count - 1].t <= runs[count].t);
        count++;
    }
    if (!rising)
        qsort(runs, (size_t)count, sizeof *runs, compare_runs);
    for (int64_t k = 0; k < count; k++)
        if (kept > 0 && runs[k].t - runs[kept - 1].t < 1e-12)
            runs[kept - 1] = merged(runs[kept - 1], &runs[k]);
        else
            runs[kept++] = runs[k];
    return kept;
}

/* The mean square of the fourth divided differences, each scaled so that noise of variance
 * 1 / weight gives 1 for each coordinate. */
static double mean_difference(const run *runs, int64_t count) {
    double sum = 0;
    for (const run *first = runs; first + STENCIL <= runs + count; first++) {
        double difference[3] = {0}, variance = 0;
        for (int k = 0; k < STENCIL; k++) {
            double product = 1;
            for (int j = 0; j < STENCIL; j++)
                product *= j == k ? 1 : first[k].t - first[j].t;
            const double factor = 1 / product;
            for (int c = 0; c < 3; c++)
                difference[c] += factor * (first[k].q[c] - first->q[c]);
            variance += factor * factor / first[k].weight;
        }
        sum += lsp_dot3(difference, difference) / variance;
    }
    return sum / (double)(count - STENCIL + 1);
}

static int64_t join_pairs(run *runs, int64_t count) {
    for (int64_t k = 0; k < count; k += 2)
        runs[k / 2] = k + 1 < count ? merged(runs[k], &runs[k + 1]) : runs[k];
    return (count + 1) / 2;
}

lspia_status lsp_job_find_curve_detail(const lsp_job *job, int64_t *pieces) {
    run *runs = lsp_alloc(job->weighted, sizeof *runs);
    if (!runs)
        return LSP_NO_MEMORY(job->err, "choosing the net");
    int64_t count = list_runs(job, runs);
    if (count >= 2 * LEAST_RUNS) {
        const double rounding = 1e-14 * (job->diagonal + lsp_norm3(job->centre));
        const double noise = mean_difference(runs, count) + rounding * rounding * runs->weight;
        do
            count = join_pairs(runs, count);
        while (count >= LEAST_RUNS && mean_difference(runs, count) <= SHAPE * noise);
    }
    *pieces = count;
    lsp_free(runs);
    return LSPIA_OK;
}
