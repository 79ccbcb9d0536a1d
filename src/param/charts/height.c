/* The last coordinate as a function of the others. */
#include "base/globe.h"
#include "param/job.h"

static lspia_status widen(lsp_job *job, int a, double *low, double *high) {
    double range[2] = {*low, *high};
    lsp_job_widen(job, a, (double[]){a == 0, a == 1, 0}, (double[]){0, 0, 0}, range);
    if (!lsp_asks_domain(job->options)) {
        *low = range[0], *high = range[1];
        return LSPIA_OK;
    }
    if (range[1] - range[0] <= (*high - *low) * (1 + 1e-12))
        return LSPIA_OK;
    const bool skew = job->layout->mirrored[a] &&
                      fabs(range[0] + range[1] - *low - *high) > 1e-12 * (*high - *low);
    return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                    "%s and --domain contradict each other: the domain must reach from %.10g to "
                    "%.10g in %c",
                    skew ? "--symmetry" : "--pin", range[0], range[1], "xy"[a]);
}

static lspia_status find_range(lsp_job *job, int a, double *low, double *high) {
    const bool bounded = lsp_asks_domain(job->options);
    *low = bounded ? job->options->domain[2 * a] : job->input->survey->low[a];
    *high = bounded ? job->options->domain[2 * a + 1] : job->input->survey->high[a];
    if (bounded && !(*low < *high && isfinite(*high - *low)))
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "--domain has no extent in %c; give x0,x1%s with each pair rising", "xy"[a],
                        job -> param_dim == 2 ? ",y0,y1" : "");
    if (!(job->size[a] > 0))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "all points have the same %c, so they are no height field; try --param %s",
                        "xy"[a], job -> param_dim == 2 ? "plane" : "chord");
    return widen(job, a, low, high);
}

lspia_status lsp_place_height(lsp_job *job) {
    lsp_layout *layout = job->layout;
    const bool asked = job->options->param == LSPIA_PARAM_HEIGHT || lsp_asks_domain(job->options);
    if (!asked && !lsp_job_may_be_graph(job))
        return job->param_dim == 2 ? lsp_place_plane(job) : lsp_place_auto_spacing(job);
    layout->param = LSPIA_PARAM_HEIGHT;
    layout->params = lsp_params_from_columns(job->samples->coords, job->param_dim);
    /* A space curve has two heights over x. */
    layout->height = job->param_dim == job->samples->dim - 1;
    for (int a = 0; a < job->param_dim; a++) {
        double low, high;
        LSP_TRY(find_range(job, a, &low, &high));
        if (job->input->channel) {
            job->low[a] = low, job->high[a] = high;
            layout->side[a] = high - low;
            continue;
        }
        layout->params.origin[a] = low;
        layout->params.map[a][a] = 1 / (high - low);
        if (job->options->margin > 0) { /* Its points have parameters beyond 0 and 1. */
            job->low[a] = fmin((job->input->survey->low[a] - low) / (high - low), 0);
            job->high[a] = fmax((job->input->survey->high[a] - low) / (high - low), 1);
        }
        layout->side[a] = (high - low) * (job->high[a] - job->low[a]);
    }
    if (lsp_asks_symmetry(job->options) && !layout->mirrored[0] && !layout->mirrored[1])
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "--symmetry and --param height contradict each other: heights can be "
                        "mirrored only in x=D%s; for a shape, try --param plane",
                        job->param_dim == 2 ? " or y=D" : "");
    if (job->input->geographic && job->param_dim == 2) {
        double metres[2];
        lsp_metres_a_degree(job->centre[1], metres);
        layout->side[0] *= metres[0] / metres[1];
    }
    lsp_job_separate(job, &layout->params);
    return LSPIA_OK;
}
