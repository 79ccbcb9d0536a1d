/* What the threads of a block do together. Every sum has a fixed order, so results repeat. */
#ifndef LSP_CUDA_BLOCK_CUH
#define LSP_CUDA_BLOCK_CUH

#include <math.h>

#include "runtime.cuh"

/* All of a kernel's shared memory; a launch's Shape gives its size. */
extern __shared__ double lsp_shared_memory[];

namespace lsp_cuda {

__device__ inline int64_t thread_index() {
    return static_cast<int64_t>(blockIdx.x) * blockDim.x + threadIdx.x;
}

__device__ inline int64_t thread_count() {
    return static_cast<int64_t>(gridDim.x) * blockDim.x;
}

/* A NaN wins in both. */
__host__ __device__ inline double combine(bool is_sum, double a, double b) {
    return is_sum ? a + b : a > b || isnan(a) ? a : b;
}

/* Every lane gets the sum, or the maximum, over the warp. */
__device__ inline double warp_total(double value, bool is_sum = true) {
#pragma unroll
    for (int distance = WARP / 2; distance > 0; distance /= 2)
        value = combine(is_sum, value, __shfl_xor_sync(0xFFFFFFFF, value, distance));
    return value;
}

/* Totals over a block of BLOCK threads: sums of the first SUMS values, and maxima of the rest.
 * `scratch` is [COUNT][BLOCK] in shared memory, and total k is left in scratch[k * BLOCK] for all
 * to read. A warp takes each value, which costs fewer shuffles than each warp taking them all. */
template <int SUMS, int COUNT>
__device__ inline void block_totals(const double (&values)[COUNT], double *scratch) {
#pragma unroll
    for (int k = 0; k < COUNT; k++)
        scratch[k * BLOCK + threadIdx.x] = values[k];
    __syncthreads();
    const int lane = threadIdx.x % WARP;
    for (int k = threadIdx.x / WARP; k < COUNT; k += BLOCK / WARP) {
        double *row = scratch + k * BLOCK;
        double total = row[lane];
#pragma unroll
        for (int next = WARP; next < BLOCK; next += WARP)
            total = combine(k < SUMS, total, row[next + lane]);
        total = warp_total(total, k < SUMS);
        if (lane == 0)
            row[0] = total;
    }
    __syncthreads();
}

/* Joins `partials` ([blocks][COUNT]) into their first row. One block. Shared: [COUNT][BLOCK]. */
template <int SUMS, int COUNT>
static __global__ void join_partials(double *partials, unsigned blocks) {
    double values[COUNT];
#pragma unroll
    for (int k = 0; k < COUNT; k++) {
        values[k] = k < SUMS ? 0 : -INFINITY;
        for (unsigned block = threadIdx.x; block < blocks; block += BLOCK)
            values[k] = combine(k < SUMS, values[k], partials[block * COUNT + k]);
    }
    block_totals<SUMS>(values, lsp_shared_memory);
    if (threadIdx.x < COUNT)
        partials[threadIdx.x] = lsp_shared_memory[threadIdx.x * BLOCK];
}

/* Sums and maxima over a whole pass. Each block keeps its own from chunk to chunk, and they are
 * joined at the end. */
template <int SUMS, int COUNT> class PassTotals {
  public:
    explicit PassTotals(cudaStream_t on) : stream(on) {
    }

    /* The last argument of a kernel. */
    struct Sink {
        double *partials; /* [blocks][COUNT] */
        unsigned started; /* Blocks that hold something already. */

        __device__ void add(const double (&values)[COUNT]) const {
            block_totals<SUMS>(values, lsp_shared_memory);
            const unsigned k = threadIdx.x;
            if (k >= COUNT)
                return;
            double *own = partials + blockIdx.x * COUNT + k;
            const double total = lsp_shared_memory[k * BLOCK];
            *own = blockIdx.x < started ? combine(k < SUMS, *own, total) : total;
        }
    };

    /* Launches a kernel whose threads stride over `count` items. */
    template <class Kernel, class... Arguments>
    void run(Kernel kernel, int64_t count, const Arguments &...arguments) {
        const Shape shape =
            over(LSP_MIN(divide_up(count, ITEMS), MAX_BLOCKS * BLOCK), 1, COUNT * BLOCK);
        launch(kernel, shape, stream, arguments...,
               Sink{partials.reserve(MAX_BLOCKS * COUNT), used});
        used = LSP_MAX(used, shape.grid.x);
    }

    /* Leaves `totals` as it is if nothing ran. */
    void read(double (&totals)[COUNT]) {
        if (used > 1)
            launch(join_partials<SUMS, COUNT>, over(1, 1, COUNT * BLOCK), stream, partials, used);
        download<double>(totals, partials, used ? COUNT : 0, stream);
    }

  private:
    static constexpr int64_t MAX_BLOCKS = 2048;
    static constexpr int64_t ITEMS = 4; /* At least, for each thread, to repay the totals. */
    cudaStream_t stream;
    Buffer<double> partials;
    unsigned used = 0;
};

} // namespace lsp_cuda

#endif
