#include "param/tools/fillet.h"

#include "base/vec3.h"

/* A circle that touches a line has two numbers, so a third point tests it. */
enum { LEAST_POINTS = 3, SEARCH_STEPS = 40 };

/* In variances: so far from the line, a point is plainly off it. */
static const double CLEAR = 225;

/* Steps count outwards from the run's end, where the origin is. */
typedef struct {
    const lsp_approach *from;
    double origin[3], along[3], across[3];
    int reach;
    bool kinked; /* What leaves the line is another line. */
} view;

static lsp_station station_at(const view *v, int step) {
    return lsp_track_at(v->from->track, v->from->end + v->from->way * step);
}

/* Returns how far along the line a point lies, and leaves its offset from the line. */
static double place_of(const view *v, int step, double offset[3]) {
    lsp_sub3(station_at(v, step).q, v->origin, offset);
    const double x = lsp_dot3(offset, v->along);
    for (int c = 0; c < 3; c++)
        offset[c] -= x * v->along[c];
    return x;
}

/* On a circle that touches at x = start, y = curvature ((x - start)^2 + y^2) / 2. */
static double misfit_from(const view *v, double start, lsp_fillet *fillet) {
    double yy = 0, yw = 0, ww = 0, offset[3];
    for (int step = -v->reach; step <= v->reach; step++) {
        const double x = place_of(v, step, offset) - start, y = lsp_dot3(offset, v->across);
        const double w = x <= 0 ? 0 : v->kinked ? x : (x * x + y * y) / 2;
        yy += y * y, yw += y * w, ww += w * w;
    }
    fillet->curvature = ww > 0 ? yw / ww : 0;
    fillet->rise = yy;
    return fillet->misfit = yy - fillet->curvature * yw;
}

static double find_start(const view *v, lsp_fillet *fillet) {
    double offset[3], low = place_of(v, -v->reach, offset),
                      high = place_of(v, v->reach - LEAST_POINTS + 1, offset);
    for (int k = 0; k < SEARCH_STEPS; k++) {
        const double middle = (low + high) / 2, nudge = (high - low) / 16;
        if (misfit_from(v, middle - nudge, fillet) < misfit_from(v, middle + nudge, fillet))
            high = middle + nudge;
        else
            low = middle - nudge;
    }
    return (low + high) / 2;
}

/* A gentle corner among noise starts much like a bend. Farther on it is a line. */
static bool goes_on_turning(view v) {
    lsp_fillet bent, kinked;
    v.reach = LSP_MIN(v.reach * 7 / 4, v.from->room);
    find_start(&v, &bent);
    v.kinked = true;
    find_start(&v, &kinked);
    return bent.misfit < kinked.misfit;
}

bool lsp_fillet_fit(const lsp_approach *from, lsp_fillet *fillet) {
    view v = {from, .reach = LEAST_POINTS - 1};
    const double t = station_at(&v, 0).t;
    lsp_arc_at(&from->line, t, v.origin, v.along);
    const double speed = from->way * lsp_normalize3(v.along);
    for (int c = 0; c < 3; c++)
        v.along[c] *= from->way;
    double offset[3];
    while (lsp_dot3(v.across, v.across) <= CLEAR * from->variance) {
        if (++v.reach > from->room)
            return false;
        place_of(&v, v.reach, v.across);
    }
    lsp_normalize3(v.across);
    fillet->round = goes_on_turning(v);
    const double start = find_start(&v, fillet);
    int step = v.reach;
    while (step > -v.reach && place_of(&v, step - 1, offset) > start)
        step--;
    fillet->split = from->end + from->way * step + (from->way < 0);
    fillet->t[0] = t + start / speed;
    const double beyond = place_of(&v, step, offset) - start;
    fillet->t[1] = station_at(&v, step).t - hypot(beyond, lsp_dot3(offset, v.across)) / speed;
    fillet->points = 2 * v.reach + 1;
    return true;
}
