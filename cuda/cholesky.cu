/* A banded Cholesky factorisation by panels, and its solves. As in linalg/skyline.h, an unknown
 * whose pivot is not positive is left out, so that a solve gives 0 for it. */
#include "band.cuh"
#include "preconditioners.cuh"

namespace lsp_cuda {

constexpr int TILE = BandLayout::TILE;
constexpr int PITCH =
    TILE + 1; /* Of a tile in shared memory, so that its banks differ both ways. */
constexpr int SOLVE_THREADS = 512;
static_assert(TILE == WARP, "a lane takes a row of a tile");

BandLayout BandLayout::of(const lsp_space &space, const int64_t net[2]) {
    BandLayout layout = {};
    int64_t reach[2], band[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis &axis = space.axis[a];
        layout.net[a] = static_cast<int>(net[a]);
        layout.periodic[a] = axis.periodic;
        reach[a] = LSP_MIN(axis.periodic ? 2 * axis.degree : axis.degree, net[a] - 1);
    }
    for (int fast = 0; fast < 2; fast++)
        band[fast] = divide_up(reach[1 - fast] * net[fast] + reach[fast], TILE);
    layout.fast = band[1] <= band[0];
    layout.panels = static_cast<int>(divide_up(net[0] * net[1], TILE));
    layout.height = static_cast<int>(TILE * (1 + band[layout.fast]));
    return layout;
}

/* Adds the stencil's lower triangle to the zeroed band. A thread an unknown, which owns its row. */
static __global__ void fill_band(BandLayout layout, lsp_stencil matrix, double shift,
                                 double *band) {
    const int64_t i = thread_index();
    if (i >= matrix.n)
        return;
    const int own = layout.row(static_cast<int>(i));
    const auto add = [&](int64_t unknown, double value) {
        const int other = layout.row(static_cast<int>(unknown)), panel = other / TILE;
        if (value != 0 && other <= own)
            band[layout.panel_start(panel) + other % TILE * layout.height + own - panel * TILE] +=
                value;
    };
    add(i, matrix.values[i] > 0 ? LSP_SAFE_GROWTH * matrix.values[i] + shift : 0);
    for (int k = 1; k < matrix.count; k++) {
        const double *values = matrix.values + k * matrix.n;
        const int64_t offset = matrix.offset[k];
        if (i + offset < matrix.n)
            add(i + offset, values[i]);
        if (i >= offset)
            add(i - offset, values[i - offset]);
    }
}

/* Factorises `tile`, which is [TILE][PITCH] by rows, leaving the reciprocals on its diagonal. */
static __device__ void factorise_tile(double *tile, int lane) {
    const auto each_lane = [=](int count, auto step) {
        if (lane < count)
            step(lane);
        __syncwarp();
    };
    const auto row = [=](int i) { return tile + i * PITCH; };
    factorise_band(
        TILE, TILE - 1, row, [](int) { return 0.0; }, each_lane);
}

/* Finishes a panel. A block is one warp, and takes tile blockIdx.x, a lane a row.
 * Each block factorises the diagonal tile for itself, and solves X L' = its own tile; the
 * first solves it for the identity instead, which gives the inverse. */
static __global__ void __launch_bounds__(WARP, 1)
    finish_panel(BandLayout layout, int panel, double *band, double *inverses) {
    double *diagonal = lsp_shared_memory;
    double *columns = band + layout.panel_start(panel);
    const int lane = threadIdx.x;
    for (int j = 0; j < TILE; j++)
        diagonal[lane * PITCH + j] = columns[j * layout.height + lane];
    __syncwarp();
    factorise_tile(diagonal, lane);

    const bool inverts = blockIdx.x == 0;
    double *own = inverts ? inverses + int64_t{panel} * TILE * TILE : columns + blockIdx.x * TILE;
    const int pitch = inverts ? TILE : layout.height;
    double *row = diagonal + (TILE + lane) * PITCH;
    for (int j = 0; j < TILE; j++) {
        double value = inverts ? j == lane : own[j * pitch + lane];
        for (int k = 0; k < j; k++)
            value -= row[k] * diagonal[j * PITCH + k];
        own[j * pitch + lane] = row[j] = value * diagonal[j * PITCH + j];
    }
}

/* Takes a finished panel's share from those after it. A block a tile (below, beside) of the
 * `reach` by `reach` square that follows; those above the diagonal rest. A
 * thread keeps one row of several columns in registers. Shared: two tiles, [TILE][TILE] by columns.
 */
static __global__ void __launch_bounds__(BLOCK, 4)
    update_panels(BandLayout layout, int panel, int reach, double *band) {
    constexpr int WARPS = BLOCK / WARP, COLUMNS = TILE / WARPS;
    const int below = 1 + blockIdx.x / reach, beside = 1 + blockIdx.x % reach;
    if (beside > below)
        return;
    const int lane = threadIdx.x % WARP, first = threadIdx.x / WARP * COLUMNS;
    const double *finished = band + layout.panel_start(panel);
    double *left = lsp_shared_memory, *right = left + TILE * TILE;
    for (int k = first; k < first + COLUMNS; k++) {
        left[k * TILE + lane] = finished[k * layout.height + below * TILE + lane];
        right[k * TILE + lane] = finished[k * layout.height + beside * TILE + lane];
    }
    __syncthreads();
    double sums[COLUMNS] = {};
    for (int k = 0; k < TILE; k++)
#pragma unroll
        for (int j = 0; j < COLUMNS; j++)
            sums[j] += left[k * TILE + lane] * right[k * TILE + first + j];
    double *target = band + layout.panel_start(panel + beside) + (below - beside) * TILE;
#pragma unroll
    for (int j = 0; j < COLUMNS; j++)
        target[(first + j) * layout.height + lane] -= sums[j];
}

Cholesky::Cholesky(const BandLayout &order, const lsp_stencil &matrix, double shift, int dim,
                   cudaStream_t on)
    : stream(on), layout(order), band(layout.panel_start(layout.panels)),
      inverses(int64_t{layout.panels} * TILE * TILE), vectors(dim * layout.length()) {
    start_zeroing<double>(band, layout.panel_start(layout.panels), stream);
    start_zeroing<double>(vectors, dim * layout.length(), stream);
    launch(fill_band, over(matrix.n), stream, layout, matrix, shift, band);
    for (int panel = 0; panel < layout.panels; panel++) {
        const int reach = LSP_MIN(layout.height / TILE, layout.panels - panel) - 1;
        launch(finish_panel, {dim3(1 + reach), WARP, 2 * TILE * PITCH}, stream, layout, panel, band,
               inverses);
        if (reach > 0)
            launch(update_panels, {dim3(reach * reach), BLOCK, 2 * TILE * TILE}, stream, layout,
                   panel, reach, band);
    }
}

/* Calls take(j, column j . x) for each of a panel's columns. A warp a column. */
template <class Take>
static __device__ void dot_columns(const double *columns, int pitch, int rows, const double *x,
                                   Take take) {
    const int lane = threadIdx.x % WARP;
    for (int j = threadIdx.x / WARP; j < TILE; j += SOLVE_THREADS / WARP) {
        double sum = 0;
        for (int row = lane; row < rows; row += WARP)
            sum += columns[j * pitch + row] * x[row];
        sum = warp_total(sum);
        if (lane == 0)
            take(j, sum);
    }
}

static __device__ double dot_row(const double *row, int pitch, const double *x) {
    double sum = 0;
#pragma unroll 8
    for (int j = 0; j < TILE; j++)
        sum += row[j * pitch] * x[j];
    return sum;
}

/*   in, out  [dim][pitch]   out = scale (L L')^-1 in
 *   vectors  [dim][length]  scratch, in the band's order; 0 beyond the unknowns
 * A block takes one coordinate, a panel at a time. Shared: [TILE], the panel's own entries. */
template <class T>
static __global__ void __launch_bounds__(SOLVE_THREADS, 1)
    solve_band(BandLayout layout, Operand run, const double *band, const double *inverses,
               double *vectors, const T *in, T *out, int64_t pitch, double scale) {
    if (run.stopped())
        return;
    const int height = layout.height, n = layout.net[0] * layout.net[1];
    double *solved = lsp_shared_memory, *vector = vectors + blockIdx.x * layout.length();
    for (int i = threadIdx.x; i < n; i += SOLVE_THREADS)
        vector[layout.row(i)] = in[blockIdx.x * pitch + i];
    __syncthreads();
    for (int64_t panel = 0; panel < layout.panels; panel++) {
        const double *columns = band + layout.panel_start(panel);
        double *x = vector + panel * TILE;
        dot_columns(inverses + panel * TILE * TILE, TILE, TILE, x,
                    [&](int j, double sum) { solved[j] = sum; });
        __syncthreads();
        for (int row = threadIdx.x; row < height; row += SOLVE_THREADS)
            x[row] = row < TILE ? solved[row] : x[row] - dot_row(columns + row, height, solved);
        __syncthreads();
    }
    for (int64_t panel = layout.panels - 1; panel >= 0; panel--) {
        const double *columns = band + layout.panel_start(panel);
        double *x = vector + panel * TILE;
        dot_columns(columns + TILE, height, height - TILE, x + TILE,
                    [&](int j, double sum) { solved[j] = x[j] - sum; });
        __syncthreads();
        if (threadIdx.x < TILE)
            x[threadIdx.x] = dot_row(inverses + panel * TILE * TILE + threadIdx.x, TILE, solved);
        __syncthreads();
    }
    for (int i = threadIdx.x; i < n; i += SOLVE_THREADS)
        out[blockIdx.x * pitch + i] = static_cast<T>(scale * vector[layout.row(i)]);
}

template <class T>
void Cholesky::start(Operand run, const T *x, T *y, int dim, int64_t pitch, double scale) const {
    launch(solve_band<T>, {dim3(dim), SOLVE_THREADS, TILE}, stream, layout, run, band, inverses,
           vectors, x, y, pitch, scale);
}

template void Cholesky::start(Operand, const float *, float *, int, int64_t, double) const;

/* A preconditioner's input is never a position, so both choices are the same. */
void Cholesky::start(Operand x, int dim, double *y) const {
    start(x, x.choices[0], y, dim, int64_t{layout.net[0]} * layout.net[1], 1);
}

} // namespace lsp_cuda
