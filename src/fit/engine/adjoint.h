/* The derivative of a fit with respect to its points. */
#ifndef LSP_FIT_ENGINE_ADJOINT_H
#define LSP_FIT_ENGINE_ADJOINT_H

#include "fit/engine/engine.h"

/* As lspia_plan_adjoint(). */
lspia_status lsp_engine_adjoint(lsp_engine *engine, const double *gradient, int64_t count,
                                lspia_model **adjoint, lspia_error *err);

#endif
