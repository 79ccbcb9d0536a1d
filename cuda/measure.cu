/* The pass that finds the errors |q - c(t)|. */
#include "block.cuh"
#include "cells.cuh"
#include "passes.cuh"

namespace lsp_cuda {

enum { SSE, MAX_SQUARED, FIGURES };

using Figures = PassTotals<MAX_SQUARED, FIGURES>;

/*   net   [stored][4]      in   (w p, w), with zeros from `dim` to 3; a row is one memory sector
 *   each  [count] or NULL  out
 * Threads stride over the chunk. */
static __global__ void __launch_bounds__(BLOCK, 4)
    measure_points(const __grid_constant__ Chunk chunk, const __grid_constant__ Cells cells,
                   const double *net, double *each, Figures::Sink sink) {
    double figures[FIGURES] = {0, 0};
    for (int64_t i = thread_index(); i < chunk.rows.count; i += thread_count()) {
        const lsp_sample sample = chunk.at(i);
        double point[4], squared = 0;
        cells.evaluate(cells.spot(0, sample.t[0]), cells.spot(1, sample.t[1]), net, point);
        const double scale = cells.space.weights ? 1 / point[3] : 1;
#pragma unroll
        for (int c = 0; c < 3; c++)
            squared += (sample.q[c] - scale * point[c]) * (sample.q[c] - scale * point[c]);
        if (each)
            each[i] = sqrt(squared);
        if (sample.weight > 0) {
            figures[SSE] += sample.weight * squared;
            figures[MAX_SQUARED] = combine(false, figures[MAX_SQUARED], squared);
        }
    }
    sink.add(figures);
}

static void upload_net(Buffer<double> &net, const lsp_space &space, int dim,
                       const double *control) {
    const int64_t stored = lsp_space_stored(&space);
    const HostArray<double> rows(4 * stored);
    for (int64_t i = 0; i < stored; i++) {
        const double weight = rows[4 * i + 3] = space.weights ? space.weights[i] : 1;
        for (int c = 0; c < 3; c++)
            rows[4 * i + c] = c < dim ? weight * control[i * dim + c] : 0;
    }
    upload<double>(net, rows, 4 * stored);
}

void measure(Cloud &cloud, const lsp_space &space, const double *control, lsp_errors *total,
             double *each) {
    cudaStream_t stream = cloud.stream();
    const DeviceCells cells(space);
    const bool comes_back = each && !Gpu::holds(each);
    Buffer<double> net, errors(comes_back ? cloud.chunk_rows() : 0);
    upload_net(net, space, cloud.samples().dim, control);
    Figures totals(stream);
    cloud.pass([&](const Chunk &chunk) {
        totals.run(measure_points, chunk.rows.count, chunk, cells.view, net,
                   each && !comes_back ? each + chunk.first : errors);
        if (comes_back)
            download<double>(each + chunk.first, errors, chunk.rows.count, stream);
    });
    if (!total)
        return;
    double figures[FIGURES] = {};
    totals.read(figures);
    *total = {figures[SSE], sqrt(figures[MAX_SQUARED])};
}

} // namespace lsp_cuda
