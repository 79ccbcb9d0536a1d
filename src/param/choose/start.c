/* The space of a start model. */
#include "param/job.h"
#include "spline/model.h"

static lspia_status check_inside(const lsp_job *job, int a, const lsp_axis *axis) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    const double slack = 1e-9 * (high - low);
    if (axis->periodic || (job->low[a] >= low - slack && job->high[a] <= high + slack))
        return LSPIA_OK;
    return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                    "the given %c runs from %g to %g, outside the start model's %g to %g; rescale "
                    "it, or use another --param",
                    job->param_dim == 1 ? 't' : "uv"[a], job -> low[a], job -> high[a], low, high);
}

/* Maps computed parameters from [0, 1] onto the axis. */
static void stretch(lsp_params *params, int a, const lsp_axis *axis) {
    const double range = lsp_axis_high(axis) - lsp_axis_low(axis);
    params->offset[a] = lsp_axis_low(axis) + range * params->offset[a];
    for (int s = 0; s < params->sources; s++)
        params->map[a][s] *= range;
}

lspia_status lsp_job_adopt_start(lsp_job *job) {
    const lsp_space *space = &job->options->start_model->space;
    lsp_layout *layout = job->layout;
    for (int a = 0; a < job->param_dim; a++) {
        const lsp_axis *axis = &space->axis[a];
        if (layout->param == LSPIA_PARAM_GIVEN || job->input->channel) {
            LSP_TRY(check_inside(job, a, axis));
            layout->side[a] = lsp_axis_high(axis) - lsp_axis_low(axis);
        } else {
            stretch(&layout->params, a, axis);
        }
    }
    /* A rational basis does not reproduce x and y from the Greville abscissae. */
    layout->height = layout->height && !space->weights;
    return lsp_space_copy(&layout->space, space, job->err);
}
