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

static BandLayout layout_for(const lsp_system &system, int fast, int64_t strips) {
    BandLayout layout = {};
    int64_t reach[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis &axis = system.space->axis[a];
        layout.net[a] = static_cast<int>(system.net[a]);
        layout.periodic[a] = axis.periodic;
        reach[a] = LSP_MIN(axis.periodic ? 2 * axis.degree : axis.degree, system.net[a] - 1);
    }
    const int64_t width = divide_up(system.net[fast], strips);
    const int64_t band = reach[1 - fast] * width + LSP_MIN(reach[fast], width - 1);
    layout.fast = fast;
    layout.width = static_cast<int>(width);
    layout.strips = static_cast<int>(divide_up(system.net[fast], width));
    layout.panels = static_cast<int>(divide_up(system.net[1 - fast] * width, TILE));
    layout.height = static_cast<int>(TILE * (1 + divide_up(band, TILE)));
    return layout;
}

/* The narrower of the two orders, in as few strips as fit. Beyond 4 GiB one factor takes longer
 * than the iterations that strips add. */
static BandLayout choose_layout(const Gpu &gpu, const lsp_system &system) {
    const int64_t most = LSP_MIN(gpu.memory / 4, int64_t{4} << 30) / int64_t{sizeof(double)};
    const BandLayout by_u = layout_for(system, 0, 1), by_v = layout_for(system, 1, 1);
    BandLayout layout = by_u.height < by_v.height ? by_u : by_v;
    for (int64_t strips = 2;
         layout.panel_start(layout.strips, 0) > most && layout.height > 2 * TILE; strips++)
        layout = layout_for(system, layout.fast, strips);
    return layout;
}

/* Adds the stencil's lower triangle to the zeroed band. A thread an unknown, which owns its row. */
static __global__ void fill_band(BandLayout layout, lsp_stencil matrix, double shift,
                                 double *band) {
    const int64_t i = thread_index();
    if (i >= matrix.n)
        return;
    const BandLayout::Seat own = layout.seat(static_cast<int>(i));
    const auto add = [&](int64_t unknown, double value) {
        const BandLayout::Seat other = layout.seat(static_cast<int>(unknown));
        if (value == 0 || other.strip != own.strip || other.row > own.row)
            return;
        const int panel = other.row / TILE, column = other.row % TILE;
        band[layout.panel_start(own.strip, panel) + column * layout.height + own.row -
             panel * TILE] += value;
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

/* Finishes a panel. A block is one warp, and takes tile blockIdx.x of strip blockIdx.y, a lane a
 * row. Each block factorises the diagonal tile for itself, and solves X L' = its own tile; the
 * first solves it for the identity instead, which gives the inverse. */
static __global__ void __launch_bounds__(WARP, 1)
    finish_panel(BandLayout layout, int panel, double *band, double *inverses) {
    double *diagonal = lsp_shared_memory;
    double *columns = band + layout.panel_start(blockIdx.y, panel);
    const int lane = threadIdx.x;
    for (int j = 0; j < TILE; j++)
        diagonal[lane * PITCH + j] = columns[j * layout.height + lane];
    __syncwarp();
    factorise_tile(diagonal, lane);

    const bool inverts = blockIdx.x == 0;
    double *own = inverts ? inverses + (int64_t{blockIdx.y} * layout.panels + panel) * TILE * TILE
                          : columns + blockIdx.x * TILE;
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
 * `reach` by `reach` square that follows, in strip blockIdx.y; those above the diagonal rest. A
 * thread keeps one row of several columns in registers. Shared: two tiles, [TILE][TILE] by columns.
 */
static __global__ void __launch_bounds__(BLOCK, 4)
    update_panels(BandLayout layout, int panel, int reach, double *band) {
    constexpr int WARPS = BLOCK / WARP, COLUMNS = TILE / WARPS;
    const int below = 1 + blockIdx.x / reach, beside = 1 + blockIdx.x % reach;
    if (beside > below)
        return;
    const int lane = threadIdx.x % WARP, first = threadIdx.x / WARP * COLUMNS;
    const double *finished = band + layout.panel_start(blockIdx.y, panel);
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
    double *target =
        band + layout.panel_start(blockIdx.y, panel + beside) + (below - beside) * TILE;
#pragma unroll
    for (int j = 0; j < COLUMNS; j++)
        target[(first + j) * layout.height + lane] -= sums[j];
}

Cholesky::Cholesky(const Gpu &gpu, const lsp_system &system, const lsp_stencil &matrix)
    : stream(gpu.compute), layout(choose_layout(gpu, system)),
      band(layout.panel_start(layout.strips, 0)),
      inverses(int64_t{layout.strips} * layout.panels * TILE * TILE),
      vectors(system.dim * layout.strips * layout.length()) {
    start_zeroing<double>(band, layout.panel_start(layout.strips, 0), stream);
    start_zeroing<double>(vectors, system.dim * layout.strips * layout.length(), stream);
    const double shift = lsp_stencil_safe_shift(&system.matrix, system.singular);
    launch(fill_band, over(system.n), stream, layout, matrix, shift, band);
    for (int panel = 0; panel < layout.panels; panel++) {
        const int reach = LSP_MIN(layout.height / TILE, layout.panels - panel) - 1;
        launch(finish_panel, {dim3(1 + reach, layout.strips), WARP, 2 * TILE * PITCH}, stream,
               layout, panel, band, inverses);
        if (reach > 0)
            launch(update_panels, {dim3(reach * reach, layout.strips), BLOCK, 2 * TILE * TILE},
                   stream, layout, panel, reach, band);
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

/* Solves L L' x = x in place. A block takes one strip (blockIdx.x) of one coordinate (blockIdx.y),
 * a panel at a time. Shared: [TILE], the panel's own entries. */
static __global__ void __launch_bounds__(SOLVE_THREADS, 1)
    solve_band(BandLayout layout, Operand run, const double *band, const double *inverses,
               double *vectors) {
    if (run.stopped())
        return;
    const int strip = blockIdx.x, height = layout.height;
    double *solved = lsp_shared_memory;
    double *vector = vectors + (int64_t{blockIdx.y} * layout.strips + strip) * layout.length();
    inverses += int64_t{strip} * layout.panels * TILE * TILE;
    for (int64_t panel = 0; panel < layout.panels; panel++) {
        const double *columns = band + layout.panel_start(strip, panel);
        double *x = vector + panel * TILE;
        dot_columns(inverses + panel * TILE * TILE, TILE, TILE, x,
                    [&](int j, double sum) { solved[j] = sum; });
        __syncthreads();
        for (int row = threadIdx.x; row < height; row += SOLVE_THREADS)
            x[row] = row < TILE ? solved[row] : x[row] - dot_row(columns + row, height, solved);
        __syncthreads();
    }
    for (int64_t panel = layout.panels - 1; panel >= 0; panel--) {
        const double *columns = band + layout.panel_start(strip, panel);
        double *x = vector + panel * TILE;
        dot_columns(columns + TILE, height, height - TILE, x + TILE,
                    [&](int j, double sum) { solved[j] = x[j] - sum; });
        __syncthreads();
        if (threadIdx.x < TILE)
            x[threadIdx.x] = dot_row(inverses + panel * TILE * TILE + threadIdx.x, TILE, solved);
        __syncthreads();
    }
}

/* Moves x into the band's order, or with `y`, the solution back out. A thread an unknown;
 * blockIdx.y is its coordinate. */
static __global__ void reorder(BandLayout layout, Operand x, double *vectors, double *y) {
    const int64_t i = thread_index(), n = int64_t{layout.net[0]} * layout.net[1], c = blockIdx.y;
    if (x.stopped() || i >= n)
        return;
    const BandLayout::Seat seat = layout.seat(static_cast<int>(i));
    double *seated = vectors + (c * layout.strips + seat.strip) * layout.length() + seat.row;
    if (y)
        y[c * n + i] = *seated;
    else
        *seated = x.values()[c * n + i];
}

void Cholesky::start(Operand x, int dim, double *y) const {
    const Shape unknowns = over(int64_t{layout.net[0]} * layout.net[1], dim);
    launch(reorder, unknowns, stream, layout, x, vectors, nullptr);
    launch(solve_band, {dim3(layout.strips, dim), SOLVE_THREADS, TILE}, stream, layout, x, band,
           inverses, vectors);
    launch(reorder, unknowns, stream, layout, x, vectors, y);
}

} // namespace lsp_cuda
