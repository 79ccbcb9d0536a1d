/* A bounded sample of the points, from which their shape is judged. */
#ifndef LSP_PARAM_TOOLS_CLOUD_H
#define LSP_PARAM_TOOLS_CLOUD_H

#include "param/job.h"

/* Distinct points of positive weight, measured from the centre of their box in units of its
 * diagonal. They come in a random order, so the first few are a sample too. Neither the choice nor
 * the order depends on the order, the unit or the position of the data. */
typedef struct {
    int count;
    double (*q)[3]; /* Release with lsp_free(). */
} lsp_cloud;

/* Enough points to resolve folds and tubes. */
#define LSP_SHAPE_SAMPLE 16384

/* Along each side of the box: so coarse that rounding rarely moves a point to another cell. */
#define LSP_CLOUD_CELLS 16381.37

static inline void lsp_cloud_key_scale(const double size[3], double scale[3]) {
    for (int c = 0; c < 3; c++)
        scale[c] = LSP_CLOUD_CELLS / LSP_MAX(size[c], 1e-6 * lsp_norm3(size));
}

/* The points of least key are drawn. `q` is measured from the centre of the box. */
static inline uint64_t lsp_cloud_key(const double q[3], const double scale[3]) {
    uint64_t key = 0;
    for (int c = 0; c < 3; c++)
        key = key << 16 | (uint64_t)(int64_t)(q[c] * scale[c] + (LSP_CLOUD_CELLS + 0.0618));
    key *= 0x9E3779B97F4A7C15U;
    key ^= key >> 29;
    key *= 0xBF58476D1CE4E5B9U;
    return key ^ key >> 32;
}

/* One pass over the samples. */
lspia_status lsp_cloud_draw(const lsp_job *job, int limit, lsp_cloud *cloud);

/* Point i of the samples in the frame of a cloud. */
static inline void lsp_cloud_frame_point(const lsp_job *job, int64_t i, double q[3]) {
    const double scale = 1 / job->diagonal;
    lsp_job_point(job, i, q);
    for (int c = 0; c < 3; c++)
        q[c] *= scale;
}

#endif
