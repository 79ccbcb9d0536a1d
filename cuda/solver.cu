#include "solver.cuh"

#include <string.h>

namespace lsp_cuda {

static lsp_vectors vectors_in(double *storage, const lsp_system &system) {
    lsp_vectors vectors = {system.dim, system.n, {}};
    for (int k = 0; k < LSP_VECTOR_COUNT; k++)
        vectors.at[k] = storage + k * system.dim * system.n;
    return vectors;
}

Solver::Solver(const Gpu &on, Blas &shared_blas, const lsp_system &first)
    : gpu(on), blas(shared_blas), stream(on.compute), system(&first), op(first.op),
      size(first.dim * first.n), storage((LSP_VECTOR_COUNT + 1) * size),
      vectors(vectors_in(storage, first)), scratch(storage + LSP_VECTOR_COUNT * size),
      runner(vectors, op == LSPIA_OPERATOR_CSR ? &blas : nullptr, stream), state(1) {
    start_zeroing<double>(storage, (LSP_VECTOR_COUNT + 1) * size, stream);
    if (op == LSPIA_OPERATOR_GRID) {
        matrix.load(first.factor[0], first.n, first.net[1]);
        along_v.load(first.factor[1], first.n, 1);
        return;
    }
    matrix.load(first.matrix, first.n, 1);
    if (op != LSPIA_OPERATOR_CSR)
        return;
    penalty.load(first.penalty.matrix, first.n, 1);
    if (first.collocation.start[first.collocation.rows] > 0)
        collocation.emplace(first, stream);
}

bool Solver::has_shape_of(const lsp_system &other) const {
    return other.op == op && other.dim == vectors.dim && other.n == vectors.n;
}

void Solver::load(const lsp_system &next) {
    system = &next;
    write(LSP_RHS, next.rhs);
    if (op == LSPIA_OPERATOR_CSR && next.penalty.rhs)
        upload(penalty_rhs, next.penalty.rhs, size);
    else
        penalty_rhs.clear();
    if (collocation)
        collocation->load_targets(next);
}

void Solver::prepare(lsp_product product, double value) {
    if (product == LSP_PRODUCT_HYPERPOWER)
        hyperpower.emplace(matrix.view, along_v.view, value, stream);
    if (product != LSP_PRODUCT_PRECONDITION || kronecker || cholesky)
        return;
    /* A curve is a single line, which the band's solve shares among more threads. */
    if (op == LSPIA_OPERATOR_GRID || (system->even && system->net[1] > 1)) {
        kronecker.emplace(*system, stream);
        return;
    }
    /* Beyond 4 GiB a factor takes longer than any number of cycles that is likely. */
    const BandLayout layout = BandLayout::of(*system->space, system->net);
    const int64_t bytes = layout.panel_start(layout.panels) * int64_t{sizeof(double)};
    const bool too_large = system->net[1] > 1 && bytes > LSP_MIN(gpu.memory / 4, int64_t{4} << 30);
    lspia_error cause;
    levels.on_device = true;
    require(lsp_multigrid_prepare(&levels, system, too_large ? LSP_NO_FACTOR : value, &cause),
            cause);
    if (!levels.levels) {
        multigrid.reset();
        cholesky.emplace(layout, matrix.view.matrix,
                         lsp_stencil_safe_shift(&system->matrix, system->singular), system->dim,
                         stream);
    } else if (!multigrid) {
        multigrid.emplace(levels, *system, stream);
    }
}

void Solver::write(lsp_vector vector, const double *values) {
    has_positions = false;
    if (!values) {
        start_zeroing(vectors.at[vector], size, stream);
        return;
    }
    start_sending(vectors.at[vector], values, size * sizeof(double));
}

void Solver::read(lsp_vector vector, double *values) {
    if (has_positions && vector <= LSP_POSITION_B)
        memcpy(values, gpu.reports[0].positions + vector * size, size * sizeof(double));
    else
        download(values, vectors.at[vector], size, stream);
}

StageProduct Solver::start_system_product(Operand x, bool is_gradient) {
    if (op == LSPIA_OPERATOR_CSR)
        return {collocation ? collocation->start_product(x, is_gradient) : nullptr, penalty.view, x,
                is_gradient ? static_cast<double *>(penalty_rhs) : nullptr};
    if (op == LSPIA_OPERATOR_GRID) {
        lsp_cuda::start_product(along_v.view, x, vectors.dim, scratch, stream);
        x = x.with(scratch);
    }
    return {nullptr, matrix.view, x, is_gradient ? vectors.at[LSP_RHS] : nullptr};
}

/* Starts what must be whole before the stage's own kernel, and returns the rest. */
StageProduct Solver::start_product(const lsp_stage &stage) {
    if (stage.product == LSP_PRODUCT_NONE)
        return {};
    Operand x = {state, {vectors.at[LSP_POSITION_A], vectors.at[LSP_POSITION_B]}};
    if (stage.product == LSP_PRODUCT_GRADIENT)
        return start_system_product(x, true);
    x = x.with(vectors.at[stage.input]);
    if (stage.product == LSP_PRODUCT_SYSTEM)
        return start_system_product(x, false);
    if (stage.product == LSP_PRODUCT_HYPERPOWER && hyperpower)
        hyperpower->start(blas, x, vectors.dim, scratch);
    else if (stage.product == LSP_PRODUCT_PRECONDITION && kronecker)
        kronecker->start(x, vectors.dim, scratch);
    else if (stage.product == LSP_PRODUCT_PRECONDITION && multigrid)
        multigrid->start(x, vectors.dim, scratch);
    else if (stage.product == LSP_PRODUCT_PRECONDITION && cholesky)
        cholesky->start(x, vectors.dim, scratch);
    else
        fail(LSPIA_ERR_BACKEND, "a stage asks for a product that was not prepared");
    return {scratch, {}, {}, nullptr};
}

void Solver::start_stages(const lsp_stage *stages, int count, int64_t repeats) {
    for (int64_t k = 0; k < repeats * count; k++)
        runner.start(stages[k % count].rule, start_product(stages[k % count]), state);
}

/* A stage takes about as long as its launch, so a long run launches its rounds as a graph. Another
 * thread can spoil a capture by waiting for the whole device, so a failure here only leaves `graph`
 * empty; one that matters comes again with the plain launches. */
void Solver::try_capture(Graph &graph, const lsp_stage *stages, int count, int64_t repeats) {
    Owned<cudaGraph_t, cudaGraphDestroy> recorded;
    if (cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal) == cudaSuccess) {
        bool whole = true;
        try {
            start_stages(stages, count, repeats);
        } catch (const Failure &) {
            whole = false;
        }
        cudaGraphExec_t runnable = nullptr;
        if (cudaStreamEndCapture(stream, recorded.reset()) == cudaSuccess && whole &&
            cudaGraphInstantiate(&runnable, recorded, 0) == cudaSuccess)
            *graph.reset() = runnable;
    }
    cudaGetLastError();
}

/* The device decides when to stop. Most runs end in their first round, so the host waits for that.
 * From then on it queues a round and only then looks at the state after the round before, so the
 * device never waits for it. */
void Solver::run(const lsp_stage *stages, int count, int64_t repeats, lsp_state &host_state) {
    if (host_state.stop || repeats <= 0)
        return;
    /* The libraries work on after a stop, so their rounds are short; nor are they captured. */
    const bool own_kernels = op != LSPIA_OPERATOR_CSR && !hyperpower;
    const int64_t round = own_kernels ? divide_up(16, count) : 4,
                  rounds = divide_up(repeats, round);
    Graph graph;
    upload(state, &host_state, 1);
    lsp_state *reports = gpu.reports[0].states;
    for (int64_t k = 0; k < rounds; k++) {
        has_positions = false;
        const int64_t length = LSP_MIN(round, repeats - k * round);
        if (own_kernels && k == 2 && rounds >= 8)
            try_capture(graph, stages, count, round);
        if (graph && length == round)
            LSP_CHECK(cudaGraphLaunch(graph, stream));
        else
            start_stages(stages, count, length);
        start_copy<lsp_state>(reports + k % 2, state, 1, cudaMemcpyDeviceToHost, stream);
        LSP_CHECK(cudaEventRecord(reported[k % 2], stream));
        const bool is_latest = k == 0 || k == rounds - 1;
        const bool with_positions = is_latest && 2 * size <= Reports::MOST_POSITIONS;
        start_copy(gpu.reports[0].positions, vectors.at[LSP_POSITION_A],
                   with_positions ? 2 * size : 0, cudaMemcpyDeviceToHost, stream);
        if (is_latest)
            wait_for(stream);
        else if (k > 1)
            LSP_CHECK(cudaEventSynchronize(reported[(k - 1) % 2]));
        host_state = reports[(is_latest ? k : k - 1) % 2];
        has_positions = with_positions;
        if (host_state.stop)
            return;
    }
}

} // namespace lsp_cuda
