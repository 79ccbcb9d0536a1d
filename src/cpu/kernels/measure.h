/* The pass that measures scattered points against a spline. */
#ifndef LSP_CPU_KERNELS_MEASURE_H
#define LSP_CPU_KERNELS_MEASURE_H

#include "cpu/kernels/block.h"

/* Where a block's points lie along one direction. */
typedef struct {
    int32_t cell[LSP_BLOCK] ALIGNED;
    double t[LSP_BLOCK] ALIGNED;
    double basis[LSP_MAX_ORDER][LSP_BLOCK] ALIGNED;
} places;

/* Every cell has the same polynomials, so the lanes need no table. A spline is continuous, so it
 * does not matter which cell gets a point on a knot. */
INLINE void take_even_basis(const lsp_cell_axis *table, places *restrict at) {
    const double low = table->edges[0], scale = table->count / (table->edges[table->count] - low);
    const int32_t last = table->count - 1;
    EACH (i) {
        const double place = (at->t[i] - low) * scale;
        at->cell[i] = LSP_MIN((int32_t)place, last);
        const double s = place - at->cell[i], r = 1 - s, ss = s * s, rr = r * r;
        at->basis[0][i] = rr * (r * (1. / 6));
        at->basis[1][i] = ss * (0.5 * s - 1) + 2. / 3;
        at->basis[2][i] = rr * (0.5 * r - 1) + 2. / 3;
        at->basis[3][i] = ss * (s * (1. / 6));
    }
}

INLINE void take_tabled_basis(const lsp_cell_axis *table, int degree, places *restrict at) {
    const int pitch = lsp_taylor_pitch(degree);
    find_cells(table, at->t, at->cell);
    EACH (i)
        at->t[i] = (at->t[i] - table->edges[at->cell[i]]) * table->inverse_width[at->cell[i]] - 0.5;
    for (int first = 0; first <= degree; first += 4)
        for (int i = 0; i < LSP_BLOCK; i += LANES) {
            quad values[LANES];
            vec columns[4];
            LSP_UNROLL
            for (int k = 0; k < LANES; k++) {
                const double *terms =
                    table->taylor + (int64_t)at->cell[i + k] * (degree + 1) * pitch + first;
                values[k] = QUAD(terms + degree * pitch);
                for (int m = degree - 1; m >= 0; m--)
                    values[k] = values[k] * at->t[i + k] + QUAD(terms + m * pitch);
            }
            transpose_quads(values, columns);
            for (int k = 0; k < 4; k++)
                VEC(at->basis[first + k] + i) = columns[k];
        }
}

static void take_basis(const lsp_cell_axis *table, places *at) {
    if (lsp_cells_are_alike(table))
        take_even_basis(table, at);
    else if (table->axis.degree == 3)
        take_tabled_basis(table, 3, at);
    else
        take_tabled_basis(table, LSP_MIN(table->axis.degree, LSPIA_MAX_DEGREE), at);
}

/* terms[m] = the sum down the net's rows of the outer basis times their number `first + m`, for
 * the LANES points from i on; and for LANES numbers, or else four. */
INLINE void blend_rows(int p, bool whole, const double *const rows[], const int32_t *corner,
                       const places *outer, int i, int first, vec terms[]) {
    quad few[LANES];
    LSP_UNROLL
    for (int k = 0; k < LANES; k++) {
        const int64_t at = (int64_t)corner[i + k] + first;
        if (whole) {
            terms[k] = (p ? outer->basis[0][i + k] : 1) * VEC(rows[0] + at);
            for (int a = 1; a <= p; a++)
                terms[k] += outer->basis[a][i + k] * VEC(rows[a] + at);
        } else {
            few[k] = (p ? outer->basis[0][i + k] : 1) * QUAD(rows[0] + at);
            for (int a = 1; a <= p; a++)
                few[k] += outer->basis[a][i + k] * QUAD(rows[a] + at);
        }
    }
    if (whole)
        transpose(terms);
    else
        transpose_quads(few, terms);
}

/* A point's control points lie side by side in each row of the net, so the rows are blended with
 * one point in a vector. What is left of them is blended with a point in each lane. */
INLINE void blend(int p, int q, int channels, const lsp_measure_job *job, const places *outer,
                  const places *inner, double value[restrict 4][LSP_BLOCK]) {
    const int32_t across = (int32_t)job->cells->inner.axis.count, numbers = (q + 1) * channels;
    const double *rows[LSP_MAX_ORDER];
    int32_t corner[LSP_BLOCK] ALIGNED;
    for (int a = 0; a <= p; a++)
        rows[a] = job->control + (int64_t)a * across * channels;
    EACH (i)
        corner[i] = channels * ((p ? outer->cell[i] * across : 0) + inner->cell[i]);
    for (int i = 0; i < LSP_BLOCK; i += LANES) {
        vec terms[4 * LSP_MAX_ORDER];
        int first = 0;
        for (; numbers - first > LANES / 2; first += LANES)
            blend_rows(p, true, rows, corner, outer, i, first, terms + first);
        if (first < numbers)
            blend_rows(p, LANES < 8, rows, corner, outer, i, first, terms + first);
        for (int c = 0; c < channels; c++) {
            vec sum = VEC(inner->basis[0] + i) * terms[c];
            for (int b = 1; b <= q; b++)
                sum += VEC(inner->basis[b] + i) * terms[b * channels + c];
            VEC(value[c] + i) = sum;
        }
    }
}

/* value[c] for each channel. */
static void evaluate_anywhere(const lsp_measure_job *job, places *outer, places *inner,
                              double value[restrict 4][LSP_BLOCK]) {
    const int p = job->cells->outer.axis.degree, q = job->cells->inner.axis.degree;
    if (p > 0)
        take_basis(&job->cells->outer, outer);
    take_basis(&job->cells->inner, inner);
    if (p == 3 && q == 3 && job->channels == 1)
        blend(3, 3, 1, job, outer, inner, value);
    else if (p == 3 && q == 3 && job->channels == 3)
        blend(3, 3, 3, job, outer, inner, value);
    else if (p == 3 && q == 3 && job->channels == 4)
        blend(3, 3, 4, job, outer, inner, value);
    else
        blend(LSP_MIN(p, LSPIA_MAX_DEGREE), LSP_MIN(q, LSPIA_MAX_DEGREE), LSP_MIN(job->channels, 4),
              job, outer, inner, value);
}

/* The same for a block of a curve that lies in one cell, and so on one polynomial. */
static void evaluate_in_cell(const lsp_measure_job *job, int64_t cell, const double *t,
                             double value[restrict 4][LSP_BLOCK]) {
    const lsp_cell_axis *table = &job->cells->inner;
    const int degree = table->axis.degree, pitch = lsp_taylor_pitch(degree);
    const double edge = table->edges[cell], scale = table->inverse_width[cell];
    double x[LSP_BLOCK] ALIGNED;
    EACH (i)
        x[i] = (t[i] - edge) * scale - 0.5;
    for (int c = 0; c < job->channels; c++) {
        EACH (i)
            value[c][i] = 0;
        for (int m = degree; m >= 0; m--) {
            double term = 0;
            for (int k = 0; k <= degree; k++)
                term += table->taylor[(cell * (degree + 1) + m) * pitch + k] *
                        job->control[(cell + k) * job->channels + c];
            EACH (i)
                value[c][i] = value[c][i] * x[i] + term;
        }
    }
}

/* squares[i] = |q - c(t)|^2 */
static void measure_block(const lsp_measure_job *job, block_rows rows, double *restrict squares) {
    const lsp_cells *cells = job->cells;
    const int dim = job->samples->dim;
    places outer, inner;
    double value[4][LSP_BLOCK] ALIGNED, q[3][LSP_BLOCK] ALIGNED;
    read_params(job->samples, cells, rows, outer.t, inner.t);
    const int32_t cell = cells->outer.axis.degree ? -1 : common_cell(&cells->inner, inner.t);
    if (cell >= 0)
        evaluate_in_cell(job, cell, inner.t, value);
    else
        evaluate_anywhere(job, &outer, &inner, value);
    read_columns(job->samples->coords, dim, rows, q);
    for (int c = 0; job->channels > dim && c < dim; c++)
        EACH (i)
            value[c][i] /= value[dim][i];
    for (int i = 0; i < LSP_BLOCK; i += LANES) {
        vec sum = splat(0);
        for (int c = 0; c < 3 && c < dim; c++) {
            const vec gap = VEC(q[c] + i) - job->samples->centre[c] - VEC(value[c] + i);
            sum += gap * gap;
        }
        VEC(squares + i) = sum;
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

    const lsp_samples *samples = job->samples;
    vec sse = splat(0), max = splat(0);
    for (int64_t first = begin; first < end; first += LSP_BLOCK) {
        const block_rows rows = {first, NULL, (int)LSP_MIN(LSP_BLOCK, end - first)};
        double squares[LSP_BLOCK] ALIGNED, weights[1][LSP_BLOCK] ALIGNED;
        if (first + LSP_AHEAD + LSP_BLOCK <= end)
            prefetch_block(samples, first + LSP_AHEAD);
        measure_block(job, rows, squares);
        if (samples->weights.data || rows.count < LSP_BLOCK) {
            read_weights(samples, rows, weights);
            tally(squares, weights[0], LSP_BLOCK, &sse, &max);
        } else {
            tally(squares, NULL, LSP_BLOCK, &sse, &max);
        }
        for (int i = 0; job->each && i < rows.count; i++)
            job->each[first + i] = sqrt(squares[i]);
    }
    return gather_lanes(sse, max);
}

#endif
