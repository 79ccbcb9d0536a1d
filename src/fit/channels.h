/* Fitting values over given parameters. */
#ifndef LSP_FIT_CHANNELS_H
#define LSP_FIT_CHANNELS_H

#include "lspia.h"

/* The `count` channels of `points`, or with NULL of `stream`. Both have been checked, and `options`
 * taken. */
lspia_status lsp_fit_channels(const lspia_points *points, const lspia_stream *stream, int count,
                              const lspia_options *options, lspia_result **result,
                              lspia_error *err);

#endif
