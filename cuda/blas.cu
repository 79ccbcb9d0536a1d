#include "blas.cuh"

#include "library.cuh"

#define LSP_CUBLAS(function) LSP_ON_DEMAND("cublas", CUBLAS_VER_MAJOR, function)

namespace lsp_cuda {

/* cuBLAS reads scalars from the host during the call, which does not wait for the device. */
static const double ONE = 1, ZERO = 0;

static void check(cublasStatus_t status, const char *call) {
    if (status != CUBLAS_STATUS_SUCCESS)
        fail_call(call, LSP_CUBLAS(cublasGetStatusString)(status),
                  status == CUBLAS_STATUS_ALLOC_FAILED);
}

void Blas::destroy(cublasHandle_t made) {
    LSP_CUBLAS(cublasDestroy)(made);
}

cublasHandle_t Blas::ready() {
    if (handle)
        return handle;
    LSP_CHECK(LSP_CUBLAS(cublasCreate)(handle.reset()));
    const cublasStatus_t status = LSP_CUBLAS(cublasSetStream)(handle, stream);
    if (status != CUBLAS_STATUS_SUCCESS)
        handle.reset();
    check(status, "cublasSetStream");
    return handle;
}

void Blas::dot_columns(int rows, int columns, const double *a, const double *x, double *dots) {
    LSP_CHECK(LSP_CUBLAS(cublasDgemv)(ready(), CUBLAS_OP_T, rows, columns, &ONE, a, rows, x, 1,
                                      &ZERO, dots, 1));
}

void Blas::multiply(int n, int columns, const double *a, const double *b, double *c) {
    LSP_CHECK(LSP_CUBLAS(cublasDgemm)(ready(), CUBLAS_OP_N, CUBLAS_OP_N, n, columns, n, &ONE, a, n,
                                      b, n, &ZERO, c, n));
}

} // namespace lsp_cuda
