/* The pass that sums scattered points into the normal equations.
 *
 * A chunk's rows are sorted by cell, so that a cell's sums are taken in registers. They are taken
 * in the powers of cells.h, which are never negative and so lose nothing to cancellation: the outer
 * direction's along a vector's lanes, the inner one's down the rows. A cell's rows then become
 * entries of the inner direction's matrix, in the `strip`; and once a strip of cells is done, its
 * lanes become entries of the outer one's. A curve has no outer direction, and spreads its points
 * over the lanes. */
#ifndef LSP_CPU_KERNELS_MOMENTS_H
#define LSP_CPU_KERNELS_MOMENTS_H

#include "cpu/kernels/block.h"

enum {
    MAX_TERMS = 2 * LSPIA_MAX_DEGREE + 1,
    /* As many rows as the registers can sum at a time. */
    MAX_AT_ONCE = LANES == 8 ? 19 : 11,
    MAX_ROWS = MAX_TERMS + 3 * LSP_MAX_ORDER + 4
};

/* Sorted rows lie all over the chunk. Asking for one between each two sums hides the wait. */
typedef struct {
    const int32_t *order; /* A block ahead. */
    const double *first_coord, *last_coord, *source;
    int64_t coord_stride, source_stride;
} wanted_rows;

INLINE void prefetch_row(const wanted_rows *ahead, int i) {
    const int64_t row = ahead->order[i];
    __builtin_prefetch(ahead->first_coord + row * ahead->coord_stride, 0, 2);
    __builtin_prefetch(ahead->last_coord + row * ahead->coord_stride, 0, 2);
    __builtin_prefetch(ahead->source + row * ahead->source_stride, 0, 2);
}

static wanted_rows rows_to_want(const lsp_samples *samples, int64_t first) {
    static const int32_t FIRST_ROW[LSP_BLOCK] = {0};
    const lsp_column *x = &samples->coords[0], *z = &samples->coords[samples->dim - 1];
    const lsp_column *source = samples->params.separable ? x : &samples->params.source[0];
    return (wanted_rows){FIRST_ROW,
                         x->data + first * x->stride,
                         z->stride == x->stride ? z->data + first * z->stride
                                                : x->data + first * x->stride,
                         source->data + first * source->stride,
                         x->stride,
                         source->stride};
}

typedef struct {
    double outer[LSP_BLOCK] ALIGNED, inner[LSP_BLOCK + 8] ALIGNED, weight[LSP_BLOCK] ALIGNED;
    double q[3][LSP_BLOCK] ALIGNED;
    double lanes[LSP_BLOCK][16] ALIGNED;
    /* The weight times the powers of twice the degree; then, for each coordinate, it and the weight
     * times those of the degree itself. */
    double rows[MAX_ROWS][LSP_BLOCK + 8] ALIGNED;

    const lsp_samples *samples;
    const lsp_cells *cells;
    const lsp_sum_workspace *workspace;
    lsp_sums *sums;
    int64_t first;
    bool in_order;      /* The chunk came sorted, and has no `order`. */
    int32_t outer_cell; /* Of the strip. */

    wanted_rows ahead;
} chunk;

static void find_chunk_cells(const chunk *work, int32_t count) {
    const lsp_samples *samples = work->samples;
    const lsp_cells *cells = work->cells;
    for (int32_t done = 0; done < count; done += LSP_BLOCK) {
        const block_rows rows = {work->first + done, NULL, LSP_MIN(LSP_BLOCK, count - done)};
        double outer[LSP_BLOCK] ALIGNED, inner[LSP_BLOCK] ALIGNED;
        int32_t strip[LSP_BLOCK] ALIGNED, *cell = work->workspace->cell + done;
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

static bool is_ascending(const int32_t *cell, int32_t count) {
    for (int32_t done = 1; done < count; done += 256) {
        int32_t falls = 0;
        for (int32_t i = done; i < LSP_MIN(count, done + 256); i++)
            falls |= cell[i] < cell[i - 1];
        if (falls)
            return false;
    }
    return true;
}

/* For rows that are sorted as they stand: bisects for where each cell starts. */
static void find_starts(const int32_t *cell, int32_t count, int32_t *start) {
    for (int32_t next = cell[0], at = 0; next <= cell[count - 1] + 1; next++) {
        for (int32_t end = count; at < end && cell[at] < next;) {
            const int32_t middle = at + (end - at) / 2;
            if (cell[middle] < next)
                at = middle + 1;
            else
                end = middle;
        }
        start[next] = at;
    }
}

/* Sets start[low..high + 1] and the order, by a counting sort over the cells low..high. */
static void sort_by_cell(const lsp_sum_workspace *workspace, int32_t count, int32_t low,
                         int32_t high) {
    const int32_t *restrict cell = workspace->cell;
    int32_t *restrict start = workspace->start, *restrict order = workspace->order;
    memset(start + low, 0, (size_t)(high - low + 3) * sizeof(int32_t));
    for (int32_t i = 0; i < count; i++)
        start[cell[i] + 2]++;
    for (int32_t k = low; k <= high; k++)
        start[k + 2] += start[k + 1];
    for (int32_t i = 0; i < count; i++)
        order[start[cell[i] + 1]++] = i;
    memset(order + count, 0, 2 * LSP_BLOCK * sizeof(int32_t));
}

/* powers[m] = scale * s^m (1 - s)^(degree - m) */
INLINE void take_powers(int degree, vec s, vec scale, vec powers[]) {
    powers[0] = scale;
    for (int m = 1; m <= degree; m++)
        powers[m] = powers[m - 1] * s;
    vec falling = 1 - s;
    const vec rest = falling;
    for (int m = degree - 1; m >= 0; m--) {
        powers[m] *= falling;
        falling *= rest;
    }
}

INLINE void fill_lanes(chunk *work, int degree, int count) {
    for (int i = 0; i < count; i += LANES) {
        vec powers[16];
        const int width = lsp_strip_width(degree);
        for (int m = 2 * degree + 1; m < width; m++)
            powers[m] = splat(0);
        take_powers(2 * degree, VEC(work->outer + i), splat(1), powers);
        for (int m = 0; m < width; m += LANES) {
            transpose(powers + m);
            LSP_UNROLL
            for (int k = 0; k < LANES; k++)
                VEC(&work->lanes[i + k][m]) = powers[m + k];
        }
    }
}

INLINE void fill_rows(chunk *work, int degree, int count) {
    for (int i = 0; i < count; i += LANES) {
        const vec s = VEC(work->inner + i), weight = VEC(work->weight + i);
        vec powers[MAX_TERMS];
        take_powers(2 * degree, s, weight, powers);
        for (int m = 0; m <= 2 * degree; m++)
            VEC(work->rows[m] + i) = powers[m];
        take_powers(degree, s, weight, powers);
        for (int c = 0; c < work->sums->dim; c++)
            for (int m = 0; m <= degree; m++)
                VEC(work->rows[2 * degree + 1 + c * (degree + 1) + m] + i) =
                    powers[m] * VEC(work->q[c] + i);
    }
}

/* sums[r] for `count` rows from `row` on, over the block's points [begin, end). */
INLINE void sum_rows(const chunk *work, bool curve, int row, int count, int lane, int begin,
                     int end, vec *sums) {
    vec kept[MAX_AT_ONCE];
    LSP_UNROLL
    for (int r = 0; r < count; r++)
        kept[r] = splat(0);
    const wanted_rows ahead = work->ahead;
    for (int i = begin; !curve && i < end; i++) {
        if (row == 0)
            prefetch_row(&ahead, i);
        const vec lanes = VEC(&work->lanes[i][lane]);
        LSP_UNROLL
        for (int r = 0; r < count; r++)
            kept[r] += lanes * work->rows[row + r][i];
    }
    for (int i = begin; curve && i < end; i += LANES) {
        const vec wanted = pick(LANE_NUMBERS < (double)(end - i), splat(1), splat(0));
        LSP_UNROLL
        for (int r = 0; r < count; r++)
            kept[r] += wanted * VEC(&work->rows[row + r][i]);
    }
    LSP_UNROLL
    for (int r = 0; r < count; r++)
        sums[row + r] = kept[r];
}

/* May sum up to 3 rows past `count`, which are 0. */
INLINE void sum_all_rows(const chunk *work, bool curve, int count, int lane, int begin, int end,
                         vec *sums) {
    if (count == MAX_AT_ONCE) {
        sum_rows(work, curve, 0, MAX_AT_ONCE, lane, begin, end, sums);
        return;
    }
    for (int row = 0, step = 0; row < count; row += step) {
        const int left = count - row;
        if (left >= 9)
            sum_rows(work, curve, row, step = 11, lane, begin, end, sums);
        else if (left >= 5)
            sum_rows(work, curve, row, step = 8, lane, begin, end, sums);
        else
            sum_rows(work, curve, row, step = 4, lane, begin, end, sums);
    }
}

/* The lanes of column j in a plane of the strip: diagonals first, then coordinates. */
INLINE double *strip_at(const chunk *work, int width, int plane, int64_t j) {
    return work->workspace->strip +
           (plane * (work->cells->inner.axis.count + LSP_TILE) + j) * width;
}

INLINE vec combine(const double *factors, const vec *sums, int count) {
    vec sum = factors[0] * sums[0];
    for (int m = 1; m < count; m++)
        sum += factors[m] * sums[m];
    return sum;
}

INLINE void add_run_to_strip(const chunk *work, int outer_degree, int degree, int32_t cell,
                             int begin, int end) {
    const int order = degree + 1, terms = 2 * degree + 1, dim = work->sums->dim;
    const int width = lsp_strip_width(outer_degree);
    const double *singles = work->cells->inner.singles + (int64_t)cell * order * order;
    const int64_t plane = strip_at(work, width, 1, 0) - work->workspace->strip;
    double *column = strip_at(work, width, 0, cell);
    for (int lane = 0; lane <= 2 * outer_degree; lane += LANES) {
        vec sums[MAX_ROWS];
        sum_all_rows(work, outer_degree == 0, terms + dim * order, lane, begin, end, sums);
        const double *pair =
            work->cells->inner.pairs + (int64_t)cell * (order * (order + 1) / 2) * terms;
        for (int k = 0; k < order; k++)
            for (int l = k; l < order; l++, pair += terms)
                VEC(column + (l - k) * plane + k * width + lane) += combine(pair, sums, terms);
        for (int c = 0; c < dim; c++)
            for (int k = 0; k < order; k++)
                VEC(column + (order + c) * plane + k * width + lane) +=
                    combine(singles + k * order, sums + terms + c * order, order);
    }
}

/* The denominator goes into the weight twice, and comes out of the coordinates once. */
static void divide_by_denominators(chunk *work, int32_t cell, int begin, int end) {
    for (int i = begin; i < end; i++) {
        const double s[2] = {work->outer[i], work->inner[i]};
        const double denominator = lsp_cells_denominator(work->cells, work->outer_cell, cell, s);
        work->weight[i] /= denominator * denominator;
        for (int c = 0; c < work->sums->dim; c++)
            work->q[c][i] *= denominator;
    }
}

/* Reads the chunk's sorted rows [at, at + count). */
static void read_block(chunk *work, int32_t at, int count) {
    const lsp_samples *samples = work->samples;
    const lsp_cell_axis *outer = &work->cells->outer;
    const block_rows rows = work->in_order
                                ? (block_rows){work->first + at, NULL, count}
                                : (block_rows){work->first, work->workspace->order + at, count};
    read_params(samples, work->cells, rows, work->outer, work->inner);
    read_weights(samples, rows, work->weight);
    vec squares = splat(0);
    for (int c = 0; c < samples->dim; c++) {
        read_coordinate(samples, c, rows, work->q[c]);
        for (int i = 0; i < LSP_BLOCK; i += LANES)
            squares += VEC(work->weight + i) * VEC(work->q[c] + i) * VEC(work->q[c] + i);
    }
    work->sums->squares += sum_lanes(squares);
    if (rows.order)
        work->ahead.order = rows.order + LSP_BLOCK;
    const double edge = outer->edges[work->outer_cell],
                 scale = outer->inverse_width[work->outer_cell];
    if (outer->axis.degree > 0)
        EACH (i)
            work->outer[i] = (work->outer[i] - edge) * scale;
}

/* Turns the inner parameters of the block's points [begin, end) into places in their cell. */
INLINE void enter_cell(chunk *work, const double *t, int32_t cell, int begin, int end) {
    const lsp_cell_axis *inner = &work->cells->inner;
    for (int i = begin; i < end; i += LANES)
        VEC(work->inner + i) = (VEC(t + i) - inner->edges[cell]) * inner->inverse_width[cell];
    int weighted = end - begin;
    for (int i = begin; work->samples->weights.data && i < end; i++)
        weighted -= work->weight[i] == 0;
    if (work->sums->gram.count > 0)
        work->sums->cell_points[(int64_t)work->outer_cell * inner->count + cell] += weighted;
    if (work->cells->space->weights)
        divide_by_denominators(work, cell, begin, end);
}

/* `start` is the strip's part of the room's, and `cell` the first that may have rows in the block.
 * Returns that of the next block. */
INLINE int32_t sum_block(chunk *work, int outer_degree, int degree, const int32_t *start,
                         int32_t cell, int32_t at, int count) {
    struct {
        int32_t cell;
        int begin, end;
    } runs[LSP_BLOCK];
    int run_count = 0;
    double t[LSP_BLOCK + 8] ALIGNED;
    read_block(work, at, count);
    memcpy(t, work->inner, sizeof t);
    for (int begin = 0; begin < count; begin = runs[run_count++].end) {
        while (start[cell + 1] <= at + begin)
            cell++;
        runs[run_count].cell = cell;
        runs[run_count].begin = begin;
        runs[run_count].end = LSP_MIN(count, start[cell + 1] - at);
        enter_cell(work, t, cell, begin, runs[run_count].end);
    }
    VEC(work->inner + count) = splat(0);
    if (outer_degree > 0)
        fill_lanes(work, outer_degree, count);
    fill_rows(work, degree, count);
    for (int k = 0; k < run_count; k++)
        add_run_to_strip(work, outer_degree, degree, runs[k].cell, runs[k].begin, runs[k].end);
    return cell;
}

INLINE void add_vector(double *to, vec values, int64_t count) {
    if (count >= LANES)
        VEC(to) += values;
    for (int lane = 0; count < LANES && lane < count; lane++)
        to[lane] += values[lane];
}

/* Empties LANES columns of a plane of the strip into `terms`, which then run along the columns. */
INLINE void take_from_strip(const chunk *work, int outer_degree, int plane, int64_t j,
                            vec terms[]) {
    const int width = lsp_strip_width(outer_degree);
    for (int lane = 0; lane <= 2 * outer_degree; lane += LANES) {
        LSP_UNROLL
        for (int k = 0; k < LANES; k++) {
            terms[lane + k] = VEC(strip_at(work, width, plane, j + k) + lane);
            VEC(strip_at(work, width, plane, j + k) + lane) = splat(0);
        }
        transpose(terms + lane);
    }
    for (int k = 1; outer_degree == 0 && k < LANES; k++)
        terms[0] += terms[k];
}

INLINE void add_strip_to_gram(const chunk *work, int outer_degree, int degree, int b, int64_t j) {
    const int order = outer_degree + 1, terms = 2 * outer_degree + 1;
    const int64_t across = work->cells->inner.axis.count, count = across - b - j;
    const lsp_stencil *gram = &work->sums->gram;
    const double *pair =
        work->cells->outer.pairs + (int64_t)work->outer_cell * (order * (order + 1) / 2) * terms;
    vec sums[16];
    take_from_strip(work, outer_degree, b, j, sums);
    for (int k = 0; gram->count > 0 && k < order; k++)
        for (int l = k; l < order; l++, pair += terms) {
            const vec entries = combine(pair, sums, terms);
            double *row = gram->values + (work->outer_cell + k) * across + j;
            add_vector(row + lsp_stencil_diagonal(degree, l - k, b) * gram->n, entries, count);
            if (l > k && b > 0)
                add_vector(row + lsp_stencil_diagonal(degree, l - k, -b) * gram->n + b, entries,
                           count);
        }
}

/* The functions add up to 1, so each is the sum of its products with all of them. */
INLINE void add_strip_to_rhs(const chunk *work, int outer_degree, int degree, int c, int64_t j) {
    const int order = outer_degree + 1, terms = 2 * outer_degree + 1;
    const int64_t across = work->cells->inner.axis.count;
    const double *pair =
        work->cells->outer.pairs + (int64_t)work->outer_cell * (order * (order + 1) / 2) * terms;
    vec sums[16], entries[LSP_MAX_ORDER] = {0};
    take_from_strip(work, outer_degree, degree + 1 + c, j, sums);
    for (int k = 0; k < order; k++)
        for (int l = k; l < order; l++, pair += terms) {
            const vec both = combine(pair, sums, terms);
            entries[k] += both;
            if (l > k)
                entries[l] += both;
        }
    double *rhs = work->sums->rhs + c * lsp_space_stored(work->cells->space);
    for (int k = 0; k < order; k++)
        add_vector(rhs + (work->outer_cell + k) * across + j, entries[k], across - j);
}

/* Sums the strip's cells low..high, of which the first and last have rows. */
INLINE void sum_strip(chunk *work, int outer_degree, int degree, int32_t low, int32_t high) {
    const int32_t *start =
        work->workspace->start + (int64_t)work->outer_cell * work->cells->inner.count;
    for (int32_t at = start[low], cell = low; at < start[high + 1]; at += LSP_BLOCK)
        cell = sum_block(work, outer_degree, degree, start, cell, at,
                         LSP_MIN(LSP_BLOCK, start[high + 1] - at));
    for (int b = 0; b <= degree; b++)
        for (int64_t j = low; j <= high + degree - b; j += LANES)
            add_strip_to_gram(work, outer_degree, degree, b, j);
    for (int c = 0; c < work->sums->dim; c++)
        for (int64_t j = low; j <= high + degree; j += LANES)
            add_strip_to_rhs(work, outer_degree, degree, c, j);
}

static void sum_strip_of_any_degree(chunk *work, int32_t low, int32_t high) {
    const int outer = work->cells->outer.axis.degree, inner = work->cells->inner.axis.degree;
    if (outer == 3 && inner == 3)
        sum_strip(work, 3, 3, low, high);
    else if (outer == 0 && inner == 3)
        sum_strip(work, 0, 3, low, high);
    else
        sum_strip(work, LSP_MIN(outer, LSPIA_MAX_DEGREE), LSP_MIN(inner, LSPIA_MAX_DEGREE), low,
                  high);
}

static void sum_chunk(const lsp_samples *samples, const lsp_cells *cells, int64_t first,
                      int32_t count, const lsp_sum_workspace *workspace, lsp_sums *sums) {
    chunk work = {
        .samples = samples, .cells = cells, .workspace = workspace, .sums = sums, .first = first};
    work.ahead = rows_to_want(samples, first);
    find_chunk_cells(&work, count);
    int32_t low = INT32_MAX, high = 0;
    for (int32_t i = 0; i < count; i++) {
        low = LSP_MIN(low, workspace->cell[i]);
        high = LSP_MAX(high, workspace->cell[i]);
    }
    work.in_order = is_ascending(workspace->cell, count);
    if (work.in_order)
        find_starts(workspace->cell, count, workspace->start);
    else
        sort_by_cell(workspace, count, low, high);
    const int32_t across = cells->inner.count;
    for (work.outer_cell = low / across; work.outer_cell <= high / across; work.outer_cell++) {
        const int32_t base = work.outer_cell * across, *start = workspace->start + base;
        int32_t left = LSP_MAX(low - base, 0), right = LSP_MIN(high - base, across - 1);
        while (left <= right && start[left] == start[left + 1])
            left++;
        while (left <= right && start[right] == start[right + 1])
            right--;
        if (left <= right)
            sum_strip_of_any_degree(&work, left, right);
    }
}

#endif
