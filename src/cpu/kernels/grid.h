/* The two passes over a complete grid, a direction at a time. Down the grid's columns the work is
 * the same for every number in a row, whichever coordinate it is, so that is where the lanes go. */
#ifndef LSP_CPU_KERNELS_GRID_H
#define LSP_CPU_KERNELS_GRID_H

#include "cpu/kernels/measure.h"

static bool is_packed(const lsp_samples *samples) {
    bool packed = true;
    for (int c = 0; c < samples->dim; c++)
        packed = packed && samples->coords[c].stride == samples->dim &&
                 samples->coords[c].data == samples->coords[0].data + c;
    return packed;
}

/* Sets q ([width][dim]) to the points from `first` on, less the `centres`, which are as long. */
static void read_row(const lsp_samples *samples, int64_t first, int width,
                     const double *restrict centres, double *restrict q) {
    const int dim = samples->dim;
    if (first + samples->grid[1] + width <= samples->count)
        prefetch_column(&samples->coords[0], first + samples->grid[1], width);
    if (is_packed(samples)) {
        const double *from = samples->coords[0].data + first * dim;
        for (int k = 0; k < width * dim; k++)
            q[k] = from[k] - centres[k];
        return;
    }
    for (int c = 0; c < dim; c++) {
        const int64_t stride = samples->coords[c].stride;
        const double *from = samples->coords[c].data + first * stride;
        for (int j = 0; j < width; j++)
            q[j * dim + c] = from[j * stride] - centres[c];
    }
}

/* Clears the room, and returns its last row, which then repeats the centre. */
static double *start_panel(const lsp_samples *samples, int64_t rows, int length,
                           double *workspace) {
    memset(workspace, 0, (size_t)((rows + 2) * length) * sizeof(double));
    double *centres = workspace + (rows + 1) * length;
    for (int k = 0; k < length; k++)
        centres[k] = samples->centre[k % samples->dim];
    return centres;
}

/* Returns the sum of w |q|^2, and multiplies q by w. */
static double weigh_row(const lsp_samples *samples, int64_t first, int width, double *q) {
    const int dim = samples->dim;
    vec squares = splat(0);
    for (int k = 0; !samples->weights.data && k < width * dim; k += LANES)
        squares += VEC(q + k) * VEC(q + k);
    for (int k = 0; samples->weights.data && k < width * dim; k++) {
        const double weight = lsp_column_at(&samples->weights, first + k / dim);
        squares[0] += weight * q[k] * q[k];
        q[k] *= weight;
    }
    return sum_lanes(squares);
}

static void add_scaled(int length, double factor, const double *from, double *to) {
    for (int k = 0; k < length; k += LANES)
        VEC(to + k) += factor * VEC(from + k);
}

/* Adds a row of column sums to a row of the right-hand side, in one coordinate. */
INLINE void sum_across(const lsp_grid_basis *basis, int order, int64_t first, int width,
                       const double *sums, int dim, double *rhs) {
    for (int j = 0; j < width;) {
        const int64_t cell = basis->cell[first + j];
        double kept[LSP_MAX_ORDER] = {0};
        for (; j < width && basis->cell[first + j] == cell; j++)
            for (int b = 0; b < order; b++)
                kept[b] += basis->values[(first + j) * order + b] * sums[j * dim];
        for (int b = 0; b < order; b++)
            rhs[(cell + b) * basis->step] += kept[b];
    }
}

static void sum_panel(const lsp_samples *samples, const lsp_grid_basis basis[2], int64_t first,
                      int width, double *workspace, lsp_sums *sums) {
    const int dim = samples->dim, length = round_up(width * dim, LANES);
    const int64_t rows = basis[0].count;
    const double *centres = start_panel(samples, rows, length, workspace);
    double *q = workspace + rows * length;
    for (int64_t i = 0; i < samples->grid[0]; i++) {
        read_row(samples, i * samples->grid[1] + first, width, centres, q);
        sums->squares += weigh_row(samples, i * samples->grid[1] + first, width, q);
        for (int a = 0; a < basis[0].order; a++)
            add_scaled(length, basis[0].values[i * basis[0].order + a], q,
                       workspace + (basis[0].cell[i] + a) * length);
    }
    for (int64_t i = 0; i < rows; i++)
        for (int c = 0; c < dim; c++) {
            double *rhs = sums->rhs + c * rows * basis[1].count + i * basis[0].step;
            if (basis[1].order == 4)
                sum_across(&basis[1], 4, first, width, workspace + i * length + c, dim, rhs);
            else
                sum_across(&basis[1], LSP_MIN(basis[1].order, LSP_MAX_ORDER), first, width,
                           workspace + i * length + c, dim, rhs);
        }
}

/* Sets `out` ([width][dim]) to the curve of one row of control points at the panel's columns. */
INLINE void evaluate_across(const lsp_grid_basis *basis, int order, int64_t first, int width,
                            const double *control, int dim, double *restrict out) {
    for (int j = 0; j < width; j++) {
        const double *values = basis->values + (first + j) * order;
        const double *points = control + basis->cell[first + j] * basis->step * dim;
        for (int c = 0; c < dim; c++) {
            double sum = 0;
            for (int b = 0; b < order; b++)
                sum += values[b] * points[b * basis->step * dim + c];
            out[j * dim + c] = sum;
        }
    }
}

INLINE void square_lengths(const double *restrict errors, int width, int dim,
                           double *restrict squares) {
    for (int j = 0; j < width; j++) {
        squares[j] = 0;
        for (int c = 0; c < dim; c++)
            squares[j] += errors[j * dim + c] * errors[j * dim + c];
    }
}

INLINE void subtract_spline(int order, const double *values, const double *curves, int length,
                            double *q) {
    for (int k = 0; k < length; k += LANES) {
        vec rest = VEC(q + k);
        for (int a = 0; a < order; a++)
            rest -= values[a] * VEC(curves + a * length + k);
        VEC(q + k) = rest;
    }
}

static lsp_errors measure_panel(const lsp_samples *samples, const lsp_grid_basis basis[2],
                                int64_t first, int width, double *workspace, const double *control,
                                double *each) {
    const int dim = samples->dim, length = round_up(width * dim, LANES), order = basis[0].order;
    const int64_t rows = basis[0].count;
    const double *centres = start_panel(samples, rows, length, workspace);
    for (int64_t i = 0; i < rows; i++) {
        const double *points = control + i * basis[0].step * dim;
        if (basis[1].order == 4 && dim == 3)
            evaluate_across(&basis[1], 4, first, width, points, 3, workspace + i * length);
        else
            evaluate_across(&basis[1], basis[1].order, first, width, points, dim,
                            workspace + i * length);
    }
    double *q = workspace + rows * length, squares[LSP_PANEL] ALIGNED = {0};
    double weights[LSP_PANEL] ALIGNED = {0};
    vec sse = splat(0), max = splat(0);
    for (int64_t i = 0; i < samples->grid[0]; i++) {
        const int64_t at = i * samples->grid[1] + first;
        const double *curves = workspace + basis[0].cell[i] * length;
        read_row(samples, at, width, centres, q);
        if (order == 4)
            subtract_spline(4, basis[0].values + i * 4, curves, length, q);
        else
            subtract_spline(order, basis[0].values + i * order, curves, length, q);
        if (dim == 3)
            square_lengths(q, width, 3, squares);
        else if (dim == 1)
            square_lengths(q, width, 1, squares);
        else
            square_lengths(q, width, dim, squares);
        for (int j = 0; samples->weights.data && j < width; j++)
            weights[j] = lsp_column_at(&samples->weights, at + j);
        tally(squares, samples->weights.data ? weights : NULL, width, &sse, &max);
        for (int j = 0; each && j < width; j++)
            each[at + j] = sqrt(squares[j]);
    }
    return gather_lanes(sse, max);
}

#endif
