/* A spline without its control points: two axes and the NURBS weights. */
#ifndef LSP_SPLINE_SPACE_H
#define LSP_SPLINE_SPACE_H

#include "spline/axis.h"

/* Most control points in a net; keeps cell and control indices within 32 bits. */
#define LSP_MAX_NET ((int64_t)1 << 28)

#define LSP_MAX_CHANNELS (1 << 20)

typedef struct {
    int param_dim;
    lsp_axis axis[2];
    double *weights; /* [axis[0].count][axis[1].count], or NULL for a B-spline */
} lsp_space;

LSP_SHARED int64_t lsp_space_stored(const lsp_space *space) {
    return space->axis[0].count * space->axis[1].count;
}

LSP_SHARED int64_t lsp_space_free(const lsp_space *space) {
    return lsp_axis_free(&space->axis[0]) * lsp_axis_free(&space->axis[1]);
}

/* Cell (a, b) has the index a * lsp_axis_cells(axis[1]) + b. */
LSP_SHARED int64_t lsp_space_cells(const lsp_space *space) {
    return lsp_axis_cells(&space->axis[0]) * lsp_axis_cells(&space->axis[1]);
}

/* The cell of parameters that may lie just outside the domain. */
LSP_SHARED int64_t lsp_space_cell(const lsp_space *space, const double t[2]) {
    const lsp_axis *axis = space->axis;
    return lsp_axis_cell(&axis[0], lsp_axis_confine(&axis[0], t[0])) * lsp_axis_cells(&axis[1]) +
           lsp_axis_cell(&axis[1], lsp_axis_confine(&axis[1], t[1]));
}

/* The unknown that stored control point (i, j) stands for. */
LSP_SHARED int64_t lsp_space_unknown(const lsp_space *space, int64_t i, int64_t j) {
    const int64_t nu = lsp_axis_free(&space->axis[0]), nv = lsp_axis_free(&space->axis[1]);
    return (i < nu ? i : i % nu) * nv + (j < nv ? j : j % nv);
}

LSP_SHARED int lsp_space_least_degree(const lsp_space *space) {
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    return space->param_dim == 2 && q < p ? q : p;
}

LSP_BEGIN_C

/* Allocates the knots, unset, of an axis with `count` stored functions. */
lspia_status lsp_axis_create(lsp_axis *axis, int degree, int64_t count, bool periodic,
                             lspia_error *err);

/* With the edges of the cells in place, sets the `degree` knots beyond each end: clamped, or
 * continued round the period. */
void lsp_axis_close_ends(lsp_axis *axis);

/* Makes a curve's second axis. */
lspia_status lsp_axis_create_trivial(lsp_axis *axis, lspia_error *err);

/* One direction as a curve's space. It views the knots of `axis`, and is not to be released. */
lsp_space lsp_space_of_axis(const lsp_axis *axis);

/* On failure `copy` holds nothing. */
lspia_status lsp_space_copy(lsp_space *copy, const lsp_space *space, lspia_error *err);

/* Frees the knots and weights, and zeroes the space. */
void lsp_space_release(lsp_space *space);

LSP_END_C

#endif
