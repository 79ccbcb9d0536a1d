/* Nearest points on several patches. Each point tries the likeliest patch, and then every other
 * whose bounds come nearer than that. A hierarchy of boxes finds both, and the backend takes all
 * the points of a patch at once. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "fit/project.h"
#include "mesh/boxes.h"
#include "spline/eval.h"
#include "spline/shell.h"

/* Far from the shell a point may try every patch, so the rows go in runs of about so many tries. */
enum { TRIES_A_RUN = 1 << 24 };

/* A box along the patch's own directions, about its middle. */
typedef struct {
    double middle[3], axis[3][3], low[3], high[3];
} bounds;

typedef struct {
    lsp_device device;
    const lspia_model *shell;
    const lsp_projection *job;
    const lspia_options *options;
    lspia_error *err;
    double centre[3], size; /* The frame of the boxes. */
    lsp_boxes boxes;
    bounds *of;     /* [patches] */
    int32_t *first; /* [count]: the patch that each point tries first, or -1. */
    int64_t *start; /* [count + 1]: where its tries start among all. */
    int64_t *ends;  /* [patches + 1]: where each patch's end in a run. */
    double *some;   /* [count][6]: the places, parameters and distances of one patch's. */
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
        for (int a = 0; a < 3; a++) {
            b.low[a] = fmin(b.low[a], lsp_dot3(offset, b.axis[a]));
            b.high[a] = fmax(b.high[a], lsp_dot3(offset, b.axis[a]));
        }
    }
    return b;
}

static void to_frame(const projector *p, const double q[3], double margin, double out[3]) {
    for (int c = 0; c < 3; c++)
        out[c] = (q[c] - p->centre[c]) / p->size + margin;
}

static void box_patches(projector *p) {
    double ends[2][3], corner[3];
    p->size = lsp_model_box(p->shell, ends[0], ends[1]) + 1e-300;
    for (int c = 0; c < 3; c++)
        p->centre[c] = ends[0][c] / 2 + ends[1][c] / 2;
    for (int32_t k = 0; k < p->boxes.count; k++) {
        p->of[k] = bounds_of(p->shell->spline.patches[k]);
        p->boxes.items[k] = (lsp_boxed){lsp_box_empty(), k};
        lsp_model_box(p->shell->spline.patches[k], ends[0], ends[1]);
        for (int end = 0; end < 2; end++) {
            to_frame(p, ends[end], end ? 1e-6 : -1e-6, corner); /* For the boxes' rounding. */
            lsp_box_widen(&p->boxes.items[k].box, corner);
        }
    }
    lsp_boxes_build(&p->boxes);
}

static void read_point(const lsp_projection *job, int64_t i, double q[3]) {
    for (int c = 0; c < 3; c++)
        q[c] = job->points.data[i * job->points.row_stride + c * job->points.column_stride];
}

/* One point's look at the patches. */
typedef struct {
    const projector *p;
    double q[3];
    double squared; /* How far it looks, in the frame. */
    int32_t first;
    int32_t *rivals; /* Or NULL, to count them only. */
    int64_t count;
} query;

/* The squared distance from a patch's bounds, and a share of that from its middle. */
static double squared_to(const query *s, int32_t patch, double share) {
    const bounds *b = &s->p->of[patch];
    double offset[3], squared = 0;
    lsp_sub3(s->q, b->middle, offset);
    for (int a = 0; a < 3; a++) {
        const double along = lsp_dot3(offset, b->axis[a]);
        const double beyond = LSP_MAX(LSP_MAX(b->low[a] - along, along - b->high[a]), 0);
        squared += beyond * beyond + share * along * along;
    }
    return squared / (s->p->size * s->p->size);
}

static void offer_first(void *context, int32_t patch) {
    query *s = context;
    const double squared = squared_to(s, patch, 0.01);
    if (squared < s->squared) {
        s->squared = squared;
        s->first = patch;
    }
}

static void offer_rival(void *context, int32_t patch) {
    query *s = context;
    if (patch == s->first || !(squared_to(s, patch, 0) < s->squared))
        return;
    if (s->rivals)
        s->rivals[s->count] = patch;
    s->count++;
}

static query look(const projector *p, int64_t i, query s, void (*offer)(void *, int32_t)) {
    double framed[3];
    read_point(p->job, i, s.q);
    to_frame(p, s.q, 0, framed);
    if (isfinite(lsp_dot3(framed, framed)))
        lsp_boxes_visit(&p->boxes, framed, &s.squared, offer, &s);
    else
        s.first = -1;
    return s;
}

static void choose_first(const projector *p, int64_t i) {
    p->first[i] = look(p, i, (query){p, .squared = INFINITY}, offer_first).first;
    p->job->distances[i] = NAN;
    for (int a = 0; p->job->params && a < 2; a++)
        p->job->params[2 * i + a] = NAN;
}

/* Returns how many patches row i is to try, and lists them in `tries` unless that is NULL. */
static int64_t list_tries(const projector *p, int64_t i, bool first, int32_t *tries) {
    if (first && tries)
        *tries = p->first[i];
    if (first)
        return p->first[i] >= 0;
    const double reach = 1.000001 * p->job->distances[i] / p->size;
    const query s = {p, .squared = reach * reach, .first = p->first[i], .rivals = tries};
    return look(p, i, s, offer_rival).count;
}

static lspia_status try_patch(const projector *p, int32_t patch, const int64_t *rows,
                              int64_t count) {
    const lsp_projection *all = p->job;
    lsp_projection job = {.count = count,
                          .points = {p->some, 3, 1},
                          .params = p->some + 3 * count,
                          .distances = p->some + 5 * count};
    for (int64_t k = 0; k < count; k++)
        read_point(all, rows[k], p->some + 3 * k);
    LSP_TRY(lsp_search_create(&job.search, p->shell->spline.patches[patch], true, p->err));
    const lspia_status status = p->device.backend->project(p->device.work, &job, p->err);
    lsp_search_release(&job.search);
    for (int64_t k = 0; status == LSPIA_OK && k < count; k++) {
        const int64_t i = rows[k];
        if (patch != p->first[i] && !(fabs(job.distances[k]) < fabs(all->distances[i])))
            continue;
        all->distances[i] = job.distances[k];
        if (all->params) {
            all->params[2 * i] = lsp_shell_u((lsp_place){patch, {job.params[2 * k]}});
            all->params[2 * i + 1] = job.params[2 * k + 1];
        }
    }
    return status;
}

/* Puts the `rows` of the tries of those from `begin` to `end` in the order of their patches. */
static void sort_tries(const projector *p, bool first, int64_t begin, int64_t end, int32_t *tries,
                       int64_t *rows) {
    const int64_t *start = p->start;
#pragma omp parallel for num_threads(lsp_thread_count(p->options->threads))
    for (int64_t i = begin; i < end; i++)
        if (start[i] < start[i + 1])
            list_tries(p, i, first, tries + (start[i] - start[begin]));
    memset(p->ends, 0, (size_t)(p->boxes.count + 1) * sizeof *p->ends);
    for (int64_t k = 0; k < start[end] - start[begin]; k++)
        p->ends[tries[k] + 1]++;
    for (int32_t patch = 0; patch < p->boxes.count; patch++)
        p->ends[patch + 1] += p->ends[patch];
    for (int64_t i = begin; i < end; i++)
        for (int64_t k = start[i]; k < start[i + 1]; k++)
            rows[p->ends[tries[k - start[begin]]]++] = i;
}

static lspia_status try_run(const projector *p, bool first, int64_t begin, int64_t end) {
    const int64_t count = p->start[end] - p->start[begin];
    int32_t *tries = lsp_alloc(count, sizeof *tries);
    int64_t *rows = lsp_alloc(count, sizeof *rows), done = 0;
    lspia_status status = tries && rows ? LSPIA_OK : LSP_NO_MEMORY(p->err, "the distances");
    if (status == LSPIA_OK)
        sort_tries(p, first, begin, end, tries, rows);
    for (int32_t patch = 0; status == LSPIA_OK && done < count; done = p->ends[patch++]) {
        const double share = (double)(p->start[begin] + done) / (double)p->start[p->job->count];
        status = lsp_report_progress(p->options->progress, p->options->progress_user, "distances",
                                     patch, (!first + share) / 2, p->err);
        if (status == LSPIA_OK && p->ends[patch] > done)
            status = try_patch(p, patch, rows + done, p->ends[patch] - done);
    }
    lsp_free(tries);
    lsp_free(rows);
    return status;
}

static lspia_status try_all(const projector *p, bool first) {
    const int64_t count = p->job->count;
#pragma omp parallel for num_threads(lsp_thread_count(p->options->threads))
    for (int64_t i = 0; i < count; i++)
        p->start[i + 1] = list_tries(p, i, first, NULL);
    for (int64_t i = 0; i < count; i++)
        p->start[i + 1] += p->start[i];
    for (int64_t begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && p->start[end] - p->start[begin] < TRIES_A_RUN)
            end++;
        LSP_TRY(try_run(p, first, begin, end));
    }
    return LSPIA_OK;
}

static lspia_status run(projector *p) {
    box_patches(p);
#pragma omp parallel for num_threads(lsp_thread_count(p->options->threads))
    for (int64_t i = 0; i < p->job->count; i++)
        choose_first(p, i);
    LSP_TRY(try_all(p, true));
    return try_all(p, false);
}

lspia_status lsp_project_on_shell(lsp_device device, const lspia_model *shell,
                                  const lsp_projection *job, const lspia_options *options,
                                  lspia_error *err) {
    if (job->points.memory != LSPIA_HOST)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "distances to several patches need the points in host memory");
    const int32_t patches = (int32_t)shell->spline.patch_count;
    projector p = {device,
                   shell,
                   job,
                   options,
                   err,
                   .of = lsp_alloc(patches, sizeof(bounds)),
                   .first = lsp_alloc(job->count, sizeof(int32_t)),
                   .start = lsp_alloc_zero(job->count + 1, sizeof(int64_t)),
                   .ends = lsp_alloc(patches + 1, sizeof(int64_t)),
                   .some = lsp_alloc(job->count, sizeof(double[6]))};
    const lspia_status status =
        lsp_boxes_allocate(&p.boxes, patches) && p.of && p.first && p.start && p.ends && p.some
            ? run(&p)
            : LSP_NO_MEMORY(err, "the distances");
    void *const arrays[] = {p.of, p.first, p.start, p.ends, p.some};
    for (size_t k = 0; k < LSP_COUNT(arrays); k++)
        lsp_free(arrays[k]);
    lsp_boxes_release(&p.boxes);
    return status;
}
