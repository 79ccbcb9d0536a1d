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

/* These three read `count` columns that lie side by side in rows of `stride`. */
INLINE void read_strided(const double *restrict from, int count, int64_t stride,
                         double to[restrict][LSP_BLOCK]) {
    EACH (i)
        for (int c = 0; c < count; c++)
            to[c][i] = from[i * stride + c];
}

INLINE void read_ordered(const double *from, int count, int64_t stride, const int32_t *order,
                         double to[restrict][LSP_BLOCK]) {
    for (int i = 0; i < LSP_BLOCK; i += LANES) {
        quad rows[LANES];
        vec columns[4];
        LSP_UNROLL
        for (int k = 0; k < LANES; k++)
            rows[k] = load_some(from + order[i + k] * stride, count);
        transpose_quads(rows, columns);
        for (int c = 0; c < count; c++)
            VEC(to[c] + i) = columns[c];
    }
}

INLINE void read_neighbours(const double *from, int count, int64_t stride, block_rows rows,
                            double to[restrict][LSP_BLOCK]) {
    if (rows.order && stride == count)
        read_ordered(from, count, count, rows.order, to);
    else if (rows.order)
        read_ordered(from, count, stride, rows.order, to);
    else if (rows.count < LSP_BLOCK)
        for (int i = 0; i < rows.count; i++)
            for (int c = 0; c < count; c++)
                to[c][i] = from[i * stride + c];
    else if (stride == count)
        read_strided(from, count, count, to);
    else if (stride == 3)
        read_strided(from, count, 3, to);
    else
        read_strided(from, count, stride, to);
}

/* Up to three columns. Short blocks repeat their last row. */
static void read_columns(const lsp_column *columns, int count, block_rows rows,
                         double to[restrict][LSP_BLOCK]) {
    for (int c = 0, run = 1; c < count; c += run) {
        const int64_t stride = columns[c].stride;
        const double *from = columns[c].data + rows.first * stride;
        for (run = 1; c + run < count && columns[c + run].stride == stride &&
                      columns[c + run].data == columns[c].data + run;)
            run++;
        if (run == 3)
            read_neighbours(from, 3, stride, rows, to + c);
        else if (run == 2)
            read_neighbours(from, 2, stride, rows, to + c);
        else
            read_neighbours(from, 1, stride, rows, to + c);
    }
    for (int c = 0; c < count; c++)
        for (int i = rows.count; i < LSP_BLOCK; i++)
            to[c][i] = to[c][rows.count - 1];
}

static void read_sources(const lsp_samples *samples, block_rows rows,
                         double to[restrict][LSP_BLOCK]) {
    const lsp_params *params = &samples->params;
    if (!params->separable)
        read_columns(params->source, params->sources, rows, to);
    for (int s = 0; params->separable && s < params->sources; s++)
        EACH (i) {
            const int64_t row = row_at(rows, LSP_MIN(i, rows.count - 1));
            to[s][i] = lsp_column_at(&params->source[s],
                                     s == 0 ? row / samples->grid[1] : row % samples->grid[1]);
        }
}

INLINE double clamp(double t, double low, double high) {
    const double above = t > low ? t : low;
    return above < high ? above : high;
}

static void confine(const lsp_cell_axis *table, double *restrict t) {
    const double low = table->edges[0], high = table->edges[table->count];
    if (table->axis.periodic)
        EACH (i)
            t[i] = lsp_axis_confine(&table->axis, t[i]);
    else
        EACH (i)
            t[i] = clamp(t[i], low, high);
}

/* One parameter, confined to the domain. Most have one source, and take one loop. */
INLINE void map_sources(const lsp_params *params, const lsp_cell_axis *table,
                        double source[restrict][LSP_BLOCK], double *restrict t) {
    const double *map = params->map[table->param], offset = params->offset[table->param];
    const double low = table->edges[0], high = table->edges[table->count];
    int used = 0, last = 0;
    for (int s = 0; s < params->sources; s++)
        if (map[s] != 0)
            used++, last = s;
    if (used == 1 && !table->axis.periodic) {
        const double factor = map[last], origin = params->origin[last];
        EACH (i)
            t[i] = clamp(offset + factor * (source[last][i] - origin), low, high);
        return;
    }
    EACH (i)
        t[i] = offset;
    for (int s = 0; s < params->sources; s++) {
        const double factor = map[s], origin = params->origin[s];
        EACH (i)
            t[i] += factor * (source[s][i] - origin);
    }
    confine(table, t);
}

/* A curve's outer ones are not set. */
static void read_params(const lsp_samples *samples, const lsp_cells *cells, block_rows rows,
                        double *restrict outer, double *restrict inner) {
    double source[3][LSP_BLOCK] ALIGNED;
    read_sources(samples, rows, source);
    map_sources(&samples->params, &cells->inner, source, inner);
    if (cells->space->param_dim == 2)
        map_sources(&samples->params, &cells->outer, source, outer);
}

/* Rows that fill up a short block have the weight 0. */
static void read_weights(const lsp_samples *samples, block_rows rows,
                         double weights[restrict 1][LSP_BLOCK]) {
    if (samples->weights.data)
        read_columns(&samples->weights, 1, rows, weights);
    else
        EACH (i)
            weights[0][i] = 1;
    for (int i = rows.count; i < LSP_BLOCK; i++)
        weights[0][i] = 0;
}

/* The cell that all lie in, as the points of an ordered curve mostly do; or -1. */
static int32_t common_cell(const lsp_cell_axis *table, const double *restrict t) {
    if (fabs(t[LSP_BLOCK - 1] - t[0]) * table->count >
        2 * (table->edges[table->count] - table->edges[0]))
        return -1;
    const int32_t cell = lsp_cells_find(table, t[0]);
    const double low = table->edges[cell], high = table->edges[cell + 1];
    int64_t inside = 0;
    EACH (i)
        inside += (t[i] >= low) & (t[i] < high);
    return inside == LSP_BLOCK ? cell : -1;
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

/* Counts the edges that each has passed, but for those of empty cells at the end. */
static void find_among_few_cells(const lsp_cell_axis *table, const double *restrict t,
                                 int32_t *restrict cell) {
    const double *edges = table->edges;
    int32_t count = table->count;
    while (edges[count - 1] == edges[count])
        count--;
    for (int i = 0; i < LSP_BLOCK; i += 4 * LANES) {
        vec_mask passed[4] = {0};
        for (int32_t k = 1; k < count; k++) {
            LSP_UNROLL
            for (int v = 0; v < 4; v++)
                passed[v] -= VEC(t + i + v * LANES) >= edges[k];
        }
        for (int k = 0; k < 4 * LANES; k++)
            cell[i + k] = (int32_t)passed[k / LANES][k % LANES];
    }
}

static void find_cells(const lsp_cell_axis *table, const double *restrict t,
                       int32_t *restrict cell) {
    int32_t common;
    if (table->uniform)
        find_uniform_cells(table, t, cell);
    else if (table->count <= 4 * LANES)
        find_among_few_cells(table, t, cell);
    else if ((common = common_cell(table, t)) >= 0)
        EACH (i)
            cell[i] = common;
    else
        EACH (i)
            cell[i] = lsp_cells_find(table, t[i]);
}

/* Starts the reading of a block that will be wanted soon. */
INLINE void prefetch_column(const lsp_column *column, int64_t first, int count) {
    const int64_t step = column->stride > 4   ? 1
                         : column->stride > 2 ? 2
                         : column->stride > 1 ? 4
                                              : 8;
    for (int64_t i = first; i < first + count; i += step)
        __builtin_prefetch(column->data + i * column->stride, 0, 2);
}

INLINE void prefetch_block(const lsp_samples *samples, int64_t first) {
    prefetch_column(&samples->coords[0], first, LSP_BLOCK);
    if (!samples->params.separable)
        prefetch_column(&samples->params.source[0], first, LSP_BLOCK);
}

/* Sets `cell` ([count], and on to a whole block) for the rows from `first` on. */
static void place_samples(const lsp_samples *samples, const lsp_cells *cells, int64_t first,
                          int32_t count, int32_t *cell) {
    for (int32_t done = 0; done < count; done += LSP_BLOCK, cell += LSP_BLOCK) {
        const block_rows rows = {first + done, NULL, LSP_MIN(LSP_BLOCK, count - done)};
        double outer[LSP_BLOCK] ALIGNED, inner[LSP_BLOCK] ALIGNED;
        int32_t strip[LSP_BLOCK] ALIGNED;
        if (done + LSP_AHEAD + LSP_BLOCK <= count)
            prefetch_block(samples, rows.first + LSP_AHEAD);
        read_params(samples, cells, rows, outer, inner);
        find_cells(&cells->inner, inner, cell);
        if (cells->outer.count == 1)
            continue;
        find_cells(&cells->outer, outer, strip);
        const int32_t across = cells->inner.count;
        EACH (i)
            cell[i] += strip[i] * across;
    }
}

#endif
