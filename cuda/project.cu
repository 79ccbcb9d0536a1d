/* The pass that finds nearest points, with the search that the host uses. */
#include "block.cuh"
#include "passes.cuh"
#include "spline/project.h"

namespace lsp_cuda {

/* Every array of the job is on the device. A thread a point. */
static __global__ void __launch_bounds__(BLOCK, 1)
    project_points(const __grid_constant__ lsp_projection job) {
    const int64_t i = thread_index();
    if (i < job.count)
        lsp_project_row(&job, i);
}

/* The points, with their starts as parameters. */
static lsp_samples samples_of(const lsp_projection &job) {
    lsp_samples samples = {};
    samples.count = job.count;
    samples.dim = job.search.dim;
    samples.stream = job.stream;
    for (int c = 0; c < samples.dim; c++)
        samples.coords[c] = lsp_column_of(job.points, samples.dim, c);
    if (job.start)
        samples.params = lsp_params_from_rows(job.start, job.search.param_dim);
    return samples;
}

/* `to` may be on either side. */
static void deliver(double *to, const double *from, int64_t count, cudaStream_t stream) {
    cudaPointerAttributes where;
    LSP_CHECK(cudaPointerGetAttributes(&where, to));
    if (where.type == cudaMemoryTypeDevice)
        start_copy(to, from, count, cudaMemcpyDeviceToDevice, stream);
    else
        download(to, from, count, stream);
}

void project(const Gpu &gpu, const lsp_projection &job) {
    Cloud cloud(gpu, false);
    cloud.attach(samples_of(job), LSP_NEW_SAMPLES);
    cudaStream_t stream = cloud.stream();
    const int dim = job.search.dim, param_dim = job.search.param_dim;
    const int64_t rows = cloud.chunk_rows();
    const Buffer<double> points(rows * dim), params(rows * param_dim), distances(rows);

    lsp_projection part = {};
    part.search = job.search;
    Buffer<char> arrays[LSP_SEARCH_ARRAYS];
    for (int k = 0; k < LSP_SEARCH_ARRAYS; k++)
        part.search.array[k] = upload(arrays[k], static_cast<const char *>(job.search.array[k]),
                                      static_cast<int64_t>(job.search.bytes[k]), stream);
    part.points = {points, dim, 1, LSPIA_DEVICE};
    part.params = params;
    part.start = job.start ? part.params : nullptr;
    part.distances = distances;

    cloud.pass([&](const Chunk &chunk) {
        part.count = chunk.rows.count;
        for (int c = 0; c < dim; c++)
            start_packing(chunk.rows.coords[c], part.count, points + c, dim, stream);
        for (int a = 0; a < chunk.rows.params.sources; a++)
            start_packing(chunk.rows.params.source[a], part.count, params + a, param_dim, stream);
        launch(project_points, over(part.count), stream, part);
        if (job.params)
            deliver(job.params + chunk.first * param_dim, params, part.count * param_dim, stream);
        if (job.distances)
            deliver(job.distances + chunk.first, distances, part.count, stream);
    });
}

} // namespace lsp_cuda
