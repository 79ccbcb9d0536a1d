#include "param/layout.h"

#include <string.h>

#include "base/memory.h"
#include "base/runtime.h"
#include "param/choose/footprint.h"
#include "spline/reverse.h"

/* Parameters that lspia makes up run from 0 to 1, so any other knots are in x and y. */
static bool has_knots_in_place(const lspia_options *options) {
    for (int a = 0; a < 2; a++)
        for (int64_t k = 0; k < options->knot_count[a]; k++)
            if (fabs(lsp_asked_knots(options, a)[k] - 0.5) > 0.5)
                return true;
    return false;
}

static lspia_status place_automatically(lsp_job *job) {
    if (lsp_asks_domain(job->options))
        return lsp_place_height(job);
    if (job->samples->params.sources == job->param_dim)
        return lsp_place_given(job);
    if (has_knots_in_place(job->options) && !job->periodic[0] && !job->periodic[1])
        return lsp_place_height(job);
    if (job->param_dim == 1)
        return lsp_place_auto_curve(job);
    if (job->input->geographic && !job->periodic[0] && !job->periodic[1])
        return lsp_place_height(job); /* No other kind can mix degrees with heights. */
    return lsp_job_is_grid(job) ? lsp_place_auto_grid(job) : lsp_place_auto_cloud(job);
}

static lspia_status place_points(lsp_job *job) {
    switch (job->options->param) {
    case LSPIA_PARAM_GIVEN:
        return lsp_place_given(job);
    case LSPIA_PARAM_UNIFORM:
    case LSPIA_PARAM_CHORD:
    case LSPIA_PARAM_CENTRIPETAL:
        return lsp_place_sequence(job, job->options->param);
    case LSPIA_PARAM_HEIGHT:
        return lsp_place_height(job);
    case LSPIA_PARAM_PLANE:
        return lsp_place_plane(job);
    case LSPIA_PARAM_CYLINDER:
        return lsp_place_cylinder(job);
    case LSPIA_PARAM_UNFOLD:
        return lsp_place_unfold(job);
    default:
        return place_automatically(job);
    }
}

static lspia_status fill_layout(lsp_job *job) {
    LSP_TRY(lsp_job_read_request(job));
    lsp_job_find_box(job);
    LSP_TRY(lsp_job_check_points(job));
    LSP_TRY(place_points(job));
    if (job->layout->needs_all_points)
        return LSPIA_OK;
    LSP_TRY(lsp_job_check_params(job));
    lsp_job_follow_tangents(job);
    LSP_TRY(lsp_job_find_corners(job));
    lsp_job_reach_pins(job);
    LSP_TRY(lsp_job_mirror(job));
    LSP_TRY(lsp_job_settle_corners(job));
    const lspia_param asked = job->options->param;
    if ((asked == LSPIA_PARAM_HEIGHT || asked == LSPIA_PARAM_PLANE) && !job->options->ground &&
        !job->input->channel)
        LSP_TRY(lsp_footprint_warn_of_layers(job));
    if (job->options->start_model)
        return lsp_job_adopt_start(job);
    LSP_TRY(lsp_job_choose_net(job));
    return lsp_job_place_knots(job);
}

static lspia_status check_symmetric(const lsp_job *job) {
    for (int a = 0; a < job->param_dim; a++)
        if (job->layout->mirrored[a] && !lsp_axis_is_symmetric(&job->layout->space.axis[a]))
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "--symmetry and %s contradict each other: the knots are not symmetric",
                            job->options->start_model ? "--start"
                            : a                       ? "--knots-v"
                                                      : "--knots-u");
    return LSPIA_OK;
}

lspia_status lsp_layout_create(const lsp_layout_input *input, const lspia_options *options,
                               lsp_layout *layout, lspia_warnings *warnings, lspia_error *err) {
    *layout = (lsp_layout){.side = {1, 1}, .lines = {INT64_MAX, INT64_MAX}};
    lsp_job job = {.input = input,
                   .samples = input->samples,
                   .options = options,
                   .layout = layout,
                   .warnings = warnings,
                   .err = err,
                   .threads = lsp_thread_count(options->threads),
                   .partial = input->samples->count < input->survey->count,
                   .weighted = input->survey->count - input->survey->unweighted,
                   .high = {1, 1}};
    static const double zero = 0;
    for (int c = 0; c < 3; c++)
        job.coords[c] =
            c < job.samples->dim ? job.samples->coords[c] : (lsp_column){&zero, 0, LSPIA_HOST};
    lspia_status status = fill_layout(&job);
    if (status == LSPIA_OK && !layout->needs_all_points)
        status = check_symmetric(&job);
    const bool needs_all_points = layout->needs_all_points;
    if (status != LSPIA_OK || needs_all_points)
        lsp_layout_release(layout);
    layout->needs_all_points = needs_all_points;
    return status;
}

bool lsp_layout_locate(const lsp_layout *layout, const double q[3], double t[2]) {
    const lsp_params *params = &layout->params;
    const bool swapped =
        layout->param == LSPIA_PARAM_HEIGHT && lsp_params_source_of(params, 0) == 1;
    if (layout->param != LSPIA_PARAM_HEIGHT && layout->param != LSPIA_PARAM_PLANE)
        return false;
    for (int a = 0; a < 2; a++) {
        t[a] = params->offset[a];
        for (int s = 0; s < params->sources; s++)
            t[a] += params->map[a][s] * (q[swapped ? 1 - s : s] - params->origin[s]);
    }
    return true;
}

void lsp_layout_release(lsp_layout *layout) {
    lsp_free(layout->storage);
    lsp_free(layout->runs);
    for (int a = 0; a < 2; a++) {
        lsp_free(layout->sorted[a].values);
        lsp_free(layout->kept[a].values);
    }
    lsp_space_release(&layout->space);
    memset(layout, 0, sizeof *layout);
}
