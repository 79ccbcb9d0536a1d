#include "pass/jacobian.h"

#include <string.h>

lsp_element lsp_element_of(const lsp_search *search, int optimize) {
    lsp_element element = {.per_control = search->dim + !!(optimize & LSPIA_OPTIMIZE_WEIGHTS),
                           .first_knot = {-1, -1}};
    element.width = element.per_control * (search->degree[0] + 1) * (search->degree[1] + 1);
    for (int a = 0; a < search->param_dim && optimize & LSPIA_OPTIMIZE_KNOTS; a++) {
        element.first_knot[a] = element.width;
        element.width += 2 * search->degree[a];
    }
    return element;
}

/* De Boor's algorithm on `points`, which it uses up, and then the same steps backwards:
 * slopes[m] is the derivative of the result by knots[cell + 1 + m]. */
static void knot_slopes(const lsp_axis *axis, int64_t cell, double t, double points[][4],
                        double slopes[][4]) {
    const int p = axis->degree;
    const double *knot = axis->knots + cell + 1;
    double change[LSP_MAX_ORDER][LSP_MAX_ORDER][4], share[LSP_MAX_ORDER][LSP_MAX_ORDER];
    for (int level = 0; level < p; level++)
        for (int k = 0; k < p - level; k++) {
            const double scale = 1 / (knot[p + k] - knot[level + k]);
            share[level][k] = (t - knot[level + k]) * scale;
            for (int c = 0; c < 4; c++) {
                const double difference = points[k + 1][c] - points[k][c];
                change[level][k][c] = difference * scale;
                points[k][c] += share[level][k] * difference;
            }
        }
    double effect[LSP_MAX_ORDER + 1] = {1};
    memset(slopes, 0, (size_t)(2 * p) * sizeof slopes[0]);
    for (int level = p - 1; level >= 0; level--)
        for (int k = p - level - 1; k >= 0; k--) {
            const double upper = effect[k] * share[level][k], lower = effect[k] - upper;
            for (int c = 0; c < 4; c++) {
                slopes[level + k][c] -= lower * change[level][k][c];
                slopes[p + k][c] -= upper * change[level][k][c];
            }
            effect[k + 1] += upper;
            effect[k] = lower;
        }
}

void lsp_jacobian_at(const lsp_search *search, const lsp_element *element, const int64_t cell[2],
                     const double at[2], lsp_jacobian *jacobian) {
    double basis[2][3][LSP_MAX_ORDER] = {0}, curves[2][LSP_MAX_ORDER][4] = {0};
    for (int a = 0; a < 2; a++)
        lsp_search_basis(search, a, search->degree[a], cell[a], at[a], basis[a]);
    lsp_search_expand(search, cell, at, jacobian->expansion);
    const double *point = jacobian->expansion[LSP_AT], scale = 1 / point[3];
    const double *control = search->array[LSP_SEARCH_CONTROL];
    for (int c = 0; c < 3; c++)
        memset(jacobian->by[c], 0, (size_t)element->width * sizeof(double));
    int variable = 0;
    for (int i = 0; i <= search->degree[0]; i++)
        for (int j = 0; j <= search->degree[1]; j++, variable += element->per_control) {
            const double *p = control + 4 * ((cell[0] + i) * search->count[1] + cell[1] + j);
            const double share = basis[0][0][i] * basis[1][0][j] * scale;
            for (int c = 0; c < search->dim; c++)
                jacobian->by[c][variable + c] = share * p[3];
            for (int c = 0; c < 3 && element->per_control > search->dim; c++)
                jacobian->by[c][variable + search->dim] = share * (p[c] - p[3] * point[c]);
            for (int c = 0; c < 4 && element->first_knot[0] >= 0; c++) {
                curves[0][i][c] += basis[1][0][j] * p[c];
                curves[1][j][c] += basis[0][0][i] * p[c];
            }
        }
    for (int a = 0; a < 2 && element->first_knot[a] >= 0; a++) {
        const lsp_axis axis = lsp_search_axis(search, a);
        double slopes[2 * LSPIA_MAX_DEGREE][4];
        knot_slopes(&axis, cell[a], at[a], curves[a], slopes);
        for (int m = 0; m < 2 * axis.degree; m++)
            for (int c = 0; c < 3; c++)
                jacobian->by[c][element->first_knot[a] + m] =
                    (slopes[m][c] - slopes[m][3] * point[c]) * scale;
    }
}
