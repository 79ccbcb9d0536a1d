/* The two products that cuBLAS takes. Matrices are column-major, packed, and on the device. */
#ifndef LSP_CUDA_BLAS_CUH
#define LSP_CUDA_BLAS_CUH

#include <cublas_v2.h>

#include "runtime.cuh"

namespace lsp_cuda {

/* The handle is made on first use, since that takes longer than many a whole fit. */
class Blas {
  public:
    explicit Blas(cudaStream_t on) : stream(on) {
    }

    /* dots[j] = (column j of a) . x, where a is rows by columns. */
    void dot_columns(int rows, int columns, const double *a, const double *x, double *dots);

    /* c = a b, where a is n by n, and b and c are n by `columns`. */
    void multiply(int n, int columns, const double *a, const double *b, double *c);

  private:
    static void destroy(cublasHandle_t made);
    cublasHandle_t ready();

    cudaStream_t stream;
    Owned<cublasHandle_t, destroy> handle;
};

} // namespace lsp_cuda

#endif
