#include "domain/energy.h"

#include "base/error.h"

#define BY_CELL (-1)

typedef double square[LSP_MAX_ORDER][LSP_MAX_ORDER];

/* The integrals over [0, 1] of the products of two Bernstein polynomials. */
LSP_SHARED void bernstein_mass(int degree, square mass) {
    for (int i = 0; i <= degree; i++)
        for (int j = i; j <= degree; j++)
            mass[i][j] = mass[j][i] = lsp_binomial(degree, i) * lsp_binomial(degree, j) /
                                      (lsp_binomial(2 * degree, i + j) * (2 * degree + 1));
}

/* Adds the integrals of the products of one cell's derivatives to `diagonals` ([order][count]).
 * `mass` is of their degree. */
LSP_SHARED void add_cell(const lsp_axis *axis, int64_t cell, int derivative, double width,
                         double weight, square mass, double *diagonals) {
    const int order = axis->degree + 1, degree = axis->degree - derivative;
    square coefficients;
    lsp_axis_bezier(axis, cell, coefficients);
    for (int from = axis->degree; from > degree; from--)
        for (int k = 0; k < order; k++)
            for (int i = 0; i < from; i++)
                coefficients[k][i] = from * (coefficients[k][i + 1] - coefficients[k][i]) / width;
    for (int k = 0; k < order; k++) {
        double weighed[LSP_MAX_ORDER] = {0};
        for (int i = 0; i <= degree; i++)
            for (int j = 0; j <= degree; j++)
                weighed[j] += coefficients[k][i] * mass[i][j];
        for (int l = k; l < order; l++) {
            double sum = 0;
            for (int j = 0; j <= degree; j++)
                sum += weighed[j] * coefficients[l][j];
            diagonals[(l - k) * axis->count + cell + k] += weight * sum;
        }
    }
}

/* Along an axis of the given length; with a length of 0, each cell has the width 1. With BY_CELL,
 * derivatives are taken as if it had, but it counts for its true width. */
LSP_SHARED void integrate_cells(const lsp_axis *axis, int derivative, double length,
                                double *diagonals) {
    const double *edges = axis->knots + axis->degree;
    const double stretch = length / (lsp_axis_high(axis) - lsp_axis_low(axis));
    square mass;
    bernstein_mass(axis->degree - derivative, mass);
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++) {
        const double span = edges[cell + 1] - edges[cell], width = length > 0 ? stretch * span : 1;
        if (span > 0)
            add_cell(axis, cell, derivative, width, length == BY_CELL ? span : width, mass,
                     diagonals);
    }
}

static lspia_status integrate_axis(lsp_stencil *matrix, const lsp_axis *axis, int derivative,
                                   double length, lspia_error *err) {
    const lsp_space line = lsp_space_of_axis(axis);
    LSP_TRY(lsp_stencil_create(matrix, &line, err));
    if (axis->degree == 3 &&
        derivative == 0) /* Every fit needs this one, and constants unroll it. */
        integrate_cells(&(lsp_axis){3, axis->periodic, axis->count, axis->knots}, 0, length,
                        matrix->values);
    else
        integrate_cells(axis, derivative, length, matrix->values);
    return LSPIA_OK;
}

static lspia_status add_energy(lsp_stencil *energy, const lsp_space *space, int order,
                               double factor, const double length[2], lspia_error *err) {
    lspia_status status = LSPIA_OK;
    for (int in_u = LSP_MAX(order - space->axis[1].degree, 0);
         status == LSPIA_OK && in_u <= LSP_MIN(order, space->axis[0].degree); in_u++) {
        lsp_stencil u = {0}, v = {0};
        status = integrate_axis(&u, &space->axis[0], in_u, length[0], err);
        if (status == LSPIA_OK)
            status = integrate_axis(&v, &space->axis[1], order - in_u, length[1], err);
        if (status == LSPIA_OK)
            lsp_stencil_add_kronecker(energy, factor * lsp_binomial(order, in_u), &u, &v);
        lsp_stencil_release(&u);
        lsp_stencil_release(&v);
    }
    return status;
}

lspia_status lsp_energy_create(lsp_stencil *energy, const lsp_space *space, int order,
                               double tension, const double length[2], lspia_error *err) {
    LSP_TRY(lsp_stencil_create(energy, space, err));
    if (tension > 0)
        LSP_TRY(add_energy(energy, space, order - 1, tension * tension, length, err));
    return add_energy(energy, space, order, 1, length, err);
}

/* The derivatives below `order` that a repeated knot lets jump, over all the knots. */
static int jumps_allowed(const lsp_axis *axis, int order) {
    const int repeats = axis->degree + 2 - order; /* The least that lets one jump. */
    int jumps = 0;
    for (int64_t k = axis->degree + !axis->periodic; repeats > 1 && k < axis->count; k++)
        jumps += axis->knots[k] == axis->knots[k + repeats - 1];
    return jumps;
}

lspia_status lsp_energy_by_cell(lsp_stencil *energy, const lsp_space *space, lspia_error *err) {
    LSP_TRY(lsp_stencil_create(energy, space, err));
    return add_energy(energy, space, 2, 1, (double[]){BY_CELL, BY_CELL}, err);
}

int lsp_energy_nullity(const lsp_space *space, int order) {
    if (space->param_dim == 1) {
        const int jumps = jumps_allowed(space->axis, order);
        return space->axis[0].periodic ? LSP_MAX(jumps, 1) : order + jumps;
    }
    const int open = !space->axis[0].periodic + !space->axis[1].periodic;
    return open == 2 ? order * (order + 1) / 2 : open == 1 ? order : 1;
}

lspia_status lsp_unit_mass_create(lsp_stencil *mass, const lsp_axis *axis, lspia_error *err) {
    return integrate_axis(mass, axis, 0, 0, err);
}
