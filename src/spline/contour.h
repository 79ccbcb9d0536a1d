/* The loops round the positive part of a field on a lattice. */
#ifndef LSP_SPLINE_CONTOUR_H
#define LSP_SPLINE_CONTOUR_H

#include "spline/outline.h"

/* Marching squares. The loops follow the domain's sides where the field is positive there, and
 * there are none if it is positive nowhere.
 *
 * field  [nodes], finite
 *
 * The caller releases `outline`, also on failure. */
lspia_status lsp_contour_find(const lsp_lattice *lattice, const double *field, lsp_outline *outline,
                              lspia_error *err);

#endif
