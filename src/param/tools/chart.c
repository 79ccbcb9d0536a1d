#include "param/tools/chart.h"

#include "base/memory.h"
#include "base/runtime.h"

void lsp_chart_release(lsp_chart *chart) {
    if (chart->destroy)
        chart->destroy(chart->shape);
    *chart = (lsp_chart){0};
}

void lsp_warn_of_misfit(const lsp_job *job, lspia_param param) {
    if (job->options->param == LSPIA_PARAM_AUTO)
        lsp_warn(job->warnings,
                 "one patch cannot cover this shape: it is closed, branched or in layers, and "
                 "even --param %s folds or tears it, so parts of the fit are wrong; split the "
                 "points and fit each part",
                 lsp_param_name(param));
    else
        lsp_warn(job->warnings,
                 "one patch cannot cover this shape with --param %s, which folds or tears it, so "
                 "parts of the fit are wrong; try --param auto, or split the points and fit each "
                 "part",
                 lsp_param_name(param));
}

/* Scales t [count][param_dim] to [0, 1] in direction a, and returns the length that this spans. */
static double normalise(const lsp_job *job, int a, double period, double *t) {
    const int64_t count = job->samples->count;
    double low = period > 0 ? 0 : INFINITY, high = period > 0 ? period : -INFINITY;
    for (int64_t i = 0; !(period > 0) && i < count; i++) {
        if (!lsp_job_counts(job, i))
            continue;
        low = LSP_MIN(low, t[i * job->param_dim + a]);
        high = LSP_MAX(high, t[i * job->param_dim + a]);
    }
    for (int64_t i = 0; i < count; i++) {
        double value = (t[i * job->param_dim + a] - low) / (high - low);
        if (period > 0)
            value -= floor(value);
        t[i * job->param_dim + a] = value > 0 ? LSP_MIN(value, 1) : 0;
    }
    return high - low;
}

lspia_status lsp_chart_place(lsp_job *job, const lsp_chart *chart) {
    if (job->partial)
        return lsp_job_ask_for_all(job);
    lsp_layout *layout = job->layout;
    const int64_t count = job->samples->count;
    const int param_dim = job->param_dim;
    double *stored = layout->storage = lsp_alloc(count, param_dim * sizeof *stored);
    if (!stored)
        return LSP_NO_MEMORY(job->err, "the parameters");
#pragma omp parallel for num_threads(lsp_threads_for(job->threads, count, 4096))
    for (int64_t i = 0; i < count; i++) {
        double q[3], t[2];
        lsp_cloud_frame_point(job, i, q);
        chart->locate(chart->shape, q, t);
        for (int a = 0; a < param_dim; a++)
            stored[i * param_dim + a] = t[a];
    }
    layout->param = chart->param;
    layout->params = lsp_params_from_rows(stored, param_dim);
    for (int a = 0; a < param_dim; a++) {
        layout->side[a] = job->diagonal * normalise(job, a, chart->period[a], stored);
        job->periodic[a] = job->periodic[a] || (chart->period[a] > 0 && lsp_job_may_close(job, a));
    }
    return LSPIA_OK;
}
