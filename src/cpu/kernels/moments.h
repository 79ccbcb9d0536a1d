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
    MAX_AT_ONCE = 13, /* Rows that the registers can sum at a time. */
    MAX_ROWS = MAX_TERMS + 3 * LSP_MAX_ORDER + 4
};

/* The degrees, as arguments that a caller can make constants. A curve's outer one is 0. */
typedef struct {
    int outer, inner;
} degrees;

/* Four outer powers fill half of the widest vector. Its halves then take the inner direction's
 * powers of degree 1 too, which halves the rows of the right-hand side. */
INLINE bool is_folded(degrees d) {
    return LANES == 8 && d.outer == 3 && d.inner == 3;
}

INLINE int rows_a_coordinate(degrees d) {
    return is_folded(d) ? 2 : d.inner + 1;
}

/* Sorted rows lie all over the chunk. Asking for them long before, and few at a time among other
 * work, hides the wait. */
typedef struct {
    const int32_t *order; /* LSP_AHEAD rows on. */
    const double *coords, *sources;
    int64_t coord_stride, source_stride, coord_span;
} wanted_rows;

INLINE void prefetch_coords(const wanted_rows *ahead, int i) {
    const double *row = ahead->coords + ahead->order[i] * ahead->coord_stride;
    __builtin_prefetch(row, 0, 2);
    __builtin_prefetch(row + ahead->coord_span, 0, 2);
}

INLINE void prefetch_sources(const wanted_rows *ahead, int i) {
    __builtin_prefetch(ahead->sources + ahead->order[i] * ahead->source_stride, 0, 2);
}

static wanted_rows rows_to_want(const lsp_samples *samples, int64_t first) {
    static const int32_t FIRST_ROW[LSP_BLOCK] = {0};
    const lsp_column *x = &samples->coords[0];
    const lsp_column *source = samples->params.separable ? x : &samples->params.source[0];
    return (wanted_rows){FIRST_ROW,
                         x->data + first * x->stride,
                         source->data + first * source->stride,
                         x->stride,
                         source->stride,
                         x->stride >= samples->dim ? samples->dim - 1 : 0};
}

typedef struct {
    double outer[LSP_BLOCK] ALIGNED, inner[LSP_BLOCK + 8] ALIGNED, weight[1][LSP_BLOCK] ALIGNED;
    double q[3][LSP_BLOCK] ALIGNED;
    /* The powers of twice the outer degree, for the matrix; then those of the degree itself. */
    double lanes[LSP_BLOCK][16 + LSP_MAX_ORDER] ALIGNED;
    /* The weight times the powers of twice the inner degree; then, for each coordinate, it and the
     * weight times those of the degree itself. */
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
    memset(order + count, 0, (LSP_AHEAD + LSP_BLOCK) * sizeof(int32_t));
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

/* Turns `count` powers of the LANES points from i on into those points' lanes from `first` on. */
INLINE void store_lanes(chunk *work, int i, int first, int count, vec powers[]) {
    for (int m = count; m < round_up(count, LANES); m++)
        powers[m] = splat(0);
    for (int m = 0; m < count; m += LANES) {
        transpose(powers + m);
        LSP_UNROLL
        for (int k = 0; k < LANES; k++)
            VEC(&work->lanes[i + k][first + m]) = powers[m + k];
    }
}

INLINE void fill_lanes(chunk *work, degrees d, int count) {
    for (int i = 0; i < count; i += LANES) {
        const vec s = VEC(work->outer + i), t = VEC(work->inner + i);
        vec powers[16];
        LSP_UNROLL
        for (int k = 0; k < LANES; k++)
            prefetch_sources(&work->ahead, i + k);
        take_powers(2 * d.outer, s, splat(1), powers);
        store_lanes(work, i, 0, 2 * d.outer + 1, powers);
        take_powers(d.outer, s, splat(1), powers);
        for (int m = 0; is_folded(d) && m < 4; m++) {
            powers[4 + m] = powers[m] * t;
            powers[m] *= 1 - t;
        }
        store_lanes(work, i, lsp_strip_width(d.outer), is_folded(d) ? 8 : d.outer + 1, powers);
    }
}

INLINE void fill_rows(chunk *work, degrees d, int count) {
    const int terms = 2 * d.inner + 1, each = rows_a_coordinate(d), dim = work->sums->dim;
    for (int i = 0; i < count; i += LANES) {
        const vec s = VEC(work->inner + i), weight = VEC(work->weight[0] + i);
        vec powers[MAX_TERMS];
        take_powers(2 * d.inner, s, weight, powers);
        for (int m = 0; m < terms; m++)
            VEC(work->rows[m] + i) = powers[m];
        take_powers(is_folded(d) ? 2 : d.inner, s, weight, powers);
        for (int c = 0; c < dim; c++) {
            const vec q = VEC(work->q[c] + i);
            for (int m = 0; m < each; m++)
                VEC(work->rows[terms + c * each + m] + i) = powers[is_folded(d) ? 2 * m : m] * q;
        }
    }
}

/* The points [begin, end) of a block, which lie in one cell. */
typedef struct {
    int32_t cell;
    int begin, end;
} cell_run;

/* sums[r] for `count` rows from `row` on, against the lanes from `lane` on. Those from `split` on
 * take the next lanes instead. */
INLINE void sum_rows(const chunk *work, degrees d, cell_run run, int row, int count, int split,
                     int lane, vec *sums) {
    vec kept[MAX_AT_ONCE];
    LSP_UNROLL
    for (int r = 0; r < count; r++)
        kept[r] = splat(0);
    const wanted_rows ahead = work->ahead;
    for (int i = run.begin; d.outer > 0 && i < run.end; i++) {
        if (row == 0 && lane == 0)
            prefetch_coords(&ahead, i);
        LSP_UNROLL
        for (int r = 0; r < count; r++)
            kept[r] += VEC(&work->lanes[i][lane + (r >= split) * LANES]) * work->rows[row + r][i];
    }
    for (int i = run.begin; d.outer == 0 && i < run.end; i += LANES) {
        const vec wanted = pick(LANE_NUMBERS < (double)(run.end - i), splat(1), splat(0));
        LSP_UNROLL
        for (int r = 0; r < count; r++)
            kept[r] += wanted * VEC(&work->rows[row + r][i]);
    }
    LSP_UNROLL
    for (int r = 0; r < count; r++)
        sums[r] = kept[r];
}

/* May sum up to 4 rows past `count`. */
INLINE void sum_any_rows(const chunk *work, degrees d, cell_run run, int row, int count, int lane,
                         vec *sums) {
    for (int done = 0, step = 0; done < count; done += step) {
        if (count - done > 7)
            step = 12, sum_rows(work, d, run, row + done, 12, 12, lane, sums + done);
        else if (count - done > 4)
            step = 7, sum_rows(work, d, run, row + done, 7, 7, lane, sums + done);
        else
            step = 4, sum_rows(work, d, run, row + done, 4, 4, lane, sums + done);
    }
}

/* The lanes of column j in a plane of the strip: diagonals first, then coordinates. */
INLINE double *strip_at(const chunk *work, int width, int plane, int64_t j) {
    return work->workspace->strip +
           (plane * (work->cells->inner.axis.count + LSP_TILE) + j) * width;
}

/* The sum of factors[m] * sums[m] for a product of the functions k and l of a cell, or for function
 * k alone with an l of -1. The first function is only its first power, and the last its last. */
INLINE vec combine(int degree, int k, int l, const double *factors, const vec *sums) {
    const int low = degree * ((k == degree) + (l == degree)), high = degree * ((k > 0) + (l > 0));
    vec sum = factors[low] * sums[low];
    for (int m = low + 1; m <= high; m++)
        sum += factors[m] * sums[m];
    return sum;
}

INLINE void add_to_diagonals(const chunk *work, degrees d, int32_t cell, int lane,
                             const vec sums[]) {
    const int order = d.inner + 1, terms = 2 * d.inner + 1, width = lsp_strip_width(d.outer);
    const double *pair =
        work->cells->inner.pairs + (int64_t)cell * (order * (order + 1) / 2) * terms;
    const int64_t plane = strip_at(work, width, 1, 0) - work->workspace->strip;
    double *column = strip_at(work, width, 0, cell) + lane;
    UNROLL_CUBIC
    for (int k = 0; k < order; k++) {
        UNROLL_CUBIC
        for (int l = k; l < order; l++, pair += terms)
            VEC(column + (l - k) * plane + k * width) += combine(d.inner, k, l, pair, sums);
    }
}

INLINE void add_to_coordinates(const chunk *work, degrees d, int dim, int32_t cell, int lane,
                               const vec sums[]) {
    const int order = d.inner + 1, width = lsp_strip_width(d.outer);
    const double *singles = work->cells->inner.singles + (int64_t)cell * order * order;
    const int64_t plane = strip_at(work, width, 1, 0) - work->workspace->strip;
    double *column = strip_at(work, width, order, cell) + lane;
    for (int k = 0; k < order; k++)
        for (int c = 0; c < dim; c++) {
            const double *factors = singles + k * order;
#if LANES == 8
            if (is_folded(d)) { /* The halves stay apart until the strip is done. */
                const vec four = JOIN(QUAD(factors), QUAD(factors));
                VEC(column + c * plane + k * width) +=
                    __builtin_shufflevector(four, four, 0, 0, 0, 0, 1, 1, 1, 1) * sums[2 * c] +
                    __builtin_shufflevector(four, four, 2, 2, 2, 2, 3, 3, 3, 3) * sums[2 * c + 1];
                continue;
            }
#endif
            VEC(column + c * plane + k * width) +=
                combine(d.inner, k, -1, factors, sums + c * order);
        }
}

INLINE void add_folded_run(const chunk *work, degrees d, int dim, cell_run run) {
    vec sums[MAX_AT_ONCE];
    sum_rows(work, d, run, 0, 7 + 2 * dim, 7, 0, sums);
    add_to_diagonals(work, d, run.cell, 0, sums);
    add_to_coordinates(work, d, dim, run.cell, 0, sums + 7);
}

INLINE void add_run_to_strip(const chunk *work, degrees d, cell_run run) {
    const int terms = 2 * d.inner + 1, dim = work->sums->dim;
    vec sums[MAX_ROWS];
    if (is_folded(d) && dim == 1)
        add_folded_run(work, d, 1, run);
    else if (is_folded(d) && dim == 2)
        add_folded_run(work, d, 2, run);
    else if (is_folded(d))
        add_folded_run(work, d, 3, run);
    for (int lane = 0; !is_folded(d) && lane <= 2 * d.outer; lane += LANES) {
        sum_any_rows(work, d, run, 0, terms, lane, sums);
        add_to_diagonals(work, d, run.cell, lane, sums);
    }
    for (int lane = 0; !is_folded(d) && lane <= d.outer; lane += LANES) {
        sum_any_rows(work, d, run, terms, dim * (d.inner + 1), lsp_strip_width(d.outer) + lane,
                     sums);
        add_to_coordinates(work, d, dim, run.cell, lane, sums);
    }
}

/* The denominator goes into the weight twice, and comes out of the coordinates once. */
static void divide_by_denominators(chunk *work, int32_t cell, int begin, int end) {
    for (int i = begin; i < end; i++) {
        const double s[2] = {work->outer[i], work->inner[i]};
        const double denominator = lsp_cells_denominator(work->cells, work->outer_cell, cell, s);
        work->weight[0][i] /= denominator * denominator;
        for (int c = 0; c < work->sums->dim; c++)
            work->q[c][i] *= denominator;
    }
}

/* Reads the chunk's sorted rows [at, at + count), with their inner parameters into `t`. */
static void read_block(chunk *work, int32_t at, int count, double t[LSP_BLOCK + 8]) {
    const lsp_samples *samples = work->samples;
    const lsp_cell_axis *outer = &work->cells->outer;
    const block_rows rows = work->in_order
                                ? (block_rows){work->first + at, NULL, count}
                                : (block_rows){work->first, work->workspace->order + at, count};
    read_params(samples, work->cells, rows, work->outer, t);
    VEC(t + LSP_BLOCK) = splat(0);
    read_weights(samples, rows, work->weight);
    read_columns(samples->coords, samples->dim, rows, work->q);
    vec squares = splat(0);
    for (int c = 0; c < samples->dim; c++) {
        const double centre = samples->centre[c];
        for (int i = 0; i < LSP_BLOCK; i += LANES) {
            const vec q = VEC(work->q[c] + i) -= centre;
            squares += VEC(work->weight[0] + i) * q * q;
        }
    }
    work->sums->squares += sum_lanes(squares);
    if (rows.order)
        work->ahead.order = rows.order + LSP_AHEAD;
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
        weighted -= work->weight[0][i] == 0;
    if (work->sums->gram.count > 0)
        work->sums->cell_points[(int64_t)work->outer_cell * inner->count + cell] += weighted;
    if (work->cells->space->weights)
        divide_by_denominators(work, cell, begin, end);
}

/* `start` is the strip's part of the room's, and `cell` the first that may have rows in the block.
 * Returns that of the next block. */
INLINE int32_t sum_block(chunk *work, degrees d, const int32_t *start, int32_t cell, int32_t at,
                         int count) {
    cell_run runs[LSP_BLOCK];
    int run_count = 0;
    double t[LSP_BLOCK + 8] ALIGNED;
    read_block(work, at, count, t);
    for (int begin = 0; begin < count; begin = runs[run_count++].end) {
        while (start[cell + 1] <= at + begin)
            cell++;
        runs[run_count] = (cell_run){cell, begin, LSP_MIN(count, start[cell + 1] - at)};
        enter_cell(work, t, cell, begin, runs[run_count].end);
    }
    VEC(work->inner + count) = splat(0);
    if (d.outer > 0)
        fill_lanes(work, d, count);
    fill_rows(work, d, count);
    for (int k = 0; k < run_count; k++)
        add_run_to_strip(work, d, runs[k]);
    return cell;
}

INLINE void add_vector(double *to, vec values, int64_t count) {
    if (count >= LANES)
        VEC(to) += values;
    for (int lane = 0; count < LANES && lane < count; lane++)
        to[lane] += values[lane];
}

/* Empties `count` lanes of LANES columns of a plane of the strip into `terms`, which then run along
 * the columns. */
INLINE void take_from_strip(const chunk *work, degrees d, int count, int plane, int64_t j,
                            vec terms[]) {
    const int width = lsp_strip_width(d.outer);
    for (int lane = 0; lane < count; lane += LANES) {
        LSP_UNROLL
        for (int k = 0; k < LANES; k++) {
            terms[lane + k] = VEC(strip_at(work, width, plane, j + k) + lane);
            VEC(strip_at(work, width, plane, j + k) + lane) = splat(0);
        }
        transpose(terms + lane);
    }
    for (int k = 1; d.outer == 0 && k < LANES; k++)
        terms[0] += terms[k];
}

INLINE void add_strip_to_gram(const chunk *work, degrees d, int b, int64_t j) {
    const int order = d.outer + 1, terms = 2 * d.outer + 1;
    const int64_t across = work->cells->inner.axis.count, count = across - b - j;
    const lsp_stencil *gram = &work->sums->gram;
    const double *pair =
        work->cells->outer.pairs + (int64_t)work->outer_cell * (order * (order + 1) / 2) * terms;
    vec sums[16];
    take_from_strip(work, d, terms, b, j, sums);
    if (gram->count == 0)
        return;
    double *const first = gram->values + work->outer_cell * across + j;
    const int64_t n = gram->n;
    UNROLL_CUBIC
    for (int k = 0; k < order; k++) {
        UNROLL_CUBIC
        for (int l = k; l < order; l++, pair += terms) {
            const vec entries = combine(d.outer, k, l, pair, sums);
            double *row = first + k * across;
            add_vector(row + lsp_stencil_diagonal(d.inner, l - k, b) * n, entries, count);
            if (l > k && b > 0)
                add_vector(row + lsp_stencil_diagonal(d.inner, l - k, -b) * n + b, entries, count);
        }
    }
}

INLINE void add_strip_to_rhs(const chunk *work, degrees d, int c, int64_t j) {
    const int order = d.outer + 1;
    const int64_t across = work->cells->inner.axis.count;
    const double *singles = work->cells->outer.singles + (int64_t)work->outer_cell * order * order;
    vec sums[16];
    take_from_strip(work, d, order, d.inner + 1 + c, j, sums);
    for (int m = 0; is_folded(d) && m < 4; m++)
        sums[m] += sums[4 + m];
    double *rhs = work->sums->rhs + c * lsp_space_stored(work->cells->space);
    for (int k = 0; k < order; k++)
        add_vector(rhs + (work->outer_cell + k) * across + j,
                   combine(d.outer, k, -1, singles + k * order, sums), across - j);
}

/* Sums the strip's cells low..high, of which the first and last have rows. */
INLINE void sum_strip(chunk *work, degrees d, int32_t low, int32_t high) {
    const int32_t *start =
        work->workspace->start + (int64_t)work->outer_cell * work->cells->inner.count;
    for (int32_t at = start[low], cell = low; at < start[high + 1]; at += LSP_BLOCK)
        cell = sum_block(work, d, start, cell, at, LSP_MIN(LSP_BLOCK, start[high + 1] - at));
    for (int b = 0; b <= d.inner; b++)
        for (int64_t j = low; j <= high + d.inner - b; j += LANES)
            add_strip_to_gram(work, d, b, j);
    for (int c = 0; c < work->sums->dim; c++)
        for (int64_t j = low; j <= high + d.inner; j += LANES)
            add_strip_to_rhs(work, d, c, j);
}

static void sum_strip_of_any_degree(chunk *work, int32_t low, int32_t high) {
    const int outer = work->cells->outer.axis.degree, inner = work->cells->inner.axis.degree;
    if (outer == 3 && inner == 3)
        sum_strip(work, (degrees){3, 3}, low, high);
    else if (outer == 0 && inner == 3)
        sum_strip(work, (degrees){0, 3}, low, high);
    else
        sum_strip(work,
                  (degrees){LSP_MIN(outer, LSPIA_MAX_DEGREE), LSP_MIN(inner, LSPIA_MAX_DEGREE)},
                  low, high);
}

/* Sums run on past the last row, and a curve's past the last point. */
static void clear_spare_rows(chunk *work) {
    const int degree = work->cells->inner.axis.degree;
    const int rows = 2 * degree + 1 + work->sums->dim * (degree + 1) + 4;
    memset(work->rows, 0, (size_t)rows * sizeof work->rows[0]);
}

static void sum_chunk(const lsp_samples *samples, const lsp_cells *cells, int64_t first,
                      int32_t count, const lsp_sum_workspace *workspace, lsp_sums *sums) {
    chunk work; /* Zeroing all its arrays would cost more than a few points do. */
    work.samples = samples, work.cells = cells, work.workspace = workspace;
    work.sums = sums, work.first = first;
    clear_spare_rows(&work);
    work.ahead = rows_to_want(samples, first);
    place_samples(samples, cells, first, count, workspace->cell);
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
