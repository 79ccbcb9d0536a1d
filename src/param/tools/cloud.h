/* A bounded sample of the points, from which their shape is judged. */
#ifndef LSP_PARAM_TOOLS_CLOUD_H
#define LSP_PARAM_TOOLS_CLOUD_H

#include "param/job.h"
#include "points/lottery.h"

/* Distinct points of positive weight, measured from the centre of their box in units of its
 * diagonal. They come in a random order, so the first few are a sample too. Neither the choice nor
 * the order depends on the order, the unit or the position of the data. */
typedef struct {
    int count;
    double (*q)[3]; /* Release with lsp_free(). */
} lsp_cloud;

/* Enough points to resolve folds and tubes. */
#define LSP_SHAPE_SAMPLE 16384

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
