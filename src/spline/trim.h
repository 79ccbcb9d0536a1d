/* Which parameters belong to a trimmed face. */
#ifndef LSP_SPLINE_TRIM_H
#define LSP_SPLINE_TRIM_H

#include <stdbool.h>

#include "spline/trim_index.h"

LSP_BEGIN_C

/* Whether (u, v) is on the face: the boundary is, to rounding, and a periodic direction wraps.
 * Always true for a model with no trim. Visits every edge. */
bool lsp_trim_contains(const lspia_spline *spline, double u, double v);

/* On failure `index` holds nothing. */
lspia_status lsp_trim_index_create(lsp_trim_index *index, const lspia_spline *spline,
                                   lspia_error *err);

/* As lsp_trim_contains(). */
bool lsp_trim_index_contains(const lsp_trim_index *index, double u, double v);

void lsp_trim_index_release(lsp_trim_index *index);

LSP_END_C

#endif
