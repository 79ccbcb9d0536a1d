/* Vectors of LANES doubles, through the compiler's vector extension. */
#ifndef LSP_CPU_KERNELS_SIMD_H
#define LSP_CPU_KERNELS_SIMD_H

#include <string.h>
#if LANES > 2
#include <immintrin.h>
#endif

#include "cpu/kernels.h"

/* Sizes that are constant where a function is called keep its arrays in registers. A sanitizer
 * keeps them in memory anyway, and would take minutes over all the copies. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define INLINE static inline
#define LSP_UNROLL
#define UNROLL_CUBIC
#else
#define INLINE static inline __attribute__((always_inline))
#define LSP_UNROLL _Pragma("GCC unroll 24") /* Only for a count that is always constant. */
#define UNROLL_CUBIC _Pragma("GCC unroll 4")
#endif
#define ALIGNED __attribute__((aligned(64)))

typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t vec_mask __attribute__((vector_size(8 * LANES)));
/* Four doubles on any instruction set: a point with its weight, or a cubic's basis. */
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
typedef double duo __attribute__((vector_size(16), aligned(8), may_alias));

#define VEC(pointer) (*(vec *)(pointer))
#define QUAD(pointer) (*(quad *)(pointer))

INLINE vec splat(double value) {
    return value - (vec){0};
}

INLINE vec pick(vec_mask mask, vec yes, vec no) {
    return (vec)((mask & (vec_mask)yes) | (~mask & (vec_mask)no));
}

INLINE double sum_lanes(vec values) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += values[lane];
    return sum;
}

INLINE int round_up(int count, int multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

#if LANES == 8
#define LANE_NUMBERS ((vec){0, 1, 2, 3, 4, 5, 6, 7})
#define EVEN_LANES(a, b) __builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define ODD_LANES(a, b) __builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15)
#elif LANES == 4
#define LANE_NUMBERS ((vec){0, 1, 2, 3})
#else
#define LANE_NUMBERS ((vec){0, 1})
#define EVEN_LANES(a, b) __builtin_shufflevector(a, b, 0, 2)
#define ODD_LANES(a, b) __builtin_shufflevector(a, b, 1, 3)
#endif

/* Swaps rows and lanes. */
INLINE void transpose(vec rows[LANES]) {
#if LANES == 4
    const vec a = __builtin_shufflevector(rows[0], rows[1], 0, 4, 2, 6);
    const vec b = __builtin_shufflevector(rows[0], rows[1], 1, 5, 3, 7);
    const vec c = __builtin_shufflevector(rows[2], rows[3], 0, 4, 2, 6);
    const vec d = __builtin_shufflevector(rows[2], rows[3], 1, 5, 3, 7);
    rows[0] = __builtin_shufflevector(a, c, 0, 1, 4, 5);
    rows[1] = __builtin_shufflevector(b, d, 0, 1, 4, 5);
    rows[2] = __builtin_shufflevector(a, c, 2, 3, 6, 7);
    rows[3] = __builtin_shufflevector(b, d, 2, 3, 6, 7);
#else
    LSP_UNROLL
    for (int size = 1; size < LANES; size *= 2) {
        vec dealt[LANES];
        LSP_UNROLL
        for (int k = 0; k < LANES / 2; k++) {
            dealt[k] = EVEN_LANES(rows[2 * k], rows[2 * k + 1]);
            dealt[LANES / 2 + k] = ODD_LANES(rows[2 * k], rows[2 * k + 1]);
        }
        LSP_UNROLL
        for (int k = 0; k < LANES; k++)
            rows[k] = dealt[k];
    }
#endif
}

#if LANES == 8
#define JOIN(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7)
#endif

/* columns[c][lane] = rows[lane][c] */
INLINE void transpose_quads(const quad rows[LANES], vec columns[4]) {
#if LANES == 8
    const vec a = JOIN(rows[0], rows[2]), b = JOIN(rows[1], rows[3]);
    const vec c = JOIN(rows[4], rows[6]), d = JOIN(rows[5], rows[7]);
    const vec even[2] = {__builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14),
                         __builtin_shufflevector(c, d, 0, 8, 2, 10, 4, 12, 6, 14)};
    const vec odd[2] = {__builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15),
                        __builtin_shufflevector(c, d, 1, 9, 3, 11, 5, 13, 7, 15)};
    columns[0] = __builtin_shufflevector(even[0], even[1], 0, 1, 4, 5, 8, 9, 12, 13);
    columns[1] = __builtin_shufflevector(odd[0], odd[1], 0, 1, 4, 5, 8, 9, 12, 13);
    columns[2] = __builtin_shufflevector(even[0], even[1], 2, 3, 6, 7, 10, 11, 14, 15);
    columns[3] = __builtin_shufflevector(odd[0], odd[1], 2, 3, 6, 7, 10, 11, 14, 15);
#elif LANES == 4
    for (int lane = 0; lane < 4; lane++)
        columns[lane] = rows[lane];
    transpose(columns);
#else
    for (int c = 0; c < 4; c++)
        columns[c] = (vec){rows[0][c], rows[1][c]};
#endif
}

/* The first `count` of four numbers. The rest are not read, since they may not be there. */
INLINE quad load_some(const double *from, int count) {
#if LANES == 8
    if (count == 3)
        return _mm256_maskz_loadu_pd(7, from);
#endif
#if LANES > 2
    if (count == 2)
        return _mm256_zextpd128_pd256(_mm_loadu_pd(from));
#endif
    return (quad){from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0};
}

#endif
