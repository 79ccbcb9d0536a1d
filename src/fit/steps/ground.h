/* --ground, in two halves: before the net is chosen, and after the first solve. */
#ifndef LSP_FIT_STEPS_GROUND_H
#define LSP_FIT_STEPS_GROUND_H

#include "fit/steps/fitting.h"

/* Gives weight 0 to all but a sparse set of points that surely lie on the bare earth. */
lspia_status lsp_step_seed_ground(lsp_engine *engine, lspia_error *err);

/* Takes in the other points that lie on the fit of those, and sets `ground_band` in `found`. */
lspia_status lsp_step_ground(lsp_fitting *f);

#endif
