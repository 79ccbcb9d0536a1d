/* A preconditioner for evenly covered nets: H is close to the Kronecker product of the two
 * directions' mass matrices, once both are scaled to a unit diagonal. For a grid it is exact. */
#ifndef LSP_SYSTEM_KRONECKER_H
#define LSP_SYSTEM_KRONECKER_H

#include "linalg/skyline.h"
#include "system/system.h"

/* Its inverse is: multiply by `scale`, solve along each direction, multiply by `scale`. */
typedef struct {
    lsp_skyline direction[2]; /* Factorised, of net[0] and net[1] rows. */
    double *scale;            /* [n]; 0 for an unknown that nothing acts on. */
} lsp_kronecker;

LSP_BEGIN_C

/* On failure `kronecker` holds nothing. */
lspia_status lsp_kronecker_create(lsp_kronecker *kronecker, const lsp_system *system,
                                  lspia_error *err);

void lsp_kronecker_release(lsp_kronecker *kronecker);

LSP_END_C

#endif
