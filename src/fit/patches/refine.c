/* Where the patches miss their goal, and what is done about it. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

static const float MAX_URGENCY = 64;

lsp_verdict lsp_whole_judge(const lsp_whole *w) {
    lsp_verdict v = {0};
    double area = 0;
    for (const lsp_anchor *a = w->anchors; a < w->anchors + w->anchor_count; a++)
        if (!(a->distance <= v.to)) {
            v.to = a->distance;
            memcpy(v.worst, a->q, sizeof v.worst);
        }
    for (const lsp_patch_state *patch = w->patches; patch < w->patches + w->quads.count; patch++) {
        const lsp_probe *probe = w->probes + patch->first_probe;
        bool folded = false;
        for (int64_t k = 0; k < patch->probes; k++, probe++) {
            if (fabs(probe->distance) > fmax(v.to, v.back))
                memcpy(v.worst, probe->at, sizeof v.worst);
            if (probe->folded)
                memcpy(v.fold, probe->at, sizeof v.fold);
            v.back = fmax(v.back, fabs(probe->distance));
            v.offset += probe->area * probe->distance;
            area += probe->area;
            folded |= probe->folded;
        }
        v.folds += folded;
    }
    v.offset /= area;
    return v;
}

/* The ticks on either side of t, and the one between them if there is one. */
typedef struct {
    int low, high;
    lsp_ticks middle;
} span;

static span span_at(lsp_ticks ticks, double t) {
    span s = {(int)fmin(t * LSP_TICKS, LSP_TICKS - 1), 0, 0};
    for (s.high = s.low + 1; s.high < LSP_TICKS && !(ticks >> s.high & 1);)
        s.high++;
    while (s.low > 0 && !(ticks >> s.low & 1))
        s.low--;
    s.middle = s.high - s.low > 1 ? (lsp_ticks)1 << (s.low + s.high) / 2 : 0;
    return s;
}

static lsp_ticks *ticks_of(lsp_ticks *all, int32_t side) {
    return &all[side / 4 * 2 + side % 2];
}

/* Halves the cell at a place, but not across its short side if it is slender. Beside a seam the
 * edge must follow, and it has only the knots that the neighbour has too. */
static void split_cell(const lsp_whole *w, lsp_place place, lsp_ticks *more) {
    const lsp_ticks *own = w->ticks + 2 * place.patch;
    const span cell[2] = {span_at(own[0], place.uv[0]), span_at(own[1], place.uv[1])};
    double length[2];
    for (int a = 0; a < 2; a++)
        length[a] = w->patches[place.patch].length[a] * (cell[a].high - cell[a].low);
    for (int32_t side = 4 * place.patch; side < 4 * place.patch + 4; side++) {
        const int a = side % 2, twin = w->quads.sides[side].twin;
        const span *across = &cell[1 - a];
        const double along = lsp_side_along(side, place.uv);
        const bool touches = side % 4 % 3 == 0 ? across->low == 0 : across->high == LSP_TICKS;
        if (touches && twin >= 0) {
            const span other = span_at(*ticks_of(w->ticks, twin), lsp_side_place(twin, 1 - along, 0).uv[twin % 2]);
            if (other.high - other.low > cell[a].high - cell[a].low ||
                (other.high - other.low == cell[a].high - cell[a].low && 2 * length[a] > length[1 - a]))
                *ticks_of(more, twin) |= other.middle;
        }
        if (2 * length[a] > length[1 - a] || !across->middle)
            *ticks_of(more, side) |= cell[a].middle;
    }
}

/* No span is more than twice as long as the next, which keeps the patches fair. */
static lsp_ticks grade(lsp_ticks ticks) {
    for (int at = 0; at < LSP_TICKS;) {
        const span s = span_at(ticks, (at + 0.5) / LSP_TICKS);
        const span before = span_at(ticks, fmax(at - 0.5, 0) / LSP_TICKS);
        const span after = span_at(ticks, (s.high + 0.5) / LSP_TICKS);
        const bool steep =
            s.high - s.low > 2 * LSP_MIN(before.high - before.low, after.high - after.low);
        ticks |= steep ? s.middle : 0;
        at = steep ? before.low : s.high;
    }
    return ticks;
}

lspia_status lsp_whole_refine(lsp_whole *w, bool *grew) {
    const double aim = LSP_AIM * w->tolerance;
    lsp_ticks *more = lsp_alloc_copy(w->ticks, 2 * w->quads.count, sizeof *more);
    if (!more)
        return LSP_NO_MEMORY(w->err, "the knots");
    for (const lsp_anchor *a = w->anchors; a < w->anchors + w->anchor_count; a++)
        if (a->distance > aim)
            split_cell(w, a->foot, more);
    for (int32_t p = 0; p < w->quads.count; p++)
        for (int64_t k = 0; k < w->patches[p].probes; k++) {
            const lsp_probe *probe = &w->probes[w->patches[p].first_probe + k];
            if (fabs(probe->distance) > aim)
                split_cell(w, (lsp_place){p, {probe->pull.uv[0], probe->pull.uv[1]}}, more);
        }
    *grew = false;
    for (int32_t k = 0; k < 2 * w->quads.count; k++) {
        *grew |= more[k] != w->ticks[k];
        w->ticks[k] = grade(more[k]);
    }
    lsp_free(more);
    if (*grew) {
        lsp_free(w->unknowns);
        w->unknowns = NULL;
    }
    return LSPIA_OK;
}

/* As in Lawson's (1961) algorithm, which leads least squares towards the least largest error. */
void lsp_whole_urge(lsp_whole *w) {
    const double aim = LSP_AIM * w->tolerance;
    for (lsp_anchor *a = w->anchors; a < w->anchors + w->anchor_count; a++)
        if (a->distance > 0.8 * aim)
            a->urgency = fminf(2 * a->urgency, MAX_URGENCY);
}
