/* The pass that finds nearest points. */
#include <optional>

#include "block.cuh"
#include "feet.cuh"
#include "lender.cuh"
#include "passes.cuh"

namespace lsp_cuda {

/* The host's own search, for the `rows` ([*count]) that the quick one left, or with null for all. A
 * thread a point. */
static __global__ void __launch_bounds__(BLOCK, 1)
    project_points(const __grid_constant__ FeetJob job, const uint32_t *rows,
                   const unsigned *count) {
    const int64_t k = thread_index();
    if (k >= (rows ? *count : job.chunk.rows.count) || (!rows && !job.wants(k)))
        return;
    const int64_t i = rows ? rows[k] : k;
    const lsp_search *search = &job.outputs.search;
    double point[3], start[2];
    lsp_foot foot = {{NAN, NAN}, NAN, 0};
    if (job.read(i, point, start))
        foot =
            job.local ? lsp_nearest_local(search, point, start) : lsp_nearest_global(search, point);
    lsp_write_row(&job.outputs, i, &foot);
}

namespace {

/* One search over the chunks of some points. */
class Finder {
  public:
    Finder(const Gpu &gpu, const lsp_search &search, lsp_samples points, bool local,
           double negligible)
        : cloud(gpu, false) {
        for (double &centre : points.centre)
            centre = 0;
        points.weights = {};
        cloud.attach(points, LSP_NEW_SAMPLES);
        job.local = local;
        job.negligible = negligible;
        lender.lend(job.outputs.search = search);
        if (QuickSearch::suits(search, points.count) &&
            (local || search.bytes[LSP_SEARCH_NODES] > 0))
            quick.emplace(cloud, search, job.outputs.search);
    }

    /* The outputs are on the device, from the chunk's first row on. */
    void start(const Chunk &chunk, double *params, double *distances) {
        job.chunk = chunk;
        job.outputs.params = params;
        job.outputs.distances = distances;
        if (quick) {
            start_zeroing(left_count.reserve(1), 1, cloud.stream());
            quick->start(job, left.reserve(cloud.chunk_rows()), left_count);
        }
        launch(project_points, over(chunk.rows.count), cloud.stream(), job, left, left_count);
    }

    Cloud cloud;

  private:
    Lender lender;
    FeetJob job = {};
    std::optional<QuickSearch> quick;
    Buffer<uint32_t> left;
    Buffer<unsigned> left_count;
};

} // namespace

void find_feet(const Gpu &gpu, const lsp_search &search, const lsp_block &block, lsp_find find,
               double negligible) {
    const bool local = find == LSP_FIND_LOCAL_FEET;
    Finder finder(gpu, search, block.rows, local, negligible);
    finder.cloud.pass([&](const Chunk &chunk) {
        finder.start(chunk, block.notes[LSP_NOTE_FEET] + chunk.first * search.param_dim,
                     local ? nullptr : block.notes[LSP_NOTE_DISTANCES] + chunk.first);
    });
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
    if (Gpu::holds(to))
        start_copy(to, from, count, cudaMemcpyDeviceToDevice, stream);
    else
        download(to, from, count, stream);
}

void project(const Gpu &gpu, const lsp_projection &job) {
    Finder finder(gpu, job.search, samples_of(job), job.start != nullptr, 0);
    const int width = job.search.param_dim;
    const Buffer<double> params(finder.cloud.chunk_rows() * width),
        distances(finder.cloud.chunk_rows());
    finder.cloud.pass([&](const Chunk &chunk) {
        finder.start(chunk, params, distances);
        if (job.params)
            deliver(job.params + chunk.first * width, params, chunk.rows.count * width,
                    gpu.compute);
        if (job.distances)
            deliver(job.distances + chunk.first, distances, chunk.rows.count, gpu.compute);
    });
}

} // namespace lsp_cuda
