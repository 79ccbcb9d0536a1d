/* Building a small fit's system, its factor and its start. */
#ifndef LSP_CUDA_BLOCK_SYSTEM_CUH
#define LSP_CUDA_BLOCK_SYSTEM_CUH

#include "assemble.cuh"
#include "band.cuh"
#include "block_fit.cuh"

namespace lsp_cuda {

/* A thread owns one moment of every cell, so the points need no sorting and no atomics. */
__device__ inline void sum_points(const BlockFit &fit) {
    const BlockPlan &plan = fit.plan;
    const Factors at(plan.layout);
    const int count = plan.layout.count();
    double *moments = fit.at(plan.moments), *factors = fit.at(plan.factors);
    auto *keys = fit.at<uint32_t>(plan.keys);
    fit.for_each(plan.cells * count, [&](int i) { moments[i] = 0; });
    for (int first = 0; first < fit.member.count; first += BlockPlan::TILE) {
        const int points = LSP_MIN(BlockPlan::TILE, fit.member.count - first);
        fit.for_each(points, [&](int j) {
            const lsp_sample sample = lsp_sample_at(&fit.member.points, first + j);
            keys[j] = fit.member.cells.find(sample.t);
            write_factors(fit.member.cells, plan.layout, at, sample, keys[j],
                          factors + j * at.pitch);
        });
        fit.for_each(count, [&](int own) {
            const FactorPair pair = factors_of(plan.layout, at, own);
            for (int j = 0; j < points; j++)
                moments[keys[j] * count + own] +=
                    factors[j * at.pitch + pair.left] * factors[j * at.pitch + pair.right];
        });
    }
}

__device__ inline void write_offsets(const BlockFit &fit) {
    fit.for_each(fit.plan.diagonals, [&](int k) {
        const Step step(fit.plan.layout.q, k);
        fit.at<int64_t>(fit.plan.offsets)[k] =
            step.down * fit.member.cells.space.axis[1].count + step.right;
    });
}

/* Takes the host's system and start, and returns the constant term. */
__device__ inline double load_system(const BlockFit &fit) {
    const int size = fit.member.dim * fit.plan.n, entries = size + fit.plan.diagonals * fit.plan.n;
    const double *given = fit.member.system;
    fit.for_each(size, [&](int i) { fit.at(fit.plan.vectors)[i] = given[i]; });
    fit.for_each(entries, [&](int i) { fit.at(fit.plan.rhs)[i] = given[size + i]; });
    return given[size + entries];
}

/* Returns the system's constant term. The moments are then no longer needed. */
__device__ inline double assemble_system(const BlockFit &fit) {
    const BlockPlan &plan = fit.plan;
    const double *moments = fit.at(plan.moments);
    fit.for_each((fit.member.dim + plan.diagonals) * plan.n, [&](int i) {
        fit.at(plan.rhs)[i] =
            gather_entry(fit.member.cells, plan.layout, moments, i / plan.n, i % plan.n);
    });
    double squares[1] = {0};
    fit.total<1>(plan.cells, squares, [&](int cell) {
        squares[0] += moments[cell * plan.layout.count() + MomentLayout::SQUARES];
    });
    return squares[0];
}

/* Entry i of diagonal k of the product of the two axes' masses. */
__device__ inline double mass_entry(const BlockFit &fit, int k, int i) {
    const lsp_axis *axes = fit.member.cells.space.axis;
    const int width = static_cast<int>(axes[1].count), column = i % width;
    const Step step(fit.plan.layout.q, k);
    if (column + step.right < 0 || column + step.right >= width)
        return 0;
    return fit.member.mass[0][step.down * axes[0].count + i / width] *
           fit.member.mass[1][abs(step.right) * width + column + LSP_MIN(step.right, 0)];
}

/* Whether every control point has `share` of the densest one's points. The host compares each only
 * with its neighbours, so it finds no gap in what passes here. */
__device__ inline bool is_evenly_dense(const BlockFit &fit, double share) {
    double extremes[2] = {0, -INFINITY}; /* The most, and minus the least. */
    fit.total<0>(fit.plan.n, extremes, [&](int i) {
        const double density = fit.at(fit.plan.matrix)[i] / mass_entry(fit, 0, i);
        extremes[0] = combine(false, extremes[0], density);
        extremes[1] = combine(false, extremes[1], -density);
    });
    return -extremes[1] >= share * extremes[0];
}

__device__ inline void fill_factor(const BlockFit &fit, double less_mass) {
    const int n = fit.plan.n, band = fit.plan.band;
    const lsp_stencil matrix = fit.stencil().matrix;
    const lsp_skyline factor = fit.factor();
    fit.for_each(n + 1, [&](int i) {
        const int short_rows = LSP_MIN(i, band);
        factor.start[i] = short_rows * (short_rows + 1) / 2 + (i - short_rows) * (band + 1);
    });
    fit.for_each(n, [&](int i) {
        double *row = lsp_skyline_row(&factor, i);
        for (int j = LSP_MAX(0, i - band); j <= i; j++)
            row[j] = 0;
        for (int k = 0; k < matrix.count; k++)
            if (const int j = i - static_cast<int>(matrix.offset[k]); j >= 0)
                row[j] += matrix.values[k * n + j] - less_mass * mass_entry(fit, k, j);
    });
}

/* Makes fit.factor() that of H less `less_mass` times the masses' product. False if that is not
 * safely positive definite. */
__device__ inline bool factorise(const BlockFit &fit, double less_mass) {
    const lsp_skyline factor = fit.factor();
    const double *diagonal = fit.at(fit.plan.matrix);
    fill_factor(fit, less_mass);
    return factorise_band(
        fit.plan.n, fit.plan.band, [&](int i) { return lsp_skyline_row(&factor, i); },
        [&](int i) { return fit.member.least_pivot * diagonal[i]; },
        [](int count, auto step) { BlockFit::for_each(count, step); });
}

__device__ inline void add_smoothing(const BlockFit &fit) {
    double *matrix = fit.at(fit.plan.matrix), trace[1] = {0};
    fit.total<1>(fit.plan.n, trace, [&](int i) { trace[0] += matrix[i]; });
    fit.for_each(fit.plan.diagonals * fit.plan.n,
                 [&](int i) { matrix[i] += trace[0] * fit.member.plate[i]; });
}

/* Makes shape k, of 1, u and v, orthonormal under H to those before it. Both arrays are [3][n], and
 * `pulls` holds H times the shapes. */
__device__ inline void add_shape(const BlockFit &fit, int k, double *shapes, double *pulls) {
    const int n = fit.plan.n, width = static_cast<int>(fit.member.cells.space.axis[1].count);
    double *shape = shapes + k * n, *pull = pulls + k * n;
    fit.for_each(n, [&](int i) {
        const lsp_axis *axis = &fit.member.cells.space.axis[k == 2];
        const double low = lsp_axis_low(axis),
                     t = lsp_axis_greville(axis, k == 2 ? i % width : i / width);
        shape[i] = k == 0 ? 1 : (t - low) / (lsp_axis_high(axis) - low) - 0.5;
    });
    double overlaps[2] = {0, 0}, norm[1] = {0};
    fit.total<2>(n, overlaps, [&](int i) {
        double row[1] = {0};
        fit.stencil().add_row(shape, 1, i, row);
        pull[i] = row[0];
        overlaps[0] += k > 0 ? shape[i] * pulls[i] : 0;
        overlaps[1] += k > 1 ? shape[i] * pulls[n + i] : 0;
    });
    fit.total<1>(n, norm, [&](int i) {
        for (int l = 0; l < k; l++) {
            shape[i] -= (l == 0 ? overlaps[0] : overlaps[1]) * shapes[l * n + i];
            pull[i] -= (l == 0 ? overlaps[0] : overlaps[1]) * pulls[l * n + i];
        }
        norm[0] += shape[i] * pull[i];
    });
    fit.for_each(n, [&, scale = 1 / sqrt(norm[0])](int i) {
        shape[i] *= scale;
        pull[i] *= scale;
    });
}

/* The start of system/trend.h: the best affine map, plus the mean residual near each control point.
 * It is written to `start`, [dim][n]; `scratch` is [6][n]. */
__device__ inline void write_trend(const BlockFit &fit, double *start, double *scratch) {
    const int n = fit.plan.n, count = 1 + fit.member.cells.space.param_dim;
    double *shapes = scratch, *pulls = scratch + 3 * n;
    for (int k = 0; k < count; k++)
        add_shape(fit, k, shapes, pulls);
    for (int c = 0; c < fit.member.dim; c++) {
        const double *rhs = fit.at(fit.plan.rhs) + c * n;
        double amounts[3] = {0, 0, 0};
        fit.total<3>(n, amounts, [&](int i) {
#pragma unroll
            for (int k = 0; k < 3; k++)
                amounts[k] += k < count ? shapes[k * n + i] * rhs[i] : 0;
        });
        fit.for_each(n, [&](int i) {
            double affine = 0, residual = rhs[i];
#pragma unroll
            for (int k = 0; k < 3; k++) {
                affine += k < count ? amounts[k] * shapes[k * n + i] : 0;
                residual -= k < count ? amounts[k] * pulls[k * n + i] : 0;
            }
            start[c * n + i] = affine + residual * shapes[i] / pulls[i];
        });
    }
}

} // namespace lsp_cuda

#endif
