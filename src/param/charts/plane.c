#include "param/charts/plane.h"

#include <string.h>

#include "base/memory.h"
#include "base/vec3.h"
#include "param/tools/frame.h"
#include "param/tools/rectangle.h"

static void flatten(const lsp_plane *plane, const lsp_cloud *cloud, double (*t)[3]) {
    for (int k = 0; k < cloud->count; k++) {
        for (int a = 0; a < 2; a++)
            t[k][a] = lsp_dot3(plane->axis[a], cloud->q[k]);
        t[k][2] = 0;
    }
}

lspia_status lsp_plane_find(const lsp_job *job, const lsp_cloud *cloud, lsp_plane *plane) {
    const lsp_frame frame = lsp_frame_of(cloud->q, NULL, cloud->count);
    memcpy(plane->axis, frame.axis, sizeof frame.axis);
    plane->fill = 1;
    if (job->param_dim == 1)
        return LSPIA_OK;
    lsp_complete_frame(plane->axis[2], plane->axis[0], plane->axis[1]);
    double(*t)[3] = lsp_alloc(cloud->count, sizeof *t);
    if (!t)
        return LSP_NO_MEMORY(job->err, "the best plane");
    flatten(plane, cloud, t);
    lsp_rectangle rectangle;
    const lspia_status status = lsp_rectangle_round(t, cloud->count, &rectangle, job->err);
    lsp_free(t);
    LSP_TRY(status);
    for (int c = 0; c < 3; c++)
        plane->axis[0][c] =
            rectangle.cosine * plane->axis[0][c] + rectangle.sine * plane->axis[1][c];
    lsp_cross3(plane->axis[2], plane->axis[0], plane->axis[1]);
    plane->fill = rectangle.fill;
    return LSPIA_OK;
}

static lspia_status find_range(const lsp_job *job, double low[2], double high[2]) {
    if (job->partial)
        return job->input->range(job->input->context, &job->layout->params, low, high, job->err);
    lsp_samples placed = lsp_job_placed(job);
    placed.dim = 0;
    placed.weights.data = NULL;
    lsp_survey survey;
    lsp_samples_survey(&placed, job->threads, &survey);
    memcpy(low, survey.t_low, sizeof survey.t_low);
    memcpy(high, survey.t_high, sizeof survey.t_high);
    return LSPIA_OK;
}

lspia_status lsp_plane_place(lsp_job *job, const lsp_plane *plane) {
    lsp_layout *layout = job->layout;
    lsp_params *params = &layout->params;
    layout->param = LSPIA_PARAM_PLANE;
    *params = (lsp_params){.sources = job->samples->dim};
    for (int s = 0; s < params->sources; s++) {
        params->source[s] = job->samples->coords[s];
        params->origin[s] = job->centre[s];
        for (int a = 0; a < job->param_dim; a++)
            params->map[a][s] = plane->axis[a][s];
    }
    double low[2], high[2];
    LSP_TRY(find_range(job, low, high));
    for (int a = 0; a < job->param_dim; a++) {
        const double side = layout->side[a] = high[a] > low[a] ? high[a] - low[a] : job->diagonal;
        params->offset[a] = -low[a] / side;
        for (int s = 0; s < params->sources; s++)
            params->map[a][s] /= side;
    }
    return LSPIA_OK;
}

lspia_status lsp_place_plane(lsp_job *job) {
    lsp_cloud cloud;
    LSP_TRY(lsp_cloud_draw(job, LSP_PLANE_SAMPLE, &cloud));
    lsp_plane plane;
    const lspia_status status = lsp_plane_find(job, &cloud, &plane);
    lsp_free(cloud.q);
    return status == LSPIA_OK ? lsp_plane_place(job, &plane) : status;
}
