/* Choosing how to space a curve's points, which are in order. Each way is scored by how well a
 * point that is held out follows from its neighbours. */
#include "base/memory.h"
#include "param/tools/sorted.h"

/* More points lie so close that chords are as good as any spacing. */
#define FEW_POINTS 512
/* Fewer show too little of themselves to choose by, or to tell jitter from shape. */
#define MIN_POINTS 9
#define MIN_FOR_JITTER 64
/* Another spacing must leave less than this of the squared misses of chords. */
#define CLEARLY_BETTER 0.1
#define HELD_OUT 96
/* A wider window may miss by this much more, in squares, since it leaves steadier steps. */
#define WIDER 1.1
/* Jitter that lengthens the path by less than this does no harm. */
#define INFLATED 1.02
/* A step of this many mean steps is a gap, which no window spans. */
#define GAP 5.0

/* The points of positive weight. */
typedef struct {
    const lsp_job *job;
    int64_t count;
    int64_t *rows; /* NULL if they are all. */
} track;

static int64_t row_of(const track *path, int64_t k) {
    return path->rows ? path->rows[k] : k;
}

static double chord_of(const track *path, int64_t from, int64_t to) {
    double p[3], q[3];
    lsp_job_point(path->job, row_of(path, from), p);
    lsp_job_point(path->job, row_of(path, to), q);
    return lsp_distance(p, q);
}

/* The sum of the squared misses of the cubics through each point's four neighbours. It is not a
 * number if a point repeats. */
static double score_spacing(const lsp_job *job, lspia_param spacing) {
    double q[FEW_POINTS][3], t[FEW_POINTS], sum = 0;
    for (int k = 0; k < job->samples->count; k++) {
        lsp_job_point(job, k, q[k]);
        t[k] = k > 0 ? t[k - 1] + lsp_spacing_step(spacing, lsp_distance(q[k - 1], q[k])) : 0;
        if (k < 4)
            continue;
        double miss[3];
        lsp_cubic_miss(q + k - 4, t + k - 4, miss);
        sum += lsp_dot3(miss, miss);
    }
    return sum;
}

static lspia_param choose_spacing(const lsp_job *job) {
    const int64_t count = job->samples->count;
    lspia_param best = LSPIA_PARAM_CHORD;
    /* Even steps would count points of weight 0, and a seam of any length, as one each. */
    if (count < MIN_POINTS || count > FEW_POINTS || job->weighted < count ||
        job->options->periodic[0])
        return best;
    const double negligible = 1e-6 * job->diagonal;
    double bar =
        CLEARLY_BETTER * score_spacing(job, best) - (double)count * negligible * negligible;
    for (size_t k = 1; bar > 0 && k < LSP_COUNT(lsp_spacings); k++) {
        const double score = score_spacing(job, lsp_spacings[k]);
        if (score < bar) {
            best = lsp_spacings[k];
            bar = score;
        }
    }
    return best;
}

/* Adds the points `from` to `to` steps before and after point k, as measured from it. */
static void add_neighbours(const track *path, int64_t k, int64_t from, int64_t to, double sum[3]) {
    double middle[3], q[3];
    lsp_job_point(path->job, row_of(path, k), middle);
    for (int64_t n = 2 * from; n <= 2 * to + 1; n++) {
        lsp_job_point(path->job, row_of(path, n % 2 ? k + n / 2 : k - n / 2), q);
        for (int c = 0; c < 3; c++)
            sum[c] += q[c] - middle[c];
    }
}

/* How many points on each side a moving mean should take; 0 if there is no jitter to take out.
 * `step` receives the mean chord. */
static int64_t choose_window(const track *path, double *step) {
    const int64_t margin = path->count / 16, inner = path->count - 2 * margin;
    const int asked = (int)LSP_MIN(inner / 2, HELD_OUT);
    double sums[HELD_OUT][3] = {{0}}, least = INFINITY, steady = 0;
    int64_t window = 0;
    for (int64_t half = 1; half <= margin; half *= 2) {
        double score = 0;
        for (int n = 0; n < asked; n++) {
            add_neighbours(path, margin + lsp_spread_row(n, asked, inner), half / 2 + 1, half,
                           sums[n]);
            score += lsp_dot3(sums[n], sums[n]) / (double)(half * half);
        }
        if (!(score < WIDER * least))
            break;
        least = fmin(least, score);
        window = half;
    }
    *step = 0;
    for (int n = 0; window > 2 && n < asked; n++) {
        const int64_t k = margin + lsp_spread_row(n, asked, inner);
        *step += (chord_of(path, k - 1, k) + chord_of(path, k, k + 1)) / (2 * asked);
        steady += chord_of(path, k - window, k + window) / (double)(2 * window * asked);
    }
    return *step > INFLATED * steady ? window : 0;
}

/* Continues t from point `first` to `last` by the chords of the moving mean, each of which is a
 * chord across its window, shared out. */
static void space_run(const track *path, int64_t first, int64_t last, int64_t window, double *t) {
    const int64_t width = LSP_MIN(2 * window + 1, last - first);
    for (int64_t k = first; k < last; k++) {
        const int64_t from = LSP_MAX(first, LSP_MIN(k - window, last - width));
        t[row_of(path, k + 1)] =
            t[row_of(path, k)] + chord_of(path, from, from + width) / (double)width;
    }
}

static lspia_status place_steadily(lsp_job *job, const track *path, int64_t window, double step) {
    lsp_layout *layout = job->layout;
    double *t = layout->storage = lsp_alloc_zero(job->samples->count, sizeof *t);
    if (!t)
        return LSP_NO_MEMORY(job->err, "the parameters");
    const int64_t end = path->count - 1;
    for (int64_t first = 0, last = 0; last <= end; last++) {
        if (last < end && chord_of(path, last, last + 1) < GAP * step)
            continue;
        space_run(path, first, last, window, t);
        space_run(path, last, LSP_MIN(last + 1, end), 0, t);
        first = last + 1;
    }
    for (int64_t i = 1; path->rows && i < job->samples->count; i++)
        t[i] = LSP_MAX(t[i], t[i - 1]);
    layout->param = LSPIA_PARAM_CHORD;
    layout->side[0] = t[row_of(path, end)] + (job->periodic[0] ? chord_of(path, end, 0) : 0);
    layout->params = lsp_params_from_rows(t, 1);
    layout->params.map[0][0] = 1 / layout->side[0];
    return LSPIA_OK;
}

lspia_status lsp_place_auto_spacing(lsp_job *job) {
    if (job->partial)
        return lsp_job_ask_for_all(job);
    if (job->weighted < MIN_FOR_JITTER)
        return lsp_place_sequence(job, choose_spacing(job));
    track path = {job, job->weighted, NULL};
    if (job->weighted < job->samples->count) {
        if (!(path.rows = lsp_alloc(path.count, sizeof *path.rows)))
            return LSP_NO_MEMORY(job->err, "the parameters");
        for (int64_t i = 0, k = 0; i < job->samples->count; i++)
            if (lsp_job_counts(job, i))
                path.rows[k++] = i;
    }
    double step;
    const int64_t window = choose_window(&path, &step);
    const lspia_status status = window > 0 ? place_steadily(job, &path, window, step)
                                           : lsp_place_sequence(job, choose_spacing(job));
    lsp_free(path.rows);
    return status;
}
