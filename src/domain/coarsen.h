/* The splines on every other knot, as a map into the unknowns of one direction. */
#ifndef LSP_DOMAIN_COARSEN_H
#define LSP_DOMAIN_COARSEN_H

#include "linalg/csr.h"
#include "linalg/stencil.h"

LSP_BEGIN_C

bool lsp_axis_can_halve(const lsp_axis *axis);

/* Drops every other knot of `axis` if it `halves`. `up` takes the unknowns that are left to those
 * that it had, and `down` is its transpose. The caller releases both, also on failure. */
lspia_status lsp_axis_coarsen(lsp_axis *axis, bool halves, lsp_csr *up, lsp_csr *down,
                              lspia_error *err);

/* coarse = E' fine E, where E is `up` along one direction of `net`, which `fine` is over. The
 * caller releases `coarse`, also on failure. */
lspia_status lsp_stencil_coarsen(const lsp_stencil *fine, const int64_t net[2], int direction,
                                 const lsp_csr *up, lsp_stencil *coarse, lspia_error *err);

LSP_END_C

#endif
