/* The finisher's preconditioners. Each start() puts its stand-in for H's inverse, times x, in
 * y; both are [dim][n]. */
#ifndef LSP_CUDA_PRECONDITIONERS_CUH
#define LSP_CUDA_PRECONDITIONERS_CUH

#include <optional>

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

/* The order in which a Cholesky factor takes the unknowns, and where its entries lie.
 *
 * Lines of the net run along the `fast` direction, and a periodic direction is taken from both ends
 * in turn, so the matrix is a band. */
struct BandLayout {
    static constexpr int TILE = 32; /* Columns of a panel. */

    int net[2];
    bool periodic[2];
    int fast;
    int panels;
    int height; /* Rows kept of each column, from its panel's first; whole tiles. */

    /* The narrower of the two orders, for so many unknowns on `space` or on a coarser one. */
    static BandLayout of(const lsp_space &space, const int64_t net[2]);

    __device__ int rank(int a, int i) const {
        return !periodic[a] ? i : 2 * i < net[a] ? 2 * i : 2 * (net[a] - i) - 1;
    }

    __device__ int row(int unknown) const {
        const int along_u = rank(0, unknown / net[1]), along_v = rank(1, unknown % net[1]);
        return fast == 1 ? along_u * net[1] + along_v : along_v * net[0] + along_u;
    }

    /* Where a panel, [TILE columns][height], starts. */
    __host__ __device__ int64_t panel_start(int64_t panel) const {
        return panel * TILE * height;
    }

    /* Entries of a vector, with the rows that the last panel reaches beyond the end. */
    __host__ __device__ int64_t length() const {
        return int64_t{panels} * TILE + height;
    }
};

/* A matrix's own factor, made on the device: for small nets and multigrid's last level, for curves,
 * and for the systems on which multigrid fails. */
class Cholesky {
  public:
    /* `matrix` is on the device, and gets `shift` on its diagonal. */
    Cholesky(const BandLayout &order, const lsp_stencil &matrix, double shift, int dim,
             cudaStream_t on);

    void start(Operand x, int dim, double *y) const;

    /* The same between vectors whose coordinates lie `pitch` apart; y gets `scale` times the
     * result. */
    template <class T>
    void start(Operand run, const T *x, T *y, int dim, int64_t pitch, double scale) const;

  private:
    cudaStream_t stream;
    BandLayout layout;
    Buffer<double> band;     /* [panels][TILE][height]: L below the diagonal tiles */
    Buffer<double> inverses; /* [panels][TILE][TILE]: of the diagonal tiles, transposed */
    Buffer<double> vectors;  /* [dim][length] */
};

/* For all other nets: see system/multigrid.h. */
class Multigrid {
  public:
    /* `made` outlives it. */
    Multigrid(const lsp_multigrid &made, const lsp_system &system, cudaStream_t on);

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
    lsp_multigrid view = {}; /* Its levels and steps, on the device. */
    lsp_level last_level;    /* With the device's pointers. */
    Level stores[LSP_MAX_LEVELS];
    Buffer<lsp_level> levels;
    Buffer<lsp_cycle_step> steps;
    std::optional<Cholesky> last;
};

} // namespace lsp_cuda

#endif
