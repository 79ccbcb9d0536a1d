/* Vectors on the host. */
#ifndef LSP_LINALG_VECTOR_H
#define LSP_LINALG_VECTOR_H

#include <stdint.h>

/* Four sums, so that no addition waits for the last. */
static inline double lsp_dot(int64_t n, const double *x, const double *y) {
    typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
    pair low = {0, 0}, high = {0, 0};
    int64_t i = 0;
#pragma GCC unroll 2
    for (; i + 4 <= n; i += 4) {
        low += *(const pair *)(x + i) * *(const pair *)(y + i);
        high += *(const pair *)(x + i + 2) * *(const pair *)(y + i + 2);
    }
    low += high;
    double sum = low[0] + low[1];
    for (; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

#endif
