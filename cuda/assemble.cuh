/* From the cells' moments to the normal equations. Each entry gathers from the cells that touch
 * it, so no two threads write one place. */
#ifndef LSP_CUDA_ASSEMBLE_CUH
#define LSP_CUDA_ASSEMBLE_CUH

#include "moments.cuh"
#include "system/sums.h"

namespace lsp_cuda {

/* A polynomial on a cell: the product of two, or the first alone if there is no second. */
struct Product {
    const double *first, *second;
    int degree; /* Of each. */

    __device__ int terms() const {
        return second ? 2 * degree + 1 : degree + 1;
    }

    __device__ double coefficient(int m) const {
        if (!second)
            return first[m];
        double sum = 0;
        for (int b = LSP_MAX(0, m - degree); b <= LSP_MIN(m, degree); b++)
            sum += first[b] * second[m - b];
        return sum;
    }
};

/* The sum over a cell's points of u times v, from `moments`, which is [u.terms()][v.terms()]. */
__device__ inline double contract(const Product &u, const Product &v, const double *moments) {
    double along_v[2 * LSPIA_MAX_DEGREE + 1], total = 0;
    const int width = v.terms();
    for (int n = 0; n < width; n++)
        along_v[n] = v.coefficient(n);
    for (int m = 0; m < u.terms(); m++) {
        double row = 0;
        for (int n = 0; n < width; n++)
            row += along_v[n] * *moments++;
        total += u.coefficient(m) * row;
    }
    return total;
}

/* Function i along one axis, times function i + step if `paired`. */
struct Support {
    const Cells &cells;
    int axis, i, step;
    bool paired;

    __device__ int first_cell() const {
        return LSP_MAX(0, i + LSP_MAX(step, 0) - cells.degree(axis));
    }

    __device__ int last_cell() const {
        const int last = static_cast<int>(lsp_axis_cells(&cells.space.axis[axis])) - 1;
        return LSP_MIN(last, i + LSP_MIN(step, 0));
    }

    __device__ Product on(int cell) const {
        return {cells.function(axis, cell, i - cell),
                paired ? cells.function(axis, cell, i + step - cell) : nullptr, cells.degree(axis)};
    }
};

/* The step in the net that a stencil's diagonal stands for: lsp_stencil_diagonal(), undone. */
struct Step {
    int down, right;

    __device__ Step(int q, int diagonal)
        : down((diagonal + q) / (2 * q + 1)), right(diagonal - down * (2 * q + 1)) {
    }
};

/* An entry of [dim + diagonals][stored]: the right-hand sides, then the stencil. */
__device__ inline double gather_entry(const Cells &cells, MomentLayout layout,
                                      const double *moments, int row, int entry) {
    const int p = layout.p, q = layout.q, width = static_cast<int>(cells.space.axis[1].count);
    const bool paired = row >= layout.dim;
    const Step step(q, paired ? row - layout.dim : 0);
    const Support u = {cells, 0, entry / width, step.down, paired};
    const Support v = {cells, 1, entry % width, step.right, paired};
    const int start = paired ? layout.gram_start() : MomentLayout::RHS + row * (p + 1) * (q + 1);
    double sum = 0;
    for (int a = u.first_cell(); a <= u.last_cell(); a++)
        for (int b = v.first_cell(); b <= v.last_cell(); b++) {
            const double *own = moments + (int64_t{a} * (width - q) + b) * layout.count();
            if (own[MomentLayout::POINTS] > 0)
                sum += contract(u.on(a), v.on(b), own + start);
        }
    return sum;
}

/* Adds `moments`, which is [cells][layout.count()] on the device, to `sums`. */
void assemble(const Cells &cells, MomentLayout layout, const double *moments, lsp_sums &sums,
              cudaStream_t stream);

} // namespace lsp_cuda

#endif
