/* Results that stay on the device, as solve/outputs.h has them. */
#ifndef LSP_CUDA_OUTPUTS_CUH
#define LSP_CUDA_OUTPUTS_CUH

#include "gpu.cuh"
#include "solve/outputs.h"

namespace lsp_cuda {

double *allocate_output(const Gpu &gpu, int64_t count, const double *values);

void release_output(int device, double *memory);

void evaluate(const Gpu &gpu, lsp_evaluation job);

} // namespace lsp_cuda

#endif
