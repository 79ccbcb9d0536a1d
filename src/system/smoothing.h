/* The penalty that keeps a spline tame where the points do not. */
#ifndef LSP_SYSTEM_SMOOTHING_H
#define LSP_SYSTEM_SMOOTHING_H

#include "system/system.h"

/* A multiple of the energy R of lsp_energy_create(), over a domain of size 1. */
typedef struct {
    int order;
    double aspect; /* The domain's side in u over that in v; 1 for a curve. */
    double tension;
    /* One of these two is given. The second means the same whatever the net and the points. */
    double lambda;    /* The multiple is lambda tr(H) / tr(R). */
    double stiffness; /* It is this. */
} lsp_smoothing;

LSP_BEGIN_C

/* What `options` ask for; by default the thin plate over a domain of the real lengths `side`. */
lsp_smoothing lsp_smoothing_asked(const lspia_options *options, const lsp_space *space,
                                  const double side[2]);

/* Adds the penalty to a system that has its `matrix` and no penalty yet, and sets `lambda`. A
 * penalty of 0 serves lsp_system_restrict(). */
lspia_status lsp_smooth(lsp_system *system, lsp_smoothing *smoothing, lspia_error *err);

/* Makes the penalty act on the departure from the control points `affine` ([dim][n]), so that
 * tension bends no plane. The system's right-hand side has none of the penalty's in it yet. */
void lsp_smooth_towards(lsp_system *system, const double *affine);

static inline bool lsp_smoothing_has_tension(const lsp_smoothing *smoothing) {
    return smoothing->order - (smoothing->tension > 0) == 1;
}

LSP_END_C

#endif
