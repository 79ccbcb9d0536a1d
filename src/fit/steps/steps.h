/* All the steps of a fit, in their order. */
#ifndef LSP_FIT_STEPS_STEPS_H
#define LSP_FIT_STEPS_STEPS_H

#include "fit/engine/engine.h"

/* Solves afresh, and takes the further steps that the engine's options ask for. Outliers are left
 * with weight 0. */
lspia_status lsp_steps_run(lsp_engine *engine, lspia_error *err);

/* The last of those, for a fit that was solved elsewhere: finds its support, and where it strays.
 */
lspia_status lsp_steps_inspect(lsp_engine *engine, lspia_error *err);

#endif
