#include "pass/few.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"

#include "spline/project.h"

enum { POINTS_A_CELL = 16 };

/* A point's own parameters may lie off a trimmed face, and then bound nothing. */
bool lsp_are_few(const lspia_model *model, int64_t points) {
    return model->spline.trim_loops == 0 &&
           points <= POINTS_A_CELL * lsp_space_cells(&model->space);
}

static bool is_wanted(const lsp_block *block, int64_t i, double negligible) {
    return negligible == 0 || block->notes[LSP_NOTE_DISTANCES][i] > negligible;
}

/* No foot is further than the one downhill from the point's parameters. */
static void set_ball(const lsp_search *search, const double q[3], const double t[2], double slack,
                     double ball[4]) {
    lsp_sub3(q, search->origin, ball);
    ball[3] = (1 + 1e-6) * sqrt(lsp_nearest_local(search, ball, t).squared) + slack;
}

/* `points` is [job->count][3], and `balls` [job->count] or NULL. */
static lspia_status prepare(lsp_projection *job, const lspia_model *model, const lsp_block *block,
                            double negligible, double *points, double (*balls)[4],
                            lspia_error *err) {
    double low[3], high[3];
    LSP_TRY(lsp_search_create(&job->search, model, false, err));
    const double slack =
        1e-9 * lsp_model_box(model, low, high) + 1e-13 * lsp_norm3(job->search.origin);
    for (int64_t i = 0, k = 0; k < job->count; i++) {
        if (!is_wanted(block, i, negligible))
            continue;
        double t[2];
        lsp_sample_params(&block->rows, i, t);
        for (int c = 0; c < 3; c++)
            points[3 * k + c] = c < model->dim ? lsp_column_at(&block->rows.coords[c], i) : 0;
        if (balls)
            set_ball(&job->search, points + 3 * k, t, slack, balls[k]);
        k++;
    }
    return lsp_search_add_hierarchy(&job->search, model,
                                    balls ? &(lsp_focus){job->count, balls} : NULL, err);
}

lspia_status lsp_find_few_distances(lsp_device device, const lspia_model *model,
                                    const lsp_block *block, double negligible, lspia_error *err) {
    int64_t count = 0;
    for (int64_t i = 0; i < block->rows.count; i++)
        count += is_wanted(block, i, negligible);
    if (count == 0)
        return LSPIA_OK;
    const bool few = lsp_are_few(model, count);
    double *points = lsp_alloc(count, (few ? 8 : 4) * sizeof *points);
    if (!points)
        return LSP_NO_MEMORY(err, "the distances");
    lsp_projection job = {.count = count,
                          .points = {points, 3, 1, LSPIA_HOST},
                          .params = negligible == 0 ? block->notes[LSP_NOTE_FEET] : NULL,
                          .distances = points + 3 * count};
    lspia_status status = prepare(&job, model, block, negligible, points,
                                  few ? (double(*)[4])(points + 4 * count) : NULL, err);
    if (status == LSPIA_OK)
        status = device.backend->project(device.work, &job, err);
    for (int64_t i = 0, k = 0; status == LSPIA_OK && k < count; i++)
        if (is_wanted(block, i, negligible))
            block->notes[LSP_NOTE_DISTANCES][i] = job.distances[k++];
    lsp_search_release(&job.search);
    lsp_free(points);
    return status;
}
