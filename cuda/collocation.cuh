/* The csr operator: A and its transpose in cuSPARSE. Both are stored, since only an untransposed
 * product can give the same bits in every run. NVIDIA promises that from CUDA 13.1. */
#ifndef LSP_CUDA_COLLOCATION_CUH
#define LSP_CUDA_COLLOCATION_CUH

#include <cusparse.h>

#include "operand.cuh"
#include "system/system.h"

namespace lsp_cuda {

class Collocation {
  public:
    /* The system has at least one entry. */
    Collocation(const lsp_system &system, cudaStream_t on);

    void load_targets(const lsp_system &system);

    /* Starts A'(A x - targets), or A'A x, and returns where it will be: [dim][n]. */
    const double *start_product(Operand x, bool less_targets);

  private:
    static void destroy_dense(cusparseDnMatDescr_t made);
    static void destroy_sparse(cusparseSpMatDescr_t made);
    static void destroy_handle(cusparseHandle_t made);

    /* [dim][rows], which cuSPARSE sees as column-major. */
    struct Dense {
        Dense(int64_t rows, int dim);

        int64_t size;
        Buffer<double> values;
        Owned<cusparseDnMatDescr_t, destroy_dense> descriptor;
    };

    struct Sparse {
        explicit Sparse(const lsp_csr &matrix);

        Buffer<char> start, index, scratch;
        Buffer<double> values;
        Owned<cusparseSpMatDescr_t, destroy_sparse> descriptor;
    };

    void prepare(Sparse &a, const Dense &x, const Dense &y);
    void multiply(const Sparse &a, const Dense &x, double beta, const Dense &y);

    cudaStream_t stream;
    Owned<cusparseHandle_t, destroy_handle> handle;
    Sparse forward, transposed;
    Dense input, residual, gradient;
    Buffer<double> targets;
};

} // namespace lsp_cuda

#endif
