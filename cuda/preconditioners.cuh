/* The finisher's preconditioners. Each start() puts its stand-in for H's inverse, times x, in
 * y; both are [dim][n]. */
#ifndef LSP_CUDA_PRECONDITIONERS_CUH
#define LSP_CUDA_PRECONDITIONERS_CUH

#include "gpu.cuh"
#include "stencil.cuh"
#include "system/kronecker.h"
#include "system/multigrid.h"

namespace lsp_cuda {

/* For grids and evenly covered nets: see system/kronecker.h. */
class Kronecker {
  public:
    Kronecker(const lsp_system &system, cudaStream_t on);

    void start(Operand x, int dim, double *y) const;

  private:
    cudaStream_t stream;
    lsp_kronecker view;
    Buffer<int64_t> starts[2];
    Buffer<double> factors[2], scale;
};

/* For large nets: see system/multigrid.h. */
class Multigrid {
  public:
    /* `made` outlives it. */
    Multigrid(const lsp_multigrid &made, cudaStream_t on);

    void start(Operand x, int dim, double *y) const;

  private:
    struct Line {
        Buffer<int64_t> start, index;
        Buffer<double> values;

        lsp_csr load(const lsp_csr &host);
    };

    struct Level {
        Buffer<int64_t> offset;
        Buffer<float> matrix, scale, vectors;
        Line up[2], down[2];

        lsp_level load(lsp_level level, cudaStream_t stream);
    };

    cudaStream_t stream;
    const lsp_multigrid &host;
    lsp_multigrid view; /* The same, with the device's pointers. */
    Level stores[LSP_MAX_LEVELS];
    Buffer<lsp_level> levels;
    Buffer<lsp_cycle_step> steps;
    Buffer<int64_t> last_start;
    Buffer<double> last_values, solution;
};

/* The order in which a Cholesky factor takes the unknowns, and where its entries lie.
 *
 * Lines of the net run along the `fast` direction, and a periodic direction is taken from both ends
 * in turn, so the matrix is a band. A net whose factor would be too large is cut into strips that
 * are factorised apart, with nothing between them. */
struct BandLayout {
    static constexpr int TILE = 32; /* Columns of a panel. */

    int net[2];
    bool periodic[2];
    int fast;
    int width; /* Of a strip, along `fast`. */
    int strips;
    int panels; /* Of a strip. */
    int height; /* Rows kept of each column, from its panel's first; whole tiles. */

    struct Seat {
        int strip, row;
    };

    __device__ int rank(int a, int i) const {
        return !periodic[a] ? i : 2 * i < net[a] ? 2 * i : 2 * (net[a] - i) - 1;
    }

    __device__ Seat seat(int unknown) const {
        const int along_u = rank(0, unknown / net[1]), along_v = rank(1, unknown % net[1]);
        const int along = fast == 1 ? along_v : along_u, line = fast == 1 ? along_u : along_v;
        return {along / width, line * width + along % width};
    }

    /* Where a panel, [TILE columns][height], starts. */
    __host__ __device__ int64_t panel_start(int64_t strip, int64_t panel) const {
        return (strip * panels + panel) * TILE * height;
    }

    /* Entries of one strip's vector, with the rows that the last panel reaches beyond the end. */
    __host__ __device__ int64_t length() const {
        return int64_t{panels} * TILE + height;
    }
};

/* For everything else: H's own factor, made on the device. */
class Cholesky {
  public:
    /* `matrix` is the system's, on the device. */
    Cholesky(const Gpu &gpu, const lsp_system &system, const lsp_stencil &matrix);

    void start(Operand x, int dim, double *y) const;

  private:
    cudaStream_t stream;
    BandLayout layout;
    Buffer<double> band;     /* [strips][panels][TILE][height]: L below the diagonal tiles */
    Buffer<double> inverses; /* [strips][panels][TILE][TILE]: of the diagonal tiles, transposed */
    Buffer<double> vectors;  /* [dim][strips][length] */
};

} // namespace lsp_cuda

#endif
