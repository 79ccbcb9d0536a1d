/* A symmetric shape's mirror maps its parameters onto themselves. How it does is read from pairs of
 * a point and the place among the points where its image falls. */
#include "base/memory.h"
#include "linalg/dense.h"
#include "param/tools/sorted.h"

enum { PAIRS = 256, CANDIDATES = 16384, MAX_NEAR = 6 };

/* The usual pair may miss the rule by this share of the domain; a fit would be warped by more. */
#define MAX_MISS 0.03

typedef struct {
    double own[2], image[2];
    double gap; /* From the image to the nearest point. */
} pair;

static double period_of(const lsp_job *job, int a) {
    return job->high[a] - job->low[a];
}

static double difference(const lsp_job *job, int a, double to, double from) {
    return job->periodic[a] ? remainder(to - from, period_of(job, a)) : to - from;
}

/* The `wanted` candidates nearest to `target`, nearest first. */
static void find_near(const lsp_pin *candidates, int count, const double target[3], int wanted,
                      const lsp_pin **near) {
    double squares[MAX_NEAR + 1];
    for (int k = 0; k < wanted; k++)
        squares[k] = INFINITY, near[k] = candidates;
    for (const lsp_pin *next = candidates; next < candidates + count; next++) {
        const double square = lsp_square_distance(next->q, target);
        for (int k = wanted; k > 0 && square < squares[k - 1]; k--) {
            squares[k] = squares[k - 1], near[k] = near[k - 1];
            squares[k - 1] = square, near[k - 1] = next;
        }
    }
}

/* Fits q - q0 = J (t - t0) to the neighbours, and solves that for the target. */
static void interpolate(const lsp_job *job, const lsp_pin *const *near, int count,
                        const double target[3], double t[2]) {
    const int n = job->param_dim;
    double rates[2][3] = {{0}}, metric[4] = {0}, step[2] = {0}, offset[3];
    bool sound = true;
    for (int c = 0; c < 3; c++) {
        double moments[4] = {0}, rate[2] = {0};
        for (int k = 1; k < count; k++)
            for (int a = 0; a < n; a++) {
                const double along = difference(job, a, near[k]->t[a], near[0]->t[a]);
                rate[a] += along * (near[k]->q[c] - near[0]->q[c]);
                for (int b = 0; b < n; b++)
                    moments[a * n + b] += along * difference(job, b, near[k]->t[b], near[0]->t[b]);
            }
        sound = sound && lsp_solve_definite(n, moments, rate);
        rates[0][c] = rate[0], rates[1][c] = rate[1];
    }
    lsp_sub3(target, near[0]->q, offset);
    for (int a = 0; a < n; a++) {
        step[a] = lsp_dot3(rates[a], offset);
        for (int b = 0; b < n; b++)
            metric[a * n + b] = lsp_dot3(rates[a], rates[b]);
    }
    sound = sound && lsp_solve_definite(n, metric, step);
    for (int a = 0; a < 2; a++)
        t[a] = near[0]->t[a] + (sound ? step[a] : 0);
}

/* Keeps the pairs whose images fall among the points, and returns how many. */
static int find_pairs(const lsp_job *job, const lsp_pin *candidates, int count, pair *pairs) {
    const int taken = LSP_MIN(count, PAIRS), wanted = job->param_dim == 1 ? 2 : MAX_NEAR;
    double gaps[PAIRS];
    for (int k = 0; k < taken; k++) {
        const lsp_pin *own = &candidates[lsp_spread_row(k, taken, count)], *near[MAX_NEAR + 1];
        lsp_pin image = *own;
        lsp_reflect(job->options->symmetry, 2, image.q);
        find_near(candidates, count, image.q, wanted, near);
        pairs[k] = (pair){{own->t[0], own->t[1]}, .gap = lsp_distance(near[0]->q, image.q)};
        interpolate(job, near, wanted, image.q, pairs[k].image);
        gaps[k] = pairs[k].gap;
    }
    const double widest = 4 * lsp_quantile(gaps, taken, 0.3) + 1e-9 * job->diagonal;
    int kept = 0;
    for (int k = 0; k < taken; k++)
        if (pairs[k].gap <= widest)
            pairs[kept++] = pairs[k];
    return kept;
}

/* The median of t + t' in direction a. */
static double usual_sum(const lsp_job *job, int a, const pair *pairs, int count) {
    double sums[PAIRS], sine = 0, cosine = 0;
    const double turn = 2 * LSP_PI / period_of(job, a);
    for (int k = 0; k < count; k++) {
        sums[k] = pairs[k].own[a] + pairs[k].image[a];
        sine += sin(turn * sums[k]);
        cosine += cos(turn * sums[k]);
    }
    const double near = job->periodic[a] ? atan2(sine, cosine) / turn : 0;
    for (int k = 0; k < count; k++)
        sums[k] = difference(job, a, sums[k], near);
    return near + lsp_quantile(sums, count, 0.5);
}

/* How far the usual pair is from t + t' = `sum` in direction `reversed`, and t' = t in any other.
 */
static double usual_miss(const lsp_job *job, int reversed, double sum, const pair *pairs,
                         int count) {
    double misses[PAIRS] = {0};
    for (int k = 0; k < count; k++)
        for (int a = 0; a < job->param_dim; a++) {
            const double expected = a == reversed ? sum - pairs[k].own[a] : pairs[k].own[a];
            misses[k] += fabs(difference(job, a, pairs[k].image[a], expected)) / period_of(job, a);
        }
    return lsp_quantile(misses, count, 0.5);
}

/* Moves the domain of direction a so that its ends add up to `sum`. */
static void centre_domain(lsp_job *job, int a, double sum) {
    const double shift = difference(job, a, sum, job->low[a] + job->high[a]);
    job->layout->mirrored[a] = true;
    if (fabs(shift) < 1e-9 * period_of(job, a) || job->options->start_model)
        return;
    if (!job->periodic[a]) {
        *(shift < 0 ? &job->low[a] : &job->high[a]) += shift;
    } else if (job->layout->param == LSPIA_PARAM_GIVEN) {
        job->low[a] += shift / 2;
        job->high[a] += shift / 2;
    } else {
        job->layout->params.offset[a] -= shift / 2;
        for (int64_t k = 0; k < job->layout->kept[a].count; k++)
            job->layout->kept[a].values[k] -= shift / 2;
    }
}

static lspia_status choose_rule(lsp_job *job, const pair *pairs, int count) {
    int best = -1;
    double sums[2] = {0, 0}, least = usual_miss(job, -1, 0, pairs, count);
    for (int a = 0; a < job->param_dim; a++) {
        sums[a] = usual_sum(job, a, pairs, count);
        const double miss = usual_miss(job, a, sums[a], pairs, count);
        if (miss < least)
            least = miss, best = a;
    }
    if (!(least < MAX_MISS))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "--symmetry and the %s parameters contradict each other: the mirror does "
                        "not map the points' parameters onto each other; check the plane, or try "
                        "--param plane, which also completes half a shape",
                        lsp_param_name(job->layout->param));
    if (best >= 0)
        centre_domain(job, best, sums[best]);
    return LSPIA_OK;
}

lspia_status lsp_job_mirror(lsp_job *job) {
    const lspia_param param = job->layout->param;
    if (!lsp_asks_symmetry(job->options) || param == LSPIA_PARAM_HEIGHT ||
        param == LSPIA_PARAM_PLANE)
        return LSPIA_OK;
    lsp_samples placed = lsp_job_placed(job);
    placed.centre[0] = placed.centre[1] = placed.centre[2] = 0;
    const int64_t taken = LSP_MIN(placed.count, CANDIDATES);
    lsp_pin *candidates = lsp_alloc(taken, sizeof *candidates);
    if (!candidates)
        return LSP_NO_MEMORY(job->err, "the symmetry");
    int count = 0;
    for (int64_t k = 0; k < taken; k++) {
        const lsp_sample s = lsp_sample_at(&placed, lsp_spread_row(k, taken, placed.count));
        if (s.weight > 0 || (count == 0 && k == taken - 1))
            candidates[count++] = (lsp_pin){{s.t[0], s.t[1]}, {s.q[0], s.q[1], s.q[2]}};
    }
    pair pairs[PAIRS];
    count = find_pairs(job, candidates, count, pairs);
    lsp_free(candidates);
    return choose_rule(job, pairs, count);
}
