/* --trim: cuts the face to the points that shaped it. */
#include "spline/trim.h"

#include <inttypes.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/fitting.h"

/* Of the points that have weight. */
static int64_t list_places(const lsp_fitting *f, double (*places)[2]) {
    const lsp_samples *samples = &f->engine->samples;
    int64_t count = 0;
    for (int64_t i = 0; i < samples->count; i++)
        if (lsp_sample_weight(samples, i) > 0)
            lsp_sample_params(samples, i, places[count++]);
    return count;
}

static lspia_status outline_places(lsp_fitting *f, int64_t count, double (*places)[2]) {
    lsp_outline *outline = &f->found->outline;
    lsp_outline_release(outline);
    LSP_TRY(lsp_outline_find(&f->model->space, f->engine->layout.side, count, places[0], outline,
                             f->err));
    lspia_spline spline = f->model->spline;
    spline.trim_loops = outline->loops;
    spline.trim_start = outline->start;
    spline.trim_uv = outline->uv;
    lspia_model *trimmed = NULL;
    LSP_TRY(lspia_model_create(&spline, &trimmed, f->err));
    lspia_model_destroy(f->model);
    f->model = trimmed;
    return LSPIA_OK;
}

/* Counts the places off the face, and appends the feet that are. */
static lspia_status check_face(const lsp_fitting *f, double (*places)[2], int64_t *count,
                               int64_t *strays) {
    const lsp_samples *samples = &f->engine->samples;
    lsp_trim_index index;
    LSP_TRY(lsp_trim_index_create(&index, &f->model->spline, f->err));
    *strays = 0;
    for (int64_t i = 0, k = 0; i < samples->count; i++) {
        if (!(lsp_sample_weight(samples, i) > 0))
            continue;
        const double *place = places[k++];
        if (!lsp_trim_index_contains(&index, place[0], place[1])) {
            ++*strays;
        } else if (count && !lsp_trim_index_contains(&index, f->feet[2 * i], f->feet[2 * i + 1])) {
            places[*count][0] = f->feet[2 * i];
            places[(*count)++][1] = f->feet[2 * i + 1];
        }
    }
    lsp_trim_index_release(&index);
    return LSPIA_OK;
}

static lspia_status trim(lsp_fitting *f, double (*places)[2]) {
    const int64_t points = list_places(f, places);
    int64_t count = points, strays = 0;
    LSP_TRY(outline_places(f, count, places));
    LSP_TRY(check_face(f, places, f->feet ? &count : NULL, &strays));
    if (count > points) { /* On a slope a point's foot lies beside its parameters. */
        LSP_TRY(outline_places(f, count, places));
        LSP_TRY(check_face(f, places, NULL, &strays));
    }
    if (strays > 0)
        lsp_warn(&f->engine->warnings,
                 "the trimmed face leaves out %" PRId64 " of %" PRId64
                 " points, which lie apart from the rest",
                 strays, points);
    return LSPIA_OK;
}

lspia_status lsp_loop_trim(lsp_fitting *f) {
    double(*places)[2] = lsp_alloc((f->feet ? 2 : 1) * f->engine->samples.count, sizeof *places);
    if (!places)
        return LSP_NO_MEMORY(f->err, "the outline");
    f->stage = "trim";
    const lspia_status status = trim(f, places);
    lsp_free(places);
    return status;
}
