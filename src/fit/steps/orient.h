/* Which side of a fit is its outside. */
#ifndef LSP_FIT_STEPS_ORIENT_H
#define LSP_FIT_STEPS_ORIENT_H

#include "fit/engine/engine.h"

/* Whether parameters that lspia made up turn the normals of `model`, the engine's fit, against
 * those of the input; or without any, into a shape that closes. */
lspia_status lsp_faces_inward(lsp_engine *engine, const lspia_model *model, bool *inward,
                              lspia_error *err);

#endif
