/* Integrals of a spline's squared derivatives, as matrices over its stored control points.
 * NURBS weights are ignored: the energy is that of the B-spline with the same control points. */
#ifndef LSP_DOMAIN_ENERGY_H
#define LSP_DOMAIN_ENERGY_H

#include "linalg/stencil.h"

/* The integrand is the sum of factor[d][e] * (the derivative of order d in u and e in v)^2. */
typedef struct {
    double factor[3][3];
} lsp_energy_terms;

/* What each cell of each direction adds, with the direction scaled to a given length. */
typedef struct {
    const lsp_space *space;
    double *cell[2]; /* [cells][3 derivatives][order][order] */
} lsp_energy;

LSP_BEGIN_C

/* On failure `energy` holds nothing. */
lspia_status lsp_energy_create(lsp_energy *energy, const lsp_space *space, const double side[2],
                               lspia_error *err);

/* The trace of the matrix over the whole domain. */
double lsp_energy_trace(const lsp_energy *energy, const lsp_energy_terms *terms);

/* Adds the integral over each cell, times `scale` and the cell's share, which is 1 if `shares`
 * is NULL. */
lspia_status lsp_energy_add(const lsp_energy *energy, const lsp_energy_terms *terms, double scale,
                            const double *shares, lsp_stencil *stencil, lspia_error *err);

void lsp_energy_release(lsp_energy *energy);

/* The matrix that one point a cell, spread evenly over the cell, would give along `axis`. */
lspia_status lsp_unit_mass_create(lsp_stencil *mass, const lsp_axis *axis, lspia_error *err);

LSP_END_C

#endif
