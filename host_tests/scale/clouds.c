#include "scale/clouds.h"

#include "base/shared.h"

lspia_points terrain(int64_t count, double noise, uint64_t seed) {
    double(*rows)[3] = test_memory(count, sizeof *rows);
    for (int64_t i = 0; i < count; i++) {
        const double x = 100 * random_uniform(&seed), y = 60 * random_uniform(&seed);
        rows[i][0] = 5e5 + x;
        rows[i][1] = 4e6 + y;
        rows[i][2] = 300 + 5 * sin(x / 15) * cos(y / 20) + noise * random_normal(&seed);
    }
    return points_of(count, 3, rows[0], 0, NULL);
}

lspia_points rows_of(lspia_points points, int64_t first, int64_t count) {
    points.count = count;
    points.coords.data += first * points.dim;
    if (points.params.data)
        points.params.data += first * points.param_dim;
    if (points.weights.data)
        points.weights.data += first;
    return points;
}

static lspia_status next_chunk(int64_t index, const lspia_points **chunk, void *user,
                               lspia_error *err) {
    (void)err;
    chunks *source = user;
    source->passes += index == 0;
    const int64_t first = index * source->rows;
    const int64_t left = source->points.count - first;
    if (left > 0)
        source->chunk = rows_of(source->points, first, LSP_MIN(left, source->rows));
    *chunk = left > 0 ? &source->chunk : NULL;
    return LSPIA_OK;
}

lspia_stream stream_of(chunks *source) {
    return (lspia_stream){.size = sizeof(lspia_stream), .chunk = next_chunk, .user = source};
}
