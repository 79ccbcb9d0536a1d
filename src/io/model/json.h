/* The JSON model file. */
#ifndef LSP_IO_MODEL_JSON_H
#define LSP_IO_MODEL_JSON_H

#include "base/output.h"
#include "io/read/span.h"

/* The newest version that is read. A model is written in the oldest that can hold it. */
#define LSP_MODEL_VERSION 2

/* Writes one line, without its end. */
void lsp_model_json_write(const lspia_spline *spline, lsp_output *out);

/* Whether the first thing in `text`, comment lines aside, is the brace of a JSON object. */
bool lsp_model_json_opens(lsp_span text);

#endif
