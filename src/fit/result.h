/* The inside of lspia_result, and making one from an engine. */
#ifndef LSP_FIT_RESULT_H
#define LSP_FIT_RESULT_H

#include "fit/engine/engine.h"
#include "pass/residuals.h"

struct lspia_result {
    lspia_model *model;
    lspia_summary summary;
    lsp_listing listing; /* Sizes of 0 if it was not kept; likewise the history. */
    lspia_history history;
    lspia_stage stages[2];
    lspia_distances distances;
    lspia_warnings warnings;
    char *device;
};

LSP_BEGIN_C

/* The engine's history moves to the result. */
lspia_status lsp_result_create(lsp_engine *engine, lspia_result **result, lspia_error *err);

LSP_END_C

#endif
