/* The user's own knots. */
#include <inttypes.h>

#include "base/memory.h"
#include "param/job.h"

/* Those of a height fit are in x and y. */
static double to_parameter(const lsp_layout *layout, int a, double knot) {
    const lsp_params *params = &layout->params;
    const int s = lsp_params_source_of(params, a);
    return layout->param == LSPIA_PARAM_HEIGHT ? (knot - params->origin[s]) * params->map[a][s]
                                               : knot;
}

static lspia_status refuse_outside(const lsp_job *job, int a, double knot) {
    const lsp_layout *layout = job->layout;
    double range[2] = {job->low[a], job->high[a]};
    for (int k = 0; k < 2 && layout->param == LSPIA_PARAM_HEIGHT; k++)
        range[k] = lsp_layout_coordinate(layout, a, range[k]);
    return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                    "--knots-%c has %.10g, outside the range of the %s parameters, which is %g to "
                    "%g: leave it out%s",
                    "uv"[a], knot, lsp_param_name(layout->param), range[0], range[1],
                    layout -> param == LSPIA_PARAM_HEIGHT ? ", or widen --domain" : "");
}

/* Knots on the ends are there anyway, so a whole knot vector serves as well as its interior. */
static lspia_status take_list(lsp_job *job, int a, lsp_sorted *kept) {
    const double *knots = lsp_asked_knots(job->options, a);
    const double slack = 1e-13 * (job->high[a] - job->low[a]);
    if (!(kept->values = lsp_alloc(job->options->knot_count[a], sizeof(double))))
        return LSP_NO_MEMORY(job->err, "the knots");
    for (int64_t k = 0; k < job->options->knot_count[a]; k++) {
        const double t = to_parameter(job->layout, a, knots[k]);
        if (t < job->low[a] - slack || t > job->high[a] + slack)
            return refuse_outside(job, a, knots[k]);
        if (t <= job->low[a] + slack || t >= job->high[a] - slack)
            continue;
        if (kept->count > job->degree[a] && kept->values[kept->count - job->degree[a] - 1] == t)
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "--knots-%c and --degree contradict each other: %.10g is repeated more "
                            "than the %d times that break a spline of degree %d",
                            "uv"[a], knots[k], job -> degree[a] + 1, job -> degree[a]);
        kept->values[kept->count++] = t;
    }
    return LSPIA_OK;
}

lspia_status lsp_job_take_knots(lsp_job *job) {
    lsp_layout *layout = job->layout;
    for (int a = 0; a < job->param_dim; a++) {
        if (!(layout->given[a] = lsp_asked_knots(job->options, a) != NULL))
            continue;
        LSP_TRY(take_list(job, a, &layout->kept[a]));
        job->net[a] = layout->kept[a].count + 1 + (job->periodic[a] ? 0 : job->degree[a]);
        if (job->options->net[a] && job->options->net[a] != job->net[a])
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "--knots-%c and --net contradict each other: those knots make %" PRId64
                            " control points; leave out --net",
                            "uv"[a], job -> net[a]);
        if (job->net[a] <= job->degree[a])
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "a closed direction of degree %d needs at least %d knots in --knots-%c",
                            job->degree[a], job->degree[a], "uv"[a]);
    }
    return LSPIA_OK;
}

bool lsp_layout_keeps(const lsp_layout *layout, int a, double t) {
    const lsp_axis *axis = &layout->space.axis[a];
    const double slack = 1e-9 * (lsp_axis_high(axis) - lsp_axis_low(axis));
    for (int64_t k = 0; k < layout->kept[a].count; k++)
        if (fabs(layout->kept[a].values[k] - t) <= slack)
            return true;
    return false;
}

bool lsp_layout_is_settled(const lsp_layout *layout, const lspia_options *options) {
    return options->net[0] || options->start_model ||
           (layout->given[0] && (layout->given[1] || layout->space.param_dim == 1));
}
