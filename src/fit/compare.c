/* lspia_model_compare(): normal or vertical distances, and the points beyond the model's edge. It
 * is a series of passes, so on a GPU only tallies come back, and the arrays that were asked for. */
#include <inttypes.h>
#include <stddef.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "fit/engine/backends.h"
#include "fit/project.h"
#include "spline/eval.h"
#include "spline/shell.h"

/* Where a model is no graph, noise alone carries a point this many median distances beyond its
 * edge, but never this share of its size. */
static const double NOISE_MEDIANS = 3, MAX_OVERHANG = 1e-3;

typedef struct {
    const lspia_model *model;
    lspia_model *flat; /* Or NULL. The model in its true proportions, which `globe` gives. */
    lsp_flattening globe;
    lsp_shadow shadow;
    lspia_points points;
    lspia_options options;
    lspia_comparison *out;
    lspia_warnings *warnings;

    lsp_feed feed;                 /* Of all the rows, finite or not. */
    lsp_notes own[LSP_NOTE_COUNT]; /* The caller's arrays, where they serve as its notes. */
    lsp_notes *restated;           /* Or NULL: see lsp_restating. */
} comparer;

static const lspia_model *true_model(const comparer *c) {
    return c->flat ? c->flat : c->model;
}

/* An affine map of the control points is that map of the model. */
static lspia_status flatten_model(comparer *c, lspia_error *err) {
    LSP_TRY(lsp_model_need_one(c->model, "longitudes", err));
    double low[3], high[3];
    lsp_model_box(c->model, low, high);
    c->globe = (lsp_flattening){.wraps = true, .meridian = lsp_model_meridian(c->model)};
    lsp_globe_scale((low[1] + high[1]) / 2, c->model->dim, c->globe.scale);
    LSP_TRY(lspia_model_create(&c->model->spline, &c->flat, err));
    for (int64_t k = 0; k < lsp_space_stored(&c->model->space); k++)
        for (int a = 0; a < 2; a++)
            c->flat->control[k * c->model->dim + a] *= c->globe.scale[a];
    c->flat->spline.geographic = false;
    return LSPIA_OK;
}

/* `array` is the caller's, or NULL. */
static lspia_status add_note(comparer *c, lsp_note note, int width, double *array,
                             lspia_error *err) {
    if (!array || c->feed.resident)
        return lsp_notes_create(&c->feed, width, &c->feed.notes[note], err);
    c->own[note] = (lsp_notes){.resident = array, .width = width, .holders = 1};
    lsp_notes_assign(&c->feed.notes[note], &c->own[note]);
    return LSPIA_OK;
}

/* Several patches are searched one by one, and the host deals the points out to them. */
static lspia_status fill_feed(comparer *c, lspia_error *err) {
    lsp_feed *feed = &c->feed;
    lsp_samples *rows = &feed->source.samples;
    feed->resident = !lsp_is_shell(c->model) && lsp_feed_has_room(feed);
    if (lsp_samples_on_device(rows) && !feed->resident)
        LSP_TRY(lsp_feed_fetch(feed, NULL, rows->count, rows, &feed->host_copy, err));
    if (!lsp_samples_on_device(rows) && feed->resident)
        rows->stream = feed->device.backend->residence->stream(feed->device.work);
    feed->samples = *rows;
    LSP_TRY(add_note(c, LSP_NOTE_FEET, feed->param_dim, c->out->params, err));
    LSP_TRY(add_note(c, LSP_NOTE_DISTANCES, 1, c->out->distances, err));
    return add_note(c, LSP_NOTE_BEYOND, 1, NULL, err);
}

static lspia_status search_block(void *context, const lsp_block *block, lspia_error *err) {
    const comparer *c = context;
    const lsp_column *coords = block->rows.coords;
    lsp_projection job = {
        .count = block->rows.count,
        .points = {coords->data, coords->stride, coords[1].data - coords->data, coords->memory},
        .stream = block->rows.stream,
        .params = block->notes[LSP_NOTE_FEET],
        .distances = block->notes[LSP_NOTE_DISTANCES]};
    if (c->restated)
        job.points = (lspia_array){lsp_notes_data(c->restated), 3, 1, coords->memory};
    if (lsp_is_shell(c->model))
        return lsp_project_on_shell(c->feed.device, c->model, &job, &c->options, err);
    LSP_TRY(lsp_search_create(&job.search, true_model(c), true, err));
    const lspia_status status =
        lsp_project_on_device(c->feed.device, &job, &c->options, "distances", err);
    lsp_search_release(&job.search);
    return status;
}

/* Notes true distances: of all the rows, or of those that are marked and NaN for the others. */
static lspia_status search(comparer *c, bool only_beyond, lspia_error *err) {
    if (only_beyond || c->flat) {
        LSP_TRY(lsp_notes_create(&c->feed, 3, &c->restated, err));
        lsp_restating r = {c->globe, lsp_notes_data(c->restated),
                           only_beyond ? lsp_notes_data(c->feed.notes[LSP_NOTE_BEYOND]) : NULL};
        LSP_TRY(lsp_pass_run(&c->feed, &(lsp_pass){.rule = LSP_ROWS_RESTATE, .context = &r}, err));
    }
    lsp_pass pass = {.visit = search_block, .anywhere = true, .context = c};
    const lspia_status status = lsp_pass_run(&c->feed, &pass, err);
    lsp_notes_assign(&c->restated, NULL);
    return status;
}

/* sums  [LSP_LOOK_SUMS] out */
static lspia_status look(comparer *c, lsp_row_rule rule, double *sums, lspia_error *err) {
    lsp_pass pass = {.rule = rule, .tally = {sums, LSP_LOOK_SUMS}, .context = &c->shadow};
    LSP_TRY(lsp_pass_run(&c->feed, &pass, err));
    if (sums[LSP_LOOK_FOLDS] > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the model has more than one height in places, so there is no vertical "
                        "distance: use --distance normal");
    return LSPIA_OK;
}

/* The search writes every row, so the heights come after it. Only a graph can mark its rows
 * without finding them. */
static lspia_status measure_heights(comparer *c, lspia_error *err) {
    double sums[LSP_LOOK_SUMS];
    LSP_TRY(look(c, c->shadow.is_graph ? LSP_ROWS_SHADOW : LSP_ROWS_LOOK, sums, err));
    if (sums[LSP_LOOK_BEYOND] > 0)
        LSP_TRY(search(c, true, err));
    else if (!c->shadow.is_graph)
        return LSPIA_OK;
    return look(c, LSP_ROWS_LOOK, sums, err);
}

/* The figures of the rows that are `counted`, with the quantile at `share` as their `p95`. */
static lspia_status sum_up(comparer *c, int counted, double share, lspia_distances *figures,
                           lspia_error *err) {
    double sums[LSP_COUNTING_SUMS], maxima[2];
    lsp_pass pass = {.rule = LSP_ROWS_COMPARED,
                     .rewrites = LSP_NOTE_WEIGHTS,
                     .tally = {sums, LSP_COUNTING_SUMS, maxima, 2},
                     .context = &counted};
    LSP_TRY(lsp_pass_run(&c->feed, &pass, err));
    if (isfinite(maxima[1]))
        return LSP_FAIL(err, LSPIA_ERR_DATA, "point %" PRId64 " has a negative weight",
                        1 - (int64_t)maxima[1]);
    c->feed.weighted = (int64_t)sums[LSP_SUM_COUNTED];
    c->out->measured = (int64_t)sums[LSP_SUM_MEASURED];
    c->out->outside = (int64_t)sums[LSP_SUM_BEYOND];
    *figures = lsp_distance_figures(sums, maxima[0]);
    return lsp_pass_quantile(&c->feed, share, &figures->p95, err);
}

static void mark_shell_overhang(const void *context, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    (void)tally;
    const lsp_edge_test *test = context;
    block->notes[LSP_NOTE_BEYOND][i] = 0;
    if (!(fabs(block->notes[LSP_NOTE_DISTANCES][i]) > test->slack))
        return;
    const double *foot = block->notes[LSP_NOTE_FEET] + 2 * i;
    lsp_place to = lsp_shell_place(test->shell, foot[0], foot[1]);
    lsp_jet jet;
    double offset[3];
    lsp_model_jet(test->shell, foot[0], foot[1], 1, 1, &jet);
    lsp_read_point(block, i, offset);
    lsp_sub3(offset, jet.d[0][0], offset);
    if (!lsp_step_aside(offset, jet.d[1][0], jet.d[0][1], 2, test->slack, to.uv))
        return;
    for (int32_t side = 4 * to.patch; side < 4 * to.patch + 4; side++)
        if (test->shell->sides[side].twin < 0 && lsp_side_in(side, to.uv) < 0)
            block->notes[LSP_NOTE_BEYOND][i] = 1;
}

static lspia_status mark_overhangs(comparer *c, lspia_error *err) {
    lspia_distances median;
    LSP_TRY(sum_up(c, LSP_COUNT_ALIKE, 0.5, &median, err));
    double low[3], high[3];
    const double size = lsp_model_box(true_model(c), low, high);
    lsp_edge_test test = {
        .globe = c->globe,
        .slack = fmin(fmax(NOISE_MEDIANS * median.p95, 1e-6 * size), MAX_OVERHANG * size)};
    if (lsp_is_shell(c->model)) {
        test.shell = c->model;
        return lsp_pass_run(&c->feed, &(lsp_pass){.each = mark_shell_overhang, .context = &test},
                            err);
    }
    lspia_status status = lsp_trim_index_create(&test.face, &c->model->spline, err);
    if (status == LSPIA_OK)
        status = lsp_search_create(&test.search, true_model(c), false, err);
    if (status == LSPIA_OK)
        status =
            lsp_pass_run(&c->feed, &(lsp_pass){.rule = LSP_ROWS_OVERHANGS, .context = &test}, err);
    lsp_search_release(&test.search);
    lsp_trim_index_release(&test.face);
    return status;
}

static lspia_status measure(comparer *c, lspia_error *err) {
    if (c->out->distance == LSPIA_DISTANCE_VERTICAL)
        return measure_heights(c, err);
    LSP_TRY(search(c, false, err));
    double sums[LSP_LOOK_SUMS];
    return c->shadow.is_graph ? look(c, LSP_ROWS_SHADOW, sums, err) : mark_overhangs(c, err);
}

/* Copies the note's entries from `first` on to `array`, unless they are there or not wanted. */
static lspia_status hand_over(const lsp_feed *feed, lsp_note note, int64_t first, int64_t rows,
                              double *array, lspia_error *err) {
    const lsp_column column = {lsp_notes_data(feed->notes[note]) + first, 1,
                               feed->resident ? LSPIA_DEVICE : LSPIA_HOST};
    if (!array || array == column.data)
        return LSPIA_OK;
    return feed->device.backend->gather(feed->device.work, column, NULL,
                                        rows * feed->notes[note]->width, feed->samples.stream,
                                        array, err);
}

static lspia_status hand_over_marks(const lsp_feed *feed, uint8_t *beyond, lspia_error *err) {
    const int64_t count = feed->source.count, step = LSP_MIN(count, LSP_SMALL_CLOUD);
    double *marks = lsp_alloc(step, sizeof *marks);
    lspia_status status = marks ? LSPIA_OK : LSP_NO_MEMORY(err, "the distances");
    for (int64_t first = 0; status == LSPIA_OK && first < count; first += step) {
        const int64_t rows = LSP_MIN(step, count - first);
        status = hand_over(feed, LSP_NOTE_BEYOND, first, rows, marks, err);
        for (int64_t i = 0; status == LSPIA_OK && i < rows; i++)
            beyond[first + i] = marks[i] != 0;
    }
    lsp_free(marks);
    return status;
}

static lspia_status run_passes(comparer *c, lspia_error *err) {
    lspia_comparison *out = c->out;
    LSP_TRY(fill_feed(c, err));
    LSP_TRY(measure(c, err));
    LSP_TRY(sum_up(c, LSP_COUNT_ALL, 0.95, &out->all, err));
    out->inside = out->all;
    if (out->outside > 0)
        LSP_TRY(sum_up(c, LSP_COUNT_INSIDE, 0.95, &out->inside, err));
    LSP_TRY(hand_over(&c->feed, LSP_NOTE_FEET, 0, c->points.count, out->params, err));
    LSP_TRY(hand_over(&c->feed, LSP_NOTE_DISTANCES, 0, c->points.count, out->distances, err));
    return out->beyond ? hand_over_marks(&c->feed, out->beyond, err) : LSPIA_OK;
}

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    comparer *c = context;
    const lspia_points *points = &c->points;
    const lsp_samples rows = lsp_samples_view(&(lspia_points){.count = points->count,
                                                              .dim = points->dim,
                                                              .coords = points->coords,
                                                              .weights = points->weights,
                                                              .stream = points->stream});
    const lsp_workload workload = lsp_search_workload(points);
    c->feed = (lsp_feed){.source = {.options = &c->options, .count = rows.count, .samples = rows},
                         .param_dim = c->model->space.param_dim};
    lsp_device device;
    LSP_TRY(lsp_device_open(&c->options, workload, &device, c->warnings, err));
    *gpu_is_optional = lsp_device_is_optional(device, &c->options, workload);
    c->feed.device = device;
    lspia_status status = LSPIA_OK;
    if (rows.count > 0)
        status = run_passes(c, err);
    lsp_notes_assign(&c->restated, NULL);
    lsp_feed_release(&c->feed);
    lsp_device_close(&device);
    return status;
}

static lspia_status compare(comparer *c, lspia_error *err) {
    const lspia_model *model = c->model;
    LSP_TRY(lsp_check_points_suit(model, &c->points, c->warnings, err));
    const bool geographic = model->spline.geographic || c->points.geographic;
    const bool is_graph = lsp_graph_of(model, &(lsp_height_graph){0});
    lspia_distance kind = c->options.distance;
    if (kind == LSPIA_DISTANCE_AUTO)
        kind = geographic && model->space.param_dim == 2 && is_graph ? LSPIA_DISTANCE_VERTICAL
                                                                     : LSPIA_DISTANCE_NORMAL;
    c->out->distance = kind;
    if (kind == LSPIA_DISTANCE_VERTICAL && model->dim != model->space.param_dim + 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--distance vertical needs a surface or a plane curve: leave it out");
    LSP_TRY(geographic ? flatten_model(c, err) : LSPIA_OK);
    if (is_graph || kind == LSPIA_DISTANCE_VERTICAL)
        LSP_TRY(lsp_shadow_cast(model, &c->shadow, err));
    LSP_TRY(lsp_retry_on_cpu(attempt, c, &c->options, c->warnings, err));
    if (c->out->outside > 0)
        lsp_warn(c->warnings,
                 "%" PRId64 " points lie outside the model's edge, and the overall figures and any "
                 "limit count their distances to that edge; the figures for the inside leave them "
                 "out",
                 c->out->outside);
    return LSPIA_OK;
}

lspia_status lspia_model_compare(const lspia_model *model, const lspia_points *points,
                                 const lspia_options *options, lspia_comparison *comparison,
                                 lspia_warnings *warnings, lspia_error *err) {
    if (!model || !points || !comparison || comparison->size < offsetof(lspia_comparison, measured))
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "lspia_model_compare needs a model, points, and a comparison with its size");
    const lspia_distances none = {NAN, NAN, NAN, NAN, NAN};
    lspia_comparison found = {comparison->size,   comparison->params, comparison->distances,
                              comparison->beyond, .all = none,        .inside = none};
    comparer c = {.model = model, .out = &found, .warnings = warnings};
    LSP_TRY(lsp_take_sized(&c.points, sizeof c.points, points, "lspia_points", err));
    LSP_TRY(lsp_take_sized(&c.options, sizeof c.options, options, "lspia_options", err));
    if ((unsigned)c.options.distance > LSPIA_DISTANCE_VERTICAL)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a comparison needs a distance that lspia.h names");
    const lspia_status status = compare(&c, err);
    memcpy(comparison, &found, LSP_MIN(comparison->size, sizeof found));
    lsp_shadow_release(&c.shadow);
    lspia_model_destroy(c.flat);
    return status;
}
