/* The sums that a Gauss-Newton step needs: see cpu/kernels/metric.h. Each entry of a point's metric
 * and of its pull weighs a set of the usual moments. */
#include "accumulate.cuh"
#include "block.cuh"
#include "lender.cuh"
#include "passes.cuh"
#include "spline/expansion.h"

namespace lsp_cuda {

/* Takes off the metric what a foot gains by sliding. */
static __device__ void discount_sliding(const lsp_metric_pass &pass, const lsp_search &search,
                                        const double d[LSP_EXPANSION][4], const double at[2],
                                        const double gap[3], double metric[4][4]) {
    double tangents[2][3] = {}, scale[2] = {}, cost = pass.damping;
#pragma unroll
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(&search, a);
        const double *speed = d[LSP_DU + a], squared = lsp_dot3(speed, speed);
        const bool slides =
            squared > 0 &&
            (axis.periodic || (at[a] > lsp_axis_low(&axis) && at[a] < lsp_axis_high(&axis)));
        cost += slides ? fabs(lsp_dot3(gap, d[LSP_DUU + 2 * a])) / squared : 0;
        const double shared = lsp_dot3(speed, tangents[0]) * scale[0];
        for (int c = 0; c < 3; c++)
            tangents[a][c] = speed[c] - shared * tangents[0][c];
        const double length = lsp_dot3(tangents[a], tangents[a]);
        scale[a] = slides && length > 1e-20 * squared ? 1 / length : 0;
    }
    for (int a = 0; a < 2 && cost < 1; a++)
        for (int c = 0; c < 3; c++)
            for (int e = 0; e < 3; e++)
                metric[c][e] -= (1 - cost) * scale[a] * tangents[a][c] * tangents[a][e];
}

/*   keys, rows  [count]                          in   sorted by cell
 *   planes      [2 + entries + channels][count]  out  in that order: parameters, metric and pull
 * A thread a point. */
static __global__ void __launch_bounds__(BLOCK, 1)
    weigh_points(const __grid_constant__ Chunk chunk, const __grid_constant__ lsp_search search,
                 const __grid_constant__ lsp_metric_pass pass, const uint32_t *keys,
                 const uint32_t *rows, double *planes) {
    const int64_t i = thread_index(), count = chunk.rows.count;
    if (i >= count)
        return;
    const lsp_sample sample = chunk.at(rows[i]);
    const int64_t across = search.count[1] - search.degree[1],
                  cell[2] = {keys[i] / across, keys[i] % across};
    double at[2], d[LSP_EXPANSION][4], gap[4], metric[4][4] = {{1}, {0, 1}, {0, 0, 1}};
#pragma unroll
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(&search, a);
        planes[a * count + i] = at[a] = lsp_axis_confine(&axis, sample.t[a]);
    }
    lsp_search_expand(&search, cell, at, d);
    for (int c = 0; c < 3; c++)
        gap[c] = sample.q[c] + (chunk.rows.centre[c] - search.origin[c]) - d[LSP_AT][c];
    if (pass.held && !pass.held[keys[i]])
        discount_sliding(pass, search, d, at, gap, metric);
    gap[3] = -lsp_dot3(gap, d[LSP_AT]);
#pragma unroll
    for (int c = 0; c < 4; c++)
        metric[c][3] = metric[3][c] = -lsp_dot3(metric[c], d[LSP_AT]);
    const double scale = search.rational ? 1 / d[LSP_AT][3] : 1, weight = sample.weight * scale;
#pragma unroll
    for (int c = 0; c < 4; c++) {
        if (c < pass.channels)
            planes[(2 + pass.entries + c) * count + i] = weight * gap[c];
#pragma unroll
        for (int e = 0; e <= c; e++)
            if (const int entry = c * (c + 1) / 2 + e; entry < pass.entries)
                planes[(2 + entry) * count + i] = weight * scale * metric[c][e];
    }
}

/* The first two planes as parameters. */
static Chunk params_as_chunk(const double *planes, int64_t count) {
    const lsp_column columns[2] = {{planes, 1, LSPIA_DEVICE}, {planes + count, 1, LSPIA_DEVICE}};
    Chunk chunk = {};
    chunk.rows.count = count;
    chunk.rows.params = lsp_params_from_columns(columns, 2);
    return chunk;
}

void sum_metric(const Gpu &gpu, const lsp_metric_pass &pass, const lsp_samples &rows) {
    const lsp_space space = lsp_search_space(pass.search);
    const MomentLayout layout = {space.axis[0].degree, space.axis[1].degree, 0, true};
    const int count = pass.entries + pass.channels;
    const int64_t cells = lsp_space_cells(&space), size = cells * layout.count();
    Cloud cloud(gpu, false);
    cloud.attach(rows, LSP_NEW_SAMPLES);
    CellOrder order(cloud, space);
    Lender lender;
    lsp_search search = *pass.search;
    lender.lend(search);
    const lsp_metric_pass lent = {nullptr,       lender.array(pass.held, cells),
                                  pass.damping,  pass.entries,
                                  pass.channels, nullptr};
    const Buffer<double> planes((2 + count) * cloud.chunk_rows()), moments(count * size);
    start_zeroing<double>(moments, count * size, gpu.compute);
    cloud.pass([&](const Chunk &chunk) {
        order.start_sort(chunk);
        launch(weigh_points, over(chunk.rows.count), gpu.compute, chunk, search, lent,
               order.sort.sorted_keys, order.sort.sorted_rows, planes);
        order.start_sums(params_as_chunk(planes, chunk.rows.count), order.sort.rows, layout,
                         moments, {planes + 2 * chunk.rows.count, count});
    });
    const HostArray<double> host(count * size);
    download<double>(host, moments, count * size, gpu.compute);
    const int terms = layout.count() - layout.gram_start();
    for (int64_t k = 0; k < count * cells; k++)
        memcpy(pass.moments + k * terms,
               host + (k % cells * count + k / cells) * layout.count() + layout.gram_start(),
               terms * sizeof(double));
}

} // namespace lsp_cuda
