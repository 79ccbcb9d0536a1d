/* Vectors on the host. */
#ifndef LSP_LINALG_VECTOR_H
#define LSP_LINALG_VECTOR_H

#include <stdint.h>

/* Compiles a function for each width of vector, of which the loader picks the widest. No product is
 * fused with a sum, so all give the same bits. A sanitizer is not yet running when it picks. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define LSP_ANY_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define LSP_ANY_WIDTH
#endif

/* Eight sums, so that no addition waits for the last. */
static inline double lsp_dot(int64_t n, const double *x, const double *y) {
    typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
    pair sums[4] = {{0}};
    int64_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (int k = 0; k < 4; k++)
            sums[k] += *(const pair *)(x + i + 2 * k) * *(const pair *)(y + i + 2 * k);
    for (; i + 2 <= n; i += 2)
        sums[0] += *(const pair *)(x + i) * *(const pair *)(y + i);
    const pair both = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double sum = both[0] + both[1];
    for (; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

#endif
