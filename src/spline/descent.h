/* Newton's method for a local minimum of the distance to a model. Shared with the device. */
#ifndef LSP_SPLINE_DESCENT_H
#define LSP_SPLINE_DESCENT_H

#include "base/vec3.h"
#include "spline/expansion.h"

/* A candidate for the nearest point. */
typedef struct {
    double at[2];
    double squared; /* Distance. */
    double side;    /* The offset along the unit normal. */
} lsp_foot;

/* Where a descent may go. It moves x, which is (u, v), or the share x[0] of the way along `cut`. */
typedef struct {
    double low[2], high[2];
    double stride[2];  /* The longest step. */
    const double *cut; /* Or NULL. */
    int64_t cell[2];
    bool roams; /* From cell to cell, and round a periodic direction. */
} lsp_range;

/* The parameters that x stands for. Moves a roaming range to their cell. */
LSP_SHARED void lsp_range_locate(const lsp_search *search, lsp_range *range, const double x[2],
                                 double at[2]) {
    for (int a = 0; a < 2; a++) {
        at[a] = range->cut ? (1 - x[0]) * range->cut[a] + x[0] * range->cut[2 + a] : x[a];
        if (!range->roams)
            continue;
        const lsp_axis axis = lsp_search_axis(search, a);
        const double *edge = axis.knots + axis.degree + range->cell[a];
        at[a] = lsp_axis_confine(&axis, at[a]);
        if (!(at[a] >= edge[0] && at[a] < edge[1]))
            range->cell[a] = lsp_axis_cell(&axis, at[a]);
    }
}

/* Turns derivatives in (u, v) into those of the curve along a cut. */
LSP_SHARED void lsp_follow_cut(const double cut[4], double d[LSP_EXPANSION][4]) {
    const double u = cut[2] - cut[0], v = cut[3] - cut[1];
    for (int c = 0; c < 3; c++) {
        d[LSP_DU][c] = u * d[LSP_DU][c] + v * d[LSP_DV][c];
        d[LSP_DUU][c] = u * u * d[LSP_DUU][c] + 2 * u * v * d[LSP_DUV][c] + v * v * d[LSP_DVV][c];
        d[LSP_DV][c] = d[LSP_DUV][c] = d[LSP_DVV][c] = 0;
    }
}

/* Newton's step for the squared distance, where `gap` runs from the point to the model. A
 * variable that presses on its bound is held, and a Hessian that is not positive is shifted. */
LSP_SHARED void lsp_newton_step(double d[LSP_EXPANSION][4], const double gap[3],
                                const lsp_range *range, const double x[2], double step[2]) {
    double slope[2], metric[2], bend[2];
    bool held[2];
    for (int a = 0; a < 2; a++) {
        slope[a] = lsp_dot3(gap, d[LSP_DU + a]);
        metric[a] = lsp_dot3(d[LSP_DU + a], d[LSP_DU + a]);
        bend[a] = metric[a] + lsp_dot3(gap, d[LSP_DUU + 2 * a]);
        held[a] = !(metric[a] > 0) || (x[a] <= range->low[a] && slope[a] >= 0) ||
                  (x[a] >= range->high[a] && slope[a] <= 0);
    }
    if (held[0] || held[1]) {
        for (int a = 0; a < 2; a++)
            step[a] = held[a] ? 0 : -slope[a] / LSP_MAX(bend[a], 1e-6 * metric[a]);
        return;
    }
    const double skew = lsp_dot3(d[LSP_DU], d[LSP_DV]), mixed = skew + lsp_dot3(gap, d[LSP_DUV]);
    if (!(bend[0] > 0 && bend[0] * bend[1] > mixed * mixed * (1 + 1e-12))) {
        const double uu = bend[0] / metric[0], vv = bend[1] / metric[1];
        const double spread =
            sqrt(0.25 * (uu - vv) * (uu - vv) + mixed * mixed / (metric[0] * metric[1]));
        const double shift = 1.5 * fabs(spread - 0.5 * (uu + vv)) + 1e-10 * (1 + spread);
        for (int a = 0; a < 2; a++)
            bend[a] += shift * metric[a];
    }
    const double inverse = 1 / (bend[0] * bend[1] - mixed * mixed);
    step[0] = (mixed * slope[1] - bend[1] * slope[0]) * inverse;
    step[1] = (mixed * slope[0] - bend[0] * slope[1]) * inverse;
}

/* Shortens `step` to a stride and ends it at the first bound that it meets. Returns its length in
 * strides. */
LSP_SHARED double lsp_range_limit(const lsp_range *range, const double x[2], double step[2]) {
    for (int a = 0; a < 2; a++) {
        const double ahead = LSP_MIN(range->high[a] - x[a], range->stride[a]);
        const double behind = LSP_MAX(range->low[a] - x[a], -range->stride[a]);
        if (step[a] <= ahead && step[a] >= behind)
            continue;
        const double allowed = step[a] > 0 ? ahead : behind;
        if (fabs(allowed) > 1e-4 * range->stride[a])
            step[1 - a] *= allowed / step[a];
        step[a] = allowed;
    }
    const double u = fabs(step[0]) / range->stride[0], v = fabs(step[1]) / range->stride[1];
    return LSP_MAX(u, v);
}

/* x + step, exactly on a bound if it is there but for rounding. */
LSP_SHARED double lsp_range_move(const lsp_range *range, int a, double x, double step) {
    if (step >= range->high[a] - x)
        return range->high[a];
    return step <= range->low[a] - x ? range->low[a] : x + step;
}

#define LSP_DESCENT_TRIES 60
#define LSP_STRAY_STEPS 3
/* A step of this many strides is the last; the one after it would be about its square. */
#define LSP_SETTLED 2e-6

/* A descent's lowest place so far, and its next step from there. */
typedef struct {
    double x[2], step[2];
    double length; /* Of the step, in strides. */
    double squared, gap[3], normal[3];
} lsp_descent;

/* Takes the step if it is so short that it needs no new evaluation, and says whether it did. */
LSP_SHARED bool lsp_descent_settles(lsp_descent *low, const lsp_range *range,
                                    double d[LSP_EXPANSION][4]) {
    if (low->length > LSP_SETTLED)
        return false;
    if (!(low->length > 0))
        return true;
    for (int c = 0; c < 3; c++)
        low->gap[c] += low->step[0] * d[LSP_DU][c] + low->step[1] * d[LSP_DV][c];
    for (int a = 0; a < 2; a++)
        low->x[a] = lsp_range_move(range, a, low->x[a], low->step[a]);
    low->squared = lsp_dot3(low->gap, low->gap);
    return true;
}

/* Descends from `start` to a local minimum of the distance to `point`, and never ends uphill.
 * A step out of a narrow, bent valley gets a few more to come down again before it is shortened. */
LSP_SHARED lsp_foot lsp_descend(const lsp_search *search, const double point[3], lsp_range *range,
                                const double start[2], int most_tries) {
    lsp_descent low = {{start[0], start[1]}, {0, 0}, 0, INFINITY, {0, 0, 0}, {0, 0, 0}}, now = low;
    for (int tries = 0, strayed = 0; tries < most_tries; tries++) {
        const double before = now.squared;
        double at[2], d[LSP_EXPANSION][4];
        for (int a = 0; a < 2; a++)
            now.x[a] = lsp_range_move(range, a, now.x[a], now.step[a]);
        lsp_range_locate(search, range, now.x, at);
        lsp_search_expand(search, range->cell, at, d);
        lsp_sub3(d[LSP_AT], point, now.gap);
        now.squared = lsp_dot3(now.gap, now.gap);
        /* A curve has no derivative in v, and takes the way down in its place. */
        const double across[3] = {d[LSP_DV][0], d[LSP_DV][1],
                                  search->param_dim == 2 ? d[LSP_DV][2] : -1};
        lsp_cross3(d[LSP_DU], across, now.normal);
        if (range->cut)
            lsp_follow_cut(range->cut, d);
        lsp_newton_step(d, now.gap, range, now.x, now.step);
        now.length = lsp_range_limit(range, now.x, now.step);
        if (now.squared <= low.squared) {
            low = now;
            strayed = 0;
            if (lsp_descent_settles(&low, range, d))
                break;
        } else if (search->param_dim == 1 || strayed == LSP_STRAY_STEPS || !(now.length > 0) ||
                   (strayed++ > 0 && !(now.squared < before))) {
            low.step[0] *= 0.3;
            low.step[1] *= 0.3;
            low.length *= 0.3;
            now = low;
            strayed = 0;
            if (!(low.length > LSP_SETTLED))
                break;
        }
    }
    const double area = lsp_norm3(low.normal);
    lsp_foot foot = {{0, 0}, low.squared, area > 0 ? -lsp_dot3(low.gap, low.normal) / area : 0};
    lsp_range_locate(search, range, low.x, foot.at);
    return foot;
}

#endif
