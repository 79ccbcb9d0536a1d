/* Whether one patch can cover a shape shows best in a fit of one. */
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/vec3.h"
#include "fit/engine/options.h"
#include "fit/patches.h"
#include "fit/patches/tuning.h"
#include "fit/result.h"
#include "mesh/table.h"
#include "mesh/triangles.h"
#include "spline/eval.h"

static uint64_t place_key(const double q[3]) {
    uint64_t key = 0, bits;
    for (int c = 0; c < 3; c++) {
        memcpy(&bits, &(double){q[c] + 0.0}, sizeof bits);
        key = lsp_hash(key ^ bits ^ bits >> 32);
    }
    return key;
}

/* False if a corner is no row. */
static bool read_face(const lspia_points *points, const lsp_samples *rows, int64_t f,
                      lsp_sample corner[3]) {
    for (int k = 0; k < 3; k++) {
        const int64_t row = points->faces[3 * f + k];
        if (row < 0 || row >= rows->count)
            return false;
        corner[k] = lsp_sample_at(rows, row);
    }
    return true;
}

/* Of the edges that an odd number of faces have; -1 if memory ran out. */
static double border_length(const lspia_points *points, const lsp_samples *rows) {
    lsp_table table;
    lsp_sample corner[3];
    double length = 0;
    if (!lsp_table_create(&table, 3 * points->face_count))
        return -1;
    for (int64_t f = 0; f < points->face_count && read_face(points, rows, f, corner); f++)
        for (int k = 0; k < 3; k++) {
            const double *a = corner[k].q, *b = corner[(k + 1) % 3].q;
            const uint64_t key = place_key(a) + place_key(b);
            lsp_table_slot *slot = lsp_table_find(&table, key);
            *slot = (lsp_table_slot){key, slot->index != 1};
            length += (slot->index ? 1 : -1) * lsp_distance(a, b);
        }
    lsp_free(table.slots);
    return fabs(length);
}

/* Of the sides that are no seam, by a few chords of each. A pole adds nothing. */
static double open_length(const lspia_model *model) {
    enum { CHORDS = 16 };
    const lsp_axis *axis = model->space.axis;
    double length = 0, points[2][3] = {{0}};
    for (int side = 0; model->space.param_dim == 2 && side < 4; side++)
        for (int k = 0, a = side / 2; !axis[a].periodic && k <= CHORDS; k++) {
            const double low = lsp_axis_low(&axis[1 - a]), high = lsp_axis_high(&axis[1 - a]);
            double t[2];
            t[a] = side % 2 ? lsp_axis_high(&axis[a]) : lsp_axis_low(&axis[a]);
            t[1 - a] = low + (high - low) * k / CHORDS;
            lsp_model_point(model, t[0], t[1], points[k % 2]);
            length += k > 0 ? lsp_distance(points[0], points[1]) : 0;
        }
    return length;
}

/* One patch may pass through every vertex of a mesh, and still be another shape: open where the
 * mesh is closed, or of another area. A sheet's overhangs its outline, so only a mesh that is
 * deeper than a half sphere tells by its area. Noise adds to the area of any. */
static lspia_status misses_mesh(const lspia_points *points, const lsp_samples *rows,
                                const lspia_model *model, bool *misses, lspia_error *err) {
    double area = 0, normal[3];
    lsp_sample corner[3];
    for (int64_t f = 0; f < points->face_count; f++) {
        if (!read_face(points, rows, f, corner))
            return LSPIA_OK;
        area += lsp_triangle_normal(corner[0].q, corner[1].q, corner[2].q, normal);
    }
    lspia_measures own = LSPIA_INIT(lspia_measures);
    if (!(area > 0) || lspia_model_measure(model, &own, NULL) != LSPIA_OK)
        return LSPIA_OK;
    const double border = border_length(points, rows);
    const bool closed = border * border < 1e-12 * area, deep = border * border < 2 * LSP_PI * area;
    const double excess = own.area / area - 1;
    *misses =
        (deep && excess > LSP_OTHER_AREA) ||
        (closed && (excess < -LSP_OTHER_AREA || open_length(model) > LSP_OPEN_SIDES * sqrt(area)));
    return border < 0 ? LSP_NO_MEMORY(err, "the mesh's edges") : LSPIA_OK;
}

static double error_of_cloud(const lspia_points *points, const lsp_samples *rows,
                             const lspia_result *result) {
    if (result->summary.param_dim != 2 || points->grid[0] ||
        strcmp(result->summary.param, "height") == 0)
        return 0;
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < rows->count; i += 1 + rows->count / 4096)
        for (int c = 0; c < 3; c++) {
            low[c] = fmin(low[c], lsp_column_at(&rows->coords[c], i));
            high[c] = fmax(high[c], lsp_column_at(&rows->coords[c], i));
        }
    lsp_sub3(high, low, high);
    return result->summary.rms > LSP_FAR_OFF * lsp_norm3(high) ? result->summary.rms : 0;
}

/* `*rival` becomes the RMS error that patches must beat by far, unless one patch does well enough.
 */
static lspia_status find_rival(const lspia_points *points, const lspia_result *result,
                               double *rival, lspia_error *err) {
    const lsp_samples rows = lsp_samples_view(points);
    bool misses = false;
    if (points->dim != 3 || points->param_dim || points->geographic || lsp_samples_on_device(&rows))
        return LSPIA_OK;
    LSP_TRY(points->faces ? misses_mesh(points, &rows, result->model, &misses, err) : LSPIA_OK);
    *rival = misses ? INFINITY : error_of_cloud(points, &rows, result);
    return LSPIA_OK;
}

/* Replaces `*result` if patches come much nearer. That the points do not suit them is no failure.
 */
static lspia_status try_patches(const lspia_points *points, const lspia_options *options,
                                double rival, lspia_result **result, lspia_error *err) {
    lspia_result *several = NULL;
    const lspia_status status =
        lsp_fit_patches(points, options, (lsp_patch_limits){.rival = rival}, &several, err);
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
    double rival = 0;
    if (may_switch || points->face_count > 0)
        LSP_TRY(find_rival(points, *result, &rival, err));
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
    const lspia_status status =
        lsp_asks_for_patches(options)
            ? lsp_fit_patches(points, options, (lsp_patch_limits){0}, result, err)
            : fit_either(points, options, fit_one, result, err);
    if (status != LSPIA_OK) {
        lspia_result_destroy(*result);
        *result = NULL;
    }
    return status;
}
