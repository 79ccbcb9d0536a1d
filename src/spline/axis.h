/* One direction of a spline: its knots and its basis functions. Shared with the device. */
#ifndef LSP_SPLINE_AXIS_H
#define LSP_SPLINE_AXIS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"
#include "lspia.h"

#define LSP_MAX_ORDER (LSPIA_MAX_DEGREE + 1)

/* Cell c is the knot interval [knots[degree + c], knots[degree + c + 1]), on which the basis
 * functions c..c + degree act. A repeated knot makes an empty cell, which holds no parameter.
 * A curve's second axis has degree 0, one function and the knots {0, 1}. */
typedef struct {
    int degree;
    bool periodic; /* Unrolled: function i and function i + count - degree are the same. */
    int64_t count; /* Stored basis functions. */
    double *knots; /* [count + degree + 1] */
} lsp_axis;

LSP_SHARED int64_t lsp_axis_cells(const lsp_axis *axis) {
    return axis->count - axis->degree;
}

/* Independent functions; stored function i is free function i % lsp_axis_free(). */
LSP_SHARED int64_t lsp_axis_free(const lsp_axis *axis) {
    return axis->periodic ? axis->count - axis->degree : axis->count;
}

LSP_SHARED double lsp_axis_low(const lsp_axis *axis) {
    return axis->knots[axis->degree];
}

LSP_SHARED double lsp_axis_high(const lsp_axis *axis) {
    return axis->knots[axis->count];
}

/* Brings t into the domain: round a periodic axis, and to the nearer end of any other. */
LSP_SHARED double lsp_axis_confine(const lsp_axis *axis, double t) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    if (axis->periodic && (t < low || t > high))
        t -= (high - low) * floor((t - low) / (high - low));
    return t > low ? (t < high ? t : high) : low;
}

/* An end of the domain for a t that is there but for rounding; otherwise t. */
LSP_SHARED double lsp_axis_snap(const lsp_axis *axis, double t) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis), slack = 1e-12 * (high - low);
    return fabs(t - low) <= slack ? low : fabs(t - high) <= slack ? high : t;
}

/* The cell of a t in the domain. The upper end belongs to the last cell. */
LSP_SHARED int64_t lsp_axis_cell(const lsp_axis *axis, double t) {
    const double *edges = axis->knots + axis->degree;
    int64_t low = 0, count = lsp_axis_cells(axis);
    const double end = edges[count], even = (t - edges[0]) / (end - edges[0]) * (double)count;
    if (even >= 0 && even < (double)count) { /* Most knots are even. */
        const int64_t guess = (int64_t)even;
        if ((edges[guess] <= t) & (t < edges[guess + 1]))
            return guess;
    }
    /* Without a branch, which scattered points would mislead at every other turn. */
    for (int64_t half = count / 2; half > 0; count -= half, half = count / 2)
        low += half * ((edges[low + half] <= t) & (edges[low + half] < end));
    return low;
}

/* The `derivative`-th derivative at t of the degree + 1 functions that act on `cell`.
 * The recurrence of Cox (1972) and de Boor (1972) raises the degree; the last `derivative` raises
 * differentiate instead. */
LSP_SHARED void lsp_axis_basis(const lsp_axis *axis, int64_t cell, double t, int derivative,
                               double values[LSP_MAX_ORDER]) {
    const double *knot = axis->knots + axis->degree + cell;
    values[0] = derivative > axis->degree ? 0 : 1;
    for (int d = 1; d <= axis->degree; d++) {
        const bool differentiate = d > axis->degree - derivative;
        double carried = 0;
        for (int k = 0; k < d; k++) {
            const double left = knot[k + 1 - d], right = knot[k + 1];
            const double share = values[k] / (right - left);
            values[k] = carried + share * (differentiate ? -d : right - t);
            carried = share * (differentiate ? d : t - left);
        }
        values[d] = carried;
    }
}

/* The parameter that control point i stands for: c(t) = t if each p_i is this. */
LSP_SHARED double lsp_axis_greville(const lsp_axis *axis, int64_t i) {
    if (axis->degree == 0)
        return 0;
    double offsets = 0;
    for (int k = 2; k <= axis->degree; k++)
        offsets += axis->knots[i + k] - axis->knots[i + 1];
    return axis->knots[i + 1] + offsets / axis->degree;
}

LSP_SHARED double lsp_binomial(int n, int k) {
    double ways = 1, orders = 1;
    for (int i = 1; i <= k; i++) {
        ways *= n + 1 - i;
        orders *= i;
    }
    return ways / orders;
}

/* Bezier extraction (Borden et al., 2011): on `cell`, function cell + k is the sum over b of
 * bezier[k][b] times the Bernstein polynomial b of the axis's degree. No entry is negative. The
 * cell is not empty. */
LSP_SHARED void lsp_axis_bezier(const lsp_axis *axis, int64_t cell,
                                double bezier[LSP_MAX_ORDER][LSP_MAX_ORDER]) {
    const double *knot = axis->knots + axis->degree + cell;
    for (int b = 0; b <= axis->degree; b++) {
        /* The blossom at b copies of the cell's end and degree - b of its start. */
        bezier[0][b] = 1;
        for (int d = 1; d <= axis->degree; d++) {
            const double t = knot[d <= b ? 1 : 0];
            double carried = 0;
            for (int k = 0; k < d; k++) {
                const double left = knot[k + 1 - d], right = knot[k + 1];
                const double share = bezier[k][b] / (right - left);
                bezier[k][b] = carried + share * (right - t);
                carried = share * (t - left);
            }
            bezier[d][b] = carried;
        }
    }
}

#endif
