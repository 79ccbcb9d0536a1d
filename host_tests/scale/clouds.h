/* Clouds in chunks. */
#ifndef TEST_SCALE_CLOUDS_H
#define TEST_SCALE_CLOUDS_H

#include "support/faults.h"
#include "support/fits.h"

/* More rows than a stream keeps whole. */
#define STREAMED_ROWS 140000

/* Heights over 100 by 60 at map coordinates. */
lspia_points terrain(int64_t count, double noise, uint64_t seed);

/* Of packed rows. */
lspia_points rows_of(lspia_points points, int64_t first, int64_t count);

typedef struct {
    lspia_points points, chunk;
    int64_t rows; /* A chunk. */
    int passes;

} chunks;

lspia_stream stream_of(chunks *source);

#endif
