/* The one way from points to a result, which single fits, streams, a plan's frames and the members
 * of a batch all take. */
#ifndef LSP_FIT_DRIVER_H
#define LSP_FIT_DRIVER_H

#include "fit/engine/engine.h"

/* It stays open from one fit to the next, until it is closed. */
typedef struct {
    const lspia_points *points; /* One of these two, which have been checked; borrowed. */
    const lspia_stream *stream;
    lspia_options options;
    lspia_warnings notes; /* Of a move from the GPU to the CPU. */
    bool is_plan; /* Its net must suit frames that are yet to come, so it goes by their size. */
    bool is_open;
    int channels; /* Of a stream that was refused for holding them. */
    lsp_engine engine;
} lsp_driver;

/* Checks the options, and opens nothing yet. */
lspia_status lsp_driver_create(lsp_driver *driver, const lspia_points *points,
                               const lspia_stream *stream, const lspia_options *options,
                               lspia_error *err);

/* Fits the points, or at their parameters the coordinates `frame`. With a `result` of NULL, it only
 * opens the engine. */
lspia_status lsp_driver_fit(lsp_driver *driver, const lspia_array *frame, lspia_result **result,
                            lspia_error *err);

void lsp_driver_close(lsp_driver *driver);

#endif
