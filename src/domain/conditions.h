/* Linear conditions on a spline's free control points, each the same for every coordinate but for
 * its limits:  low[c] <= row . x[c] <= high[c].  A row has a length of 1. */
#ifndef LSP_DOMAIN_CONDITIONS_H
#define LSP_DOMAIN_CONDITIONS_H

#include "linalg/csr.h"
#include "spline/space.h"

/* Who asked for a condition. */
typedef struct {
    const char *name;
    int64_t number; /* Of a pin, from 1; otherwise 0. */
} lsp_origin;

typedef struct {
    double low[3], high[3];
    lsp_origin origin;
} lsp_limits;

/* Starts as zeros but for its `space`, which is borrowed. Once memory has run out, adding to it
 * does nothing. */
typedef struct {
    const lsp_space *space;
    lsp_csr rows;
    lsp_limits *limits;
    int64_t row_capacity, entry_capacity;
    bool failed;
} lsp_conditions;

LSP_BEGIN_C

/* The spline is `value` at t. */
void lsp_conditions_add_point(lsp_conditions *all, const double t[2], const double value[3],
                              lsp_origin origin);

/* A curve's derivative at t, as a row over its free control points ([n], zeros on entry). */
void lsp_derivative_row(const lsp_space *space, double t, double *row);

/* That derivative is `value`. */
void lsp_conditions_add_derivative(lsp_conditions *all, double t, const double value[3],
                                   lsp_origin origin);

/* A curve is linear in t between two of its knots. Round a seam, `to` lies beyond the domain. */
void lsp_conditions_add_line(lsp_conditions *all, double from, double to, lsp_origin origin);

/* A curve has a derivative at t, which is a knot that is repeated `degree` times. */
void lsp_conditions_add_smooth(lsp_conditions *all, double t, lsp_origin origin);

/* The spline lies in the hull of its control points, so these two hold everywhere. */
void lsp_conditions_add_bounds(lsp_conditions *all, double low, double high, lsp_origin origin);
void lsp_conditions_add_monotone(lsp_conditions *all, int direction, bool rises, lsp_origin origin);

void lsp_conditions_release(lsp_conditions *all);

LSP_END_C

#endif
