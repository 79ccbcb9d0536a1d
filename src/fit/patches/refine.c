/* Where the patches miss their goal, and what is done about it. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

static const float MAX_URGENCY = 64;

/* A cloud's own mesh is only a guide, so its vertices are not judged. */
static const lsp_anchor *first_judged(const lsp_whole *w) {
    const int32_t vertices = w->guide->vertex_count;
    return w->fit.anchors + (w->is_cloud && w->fit.anchor_count > vertices ? vertices : 0);
}

static double probe_error(const lsp_whole *w, const lsp_probe *probe) {
    return fabs(probe->distance) - w->blur;
}

static bool is_faulty(const lsp_whole *w, const lsp_probe *probe) {
    return probe->folded || probe_error(w, probe) > LSP_SAFE * w->tolerance;
}

static void judge_anchors(const lsp_whole *w, lsp_verdict *v) {
    const lsp_anchor *first = first_judged(w), *end = w->fit.anchors + w->fit.anchor_count;
    for (const lsp_anchor *a = first; a < end; a++) {
        if (a->distance > v->to) {
            v->to = a->distance;
            memcpy(v->worst, a->q, sizeof v->worst);
        }
        v->rms += a->distance * a->distance / (double)(end - first);
        v->offset -= a->side * a->distance / (double)(end - first);
    }
    v->rms = sqrt(v->rms);
    v->to = isnan(v->rms) ? INFINITY : v->to;
}

lsp_verdict lsp_whole_judge(const lsp_whole *w) {
    lsp_verdict v = {0};
    double area = 0, volume = 0;
    judge_anchors(w, &v);
    for (const lsp_patch_state *patch = w->fit.patches; patch < w->fit.patches + w->fit.quads.count;
         patch++) {
        const lsp_probe *probe = w->fit.probes + patch->first_probe;
        bool folded = false, faulty = patch->farthest > LSP_SAFE * w->tolerance;
        for (int64_t k = 0; k < patch->probes; k++, probe++) {
            if (probe_error(w, probe) > fmax(v.to, v.back))
                memcpy(v.worst, probe->at, sizeof v.worst);
            if (probe->folded)
                memcpy(v.fold, probe->at, sizeof v.fold);
            v.back = fmax(v.back, probe_error(w, probe));
            volume += probe->area * probe->distance;
            area += probe->area;
            folded |= probe->folded;
            faulty |= is_faulty(w, probe);
        }
        v.folds += folded;
        v.faulty += faulty;
    }
    v.offset = w->is_cloud ? v.offset : volume / area;
    return v;
}

void lsp_whole_blame(const lsp_whole *w, float *care) {
    for (int32_t p = 0; p < w->fit.quads.count; p++) {
        const lsp_patch_state *patch = &w->fit.patches[p];
        bool faulty = patch->farthest > LSP_SAFE * w->tolerance;
        for (int64_t k = 0; k < patch->probes; k++)
            faulty |= is_faulty(w, &w->fit.probes[patch->first_probe + k]);
        for (int32_t v = 0; faulty && v < w->guide->vertex_count; v++)
            care[v] *= w->fit.anchors[v].foot.patch == p ? LSP_MORE_CARE : 1;
    }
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
    const lsp_ticks *own = w->fit.ticks + 2 * place.patch;
    const span cell[2] = {span_at(own[0], place.uv[0]), span_at(own[1], place.uv[1])};
    double length[2];
    for (int a = 0; a < 2; a++)
        length[a] = w->fit.patches[place.patch].length[a] * (cell[a].high - cell[a].low);
    for (int32_t side = 4 * place.patch; side < 4 * place.patch + 4; side++) {
        const int a = side % 2, twin = w->fit.quads.sides[side].twin;
        const span *across = &cell[1 - a];
        const double along = lsp_side_along(side, place.uv);
        const bool touches = side % 4 % 3 == 0 ? across->low == 0 : across->high == LSP_TICKS;
        if (touches && twin >= 0) {
            const span other = span_at(*ticks_of(w->fit.ticks, twin),
                                       lsp_side_place(twin, 1 - along, 0).uv[twin % 2]);
            if (other.high - other.low > cell[a].high - cell[a].low ||
                (other.high - other.low == cell[a].high - cell[a].low &&
                 2 * length[a] > length[1 - a]))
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

lspia_status lsp_whole_refine(lsp_whole *w) {
    const double aim = LSP_AIM * w->tolerance;
    if (w->fit.seams.map.e.rows > LSP_MAX_CONTROL_POINTS)
        return LSPIA_OK;
    lsp_ticks *more = lsp_alloc_copy(w->fit.ticks, 2 * w->fit.quads.count, sizeof *more);
    if (!more)
        return LSP_NO_MEMORY(w->err, "the knots");
    for (const lsp_anchor *a = first_judged(w); a < w->fit.anchors + w->fit.anchor_count; a++)
        if (a->distance > aim + (w->rounds <= LSP_ROUND_OF_POINTS ? w->blur : 0))
            split_cell(w, a->foot, more);
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        for (int64_t k = 0; k < w->fit.patches[p].probes; k++) {
            const lsp_probe *probe = &w->fit.probes[w->fit.patches[p].first_probe + k];
            if (probe_error(w, probe) > aim)
                split_cell(w, (lsp_place){p, {probe->pull.uv[0], probe->pull.uv[1]}}, more);
        }
    bool grew = false;
    for (int32_t k = 0; k < 2 * w->fit.quads.count; k++) {
        grew |= more[k] != w->fit.ticks[k];
        w->fit.ticks[k] = grade(more[k]);
    }
    lsp_free(more);
    if (grew) {
        lsp_free(w->fit.unknowns);
        w->fit.unknowns = NULL;
    }
    return LSPIA_OK;
}

/* As in Lawson's (1961) algorithm, which leads least squares towards the least largest error. */
void lsp_whole_urge(lsp_whole *w) {
    const double aim = LSP_AIM * w->tolerance;
    for (lsp_anchor *a = w->fit.anchors + (first_judged(w) - w->fit.anchors);
         a < w->fit.anchors + w->fit.anchor_count; a++)
        if (a->distance > 0.8 * aim)
            a->urgency = fminf(2 * a->urgency, MAX_URGENCY);
    for (lsp_patch_state *patch = w->fit.patches; patch < w->fit.patches + w->fit.quads.count;
         patch++) {
        bool folded = false;
        lsp_probe *probe = w->fit.probes + patch->first_probe;
        for (int64_t k = 0; k < patch->probes; k++, probe++) {
            const double excess = probe_error(w, probe) / (0.8 * aim);
            probe->pull.weight *= excess > 1 ? fmin(pow(excess, 4), MAX_URGENCY / 4) : 1;
            folded |= probe->folded;
        }
        patch->stiffness =
            folded ? fmin(2 * patch->stiffness, LSP_MAX_STIFFNESS) : patch->stiffness;
    }
}
