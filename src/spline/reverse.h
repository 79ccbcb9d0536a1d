/* One direction of a spline, run backwards over the same domain. */
#ifndef LSP_SPLINE_REVERSE_H
#define LSP_SPLINE_REVERSE_H

#include "spline/model.h"

LSP_BEGIN_C

/* low + high - t, and exactly so at the ends. */
double lsp_axis_opposite(const lsp_axis *axis, double t);

/* The index of the knot opposite knots[k], which lies inside the domain. */
int64_t lsp_axis_opposite_knot(const lsp_axis *axis, int64_t k);

/* The free function that function i becomes. */
int64_t lsp_axis_opposite_function(const lsp_axis *axis, int64_t i);

/* The stored control point that point k becomes. */
int64_t lsp_opposite_point(const lsp_space *space, int direction, int64_t k);

/* Whether the knots are the same backwards, but for rounding. */
bool lsp_axis_is_symmetric(const lsp_axis *axis);

/* Makes them so, and the weights: each becomes the mean of itself and its opposite. */
void lsp_space_symmetrise(lsp_space *space, int direction);

/* Does the same for control points ([stored][dim]), from coordinate `first` on, with their images
 * in the plane a, b, c, d. Its normal is a unit. `direction` is -1 if none is reversed. */
void lsp_net_symmetrise(const lsp_space *space, int direction, const double mirror[4], int first,
                        int dim, double *control);

LSP_END_C

#endif
