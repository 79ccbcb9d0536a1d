/* Parameter correction (Hoschek, 1988) across seams. A foot walks downhill from where it was and
 * never over a crease, so it stays on its own side of a thin wall. */
#include "base/runtime.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

enum { MAX_STEPS = 8, ANCHORS_A_THREAD = 1000 };

/* In parameters, so a step crosses one seam in each direction at most. */
static const double LONGEST_STEP = 0.25;

/* The sharp side that a place is nearest to, if it lies on one; otherwise -1. */
static int32_t line_under(const lsp_side *sides, lsp_place place) {
    for (int32_t side = 4 * place.patch; side < 4 * place.patch + 4; side++)
        if (sides[side].sharp && lsp_side_in(side, place.uv) < 1e-6)
            return side;
    return -1;
}

static lsp_place cross_seams(const lsp_side *sides, lsp_place place) {
    for (int crossed = 0, k = 0; k < 4 && crossed < 4; k++) {
        const int32_t side = 4 * place.patch + k;
        const double in = lsp_side_in(side, place.uv), along = lsp_side_along(side, place.uv);
        if (in >= 0)
            continue;
        place = sides[side].sharp ? lsp_side_place(side, along, 0)
                                  : lsp_side_place(sides[side].twin, 1 - along, -in);
        crossed++;
        k = -1;
    }
    return place;
}

/* Moves along a line of sharp sides. */
static lsp_place slide(const lsp_side *sides, int32_t *side, double along) {
    if (along >= 0 && along <= 1)
        return lsp_side_place(*side, along, 0);
    int32_t (*const next)(int32_t) = along > 1 ? lsp_side_after : lsp_side_before;
    for (*side = next(*side); !sides[*side].sharp;)
        *side = next(sides[*side].twin);
    return lsp_side_place(*side, along - floor(along), 0);
}

typedef struct {
    lsp_place place;
    int32_t line; /* The side that it keeps to, or -1. */
    double squared, facing;
    double step[2]; /* Gauss-Newton's, */
    double gain;    /* and how much of `squared` it should remove. */
} stance;

static stance stand(const lsp_whole *w, const lsp_anchor *anchor, lsp_place place, int32_t line) {
    lsp_jet jet;
    double normal[3], offset[3];
    lsp_whole_jet(w, place, &jet, normal);
    lsp_sub3(anchor->q, jet.d[0][0], offset);
    stance s = {place, line, lsp_dot3(offset, offset), lsp_dot3(normal, anchor->normal), {0}, 0};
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
    s.place = s.line < 0 ? cross_seams(w->quads.sides, s.place)
                         : slide(w->quads.sides, &s.line, lsp_side_along(s.line, s.place.uv));
    return stand(w, anchor, s.place, s.line);
}

static void find_foot(const lsp_whole *w, lsp_anchor *anchor) {
    const int32_t line = anchor->sharp ? line_under(w->quads.sides, anchor->foot) : -1;
    const double negligible = pow(0.1 * w->tolerance, 2);
    stance s = stand(w, anchor, anchor->foot, line);
    double share = 1;
    for (int k = 0; k < MAX_STEPS && share * s.gain > negligible; k++) {
        const stance next = step_from(w, anchor, s, share);
        if (next.squared < s.squared && (line >= 0 || next.facing > fmin(s.facing, 0.2) - 0.1))
            s = next;
        else
            share /= 3;
    }
    anchor->distance = sqrt(s.squared);
    anchor->foot = s.place;
}

void lsp_whole_find_feet(lsp_whole *w) {
#pragma omp parallel for schedule(dynamic, ANCHORS_A_THREAD)                                       \
    num_threads(lsp_threads_for(w->threads, w->anchor_count, ANCHORS_A_THREAD))
    for (int64_t i = 0; i < w->anchor_count; i++)
        find_foot(w, &w->anchors[i]);
}
