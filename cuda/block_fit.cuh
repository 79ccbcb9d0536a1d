/* One small fit in a block: where its arrays lie, and the steps that the block's
 * threads take together. Every step ends with a barrier. */
#ifndef LSP_CUDA_BLOCK_FIT_CUH
#define LSP_CUDA_BLOCK_FIT_CUH

#include "batch.cuh"
#include "block.cuh"
#include "linalg/skyline.h"
#include "stencil.cuh"

namespace lsp_cuda {

/* The start of shared memory. Rules index these by values that only the run knows. */
struct BlockHeader {
    lsp_state state;
    lsp_vectors vectors;
};

/* Offsets in doubles. The header and the totals are in shared memory, and so is the rest unless the
 * member has a workspace. What the sums need and what the solve needs overlap. */
struct BlockPlan {
    static constexpr int TILE = WARP; /* Points whose factors are held at a time. */

    MomentLayout layout;
    int n, cells, diagonals, band;
    int totals, offsets, rhs, matrix; /* The stencil follows the right-hand sides directly. */
    int moments, factors, keys;       /* While summing. */
    int vectors, starts, factor;      /* While solving. */
    size_t size;

    __host__ __device__ BlockPlan(const lsp_space &space, int dim)
        : layout{space.axis[0].degree, space.axis[1].degree, dim, true},
          n(static_cast<int>(lsp_space_stored(&space))),
          cells(static_cast<int>(lsp_space_cells(&space))),
          diagonals(lsp_stencil_diagonals(layout.p, layout.q)),
          band(layout.p * static_cast<int>(space.axis[1].count) + layout.q) {
        totals = sizeof(BlockHeader) / sizeof(double);
        offsets = totals + LSP_RULE_SUMS * BLOCK;
        rhs = offsets + diagonals;
        matrix = rhs + dim * n;
        moments = vectors = matrix + diagonals * n;
        factors = moments + cells * layout.count();
        keys = factors + TILE * Factors(layout).pitch;
        starts = vectors + LSP_VECTOR_COUNT * dim * n;
        factor = starts + n + 1;
        size = LSP_MAX(size_t(keys) + TILE / 2, factor + size_t(n) * (band + 1));
    }
};

struct BlockFit {
    const Member &member;
    BlockPlan plan;
    double *memory;

    __device__ explicit BlockFit(const Member &given)
        : member(given), plan(given.cells.space, given.dim),
          memory(given.workspace ? given.workspace : lsp_shared_memory) {
    }

    template <class T = double> __device__ T *at(int offset) const {
        return reinterpret_cast<T *>(memory + offset);
    }

    __device__ static lsp_state *state() {
        return &reinterpret_cast<BlockHeader *>(lsp_shared_memory)->state;
    }

    __device__ static lsp_vectors *vectors() {
        return &reinterpret_cast<BlockHeader *>(lsp_shared_memory)->vectors;
    }

    /* The place that LSP_RHS would have among the vectors, which is kept elsewhere. */
    __device__ double *scratch() const {
        return at(plan.vectors) + LSP_RHS * member.dim * plan.n;
    }

    __device__ LineStencil stencil() const {
        return {{plan.n, plan.diagonals, at<int64_t>(plan.offsets), at(plan.matrix)}, plan.n, 1};
    }

    __device__ lsp_skyline factor() const {
        return {plan.n, at<int64_t>(plan.starts), at(plan.factor)};
    }

    /* Calls step(i) for each i < count. */
    template <class Step> __device__ static void for_each(int count, Step step) {
        for (int i = threadIdx.x; i < count; i += BLOCK)
            step(i);
        __syncthreads();
    }

    /* One thread changes what all may have been reading. */
    template <class Step> __device__ static void alone(Step step) {
        __syncthreads();
        for_each(1, [&](int) { step(); });
    }

    /* Calls step(i) as for_each() does, and then gives every thread the totals of `values`. */
    template <int SUMS, int COUNT, class Step>
    __device__ void total(int count, double (&values)[COUNT], Step step) const {
        for (int i = threadIdx.x; i < count; i += BLOCK)
            step(i);
        double *totals = lsp_shared_memory + plan.totals;
        block_totals<SUMS>(values, totals);
#pragma unroll
        for (int k = 0; k < COUNT; k++)
            values[k] = totals[k * BLOCK];
        __syncthreads();
    }
};

} // namespace lsp_cuda

#endif
