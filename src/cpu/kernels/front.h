/* Dense work on one front of the Cholesky factorisation. Matrices are stored by columns. Whole
 * tiles are computed, so what lies just above a diagonal is finite but means nothing. */
#ifndef LSP_CPU_KERNELS_FRONT_H
#define LSP_CPU_KERNELS_FRONT_H

#include "cpu/kernels/simd.h"

enum {
    /* With 3 vectors of rows, as many columns as leave the sums in registers. */
    COLUMNS = LANES == 8 ? 8 : 4,
    /* Columns of L that one sweep multiplies, so that its rows stay in the second-level cache. */
    DEPTH = 192
};

/* The rows at `left` times the COLUMNS rows at `right`, both `depth` columns of L. */
typedef struct {
    const double *left, *right;
    int64_t pitch, depth;
} tile_product;

INLINE void subtract_tile(tile_product of, int vectors, bool replace, double *out,
                          int64_t out_pitch) {
    vec sums[COLUMNS][3];
    LSP_UNROLL
    for (int j = 0; j < COLUMNS; j++)
        LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        sums[j][v] = replace ? splat(0) : VEC(out + j * out_pitch + v * LANES);
    for (int64_t k = 0; k < of.depth; k++, of.left += of.pitch, of.right += of.pitch) {
        vec left[3];
        LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            left[v] = VEC(of.left + v * LANES);
        LSP_UNROLL
        for (int j = 0; j < COLUMNS; j++)
            LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            sums[j][v] -= left[v] * of.right[j];
    }
    LSP_UNROLL
    for (int j = 0; j < COLUMNS; j++)
        LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        VEC(out + j * out_pitch + v * LANES) = sums[j][v];
}

/* Takes the product from `rows` rows of COLUMNS columns of `out`, or from 0. */
static void subtract_product(tile_product of, int64_t rows, bool replace, double *out,
                             int64_t out_pitch) {
    for (; rows >= 3 * LANES; rows -= 3 * LANES, of.left += 3 * LANES, out += 3 * LANES)
        subtract_tile(of, 3, replace, out, out_pitch);
    if (rows == 2 * LANES)
        subtract_tile(of, 2, replace, out, out_pitch);
    else if (rows == LANES)
        subtract_tile(of, 1, replace, out, out_pitch);
}

static void factorise_diagonal_tile(double *tile, int64_t pitch, const double *least) {
    for (int j = 0; j < LSP_TILE; j++) {
        double *column = tile + j * pitch;
        const double scale = column[j] > least[j] ? 1 / sqrt(column[j]) : 0;
        for (int i = 0; i < LSP_TILE; i++)
            column[i] = i > j ? column[i] * scale : 0;
        for (int k = j + 1; k < LSP_TILE; k++)
            for (int i = 0; i < LSP_TILE; i += LANES)
                VEC(tile + k * pitch + i) -= VEC(column + i) * column[k];
        column[j] = scale;
    }
}

/* Finishes the rows below a factorised diagonal tile. */
static void divide_by_tile(double *tile, int64_t pitch, int64_t rows) {
    for (int64_t i = LSP_TILE; i < rows; i += LANES) {
        vec done[LSP_TILE];
        LSP_UNROLL
        for (int j = 0; j < LSP_TILE; j++) {
            vec rest = VEC(tile + j * pitch + i);
            LSP_UNROLL
            for (int k = 0; k < j; k++)
                rest -= done[k] * tile[k * pitch + j];
            VEC(tile + j * pitch + i) = done[j] = rest * tile[j * pitch + j];
        }
    }
}

/* Takes the product of L's columns [begin, end) from the panel's columns [first, last). */
static void subtract_columns(const lsp_front *front, int64_t begin, int64_t end, int64_t first,
                             int64_t last) {
    enum { ROWS = 24 * LSP_TILE };
    const int64_t pitch = front->own + front->rest;
    const double *from = front->panel + begin * pitch;
    for (int64_t top = first; top < pitch && begin < end; top += ROWS)
        for (int64_t j = first; j < last && j < top + ROWS; j += COLUMNS) {
            const int64_t i = LSP_MAX(top, j / LSP_TILE * LSP_TILE);
            subtract_product((tile_product){from + i, from + j, pitch, end - begin},
                             LSP_MIN(top + ROWS, pitch) - i, false, front->panel + j * pitch + i,
                             pitch);
        }
}

static void factorise_front(const lsp_front *front, const double *least) {
    enum { WIDTH = 8 * LSP_TILE };
    const int64_t pitch = front->own + front->rest;
    for (int64_t begin = 0; begin < front->own; begin += WIDTH) {
        const int64_t end = LSP_MIN(begin + WIDTH, front->own);
        for (int64_t j = begin; j < end; j += LSP_TILE) {
            double *tile = front->panel + j * pitch + j;
            subtract_columns(front, begin, j, j, j + LSP_TILE);
            factorise_diagonal_tile(tile, pitch, least + j);
            divide_by_tile(tile, pitch, pitch - j);
        }
        subtract_columns(front, begin, end, end, front->own);
    }
}

static void update_front(const lsp_front *front, int64_t begin, int64_t end, int64_t first,
                         int64_t last, double *update) {
    const int64_t pitch = front->own + front->rest;
    for (int64_t k = 0; k < front->own; k += DEPTH) {
        const double *from = front->panel + k * pitch + front->own;
        for (int64_t j = first; j < LSP_MIN(last, end); j += COLUMNS) {
            const int64_t i = LSP_MAX(begin, j / LSP_TILE * LSP_TILE);
            subtract_product(
                (tile_product){from + i, from + j, pitch, LSP_MIN(DEPTH, front->own - k)}, end - i,
                k == 0, update + j * front->rest + i, front->rest);
        }
    }
}

static void add_update(const double *child, int32_t from, const lsp_row_run *runs, int count,
                       double *parent) {
    for (int k = 0; k < count; k++) {
        const int32_t skip = LSP_MAX(0, from - runs[k].from), length = runs[k].length - skip;
        const double *source = child + runs[k].from + skip;
        double *target = parent + runs[k].to + skip;
        int32_t i = 0;
        for (; i + LANES <= length; i += LANES)
            VEC(target + i) += VEC(source + i);
        LSP_UNROLL
        for (int lane = 0; lane < LANES - 1; lane++)
            if (i + lane < length)
                target[i + lane] += source[i + lane];
    }
}

static void solve_front_down(const lsp_front *front, double *x) {
    const int64_t pitch = front->own + front->rest;
    for (int64_t j = 0; j < front->own; j += LSP_TILE) {
        const double *columns = front->panel + j * pitch;
        double solved[LSP_TILE];
        LSP_UNROLL
        for (int k = 0; k < LSP_TILE; k++) {
            double rest = x[j + k];
            LSP_UNROLL
            for (int l = 0; l < k; l++)
                rest -= columns[l * pitch + j + k] * solved[l];
            x[j + k] = solved[k] = rest * columns[k * pitch + j + k];
        }
        for (int64_t i = j + LSP_TILE; i < pitch; i += LANES) {
            vec rest = VEC(x + i);
            LSP_UNROLL
            for (int k = 0; k < LSP_TILE; k++)
                rest -= VEC(columns + k * pitch + i) * solved[k];
            VEC(x + i) = rest;
        }
    }
}

static void solve_front_up(const lsp_front *front, double *x) {
    const int64_t pitch = front->own + front->rest;
    for (int64_t j = front->own - LSP_TILE; j >= 0; j -= LSP_TILE) {
        const double *columns = front->panel + j * pitch;
        vec sums[LSP_TILE] = {0};
        for (int64_t i = j + LSP_TILE; i < pitch; i += LANES)
            LSP_UNROLL
        for (int k = 0; k < LSP_TILE; k++)
            sums[k] += VEC(columns + k * pitch + i) * VEC(x + i);
        LSP_UNROLL
        for (int k = 0; k < LSP_TILE; k += LANES) {
            transpose(sums + k);
            LSP_UNROLL
            for (int lane = 0; lane < LANES; lane++)
                VEC(x + j + k) -= sums[k + lane];
        }
        LSP_UNROLL
        for (int k = LSP_TILE - 1; k >= 0; k--) {
            double rest = x[j + k];
            LSP_UNROLL
            for (int l = LSP_TILE - 1; l > k; l--)
                rest -= columns[k * pitch + j + l] * x[j + l];
            x[j + k] = rest * columns[k * pitch + j + k];
        }
    }
}

#endif
