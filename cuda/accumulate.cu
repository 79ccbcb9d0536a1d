/* The pass that builds the normal equations: sort a chunk by cell, then sum each cell's moments in
 * registers. It has no atomics, and its work is the same however the points cluster. */
#include "accumulate.cuh"

#include "assemble.cuh"
#include "block.cuh"
#include "passes.cuh"

namespace lsp_cuda {

/* Sorted points that one block sums. */
constexpr int SEGMENT = 512;

/* keys [count] out: each point's cell.  rows [count] out: 0, 1, 2, ...  A thread a point. */
static __global__ void __launch_bounds__(BLOCK, 4)
    locate_points(const __grid_constant__ Chunk chunk, const __grid_constant__ Cells cells,
                  uint32_t *keys, uint32_t *rows) {
    const int64_t i = thread_index();
    if (i >= chunk.rows.count)
        return;
    const lsp_sample sample = chunk.at(i);
    keys[i] = cells.find(sample.t);
    rows[i] = i;
}

/* Whether a segment starts in the middle of a cell's points. */
static __device__ bool continues_cell(const uint32_t *keys, int64_t segment) {
    return segment > 0 && keys[segment * SEGMENT - 1] == keys[segment * SEGMENT];
}

/* The most threads that a block needs: one for each moment at the largest degree. */
constexpr int MAX_MOMENTS = 448;
static_assert(MomentLayout{LSPIA_MAX_DEGREE, LSPIA_MAX_DEGREE, 3, true}.count() <= MAX_MOMENTS);
/* The same with no right-hand sides, as planes have. */
constexpr int MAX_PLANE_MOMENTS = 256;
static_assert(MomentLayout{LSPIA_MAX_DEGREE, LSPIA_MAX_DEGREE, 0, true}.count() <=
              MAX_PLANE_MOMENTS);

/* Adds the chunk to the moments of its cells: once, or once for each of up to MOST planes.
 *
 *   keys, rows  [count]                      in      sorted by cell
 *   moments     [cells][planes][moments]     in/out  written only by the segment where a cell
 * starts carries     [segments][planes][moments]  out     a segment's sums for a cell that started
 * before
 *
 * A block takes a segment, `tile` points at a time. First a thread a point writes the factors and
 * the planes' weights to shared memory, [tile][pitch] and then the keys; then a thread a moment
 * adds their products, each of which serves all the planes. */
template <int MOST>
static __global__ void __launch_bounds__(MOST > 1 ? MAX_PLANE_MOMENTS : MAX_MOMENTS, 1)
    sum_moments(const __grid_constant__ Chunk chunk, const __grid_constant__ Cells cells,
                MomentLayout layout, Planes planes, int tile, const uint32_t *keys,
                const uint32_t *rows, double *moments, double *carries) {
    const Factors at(layout);
    const int own = threadIdx.x, count = layout.count(), pitch = planes.pitch(at);
    double *factors = lsp_shared_memory;
    auto *tile_keys = reinterpret_cast<uint32_t *>(factors + tile * pitch);
    const FactorPair pair = factors_of(layout, at, own);
    const int begin = blockIdx.x * SEGMENT;
    const int end = static_cast<int>(LSP_MIN(begin + SEGMENT, chunk.rows.count));

    uint32_t cell = keys[begin];
    bool carried = continues_cell(keys, blockIdx.x);
    double sums[MOST] = {};
    const auto put_away = [&] {
        double *to = (carried ? carries : moments) +
                     int64_t{carried ? blockIdx.x : cell} * planes.count * count + own;
#pragma unroll
        for (int k = 0; k < MOST; k++) {
            if (k < planes.count)
                to[k * count] = sums[k] + (carried ? 0 : to[k * count]);
            sums[k] = 0;
        }
        carried = false;
    };
    for (int first = begin; first < end; first += tile) {
        const int points = LSP_MIN(tile, end - first);
        if (own < points) {
            double *row = factors + own * pitch;
            tile_keys[own] = keys[first + own];
            write_factors(cells, layout, at, chunk.at(rows[first + own]), tile_keys[own], row);
            for (int k = 0; MOST > 1 && k < planes.count; k++)
                row[at.pitch + k] = planes.weights[k * chunk.rows.count + first + own];
        }
        __syncthreads(); /* The tile is written. */
        for (int j = 0; j < points && own < count; j++) {
            if (tile_keys[j] != cell) {
                put_away();
                cell = tile_keys[j];
            }
            const double *row = factors + j * pitch, product = row[pair.left] * row[pair.right];
#pragma unroll
            for (int k = 0; k < MOST; k++)
                if (MOST == 1 || k < planes.count)
                    sums[k] += MOST == 1 ? product : product * row[at.pitch + k];
        }
        __syncthreads(); /* The tile has been read. */
    }
    if (own < count)
        put_away();
}

/* Adds each cell's carries to its moments, in order. A block a segment, a thread one of the `count`
 * moments of all the planes, which blockIdx.y shares out; only a cell's first carry has work. */
static __global__ void add_carries(int count, const uint32_t *keys, const double *carries,
                                   double *moments) {
    const int64_t first = blockIdx.x, own = blockIdx.y * blockDim.x + threadIdx.x;
    const uint32_t cell = keys[first * SEGMENT];
    if (own >= count || !continues_cell(keys, first) ||
        (continues_cell(keys, first - 1) && keys[(first - 1) * SEGMENT] == cell))
        return;
    double sum = 0;
    for (int64_t segment = first; segment < gridDim.x && keys[segment * SEGMENT] == cell; segment++)
        sum += carries[segment * count + own];
    moments[int64_t{cell} * count + own] += sum;
}

void CellOrder::start_sort(const Chunk &chunk) {
    launch(locate_points, over(chunk.rows.count), stream, chunk, cells.view, sort.keys, sort.rows);
    sort.start(static_cast<int>(chunk.rows.count), stream);
}

void CellOrder::start_sums(const Chunk &chunk, const uint32_t *rows, MomentLayout layout,
                           double *moments, Planes planes) {
    const int count = layout.count(), threads = WARP * static_cast<int>(divide_up(count, WARP));
    /* Tiles within 32 kB leave room for two blocks even on an SM with only 64 kB. */
    const int pitch = planes.pitch(Factors(layout)),
              tile = LSP_MIN(threads, 4096 / pitch / WARP * WARP);
    const size_t shared = tile * pitch + tile / 2;
    const auto segments = static_cast<unsigned>(divide_up(chunk.rows.count, SEGMENT));
    carries.reserve(int64_t{segments} * planes.count * count);
    launch(planes.weights ? sum_moments<Planes::MOST> : sum_moments<1>,
           {dim3(segments), threads, shared}, stream, chunk, cells.view, layout, planes, tile,
           sort.sorted_keys, rows, moments, carries);
    launch(add_carries, {dim3(segments, static_cast<unsigned>(planes.count)), threads, 0}, stream,
           static_cast<int>(planes.count) * count, sort.sorted_keys, carries, moments);
}

void accumulate(Cloud &cloud, const lsp_space &space, lsp_sums &sums) {
    if (cloud.samples().count == 0)
        return;
    const MomentLayout layout = {space.axis[0].degree, space.axis[1].degree, sums.dim,
                                 sums.gram.count > 0};
    CellOrder order(cloud, space);
    const int64_t size = lsp_space_cells(&space) * layout.count();
    const Buffer<double> moments(size);
    start_zeroing<double>(moments, size, cloud.stream());
    cloud.pass([&](const Chunk &chunk) {
        order.start_sort(chunk);
        order.start_sums(chunk, order.sort.sorted_rows, layout, moments);
    });
    assemble(order.cells.view, layout, moments, sums, cloud.stream());
}

} // namespace lsp_cuda
