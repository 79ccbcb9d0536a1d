/* Taking in a fit's options. */
#ifndef LSP_FIT_ENGINE_OPTIONS_H
#define LSP_FIT_ENGINE_OPTIONS_H

#include <stdbool.h>

#include "base/shared.h"
#include "lspia.h"

/* The names of each enum's values, in their order, between bars. */
#define LSP_PARAM_NAMES "auto|given|uniform|chord|centripetal|height|plane|cylinder|unfold"
#define LSP_KNOTS_NAMES "auto|uniform|average"
#define LSP_BACKEND_NAMES "auto|cpu|cuda|reference"
#define LSP_OPERATOR_NAMES "auto|csr|gram|grid"
#define LSP_KERNELS_NAMES "auto|portable|avx2|avx512"

#define LSP_MAX_ASKED_PATCHES 100000

LSP_BEGIN_C

/* Copies the caller's options, which may be NULL, and checks them. */
lspia_status lsp_options_take(const lspia_options *given, lspia_options *options, lspia_error *err);

/* The name of an option that takes steps after the first solve, or NULL. */
const char *lsp_options_loop(const lspia_options *options);

const char *lsp_knots_name(lspia_knots knots);
const char *lsp_operator_name(lspia_operator op);

LSP_END_C

#endif
