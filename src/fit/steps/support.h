/* Where a finished fit has points, and whether it keeps to them. */
#ifndef LSP_FIT_STEPS_SUPPORT_H
#define LSP_FIT_STEPS_SUPPORT_H

#include "fit/engine/engine.h"

/* Sets the support in the engine's findings, unless the points of `sample` fill the surface. */
lspia_status lsp_step_support(lsp_engine *engine, const lsp_samples *sample, lspia_error *err);

/* Sets `stray` in the findings, from the part of the model that pictures show. */
lspia_status lsp_step_find_stray(lsp_engine *engine, const lsp_samples *sample, lspia_error *err);

#endif
