#include "stencil.cuh"

#include "block.cuh"

namespace lsp_cuda {

void DeviceStencil::load(const lsp_stencil &matrix, int64_t n, int64_t stride) {
    view = {{matrix.n, matrix.count, upload(offsets, matrix.offset, matrix.count),
             upload(values, matrix.values, matrix.count * matrix.n)},
            static_cast<int>(n),
            static_cast<int>(stride)};
}

/* A thread an entry of y; blockIdx.y is its vector. */
static __global__ void multiply_stencil(LineStencil stencil, Operand x, double *y) {
    const int64_t i = thread_index(), first = int64_t{blockIdx.y} * stencil.n;
    if (x.stopped() || i >= stencil.n)
        return;
    double sum[1] = {0};
    stencil.add_row(x.values() + first, 1, static_cast<int>(i), sum);
    y[first + i] = sum[0];
}

void start_product(const LineStencil &stencil, Operand x, int vectors, double *y,
                   cudaStream_t stream) {
    launch(multiply_stencil, over(stencil.n, vectors), stream, stencil, x, y);
}

} // namespace lsp_cuda
