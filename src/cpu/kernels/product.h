/* Products with a stencil, and with the factors of a Kronecker product. */
#ifndef LSP_CPU_KERNELS_PRODUCT_H
#define LSP_CPU_KERNELS_PRODUCT_H

#include "cpu/kernels/simd.h"

/* Adds the diagonals [first, last) to the `vectors` * LANES rows from i on. A mirrored entry before
 * the start of its diagonal is some other entry, and meets one of the zeros before x. */
INLINE void multiply_rows(const lsp_stencil *stencil, int first, int last, int dim, int vectors,
                          const double *x, int64_t pitch, int64_t i, double *y) {
    const int64_t n = stencil->n;
    const double *values = stencil->values + i;
    vec sums[3][4];
    LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        LSP_UNROLL
    for (int c = 0; c < dim; c++)
        if (first > 1)
            sums[c][v] = VEC(y + c * n + i + v * LANES);
        else
            sums[c][v] = VEC(values + v * LANES) * VEC(x + c * pitch + i + v * LANES);
    for (int k = first; k < last; k++) {
        const int64_t offset = stencil->offset[k];
        LSP_UNROLL
        for (int v = 0; v < vectors; v++) {
            const vec right = VEC(values + k * n + v * LANES),
                      left = VEC(values + k * n + v * LANES - offset);
            LSP_UNROLL
            for (int c = 0; c < dim; c++) {
                const double *here = x + c * pitch + i + v * LANES;
                sums[c][v] += right * VEC(here + offset);
                sums[c][v] += left * VEC(here - offset);
            }
        }
    }
    LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        LSP_UNROLL
    for (int c = 0; c < dim; c++)
        VEC(y + c * n + i + v * LANES) = sums[c][v];
}

/* A large net takes a few diagonals at a time: all at once are more streams than the processor can
 * fetch ahead, and with a net of a power of two they share their places in the cache. */
INLINE void multiply_range(const lsp_stencil *stencil, int dim, const double *x, int64_t pitch,
                           int64_t begin, int64_t end, double *y) {
    enum { ROWS = 2048 };
    const int at_once = stencil->n <= ROWS ? stencil->count : 3;
    const int64_t whole = end - (end - begin) % (4 * LANES);
    for (; begin < whole; begin += ROWS)
        for (int k = 1; k == 1 || k < stencil->count; k += at_once)
            for (int64_t i = begin; i < LSP_MIN(begin + ROWS, whole); i += 4 * LANES)
                multiply_rows(stencil, k, LSP_MIN(k + at_once, stencil->count), dim, 4, x, pitch, i,
                              y);
    for (int64_t i = whole; i < end; i += LANES)
        multiply_rows(stencil, 1, stencil->count, dim, 1, x, pitch, LSP_MIN(i, end - LANES), y);
}

static void multiply_stencil(const lsp_stencil *stencil, int dim, const double *x, int64_t pitch,
                             int64_t begin, int64_t end, double *y) {
    if (end - begin < LANES) {
        for (int c = 0; c < dim; c++)
            for (int64_t i = begin; i < end; i++)
                y[c * stencil->n + i] = lsp_stencil_row(stencil, x + c * pitch, i);
    } else if (dim == 1) {
        multiply_range(stencil, 1, x, pitch, begin, end, y);
    } else if (dim == 2) {
        multiply_range(stencil, 2, x, pitch, begin, end, y);
    } else {
        multiply_range(stencil, 3, x, pitch, begin, end, y);
    }
}

INLINE void solve_vectors(const lsp_skyline *factor, int vectors, int64_t pitch, double *x) {
    for (int64_t i = 0; i < factor->n; i++) {
        const double *diagonal = factor->values + factor->start[i + 1] - 1;
        vec sums[4];
        LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            sums[v] = VEC(x + i * pitch + v * LANES);
        for (int64_t back = factor->start[i + 1] - factor->start[i] - 1; back > 0; back--)
            LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            sums[v] -= diagonal[-back] * VEC(x + (i - back) * pitch + v * LANES);
        LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            VEC(x + i * pitch + v * LANES) = sums[v] * *diagonal;
    }
    for (int64_t i = factor->n - 1; i >= 0; i--) {
        const double *diagonal = factor->values + factor->start[i + 1] - 1;
        vec solved[4];
        LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            solved[v] = VEC(x + i * pitch + v * LANES) *= *diagonal;
        for (int64_t back = factor->start[i + 1] - factor->start[i] - 1; back > 0; back--)
            LSP_UNROLL
        for (int v = 0; v < vectors; v++)
            VEC(x + (i - back) * pitch + v * LANES) -= diagonal[-back] * solved[v];
    }
}

static void solve_columns(const lsp_skyline *factor, int64_t width, int64_t pitch, double *x) {
    int64_t j = 0;
    for (; j + 4 * LANES <= width; j += 4 * LANES)
        solve_vectors(factor, 4, pitch, x + j);
    for (; j + LANES <= width; j += LANES)
        solve_vectors(factor, 1, pitch, x + j);
    for (; j < width; j++)
        lsp_skyline_solve(factor, x + j, pitch);
}

#endif
