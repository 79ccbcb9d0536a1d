/* --trim: cuts the face to the points that shaped it. */
#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/steps/fitting.h"

typedef struct {
    lsp_lattice lattice;
    int64_t count;
    double *uv; /* [count][2] */
} places;

/* Takes the parameters or the feet of some points, and frees them. */
static lspia_status add_places(places *p, lsp_records *some, bool feet, lspia_error *err) {
    double *grown = lsp_resize(p->uv, 2 * (p->count + some->count), sizeof *grown);
    for (int64_t k = 0; grown && k < some->count; k++)
        memcpy(grown + 2 * p->count++, feet ? some->at[k].foot : some->at[k].t, sizeof(double[2]));
    p->uv = grown ? grown : p->uv;
    lsp_free(some->at);
    *some = (lsp_records){0};
    return grown ? LSPIA_OK : LSP_NO_MEMORY(err, "the outline");
}

static lspia_status list_occupied(const lsp_fitting *f, places *p) {
    double *occupied = lsp_alloc(lsp_lattice_nodes(&p->lattice), sizeof *occupied);
    if (!occupied)
        return LSP_NO_MEMORY(f->err, "the outline");
    lspia_status status = lsp_pass_occupancy(f->feed, &p->lattice, occupied, f->err);
    if (status == LSPIA_OK)
        status = lsp_outline_places(&p->lattice, occupied, &p->count, &p->uv, f->err);
    lsp_free(occupied);
    return status;
}

static lspia_status outline_places(lsp_fitting *f, const places *p, int64_t *strays,
                                   lsp_records *beside) {
    lsp_outline_release(&f->found->outline);
    LSP_TRY(lsp_outline_find(&p->lattice, p->count, p->uv, &f->found->outline, f->err));
    LSP_TRY(lsp_fitting_refresh(f));
    return lsp_pass_off_face(f->feed, &f->model->spline, strays, beside, f->err);
}

static lspia_status trim(lsp_fitting *f, places *p, lsp_records *some) {
    const bool many = f->feed->weighted > LSP_SMALL_CLOUD, measured = f->found->has_distances;
    p->lattice = lsp_outline_lattice(&f->engine->layout.space, f->engine->layout.side, many);
    LSP_TRY(many ? list_occupied(f, p)
                 : lsp_pass_draw(f->feed, LSP_DRAW_WEIGHTED, NULL, LSP_SMALL_CLOUD, some, f->err));
    LSP_TRY(add_places(p, some, false, f->err));
    int64_t strays = 0;
    LSP_TRY(outline_places(f, p, &strays, measured ? some : NULL));
    if (some->count > 0) { /* On a slope a point's foot lies beside its parameters. */
        LSP_TRY(add_places(p, some, true, f->err));
        LSP_TRY(outline_places(f, p, &strays, NULL));
    }
    if (strays > 0)
        lsp_warn(&f->engine->warnings,
                 "the trimmed face leaves out %" PRId64 " of %" PRId64
                 " points, which lie apart from the rest",
                 strays, f->feed->weighted);
    return measured ? lsp_fitting_measure(f) : LSPIA_OK;
}

lspia_status lsp_step_trim(lsp_fitting *f) {
    places p = {0};
    lsp_records some = {0};
    f->feed->source.stage = "trim";
    const lspia_status status = trim(f, &p, &some);
    lsp_free(p.uv);
    lsp_free(some.at);
    return status;
}
