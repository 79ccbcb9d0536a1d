/* Sorting a chunk by cell, and summing the moments of moments.cuh in that order. */
#ifndef LSP_CUDA_ACCUMULATE_CUH
#define LSP_CUDA_ACCUMULATE_CUH

#include "cloud.cuh"
#include "moments.cuh"
#include "sort.cuh"

namespace lsp_cuda {

/* Further weights of a chunk's points, each of which gives a set of moments. */
struct Planes {
    static constexpr int MOST = 14; /* The metric and the pull of a NURBS in space. */

    const double *weights =
        nullptr; /* [count][rows], in the order of the cells; or null for one set. */
    int64_t count = 1;

    /* Of a point's row in shared memory; it stays odd. */
    __host__ __device__ int pitch(const Factors &at) const {
        return weights ? (at.pitch + static_cast<int>(count)) | 1 : at.pitch;
    }
};

class CellOrder {
  public:
    CellOrder(const Cloud &cloud, const lsp_space &space)
        : cells(space), sort(cloud.chunk_rows(), lsp_space_cells(&space)), stream(cloud.stream()) {
    }

    /* Afterwards sort.sorted_rows has the chunk's rows by cell, and sort.rows 0, 1, 2, ... */
    void start_sort(const Chunk &chunk);

    /* Adds the chunk to `moments` ([cells][planes][layout.count()]). Its rows in the order of
     * `rows` lie in the cells that were last sorted. */
    void start_sums(const Chunk &chunk, const uint32_t *rows, MomentLayout layout, double *moments,
                    Planes planes = {});

    const DeviceCells cells;
    KeySort sort;

  private:
    cudaStream_t stream;
    Buffer<double> carries;
};

} // namespace lsp_cuda

#endif
