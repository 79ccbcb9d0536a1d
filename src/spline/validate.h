/* What makes a spline valid. Failures are LSPIA_ERR_ARGUMENT. */
#ifndef LSP_SPLINE_VALIDATE_H
#define LSP_SPLINE_VALIDATE_H

#include "spline/space.h"

/* Dimensions, degrees, counts and pointers: all that must hold before an array is read. */
lspia_status lsp_validate_sizes(const lspia_spline *spline, lspia_error *err);

/* Knots, control points, weights, seams, units, trim and support. `space` views the same spline. */
lspia_status lsp_validate_values(const lspia_spline *spline, const lsp_space *space,
                                 lspia_error *err);

#endif
