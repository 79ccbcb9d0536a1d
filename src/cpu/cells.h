/* Tables that let the kernels find a parameter's cell, and work in it without the knots. */
#ifndef LSP_CPU_CELLS_H
#define LSP_CPU_CELLS_H

#include "spline/space.h"

#define LSP_BINS_A_CELL 4
/* With fewer, the two ends share control points. */
#define LSP_MIN_ALIKE_CELLS 2

typedef struct {
    lsp_axis axis;
    int param;     /* The entry of a sample's t that it takes. */
    int32_t count; /* Cells. */
    const double *edges;
    double *inverse_width; /* [count] */

    bool uniform;   /* The cells are of equal width, to rounding. */
    int32_t bins;   /* Of equal width. */
    double to_bins; /* Bins a unit of the parameter. */
    int32_t *first; /* [bins + 2]: no parameter of a bin lies in an earlier cell. */

    /* With s from 0 to 1 across a cell, and the powers B(n, m) = s^m (1 - s)^(n - m): */
    double *singles; /* [count][order][order]: function k in the powers B(degree, .) */
    double *pairs;   /* [count][pairs][2 degree + 1]: function k times function l in the powers
                        B(2 degree, .), for k <= l, l fastest. For sums only. */
    double *taylor;  /* [count][order][pitch]: at [m][k], what multiplies (s - 1/2)^m in function
                        k. For measuring only. */
} lsp_cell_axis;

/* The inner direction is the one whose control points are adjacent: v, or a curve's only one. */
typedef struct {
    const lsp_space *space;
    lsp_cell_axis outer, inner;
} lsp_cells;

/* The pitch of `taylor`. */
static inline int lsp_taylor_pitch(int degree) {
    return degree <= 3 ? 4 : 8;
}

/* Which tables are made besides those that find a cell. */
typedef enum { LSP_CELLS_ALONE, LSP_CELLS_FOR_SUMS, LSP_CELLS_FOR_ERRORS } lsp_cells_use;

/* On failure `cells` holds nothing. */
lspia_status lsp_cells_create(lsp_cells *cells, const lsp_space *space, lsp_cells_use use,
                              lspia_error *err);

/* Whether it is cubic on even knots. Measuring then takes the end cells to be like the others. */
static inline bool lsp_cells_are_alike(const lsp_cell_axis *table) {
    return table->uniform && table->axis.degree == 3 && table->count >= LSP_MIN_ALIKE_CELLS;
}

/* The control points ([stored][dim]) for tables made for errors: times a NURBS's weights, which are
 * one more channel, and with a vector to spare. NULL without memory. */
double *lsp_cells_arrange(const lsp_cells *cells, int dim, const double *control);

/* As lsp_axis_cell(), for a t in the domain. */
LSP_SHARED int32_t lsp_cells_find(const lsp_cell_axis *table, double t) {
    const int32_t bin = (int32_t)((t - table->edges[0]) * table->to_bins);
    int32_t low = table->first[bin], high = table->first[bin + 1];
    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        if (table->edges[middle] <= t)
            low = middle;
        else
            high = middle - 1;
    }
    return low + (high - low) * (table->edges[high] <= t);
}

/* The NURBS denominator at s ([2], outer first) in a cell. For tables made for sums. */
double lsp_cells_denominator(const lsp_cells *cells, int32_t outer, int32_t inner,
                             const double s[2]);

void lsp_cells_release(lsp_cells *cells);

#endif
