/* Nearest points on several patches. Each point tries the patch whose middle is nearest, and then
 * every other whose bounds come nearer than that. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "fit/project.h"
#include "spline/eval.h"
#include "spline/shell.h"

/* A box along the patch's own directions, about its middle. */
typedef struct {
    double middle[3], axis[3][3], low[3], high[3], radius;
} bounds;

typedef struct {
    lsp_device device;
    const lspia_model *shell;
    const lsp_projection *job;
    lspia_error *err;
    bounds *of;     /* [patches] */
    int32_t *first; /* [count]: the patch that each point tries first, or -1. */
    int64_t *rows;  /* [count]: those that try the patch at hand, */
    double *some;   /* [count][6]: and their places, parameters and distances. */
} projector;

static bounds bounds_of(const lspia_model *patch) {
    bounds b = {.axis = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    lsp_jet jet;
    double normal[3], offset[3];
    lsp_model_jet(patch, 0.5, 0.5, 1, 1, &jet);
    lsp_cross3(jet.d[1][0], jet.d[0][1], normal);
    const bool regular =
        lsp_normalize3(normal) > 1e-6 * lsp_norm3(jet.d[0][1]) * lsp_normalize3(jet.d[1][0]);
    for (int c = 0; c < 3; c++) {
        b.middle[c] = jet.d[0][0][c];
        b.axis[0][c] = regular ? jet.d[1][0][c] : b.axis[0][c];
        b.axis[1][c] = regular ? normal[c] : b.axis[1][c];
    }
    lsp_cross3(b.axis[0], b.axis[1], b.axis[2]);
    for (int64_t k = 0; k < lsp_space_stored(&patch->space); k++) {
        lsp_sub3(patch->control + 3 * k, b.middle, offset);
        b.radius = fmax(b.radius, lsp_norm3(offset));
        for (int a = 0; a < 3; a++) {
            b.low[a] = fmin(b.low[a], lsp_dot3(offset, b.axis[a]));
            b.high[a] = fmax(b.high[a], lsp_dot3(offset, b.axis[a]));
        }
    }
    return b;
}

static void offset_of(const lsp_projection *job, int64_t i, const double from[3], double out[3]) {
    for (int c = 0; c < 3; c++)
        out[c] =
            job->points.data[i * job->points.row_stride + c * job->points.column_stride] - from[c];
}

static bool may_be_nearer(const projector *p, const bounds *b, int64_t i) {
    const double distance = fabs(p->job->distances[i]), reach = b->radius + distance;
    double offset[3], squared = 0;
    offset_of(p->job, i, b->middle, offset);
    if (!(lsp_dot3(offset, offset) < reach * reach))
        return false;
    for (int a = 0; a < 3; a++) {
        const double along = lsp_dot3(offset, b->axis[a]);
        squared += pow(fmax(fmax(b->low[a] - along, along - b->high[a]), 0), 2);
    }
    return squared < distance * distance;
}

static void choose_first(const projector *p, int64_t i) {
    double least = INFINITY, offset[3];
    p->first[i] = -1;
    for (int32_t k = 0; k < p->shell->spline.patch_count; k++) {
        offset_of(p->job, i, p->of[k].middle, offset);
        if (lsp_dot3(offset, offset) < least) {
            least = lsp_dot3(offset, offset);
            p->first[i] = k;
        }
    }
    p->job->distances[i] = NAN;
    for (int a = 0; p->job->params && a < 2; a++)
        p->job->params[2 * i + a] = NAN;
}

static lspia_status try_patch(const projector *p, int32_t patch, bool first) {
    const lsp_projection *all = p->job;
    lsp_projection job = {.points = {p->some, 3, 1},
                          .params = p->some + 3 * all->count,
                          .distances = p->some + 5 * all->count};
    for (int64_t i = 0; i < all->count; i++)
        if (p->first[i] == patch ? first : !first && may_be_nearer(p, &p->of[patch], i)) {
            offset_of(all, i, (double[]){0, 0, 0}, p->some + 3 * job.count);
            p->rows[job.count++] = i;
        }
    if (job.count == 0)
        return LSPIA_OK;
    LSP_TRY(lsp_search_create(&job.search, p->shell->spline.patches[patch], true, p->err));
    const lspia_status status = p->device.backend->project(p->device.work, &job, p->err);
    lsp_search_release(&job.search);
    for (int64_t k = 0; status == LSPIA_OK && k < job.count; k++) {
        const int64_t i = p->rows[k];
        if (!first && !(fabs(job.distances[k]) < fabs(all->distances[i])))
            continue;
        all->distances[i] = job.distances[k];
        if (all->params) {
            all->params[2 * i] = lsp_shell_u((lsp_place){patch, {job.params[2 * k]}});
            all->params[2 * i + 1] = job.params[2 * k + 1];
        }
    }
    return status;
}

static lspia_status run(const projector *p, const lspia_options *options) {
    const int64_t patches = p->shell->spline.patch_count;
    for (int32_t k = 0; k < patches; k++)
        p->of[k] = bounds_of(p->shell->spline.patches[k]);
#pragma omp parallel for num_threads(lsp_thread_count(options->threads))
    for (int64_t i = 0; i < p->job->count; i++)
        choose_first(p, i);
    for (int64_t k = 0; k < 2 * patches; k++) {
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "distances", k,
                                    (double)k / (2 * (double)patches), p->err));
        LSP_TRY(try_patch(p, (int32_t)(k % patches), k < patches));
    }
    return LSPIA_OK;
}

lspia_status lsp_project_on_shell(lsp_device device, const lspia_model *shell,
                                  const lsp_projection *job, const lspia_options *options,
                                  lspia_error *err) {
    if (job->points.memory != LSPIA_HOST)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "distances to several patches need the points in host memory");
    const projector p = {device,
                         shell,
                         job,
                         err,
                         lsp_alloc(shell->spline.patch_count, sizeof(bounds)),
                         lsp_alloc(job->count, sizeof(int32_t)),
                         lsp_alloc(job->count, sizeof(int64_t)),
                         lsp_alloc(job->count, sizeof(double[6]))};
    const lspia_status status = p.of && p.first && p.rows && p.some
                                    ? run(&p, options)
                                    : LSP_NO_MEMORY(err, "the distances");
    lsp_free(p.of);
    lsp_free(p.first);
    lsp_free(p.rows);
    lsp_free(p.some);
    return status;
}
