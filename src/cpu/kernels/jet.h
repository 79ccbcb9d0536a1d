/* A model and its first two derivatives at LANES parameters of one cell. */
#ifndef LSP_CPU_KERNELS_JET_H
#define LSP_CPU_KERNELS_JET_H

#include "cpu/kernels/simd.h"

/* The homogeneous model on a cell, in powers of the offsets from its middle. */
typedef struct {
    double middle[2];
    double terms[LSP_MAX_ORDER][LSP_MAX_ORDER][4] ALIGNED;
} polynomial;

/* The degrees and the kind of a model, as arguments that a caller can make constants. */
typedef struct {
    int p, q;
    bool rational;
} form;

/* Calls function(form, ...), with constants for the usual forms. */
#define WITH_FORM(search, function, ...)                                                           \
    ((search)->rational || (search)->degree[0] != 3 || (search)->degree[1] % 3 != 0 ||             \
             (search)->degree[1] > 3                                                               \
         ? function((form){LSP_MIN((search)->degree[0], LSPIA_MAX_DEGREE),                         \
                           LSP_MIN((search)->degree[1], LSPIA_MAX_DEGREE), (search)->rational},    \
                    __VA_ARGS__)                                                                   \
     : (search)->degree[1] == 3 ? function((form){3, 3, false}, __VA_ARGS__)                       \
                                : function((form){3, 0, false}, __VA_ARGS__))

INLINE void expand_cell(form f, const lsp_search *search, const int32_t cell[2], polynomial *on) {
    const double *series[2];
    for (int a = 0; a < 2; a++) {
        const int64_t order = (a ? f.q : f.p) + 1;
        const double *edge = (const double *)search->array[LSP_SEARCH_KNOTS + a] + order - 1;
        on->middle[a] = 0.5 * (edge[cell[a]] + edge[cell[a] + 1]);
        series[a] = (const double *)search->array[LSP_SEARCH_BASIS + a] + cell[a] * order * order;
    }
    const double *control = (const double *)search->array[LSP_SEARCH_CONTROL] +
                            4 * (cell[0] * search->count[1] + cell[1]);
    for (int n = 0; n <= f.q; n++) {
        quad rows[LSP_MAX_ORDER];
        for (int i = 0; i <= f.p; i++) {
            rows[i] = (quad){0};
            for (int j = 0; j <= f.q; j++)
                rows[i] +=
                    series[1][n * (f.q + 1) + j] * QUAD(control + 4 * (i * search->count[1] + j));
        }
        for (int m = 0; m <= f.p; m++) {
            quad sum = {0};
            for (int i = 0; i <= f.p; i++)
                sum += series[0][m * (f.p + 1) + i] * rows[i];
            QUAD(on->terms[m][n]) = sum;
        }
    }
}

/* One step of Horner's rule for a value, its slope and half its second derivative. `step` counts
 * from 0, so that what is known to be zero costs nothing. */
INLINE void horner(int step, vec x, vec term, vec sums[3]) {
    LSP_UNROLL
    for (int k = 2; k >= 0; k--) {
        vec added = term;
        if (k > 0)
            added = sums[k - 1];
        if (step > k)
            sums[k] = sums[k] * x + added;
        else if (step == k)
            sums[k] = added;
    }
}

INLINE void jet_of_coordinate(form f, const polynomial *on, int c, vec x, vec y,
                              vec d[LSP_EXPANSION][4]) {
    vec by_v[3][3] = {0};
#pragma GCC unroll 4
    for (int m = 0; m <= f.p; m++) {
        vec row[3] = {0};
#pragma GCC unroll 4
        for (int n = 0; n <= f.q; n++)
            horner(n, y, splat(on->terms[f.p - m][f.q - n][c]), row);
        horner(m, x, row[0], by_v[0]);
        horner(m, x, row[1], by_v[1]);
        horner(m, x, row[2], by_v[2]);
    }
    d[LSP_AT][c] = by_v[0][0];
    d[LSP_DU][c] = by_v[0][1];
    d[LSP_DUU][c] = 2 * by_v[0][2];
    d[LSP_DV][c] = by_v[1][0];
    d[LSP_DUV][c] = by_v[1][1];
    d[LSP_DVV][c] = 2 * by_v[2][0];
}

/* As lsp_search_expand(). */
INLINE void jet_at(form f, const polynomial *on, vec u, vec v, vec d[LSP_EXPANSION][4]) {
    const vec x = u - on->middle[0], y = v - on->middle[1];
    LSP_UNROLL
    for (int c = 0; c < 3; c++)
        jet_of_coordinate(f, on, c, x, y, d);
    d[LSP_AT][3] = splat(1);
    if (!f.rational)
        return;
    jet_of_coordinate(f, on, 3, x, y, d);
    const vec scale = 1 / d[LSP_AT][3];
    for (int c = 0; c < 3; c++)
        LSP_DIVIDE_BY_WEIGHT(d, c, scale);
}

INLINE vec dot_lanes(const vec a[3], const vec b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

INLINE vec size_of_lanes(vec a) {
    return (vec)((vec_mask)a & INT64_MAX);
}

INLINE bool any_lane(vec_mask mask) {
#if LANES == 8
    return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask);
#elif LANES == 4
    return __builtin_ia32_movmskpd256((__attribute__((vector_size(32))) double)mask);
#else
    int64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= mask[lane];
    return any != 0;
#endif
}

#endif
