/* How densely the points lie under each control point. It comes from the matrix and not from
 * counts, so it sees where in a cell they are, and does not jump as one crosses a knot. */
#ifndef LSP_SYSTEM_DENSITY_H
#define LSP_SYSTEM_DENSITY_H

#include "linalg/stencil.h"

typedef struct {
    lsp_stencil mass[2]; /* Each direction's lsp_unit_mass_create(). */
    double *relative;    /* [n]: points a cell, over the most nearby or over 1 if that is more. */
    double least;        /* Points a cell, where they are fewest. */
    double least_relative;
} lsp_density;

LSP_BEGIN_C

/* diagonal  [n]: of the points' matrix, over the unknowns of `space`
 * The caller releases `density`, also on failure. */
lspia_status lsp_density_create(lsp_density *density, const lsp_space *space,
                                const double *diagonal, double mean_weight, lspia_error *err);

void lsp_density_release(lsp_density *density);

LSP_END_C

#endif
