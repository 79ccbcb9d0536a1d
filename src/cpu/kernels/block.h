/* Reading a block of samples into arrays, and finding their cells. Every array is [LSP_BLOCK], and
 * is filled to its end with harmless values, so that loops over it have a fixed length. */
#ifndef LSP_CPU_KERNELS_BLOCK_H
#define LSP_CPU_KERNELS_BLOCK_H

#include "cpu/kernels/simd.h"

#define EACH(i) for (int i = 0; (i) < LSP_BLOCK; (i)++) /* NOLINT(bugprone-macro-*) */

/* Rows first + order[i], or first + i if there is no order. An order names rows that exist
 * for a whole block. */
typedef struct {
    int64_t first;
    const int32_t *order;
    int count;
} block_rows;

INLINE int64_t row_at(block_rows rows, int i) {
    return rows.first + (rows.order ? rows.order[i] : i);
}

INLINE void read_strided(const double *restrict from, int64_t stride, double *restrict to) {
    EACH (i)
        to[i] = from[i * stride];
}

INLINE void read_ordered(const double *restrict from, int64_t stride, const int32_t *order,
                         double *restrict to) {
    for (int i = 0; i < LSP_BLOCK; i += 8) {
        LSP_UNROLL
        for (int k = 0; k < 8; k += 2)
            *(duo *)(to + i + k) =
                (duo){from[order[i + k] * stride], from[order[i + k + 1] * stride]};
    }
}

/* Short blocks repeat their last row. */
static void read_column(const lsp_column *column, block_rows rows, double *restrict to) {
    const int64_t stride = column->stride;
    const double *from = column->data + rows.first * stride;
    if (rows.order) {
        if (stride == 2)
            read_ordered(from, 2, rows.order, to);
        else if (stride == 3)
            read_ordered(from, 3, rows.order, to);
        else
            read_ordered(from, stride, rows.order, to);
    } else if (rows.count < LSP_BLOCK) {
        for (int i = 0; i < rows.count; i++)
            to[i] = from[i * stride];
    } else if (stride == 1) {
        read_strided(from, 1, to);
    } else if (stride == 2) {
        read_strided(from, 2, to);
    } else if (stride == 3) {
        read_strided(from, 3, to);
    } else {
        read_strided(from, stride, to);
    }
    for (int i = rows.count; i < LSP_BLOCK; i++)
        to[i] = to[rows.count - 1];
}

static void read_source(const lsp_samples *samples, int s, block_rows rows, double *restrict to) {
    const lsp_column *source = &samples->params.source[s];
    if (!samples->params.separable) {
        read_column(source, rows, to);
        return;
    }
    EACH (i) {
        const int64_t row = row_at(rows, LSP_MIN(i, rows.count - 1));
        to[i] = lsp_column_at(source, s == 0 ? row / samples->grid[1] : row % samples->grid[1]);
    }
}

static void confine(const lsp_cell_axis *table, double *restrict t) {
    const double low = table->edges[0], high = table->edges[table->count];
    if (table->axis.periodic) {
        EACH (i)
            t[i] = lsp_axis_confine(&table->axis, t[i]);
        return;
    }
    EACH (i) {
        const double above = t[i] > low ? t[i] : low;
        t[i] = above < high ? above : high;
    }
}

/* The parameters, confined to the domain. A curve's outer ones are not set. */
static void read_params(const lsp_samples *samples, const lsp_cells *cells, block_rows rows,
                        double *restrict outer, double *restrict inner) {
    const lsp_params *params = &samples->params;
    double *const t[2] = {inner, outer};
    const lsp_cell_axis *const tables[2] = {&cells->inner, &cells->outer};
    const int directions = cells->space->param_dim == 2 ? 2 : 1;
    double source[3][LSP_BLOCK] ALIGNED;
    for (int s = 0; s < params->sources; s++)
        read_source(samples, s, rows, source[s]);
    for (int d = 0; d < directions; d++) {
        const int a = tables[d]->param;
        EACH (i)
            t[d][i] = params->offset[a];
        for (int s = 0; s < params->sources; s++) {
            const double factor = params->map[a][s], origin = params->origin[s];
            if (factor != 0)
                EACH (i)
                    t[d][i] += factor * (source[s][i] - origin);
        }
        confine(tables[d], t[d]);
    }
}

/* Rows that fill up a short block have the weight 0. */
static void read_weights(const lsp_samples *samples, block_rows rows, double *restrict weights) {
    if (samples->weights.data)
        read_column(&samples->weights, rows, weights);
    else
        EACH (i)
            weights[i] = 1;
    for (int i = rows.count; i < LSP_BLOCK; i++)
        weights[i] = 0;
}

static void read_coordinate(const lsp_samples *samples, int c, block_rows rows,
                            double *restrict to) {
    const double centre = samples->centre[c];
    read_column(&samples->coords[c], rows, to);
    EACH (i)
        to[i] -= centre;
}

static bool lie_in_cell(const lsp_cell_axis *table, const double *restrict t, int32_t cell) {
    const double low = table->edges[cell], high = table->edges[cell + 1];
    int64_t inside = 0;
    EACH (i)
        inside += (t[i] >= low) & (t[i] < high);
    return inside == LSP_BLOCK;
}

/* A parameter within rounding of a knot is looked up, so that every backend counts it in the same
 * cell. */
static void find_uniform_cells(const lsp_cell_axis *table, const double *restrict t,
                               int32_t *restrict cell) {
    const double low = table->edges[0], scale = table->count / (table->edges[table->count] - low);
    int32_t other[LSP_BLOCK] ALIGNED, doubt = 0;
    EACH (i) {
        const double place = (t[i] - low) * scale;
        cell[i] = (int32_t)(place + 1e-6);
        other[i] = (int32_t)(place - 1e-6);
        doubt |= cell[i] ^ other[i];
    }
    for (int i = 0; doubt && i < LSP_BLOCK; i++)
        if (cell[i] != other[i])
            cell[i] = lsp_cells_find(table, t[i]);
}

/* Returns true if all lie in one cell, as the points of an ordered curve mostly do. */
static bool find_cells(const lsp_cell_axis *table, const double *restrict t,
                       int32_t *restrict cell) {
    const double last = t[LSP_BLOCK - 1];
    const bool close = fabs(last - t[0]) * table->to_bins < 2 * LSP_BINS_A_CELL;
    const int32_t first = close ? lsp_cells_find(table, t[0]) : 0;
    if (close && last >= table->edges[first] && last < table->edges[first + 1] &&
        lie_in_cell(table, t, first)) {
        EACH (i)
            cell[i] = first;
        return true;
    }
    if (table->uniform)
        find_uniform_cells(table, t, cell);
    else
        EACH (i)
            cell[i] = lsp_cells_find(table, t[i]);
    return false;
}

/* Starts the reading of a block that will be wanted soon. */
INLINE void prefetch_column(const lsp_column *column, int64_t first, int count) {
    const int64_t step = LSP_MAX(1, 8 / LSP_MAX(1, column->stride));
    for (int64_t i = first; i < first + count; i += step)
        __builtin_prefetch(column->data + i * column->stride, 0, 2);
}

#endif
