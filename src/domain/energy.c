#include "domain/energy.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

enum { DERIVATIVES = 3 };

typedef double square[LSP_MAX_ORDER][LSP_MAX_ORDER];

/* The integrals over [0, 1] of the products of two Bernstein polynomials. */
static void bernstein_mass(int degree, square mass) {
    for (int i = 0; i <= degree; i++)
        for (int j = i; j <= degree; j++)
            mass[i][j] = mass[j][i] = lsp_binomial(degree, i) * lsp_binomial(degree, j) /
                                      (lsp_binomial(2 * degree, i + j) * (2 * degree + 1));
}

/* out[k][l] = scale * the integral of function k times function l, each given by its
 * coefficients of the Bernstein polynomials of `degree`. */
static void integrate_products(int order, int degree, square coefficients, square mass,
                               double scale, double *out) {
    for (int k = 0; k < order; k++) {
        double weighed[LSP_MAX_ORDER] = {0};
        for (int i = 0; i <= degree; i++)
            for (int j = 0; j <= degree; j++)
                weighed[j] += coefficients[k][i] * mass[i][j];
        for (int l = 0; l < order; l++) {
            double sum = 0;
            for (int j = 0; j <= degree; j++)
                sum += weighed[j] * coefficients[l][j];
            out[k * order + l] = scale * sum;
        }
    }
}

static double cell_width(const lsp_axis *axis, int64_t cell) {
    return axis->knots[axis->degree + cell + 1] - axis->knots[axis->degree + cell];
}

static void integrate_cell(const lsp_axis *axis, int64_t cell, double width, square masses[],
                           double *out) {
    const int order = axis->degree + 1;
    square coefficients;
    lsp_axis_bezier(axis, cell, coefficients);
    for (int d = 0; d < DERIVATIVES && d <= axis->degree; d++) {
        const int degree = axis->degree - d;
        integrate_products(order, degree, coefficients, masses[d], width, out + d * order * order);
        for (int k = 0; k < order; k++)
            for (int i = 0; i < degree; i++)
                coefficients[k][i] = degree * (coefficients[k][i + 1] - coefficients[k][i]) / width;
    }
}

static double *integrate_axis(const lsp_axis *axis, double side) {
    const int64_t size = DERIVATIVES * (axis->degree + 1) * (axis->degree + 1);
    double *cells = lsp_alloc_zero(lsp_axis_cells(axis) * size, sizeof(double));
    square masses[DERIVATIVES];
    for (int d = 0; d < DERIVATIVES && d <= axis->degree; d++)
        bernstein_mass(axis->degree - d, masses[d]);
    const double stretch = side / (lsp_axis_high(axis) - lsp_axis_low(axis));
    for (int64_t cell = 0; cells && cell < lsp_axis_cells(axis); cell++)
        if (cell_width(axis, cell) > 0)
            integrate_cell(axis, cell, stretch * cell_width(axis, cell), masses,
                           cells + cell * size);
    return cells;
}

lspia_status lsp_energy_create(lsp_energy *energy, const lsp_space *space, const double side[2],
                               lspia_error *err) {
    /* Energies are only ever used relative to their trace, so the sides' ratio is enough. */
    const bool has_ratio = space->param_dim == 2 && side[0] > 0 && side[1] > 0;
    *energy = (lsp_energy){space,
                           {integrate_axis(&space->axis[0], 1),
                            integrate_axis(&space->axis[1], has_ratio ? side[1] / side[0] : 1)}};
    if (energy->cell[0] && energy->cell[1])
        return LSPIA_OK;
    lsp_energy_release(energy);
    return LSP_NO_MEMORY(err, "the smoothing");
}

/* [order][order] */
static const double *cell_matrix(const lsp_energy *energy, int a, int64_t cell, int derivative) {
    const int order = energy->space->axis[a].degree + 1;
    return energy->cell[a] + (cell * DERIVATIVES + derivative) * order * order;
}

double lsp_energy_trace(const lsp_energy *energy, const lsp_energy_terms *terms) {
    double traces[2][DERIVATIVES] = {{0}}, trace = 0;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &energy->space->axis[a];
        for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++)
            for (int d = 0; d < DERIVATIVES; d++)
                for (int k = 0; k <= axis->degree; k++)
                    traces[a][d] += cell_matrix(energy, a, cell, d)[k * (axis->degree + 2)];
    }
    for (int d = 0; d < DERIVATIVES; d++)
        for (int e = 0; e < DERIVATIVES; e++)
            trace += terms->factor[d][e] * traces[0][d] * traces[1][e];
    return trace;
}

/* Adds a cell's [order][order] matrix to the diagonals of a direction's [order][count] one. */
static void add_cell(const lsp_axis *axis, int64_t cell, double factor, const double *matrix,
                     double *diagonals) {
    const int order = axis->degree + 1;
    for (int k = 0; k < order; k++)
        for (int l = k; l < order; l++)
            diagonals[(l - k) * axis->count + cell + k] += factor * matrix[k * order + l];
}

/* across[d] is [order][count]: what multiplies derivative d in u, along one row of cells. */
static void integrate_across(const lsp_energy *energy, const lsp_energy_terms *terms,
                             const double *shares, double *across) {
    const lsp_axis *axis = &energy->space->axis[1];
    const int64_t size = (axis->degree + 1) * axis->count;
    memset(across, 0, (size_t)(DERIVATIVES * size) * sizeof(double));
    for (int d = 0; d < DERIVATIVES; d++)
        for (int e = 0; e < DERIVATIVES; e++)
            for (int64_t cell = 0; terms->factor[d][e] != 0 && cell < lsp_axis_cells(axis); cell++)
                if (!shares || shares[cell] != 0)
                    add_cell(axis, cell, terms->factor[d][e] * (shares ? shares[cell] : 1),
                             cell_matrix(energy, 1, cell, e), across + d * size);
}

/* Adds the entries between rows i and i + a of the net. */
static void add_rows(const lsp_axis *axis, const double along[DERIVATIVES], const double *across,
                     int64_t i, int a, lsp_stencil *stencil) {
    const int q = axis->degree;
    const int64_t nv = axis->count, size = (q + 1) * nv;
    for (int b = a == 0 ? 0 : -q; b <= q; b++) {
        const double *from = across + abs(b) * nv;
        double *restrict to =
            stencil->values + lsp_stencil_diagonal(q, a, b) * stencil->n + i * nv + LSP_MAX(0, -b);
        for (int64_t j = 0; j < nv - abs(b); j++)
            to[j] += along[0] * from[j] + along[1] * from[size + j] + along[2] * from[2 * size + j];
    }
}

/* Rows of cells with the same shares have the same `across`, so their parts along u add first. */
static void add_cell_rows(const lsp_energy *energy, int64_t begin, int64_t end, double scale,
                          const double *across, lsp_stencil *stencil) {
    const int p = energy->space->axis[0].degree;
    for (int64_t i = begin; i < end + p; i++)
        for (int a = 0; a <= p && i + a < end + p; a++) {
            double along[DERIVATIVES] = {0};
            for (int64_t cell = LSP_MAX(begin, i + a - p); cell <= i && cell < end; cell++)
                for (int d = 0; d < DERIVATIVES; d++)
                    along[d] += scale * cell_matrix(energy, 0, cell, d)[(i - cell) * (p + 2) + a];
            add_rows(&energy->space->axis[1], along, across, i, a, stencil);
        }
}

lspia_status lsp_energy_add(const lsp_energy *energy, const lsp_energy_terms *terms, double scale,
                            const double *shares, lsp_stencil *stencil, lspia_error *err) {
    const lsp_axis *axis = &energy->space->axis[1];
    const int64_t rows = lsp_axis_cells(&energy->space->axis[0]), width = lsp_axis_cells(axis);
    double *across = lsp_alloc(DERIVATIVES * (axis->degree + 1) * axis->count, sizeof(double));
    if (!across)
        return LSP_NO_MEMORY(err, "the smoothing");
    for (int64_t begin = 0, end = 0; begin < rows; begin = end) {
        const double *row = shares ? shares + begin * width : NULL;
        while (end < rows &&
               (!row || memcmp(row, shares + end * width, (size_t)width * sizeof(double)) == 0))
            end++;
        integrate_across(energy, terms, row, across);
        add_cell_rows(energy, begin, end, scale, across, stencil);
    }
    lsp_free(across);
    return LSPIA_OK;
}

void lsp_energy_release(lsp_energy *energy) {
    lsp_free(energy->cell[0]);
    lsp_free(energy->cell[1]);
    memset(energy, 0, sizeof *energy);
}

lspia_status lsp_unit_mass_create(lsp_stencil *mass, const lsp_axis *axis, lspia_error *err) {
    const lsp_space line = lsp_space_of_axis(axis);
    LSP_TRY(lsp_stencil_create(mass, &line, err));
    square bernstein, coefficients;
    double products[LSP_MAX_ORDER * LSP_MAX_ORDER];
    bernstein_mass(axis->degree, bernstein);
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++) {
        if (!(cell_width(axis, cell) > 0))
            continue;
        lsp_axis_bezier(axis, cell, coefficients);
        integrate_products(axis->degree + 1, axis->degree, coefficients, bernstein, 1, products);
        add_cell(axis, cell, 1, products, mass->values);
    }
    return LSPIA_OK;
}
