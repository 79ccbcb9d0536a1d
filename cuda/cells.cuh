/* A spline space on the device, as polynomials on its cells.
 *
 * On a cell, with s the share of the way across it, a polynomial of degree p is written in the
 * terms s^b (1 - s)^(p - b): Bernstein's without the binomials. No basis function has a negative
 * coefficient in them, so nothing cancels, and a product's coefficients are a convolution. */
#ifndef LSP_CUDA_CELLS_CUH
#define LSP_CUDA_CELLS_CUH

#include "runtime.cuh"
#include "spline/search.h"

namespace lsp_cuda {

/* Where a parameter lies along one axis. */
struct Spot {
    int cell;
    double s, rest; /* rest = 1 - s, without the cancellation. */
};

struct Cells {
    lsp_space space;
    const double *terms[2]; /* [cell][function][b] along each axis */

    __device__ int degree(int a) const {
        return space.axis[a].degree;
    }

    __device__ int find(int a, double t) const {
        const lsp_axis *axis = &space.axis[a];
        return static_cast<int>(lsp_axis_cell(axis, lsp_axis_confine(axis, t)));
    }

    /* The index of a cell among all. */
    __device__ uint32_t find(const double (&t)[2]) const {
        return find(0, t[0]) * lsp_axis_cells(&space.axis[1]) + find(1, t[1]);
    }

    __device__ Spot spot(int a, int cell, double t) const {
        const lsp_axis *axis = &space.axis[a];
        const double *edge = axis->knots + axis->degree + cell;
        const double inside = lsp_axis_confine(axis, t), scale = 1 / (edge[1] - edge[0]);
        return {cell, (inside - edge[0]) * scale, (edge[1] - inside) * scale};
    }

    __device__ Spot spot(int a, double t) const {
        return spot(a, find(a, t), t);
    }

    /* The coefficients of the k-th function that acts on a cell. */
    __device__ const double *function(int a, int64_t cell, int k) const {
        const int order = degree(a) + 1;
        return terms[a] + (cell * order + k) * order;
    }

    __device__ double basis(int a, const Spot &at, int k) const {
        const double *coefficients = function(a, at.cell, k);
        double value = coefficients[0], power = 1;
        for (int b = 1; b <= degree(a); b++) {
            power *= at.s;
            value = value * at.rest + coefficients[b] * power;
        }
        return value;
    }

    /* The spline of `net`, which is [stored][WIDTH]. The loops over v are unrolled to the largest
     * degree, so that its basis stays in registers. */
    template <int WIDTH>
    __device__ void evaluate(const Spot &u, const Spot &v, const double *net,
                             double (&value)[WIDTH]) const {
        double along_v[LSP_MAX_ORDER];
#pragma unroll
        for (int j = 0; j < LSP_MAX_ORDER; j++)
            along_v[j] = j <= degree(1) ? basis(1, v, j) : 0;
        for (double &entry : value)
            entry = 0;
        for (int i = 0; i <= degree(0); i++) {
            const double *row = net + ((u.cell + i) * space.axis[1].count + v.cell) * WIDTH;
            const double along_u = basis(0, u, i);
#pragma unroll
            for (int j = 0; j < LSP_MAX_ORDER; j++) {
                if (j > degree(1))
                    break;
#pragma unroll
                for (int c = 0; c < WIDTH; c++)
                    value[c] += along_u * along_v[j] * row[j * WIDTH + c];
            }
        }
    }
};

inline int64_t term_count(const lsp_axis &axis) {
    return lsp_axis_cells(&axis) * (axis.degree + 1) * (axis.degree + 1);
}

/* Writes an axis's `terms` in host memory; an empty cell's are 0. */
void write_term_table(const lsp_axis &axis, double *terms);

/* Owns the arrays of `view`. */
class DeviceCells {
  public:
    explicit DeviceCells(const lsp_space &space);

    Cells view;

  private:
    Buffer<double> knots[2], terms[2], weights;
};

} // namespace lsp_cuda

#endif
