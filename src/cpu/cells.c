#include "cpu/cells.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

static bool is_uniform(const lsp_cell_axis *table) {
    const double *edges = table->edges, width = (edges[table->count] - edges[0]) / table->count;
    for (int32_t cell = 1; cell < table->count; cell++)
        if (!(fabs(edges[cell] - edges[0] - cell * width) <=
              2 * DBL_EPSILON * width * table->count))
            return false;
    return true;
}

/* A bin's first cell is the last one to start in an earlier bin. Bins are found by the same
 * rounding here as for a parameter, so the bounds hold exactly. */
static void fill_bins(lsp_cell_axis *table) {
    const double *edges = table->edges;
    int32_t cell = 0;
    for (int32_t bin = 0; bin < table->bins + 2; bin++) {
        while (edges[cell + 1] < edges[table->count] &&
               (int32_t)((edges[cell + 1] - edges[0]) * table->to_bins) < bin)
            cell++;
        table->first[bin] = cell;
    }
}

LSP_SHARED void fill_powers(lsp_cell_axis *table, int degree, int32_t cell) {
    const lsp_axis axis = {degree, .knots = table->axis.knots};
    const int order = degree + 1, terms = 2 * order - 1;
    double bezier[LSP_MAX_ORDER][LSP_MAX_ORDER];
    double *singles = table->singles + (int64_t)cell * order * order;
    double *pair = table->pairs + (int64_t)cell * (order * (order + 1) / 2) * terms;
    lsp_axis_bezier(&axis, cell, bezier);
    for (int k = 0; k < order; k++)
        for (int m = 0; m < order; m++)
            singles[k * order + m] = bezier[k][m] * lsp_binomial(degree, m);
    for (int k = 0; k < order; k++)
        for (int l = k; l < order; l++, pair += terms)
            for (int i = 0; i < order; i++)
                for (int j = 0; j < order; j++)
                    pair[i + j] += singles[k * order + i] * singles[l * order + j];
}

/* The recurrence of Cox (1972) and de Boor (1972), on polynomials in x = s - 1/2. Powers about the
 * middle lose next to no digits. */
LSP_SHARED void fill_taylor(lsp_cell_axis *table, int degree, int32_t cell) {
    const int pitch = lsp_taylor_pitch(degree);
    static const double EVEN_KNOTS[] = {-2, -1, 0, 1, 2, 3};
    const double *knot = lsp_cells_are_alike(table) ? EVEN_KNOTS + 2 : table->edges + cell;
    const double width = knot[1] - knot[0];
    double *terms = table->taylor + (int64_t)cell * (degree + 1) * pitch;
    terms[0] = 1;
    for (int d = 1; d <= degree; d++)
        for (int k = d - 1; k >= 0; k--) {
            const double slope = width / (knot[k + 1] - knot[k + 1 - d]);
            const double middle = slope * ((knot[0] - knot[k + 1 - d]) / width + 0.5);
            for (int m = d; m >= 0; m--) {
                const double lower = m > 0 ? terms[(m - 1) * pitch + k] : 0;
                const double risen = middle * terms[m * pitch + k] + slope * lower;
                terms[m * pitch + k + 1] += risen;
                terms[m * pitch + k] -= risen;
            }
        }
}

LSP_SHARED void fill_cells(lsp_cell_axis *table, int degree, lsp_cells_use use) {
    for (int32_t cell = 0; cell < table->count; cell++) {
        if (!(table->edges[cell + 1] > table->edges[cell]))
            continue;
        table->inverse_width[cell] = 1 / (table->edges[cell + 1] - table->edges[cell]);
        if (use == LSP_CELLS_FOR_SUMS)
            fill_powers(table, degree, cell);
        else if (use == LSP_CELLS_FOR_ERRORS)
            fill_taylor(table, degree, cell);
    }
}

static bool allocate(lsp_cell_axis *table, lsp_cells_use use) {
    const int64_t order = table->axis.degree + 1, count = table->count;
    const int64_t singles = use == LSP_CELLS_FOR_SUMS ? order * order : 0;
    const int64_t rest = use == LSP_CELLS_ALONE      ? 0
                         : use == LSP_CELLS_FOR_SUMS ? order * (order + 1) / 2 * (2 * order - 1)
                                                     : order * lsp_taylor_pitch(table->axis.degree);
    double *memory = lsp_alloc_zero(count * (rest + singles + 1), sizeof(double));
    table->pairs = table->taylor = memory;
    table->first = lsp_alloc(table->bins + 2, sizeof(int32_t));
    if (!memory || !table->first)
        return false;
    table->singles = memory + count * rest;
    table->inverse_width = table->singles + count * singles;
    return true;
}

static bool create_axis(lsp_cell_axis *table, const lsp_space *space, int param,
                        lsp_cells_use use) {
    const lsp_axis *axis = &space->axis[param];
    *table = (lsp_cell_axis){.axis = *axis,
                             .param = param,
                             .count = (int32_t)lsp_axis_cells(axis),
                             .edges = axis->knots + axis->degree};
    table->bins = LSP_BINS_A_CELL * table->count;
    table->to_bins = table->bins / (lsp_axis_high(axis) - lsp_axis_low(axis));
    table->uniform = is_uniform(table);
    if (!allocate(table, use))
        return false;
    fill_bins(table);
    if (use == LSP_CELLS_FOR_ERRORS && space->param_dim == 2 && lsp_cells_are_alike(table))
        use = LSP_CELLS_ALONE;
    if (axis->degree == 3) /* The constant unrolls the loops. */
        fill_cells(table, 3, use);
    else
        fill_cells(table, axis->degree, use);
    return true;
}

lspia_status lsp_cells_create(lsp_cells *cells, const lsp_space *space, lsp_cells_use use,
                              lspia_error *err) {
    const int inner = space->param_dim - 1;
    *cells = (lsp_cells){.space = space};
    if (create_axis(&cells->outer, space, 1 - inner, use) &&
        create_axis(&cells->inner, space, inner, use))
        return LSPIA_OK;
    lsp_cells_release(cells);
    return LSP_NO_MEMORY(err, "the cells' tables");
}

/* Moves the two knots beyond one end of an axis to where even knots would be, and changes the two
 * control points there so that the spline stays the same. Each is a blossom, which is affine in its
 * knots (Ramshaw 1987). `knot` is the end, and `point` the last control point's `count` numbers,
 * from which `inwards` and `step` lead to the next. */
static void unclamp(const double *knot, int inwards, double *point, int64_t step, int64_t count) {
    double place[5]; /* Of the knots, in cells from the end: two outside, the end, two inside. */
    for (int k = 0; k < 5; k++)
        place[k] = (knot[(k - 2) * inwards] - knot[0]) / (knot[inwards] - knot[0]);
    const double first = (-1 - place[1]) / (2 - place[1]), old = (-1 - place[0]) / (1 - place[0]);
    const double outer = (-2 - place[1]) / (1 - place[1]);
    for (double *end = point + count; point < end; point++) {
        const double moved = point[0] + old * (point[step] - point[0]);
        point[step] += first * (point[2 * step] - point[step]);
        point[0] = moved + outer * (point[step] - moved);
    }
}

static void unclamp_ends(const lsp_cell_axis *table, double *points, int64_t numbers) {
    unclamp(table->edges, 1, points, numbers, numbers);
    unclamp(table->edges + table->count, -1, points + (table->axis.count - 1) * numbers, -numbers,
            numbers);
}

double *lsp_cells_arrange(const lsp_cells *cells, int dim, const double *control) {
    const double *weights = cells->space->weights;
    const int64_t stored = lsp_space_stored(cells->space), channels = dim + !!weights;
    const int64_t row = cells->inner.axis.count * channels, spare = 8;
    double *arranged = lsp_alloc(stored * channels + spare, sizeof(double));
    if (!arranged)
        return NULL;
    memset(arranged + stored * channels, 0, spare * sizeof(double));
    if (!weights)
        memcpy(arranged, control, (size_t)(stored * dim) * sizeof(double));
    for (int64_t i = 0; weights && i < stored; i++)
        for (int c = 0; c <= dim; c++)
            arranged[i * channels + c] = weights[i] * (c < dim ? control[i * dim + c] : 1);
    if (lsp_cells_are_alike(&cells->outer))
        unclamp_ends(&cells->outer, arranged, row);
    for (int64_t i = 0; lsp_cells_are_alike(&cells->inner) && i < cells->outer.axis.count; i++)
        unclamp_ends(&cells->inner, arranged + i * row, channels);
    return arranged;
}

static void basis_at(const lsp_cell_axis *table, int32_t cell, double s, double values[]) {
    const int order = table->axis.degree + 1;
    const double *singles = table->singles + (int64_t)cell * order * order;
    for (int k = 0; k < order; k++) {
        double sum = 0, power = 1;
        for (int m = 0; m < order; m++) {
            sum = sum * (1 - s) + singles[k * order + m] * power;
            power *= s;
        }
        values[k] = sum;
    }
}

double lsp_cells_denominator(const lsp_cells *cells, int32_t outer, int32_t inner,
                             const double s[2]) {
    double along[LSP_MAX_ORDER] = {0}, across[LSP_MAX_ORDER] = {0}, sum = 0;
    basis_at(&cells->outer, outer, cells->space->param_dim == 2 ? s[0] : 0, along);
    basis_at(&cells->inner, inner, s[1], across);
    for (int a = 0; a <= cells->outer.axis.degree; a++) {
        const double *weights = cells->space->weights + (outer + a) * cells->inner.axis.count;
        for (int b = 0; b <= cells->inner.axis.degree; b++)
            sum += along[a] * across[b] * weights[inner + b];
    }
    return sum;
}

void lsp_cells_release(lsp_cells *cells) {
    lsp_free(cells->outer.pairs);
    lsp_free(cells->inner.pairs);
    lsp_free(cells->outer.first);
    lsp_free(cells->inner.first);
    memset(cells, 0, sizeof *cells);
}
