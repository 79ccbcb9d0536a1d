/* Stencils on the device, and their products. */
#ifndef LSP_CUDA_STENCIL_CUH
#define LSP_CUDA_STENCIL_CUH

#include "linalg/stencil.h"
#include "operand.cuh"

namespace lsp_cuda {

/* A stencil that acts on vectors of `n` entries: on the whole of one, or along one direction of a
 * net, where the entries of a line lie `stride` apart. */
struct LineStencil {
    lsp_stencil matrix;
    int n, stride;

    /* Adds row i of the product with x, which is [vectors][n], to `sums`. Each matrix entry is
     * loaded once for all the vectors, and neighbouring threads read neighbouring entries. */
    template <int MOST>
    __device__ void add_row(const double *x, int vectors, int i, double (&sums)[MOST]) const {
        const int length = static_cast<int>(matrix.n), row = length == n ? i : i / stride % length;
        const auto add = [&](double entry, int step) {
#pragma unroll
            for (int c = 0; c < MOST; c++)
                if (c < vectors)
                    sums[c] += entry * x[c * n + i + step * stride];
        };
        for (int k = 0; k < matrix.count; k++) {
            const double *values = matrix.values + k * matrix.n;
            const int offset = static_cast<int>(matrix.offset[k]);
            if (row + offset < length)
                add(values[row], offset);
            if (k > 0 && row >= offset)
                add(values[row - offset], -offset);
        }
    }
};

/* Owns the arrays of `view`, which has no diagonals until it is loaded. */
class DeviceStencil {
  public:
    void load(const lsp_stencil &matrix, int64_t n, int64_t stride);

    LineStencil view = {};

  private:
    Buffer<int64_t> offsets;
    Buffer<double> values;
};

/* y = stencil x, both [vectors][n]. */
void start_product(const LineStencil &stencil, Operand x, int vectors, double *y,
                   cudaStream_t stream);

} // namespace lsp_cuda

#endif
