/* What every source does, and those that hold their points. */
#include "points/source.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "base/units.h"
#include "base/vec3.h"
#include "spline/space.h"

static lspia_status check_shape(const lspia_points *points, lspia_error *err) {
    if (points->dim > LSP_MAX_CHANNELS)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "points have at most %d channels, not %d",
                        LSP_MAX_CHANNELS, points->dim);
    if (points->dim < 1 || (points->dim != 2 && points->dim != 3 && points->param_dim == 0))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "points have 2 or 3 coordinates, not %d; channels need parameters",
                        points->dim);
    if (points->count < 0 || (points->count > 0 && !points->coords.data))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the points have a negative count or no array");
    if (points->param_dim < 0 || points->param_dim > 2)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "points have 0, 1 or 2 parameters, not %d",
                        points->param_dim);
    if (points->count > 0 && (points->param_dim > 0) != (points->params.data != NULL))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "set both the points' params and their param_dim, or neither");
    const int64_t *grid = points->grid;
    if (points->count > 0 && (grid[0] != 0 || grid[1] != 0) &&
        (grid[0] <= 0 || points->count % grid[0] != 0 || points->count / grid[0] != grid[1]))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "a grid of %lldx%lld does not hold the %lld points that there are: "
                        "correct --grid, or leave it out",
                        (long long)grid[0], (long long)grid[1], (long long)points->count);
    return LSPIA_OK;
}

lspia_status lsp_points_take(const lspia_points *given, lspia_points *points, lspia_error *err) {
    if (!given)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the points are NULL");
    LSP_TRY(lsp_take_sized(points, sizeof *points, given, "lspia_points", err));
    const lsp_unit *unit = NULL;
    if (points->units)
        LSP_TRY(lsp_unit_find(points->units, &unit, err));
    return check_shape(points, err);
}

lspia_status lsp_chunk_take(const lspia_points *given, lspia_points *chunk, lspia_error *err) {
    if (!given)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the chunk is NULL");
    lspia_points plain;
    LSP_TRY(lsp_take_sized(&plain, sizeof plain, given, "lspia_points", err));
    plain.grid[0] = plain.grid[1] = 0;
    LSP_TRY(lsp_points_take(&plain, chunk, err));
    const lsp_samples samples = lsp_samples_view(chunk);
    if (lsp_samples_on_device(&samples))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a chunk lies in device memory: copy it to the host, or fit the whole "
                        "cloud where it is");
    return LSPIA_OK;
}

lspia_status lsp_source_hold(lsp_source *source, const lspia_points *points, lspia_error *err) {
    source->samples = lsp_samples_view(points);
    source->count = source->input_rows = points->count;
    source->sieve = lsp_sieve_for(source->options);
    source->sieve.dropped = points->dropped;
    if (points->coords.memory == LSPIA_HOST)
        source->mesh = *points;
    LSP_TRY(lsp_cloud_kind_note(&source->kind, points, err));
    return lsp_source_note_normals(source, points, err);
}

static void read_row(lspia_array array, int columns, int dim, int64_t row, double out[3]) {
    for (int c = 0; c < 3; c++) {
        const lsp_column column = lsp_column_of(array, columns, LSP_MIN(c, dim - 1));
        out[c] = c < dim ? lsp_column_at(&column, row) : 0;
    }
}

/* By its winding. A face with a corner that is no row has no normal. */
static lsp_oriented_point orient_face(const lspia_points *points, const int64_t rows[3]) {
    lsp_oriented_point own = {0};
    double sides[2][3];
    for (int k = 0; k < 3; k++) {
        if (rows[k] < 0 || rows[k] >= points->count)
            return own;
        read_row(points->coords, points->dim, points->dim, rows[k], k ? sides[k - 1] : own.q);
    }
    for (int k = 0; k < 2; k++)
        lsp_sub3(sides[k], own.q, sides[k]);
    lsp_cross3(sides[0], sides[1], own.normal);
    return own;
}

lspia_status lsp_source_note_normals(lsp_source *source, const lspia_points *points,
                                     lspia_error *err) {
    enum { MAX_NORMALS = 255 };
    const bool listed = points->normals.data && points->normals.memory == LSPIA_HOST;
    const int64_t count = listed ? points->count : points->faces ? points->face_count : 0;
    if (source->normals || count <= 0 || points->coords.memory != LSPIA_HOST)
        return LSPIA_OK;
    const int taken = (int)LSP_MIN(count, MAX_NORMALS);
    if (!(source->normals = lsp_alloc(taken, sizeof *source->normals)))
        return LSP_NO_MEMORY(err, "the normals");
    for (lsp_oriented_point *own = source->normals; source->normal_count < taken; own++) {
        const int64_t k = source->normal_count++ * count / taken;
        if (listed) {
            read_row(points->coords, points->dim, points->dim, k, own->q);
            read_row(points->normals, 3, 3, k, own->normal);
        } else {
            *own = orient_face(points, points->faces + 3 * k);
        }
    }
    return LSPIA_OK;
}

bool lsp_source_needs_sifting(const lsp_source *source) {
    const lsp_survey *survey = &source->survey;
    bool needs = survey->bad > 0;
    for (int c = 0; c < 2 && survey->count > 0; c++)
        needs = needs || survey->low[c] < source->sieve.low[c] ||
                survey->high[c] > source->sieve.high[c];
    return needs;
}

/* Parameters that only a whole grid has: with gaps, each point's place in it stands in. */
static bool needs_grid_places(const lsp_samples *samples, const lspia_options *options) {
    return samples->grid[0] > 1 && samples->grid[1] > 1 && !options->curve &&
           (options->param == LSPIA_PARAM_UNIFORM || options->param == LSPIA_PARAM_CHORD ||
            options->param == LSPIA_PARAM_CENTRIPETAL);
}

static lspia_status place_in_grid(lsp_source *source, const int64_t grid[2], lspia_error *err) {
    double *places = source->grid_places = lsp_alloc(2 * source->count, sizeof *places);
    if (!places)
        return LSP_NO_MEMORY(err, "the usable points");
    for (int64_t i = 0; i < source->count; i++) {
        const int64_t number = (int64_t)lsp_buffer_numbers(&source->kept)[i];
        const int64_t row = number / grid[1], column = number % grid[1];
        places[2 * i] = (double)row / (double)(grid[0] - 1);
        places[2 * i + 1] = (double)column / (double)(grid[1] - 1);
    }
    source->samples.params = lsp_params_from_rows(places, 2);
    return LSPIA_OK;
}

lspia_status lsp_source_sift(lsp_source *source, lspia_error *err) {
    const lsp_samples all = source->samples;
    LSP_TRY(lsp_buffer_create(&source->kept, &source->kind, true, all.count, err));
    source->sieve.globe = lsp_source_flattening(source);
    lsp_buffer_append(&source->kept, &all, 0, &source->sieve);
    source->samples = lsp_buffer_samples(&source->kept);
    source->count = source->kept.count;
    source->from_grid = needs_grid_places(&all, source->options);
    if (source->from_grid)
        LSP_TRY(place_in_grid(source, all.grid, err));
    lsp_samples_survey(&source->samples, lsp_thread_count(source->options->threads),
                       &source->survey);
    return LSPIA_OK;
}

lspia_status lsp_source_check(const lsp_source *source, lspia_warnings *warnings,
                              lspia_error *err) {
    const long long bad = source->sieve.bad, outside = source->sieve.outside;
    const long long all = source->survey.count + bad + outside;
    if (outside > 0 && bad + outside == all)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "no point lies inside --domain: give it in the points' own x and y");
    if (bad > 0 && bad == all)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "all %lld points hold NaN or an infinity: check the input and its columns",
                        all);
    if (all == 0 && source->sieve.dropped > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "there are no points to fit: all %lld rows hold NaN or an empty "
                        "coordinate; check the input and its columns",
                        (long long)source->sieve.dropped);
    if (bad > 0)
        lsp_warn(warnings, "%lld of %lld points were skipped: they hold NaN or an infinity", bad,
                 all);
    if (outside > 0 && source->options->margin == 0) /* A tile is meant to leave some out. */
        lsp_warn(warnings, "%lld of %lld points were skipped: they lie outside --domain", outside,
                 all);
    if (source->from_grid && source->options->param != LSPIA_PARAM_UNIFORM)
        lsp_warn(warnings, "the grid has gaps, so its parameters are uniform");
    if (source->kind.mixed_crs)
        lsp_warn(warnings, "the files state different coordinate systems: the first is kept, and "
                           "no point is transformed");
    return lsp_survey_check(&source->survey, err);
}

void lsp_source_release(lsp_source *source) {
    lsp_cloud_kind_release(&source->kind);
    lsp_buffer_release(&source->kept);
    lsp_buffer_release(&source->block);
    lsp_free(source->grid_places);
    lsp_free(source->normals);
    source->grid_places = NULL;
    source->normals = NULL;
}
