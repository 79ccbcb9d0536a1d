#include "cpu/products.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/kernels.h"

/* Matrix entries that repay waking a thread. */
#define ENTRIES_A_THREAD 40000

/* A factor of a Kronecker product, as a stencil over the whole net: row i of the net is row
 * i / stride of the factor, cyclically. */
static bool spread(const lsp_stencil *factor, int64_t stride, int64_t n, lsp_stencil *wide) {
    *wide = (lsp_stencil){n, factor->count, lsp_alloc(factor->count, sizeof(int64_t)),
                          lsp_alloc(factor->count * n, sizeof(double))};
    if (!wide->offset || !wide->values)
        return false;
    double *value = wide->values;
    for (int k = 0; k < factor->count; k++) {
        wide->offset[k] = factor->offset[k] * stride;
        for (int64_t done = 0; done < n; done += factor->n * stride)
            for (int64_t i = 0; i < factor->n; i++)
                for (int64_t copy = 0; copy < stride; copy++)
                    *value++ = factor->values[k * factor->n + i];
    }
    return true;
}

lspia_status lsp_products_create(lsp_products *products, const lsp_system *system, int dim,
                                 const lsp_machine *machine, lspia_error *err) {
    *products = (lsp_products){.machine = *machine, .system = system, .dim = dim};
    lsp_stencil *along = products->along;
    const bool has_factors = system->op != LSPIA_OPERATOR_GRID ||
                             (spread(&system->factor[0], system->net[1], system->n, &along[0]) &&
                              spread(&system->factor[1], 1, system->n, &along[1]));
    const int64_t reach = has_factors
                              ? lsp_stencil_reach(&system->matrix) + lsp_stencil_reach(&along[0]) +
                                    lsp_stencil_reach(&along[1])
                              : 0;
    products->margin = (reach + 8) / 8 * 8;
    const int64_t padded = dim * (products->margin + system->n) + products->margin;
    products->padded =
        lsp_alloc(padded + dim * (2 * system->n + system->collocation.rows), sizeof(double));
    if (!has_factors || !products->padded) {
        lsp_products_release(products);
        return LSP_NO_MEMORY(err, "the solver's vectors");
    }
    memset(products->padded, 0, (size_t)padded * sizeof(double));
    products->turned = products->padded + padded;
    products->rows = products->turned + 2 * dim * system->n;
    return LSPIA_OK;
}

static int threads_for(const lsp_products *products, int64_t entries) {
    return lsp_threads_for(products->machine.threads, entries, ENTRIES_A_THREAD);
}

/* `x` is copied first, so `y` may be the same. */
static void multiply_stencil(const lsp_products *products, const lsp_stencil *stencil,
                             const double *x, double *y) {
    const int64_t n = stencil->n, pitch = products->margin + n;
    double *padded = products->padded + products->margin;
    for (int c = 0; c < products->dim; c++)
        memcpy(padded + c * pitch, x + c * n, (size_t)n * sizeof(double));
    const int parts = threads_for(products, n * stencil->count);
    const lsp_kernels *kernels = products->machine.kernels;
    if (parts == 1) { /* Even a team of one costs as much as a small product. */
        kernels->multiply_stencil(stencil, products->dim, padded, pitch, 0, n, y);
        return;
    }
    LSP_FOR_PARTS (k, parts)
        kernels->multiply_stencil(stencil, products->dim, padded, pitch, n * k / parts,
                                  n * (k + 1) / parts, y);
}

/* `from` is [rows][columns]. Eight rows at a time fill whole cache lines of `to`. */
static void transpose(int64_t rows, int64_t columns, const double *restrict from,
                      double *restrict to) {
    for (int64_t top = 0; top < rows; top += 8)
        for (int64_t j = 0; j < columns; j++)
            for (int64_t i = top; i < top + 8 && i < rows; i++)
                to[j * rows + i] = from[i * columns + j];
}

static int threads_for_coordinates(const lsp_products *products) {
    return LSP_MIN(products->dim, threads_for(products, 8 * products->dim * products->system->n));
}

/* Coordinates side by side, [count][dim], so that an entry of the matrix is read once for all. */
static inline __attribute__((always_inline)) void
multiply_csr_rows(const lsp_csr *matrix, int dim, int64_t begin, int64_t end,
                  const double *restrict x, const double *less, double *restrict y) {
    for (int64_t row = begin; row < end; row++) {
        double sums[3] = {0, 0, 0};
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++)
            for (int c = 0; c < dim; c++)
                sums[c] += matrix->values[k] * x[matrix->index[k] * dim + c];
        for (int c = 0; c < dim; c++)
            y[row * dim + c] = sums[c] - (less ? less[c * matrix->rows + row] : 0);
    }
}

static void multiply_csr(const lsp_products *products, const lsp_csr *matrix, const double *x,
                         const double *less, double *y) {
    const int parts = threads_for(products, matrix->start[matrix->rows]);
    LSP_FOR_PARTS (k, parts) {
        const int64_t begin = matrix->rows * k / parts, end = matrix->rows * (k + 1) / parts;
        if (products->dim == 3)
            multiply_csr_rows(matrix, 3, begin, end, x, less, y);
        else if (products->dim == 2)
            multiply_csr_rows(matrix, 2, begin, end, x, less, y);
        else
            multiply_csr_rows(matrix, 1, begin, end, x, less, y);
    }
}

static void multiply_through_points(const lsp_products *products, bool gradient, const double *x,
                                    double *y) {
    const lsp_system *system = products->system;
    const int64_t size = products->dim * system->n;
    double *turned = products->turned;
    transpose(products->dim, system->n, x, turned);
    multiply_csr(products, &system->collocation, turned, gradient ? system->targets : NULL,
                 products->rows);
    multiply_csr(products, &system->transposed, products->rows, NULL, turned);
    transpose(system->n, products->dim, turned, y);
    if (system->penalty.matrix.count == 0)
        return;
    multiply_stencil(products, &system->penalty.matrix, x, turned);
    for (int64_t i = 0; i < size; i++)
        y[i] += turned[i] - (gradient ? system->penalty.rhs[i] : 0);
}

void lsp_products_multiply(const lsp_products *products, bool gradient, const double *x,
                           double *y) {
    const lsp_system *system = products->system;
    if (system->op == LSPIA_OPERATOR_CSR) {
        multiply_through_points(products, gradient, x, y);
        return;
    }
    if (system->op == LSPIA_OPERATOR_GRAM) {
        multiply_stencil(products, &system->matrix, x, y);
    } else {
        multiply_stencil(products, &products->along[1], x, y);
        multiply_stencil(products, &products->along[0], y, y);
    }
    const double *rhs = system->rhs;
    for (int64_t i = 0, size = gradient ? products->dim * system->n : 0; i < size; i++)
        y[i] -= rhs[i];
}

static void precondition(const lsp_products *products, const lsp_kronecker *kronecker, int c,
                         const double *x, double *y) {
    const int64_t *net = products->system->net, n = products->system->n;
    const lsp_kernels *kernels = products->machine.kernels;
    double *turned = products->turned + 2 * c * n;
    for (int64_t i = 0; i < n; i++)
        y[i] = kronecker->scale[i] * x[i];
    kernels->solve_columns(&kronecker->direction[0], net[1], net[1], y);
    transpose(net[0], net[1], y, turned);
    kernels->solve_columns(&kronecker->direction[1], net[0], net[0], turned);
    transpose(net[1], net[0], turned, y);
    for (int64_t i = 0; i < n; i++)
        y[i] *= kronecker->scale[i];
}

void lsp_products_precondition(const lsp_products *products, const lsp_kronecker *kronecker,
                               const double *x, double *y) {
    const int64_t n = products->system->n;
    const int parts = threads_for_coordinates(products);
    if (parts == 1) {
        for (int c = 0; c < products->dim; c++)
            precondition(products, kronecker, c, x + c * n, y + c * n);
        return;
    }
    LSP_FOR_PARTS (k, parts)
        for (int c = k; c < products->dim; c += parts)
            precondition(products, kronecker, c, x + c * n, y + c * n);
}

void lsp_products_release(lsp_products *products) {
    lsp_stencil_release(&products->along[0]);
    lsp_stencil_release(&products->along[1]);
    lsp_free(products->padded);
    products->padded = NULL;
}
