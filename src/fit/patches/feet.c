/* Parameter correction (Hoschek, 1988) across seams. A foot walks downhill from where it was and
 * never over a crease, so it stays on its own side of a thin wall. */
#include "base/runtime.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

enum { MAX_STEPS = 8, ANCHORS_A_THREAD = 1000 };

/* In parameters, so a step crosses one seam in each direction at most. */
static const double LONGEST_STEP = 0.25;

typedef struct {
    lsp_place place;
    int32_t line; /* The side that it keeps to, or -1. */
    double squared, facing, height;
    double step[2]; /* Gauss-Newton's, */
    double gain;    /* and how much of `squared` it should remove. */
} stance;

static stance stand(const lsp_whole *w, const lsp_anchor *anchor, lsp_place place, int32_t line) {
    lsp_jet jet;
    double normal[3], offset[3];
    lsp_whole_jet(w, place, &jet, normal);
    lsp_sub3(anchor->q, jet.d[0][0], offset);
    stance s = {place, line, lsp_dot3(offset, offset), lsp_dot3(normal, anchor->normal),
                .height = lsp_dot3(normal, offset)};
    const double *du = jet.d[1][0], *dv = jet.d[0][1];
    const double pull[2] = {lsp_dot3(offset, du), lsp_dot3(offset, dv)};
    const double own[2] = {lsp_dot3(du, du) + 1e-20, lsp_dot3(dv, dv) + 1e-20};
    const double mixed = 0.999 * lsp_dot3(du, dv);
    for (int a = 0; a < 2; a++)
        s.step[a] = line < 0 ? (own[1 - a] * pull[a] - mixed * pull[1 - a]) /
                                   (own[0] * own[1] - mixed * mixed)
                             : (line % 2 == a) * pull[a] / own[a];
    s.gain = s.step[0] * pull[0] + s.step[1] * pull[1];
    return s;
}

static stance step_from(const lsp_whole *w, const lsp_anchor *anchor, stance s, double share) {
    share *= fmin(1, LONGEST_STEP / fmax(fabs(s.step[0]), fabs(s.step[1])));
    for (int a = 0; a < 2; a++)
        s.place.uv[a] += share * s.step[a];
    s.place = s.line < 0
                  ? lsp_side_cross(w->fit.quads.sides, s.place)
                  : lsp_side_slide(w->fit.quads.sides, &s.line, lsp_side_along(s.line, s.place.uv));
    return stand(w, anchor, s.place, s.line);
}

static void find_foot(const lsp_whole *w, lsp_anchor *anchor) {
    const int32_t line = anchor->sharp ? lsp_side_under(w->fit.quads.sides, anchor->foot) : -1;
    const double negligible = pow(0.1 * w->tolerance, 2);
    const stance first = stand(w, anchor, anchor->foot, line);
    stance s = first;
    double share = 1;
    for (int k = 0; k < MAX_STEPS && share * s.gain > negligible; k++) {
        const stance next = step_from(w, anchor, s, share);
        if (next.squared < s.squared && (line >= 0 || next.facing > fmin(s.facing, 0.2) - 0.1))
            s = next;
        else
            share /= 3;
    }
    anchor->distance = sqrt(s.squared);
    anchor->side = s.height > 0 ? 1 : -1;
    const double trust = lsp_whole_trust(w, anchor->distance);
    if (!anchor->corner)
        anchor->foot = trust > 0.8 ? s.place : step_from(w, anchor, first, trust).place;
}

void lsp_whole_find_feet(lsp_whole *w) {
#pragma omp parallel for schedule(dynamic, ANCHORS_A_THREAD)                                       \
    num_threads(lsp_threads_for(w->threads, w->fit.anchor_count, ANCHORS_A_THREAD))
    for (int64_t i = 0; i < w->fit.anchor_count; i++)
        find_foot(w, &w->fit.anchors[i]);
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        w->fit.patches[p].farthest = 0;
    for (int64_t i = w->is_cloud ? w->guide->vertex_count : 0; i < w->fit.anchor_count; i++) {
        double *farthest = &w->fit.patches[w->fit.anchors[i].foot.patch].farthest;
        *farthest = LSP_MAX(*farthest, w->fit.anchors[i].distance);
    }
}
