#include "block.cuh"
#include "preconditioners.cuh"
#include "solve/rules.h"

namespace lsp_cuda {

/* On a level of at most so many unknowns a launch costs more than the step, so one block takes
 * step after step. */
constexpr int64_t SMALL_LEVEL = 8 * BLOCK;

lsp_csr Multigrid::Line::load(const lsp_csr &host) {
    if (!host.start)
        return host;
    const int64_t entries = host.start[host.rows];
    return {host.rows, host.columns, upload(start, host.start, host.rows + 1),
            upload(index, host.index, entries), upload(values, host.values, entries)};
}

lsp_level Multigrid::Level::load(lsp_level level, cudaStream_t stream) {
    level.offset = upload(offset, level.offset, level.diagonals);
    level.matrix = upload(matrix, level.matrix, level.diagonals * level.n);
    level.scale = upload(scale, level.scale, level.n);
    for (int a = 0; a < 2; a++) {
        level.up[a] = up[a].load(level.up[a]);
        level.down[a] = down[a].load(level.down[a]);
    }
    level.vectors = vectors.reserve(lsp_level_floats(&level));
    start_zeroing(level.vectors, lsp_level_floats(&level), stream);
    return level;
}

Multigrid::Multigrid(const lsp_multigrid &made, cudaStream_t on)
    : stream(on), host(made), view(made) {
    lsp_level views[LSP_MAX_LEVELS] = {};
    for (int k = 0; k < host.level_count; k++)
        views[k] = stores[k].load(host.levels[k], stream);
    view.levels = upload(levels, views, host.level_count);
    view.steps = upload(steps, host.steps, host.step_count);
    view.last = {host.last.n, upload(last_start, host.last.start, host.last.n + 1),
                 upload(last_values, host.last.values, host.last.start[host.last.n])};
    view.solution = solution.reserve(host.levels->dim * host.last.n);
}

/* Steps [first, last); several only if the grid has one block a coordinate. blockIdx.y is the
 * coordinate. */
static __global__ void take_steps(const __grid_constant__ lsp_multigrid multigrid, int first,
                                  int last, Operand run) {
    if (run.stopped())
        return;
    for (const lsp_cycle_step *step = multigrid.steps + first; first < last; first++, step++) {
        const int64_t entries = lsp_cycle_entries(&multigrid, step);
        for (int64_t i = thread_index(); i < entries; i += thread_count())
            lsp_cycle_entry(&multigrid, step, static_cast<int>(blockIdx.y), i);
        __syncthreads();
    }
}

/* Moves CG's gradient x ([dim][n]) into the first level, or with `y` ([dim][n]), the result out. A
 * thread an entry; blockIdx.y is its coordinate. */
static __global__ void exchange(const __grid_constant__ lsp_multigrid multigrid, Operand x,
                                double *y) {
    const lsp_level *level = multigrid.levels;
    const int c = static_cast<int>(blockIdx.y),
              result = multigrid.steps[multigrid.step_count - 1].to;
    const int64_t i = thread_index(), at = c * level->n + i;
    if (x.stopped() || i >= level->n)
        return;
    const double unit = lsp_cycle_unit(x.state->own[LSP_CG_RESIDUAL + c]);
    if (y)
        y[at] = unit / multigrid.unit * lsp_level_vector(level, result, c)[i];
    else
        lsp_level_vector(level, LSP_LEVEL_RHS, c)[i] = static_cast<float>(x.values()[at] / unit);
}

void Multigrid::start(Operand x, int dim, double *y) const {
    const auto is_small = [&](int k) {
        return k < host.step_count && lsp_cycle_entries(&host, host.steps + k) <= SMALL_LEVEL;
    };
    const Shape unknowns = over(host.levels->n, dim);
    launch(exchange, unknowns, stream, view, x, nullptr);
    for (int first = 0, last = 1; first < host.step_count; first = last++) {
        while (is_small(first) && is_small(last))
            last++;
        const int64_t threads =
            is_small(first) ? BLOCK : lsp_cycle_entries(&host, host.steps + first);
        launch(take_steps, over(threads, dim), stream, view, first, last, x);
    }
    launch(exchange, unknowns, stream, view, x, y);
}

} // namespace lsp_cuda
