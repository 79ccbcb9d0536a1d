#include "outputs.cuh"

#include "block.cuh"
#include "lender.cuh"
#include "spline/jet.h"

namespace lsp_cuda {

/* Not from a pool, which is ordered by a stream and ends with its context. */
double *allocate_output(const Gpu &gpu, int64_t count, const double *values) {
    Owned<void *, cudaFree> memory;
    LSP_CHECK(cudaMalloc(memory.reset(), count * sizeof(double)));
    if (values) {
        start_copy(static_cast<double *>(static_cast<void *>(memory)), values, count,
                   cudaMemcpyHostToDevice, gpu.compute);
        wait_for(gpu.compute);
    }
    return static_cast<double *>(memory.release());
}

/* The streams that read it are unknown here, and cudaFree does not promise to wait for them. */
void release_output(int device, double *memory) {
    DeviceScope scope;
    scope.enter(device, nullptr);
    cudaDeviceSynchronize();
    cudaFree(memory);
}

/*   job.params  [count][param_dim]  in
 *   job.out     [count][dim]        out
 * A thread a parameter. */
static __global__ void __launch_bounds__(BLOCK, 2)
    evaluate_model(const __grid_constant__ lsp_evaluation job) {
    const int64_t row = thread_index();
    if (row >= job.count)
        return;
    const int dim = job.model->dim;
    lsp_jet_request asked = {{}, {job.order[0], job.order[1]}, 0, false};
    lsp_patch_jet jet;
    const bool inside = lsp_read_param(&job.model->space, &job.params, row, &asked);
    lsp_patch_jet_find(job.model, &asked, &jet);
    for (int c = 0; c < dim; c++)
        job.out[row * dim + c] = inside ? jet.d[job.order[0]][job.order[1]][c] : NAN;
}

void evaluate(const Gpu &gpu, lsp_evaluation job) {
    gpu.require_readable(job.params.data);
    gpu.require_readable(job.out);
    Lender lender;
    job.model = lender.whole(job.model);
    gpu.follow(std::exchange(job.stream, nullptr));
    launch(evaluate_model, over(job.count), gpu.compute, job);
    wait_for(gpu.compute);
}

} // namespace lsp_cuda
