/* A corner is where two arcs that meet at an angle explain the points, and one smooth arc with as
 * many terms does not. Windows double until the noise allows a verdict. A bend that the points
 * resolve, however tight, is missed by the two arcs and stays a bend. */
#include "param/tools/corners.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/rank.h"
#include "param/job.h"
#include "param/tools/fillet.h"

/* Points a side: lines are tried on the first window, and parabolas from the second on. */
enum { LINE_WINDOW = 3, FIRST_WINDOW = 5, NEIGHBOURS = 16, TOO_FEW = 24 };

/* In variances. Noise gains the first at none of thousands of places, and seldom the second at one.
 */
static const double SIGNIFICANT = 30, NOTABLE = 14;
/* What a corner among noise must gain on an arc of more terms. A bend that noise half hides gains
 * less, and a true corner gains more with each wider window. */
static const double DECISIVE = 80;
/* Exact points leave no noise to go by. Their smooth arc must miss so many times more, in squares,
 * than two lines or two parabolas. */
static const double LINES_BETTER = 1000, PARABOLAS_BETTER = 100;
/* The variance of exact points. */
static const double ROUNDING = 1e-24;
/* The noise is read at this quantile, which corners and outliers leave alone. Chi-squared has these
 * values there, for 1 to 3 coordinates and over their number. */
static const double QUIET = 0.3, QUIET_SQUARES[] = {0.148, 0.357, 0.475};

/* Any smooth curve is straight within its noise for a while. A run that ends in a bend counts if it
 * has so many points, this share of the diagonal and of the bend's radius, and if over its length
 * the bend would rise by so many standard deviations. */
enum { LEAST_RUN = 8 };
static const double RUN_SHARE = 0.03, RUN_RADII = 0.3, RUN_RISE = 600;
/* Exact points on a bend that is no circle may miss one by this share of their rise, in squares. */
static const double NEARLY_ROUND = 1e-4;

typedef struct {
    lsp_corners *found;
    const lsp_track *track;
    double *misses;  /* [count]: of a cubic through five points. */
    double *turns;   /* [count] */
    double variance; /* Of a point, over its coordinates. */
    int capacity;
} finder;

/* Points on a lattice, such as pixels, are as good as noisy: their steps are no corners. */
static double lattice_variance(const lsp_track *track) {
    double largest = 0;
    for (int c = track->slides ? 0 : 1; c < 3; c++) {
        double step = INFINITY;
        for (int i = 1; i < track->count; i++) {
            const double own = fabs(track->at[i].q[c] - track->at[i - 1].q[c]);
            step = own > 1e-9 ? fmin(step, own) : step;
        }
        for (int i = 1; i < track->count && step < INFINITY; i++)
            if (fabs(remainder(track->at[i].q[c] - track->at[i - 1].q[c], step)) > 1e-3 * step)
                return 0;
        largest = step < INFINITY ? fmax(largest, step * step / 12) : largest;
    }
    return largest;
}

static double variance_of(const finder *f, double *misses, int count) {
    return lsp_value_at_share(misses, count, QUIET) / QUIET_SQUARES[f->found->noisy - 1];
}

static void measure_noise(finder *f) {
    const lsp_track *track = f->track;
    for (int i = 0; i < track->count; i++) {
        const int first = LSP_MAX(LSP_MIN(i - 2, track->count - 5), 0);
        f->turns[i] = f->misses[i] = lsp_track_misfit(track, first, first + 5, 3).across;
    }
    f->variance = fmax(variance_of(f, f->turns, track->count), ROUNDING);
    if (track->count >= 4 * NEIGHBOURS)
        f->variance = fmax(f->variance, lattice_variance(track));
}

/* Noise may be larger in places. */
static double variance_near(const finder *f, int i) {
    const int count = LSP_MIN(2 * NEIGHBOURS, f->track->count);
    const int first = LSP_MAX(LSP_MIN(i - NEIGHBOURS, f->track->count - count), 0);
    double misses[2 * NEIGHBOURS];
    memcpy(misses, f->misses + first, (size_t)count * sizeof *misses);
    return fmax(f->variance, variance_of(f, misses, count) / 2);
}

/* The most that noise explains, given that its variance is an estimate. */
static double allowance(double variance, int freedom) {
    return variance * (1.5 * freedom + 3 * sqrt(2.0 * freedom));
}

/* Moves `t` to where the sides come nearest, and returns their squared distance there. The sides of
 * a cusp run together, so by the variance `doubt` the path across the gap is held to a usual step.
 */
static double meet(const lsp_track *track, lsp_corner *corner, double doubt) {
    const double before = lsp_track_at(track, corner->split - 1).t;
    const double after = lsp_track_at(track, corner->split).t;
    const double step = (before - lsp_track_at(track, corner->split - 2).t +
                         lsp_track_at(track, corner->split + 1).t - after) /
                        2;
    const double path = track->slides ? fmax(step, after - before) : after - before;
    double *t = corner->t, q[2][3], v[2][3], gap[3];
    t[0] = before + path / 2, t[1] = after - path / 2;
    for (int k = 0;; k++) {
        for (int s = 0; s < 2; s++)
            lsp_arc_at(&corner->side[s], t[s], q[s], v[s]);
        lsp_sub3(q[1], q[0], gap);
        if (k == 6)
            return lsp_dot3(gap, gap);
        if (!track->slides) {
            lsp_sub3(v[0], v[1], v[0]);
            t[0] = t[1] += lsp_dot3(gap, v[0]) / lsp_dot3(v[0], v[0]);
            continue;
        }
        const double hold = doubt / (path * path) + 1e-13 * lsp_dot3(v[0], v[0]);
        const double over = hold * (t[0] - before + after - t[1] - path);
        const double a = lsp_dot3(v[0], v[0]) + hold, d = lsp_dot3(v[1], v[1]) + hold;
        const double b = lsp_dot3(v[0], v[1]) + hold;
        const double pull[2] = {lsp_dot3(gap, v[0]) - over, over - lsp_dot3(gap, v[1])};
        t[0] += (d * pull[0] + b * pull[1]) / (a * d - b * b);
        t[1] += (b * pull[0] + a * pull[1]) / (a * d - b * b);
    }
}

static double angle_of(const lsp_corner *corner) {
    double q[2][3], v[2][3], back[3] = {0, 0, 0};
    for (int s = 0; s < 2; s++)
        lsp_arc_at(&corner->side[s], corner->t[s], q[s], v[s]);
    lsp_sub3(back, v[0], back);
    return lsp_turn(back, (double[]){0, 0, 0}, v[1]);
}

/* Whether the sides meet about where the points change sides. */
static bool is_in_gap(const lsp_track *track, const lsp_corner *corner, int slack) {
    const double before = lsp_track_at(track, corner->split - 1).t;
    const double after = lsp_track_at(track, corner->split).t;
    const double step =
        (lsp_track_at(track, corner->split + 2).t - lsp_track_at(track, corner->split - 3).t) / 5;
    const double least = -(slack + 0.25) * step;
    const double most = (track->slides ? 2 * fmax(step, after - before) : after - before) - least;
    return corner->t[0] - before >= least && corner->t[0] - before <= most &&
           after - corner->t[1] >= least && after - corner->t[1] <= most;
}

/* The points from `first` up to `end`, and a corner among them. */
typedef struct {
    int first, end, degree;
    lsp_corner corner;
    lsp_misfit misfit;
} window;

static lsp_misfit misfit_within(const lsp_track *track, const lsp_corner *corner, int first,
                                int end) {
    const lsp_misfit a = lsp_arc_misfit(&corner->side[0], track, first, corner->split);
    const lsp_misfit b = lsp_arc_misfit(&corner->side[1], track, corner->split, end);
    return (lsp_misfit){a.whole + b.whole, a.across + b.across};
}

static void try_split(const lsp_track *track, window next, int split, window *best) {
    lsp_corner *corner = &next.corner;
    corner->split = split;
    if (LSP_MIN(split - next.first, next.end - split) < next.degree + 2 ||
        !lsp_arc_fit(&corner->side[0], track, next.first, split, next.degree) ||
        !lsp_arc_fit(&corner->side[1], track, split, next.end, next.degree))
        return;
    next.misfit = misfit_within(track, corner, next.first, next.end);
    if (next.misfit.whole < best->misfit.whole)
        *best = next;
}

/* A window of `reach` points a side, which stops at the ends and at the corners found so far. */
static window window_round(const finder *f, int split, int reach) {
    const int count = f->track->count, room = f->track->period > 0 ? count / 2 : 0;
    window w = {LSP_MAX(split - reach, room ? split - room : 0),
                LSP_MIN(split + reach, room ? split + room : count), reach == LINE_WINDOW ? 1 : 2,
                .misfit = {INFINITY, INFINITY}};
    for (int k = 0; k < f->found->count; k++) {
        int other = f->found->at[k].split;
        other += room ? count * (int)lround((double)(split - other) / count) : 0;
        /* A point on a corner belongs to both sides. */
        w.first = other <= split ? LSP_MAX(w.first, other - (reach == LINE_WINDOW)) : w.first;
        w.end = other >= split ? LSP_MIN(w.end, other + (reach == LINE_WINDOW)) : w.end;
    }
    return w;
}

static window best_window(const finder *f, int near, int reach) {
    window best = {.corner.split = near, .misfit = {INFINITY, INFINITY}};
    if (reach <= FIRST_WINDOW) {
        for (int split = near - 1; split <= near + 2; split++)
            try_split(f->track, window_round(f, split, reach), split, &best);
        return best;
    }
    const window all = window_round(f, near, reach);
    try_split(f->track, all, near, &best);
    if (fabs(lsp_track_misfit(f->track, all.first, all.end, 5).whole - best.misfit.whole) <
        NOTABLE * f->variance)
        return best; /* Nothing here but noise. */
    for (int stride = reach / 4; stride > 0; stride /= 2)
        for (int k = -2, middle = best.corner.split; k <= 2; k++)
            try_split(f->track, all, middle + k * stride, &best);
    return best;
}

static bool is_rounded(const lsp_track *track, const window *w, double variance) {
    const int split = w->corner.split;
    for (int k = 3; k <= LSP_MIN(split - w->first, w->end - split); k *= 2)
        if (misfit_within(track, &w->corner, split - k, split + k).across >
            lsp_track_misfit(track, split - k, split + k, 3).across + NOTABLE * variance)
            return true;
    return false;
}

static bool is_corner(const finder *f, window *w, int reach) {
    const lsp_track *track = f->track;
    const int points = w->end - w->first, freedom = points - 2 * (w->degree + 1);
    if (!(w->misfit.whole < INFINITY))
        return false;
    const double variance = variance_near(f, w->corner.split);
    const double smooth = lsp_track_misfit(track, w->first, w->end, 2 * w->degree + 1).whole;
    const bool exact = reach == FIRST_WINDOW && w->misfit.whole < ROUNDING; /* Even on a lattice. */
    if (!(smooth > w->misfit.whole + SIGNIFICANT * (exact ? ROUNDING : variance) &&
          smooth < INFINITY))
        return false;
    /* The ends of the arcs are about as uncertain as a point. */
    const double gap = meet(track, &w->corner, 20 * w->misfit.across / freedom) / 4;
    w->corner.angle = angle_of(&w->corner);
    if (!(w->corner.angle >= f->found->angle) || !is_in_gap(track, &w->corner, reach / 8))
        return false;
    if (reach <= FIRST_WINDOW &&
        smooth > (w->degree == 1 ? LINES_BETTER : PARABOLAS_BETTER) * (w->misfit.whole + gap / 4))
        return true;
    const double supple = lsp_track_misfit(track, w->first, w->end, LSP_MAX_ARC_DEGREE).whole;
    const double cubics = lsp_track_misfit(track, w->first, w->corner.split, 3).across +
                          lsp_track_misfit(track, w->corner.split, w->end, 3).across;
    return w->degree > 1 && w->misfit.across + gap <= allowance(variance, freedom) &&
           supple > w->misfit.whole + gap + DECISIVE * variance && supple < INFINITY &&
           w->misfit.across < cubics + NOTABLE * variance && !is_rounded(track, w, variance);
}

/* Keeps them in order, with their splits among the track's own indices. */
static lspia_status add_corner(finder *f, lsp_corner corner, lspia_error *err) {
    lsp_corners *found = f->found;
    const int turns = (corner.split >= f->track->count) - (corner.split < 0);
    corner.split -= turns * f->track->count;
    for (int s = 0; s < 2; s++) {
        corner.t[s] -= turns * f->track->period;
        corner.side[s].middle -= turns * f->track->period;
    }
    if (found->count == f->capacity) {
        lsp_corner *more = lsp_resize(found->at, f->capacity = 2 * f->capacity + 8, sizeof *more);
        if (!more)
            return LSP_NO_MEMORY(err, "the corners");
        found->at = more;
    }
    int k = found->count++;
    for (; k > 0 && found->at[k - 1].split > corner.split; k--)
        found->at[k] = found->at[k - 1];
    found->at[k] = corner;
    return LSPIA_OK;
}

/* The turn at each point between chords of `reach` steps, or 0 where noise would decide it. */
static void measure_turns(finder *f, int reach) {
    const lsp_track *track = f->track;
    const bool closed = track->period > 0;
    for (int i = 0; i < track->count; i++) {
        const lsp_station a = lsp_track_at(track, closed ? i - reach : LSP_MAX(i - reach, 0));
        const lsp_station c =
            lsp_track_at(track, closed ? i + reach : LSP_MIN(i + reach, track->count - 1));
        const double *b = track->at[i].q;
        const bool clear =
            lsp_square_distance(a.q, b) + lsp_square_distance(b, c.q) > SIGNIFICANT * f->variance;
        f->turns[i] = clear ? lsp_turn(a.q, b, c.q) : 0;
    }
}

static bool turns_most(const finder *f, int i, int reach) {
    const int count = f->track->count;
    bool most = f->turns[i] >= f->found->angle / 2;
    for (int k = 1; most && k <= reach; k++)
        most = f->turns[i] > f->turns[(i + count - k) % count] &&
               f->turns[i] >= f->turns[(i + k) % count];
    return most;
}

static lspia_status search_scale(finder *f, int reach, lspia_error *err) {
    measure_turns(f, reach / 2);
    for (int i = 0; i < f->track->count; i++) {
        if (!turns_most(f, i, reach / 2))
            continue;
        window w = best_window(f, i, reach);
        if (!is_corner(f, &w, reach))
            continue;
        /* Lines may find a corner that parabolas place better. */
        window curved = reach == LINE_WINDOW ? best_window(f, i, FIRST_WINDOW) : w;
        const bool better =
            curved.misfit.whole < w.misfit.whole - ROUNDING && is_corner(f, &curved, FIRST_WINDOW);
        LSP_TRY(add_corner(f, better ? curved.corner : w.corner, err));
    }
    return LSPIA_OK;
}

/* Each point that turns enough is itself a corner. */
static lspia_status take_vertices(finder *f, lspia_error *err) {
    measure_turns(f, 1);
    for (int i = 0; i < f->track->count; i++) {
        lsp_corner corner = {
            .split = i, .t = {f->track->at[i].t, f->track->at[i].t}, .angle = f->turns[i]};
        if (f->turns[i] >= f->found->angle)
            LSP_TRY(add_corner(f, corner, err));
    }
    return LSPIA_OK;
}

static bool is_straight(const finder *f, int first, int end, lsp_arc *line) {
    if (!lsp_arc_fit(line, f->track, first, end, 1))
        return false;
    const double variance =
        variance_near(f, ((first + end) / 2 + f->track->count) % f->track->count);
    const double misfit = lsp_arc_misfit(line, f->track, first, end).across;
    return misfit <= allowance(variance, end - first - 1) &&
           !(misfit > lsp_track_misfit(f->track, first, end, 3).across + NOTABLE * variance);
}

/* Moves one of a straight run's ends ([first, end)) as far out as it stays straight. */
static void lengthen(const finder *f, int run[2], int side, int limit) {
    lsp_arc line;
    bool grows = true;
    for (int stride = LEAST_RUN; stride > 0; stride = grows ? 2 * stride : stride / 2) {
        int next[2] = {run[0], run[1]};
        next[side] += side ? stride : -stride;
        if ((side ? next[1] <= limit : next[0] >= limit) && is_straight(f, next[0], next[1], &line))
            run[side] = next[side];
        else
            grows = false;
    }
}

/* Moves that end to where a bend leaves the line. Until the run is `settled` the bends pull at its
 * line, and may miss their points. */
static bool find_joint(const finder *f, int run[2], int side, int limit, bool settled,
                       lsp_corner *joint) {
    lsp_approach from = {f->track, .way = side ? 1 : -1, .end = run[side] - side,
                         .room = LSP_MIN(abs(limit - run[side]), run[1] - run[0] - 1)};
    const double length =
        lsp_distance(lsp_track_at(f->track, run[0]).q, lsp_track_at(f->track, run[1] - 1).q);
    from.variance = variance_near(f, (from.end + f->track->count) % f->track->count);
    lsp_fillet bend;
    if (length < RUN_SHARE || !lsp_arc_fit(&from.line, f->track, run[0], run[1], 1) ||
        !lsp_fillet_fit(&from, &bend) || length * bend.curvature < RUN_RADII ||
        bend.curvature * length * length / 2 < RUN_RISE * sqrt(from.variance))
        return false;
    *joint = (lsp_corner){.split = run[side] = bend.split, .t = {bend.t[!side], bend.t[side]}};
    const double allowed = allowance(from.variance, bend.points) + NEARLY_ROUND * bend.rise;
    return run[1] - run[0] >= LEAST_RUN && (!settled || (bend.round && bend.misfit <= allowed));
}

static lspia_status add_joints(finder *f, int run[2], const int limits[2], lspia_error *err) {
    const bool bends[2] = {run[0] != limits[0], run[1] != limits[1]};
    lsp_corner joints[2];
    for (int round = 0; round < 3; round++)
        for (int side = 0; side < 2; side++)
            if (bends[side] && !find_joint(f, run, side, limits[side], round == 2, &joints[side]))
                return LSPIA_OK;
    for (int side = 0; side < 2; side++)
        LSP_TRY(bends[side] ? add_corner(f, joints[side], err) : LSPIA_OK);
    return LSPIA_OK;
}

static lspia_status search_runs(finder *f, lspia_error *err) {
    const int count = f->track->count, seed = LSP_MAX(LEAST_RUN, count / 256);
    for (int first = 0; first < count; first += seed / 2) {
        const window free = window_round(f, first + 1, count);
        int run[2] = {first, first + seed};
        lsp_arc line;
        if (free.first > run[0] || run[1] > free.end || !is_straight(f, run[0], run[1], &line))
            continue;
        lengthen(f, run, 1, free.end);
        lengthen(f, run, 0, free.first);
        first = run[1] - seed / 2;
        LSP_TRY(add_joints(f, run, (int[]){free.first, free.end}, err));
    }
    return LSPIA_OK;
}

/* The whole of a straight run tells better than a window where its corners are. With `shared`, each
 * corner is a point of both its runs. */
static void find_straight_runs(const finder *f, bool shared) {
    const lsp_track *track = f->track;
    const int count = f->found->count, closed = track->period > 0;
    for (int k = closed; k <= count && count > 0; k++) {
        lsp_corner *from = k > 0 ? &f->found->at[k - 1] : NULL;
        lsp_corner *to = k < count || closed ? &f->found->at[k % count] : NULL;
        const int end = to ? to->split + shared + (k == count) * track->count : track->count;
        lsp_arc line;
        if (!is_straight(f, from ? from->split : 0, end, &line))
            continue;
        if (from)
            from->straight[1] = true, from->side[1] = line;
        line.middle -= k == count ? track->period : 0;
        if (to)
            to->straight[0] = true, to->side[0] = line;
    }
    for (lsp_corner *corner = f->found->at; !shared && count > 0 && corner < f->found->at + count;
         corner++) {
        lsp_corner moved = *corner;
        if (corner->angle > 0 && (corner->straight[0] || corner->straight[1]))
            meet(track, &moved, corner->straight[0] && corner->straight[1] ? 0 : f->variance);
        if (is_in_gap(track, &moved, track->count / 16))
            *corner = moved;
    }
}

static lspia_status find(finder *f, lspia_error *err) {
    const bool as_they_stand = f->found->insists && f->track->count < TOO_FEW;
    f->variance = ROUNDING;
    if (as_they_stand) {
        LSP_TRY(take_vertices(f, err));
    } else if (f->track->count >= 2 * LINE_WINDOW) {
        measure_noise(f);
        for (int reach = LINE_WINDOW; 2 * reach <= f->track->count;
             reach = reach == LINE_WINDOW ? FIRST_WINDOW : reach * 8 / 5)
            LSP_TRY(search_scale(f, reach, err));
        LSP_TRY(f->found->joints && f->track->slides ? search_runs(f, err) : LSPIA_OK);
    }
    find_straight_runs(f, as_they_stand);
    return LSPIA_OK;
}

lspia_status lsp_corners_find(lsp_corners *corners, lspia_error *err) {
    const int count = corners->track->count;
    finder f = {corners, corners->track,
                .misses = lsp_alloc_zero(2 * (int64_t)count, sizeof(double))};
    lsp_free(corners->at);
    corners->at = NULL;
    corners->count = 0;
    if (!f.misses)
        return LSP_NO_MEMORY(err, "the corners");
    f.turns = f.misses + count;
    const lspia_status status = find(&f, err);
    lsp_free(f.misses);
    return status;
}
