/* The Cholesky factorisation of a band in shared memory, by a warp or a block. */
#ifndef LSP_CUDA_BAND_CUH
#define LSP_CUDA_BAND_CUH

#include "block.cuh"

namespace lsp_cuda {

/* Leaves L with the reciprocals of its diagonal, as linalg/skyline.h does. An unknown whose pivot
 * is not above least(i) is left out; returns whether none was.
 *
 * row(i) is row i, indexed by column, from i - band to i.
 * for_each(count, step) shares out the calls step(0..count - 1), and ends with a barrier.
 * Threads: a column at a time, and a thread a row of it. */
template <class Row, class Least, class ForEach>
__device__ inline bool factorise_band(int n, int band, Row row, Least least, ForEach for_each) {
    bool whole = true;
    for (int j = 0; j < n; j++) {
        const int reach = LSP_MIN(band, n - 1 - j);
        const double *top = row(j);
        for_each(1 + reach, [&](int below) {
            double *own = row(j + below), value = own[j];
            for (int k = LSP_MAX(0, j + below - band); k < j; k++)
                value -= own[k] * top[k];
            own[j] = below > 0 ? value : value > least(j) ? 1 / sqrt(value) : 0;
        });
        const double scale = top[j];
        whole = whole && scale > 0;
        for_each(reach, [&](int below) { row(j + 1 + below)[j] *= scale; });
    }
    return whole;
}

} // namespace lsp_cuda

#endif
