/* What the options ask for, before any point is looked at. */
#include <inttypes.h>

#include "param/job.h"
#include "spline/model.h"

const char *lsp_param_name(lspia_param param) {
    static const char *const names[] = {"auto",   "given", "uniform",  "chord", "centripetal",
                                        "height", "plane", "cylinder", "unfold"};
    return names[param];
}

static lspia_status decide_dimension(lsp_job *job) {
    const lspia_options *options = job->options;
    const lspia_model *start = options->start_model;
    const bool curve_asked = options->curve || (options->net[0] > 0 && options->net[1] == 0);
    if (options->knots_v && (curve_asked || job->samples->dim < 3))
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT, "a curve has no v: leave out --knots-v");
    const bool surface_asked =
        options->net[1] > 0 || options->knots_v || (start && start->space.param_dim == 2);
    if (curve_asked && job->input->channel && job->samples->dim == 3)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "values over u and v make a surface: leave out --curve, and give a net "
                        "two numbers, as in --net 20x20");
    if (curve_asked && surface_asked)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "a curve was asked for, but %s is a surface's; a curve takes one number, "
                        "as in --net 20, and a surface two, as in --net 20x20",
                        options->net[1] > 0 ? "the net" : "the start model");
    if (surface_asked && job->samples->dim < 3)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "a surface needs x, y and z, but the points have 2 coordinates; fit a "
                        "curve, as with --net 20, or name the columns with --columns");
    const bool has_t = job->samples->params.sources == 1;
    const bool curve = curve_asked || start || job->samples->dim < 3 || has_t ||
                       lsp_asked_tangent(options, 0) || lsp_asked_tangent(options, 1);
    job->param_dim = curve && !surface_asked ? 1 : 2;
    return LSPIA_OK;
}

static lspia_status check_net(const lsp_job *job) {
    const lspia_options *options = job->options;
    double total = 1;
    for (int a = 0; a < job->param_dim; a++) {
        const int degree = options->degree[a] ? options->degree[a] : options->degree[0];
        const int64_t net = options->net[a];
        if (degree < 0 || degree > LSPIA_MAX_DEGREE)
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT, "the degree is %d; use 1 to %d", degree,
                            LSPIA_MAX_DEGREE);
        const int least = LSP_MAX(degree, 1) + 1;
        if (net != 0 && net < least)
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "degree %d needs at least %d control points in a direction, but the "
                            "net has %" PRId64 "; raise --net%s",
                            least - 1, least, net, degree > 1 ? " or lower --degree" : "");
        total *= (double)net + (job->periodic[a] ? (degree ? degree : 3) : 0);
    }
    if (total > (double)LSP_MAX_NET)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "the net has %.0f control points, and the limit is %" PRId64
                        "; lower --net",
                        total, LSP_MAX_NET);
    return LSPIA_OK;
}

static lspia_status check_param(const lsp_job *job) {
    const lspia_param param = job->options->param;
    if ((unsigned)param > LSPIA_PARAM_UNFOLD || (unsigned)job->options->knots > LSPIA_KNOTS_AVERAGE)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "param or knots is none of the values in lspia.h");
    if (job->param_dim == 1 && job->periodic[1])
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "a curve has no v direction; close it with --periodic u");
    const bool bounded = lsp_asks_domain(job->options);
    if (bounded && param != LSPIA_PARAM_AUTO && param != LSPIA_PARAM_HEIGHT)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "--domain bounds a height fit, not --param %s; leave one of them out",
                        lsp_param_name(param));
    const bool closed = job->periodic[0] || job->periodic[1];
    if (closed && (param == LSPIA_PARAM_PLANE ||
                   (param == LSPIA_PARAM_HEIGHT && !bounded && !job->input->channel)))
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT, "a %s; for a closed shape use --param %s",
                        param == LSPIA_PARAM_PLANE
                            ? "plane fit cannot be periodic"
                            : "height fit cannot be periodic without --domain to give the period",
                        job->param_dim == 1 ? "chord or unfold" : "cylinder");
    return LSPIA_OK;
}

static lspia_status check_constraints(const lsp_job *job) {
    const lspia_options *options = job->options;
    const bool heights =
        job->samples->dim == job->param_dim + 1 && options->param == LSPIA_PARAM_HEIGHT;
    const bool repeats = lsp_asks_domain(options) && (job->periodic[0] || job->periodic[1]);
    if (!heights && (repeats || lsp_asks_limits(options)))
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "%s needs one height over x, or over x and y, or channels: it suits no "
                        "space curve and no other --param",
                        repeats ? "--periodic with --domain" : lsp_asks_limits(options));
    if (job->param_dim == 1 && options->monotone[1])
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "a curve has one direction, so --monotone takes one word");
    if (job->samples->dim == 2 && (options->start_tangent[2] != 0 || options->end_tangent[2] != 0 ||
                                   options->symmetry[2] != 0))
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "the points have no z, so a tangent or a mirror can have none");
    if (job->param_dim == 2 && options->creases > 0)
        lsp_warn(job->warnings, "one patch has no creases, so --creases was passed over");
    return LSPIA_OK;
}

/* An option that the start model settles may be repeated, but not contradicted. */
static lspia_status check_start(lsp_job *job) {
    const lspia_options *options = job->options;
    const lspia_model *start = options->start_model;
    LSP_TRY(lsp_model_need_shape(start, "shape to start from", job->err));
    if (start->dim != job->samples->dim)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the start model has %d coordinates and the points have %d; start from a "
                        "model of the same kind",
                        start->dim, job->samples->dim);
    for (int a = 0; a < job->param_dim; a++) {
        const lsp_axis *axis = &start->space.axis[a];
        const int degree = options->degree[a] ? options->degree[a] : options->degree[0];
        const char *differs = NULL;
        if (degree && degree != axis->degree)
            differs = "degree";
        if (options->net[a] && options->net[a] != lsp_axis_free(axis))
            differs = "net";
        if (options->periodic[a] && !axis->periodic)
            differs = "periodic";
        if (differs)
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "--%s differs from the start model, which has %" PRId64
                            " control points of degree %d in %c and is %s there; leave it out",
                            differs, lsp_axis_free(axis), axis->degree, "uv"[a],
                            axis -> periodic ? "periodic" : "open");
        job->periodic[a] = axis->periodic;
    }
    return LSPIA_OK;
}

lspia_status lsp_job_read_request(lsp_job *job) {
    for (int a = 0; a < 2; a++)
        job->periodic[a] = job->options->periodic[a];
    LSP_TRY(decide_dimension(job));
    LSP_TRY(check_net(job));
    if (job->options->start_model)
        LSP_TRY(check_start(job));
    LSP_TRY(check_constraints(job));
    return check_param(job);
}
