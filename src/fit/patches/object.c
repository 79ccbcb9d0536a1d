/* From the caller's points to a clean mesh with its creases. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/reconstruct.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"
#include "mesh/creases.h"
#include "mesh/repair.h"
#include "mesh/simplify.h"

static const double USUAL_CREASE_DEGREES = 30;

static bool has_weight(const lsp_sample *sample) {
    return lsp_sample_is_finite(sample) && sample->weight > 0;
}

static lspia_status find_frame(lsp_whole *w, const lspia_points *points, const lsp_samples *rows) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    /* A vertex that no face uses may lie anywhere. */
    for (int64_t k = 0; k < (w->is_cloud ? rows->count : 3 * points->face_count); k++) {
        const int64_t i = w->is_cloud ? k : points->faces[k];
        if (i < 0 || i >= rows->count)
            return LSP_FAIL(w->err, LSPIA_ERR_DATA,
                            "face %" PRId64 " names row %" PRId64
                            ", but the rows are 0 to %" PRId64,
                            k / 3, i, rows->count - 1);
        const lsp_sample sample = lsp_sample_at(rows, i);
        for (int c = 0; c < 3 && has_weight(&sample); c++) {
            low[c] = LSP_MIN(low[c], sample.q[c]);
            high[c] = LSP_MAX(high[c], sample.q[c]);
        }
    }
    for (int c = 0; c < 3; c++) {
        w->centre[c] = low[c] / 2 + high[c] / 2;
        w->size = hypot(w->size, high[c] - low[c]);
    }
    if (!(w->size > 1e-100 && w->size < 1e100))
        return LSP_FAIL(w->err, LSPIA_ERR_DATA,
                        "the usable points have no extent, or one beyond the range of numbers");
    return LSPIA_OK;
}

static lspia_status take_points(lsp_whole *w, const lspia_points *points) {
    lspia_points plain = *points;
    plain.param_dim = 0;
    const lsp_samples rows = lsp_samples_view(&plain);
    LSP_TRY(find_frame(w, points, &rows));
    w->point_count = rows.count;
    w->points = lsp_alloc(rows.count, sizeof *w->points);
    w->kept = lsp_alloc(rows.count, sizeof *w->kept);
    if (!w->points || !w->kept)
        return LSP_NO_MEMORY(w->err, "the points");
    for (int64_t i = 0; i < rows.count; i++) {
        const lsp_sample sample = lsp_sample_at(&rows, i);
        if (sample.weight < 0)
            return LSP_FAIL(w->err, LSPIA_ERR_DATA, "point %" PRId64 " has a negative weight",
                            i + 1);
        for (int c = 0; c < 3; c++)
            w->points[i][c] = (sample.q[c] - w->centre[c]) / w->size;
        w->kept[i] = has_weight(&sample) && lsp_norm3(w->points[i]) < 0.501;
        if (!w->kept[i])
            w->points[i][0] = NAN;
    }
    return LSPIA_OK;
}

static void report_repairs(const lsp_repairs *r, lspia_warnings *warnings) {
    const struct {
        int64_t count;
        const char *what;
    } kinds[] = {{r->welded, "vertices welded"},
                 {r->unused, "unused vertices dropped"},
                 {r->empty, "empty triangles dropped"},
                 {r->repeated, "repeated triangles dropped"},
                 {r->turned, "triangles turned over"},
                 {r->split_edges, "non-manifold edges split"},
                 {r->split_vertices, "non-manifold vertices split"},
                 {r->gaps, "gaps closed"}};
    char list[400] = "";
    for (size_t k = 0, used = 0; k < LSP_COUNT(kinds) && used < sizeof list; k++)
        if (kinds[k].count > 0)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s: %" PRId64,
                                     used ? ", " : "", kinds[k].what, kinds[k].count);
    if (*list)
        lsp_warn(warnings, "the mesh was repaired; %s", list);
    if (r->scraps > 0)
        lsp_warn(warnings, "left out %" PRId64 " scrap%s of under 1%% of the area each", r->scraps,
                 r->scraps == 1 ? "" : "s");
}

static lspia_status repair(lsp_whole *w, const lspia_points *points) {
    const lsp_soup soup = {w->point_count, points->face_count, w->points, points->faces};
    const double degrees = w->options->creases > 0                   ? w->options->creases
                           : w->options->creases == LSPIA_NO_CREASES ? 180
                                                                     : USUAL_CREASE_DEGREES;
    lsp_repairs repairs;
    if (!lsp_repair(&soup, w->tolerance, &w->mesh, w->kept, &repairs) ||
        !lsp_mark_creases(&w->mesh, degrees * LSP_PI / 180))
        return LSP_NO_MEMORY(w->err, "the mesh");
    report_repairs(&repairs, w->warnings);
    return LSPIA_OK;
}

static lspia_status reconstruct(lsp_whole *w, const lspia_points *points) {
    lsp_oriented cloud;
    lsp_soup soup = {0};
    lsp_repairs repairs;
    lspia_status status =
        lsp_oriented_create(&cloud, w->point_count, w->points, points->normals, w->err);
    w->blur = cloud.spacing / 2;
    if (status == LSPIA_OK && w->rival > 0 &&
        w->rival < LSP_BEYOND_NOISE * cloud.roughness * w->size)
        status = LSP_FAIL(w->err, LSPIA_ERR_DATA, "the cloud is too rough for patches to gain");
    if (status == LSPIA_OK && !(lsp_reconstruct(&cloud, &soup) &&
                                lsp_repair(&soup, 2 * cloud.spacing, &w->mesh, NULL, &repairs) &&
                                lsp_mark_creases(&w->mesh, LSP_PI)))
        status = LSP_NO_MEMORY(w->err, "the surface through the points");
    lsp_oriented_release(&cloud);
    lsp_free(soup.points);
    lsp_free((void *)soup.faces);
    return status;
}

/* A cloud's mesh is always made lighter, which rids it of its slivers. */
static bool choose_guide(lsp_whole *w) {
    w->guide = &w->mesh;
    if (!w->is_cloud && w->mesh.face_count <= 2 * LSP_GUIDE_FACES)
        return true;
    const lsp_coarseness goal = {LSP_MIN(LSP_GUIDE_FACES, w->mesh.face_count / 2), 0,
                                 .harmful = w->is_cloud ? w->blur : INFINITY};
    lsp_base base;
    const bool done = lsp_base_create(&base, &w->mesh) && lsp_simplify(&base, &goal, w->threads) &&
                      lsp_triangles_compact(&base.mesh) &&
                      lsp_triangles_copy(&w->lighter, &base.mesh);
    lsp_base_release(&base);
    w->guide = &w->lighter;
    return done && lsp_triangles_subdivide(&w->lighter, LSP_LONGEST_EDGE, LSP_GUIDE_FACES);
}

lspia_status lsp_whole_take(lsp_whole *w, const lspia_points *points) {
    const lspia_options *options = w->options;
    w->is_cloud = points->face_count == 0;
    if (points->face_count < 0 || (!w->is_cloud && !points->faces))
        return LSP_FAIL(w->err, LSPIA_ERR_ARGUMENT, "a mesh needs face_count and faces");
    if (points->face_count > LSP_MAX_FACES || points->count > LSP_MAX_FACES)
        return LSP_FAIL(w->err, LSPIA_ERR_UNSUPPORTED,
                        "patches are fitted to at most %d points and faces", LSP_MAX_FACES);
    LSP_TRY(take_points(w, points));
    w->tolerance = options->max_error > 0   ? options->max_error / w->size
                   : options->rms_error > 0 ? 8 * options->rms_error / w->size
                                            : LSP_USUAL_TOLERANCE;
    LSP_TRY(w->is_cloud ? reconstruct(w, points) : repair(w, points));
    if (w->mesh.face_count == 0)
        return LSP_FAIL(w->err, LSPIA_ERR_DATA, "the input holds no surface with an area");
    if (!lsp_triangles_subdivide(&w->mesh, LSP_LONGEST_EDGE, LSP_MAX_ADDED_VERTICES) ||
        !lsp_finder_create(&w->faces, &w->mesh, false) ||
        !lsp_finder_create(&w->lines, &w->mesh, true) || !choose_guide(w))
        return LSP_NO_MEMORY(w->err, "the mesh");
    return LSPIA_OK;
}
