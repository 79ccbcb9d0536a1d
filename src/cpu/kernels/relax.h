/* The smoothing and residual steps of a multigrid cycle, as plain loops that the compiler turns
 * into vectors of floats. */
#ifndef LSP_CPU_KERNELS_RELAX_H
#define LSP_CPU_KERNELS_RELAX_H

#include "cpu/kernels/simd.h"
#include "system/multigrid.h"

/* residual ([count]) loses the `diagonals` from `first` on, times x. `matrix` and x are at the
 * residual's first row. */
INLINE void subtract_diagonals(const lsp_level *level, int first, int diagonals,
                               const float *matrix, const float *x, int64_t count,
                               float *restrict residual) {
    const int64_t n = level->n, *offset = level->offset + first;
    matrix += first * n;
    for (int64_t i = 0; i < count; i++) {
        float right = residual[i], left = 0;
        LSP_UNROLL
        for (int k = 0; k < diagonals; k++) {
            right -= matrix[k * n + i] * x[i + offset[k]];
            left += matrix[k * n + i - offset[k]] * x[i - offset[k]];
        }
        residual[i] = right - left;
    }
}

static void relax_rows(const lsp_level *level, lsp_cycle_step step, int c, int64_t begin,
                       int64_t count, float *restrict residual) {
    enum { DIAGONALS = 3 }; /* At a time, for the reason that multiply_range() gives. */
    const float *rhs = lsp_level_vector(level, LSP_LEVEL_RHS, c) + begin;
    const float *from = lsp_level_vector(level, step.from, c) + begin;
    const float *matrix = level->matrix + begin, *scale = level->scale + begin;
    float *restrict to = lsp_level_vector(level, step.to, c) + begin;
    for (int64_t i = 0; i < count; i++)
        residual[i] = rhs[i] - (step.own != 0 ? matrix[i] * from[i] : 0);
    int k = step.own != 0 ? 1 : level->diagonals;
    for (; k + DIAGONALS <= level->diagonals; k += DIAGONALS)
        subtract_diagonals(level, k, DIAGONALS, matrix, from, count, residual);
    for (; k < level->diagonals; k++)
        subtract_diagonals(level, k, 1, matrix, from, count, residual);
    for (int64_t i = 0; step.kind == LSP_CYCLE_RESIDUAL && i < count; i++)
        to[i] = residual[i];
    for (int64_t i = 0; step.kind == LSP_CYCLE_SMOOTH && i < count; i++)
        to[i] = lsp_cycle_smooth(&step, scale[i] * residual[i], from[i], to[i]);
}

static void relax(const lsp_level *level, const lsp_cycle_step *step, int64_t begin, int64_t end) {
    enum { ROWS = 2048 }; /* Their entries stay in the cache for the other coordinates. */
    _Alignas(64) float residual[ROWS];
    for (; begin < end; begin += ROWS)
        for (int c = 0; c < level->dim; c++)
            relax_rows(level, *step, c, begin, LSP_MIN(ROWS, end - begin), residual);
}

#endif
