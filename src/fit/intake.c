#include "fit/intake.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "base/units.h"

static lspia_status check_shape(const lspia_points *points, lspia_error *err) {
    if (points->dim != 2 && points->dim != 3)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "points have 2 or 3 coordinates, not %d",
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

int lsp_samples_columns(lsp_samples *samples, lsp_column *columns[7]) {
    int count = 0;
    for (int c = 0; c < samples->dim; c++)
        columns[count++] = &samples->coords[c];
    for (int s = 0; s < samples->params.sources; s++)
        columns[count++] = &samples->params.source[s];
    if (samples->weights.data)
        columns[count++] = &samples->weights;
    return count;
}

lspia_status lsp_samples_gather(const lsp_samples *samples, lsp_device device, lsp_samples *host,
                                double **storage, lspia_error *err) {
    lsp_samples copy = *samples;
    lsp_column *columns[7];
    const int count = lsp_samples_columns(&copy, columns);
    *storage = lsp_alloc(count * copy.count, sizeof(double));
    if (!*storage)
        return LSP_NO_MEMORY(err, "a host copy of the points");
    for (int k = 0; k < count; k++) {
        double *packed = *storage + k * copy.count;
        if (columns[k]->memory == LSPIA_HOST)
            continue;
        LSP_TRY(
            device.backend->gather(device.work, *columns[k], copy.count, copy.stream, packed, err));
        *columns[k] = (lsp_column){packed, 1, LSPIA_HOST};
    }
    *host = copy;
    return LSPIA_OK;
}

lspia_status lsp_intake_bring_to_host(lsp_intake *intake, lsp_device device, lspia_error *err) {
    if (intake->host.count > 0)
        return LSPIA_OK;
    return lsp_samples_gather(&intake->samples, device, &intake->host, &intake->storage[0], err);
}

lsp_params lsp_params_rebind(lsp_params params, const lsp_samples *from, const lsp_samples *to) {
    const lsp_params viewed = params;
    for (int s = 0; s < params.sources && !params.separable; s++) {
        for (int c = 0; c < from->dim; c++)
            if (viewed.source[s].data == from->coords[c].data)
                params.source[s] = to->coords[c];
        for (int k = 0; k < from->params.sources; k++)
            if (viewed.source[s].data == from->params.source[k].data)
                params.source[s] = to->params.source[k];
    }
    return params;
}

static bool has_domain(const lspia_options *options) {
    return options->domain[0] != options->domain[1];
}

/* A curve's domain may leave its second pair at 0. */
static bool lies_in_domain(const lspia_options *options, const double low[], const double high[]) {
    const double *domain = options->domain;
    return !has_domain(options) ||
           (low[0] >= domain[0] && high[0] <= domain[1] &&
            (domain[2] == domain[3] || (low[1] >= domain[2] && high[1] <= domain[3])));
}

/* Parameters that only a whole grid has: with gaps, each point's place in it stands in. */
static bool needs_grid_places(const lsp_samples *samples, const lspia_options *options) {
    return samples->grid[0] > 1 && samples->grid[1] > 1 && !options->curve &&
           (options->param == LSPIA_PARAM_UNIFORM || options->param == LSPIA_PARAM_CHORD ||
            options->param == LSPIA_PARAM_CENTRIPETAL);
}

static lspia_status list_usable_rows(lsp_intake *intake, const lspia_options *options,
                                     int64_t *count, lspia_error *err) {
    intake->rows = lsp_alloc(intake->host.count - intake->survey.bad, sizeof(int64_t));
    if (!intake->rows)
        return LSP_NO_MEMORY(err, "the usable points");
    *count = 0;
    for (int64_t i = 0; i < intake->host.count; i++) {
        const lsp_sample sample = lsp_sample_at(&intake->host, i);
        if (lsp_sample_is_finite(&sample) && lies_in_domain(options, sample.q, sample.q))
            intake->rows[(*count)++] = i;
    }
    return LSPIA_OK;
}

static void place_in_grid(lsp_samples *kept, const int64_t *rows, double *places) {
    for (int64_t i = 0; i < kept->count; i++) {
        const int64_t row = rows[i] / kept->grid[1], column = rows[i] % kept->grid[1];
        places[2 * i] = (double)row / (double)(kept->grid[0] - 1);
        places[2 * i + 1] = (double)column / (double)(kept->grid[1] - 1);
    }
    kept->params = lsp_params_from_rows(places, 2);
}

static lspia_status keep_usable_rows(lsp_intake *intake, const lspia_options *options,
                                     lspia_error *err) {
    lsp_samples kept = intake->host;
    LSP_TRY(list_usable_rows(intake, options, &kept.count, err));
    intake->from_grid = needs_grid_places(&kept, options);
    lsp_column *columns[7];
    const int count = lsp_samples_columns(&kept, columns);
    double *packed = lsp_alloc((count + 2 * intake->from_grid) * kept.count, sizeof(double));
    if (!(intake->storage[1] = packed))
        return LSP_NO_MEMORY(err, "the usable points");
    for (int k = 0; k < count; k++, packed += kept.count) {
        for (int64_t i = 0; i < kept.count; i++)
            packed[i] = lsp_column_at(columns[k], intake->rows[i]);
        *columns[k] = (lsp_column){packed, 1, LSPIA_HOST};
    }
    if (intake->from_grid)
        place_in_grid(&kept, intake->rows, packed);
    kept.grid[0] = kept.grid[1] = 0;
    intake->samples = intake->host = kept;
    return LSPIA_OK;
}

void lsp_warn_of_skipped(lspia_warnings *warnings, long long bad, long long outside,
                         long long all) {
    if (bad > 0)
        lsp_warn(warnings, "%lld of %lld points were skipped: they hold NaN or an infinity", bad,
                 all);
    if (outside > 0)
        lsp_warn(warnings, "%lld of %lld points were skipped: they lie outside --domain", outside,
                 all);
}

static lspia_status leave_out_rows(lsp_intake *intake, const lspia_options *options,
                                   lsp_device device, lspia_warnings *warnings, lspia_error *err) {
    const long long all = intake->input_rows, bad = intake->survey.bad;
    if (bad == all)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "all %lld points hold NaN or an infinity: check the input and its columns",
                        all);
    LSP_TRY(lsp_intake_bring_to_host(intake, device, err));
    LSP_TRY(keep_usable_rows(intake, options, err));
    const long long outside = all - bad - intake->samples.count;
    if (intake->samples.count == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "no point lies inside --domain: give it in the points' own x and y");
    lsp_warn_of_skipped(warnings, bad, outside, all);
    if (intake->from_grid && options->param != LSPIA_PARAM_UNIFORM)
        lsp_warn(warnings, "the grid has gaps, so its parameters are uniform");
    intake->skipped += bad + outside;
    return device.backend->survey(device.work, &intake->samples, &intake->survey, err);
}

lspia_status lsp_survey_check(const lsp_survey *survey, lspia_error *err) {
    if (survey->count == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "there are no points to fit: check the input");
    if (survey->negative > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%lld of the weights %s negative: a weight must be 0 or more",
                        (long long)survey->negative, survey->negative == 1 ? "is" : "are");
    if (survey->unweighted == survey->count)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "all the weights are 0: give some point a positive weight");
    double size = 0;
    for (int c = 0; c < 3; c++)
        size = fmax(size, survey->high[c] - survey->low[c]);
    if (size > 0 && !(size > 1e-60 && size < 1e60))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the points span %g, which is outside 1e-60 to 1e60: look for a no-data "
                        "value among them, or use --scale",
                        size);
    if (!(survey->weight > 1e-60 && survey->weight < 1e60))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the weights add up to %g, which is outside 1e-60 to 1e60: scale them",
                        survey->weight);
    return LSPIA_OK;
}

lspia_status lsp_intake_create(lsp_intake *intake, const lspia_points *points,
                               const lspia_options *options, lsp_device device,
                               lspia_warnings *warnings, lspia_error *err) {
    *intake = (lsp_intake){.samples = lsp_samples_view(points),
                           .input_rows = points->count,
                           .skipped = points->dropped};
    if (points->count == 0 && points->dropped > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "there are no points to fit: all %lld rows hold NaN or an empty "
                        "coordinate; check the input and its columns",
                        (long long)points->dropped);
    if (!lsp_samples_on_device(&intake->samples))
        intake->host = intake->samples;
    const lsp_survey *survey = &intake->survey;
    LSP_TRY(device.backend->survey(device.work, &intake->samples, &intake->survey, err));
    if (survey->count > 0 && (survey->bad || !lies_in_domain(options, survey->low, survey->high)))
        LSP_TRY(leave_out_rows(intake, options, device, warnings, err));
    LSP_TRY(lsp_survey_check(survey, err));
    lsp_survey_centre(survey, intake->samples.centre);
    lsp_survey_centre(survey, intake->host.centre);
    return LSPIA_OK;
}

void lsp_intake_release(lsp_intake *intake) {
    lsp_free(intake->rows);
    lsp_free(intake->storage[0]);
    lsp_free(intake->storage[1]);
    *intake = (lsp_intake){0};
}
