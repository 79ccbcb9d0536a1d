/* The degree, and a net that suits the number of points. A fit goes on to choose one that suits
 * their shape. */
#include <inttypes.h>

#include "base/memory.h"
#include "param/tools/sorted.h"

#define DEFAULT_DEGREE 3
#define MAX_CURVE_NET 1024
#define MAX_SURFACE_NET (128 * 128)
/* Points looked at to see whether the parameters lie on a few lines. */
#define LINE_SAMPLE 2048

static int asked_degree(const lsp_job *job, int a) {
    const int *degree = job->options->degree;
    return degree[a] ? degree[a] : degree[0];
}

static int points_needed(const lsp_job *job) {
    return (job->degree[0] + 1) * (job->param_dim == 2 ? job->degree[1] + 1 : 1);
}

static lspia_status refuse_too_few(const lsp_job *job, int distinct, const char *what) {
    const int highest = LSP_MAX(job->degree[0], job->degree[1]);
    return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                    "too few points: %d distinct %s%s, and a %s of degree %d needs %d; %s",
                    distinct, what, distinct == 1 ? "" : "s",
                    job->param_dim == 1 ? "curve" : "surface", highest, points_needed(job),
                    highest > 1 ? "lower --degree or add points" : "add points");
}

/* Lowers a degree that nobody asked for until the distinct points, or parameters, carry it. */
static lspia_status fit_degree_to(lsp_job *job, bool params) {
    const int distinct = lsp_job_count_distinct(job, params, points_needed(job));
    while (distinct < points_needed(job)) {
        const int a = job->degree[1] > job->degree[0];
        if (asked_degree(job, a) || job->degree[a] == 1)
            return refuse_too_few(job, distinct, params ? "parameter value" : "point");
        job->degree[a]--;
    }
    return LSPIA_OK;
}

static lspia_status choose_degree(lsp_job *job, const int64_t lines[2]) {
    for (int a = 0; a < job->param_dim; a++) {
        const int64_t net = job->options->net[a];
        const int64_t capacity = LSP_MIN(lines[a], net ? net : INT64_MAX) - 1;
        const int asked = asked_degree(job, a);
        job->degree[a] = asked ? asked : (int)LSP_MAX(1, LSP_MIN(DEFAULT_DEGREE, capacity));
    }
    if (job->layout->param != LSPIA_PARAM_GIVEN)
        LSP_TRY(fit_degree_to(job, false));
    return fit_degree_to(job, true);
}

/* How many values the parameter takes in direction a, or INT64_MAX for too many to matter. */
static lspia_status count_lines(const lsp_job *job, int a, int64_t *lines) {
    *lines = INT64_MAX;
    const bool separable = job->layout->params.separable;
    if (!separable && job->options->net[a])
        return LSPIA_OK;
    if (job->param_dim == 1 && job->weighted <= DEFAULT_DEGREE + 1) {
        *lines = lsp_job_count_distinct(job, true, DEFAULT_DEGREE + 1);
        return LSPIA_OK;
    }
    lsp_sorted sorted;
    LSP_TRY(lsp_sorted_params(job, a, LINE_SAMPLE, &sorted));
    const int64_t seen = sorted.count;
    const double range = job->high[a] - job->low[a];
    lsp_sorted_drop_repeats(&sorted, 1e-7 * range);
    /* A sample has met every line only if it met each many times. */
    if (seen > 0 && (separable || seen == job->weighted || sorted.count < seen / 12)) {
        const double span = sorted.values[sorted.count - 1] - sorted.values[0];
        *lines = sorted.count - (job->periodic[a] && span > range * (1 - 1e-7));
    }
    lsp_free(sorted.values);
    return LSPIA_OK;
}

/* Both rules grow more slowly than the points, so more points bring both more detail and less
 * noise. */
static double default_curve_net(const lsp_job *job) {
    const double points = (double)job->weighted;
    return fmin(fmin(fmax(points / 2, fmin(points, 8)), 2 * pow(points, 0.6) + 2), MAX_CURVE_NET);
}

/* Cells are square in space, unless a direction has too few lines for that. */
static void default_surface_net(const lsp_job *job, const int64_t lines[2], double net[2]) {
    const double total = fmin(1.5 * pow((double)job->weighted, 0.7), MAX_SURFACE_NET);
    const double *side = job->layout->side;
    double aspect = side[0] / side[1];
    if (job->layout->param == LSPIA_PARAM_GIVEN)
        aspect = 1;
    if (job->layout->params.separable)
        aspect = (double)lines[0] / (double)lines[1];
    net[0] = sqrt(total * aspect);
    net[0] = fmax(fmin(net[0], total / (job->degree[1] + 1)), job->degree[0] + 1);
    net[0] = fmin(fmax(net[0], total / (double)lines[1]), (double)lines[0]);
    net[1] = total / net[0];
}

static lspia_status check_curve_net(const lsp_job *job) {
    const lspia_options *options = job->options;
    const bool smoothed = options->smooth == LSPIA_SMOOTH_FIXED && options->lambda > 0;
    if (job->net[0] <= job->weighted || smoothed)
        return LSPIA_OK;
    return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                    "too few points: %" PRId64 ", and a curve of %" PRId64
                    " control points needs as many; %s or add points",
                    job->weighted, job->net[0],
                    options->knots_u ? "give fewer knots" : "lower --net");
}

lspia_status lsp_job_choose_net(lsp_job *job) {
    int64_t *lines = job->layout->lines;

    for (int a = 0; a < job->param_dim; a++)
        LSP_TRY(count_lines(job, a, &lines[a]));
    LSP_TRY(choose_degree(job, lines));
    double net[2] = {0};
    if (job->param_dim == 2)
        default_surface_net(job, lines, net);
    else
        net[0] = default_curve_net(job);
    for (int a = 0; a < job->param_dim; a++) {
        const int64_t chosen = LSP_MAX(LSP_MIN(llround(net[a]), lines[a]), job->degree[a] + 1);
        job->net[a] = job->options->net[a] ? job->options->net[a] : chosen;
    }
    LSP_TRY(lsp_job_take_knots(job));
    return job->param_dim == 1 ? check_curve_net(job) : LSPIA_OK;
}
