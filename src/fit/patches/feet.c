/* Parameter correction (Hoschek, 1988) across seams. A foot walks downhill from where it was and
 * never over a crease, so it stays on its own side of a thin wall. */
#include "base/error.h"
#include "base/runtime.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

enum { MAX_STEPS = 8, ANCHORS_A_THREAD = 1000 };

/* In parameters, so a step crosses one seam in each direction at most. */
static const double LONGEST_STEP = 0.25;

/* De Boor's recurrence, whose last step also gives the derivatives. Returns the cell. */
static inline int64_t cubic_basis(const lsp_axis *axis, double t, double value[4],
                                  double slope[4]) {
    const int64_t cell = lsp_axis_cell(axis, t);
    const double *knot = axis->knots + 3 + cell;
    value[0] = 1;
    for (int d = 1; d <= 3; d++) {
        double carried = 0, before = 0;
        for (int k = 0; k < d; k++) {
            const double share = value[k] / (knot[k + 1] - knot[k + 1 - d]);
            value[k] = carried + share * (knot[k + 1] - t);
            carried = share * (t - knot[k + 1 - d]);
            slope[k] = 3 * (before - share);
            before = share;
        }
        value[d] = carried;
        slope[d] = 3 * before;
    }
    return cell;
}

lsp_patch_point lsp_whole_point(const lsp_whole *w, lsp_place place) {
    const lspia_model *model = &w->fit.patches[place.patch].model;
    const lsp_axis *axis = model->space.axis;
    double value[2][4], slope[2][4];
    int64_t first = 0;
    for (int a = 0; a < 2; a++)
        first = first * axis[1].count +
                cubic_basis(&axis[a], LSP_MIN(LSP_MAX(place.uv[a], 0), 1), value[a], slope[a]);
    double row[12] = {0}, turned[12] = {0}; /* Along v, of the points and of their rates in u. */
    for (int i = 0; i < 4; i++)
        for (int k = 0; k < 12; k++) {
            const double p = model->control[3 * (first + i * axis[1].count) + k];
            row[k] += value[0][i] * p;
            turned[k] += slope[0][i] * p;
        }
    lsp_patch_point found = {0};
    for (int k = 0; k < 4; k++)
        for (int c = 0; c < 3; c++) {
            found.at[c] += value[1][k] * row[3 * k + c];
            found.rate[0][c] += value[1][k] * turned[3 * k + c];
            found.rate[1][c] += slope[1][k] * row[3 * k + c];
        }
    lsp_cross3(found.rate[0], found.rate[1], found.normal);
    found.area = lsp_normalize3(found.normal);
    return found;
}

typedef struct {
    lsp_place place;
    int32_t line; /* The side that it keeps to, or -1. */
    double squared, facing, height;
    double step[2]; /* Gauss-Newton's, */
    double gain;    /* and how much of `squared` it should remove. */
} stance;

static stance stand(const lsp_whole *w, const lsp_anchor *anchor, lsp_place place, int32_t line) {
    const lsp_patch_point point = lsp_whole_point(w, place);
    const double *normal = point.normal, *du = point.rate[0], *dv = point.rate[1];
    double offset[3];
    lsp_sub3(anchor->q, point.at, offset);
    stance s = {place, line, lsp_dot3(offset, offset), lsp_dot3(normal, anchor->normal),
                .height = lsp_dot3(normal, offset)};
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
    share *= LONGEST_STEP / LSP_MAX(LONGEST_STEP, LSP_MAX(fabs(s.step[0]), fabs(s.step[1])));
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

static void note_farthest(lsp_whole *w) {
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        w->fit.patches[p].farthest = 0;
    for (int64_t i = w->is_cloud ? w->guide->vertex_count : 0; i < w->fit.anchor_count; i++) {
        double *farthest = &w->fit.patches[w->fit.anchors[i].foot.patch].farthest;
        *farthest = LSP_MAX(*farthest, w->fit.anchors[i].distance);
    }
}

void lsp_whole_find_feet(lsp_whole *w) {
#pragma omp parallel for schedule(dynamic, ANCHORS_A_THREAD)                                       \
    num_threads(lsp_threads_for(w->threads, w->fit.anchor_count, ANCHORS_A_THREAD))
    for (int64_t i = 0; i < w->fit.anchor_count; i++)
        find_foot(w, &w->fit.anchors[i]);
    note_farthest(w);
}

/* ---- A hole or a corner in its way holds a foot up, and it would drag the patch into a fold ----
 */

typedef struct {
    const lsp_whole *w;
    const lsp_anchor *anchor;
    const lsp_probe *nearest;
    double squared;
} search;

static void offer_probe(void *context, int32_t item) {
    search *s = context;
    const lsp_probe *probe = &s->w->fit.probes[item];
    const double squared = lsp_square_distance(probe->at, s->anchor->q);
    const bool suits = s->anchor->sharp
                           ? probe->on_line
                           : s->w->fit.quads.regions[probe->patch] == s->anchor->region &&
                                 lsp_dot3(probe->normal, s->anchor->normal) > 0;
    if (suits && squared < s->squared) {
        s->squared = squared;
        s->nearest = probe;
    }
}

static bool is_far(const lsp_whole *w, const lsp_anchor *anchor) {
    return !anchor->corner && anchor->distance > LSP_STUCK * w->tolerance;
}

static void free_foot(const lsp_whole *w, const lsp_boxes *probes, lsp_anchor *anchor) {
    search s = {w, anchor, NULL, pow(anchor->distance + LSP_PROBE_SPACING, 2)};
    lsp_boxes_visit(probes, anchor->q, &s.squared, offer_probe, &s);
    if (!s.nearest)
        return;
    lsp_anchor moved = *anchor;
    moved.foot = (lsp_place){s.nearest->patch, {s.nearest->pull.uv[0], s.nearest->pull.uv[1]}};
    find_foot(w, &moved);
    if (moved.distance < anchor->distance / 2)
        *anchor = moved;
}

lspia_status lsp_whole_free_feet(lsp_whole *w) {
    bool needed = false;
    for (int64_t i = 0; i < w->fit.anchor_count; i++)
        needed |= is_far(w, &w->fit.anchors[i]);
    if (!needed)
        return LSPIA_OK;
    lsp_boxes probes;
    const bool allocated = lsp_boxes_allocate(&probes, (int32_t)w->fit.probe_count);
    for (int32_t k = 0; allocated && k < probes.count; k++) {
        probes.items[k] = (lsp_boxed){lsp_box_empty(), k};
        lsp_box_widen(&probes.items[k].box, w->fit.probes[k].at);
    }
    if (allocated) {
        lsp_boxes_build(&probes);
#pragma omp parallel for schedule(dynamic, ANCHORS_A_THREAD)                                       \
    num_threads(lsp_threads_for(w->threads, w->fit.anchor_count, ANCHORS_A_THREAD))
        for (int64_t i = 0; i < w->fit.anchor_count; i++)
            if (is_far(w, &w->fit.anchors[i]))
                free_foot(w, &probes, &w->fit.anchors[i]);
        note_farthest(w);
    }
    lsp_boxes_release(&probes);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(w->err, "the feet");
}
