#include "pass/jacobian.h"

#include <string.h>

typedef double functions[LSP_MAX_ORDER][LSP_MAX_ORDER]; /* [function][power] */

lsp_element lsp_element_of(const lsp_search *search, int optimize) {
    const bool weights = optimize & LSPIA_OPTIMIZE_WEIGHTS;
    lsp_element element = {.per_control = search->dim + weights,
                           .first_knot = {-1, -1},
                           .terms = (search->degree[0] + 1) * (search->degree[1] + 1),
                           .channels = weights || search->rational ? 4 : search->dim};
    element.width = element.per_control * element.terms;
    for (int a = 0; a < search->param_dim && optimize & LSPIA_OPTIMIZE_KNOTS; a++) {
        element.first_knot[a] = element.width;
        element.width += 2 * search->degree[a];
    }
    return element;
}

/* The recurrence of lsp_axis_bezier(), with its derivative by knots[cell + 1 + m]. */
static void expand_basis(const lsp_axis *axis, int64_t cell, int m, functions values,
                         functions slopes) {
    const double *knot = axis->knots + axis->degree + cell;
    const int moved = m + 1 - axis->degree;
    for (int b = 0; b <= axis->degree; b++) {
        values[0][b] = lsp_binomial(axis->degree, b);
        slopes[0][b] = 0;
        for (int d = 1; d <= axis->degree; d++) {
            const double t = knot[d <= b ? 1 : 0];
            double carried = 0, carried_slope = 0;
            for (int k = 0; k < d; k++) {
                const double left = knot[k + 1 - d], right = knot[k + 1],
                             scale = 1 / (right - left);
                const int by_left = k + 1 - d == moved, by_right = k + 1 == moved;
                const double share = values[k][b] * scale;
                const double slope = (slopes[k][b] - share * (by_right - by_left)) * scale;
                values[k][b] = carried + share * (right - t);
                slopes[k][b] = carried_slope + slope * (right - t) + share * by_right;
                carried = share * (t - left);
                carried_slope = slope * (t - left) - share * by_left;
            }
            values[d][b] = carried;
            slopes[d][b] = carried_slope;
        }
    }
}

/* terms += factor * u x v */
static void add_product(const lsp_search *search, double factor, const double *u, const double *v,
                        double *terms) {
    for (int a = 0; a <= search->degree[0]; a++)
        for (int b = 0; b <= search->degree[1]; b++)
            *terms++ += factor * u[a] * v[b];
}

/* The cell's control points, blended by these functions. */
static void blend(const lsp_search *search, const lsp_element *element, const double *control,
                  functions u, functions v, double *by) {
    for (int c = 0; c < element->channels; c++)
        for (int i = 0; i <= search->degree[0]; i++) {
            double row[LSP_MAX_ORDER] = {0};
            for (int j = 0; j <= search->degree[1]; j++)
                for (int b = 0; b <= search->degree[1]; b++)
                    row[b] += control[4 * (i * search->count[1] + j) + c] * v[j][b];
            add_product(search, 1, u[i], row, by + c * element->terms);
        }
}

void lsp_jacobian_of_cell(const lsp_search *search, const lsp_element *element,
                          const int32_t cell[2], double *by) {
    const double *control = (const double *)search->array[LSP_SEARCH_CONTROL] +
                            4 * (cell[0] * search->count[1] + cell[1]);
    const lsp_axis axis[2] = {lsp_search_axis(search, 0), lsp_search_axis(search, 1)};
    const int size = element->channels * element->terms;
    functions values[2], slopes;
    memset(by, 0, (size_t)(element->width * size) * sizeof *by);
    for (int a = 0; a < 2; a++)
        expand_basis(&axis[a], cell[a], 0, values[a], slopes);
    for (int i = 0; i <= search->degree[0]; i++)
        for (int j = 0; j <= search->degree[1]; j++) {
            const double *p = control + 4 * (i * search->count[1] + j);
            for (int c = 0; c < search->dim; c++, by += size)
                add_product(search, p[3], values[0][i], values[1][j], by + c * element->terms);
            if (element->per_control == search->dim)
                continue;
            for (int c = 0; c < 4; c++)
                add_product(search, p[c], values[0][i], values[1][j], by + c * element->terms);
            by += size;
        }
    for (int a = 0; a < 2 && element->first_knot[a] >= 0; a++)
        for (int m = 0; m < 2 * axis[a].degree; m++, by += size) {
            expand_basis(&axis[a], cell[a], m, values[a], slopes);
            blend(search, element, control, a ? values[0] : slopes, a ? slopes : values[1], by);
        }
}
