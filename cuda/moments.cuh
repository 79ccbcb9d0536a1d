/* The sums that a cell keeps of its points, from which the normal equations follow.
 *
 * Each is a sum over points of the product of two factors. With U and V the terms of cells.cuh
 * along u and v, w the weight and d the NURBS denominator, they are:
 *   1                       how many points have weight
 *   1                       w |q|^2
 *   [dim][p + 1][q + 1]     w q_c / d * U_a V_b, of degrees p and q
 *   [2p + 1][2q + 1]        w / d^2 * U_a V_b, of degrees 2p and 2q; only if the matrix is wanted
 */
#ifndef LSP_CUDA_MOMENTS_CUH
#define LSP_CUDA_MOMENTS_CUH

#include "base/vec3.h"
#include "cells.cuh"
#include "points/samples.h"

namespace lsp_cuda {

struct MomentLayout {
    enum { POINTS, SQUARES, RHS };

    int p, q, dim;
    bool gram;

    __host__ __device__ constexpr int gram_start() const {
        return RHS + dim * (p + 1) * (q + 1);
    }

    __host__ __device__ constexpr int count() const {
        return gram_start() + (gram ? (2 * p + 1) * (2 * q + 1) : 0);
    }
};

/* Where one point's factors lie in its row of shared memory. The row starts with the two that
 * MomentLayout names POINTS and SQUARES. */
struct Factors {
    int rhs_u, rhs_v, gram_u, gram_v;
    int pitch; /* Odd, so that the threads that write rows meet different banks. */

    __host__ __device__ explicit Factors(MomentLayout layout)
        : rhs_u(MomentLayout::RHS), rhs_v(rhs_u + layout.dim * (layout.p + 1)),
          gram_u(rhs_v + layout.q + 1), gram_v(gram_u + 2 * layout.p + 1),
          pitch((gram_v + 2 * layout.q + 1) | 1) {
    }
};

struct FactorPair {
    int left, right;
};

__device__ inline FactorPair factors_of(MomentLayout layout, const Factors &at, int moment) {
    if (moment < MomentLayout::RHS)
        return {moment, MomentLayout::POINTS};
    const bool is_rhs = moment < layout.gram_start();
    const int k = moment - (is_rhs ? MomentLayout::RHS : layout.gram_start());
    const int width = is_rhs ? layout.q + 1 : 2 * layout.q + 1;
    return {(is_rhs ? at.rhs_u : at.gram_u) + k / width,
            (is_rhs ? at.rhs_v : at.gram_v) + k % width};
}

/* out[b] = scale s^b (1 - s)^(degree - b) */
__device__ inline void write_terms(const Spot &at, int degree, double scale, double *out) {
    for (int b = 0; b <= degree; b++, scale *= at.s)
        out[b] = scale;
    double power = at.rest;
    for (int b = degree - 1; b >= 0; b--, power *= at.rest)
        out[b] *= power;
}

__device__ inline void write_factors(const Cells &cells, MomentLayout layout, const Factors &at,
                                     const lsp_sample &sample, uint32_t cell, double *row) {
    const auto across = static_cast<uint32_t>(lsp_axis_cells(&cells.space.axis[1]));
    const Spot u = cells.spot(0, cell / across, sample.t[0]);
    const Spot v = cells.spot(1, cell % across, sample.t[1]);
    double inverse = 1;
    if (cells.space.weights) {
        double denominator[1];
        cells.evaluate(u, v, cells.space.weights, denominator);
        inverse = 1 / denominator[0];
    }
    const double scale = sample.weight * inverse;
    row[MomentLayout::POINTS] = sample.weight > 0;
    row[MomentLayout::SQUARES] = sample.weight * lsp_dot3(sample.q, sample.q);
#pragma unroll
    for (int c = 0; c < 3; c++)
        if (c < layout.dim)
            write_terms(u, layout.p, scale * sample.q[c], row + at.rhs_u + c * (layout.p + 1));
    write_terms(v, layout.q, 1, row + at.rhs_v);
    if (layout.gram) {
        write_terms(u, 2 * layout.p, scale * inverse, row + at.gram_u);
        write_terms(v, 2 * layout.q, 1, row + at.gram_v);
    }
}

} // namespace lsp_cuda

#endif
