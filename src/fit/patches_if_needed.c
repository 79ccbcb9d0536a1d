/* Whether one patch can cover a shape shows best in a fit of one. */
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/vec3.h"
#include "fit/engine/options.h"
#include "fit/patches.h"
#include "fit/patches/tuning.h"
#include "fit/result.h"
#include "mesh/triangles.h"

static uint64_t place_key(const double q[3]) {
    uint64_t key = 0, bits;
    for (int c = 0; c < 3; c++) {
        memcpy(&bits, &(double){q[c] + 0.0}, sizeof bits);
        key = lsp_hash(key ^ bits ^ bits >> 32);
    }
    return key;
}

/* One patch may pass through every vertex of a closed mesh, and still be another shape. */
static bool misses_closed_mesh(const lspia_points *points, const lsp_samples *rows,
                               const lspia_model *model) {
    uint64_t unpaired = 0;
    double area = 0, normal[3];
    for (int64_t f = 0; f < points->face_count; f++) {
        lsp_sample corner[3];
        for (int k = 0; k < 3; k++) {
            const int64_t row = points->faces[3 * f + k];
            if (row < 0 || row >= rows->count)
                return false;
            corner[k] = lsp_sample_at(rows, row);
        }
        for (int k = 0; k < 3; k++)
            unpaired ^= lsp_hash(place_key(corner[k].q) + place_key(corner[(k + 1) % 3].q));
        area += lsp_triangle_normal(corner[0].q, corner[1].q, corner[2].q, normal);
    }
    lspia_measures own = LSPIA_INIT(lspia_measures);
    return area > 0 && !unpaired && lspia_model_measure(model, &own, NULL) == LSPIA_OK &&
           !(fabs(own.area / area - 1) < LSP_OTHER_AREA);
}

/* The RMS error that patches must beat by far, or 0 if one patch does well enough. */
static double error_to_beat(const lspia_points *points, const lspia_result *result) {
    const lsp_samples rows = lsp_samples_view(points);
    if (points->dim != 3 || points->param_dim || points->geographic || lsp_samples_on_device(&rows))
        return 0;
    if (points->faces && misses_closed_mesh(points, &rows, result->model))
        return INFINITY;
    if (result->summary.param_dim != 2 || points->grid[0] ||
        strcmp(result->summary.param, "height") == 0)
        return 0;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < rows.count; i += 1 + rows.count / 4096)
        for (int c = 0; c < 3; c++) {
            low[c] = fmin(low[c], lsp_column_at(&rows.coords[c], i));
            high[c] = fmax(high[c], lsp_column_at(&rows.coords[c], i));
        }
    lsp_sub3(high, low, high);
    return result->summary.rms > LSP_FAR_OFF * lsp_norm3(high) ? result->summary.rms : 0;
}

/* Replaces `*result` if patches come much nearer. That the points do not suit them is no failure.
 */
static lspia_status try_patches(const lspia_points *points, const lspia_options *options,
                                double rival, lspia_result **result, lspia_error *err) {
    lspia_result *several = NULL;
    const lspia_status status = lsp_fit_patches(points, options, rival, &several, err);
    if (status == LSPIA_OK && LSP_MUCH_NEARER * several->summary.rms < rival) {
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
    const double rival = may_switch || points->face_count > 0 ? error_to_beat(points, *result) : 0;
    LSP_TRY(rival > 0 && may_switch ? try_patches(points, options, rival, result, err) : LSPIA_OK);
    if (rival > 0 && !may_switch)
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
                                    ? lsp_fit_patches(points, options, 0, result, err)
                                    : fit_either(points, options, fit_one, result, err);
    if (status != LSPIA_OK) {
        lspia_result_destroy(*result);
        *result = NULL;
    }
    return status;
}
