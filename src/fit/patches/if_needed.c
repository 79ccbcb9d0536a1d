/* Whether one patch can cover a shape shows best in a fit of one. */
#include "base/error.h"
#include "base/vec3.h"
#include "fit/engine/options.h"
#include "fit/patches/patches.h"
#include "fit/patches/tuning.h"
#include "fit/result.h"

static bool is_far_off(const lspia_points *points, const lspia_result *result) {
    const lsp_samples rows = lsp_samples_view(points);
    if (result->summary.param_dim != 2 || points->dim != 3 || points->param_dim ||
        points->geographic || points->grid[0] || lsp_samples_on_device(&rows))
        return false;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < rows.count; i += 1 + rows.count / 4096)
        for (int c = 0; c < 3; c++) {
            low[c] = fmin(low[c], lsp_column_at(&rows.coords[c], i));
            high[c] = fmax(high[c], lsp_column_at(&rows.coords[c], i));
        }
    lsp_sub3(high, low, high);
    return result->summary.rms > LSP_FAR_OFF * lsp_norm3(high);
}

/* Replaces `*result` if patches come much nearer. That the points do not suit them is no failure.
 */
static lspia_status try_patches(const lspia_points *points, const lspia_options *options,
                                lspia_result **result, lspia_error *err) {
    lspia_result *several = NULL;
    const lspia_status status = lsp_fit_patches(points, options, &several, err);
    if (status == LSPIA_OK && LSP_MUCH_NEARER * several->summary.rms < (*result)->summary.rms) {
        lsp_warn(&several->warnings, "one patch cannot cover this shape, so it has several; "
                                     "--patches 1 keeps to one");
        lspia_result *single = *result;
        several->summary.seconds += single->summary.seconds;
        *result = several;
        several = single;
    }
    lspia_result_destroy(several);
    return status == LSPIA_ERR_DATA || status == LSPIA_ERR_UNSUPPORTED ? LSPIA_OK : status;
}

static lspia_status fit_either(const lspia_points *points, const lspia_options *options,
                               lsp_single_fit *fit_one, lspia_result **result, lspia_error *err) {
    const bool may_switch =
        options->patches == LSPIA_PATCHES_IF_NEEDED && !lsp_option_of_one_patch(options);
    /* A tolerance would drive one patch through all the vertices, however wildly. */
    const bool pilots = may_switch && points->face_count > 0 && lsp_options_loop(options);
    lspia_options first = *options;
    if (pilots)
        first.max_error = first.rms_error = first.correct = 0;
    LSP_TRY(fit_one(points, &first, result, err));
    const bool far_off = (may_switch || points->face_count > 0) && is_far_off(points, *result);
    LSP_TRY(far_off && may_switch ? try_patches(points, options, result, err) : LSPIA_OK);
    if (far_off && !may_switch)
        lsp_warn(
            &(*result)->warnings,
            "one patch is far from this mesh: a closed or branched shape needs --patches auto");
    if (!pilots || (*result)->summary.patches > 1)
        return LSPIA_OK;
    lspia_result_destroy(*result);
    *result = NULL;
    return fit_one(points, options, result, err);
}

lspia_status lsp_fit_one_or_more(const lspia_points *points, const lspia_options *options,
                                 lsp_single_fit *fit_one, lspia_result **result, lspia_error *err) {
    const lspia_status status = lsp_asks_for_patches(options)
                                    ? lsp_fit_patches(points, options, result, err)
                                    : fit_either(points, options, fit_one, result, err);
    if (status != LSPIA_OK) {
        lspia_result_destroy(*result);
        *result = NULL;
    }
    return status;
}
