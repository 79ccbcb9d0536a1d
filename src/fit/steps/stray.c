/* A model strays where it lies far outside the box of the points around that parameter. The wider
 * the gap there, the more points count as around, so a slope, a step or a bridged hole is no stray.
 * The boxes are kept on a lattice, which is halved until each probe has found points. */
#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"
#include "fit/steps/support.h"
#include "spline/eval.h"
#include "spline/loops.h"
#include "spline/trim.h"

enum { MIN_STEPS = 8, AROUND = 4 };

typedef struct {
    double low[3], high[3];
} box;

static const box EMPTY = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

typedef struct {
    const lspia_model *model;
    lsp_lattice lattice;
    int first;       /* The coordinates before it are the parameters of a height fit. */
    double error;    /* The largest at a point. */
    double least;    /* No shorter distance counts. */
    int32_t size[2]; /* Of `boxes`, each of which covers 2^level nodes each way. */
    int level;
    box *boxes;
    bool *waiting; /* [nodes]: probes that have found no points yet. */
} search;

static void widen(box *own, const box *other) {
    for (int c = 0; c < 3; c++) {
        own->low[c] = LSP_MIN(own->low[c], other->low[c]);
        own->high[c] = LSP_MAX(own->high[c], other->high[c]);
    }
}

static box box_around(const search *s, int32_t i, int32_t j, int reach) {
    const int32_t at[2] = {i >> s->level, j >> s->level};
    int32_t lines[2][2 * AROUND + 1], count[2] = {0, 0};
    for (int a = 0; a < 2; a++)
        for (int32_t k = at[a] - reach; k <= at[a] + reach; k++)
            if (k >= 0 && k < s->size[a])
                lines[a][count[a]++] = k;
            else if (s->lattice.space->axis[a].periodic)
                lines[a][count[a]++] = (k + AROUND * s->size[a]) % s->size[a];
    box all = EMPTY;
    for (int32_t a = 0; a < count[0]; a++)
        for (int32_t b = 0; b < count[1]; b++)
            widen(&all, &s->boxes[lines[0][a] * s->size[1] + lines[1][b]]);
    return all;
}

static void halve(search *s) {
    const int32_t rows = s->size[0], columns = s->size[1];
    s->size[0] = (rows + 1) / 2;
    s->size[1] = (columns + 1) / 2;
    s->level++;
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++) {
            const box own = s->boxes[i * columns + j];
            s->boxes[i * columns + j] = EMPTY;
            widen(&s->boxes[i / 2 * s->size[1] + j / 2], &own);
        }
}

static double diagonal(const search *s, const box *b) {
    double length = 0;
    for (int c = s->first; c < 3; c++)
        length = hypot(length, b->high[c] - b->low[c]);
    return length;
}

static double distance_to(const search *s, const box *b, const double point[3]) {
    double square = 0;
    for (int c = s->first; c < 3; c++) {
        const double beyond = LSP_MAX(b->low[c] - point[c], point[c] - b->high[c]);
        square += beyond > 0 ? beyond * beyond : 0;
    }
    return sqrt(square);
}

/* How far the model strays at a node that has the points of `near` beside it, or 0. */
static double stray_at(const search *s, int32_t i, int32_t j, const box *near) {
    double point[3] = {0, 0, 0};
    lsp_model_point(s->model, lsp_lattice_param(&s->lattice, 0, i),
                    lsp_lattice_param(&s->lattice, 1, j), point);
    if (distance_to(s, near, point) <= s->error + s->least)
        return 0;
    const box around = box_around(s, i, j, AROUND);
    const double distance = distance_to(s, &around, point);
    return distance > s->error + fmax(s->least, LSP_STRAY_OF_NEIGHBOURS * diagonal(s, &around))
               ? distance
               : 0;
}

static double farthest_stray(search *s) {
    const int32_t rows = s->size[0], columns = s->size[1];
    double farthest = 0;
    for (;; halve(s)) {
        for (int32_t i = 0; i < rows; i++)
            for (int32_t j = 0; j < columns; j++) {
                if (!s->waiting[i * columns + j])
                    continue;
                const box near = box_around(s, i, j, 1);
                if (near.low[0] > near.high[0])
                    continue;
                s->waiting[i * columns + j] = false;
                farthest = fmax(farthest, stray_at(s, i, j, &near));
            }
        if (s->size[0] * s->size[1] == 1)
            return farthest;
    }
}

/* Returns the box of them all. */
static box place_points(const search *s, const lsp_samples *sample) {
    box all = EMPTY;
    for (int64_t node = 0; node < lsp_lattice_nodes(&s->lattice); node++)
        s->boxes[node] = EMPTY;
    for (int64_t i = 0; i < sample->count; i++) {
        const lsp_sample point = lsp_sample_at(sample, i);
        if (!(point.weight > 0))
            continue;
        box own = {{0}, {0}};
        for (int c = 0; c < sample->dim; c++)
            own.low[c] = own.high[c] = lsp_column_at(&sample->coords[c], i);
        widen(&s->boxes[lsp_lattice_node(&s->lattice, point.t)], &own);
        widen(&all, &own);
    }
    return all;
}

static lspia_status probe_shown_part(const search *s, lspia_error *err) {
    lspia_spline shown = s->model->spline;
    if (!shown.trim_loops)
        lsp_set_trim(&shown, lsp_support_of(&shown));
    lsp_trim_index index;
    LSP_TRY(lsp_trim_index_create(&index, &shown, err));
    for (int32_t i = 0; i < s->size[0]; i++)
        for (int32_t j = 0; j < s->size[1]; j++)
            s->waiting[i * s->size[1] + j] = lsp_trim_index_contains(
                &index, lsp_lattice_param(&s->lattice, 0, i), lsp_lattice_param(&s->lattice, 1, j));
    lsp_trim_index_release(&index);
    return LSPIA_OK;
}

static lspia_status find_stray(search *s, const lsp_samples *sample, double *stray,
                               lspia_error *err) {
    for (int a = 0; a < 2; a++)
        s->size[a] = s->lattice.steps[a] + 1;
    s->boxes = lsp_alloc(lsp_lattice_nodes(&s->lattice), sizeof *s->boxes);
    s->waiting = lsp_alloc(lsp_lattice_nodes(&s->lattice), sizeof *s->waiting);
    if (!s->boxes || !s->waiting)
        return LSP_NO_MEMORY(err, "the boxes of the points");
    LSP_TRY(probe_shown_part(s, err));
    const box all = place_points(s, sample);
    const double share = s->first > 0 ? LSP_STRAY_OF_HEIGHTS : LSP_STRAY_OF_SIZE;
    s->least = share * diagonal(s, &all);
    if (s->least > 0) /* Equal heights give no scale. */
        *stray = farthest_stray(s);
    return LSPIA_OK;
}

lspia_status lsp_step_find_stray(lsp_engine *engine, const lsp_samples *sample, lspia_error *err) {
    const lsp_space *space = &engine->layout.space;
    const double cells[2] = {(double)lsp_axis_cells(&space->axis[0]),
                             (double)lsp_axis_cells(&space->axis[1])};
    const double probes = fmin(LSP_STRAY_PROBES_A_CELL * cells[0] * cells[1] + LSP_MIN_STRAY_PROBES,
                               LSP_MAX_STRAY_PROBES);
    lspia_model *model = NULL;
    LSP_TRY(lsp_engine_measure(engine, err));
    LSP_TRY(lsp_engine_model(engine, &model, err));
    search s = {.model = model,
                .lattice = lsp_lattice_of(space, cells, probes, MIN_STEPS),
                .first = lsp_engine_fits_heights(engine) ? model->dim - 1 : 0,
                .error = engine->errors.max};
    const lspia_status status = find_stray(&s, sample, &engine->found.stray, err);
    lsp_free(s.boxes);
    lsp_free(s.waiting);
    lspia_model_destroy(model);
    return status;
}
