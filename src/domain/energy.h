/* Integrals of a spline's squared derivatives, as matrices over its stored control points.
 * NURBS weights are ignored: the energy is that of the B-spline with the same control points. */
#ifndef LSP_DOMAIN_ENERGY_H
#define LSP_DOMAIN_ENERGY_H

#include "linalg/stencil.h"

LSP_BEGIN_C

/* Duchon's (1977) energy: the integral of all the squared derivatives of `order`, with the domain
 * stretched to the sides `length`. Order 2 is the thin plate. That of the next lower order is added
 * `tension` squared times, as by Smith and Wessel (1990), which levels a shape out beyond a
 * distance of 1 / tension from its points. The caller releases `energy`, also on failure. */
lspia_status lsp_energy_create(lsp_stencil *energy, const lsp_space *space, int order,
                               double tension, const double length[2], lspia_error *err);

/* The same for the thin plate, with each cell as its own unit of length, which
 * smooths as much as the knots resolve. */
lspia_status lsp_energy_by_cell(lsp_stencil *energy, const lsp_space *space, lspia_error *err);

/* The dimension of the splines that have no such energy, if no degree is below `order`. */
int lsp_energy_nullity(const lsp_space *space, int order);

/* The matrix that one point a cell, spread evenly over the cell, would give along `axis`. */
lspia_status lsp_unit_mass_create(lsp_stencil *mass, const lsp_axis *axis, lspia_error *err);

LSP_END_C

#endif
