/* The pass that measures scattered points against a spline. */
#ifndef LSP_CPU_KERNELS_MEASURE_H
#define LSP_CPU_KERNELS_MEASURE_H

#include "cpu/kernels/block.h"

/* Where a block's points lie along one direction. */
typedef struct {
    int32_t cell[LSP_BLOCK] ALIGNED;
    double t[LSP_BLOCK] ALIGNED; /* The parameter; after enter_cells(), from the cell's middle. */
} places;

static void enter_cells(const lsp_cell_axis *table, places *at) {
    const double *edges = table->edges, *inverse_width = table->inverse_width;
    const double low = edges[0], scale = table->count / (edges[table->count] - low);
    if (table->uniform)
        EACH (i)
            at->t[i] = (at->t[i] - low) * scale - (at->cell[i] + 0.5);
    else
        EACH (i)
            at->t[i] = (at->t[i] - edges[at->cell[i]]) * inverse_width[at->cell[i]] - 0.5;
}

/* The four functions from `first` on, at point i. */
INLINE quad basis_at(const double *taylor, int degree, int first, const places *at, int i) {
    const int pitch = lsp_taylor_pitch(degree);
    const double *terms = taylor + (int64_t)at->cell[i] * (degree + 1) * pitch + first;
    quad values = QUAD(terms + degree * pitch);
    for (int m = degree - 1; m >= 0; m--)
        values = values * at->t[i] + QUAD(terms + m * pitch);
    return values;
}

/* found[i] is the homogeneous point, or for a scalar spline four parts of its value. */
static void evaluate(const lsp_measure_job *job, const places *outer, const places *inner,
                     double found[LSP_BLOCK][4]) {
    const int p = job->cells->outer.axis.degree, q = job->cells->inner.axis.degree;
    const int64_t across = job->cells->inner.axis.count, step = job->scalar ? 1 : 4;
    EACH (i) {
        double down[LSP_MAX_ORDER] = {1}, along[LSP_MAX_ORDER];
        for (int k = 0; p > 0 && k <= p; k += 4)
            QUAD(down + k) = basis_at(job->cells->outer.taylor, p, k, outer, i);
        for (int k = 0; k <= q; k += 4)
            QUAD(along + k) = basis_at(job->cells->inner.taylor, q, k, inner, i);
        const double *row =
            job->control + step * ((p ? outer->cell[i] * across : 0) + inner->cell[i]);
        quad sum = {0};
        for (int a = 0; a <= p; a++, row += step * across) {
            quad part = job->scalar ? QUAD(along) * QUAD(row) : along[0] * QUAD(row);
            for (int b = 1; !job->scalar && b <= q; b++)
                part += along[b] * QUAD(row + 4 * b);
            sum += down[a] * part;
        }
        QUAD(found[i]) = sum;
    }
}

/* The sum over 4 by 4 homogeneous control points, whose rows start at rows[a] + corner. */
INLINE quad blend(const double *const rows[4], int64_t corner, const double down[4],
                  const double along[4]) {
    vec sums[16 / LANES];
    LSP_UNROLL
    for (int v = 0; v < 16 / LANES; v++) {
        sums[v] = down[0] * VEC(rows[0] + corner + v * LANES);
        LSP_UNROLL
        for (int a = 1; a < 4; a++)
            sums[v] += down[a] * VEC(rows[a] + corner + v * LANES);
    }
#if LANES == 8
    const vec all = VEC(along); /* Only its first half is used. */
    const vec halves = sums[0] * __builtin_shufflevector(all, all, 0, 0, 0, 0, 1, 1, 1, 1) +
                       sums[1] * __builtin_shufflevector(all, all, 2, 2, 2, 2, 3, 3, 3, 3);
    return __builtin_shufflevector(halves, halves, 0, 1, 2, 3) +
           __builtin_shufflevector(halves, halves, 4, 5, 6, 7);
#else
    const quad *points = (const quad *)sums;
    return along[0] * points[0] + along[1] * points[1] + along[2] * points[2] +
           along[3] * points[3];
#endif
}

/* As evaluate(), in loops so short that the processor works on many points at once. */
INLINE void evaluate_bicubic(const lsp_measure_job *job, bool scalar, const places *outer,
                             const places *inner, double found[LSP_BLOCK][4]) {
    const int64_t step = scalar ? 1 : 4, across = job->cells->inner.axis.count;
    const double *outer_taylor = job->cells->outer.taylor, *inner_taylor = job->cells->inner.taylor;
    const double *rows[4];
    int32_t corners[LSP_BLOCK] ALIGNED;
    double basis[LSP_BLOCK][8] ALIGNED; /* Along the rows, then down them. */
    for (int a = 0; a < 4; a++)
        rows[a] = job->control + a * step * across;
    EACH (i)
        corners[i] = (int32_t)step * (outer->cell[i] * (int32_t)across + inner->cell[i]);
    EACH (i) {
        QUAD(basis[i]) = basis_at(inner_taylor, 3, 0, inner, i);
        QUAD(basis[i] + 4) = basis_at(outer_taylor, 3, 0, outer, i);
    }
    EACH (i) {
        const double *along = basis[i], *down = basis[i] + 4;
        const int64_t corner = corners[i];
        if (scalar)
            QUAD(found[i]) =
                QUAD(along) * (down[0] * QUAD(rows[0] + corner) + down[1] * QUAD(rows[1] + corner) +
                               down[2] * QUAD(rows[2] + corner) + down[3] * QUAD(rows[3] + corner));
        else
            QUAD(found[i]) = blend(rows, corner, down, along);
    }
}

/* value[c] for the coordinates; value[3] is the NURBS denominator. */
static void evaluate_anywhere(const lsp_measure_job *job, places *outer, places *inner,
                              double value[restrict 4][LSP_BLOCK]) {
    const int p = job->cells->outer.axis.degree, q = job->cells->inner.axis.degree;
    double found[LSP_BLOCK][4] ALIGNED;
    if (p > 0)
        enter_cells(&job->cells->outer, outer);
    enter_cells(&job->cells->inner, inner);
    if (p != 3 || q != 3)
        evaluate(job, outer, inner, found);
    else if (job->scalar)
        evaluate_bicubic(job, true, outer, inner, found);
    else
        evaluate_bicubic(job, false, outer, inner, found);
    if (job->scalar)
        EACH (i)
            value[0][i] = (found[i][0] + found[i][1]) + (found[i][2] + found[i][3]);
    else
        EACH (i)
            for (int c = 0; c < 4; c++)
                value[c][i] = found[i][c];
}

/* The same for a block of a curve that lies in one cell, and so on one polynomial. */
static void evaluate_in_cell(const lsp_measure_job *job, const places *at,
                             double value[restrict 4][LSP_BLOCK]) {
    const lsp_cell_axis *table = &job->cells->inner;
    const int degree = table->axis.degree, pitch = lsp_taylor_pitch(degree);
    const int64_t cell = at->cell[0], step = job->scalar ? 1 : 4;
    const double edge = table->edges[cell], scale = table->inverse_width[cell];
    const int count = job->cells->space->weights ? 4 : job->samples->dim;
    double x[LSP_BLOCK] ALIGNED;
    EACH (i)
        x[i] = (at->t[i] - edge) * scale - 0.5;
    for (int c = 0; c < count; c++) {
        EACH (i)
            value[c][i] = 0;
        for (int m = degree; m >= 0; m--) {
            double term = 0;
            for (int k = 0; k <= degree; k++)
                term += table->taylor[(cell * (degree + 1) + m) * pitch + k] *
                        job->control[(cell + k) * step + c];
            EACH (i)
                value[c][i] = value[c][i] * x[i] + term;
        }
    }
}

/* squares[i] = |q - c(t)|^2 */
static void measure_block(const lsp_measure_job *job, block_rows rows, double *restrict squares) {
    const lsp_cells *cells = job->cells;
    places outer, inner;
    double value[4][LSP_BLOCK] ALIGNED, q[LSP_BLOCK] ALIGNED;
    read_params(job->samples, cells, rows, outer.t, inner.t);
    const bool in_one_cell = find_cells(&cells->inner, inner.t, inner.cell);
    if (cells->outer.axis.degree > 0)
        find_cells(&cells->outer, outer.t, outer.cell);
    if (cells->outer.axis.degree == 0 && in_one_cell)
        evaluate_in_cell(job, &inner, value);
    else
        evaluate_anywhere(job, &outer, &inner, value);
    for (int i = 0; i < LSP_BLOCK; i += LANES)
        VEC(squares + i) = splat(0);
    for (int c = 0; c < job->samples->dim; c++) {
        if (cells->space->weights)
            EACH (i)
                value[c][i] /= value[3][i];
        read_coordinate(job->samples, c, rows, q);
        EACH (i)
            squares[i] += (q[i] - value[c][i]) * (q[i] - value[c][i]);
    }
}

/* Adds `count` squared errors, with weights or without, to the lanes of the sum and the largest.
 * Both arrays go on with zeros to a whole vector. */
INLINE void tally(const double *squares, const double *weights, int count, vec *sse, vec *max) {
    for (int i = 0; i < count; i += LANES) {
        const vec square = VEC(squares + i), weight = weights ? VEC(weights + i) : splat(1);
        *sse += weight * square;
        *max = pick((weight > 0) & (square > *max), square, *max);
    }
}

INLINE lsp_errors gather_lanes(vec sse, vec max) {
    lsp_errors errors = {sum_lanes(sse), 0};
    for (int lane = 0; lane < LANES; lane++)
        errors.max = LSP_MAX(errors.max, max[lane]);
    return errors;
}

static lsp_errors measure_rows(const lsp_measure_job *job, int64_t begin, int64_t end) {
    enum { AHEAD = 2 * LSP_BLOCK };
    const lsp_samples *samples = job->samples;
    vec sse = splat(0), max = splat(0);
    for (int64_t first = begin; first < end; first += LSP_BLOCK) {
        const block_rows rows = {first, NULL, (int)LSP_MIN(LSP_BLOCK, end - first)};
        double squares[LSP_BLOCK] ALIGNED, weights[LSP_BLOCK] ALIGNED;
        if (first + AHEAD + LSP_BLOCK <= end && !samples->params.separable) {
            prefetch_column(&samples->coords[0], first + AHEAD, LSP_BLOCK);
            prefetch_column(&samples->params.source[0], first + AHEAD, LSP_BLOCK);
        }
        measure_block(job, rows, squares);
        read_weights(samples, rows, weights);
        tally(squares, weights, LSP_BLOCK, &sse, &max);
        for (int i = 0; job->each && i < rows.count; i++)
            job->each[first + i] = sqrt(squares[i]);
    }
    return gather_lanes(sse, max);
}

#endif
