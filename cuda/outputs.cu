#include "outputs.cuh"

#include "block.cuh"
#include "cells.cuh"
#include "spline/model.h"

namespace lsp_cuda {

/* Not from a pool, which is ordered by a stream and ends with its context. */
double *allocate_output(const Gpu &gpu, int64_t count, const double *values) {
    Owned<void *, cudaFree> memory;
    LSP_CHECK(cudaMalloc(memory.reset(), count * sizeof(double)));
    if (values) {
        start_copy(static_cast<double *>(static_cast<void *>(memory)), values, count,
                   cudaMemcpyHostToDevice, gpu.compute);
        wait_for(gpu.compute);
    }
    return static_cast<double *>(memory.release());
}

/* The streams that read it are unknown here, and cudaFree does not promise to wait for them. */
void release_output(int device, double *memory) {
    DeviceScope scope;
    scope.enter(device, nullptr);
    cudaDeviceSynchronize();
    cudaFree(memory);
}

namespace {

using Table = double[LSP_MAX_ORDER][LSP_MAX_ORDER];

/* The functions that act at one parameter, with their derivatives. */
struct Patch {
    const lsp_space &space;
    Table basis[2]; /* [derivative][function] along each axis */
    int64_t first;  /* Of their control points. */

    /* Derivative (a, b) of the spline whose control point k is value(k). */
    template <class Value> __device__ double sum(int a, int b, Value value) const {
        double total = 0;
        for (int i = 0; i <= space.axis[0].degree; i++)
            for (int j = 0; j <= space.axis[1].degree; j++)
                total +=
                    basis[0][a][i] * basis[1][b][j] * value(first + i * space.axis[1].count + j);
        return total;
    }

    /* The same with NURBS weights, by Leibniz's rule from the lower derivatives. */
    template <class Value> __device__ double quotient(int du, int dv, Value value) const {
        Table lower, weight;
        for (int a = 0; a <= du; a++)
            for (int b = 0; b <= dv; b++) {
                weight[a][b] = sum(a, b, [&](int64_t k) { return space.weights[k]; });
                double rest = sum(a, b, [&](int64_t k) { return space.weights[k] * value(k); });
                for (int i = 0; i <= a; i++)
                    for (int j = i == 0; j <= b; j++)
                        rest -= lsp_binomial(a, i) * lsp_binomial(b, j) * weight[i][j] *
                                lower[a - i][b - j];
                lower[a][b] = rest / weight[0][0];
            }
        return lower[du][dv];
    }
};

/* To within rounding, as on the host. */
__device__ bool is_inside(const lsp_axis *axis, double t) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    const double slack = 1e-15 * (fabs(low) + fabs(high));
    return axis->periodic ? isfinite(t) : t >= low - slack && t <= high + slack;
}

} // namespace

/*   job.params  [count][param_dim]  in
 *   control     [stored][dim]       in
 *   job.out     [count][dim]        out
 * A thread a parameter. Sums are about a control point, so that derivatives keep their digits at
 * map coordinates. */
static __global__ void __launch_bounds__(BLOCK, 2)
    evaluate_model(const __grid_constant__ lsp_evaluation job,
                   const __grid_constant__ lsp_space space, const double *control, int dim) {
    const int64_t row = thread_index();
    if (row >= job.count)
        return;
    Patch patch = {space, {}, 0};
    bool inside = true;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &space.axis[a];
        const int64_t at = row * job.params.row_stride + a * job.params.column_stride;
        const double given = a < space.param_dim ? job.params.data[at] : lsp_axis_low(axis);
        inside = inside && is_inside(axis, given);
        const double t = inside ? lsp_axis_confine(axis, given) : lsp_axis_low(axis);
        const int64_t cell = lsp_axis_cell(axis, t);
        for (int d = 0; d <= job.order[a]; d++)
            lsp_axis_basis(axis, cell, t, d, patch.basis[a][d]);
        patch.first = patch.first * axis->count + cell;
    }
    const int du = job.order[0], dv = job.order[1];
    for (int c = 0; c < dim; c++) {
        const double origin = control[patch.first * dim + c];
        const auto value = [&](int64_t k) { return control[k * dim + c] - origin; };
        const double found =
            space.weights ? patch.quotient(du, dv, value) : patch.sum(du, dv, value);
        job.out[row * dim + c] = !inside ? NAN : du + dv > 0 ? found : origin + found;
    }
}

void evaluate(const Gpu &gpu, const lsp_evaluation &job) {
    gpu.require_readable(job.params.data);
    gpu.require_readable(job.out);
    const lspia_model &model = *job.model;
    const DeviceCells cells(model.space);
    Buffer<double> control;
    upload<double>(control, model.control, lsp_space_stored(&model.space) * model.dim);
    gpu.follow(job.stream);
    const lsp_evaluation seen = {nullptr, job.count, job.params, {job.order[0], job.order[1]},
                                 nullptr, job.out};
    launch(evaluate_model, over(job.count), gpu.compute, seen, cells.view.space, control,
           model.dim);
    wait_for(gpu.compute);
}

} // namespace lsp_cuda
