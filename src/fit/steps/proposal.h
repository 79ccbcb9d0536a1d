/* A damped Gauss-Newton step in control points, NURBS weights and knots together. It only proposes
 * a shape: the engine then solves for the control points, and the error decides. */
#ifndef LSP_FIT_STEPS_PROPOSAL_H
#define LSP_FIT_STEPS_PROPOSAL_H

#include "fit/engine/engine.h"
#include "linalg/sparse.h"
#include "spline/model.h"

typedef struct {
    bool slide;   /* The points are at their feet and will be projected again, so that moving the
                     shape along itself costs little. */
    int optimize; /* LSPIA_OPTIMIZE_* flags. */
    const uint8_t *held; /* [cells]: where parameters, weights and knots stay; for a step. */
} lsp_freedom;

/* `model` is the engine's fit. `damping` is positive: near 0 the step is Gauss-Newton's, and at 1
 * it is about that of plain alternation. `room` starts as zeros and serves from step to step; the
 * caller releases it. */
lspia_status lsp_propose_step(lsp_engine *engine, const lspia_model *model, lsp_freedom freedom,
                              double damping, lsp_sparse *room, lspia_model **proposal,
                              lspia_error *err);

#endif
