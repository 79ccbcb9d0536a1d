#include "block.cuh"
#include "preconditioners.cuh"
#include "solve/rules.h"

namespace lsp_cuda {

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

Multigrid::Multigrid(const lsp_multigrid &made, const lsp_system &system, cudaStream_t on)
    : stream(on), host(made) {
    lsp_level views[LSP_MAX_LEVELS] = {};
    for (int k = 0; k < host.level_count; k++)
        last_level = views[k] = stores[k].load(host.levels[k], stream);
    view.levels = upload(levels, views, host.level_count);
    view.steps = upload(steps, host.steps, host.step_count);
    view.step_count = host.step_count;
    view.unit = host.unit;
    DeviceStencil matrix;
    matrix.load(host.last_matrix, host.last_matrix.n, 1);
    last.emplace(BandLayout::of(*system.space, last_level.net), matrix.view.matrix,
                 lsp_stencil_safe_shift(&host.last_matrix, system.singular), system.dim, stream);
}

/* A thread an entry of the step's output; blockIdx.y is its coordinate. */
static __global__ void take_step(const __grid_constant__ lsp_multigrid multigrid, int index,
                                 Operand run) {
    const lsp_cycle_step *step = multigrid.steps + index;
    if (!run.stopped() && thread_index() < lsp_cycle_entries(&multigrid, step))
        lsp_cycle_entry(&multigrid, step, static_cast<int>(blockIdx.y), thread_index());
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
    const Shape unknowns = over(host.levels->n, dim);
    launch(exchange, unknowns, stream, view, x, nullptr);
    for (int k = 0; k < host.step_count; k++) {
        const lsp_cycle_step &step = host.steps[k];
        if (step.kind == LSP_CYCLE_SOLVE)
            last->start<float>(x, lsp_level_vector(&last_level, step.from, 0),
                               lsp_level_vector(&last_level, step.to, 0), dim,
                               last_level.margin + last_level.n, host.unit);
        else
            launch(take_step, over(lsp_cycle_entries(&host, &step), dim), stream, view, k, x);
    }
    launch(exchange, unknowns, stream, view, x, y);
}

} // namespace lsp_cuda
