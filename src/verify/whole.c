#include "verify/whole.h"

#include <string.h>

#include "base/error.h"
#include "fit/patches.h"
#include "points/samples.h"
#include "spline/model.h"

/* A loop ends once a round gains about a thousandth of the error, and rounding may grant it one
 * round more. An exact fit has only the solver's own error, a hundred times over. */
#define SHARE_OF_ERROR 1e-2
#define SHARE_OF_SIZE 1e-6

/* By then a fit of patches has taken each of its steps. Later ones that fight a fold magnify
 * rounding without bound. */
#define PATCH_ROUNDS 4

/* The area inside each loop, added up, as a share of the domain. */
static double trimmed_share(const lspia_model *model) {
    const lspia_spline *spline = &model->spline;
    double area = 0;
    for (int64_t loop = 0; loop < spline->trim_loops; loop++) {
        const int64_t first = spline->trim_start[loop], end = spline->trim_start[loop + 1];
        double twice = 0;
        for (int64_t i = first, before = end - 1; i < end; before = i++) {
            const double *from = spline->trim_uv + 2 * before, *to = spline->trim_uv + 2 * i;
            twice += (to[0] - from[0]) * (to[1] + from[1]);
        }
        area += fabs(twice) / 2;
    }
    for (int a = 0; a < model->space.param_dim; a++)
        area /= lsp_axis_high(&model->space.axis[a]) - lsp_axis_low(&model->space.axis[a]);
    return area;
}

/* By the host's search, so that only the models differ. */
static lspia_status find_distances(const lspia_model *model, const lspia_points *points,
                                   double *distances, lspia_error *err) {
    const lsp_samples all = lsp_samples_view(points);
    double rows[LSP_WHOLE_POINTS][3];
    lspia_points some = {
        .size = sizeof some, .dim = all.dim, .coords = {rows[0], 3, 1, LSPIA_HOST}};
    for (int64_t i = 0; i < all.count; i += all.count / LSP_WHOLE_POINTS + 1) {
        const lsp_sample sample = lsp_sample_at(&all, i);
        if (lsp_sample_is_finite(&sample) && sample.weight > 0)
            memcpy(rows[some.count++], sample.q, sizeof sample.q);
    }
    const lspia_options on_host = {.size = sizeof on_host, .backend = LSPIA_BACKEND_CPU};
    LSP_TRY(lspia_model_project(model, &some, &on_host, NULL, distances, NULL, NULL, err));
    for (int64_t i = 0; i < some.count; i++) /* Beside an edge, rounding decides the sign. */
        distances[i] = fabs(distances[i]);
    return LSPIA_OK;
}

lspia_status lsp_whole_see(lsp_whole_seen *whole, const lspia_points *points, lspia_options options,
                           lspia_error *err) {
    options.method = LSPIA_METHOD_AUTO;
    options.op = options.op || lsp_asks_for_patches(&options) ? options.op : LSPIA_OPERATOR_GRAM;
    options.mu = options.epsilon = options.stop_change = options.stop_gradient = 0;
    options.max_iterations = options.keep_residuals = options.keep_history = 0;
    lspia_result *result = NULL;
    LSP_TRY(lsp_asks_for_patches(&options)
                ? lsp_fit_patches(points, &options, (lsp_patch_limits){.rounds = PATCH_ROUNDS},
                                  &result, err)
                : lspia_fit(points, &options, &result, err));
    const lspia_model *model = lspia_result_model(result);
    const lspia_summary *summary = lspia_result_summary(result);
    const lspia_distances figures = summary->distances ? *summary->distances : (lspia_distances){0};
    double low[3], high[3];
    *whole = (lsp_whole_seen){
        summary->op,
        lsp_model_box(model, low, high),
        {summary->net[0], summary->net[1], summary->smooth_order, model->spline.trim_loops,
         summary->patches, summary->control_points},
        {(double)summary->rejected / (double)summary->points, trimmed_share(model)},
        {summary->rms, summary->max, figures.rms, figures.p95, figures.max}};
    const lspia_status status =
        find_distances(model, points, whole->lengths + LSP_WHOLE_LENGTHS - LSP_WHOLE_POINTS, err);
    lspia_result_destroy(result);
    return status;
}

static double larger(double most, double a, double b, double scale) {
    const double difference = a == b ? 0 : fabs(a - b) / scale;
    return difference > most || isnan(difference) ? difference : most;
}

double lsp_whole_difference(const lsp_whole_seen *reference, const lsp_whole_seen *other) {
    double most = memcmp(reference->choices, other->choices, sizeof other->choices) != 0;
    for (int k = 0; k < LSP_WHOLE_SHARES; k++)
        most = larger(most, reference->shares[k], other->shares[k], 1);
    for (int k = 0; k < LSP_WHOLE_LENGTHS; k++)
        most = larger(most, reference->lengths[k], other->lengths[k], reference->size);
    return most;
}

double lsp_whole_tolerance(const lsp_whole_seen *reference) {
    const double error = reference->size > 0 ? reference->lengths[0] / reference->size : 0;
    return SHARE_OF_SIZE + SHARE_OF_ERROR * fmin(error, 1);
}
