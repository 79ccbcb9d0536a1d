/* The pass that gives the normal equations of a step in control points, NURBS weights and knots. */
#ifndef LSP_PASS_GAUSS_NEWTON_H
#define LSP_PASS_GAUSS_NEWTON_H

#include "linalg/sparse.h"
#include "pass/jacobian.h"
#include "pass/pass.h"

typedef struct {
    const lsp_space *space;
    lsp_search search; /* Of the model. */
    lsp_element element;
    int32_t *unknowns;   /* [cells][element.width]; -1 for a variable that stays. */
    const uint8_t *held; /* [cells], where the feet do not slide; or NULL if they do nowhere. */
    double damping;      /* What sliding costs, from 0 to 1. */

    lsp_sparse matrix; /* The tally, which starts as zeros. */
    double *rhs;       /* [matrix.n] */
} lsp_linearisation;

lspia_status lsp_pass_gauss_newton(lsp_feed *feed, lsp_linearisation *system, lspia_error *err);

#endif
