/* A search's model and its first two derivatives at one parameter, relative to the search's origin
 * and with z = 0 in the plane. Shared with the device. */
#ifndef LSP_SPLINE_EXPANSION_H
#define LSP_SPLINE_EXPANSION_H

#include "spline/search.h"

#ifdef _OPENMP
#define LSP_SIMD _Pragma("omp simd")
#else
#define LSP_SIMD
#endif

/* Rows of a local expansion: the point, then its derivatives. */
enum { LSP_AT, LSP_DU, LSP_DV, LSP_DUU, LSP_DUV, LSP_DVV, LSP_EXPANSION };

/* The quotient rule for coordinate c of a homogeneous expansion, in numbers or in vectors of them.
 * `scale` is 1 over the weight. */
#define LSP_DIVIDE_BY_WEIGHT(d, c, scale)                                                          \
    do {                                                                                           \
        (d)[LSP_AT][c] *= (scale);                                                                 \
        for (int a = LSP_DU; a <= LSP_DV; a++)                                                     \
            (d)[a][c] = ((d)[a][c] - (d)[a][3] * (d)[LSP_AT][c]) * (scale);                        \
        for (int k = LSP_DUU; k <= LSP_DVV; k++) {                                                 \
            const int a = k == LSP_DVV ? LSP_DV : LSP_DU, b = k == LSP_DUU ? LSP_DU : LSP_DV;      \
            (d)[k][c] = ((d)[k][c] - (d)[a][3] * (d)[b][c] - (d)[b][3] * (d)[a][c] -               \
                         (d)[k][3] * (d)[LSP_AT][c]) *                                             \
                        (scale);                                                                   \
        }                                                                                          \
    } while (0)

/* Function k of the cell at t, and its first two derivatives, by Horner's rule. */
LSP_SHARED void lsp_search_function(const lsp_search *search, int a, int degree, int64_t cell,
                                    double t, int k, double values[3]) {
    const int order = degree + 1;
    const double *edge = (const double *)search->array[LSP_SEARCH_KNOTS + a] + degree + cell;
    const double *series =
        (const double *)search->array[LSP_SEARCH_BASIS + a] + cell * order * order;
    const double x = t - 0.5 * (edge[0] + edge[1]);
    double value = series[degree * order + k], first = 0, second = 0;
    for (int power = degree - 1; power >= 0; power--) {
        second = second * x + first;
        first = first * x + value;
        value = value * x + series[power * order + k];
    }
    values[0] = value;
    values[1] = first;
    values[2] = 2 * second;
}

/* So many of the functions in v are held at a time. No array is then indexed by a degree, and a
 * device keeps them all in registers. */
enum { LSP_HELD_FUNCTIONS = 4 };

/* Adds the control points of so many columns of the cell, from `column` on. */
LSP_SHARED void lsp_search_add_columns(const lsp_search *search, int p, int q, int column,
                                       const int64_t cell[2], const double at[2],
                                       double d[LSP_EXPANSION][4]) {
    double bu[3], bv[LSP_HELD_FUNCTIONS][3] = {{0}};
    for (int j = 0; j < LSP_HELD_FUNCTIONS; j++)
        if (column + j <= q)
            lsp_search_function(search, 1, q, cell[1], at[1], column + j, bv[j]);
    const double *control = (const double *)search->array[LSP_SEARCH_CONTROL] +
                            4 * (cell[0] * search->count[1] + cell[1] + column);
    for (int i = 0; i <= p; i++, control += 4 * search->count[1]) {
        lsp_search_function(search, 0, p, cell[0], at[0], i, bu);
        LSP_SIMD
        for (int c = 0; c < 4; c++) {
            double value = 0, first = 0, second = 0;
            for (int j = 0; j < LSP_HELD_FUNCTIONS; j++) {
                if (column + j > q)
                    continue;
                value += bv[j][0] * control[4 * j + c];
                first += bv[j][1] * control[4 * j + c];
                second += bv[j][2] * control[4 * j + c];
            }
            d[LSP_AT][c] += bu[0] * value;
            d[LSP_DU][c] += bu[1] * value;
            d[LSP_DV][c] += bu[0] * first;
            d[LSP_DUU][c] += bu[2] * value;
            d[LSP_DUV][c] += bu[1] * first;
            d[LSP_DVV][c] += bu[0] * second;
        }
    }
}

/* The degrees are arguments so that a caller can make them constants. */
LSP_SHARED void lsp_search_sums(const lsp_search *search, int p, int q, const int64_t cell[2],
                                const double at[2], double d[LSP_EXPANSION][4]) {
    for (int k = 0; k < LSP_EXPANSION; k++)
        for (int c = 0; c < 4; c++)
            d[k][c] = 0;
    for (int column = 0; column <= q; column += LSP_HELD_FUNCTIONS)
        lsp_search_add_columns(search, p, q, column, cell, at, d);
}

/* The model's point and derivatives at `at`, in the first three entries of each row. */
LSP_SHARED void lsp_search_expand(const lsp_search *search, const int64_t cell[2],
                                  const double at[2], double d[LSP_EXPANSION][4]) {
    if (search->degree[0] == 3 && search->degree[1] == 3)
        lsp_search_sums(search, 3, 3, cell, at, d);
    else if (search->degree[0] == 3 && search->degree[1] == 0)
        lsp_search_sums(search, 3, 0, cell, at, d);
    else
        lsp_search_sums(search, search->degree[0], search->degree[1], cell, at, d);
    if (!search->rational)
        return;
    const double scale = 1 / d[LSP_AT][3];
    for (int c = 0; c < 3; c++)
        LSP_DIVIDE_BY_WEIGHT(d, c, scale);
}

#endif
