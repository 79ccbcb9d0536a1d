/* The kernel of a batch. It follows solve/solve.c, with the same rules and the same state. */
#include "block_system.cuh"
#include "product.cuh"
#include "solve/defaults.h"

namespace lsp_cuda {

static_assert(LSP_RHS == LSP_VECTOR_COUNT - 1 && LSP_RHS >= 6,
              "the trend takes six vectors after the first as its scratch");

/* What a block reads of the options, and the state that they start it in. */
struct Settings {
    lspia_options options;
    lsp_state first;
};

template <int RULE>
static __device__ void run_stage(const BlockFit &fit, const StageProduct &product) {
    double sums[LSP_RULE_SUMS] = {};
    fit.total<LSP_RULE_SUMS>(fit.plan.n, sums, [&](int i) {
        apply_rule(RULE, product, fit.state(), fit.vectors(), i, sums);
    });
    fit.for_each(1, [&](int) { lsp_rule_finish(RULE, fit.state(), sums); });
}

static __device__ StageProduct gradient_of(const BlockFit &fit) {
    double *const *at = fit.vectors()->at;
    return {nullptr,
            fit.stencil(),
            {fit.state(), {at[LSP_POSITION_A], at[LSP_POSITION_B]}},
            at[LSP_RHS]};
}

/* Leaves the system, its constant term and the start. False if the host must make them. */
static __device__ bool build_system(const BlockFit &fit, const Settings &settings,
                                    double &squares) {
    sum_points(fit);
    squares = assemble_system(fit);
    if (!is_evenly_dense(fit, fit.member.tau) ||
        !factorise(fit, fit.member.tau * fit.member.mean_weight))
        return false;
    const int n = fit.plan.n, size = fit.member.dim * n;
    double *start = fit.at(fit.plan.vectors);
    if (settings.options.start == LSPIA_START_AUTO)
        write_trend(fit, start, start + size);
    else
        fit.for_each(size, [&](int i) { start[i] = -fit.member.points.centre[i / n]; });
    if (fit.member.plate)
        add_smoothing(fit);
    return true;
}

static __device__ void begin_solve(const BlockFit &fit, const Settings &settings, double squares) {
    const int n = fit.plan.n, size = fit.member.dim * n;
    double *storage = fit.at(fit.plan.vectors);
    fit.for_each(LSP_RHS * size, [&](int i) { storage[size + i] = i < size ? storage[i] : 0; });
    fit.alone([&] {
        *fit.state() = settings.first;
        fit.state()->squares = squares;
        *fit.vectors() = {fit.member.dim, n, {}};
        for (int k = 0; k < LSP_VECTOR_COUNT; k++)
            fit.vectors()->at[k] = k == LSP_RHS ? fit.at(fit.plan.rhs) : storage + k * size;
    });
}

static __device__ void run_adagrad(const BlockFit &fit, const Settings &settings) {
    const int n = fit.plan.n;
    const StageProduct gradient = gradient_of(fit);
    enum { SQUARES, SCALED, TRACE };
    double sums[3] = {0, 0, 0};
    fit.total<3>(n, sums, [&](int i) {
        double row[3] = {0, 0, 0};
        gradient.take_row(fit.member.dim, n, i, row);
        sums[SQUARES] += lsp_dot3(row, row);
        sums[SCALED] += lsp_dot3(row, row) / fit.at(fit.plan.matrix)[i];
        sums[TRACE] += fit.at(fit.plan.matrix)[i];
    });
    fit.alone([&] {
        const bool opens = settings.options.method == LSPIA_METHOD_AUTO;
        lsp_state_weigh_adagrad(fit.state(), &settings.options,
                                opens ? LSP_OPENING_REACH : LSP_ADAGRAD_REACH,
                                sqrt(sums[SCALED] / sums[TRACE]), sums[SQUARES] / n);
        if (opens)
            lsp_state_begin_opening(fit.state());
    });
    while (!fit.state()->stop)
        run_stage<LSP_RULE_ADAGRAD>(fit, gradient);
}

static __device__ void step_cg(const BlockFit &fit) {
    const int n = fit.plan.n;
    const double *gradient = fit.vectors()->at[LSP_GRADIENT];
    const double *direction = fit.vectors()->at[LSP_DIRECTION];
    fit.for_each(fit.member.dim * n, [&](int i) { fit.scratch()[i] = gradient[i]; });
    fit.for_each(fit.member.dim, [&, factor = fit.factor()](int c) {
        lsp_skyline_solve(&factor, fit.scratch() + c * n, 1);
    });
    run_stage<LSP_RULE_CG_WEIGH>(fit, {fit.scratch(), {}, {}, nullptr});
    run_stage<LSP_RULE_CG_TURN>(fit, {});
    run_stage<LSP_RULE_CG_BEND>(
        fit, {nullptr, fit.stencil(), {fit.state(), {direction, direction}}, nullptr});
    if (!fit.state()->stop)
        run_stage<LSP_RULE_CG_STEP>(fit, {});
}

/* Sets each coordinate's target that is still 0 from `squares`. */
static __device__ void aim(lsp_state *state, const double *squares) {
    for (int c = 0; c < 3; c++)
        if (state->own[LSP_CG_TARGET + c] == 0)
            state->own[LSP_CG_TARGET + c] = LSP_CG_TOLERANCE * LSP_CG_TOLERANCE * squares[c];
}

/* As allow_for_rounding() of solve/methods/cg.c. */
static __device__ void allow_for_rounding(const BlockFit &fit) {
    fit.for_each(fit.plan.n, [&](int i) {
        fit.vectors()->at[LSP_ACCUMULATOR][i] = fit.at(fit.plan.matrix)[i];
    });
    fit.alone([&] { fit.state()->own[LSP_CG_ROUNDING] = LSP_CG_ROUNDING_SHARE; });
}

/* Each claim of the optimum is checked by a restart. If rounding keeps that from holding, the state
 * is left running, and the ordinary path takes the member. */
static __device__ void run_finisher(const BlockFit &fit, const Settings &settings) {
    constexpr int RESTARTS = 4;
    lsp_state *state = fit.state();
    double squares[3] = {0, 0, 0};
    fit.total<3>(fit.plan.n, squares, [&](int i) {
        double rhs[3];
        const lsp_site site = {state, fit.vectors(), i, {}};
        lsp_load(&site, LSP_RHS, rhs);
        for (int c = 0; c < 3; c++)
            squares[c] += rhs[c] * rhs[c];
    });
    fit.alone([&] {
        lsp_state_end_opening(state, &settings.first);
        state->stop_settled = state->stop_gain = state->growth_limit = 0;
        aim(state, squares);
    });
    for (int restarts = 0;; restarts++) {
        fit.alone([&] { state->stop = 0; });
        run_stage<LSP_RULE_CG_RESTART>(fit, gradient_of(fit));
        fit.alone([&] { aim(state, state->own + LSP_CG_RESIDUAL); });
        if (state->stop || restarts == RESTARTS)
            return;
        if (restarts == 1)
            allow_for_rounding(fit);
        while (!state->stop)
            step_cg(fit);
        if (state->stop != LSPIA_STOP_OPTIMUM && state->stop != LSPIA_STOP_STALLED)
            return;
    }
}

static __device__ lsp_errors measure_fit(const BlockFit &fit, const double *control) {
    const Cells &cells = fit.member.cells;
    double figures[2] = {0, 0};
    fit.total<1>(fit.member.count, figures, [&](int i) {
        const lsp_sample sample = lsp_sample_at(&fit.member.points, i);
        const Spot u = cells.spot(0, sample.t[0]), v = cells.spot(1, sample.t[1]);
        double squared = 0, value[1];
        for (int c = 0; c < fit.member.dim; c++) {
            cells.evaluate(u, v, control + c * fit.plan.n, value);
            squared += (sample.q[c] - value[0]) * (sample.q[c] - value[0]);
        }
        figures[0] += sample.weight * squared;
        figures[1] = combine(false, figures[1], sample.weight > 0 ? squared : 0);
    });
    return {figures[0], sqrt(figures[1])};
}

/* A block a member. `reports` starts as zeros. Shared: as BlockPlan says. */
static __global__ void __launch_bounds__(BLOCK, 2)
    fit_members(const __grid_constant__ Settings settings, const Member *members, Report *reports) {
    const BlockFit fit(members[blockIdx.x]);
    const lspia_method method = settings.options.method;
    write_offsets(fit);
    double squares = 0;
    if (fit.member.system)
        squares = load_system(fit);
    else if (!build_system(fit, settings, squares))
        return;
    begin_solve(fit, settings, squares);
    if (method != LSPIA_METHOD_CG)
        run_adagrad(fit, settings);
    const lsp_state *state = fit.state();
    const int64_t opening = state->iteration;
    if (method != LSPIA_METHOD_ADAGRAD) {
        if (!factorise(fit, 0))
            return;
        run_finisher(fit, settings);
    }
    if (state->stop == LSPIA_STOP_DIVERGED)
        return;
    const double *control = fit.vectors()->at[lsp_position(state)];
    const lsp_errors errors = measure_fit(fit, control);
    fit.for_each(fit.member.dim * fit.plan.n, [&](int i) { fit.member.control[i] = control[i]; });
    if (threadIdx.x == 0)
        reports[blockIdx.x] = {state->stop, opening,        state->iteration,
                               state->mu,   state->epsilon, errors};
}

Footprint footprint_of(const Gpu &gpu, const lsp_space &space, int dim) {
    const BlockPlan plan(space, dim);
    if (sizeof(double) * plan.size <= gpu.shared_memory)
        return {plan.size, 0};
    return {static_cast<size_t>(plan.offsets), plan.size};
}

void start_members(const Gpu &gpu, const lspia_options &options, const Member *members,
                   Report *reports, int64_t count, size_t most_shared_doubles) {
    Settings settings = {};
    settings.options.method = options.method;
    settings.options.start = options.start;
    settings.options.mu = options.mu;
    settings.options.epsilon = options.epsilon;
    lsp_state_begin(&settings.first, &options);
    /* Always the same value, so that fits on other threads cannot lower it. */
    LSP_CHECK(cudaFuncSetAttribute(fit_members, cudaFuncAttributeMaxDynamicSharedMemorySize,
                                   static_cast<int>(gpu.shared_memory)));
    launch(fit_members, {dim3(static_cast<unsigned>(count)), BLOCK, most_shared_doubles},
           gpu.compute, settings, members, reports);
}

} // namespace lsp_cuda
