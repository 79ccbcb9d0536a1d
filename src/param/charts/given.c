/* Parameters that came with the points. */
#include "param/job.h"

/* A point on one of the outermost lines of equal parameter. */
typedef struct {
    double t, across;
    int64_t row;
} line_start;

static bool comes_before(const line_start *a, const line_start *b) {
    return a->t < b->t || (a->t == b->t && a->across < b->across);
}

/* The starts of the two lowest lines in direction a, or with a `sign` of -1 the two highest. */
static void find_outer_lines(const lsp_job *job, int a, double sign, line_start outer[2]) {
    outer[0] = outer[1] = (line_start){INFINITY, INFINITY, -1};
    for (int64_t i = 0; i < job->samples->count; i++) {
        double t[2];
        lsp_sample_params(job->samples, i, t);
        const line_start here = {sign * t[a != 0], t[a == 0], i};
        if (!lsp_job_counts(job, i) || !comes_before(&here, &outer[1]))
            continue;
        if (comes_before(&here, &outer[0])) {
            outer[1] = here.t < outer[0].t ? outer[0] : outer[1];
            outer[0] = here;
        } else if (here.t > outer[0].t) {
            outer[1] = here;
        }
    }
}

static double distance_between(const lsp_job *job, line_start from, line_start to) {
    double p[3], q[3];
    lsp_job_point(job, from.row, p);
    lsp_job_point(job, to.row, q);
    return lsp_distance(p, q);
}

/* Angles of 0, 10, ... 350 degrees have a period of 360: unless the last points repeat the first,
 * the period is longer than the parameters' range by the step across the seam. */
static void close_period(lsp_job *job, int a) {
    line_start first[2], last[2];
    find_outer_lines(job, a, 1, first);
    find_outer_lines(job, a, -1, last);
    if (first[1].row < 0)
        return;
    const double steps[2] = {first[1].t - first[0].t, last[1].t - last[0].t};
    const double beside =
        (distance_between(job, first[0], first[1]) + distance_between(job, last[0], last[1])) / 2;
    const double seam = distance_between(job, first[0], last[0]);
    if (seam < 0.25 * beside || seam <= 1e-9 * job->diagonal)
        return;
    double step = (steps[0] + steps[1]) / 2;
    if (job->param_dim == 1 && fabs(steps[0] - steps[1]) > 0.01 * step && beside > 0)
        step *= seam / beside;
    job->high[a] = LSP_MAX(job->high[a], job->low[a] + (step - last[0].t - first[0].t));
}

lspia_status lsp_place_given(lsp_job *job) {
    const lsp_params *given = &job->samples->params;
    if (given->sources != job->param_dim)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "--param given needs %s, but the points have %s; name the columns, as in "
                        "--columns x,y,z,%s, or use another --param",
                        job->param_dim == 1 ? "a t column for a curve" : "u and v columns",
                        given->sources == 0 ? "none" : (given->sources == 1 ? "t" : "u and v"),
                        job->param_dim == 1 ? "t" : "u,v");
    lsp_layout *layout = job->layout;
    layout->param = LSPIA_PARAM_GIVEN;
    layout->params = *given;
    for (int a = 0; a < job->param_dim; a++) {
        job->low[a] = job->input->survey->t_low[a];
        job->high[a] = job->input->survey->t_high[a];
        const double range = job->high[a] - job->low[a];
        if (!(range > 0 && isfinite(range)))
            return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                            "the given %c runs from %g to %g, which is no usable range; check "
                            "--columns, or use another --param",
                            job->param_dim == 1 ? 't' : "uv"[a], job -> low[a], job -> high[a]);
        if (job->periodic[a] && !job->options->start_model) {
            if (job->partial)
                return lsp_job_ask_for_all(job);
            close_period(job, a);
        }
        layout->side[a] = job->high[a] - job->low[a];
    }
    lsp_job_separate(job, &layout->params);
    return LSPIA_OK;
}
