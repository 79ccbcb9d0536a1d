#include "collocation.cuh"

#include "block.cuh"
#include "library.cuh"

#define LSP_CUSPARSE(function) LSP_ON_DEMAND("cusparse", CUSPARSE_VER_MAJOR, function)

namespace lsp_cuda {

/* Narrow indices save a quarter of the traffic, but reach only this far. */
constexpr int64_t NARROW_LIMIT = INT32_MAX;

constexpr cusparseOperation_t AS_IT_IS = CUSPARSE_OPERATION_NON_TRANSPOSE;
constexpr cusparseSpMMAlg_t DETERMINISTIC = CUSPARSE_SPMM_CSR_ALG3;
static const double ONE = 1;

static void check(cusparseStatus_t status, const char *call) {
    if (status != CUSPARSE_STATUS_SUCCESS)
        fail_call(call, LSP_CUSPARSE(cusparseGetErrorString)(status),
                  status == CUSPARSE_STATUS_ALLOC_FAILED);
}

static void upload_indices(Buffer<char> &to, const int64_t *indices, int64_t count, bool wide) {
    const HostArray<int32_t> narrow(wide ? 0 : count);
    for (int64_t i = 0; !wide && i < count; i++)
        narrow[i] = static_cast<int32_t>(indices[i]);
    const void *from = wide ? static_cast<const void *>(indices) : narrow;
    upload(to, static_cast<const char *>(from), count * (wide ? 8 : 4));
}

void Collocation::destroy_dense(cusparseDnMatDescr_t made) {
    LSP_CUSPARSE(cusparseDestroyDnMat)(made);
}

void Collocation::destroy_sparse(cusparseSpMatDescr_t made) {
    LSP_CUSPARSE(cusparseDestroySpMat)(made);
}

void Collocation::destroy_handle(cusparseHandle_t made) {
    LSP_CUSPARSE(cusparseDestroy)(made);
}

Collocation::Sparse::Sparse(const lsp_csr &matrix) {
    const int64_t entries = matrix.start[matrix.rows];
    /* cuSPARSE wants one type for both arrays. */
    const bool wide = LSP_MAX(entries, LSP_MAX(matrix.rows, matrix.columns)) > NARROW_LIMIT;
    const cusparseIndexType_t type = wide ? CUSPARSE_INDEX_64I : CUSPARSE_INDEX_32I;
    upload_indices(start, matrix.start, matrix.rows + 1, wide);
    upload_indices(index, matrix.index, entries, wide);
    upload(values, matrix.values, entries);
    LSP_CHECK(LSP_CUSPARSE(cusparseCreateCsr)(descriptor.reset(), matrix.rows, matrix.columns,
                                              entries, start, index, values, type, type,
                                              CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F));
}

Collocation::Dense::Dense(int64_t rows, int dim) : size(rows * dim), values(size) {
    LSP_CHECK(LSP_CUSPARSE(cusparseCreateDnMat)(descriptor.reset(), rows, dim, rows, values,
                                                CUDA_R_64F, CUSPARSE_ORDER_COL));
}

Collocation::Collocation(const lsp_system &system, cudaStream_t on)
    : stream(on), forward(system.collocation), transposed(system.transposed),
      input(system.n, system.dim), residual(system.collocation.rows, system.dim),
      gradient(system.n, system.dim) {
    LSP_CHECK(LSP_CUSPARSE(cusparseCreate)(handle.reset()));
    LSP_CHECK(LSP_CUSPARSE(cusparseSetStream)(handle, stream));
    /* A NaN left in fresh memory would survive a multiplication by a beta of 0. */
    for (const Dense *dense : {&input, &residual, &gradient})
        start_zeroing<double>(dense->values, dense->size, stream);
    prepare(forward, input, residual);
    prepare(transposed, residual, gradient);
}

void Collocation::prepare(Sparse &a, const Dense &x, const Dense &y) {
    size_t bytes = 0;
    LSP_CHECK(LSP_CUSPARSE(cusparseSpMM_bufferSize)(handle, AS_IT_IS, AS_IT_IS, &ONE, a.descriptor,
                                                    x.descriptor, &ONE, y.descriptor, CUDA_R_64F,
                                                    DETERMINISTIC, &bytes));
    a.scratch.reserve(static_cast<int64_t>(bytes));
    LSP_CHECK(LSP_CUSPARSE(cusparseSpMM_preprocess)(handle, AS_IT_IS, AS_IT_IS, &ONE, a.descriptor,
                                                    x.descriptor, &ONE, y.descriptor, CUDA_R_64F,
                                                    DETERMINISTIC, a.scratch));
}

/* y = a x + beta y */
void Collocation::multiply(const Sparse &a, const Dense &x, double beta, const Dense &y) {
    LSP_CHECK(LSP_CUSPARSE(cusparseSpMM)(handle, AS_IT_IS, AS_IT_IS, &ONE, a.descriptor,
                                         x.descriptor, &beta, y.descriptor, CUDA_R_64F,
                                         DETERMINISTIC, a.scratch));
}

void Collocation::load_targets(const lsp_system &system) {
    upload(targets, system.targets, residual.size);
}

/* cuSPARSE takes a fixed address. A thread an entry. */
static __global__ void copy_operand(Operand x, int64_t size, double *copy) {
    const int64_t i = thread_index();
    if (i < size)
        copy[i] = x.values()[i];
}

const double *Collocation::start_product(Operand x, bool less_targets) {
    launch(copy_operand, over(input.size), stream, x, input.size, input.values);
    if (less_targets)
        start_copy<double>(residual.values, targets, residual.size, cudaMemcpyDeviceToDevice,
                           stream);
    multiply(forward, input, less_targets ? -1 : 0, residual);
    multiply(transposed, residual, 0, gradient);
    return gradient.values;
}

} // namespace lsp_cuda
