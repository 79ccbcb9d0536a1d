#include "domain/conditions.h"

#include "base/memory.h"
#include "spline/basis_row.h"

static bool grow(void *array, int64_t count, size_t size) {
    void *grown = lsp_resize(*(void **)array, count, size);
    if (grown)
        *(void **)array = grown;
    return grown != NULL;
}

static bool reserve(lsp_conditions *all, int entries) {
    lsp_csr *rows = &all->rows;
    const int64_t used = rows->rows ? rows->start[rows->rows] : 0;
    if (rows->rows == all->row_capacity) {
        all->row_capacity = 2 * all->row_capacity + 8;
        if (!grow(&rows->start, all->row_capacity + 1, sizeof *rows->start) ||
            !grow(&all->limits, all->row_capacity, sizeof *all->limits))
            return false;
        rows->start[0] = 0;
    }
    if (used + entries <= all->entry_capacity)
        return true;
    all->entry_capacity = 2 * all->entry_capacity + entries;
    return grow(&rows->index, all->entry_capacity, sizeof *rows->index) &&
           grow(&rows->values, all->entry_capacity, sizeof *rows->values);
}

/* `terms` is over the stored control points. */
static void add_row(lsp_conditions *all, const lsp_basis_row *terms, lsp_limits limits) {
    if ((all->failed = all->failed || !reserve(all, terms->count)))
        return;
    lsp_csr *rows = &all->rows;
    const int64_t row = rows->rows++, nv = all->space->axis[1].count;
    lsp_csr_open_row(rows, row);
    for (int k = 0; k < terms->count; k++)
        if (terms->value[k] != 0)
            lsp_csr_add(rows, row,
                        lsp_space_unknown(all->space, terms->index[k] / nv, terms->index[k] % nv),
                        terms->value[k]);
    double length = 0;
    for (int64_t k = rows->start[row]; k < rows->start[row + 1]; k++)
        length = hypot(length, rows->values[k]);
    for (int64_t k = rows->start[row]; k < rows->start[row + 1]; k++)
        rows->values[k] /= length;
    for (int c = 0; c < 3; c++) {
        limits.low[c] /= length;
        limits.high[c] /= length;
    }
    all->limits[row] = limits;
}

static lsp_limits exactly(const double value[3], lsp_origin origin) {
    return (lsp_limits){{value[0], value[1], value[2]}, {value[0], value[1], value[2]}, origin};
}

static lsp_limits between(double low, double high, lsp_origin origin) {
    return (lsp_limits){{low, low, low}, {high, high, high}, origin};
}

void lsp_conditions_add_point(lsp_conditions *all, const double t[2], const double value[3],
                              lsp_origin origin) {
    lsp_basis_row terms;
    lsp_basis_row_at(all->space, t, &terms);
    for (int k = 0; all->space->weights && k < terms.count; k++)
        terms.value[k] *= all->space->weights[terms.index[k]];
    add_row(all, &terms, exactly(value, origin));
}

/* By the quotient rule, which for a B-spline leaves the derivatives of the basis. */
static void differentiate(const lsp_space *space, double t, lsp_basis_row *terms) {
    const lsp_axis *axis = space->axis;
    const int64_t cell = lsp_axis_cell(axis, t);
    double basis[2][LSP_MAX_ORDER], sums[2] = {0, 0};
    terms->count = axis->degree + 1;
    for (int d = 0; d < 2; d++) {
        lsp_axis_basis(axis, cell, t, d, basis[d]);
        for (int k = 0; space->weights && k < terms->count; k++)
            sums[d] += basis[d][k] *= space->weights[cell + k];
    }
    for (int k = 0; k < terms->count; k++) {
        terms->index[k] = cell + k;
        terms->value[k] = space->weights ? (basis[1][k] - basis[0][k] * sums[1] / sums[0]) / sums[0]
                                         : basis[1][k];
    }
}

void lsp_derivative_row(const lsp_space *space, double t, double *row) {
    lsp_basis_row terms;
    differentiate(space, t, &terms);
    for (int k = 0; k < terms.count; k++)
        row[lsp_space_unknown(space, terms.index[k], 0)] += terms.value[k];
}

void lsp_conditions_add_derivative(lsp_conditions *all, double t, const double value[3],
                                   lsp_origin origin) {
    lsp_basis_row terms;
    differentiate(all->space, t, &terms);
    add_row(all, &terms, exactly(value, origin));
}

/* Of function i, which round a seam may lie a period on. */
static double abscissa(const lsp_axis *axis, int64_t i) {
    const int64_t turns = axis->periodic ? i / lsp_axis_free(axis) : 0;
    return lsp_axis_greville(axis, i - turns * lsp_axis_free(axis)) +
           (double)turns * (lsp_axis_high(axis) - lsp_axis_low(axis));
}

/* Control point i and its neighbours are linear in their Greville abscissae. */
static void add_unbent(lsp_conditions *all, int64_t i, lsp_origin origin) {
    const lsp_axis *axis = all->space->axis;
    const double share = (abscissa(axis, i) - abscissa(axis, i - 1)) /
                         (abscissa(axis, i + 1) - abscissa(axis, i - 1));
    const lsp_basis_row terms = {
        .count = 3, .index = {i - 1, i, i + 1}, .value = {share - 1, 1, -share}};
    add_row(all, &terms, between(0, 0, origin));
}

void lsp_conditions_add_line(lsp_conditions *all, double from, double to, lsp_origin origin) {
    const lsp_axis *axis = all->space->axis;
    const double slack = 1e-9 * (to - from);
    int64_t last = lsp_axis_cell(axis, lsp_axis_confine(axis, to - slack)) + axis->degree;
    last += to - slack > lsp_axis_high(axis) ? lsp_axis_free(axis) : 0;
    for (int64_t i = lsp_axis_cell(axis, from + slack) + 1; i < last; i++)
        add_unbent(all, i, origin);
}

void lsp_conditions_add_smooth(lsp_conditions *all, double t, lsp_origin origin) {
    const lsp_axis *axis = all->space->axis;
    const double slack = 1e-10 * (lsp_axis_high(axis) - lsp_axis_low(axis));
    const int64_t i = lsp_axis_cell(axis, t + slack);
    if (axis->degree > 1 && (i > 0 || axis->periodic))
        add_unbent(all, i > 0 ? i : lsp_axis_free(axis), origin);
}

void lsp_conditions_add_bounds(lsp_conditions *all, double low, double high, lsp_origin origin) {
    const lsp_axis *axis = all->space->axis;
    lsp_basis_row terms = {.count = 1, .value = {1}};
    for (int64_t i = 0; i < lsp_axis_free(&axis[0]); i++)
        for (int64_t j = 0; j < lsp_axis_free(&axis[1]); j++) {
            terms.index[0] = i * axis[1].count + j;
            add_row(all, &terms, between(low, high, origin));
        }
}

void lsp_conditions_add_monotone(lsp_conditions *all, int direction, bool rises,
                                 lsp_origin origin) {
    const lsp_axis *axis = all->space->axis;
    lsp_basis_row terms = {.count = 2, .value = {rises ? 1 : -1, rises ? -1 : 1}};
    for (int64_t i = direction == 0; i < lsp_axis_free(&axis[0]); i++)
        for (int64_t j = direction == 1; j < lsp_axis_free(&axis[1]); j++) {
            terms.index[0] = i * axis[1].count + j;
            terms.index[1] = terms.index[0] - (direction ? 1 : axis[1].count);
            add_row(all, &terms, between(0, INFINITY, origin));
        }
}

void lsp_conditions_release(lsp_conditions *all) {
    lsp_csr_release(&all->rows);
    lsp_free(all->limits);
    *all = (lsp_conditions){0};
}
