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

/* Turns the nearest axis onto the mirror's normal, and the others with it. */
static lsp_plane align(lsp_plane plane, const double normal[3]) {
    int nearest = 0;
    for (int a = 1; a < 3; a++)
        if (fabs(lsp_dot3(plane.axis[a], normal)) > fabs(lsp_dot3(plane.axis[nearest], normal)))
            nearest = a;
    const double sign = copysign(1, lsp_dot3(plane.axis[nearest], normal));
    double *other = plane.axis[nearest == 0 ? 1 : 0];
    lsp_reflect((double[]){normal[0], normal[1], normal[2], 0}, 1, other);
    lsp_normalize3(other);
    for (int c = 0; c < 3; c++)
        plane.axis[nearest][c] = sign * normal[c];
    if (nearest == 2)
        lsp_cross3(plane.axis[2], plane.axis[0], plane.axis[1]);
    return plane;
}

lspia_status lsp_plane_place(lsp_job *job, const lsp_plane *found) {
    const lsp_plane plane =
        lsp_asks_symmetry(job->options) ? align(*found, job->options->symmetry) : *found;
    lsp_layout *layout = job->layout;
    lsp_params *params = &layout->params;
    layout->param = LSPIA_PARAM_PLANE;
    *params = (lsp_params){.sources = job->samples->dim};
    for (int s = 0; s < params->sources; s++) {
        params->source[s] = job->samples->coords[s];
        params->origin[s] = job->centre[s];
        for (int a = 0; a < job->param_dim; a++)
            params->map[a][s] = plane.axis[a][s];
    }
    double low[2], high[2];
    LSP_TRY(find_range(job, low, high));
    for (int a = 0; a < job->param_dim; a++) {
        double range[2] = {low[a], high[a]};
        lsp_job_widen(job, a, plane.axis[a], job->centre, range);
        const double side = layout->side[a] =
            range[1] > range[0] ? range[1] - range[0] : job->diagonal;
        params->offset[a] = -range[0] / side;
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
