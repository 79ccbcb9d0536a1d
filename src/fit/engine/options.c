#include "fit/engine/options.h"

#include <math.h>

#include "base/error.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "param/asked.h"
#include "solve/method.h"
#include "spline/model.h"
#include "spline/shell.h"

static const char *const KNOTS[] = {"auto", "uniform", "average"};
static const char *const OPERATORS[] = {"auto", "csr", "gram", "grid"};

const char *lsp_knots_name(lspia_knots knots) {
    return KNOTS[knots];
}

const char *lsp_operator_name(lspia_operator op) {
    return OPERATORS[op];
}

const char *lsp_options_loop(const lspia_options *options) {
    return options->correct > 0     ? "--correct"
           : options->optimize      ? "--optimize"
           : options->max_error > 0 ? "--max-error"
           : options->rms_error > 0 ? "--rms-error"
           : options->ground        ? "--ground"
           : options->robust        ? "--robust"
           : options->trim          ? "--trim"
                                    : NULL;
}

static lspia_status check_integers(const lspia_options *options, lspia_error *err) {
    const struct {
        const char *name;
        int64_t value, least, most;
    } fields[] = {
        {"degree", options->degree[0], 0, LSPIA_MAX_DEGREE},
        {"degree", options->degree[1], 0, LSPIA_MAX_DEGREE},
        {"net", options->net[0], 0, LSP_MAX_NET},
        {"net", options->net[1], 0, options->net[0] > 0 ? LSP_MAX_NET : 0},
        {"param", options->param, 0, LSPIA_PARAM_UNFOLD},
        {"knots", options->knots, 0, LSP_COUNT(KNOTS) - 1},
        {"start", options->start, 0, LSPIA_START_MODEL},
        {"cycle", options->cycle, 0, INT64_MAX},
        {"max-iterations", options->max_iterations, LSPIA_NO_ITERATIONS, INT64_MAX},
        {"smooth", options->smooth, 0, LSPIA_SMOOTH_FIXED},
        {"smooth-order", options->smooth_order, 0, LSPIA_MAX_DEGREE},
        {"correct", options->correct, 0, INT32_MAX},
        {"optimize", options->optimize, 0, LSPIA_OPTIMIZE_WEIGHTS | LSPIA_OPTIMIZE_KNOTS},
        {"backend", options->backend, 0, LSPIA_BACKEND_REFERENCE},
        {"operator", options->op, 0, LSP_COUNT(OPERATORS) - 1},
        {"kernels", options->kernels, 0, LSPIA_KERNELS_AVX512},
        {"device", options->device, 0, INT32_MAX},
        {"threads", options->threads, 0, LSP_MAX_THREADS},
        {"distance", options->distance, 0, LSPIA_DISTANCE_VERTICAL},
        {"monotone", options->monotone[0], 0, LSPIA_MONOTONE_DECREASING},
        {"monotone", options->monotone[1], 0, LSPIA_MONOTONE_DECREASING},
        {"knot_count", options->knot_count[0], 0, options->knots_u ? LSP_MAX_NET : 0},
        {"knot_count", options->knot_count[1], 0, options->knots_v ? LSP_MAX_NET : 0},
        {"memory", options->memory, 0, INT64_MAX},
    };
    for (size_t k = 0; k < LSP_COUNT(fields); k++)
        if (fields[k].value < fields[k].least || fields[k].value > fields[k].most)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "the option %s is %lld, and must be from %lld to %lld", fields[k].name,
                            (long long)fields[k].value, (long long)fields[k].least,
                            (long long)fields[k].most);
    if (!lsp_method_find(options->method))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the option method is %d, which names no method",
                        (int)options->method);
    return LSPIA_OK;
}

static lspia_status check_reals(const lspia_options *options, lspia_error *err) {
    const struct {
        const char *name;
        double value;
    } fields[] = {
        {"mu", options->mu},
        {"epsilon", options->epsilon},
        {"stop-change", options->stop_change},
        {"stop-gradient", options->stop_gradient},
        {"smooth", options->lambda},
        {"smooth-aspect", options->smooth_aspect},
        {"smooth-tension", options->smooth_tension},
        {"max-error", options->max_error},
        {"rms-error", options->rms_error},
        {"ground-width", options->ground_width},
        {"margin", options->margin},
    };
    for (size_t k = 0; k < LSP_COUNT(fields); k++)
        if (!(fields[k].value >= 0 && fields[k].value < INFINITY))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "the option %s is %g, and must be finite and not negative",
                            fields[k].name, fields[k].value);
    return LSPIA_OK;
}

static bool is_range(const double ends[2]) {
    return ends[0] < ends[1] && ends[1] - ends[0] < INFINITY;
}

static lspia_status check_together(const lspia_options *options, lspia_error *err) {
    const double *domain = options->domain;
    const bool has_x = domain[0] != 0 || domain[1] != 0, has_y = domain[2] != 0 || domain[3] != 0;
    if (((has_x || has_y) && !is_range(domain)) || (has_y && !is_range(domain + 2)))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--domain takes x0,x1,y0,y1 with x0 < x1 and y0 < y1");
    if (options->smooth_tension > 0 && options->smooth_order == 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--smooth-order 1 is all tension: leave out --smooth-tension");
    if (options->patches > 1 || options->patches == LSPIA_AUTO_PATCHES)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--patches is for one fit of points in memory; lspia_fit_batch(), "
                        "frames, a plan, a stream and a sweep each take single splines");
    if (options->start_model)
        LSP_TRY(lsp_model_need_one(options->start_model, "net to start from", err));
    if (options->start == LSPIA_START_MODEL && !options->start_model)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the start is a model, but start_model is NULL");
    return LSPIA_OK;
}

static lspia_status check_knot_list(const lspia_options *options, int a, lspia_error *err) {
    const double *knots = lsp_asked_knots(options, a);
    for (int64_t k = 0; k < options->knot_count[a]; k++)
        if (!isfinite(knots[k]) || (k > 0 && knots[k] < knots[k - 1]))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--knots-%c must be finite and in rising order, and knot %lld is not",
                            "uv"[a], (long long)k + 1);
    if (knots && options->start_model)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--knots-%c and a --start model both give the knots: leave one out",
                        "uv"[a]);
    return LSPIA_OK;
}

static bool is_finite_list(const double *values, int count) {
    bool finite = true;
    for (int k = 0; k < count; k++)
        finite = finite && isfinite(values[k]);
    return finite;
}

/* Leaves the directions as units. */
static lspia_status settle_constraints(lspia_options *options, lspia_error *err) {
    if (!is_finite_list(options->start_tangent, 3) || !is_finite_list(options->end_tangent, 3) ||
        !is_finite_list(options->symmetry, 4))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a tangent or the symmetry is not finite");
    if (lsp_asks_bounds(options) && !(options->bounds[0] < options->bounds[1]))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--bounds takes low,high with low < high");
    if (!(options->creases >= 0 && options->creases <= 180) &&
        options->creases != LSPIA_NO_CREASES && options->creases != LSPIA_AUTO_CREASES)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--creases takes an angle of up to 180 degrees");
    if (lsp_asks_ends(options) && (options->periodic[0] || options->periodic[1]))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a closed curve has no ends: give %s or --periodic, not both",
                        lsp_asks_ends(options));
    if (options->creases > 0 && (lsp_asks_knots(options) || options->start_model))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--creases and %s contradict each other, since corners need knots of their "
                        "own: leave one out",
                        options->start_model ? "--start" : "--knots-u");
    for (int a = 0; a < 2; a++) {
        LSP_TRY(check_knot_list(options, a, err));
        if (options->monotone[a] && options->periodic[a])
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--monotone and --periodic contradict each other along %c", "xy"[a]);
    }
    lsp_normalize3(options->start_tangent);
    lsp_normalize3(options->end_tangent);
    if (lsp_asks_symmetry(options))
        options->symmetry[3] /= lsp_normalize3(options->symmetry);
    return LSPIA_OK;
}

/* The options that only a height fit has. */
static lspia_status settle_heights(lspia_options *options, lspia_error *err) {
    options->ground = options->ground || options->ground_width > 0;
    options->robust = options->robust && !options->ground; /* It would take the trees back. */
    if (options->margin > 0 && !(options->domain[0] < options->domain[1]))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--margin lies round a tile: add --domain");
    if (options->margin > 0 && (options->trim || options->start_model))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a fit with --margin is cut to --domain, %s",
                        options->trim ? "so it takes no --trim: --max-gap empties a raster's holes"
                                      : "so it cannot keep the knots of a --start model");
    const bool repeats = (options->periodic[0] || options->periodic[1]) && lsp_asks_domain(options);
    if (repeats && (options->margin > 0 || options->ground || options->trim))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "heights that are --periodic take no --margin, --ground or --trim");
    const char *asker = options->ground                                ? "--ground"
                        : options->distance == LSPIA_DISTANCE_VERTICAL ? "--distance vertical"
                        : repeats                                      ? "--periodic with --domain"
                                                                       : lsp_asks_limits(options);
    if (!asker)
        return LSPIA_OK;
    if (options->param == LSPIA_PARAM_AUTO)
        options->param = LSPIA_PARAM_HEIGHT;
    /* Given parameters may be a channel's, which only the points can tell. */
    const bool may_be_channel = options->param == LSPIA_PARAM_GIVEN && !options->ground &&
                                options->distance != LSPIA_DISTANCE_VERTICAL;
    if ((options->param != LSPIA_PARAM_HEIGHT && !may_be_channel) || options->correct ||
        options->optimize || (options->start_model && options->start_model->space.weights))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "%s needs plain heights over x and y: leave out --param, --correct, "
                        "--optimize and any NURBS to start from",
                        asker);
    return LSPIA_OK;
}

lspia_status lsp_options_take(const lspia_options *given, lspia_options *options,
                              lspia_error *err) {
    LSP_TRY(lsp_take_sized(options, sizeof *options, given, "lspia_options", err));
    LSP_TRY(check_integers(options, err));
    LSP_TRY(check_reals(options, err));
    if (options->start_model && options->start == LSPIA_START_AUTO)
        options->start = LSPIA_START_MODEL;
    if (options->lambda > 0)
        options->smooth = LSPIA_SMOOTH_FIXED;
    LSP_TRY(check_together(options, err));
    LSP_TRY(settle_constraints(options, err));
    return settle_heights(options, err);
}
