/* Whether points are spread enough to carry a spline. Each search ends at its first witnesses, so
 * only degenerate data cost a pass. */
#include <inttypes.h>

#include "base/vec3.h"
#include "param/job.h"

/* Farther than this from a line, in a box scaled to a cube, a point is off it. Text with six
 * digits stays on its line. */
#define OFF_LINE 1e-5

void lsp_job_find_box(lsp_job *job) {
    const lsp_samples *samples = job->samples;
    const lsp_survey *survey = job->input->survey;
    const bool search = survey->unweighted > 0 && !job->partial && job->weighted > 0;
    for (int c = 0; c < samples->dim; c++) {
        double low = search ? INFINITY : survey->low[c],
               high = search ? -INFINITY : survey->high[c];
        for (int64_t i = 0; search && i < samples->count; i++) {
            if (!lsp_job_counts(job, i))
                continue;
            const double value = lsp_column_at(&samples->coords[c], i);
            low = LSP_MIN(low, value);
            high = LSP_MAX(high, value);
        }
        job->size[c] = high - low;
        job->centre[c] = low + job->size[c] / 2;
    }
    job->diagonal = lsp_norm3(job->size);
}

/* The points, or their parameters, in a box scaled to a unit cube. */
typedef struct {
    const lsp_job *job;
    lsp_samples placed;
    bool params;
    double scale[3];
} view;

static view view_of(const lsp_job *job, bool params) {
    view made = {.job = job, .placed = lsp_job_placed(job), .params = params};
    for (int c = 0; c < (params ? 2 : 3); c++) {
        /* A side that is only rounding must not be blown up. */
        const double rounding = 1e-9 * (job->diagonal + fabs(job->centre[c]));
        made.scale[c] = 1 / (params ? job->high[c] - job->low[c] : LSP_MAX(job->size[c], rounding));
    }
    return made;
}

static bool view_row(const view *rows, int64_t i, double q[3]) {
    q[2] = 0;
    if (rows->params)
        lsp_sample_params(&rows->placed, i, q);
    else
        lsp_job_point(rows->job, i, q);
    for (int c = 0; c < 3; c++)
        q[c] *= rows->scale[c];
    return lsp_job_counts(rows->job, i);
}

int lsp_job_count_distinct(const lsp_job *job, bool params, int enough) {
    const view rows = view_of(job, params);
    double seen[LSP_MAX_DISTINCT + 1][3];
    int count = 0;
    for (int64_t i = 0; i < job->samples->count && count < enough; i++) {
        double *q = seen[count];
        bool fresh = view_row(&rows, i, q);
        if (params && job->periodic[0] && q[0] >= job->high[0] * rows.scale[0])
            q[0] = job->low[0] * rows.scale[0];
        for (int k = count - 1; fresh && k >= 0; k--)
            fresh = q[0] != seen[k][0] || q[1] != seen[k][1] || q[2] != seen[k][2];
        count += fresh;
    }
    return count;
}

/* Looks at every `step`-th row for a triangle that is not flat. */
static bool finds_triangle(const view *rows, int64_t step) {
    const int64_t count = rows->placed.count;
    double base[3], along[3] = {0}, q[3], longest = 0;
    int64_t first = 0;
    while (first < count && !view_row(rows, first, base))
        first++;
    for (int64_t i = first; i < count && longest < 0.1; i += step) {
        if (!view_row(rows, i, q))
            continue;
        lsp_sub3(q, base, q);
        if (lsp_dot3(q, q) > longest) {
            longest = lsp_dot3(q, q);
            for (int c = 0; c < 3; c++)
                along[c] = q[c];
        }
    }
    for (int64_t i = first; i < count; i += step) {
        if (!view_row(rows, i, q))
            continue;
        double across[3];
        lsp_sub3(q, base, q);
        lsp_cross3(q, along, across);
        if (lsp_dot3(across, across) > OFF_LINE * OFF_LINE * longest * LSP_MIN(10 * longest, 1))
            return true;
    }
    return false;
}

static bool lies_on_line(const lsp_job *job, bool params) {
    const view rows = view_of(job, params);
    return !finds_triangle(&rows, job->samples->count / 61 + 1) && !finds_triangle(&rows, 1);
}

lspia_status lsp_job_check_points(const lsp_job *job) {
    const char *shape = job->param_dim == 1 ? "curve" : "surface";
    const int least = job->param_dim == 1 ? 2 : 4;
    if (job->weighted < least)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "too few points: %" PRId64 "%s, and a %s needs at least %d; add points%s",
                        job->weighted, job->input->survey->unweighted ? " of positive weight" : "",
                        shape, least, job->weighted > 1 ? ", or try --curve" : "");
    if (job->size[0] == 0 && job->size[1] == 0 && job->size[2] == 0)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "all %" PRId64 " points are the same: 1 distinct point, and a %s needs at "
                        "least %d; check the columns with --columns",
                        job->weighted, shape, least);
    if (job->param_dim == 2 && lies_on_line(job, false))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the points lie on a line, which carries no surface; try --curve");
    return LSPIA_OK;
}

lspia_status lsp_job_check_params(const lsp_job *job) {
    if (job->param_dim == 1 || !lies_on_line(job, true))
        return LSPIA_OK;
    if (job->layout->param == LSPIA_PARAM_HEIGHT)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "seen along z the points lie on a line, so they are no height field; try "
                        "--param plane, or --curve");
    return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                    "the %s parameters lie on a line, which carries no surface; try --curve, or "
                    "another --param",
                    lsp_param_name(job->layout->param));
}
