#include "pass/draw.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "param/tools/cloud.h"

enum { RECORD_WIDTH = sizeof(lsp_record) / sizeof(double), ROWS_A_THREAD = 8192 };

typedef struct {
    const lsp_feed *feed;
    lsp_filter filter;
    const void *context;
    int threads;
    int64_t most;
    lsp_records *records;
} drawing;

static lspia_status reserve(lsp_records *records, int64_t count, lspia_error *err) {
    lsp_record *grown = lsp_resize(records->at, count, sizeof *grown);
    records->at = grown ? grown : records->at;
    return grown ? LSPIA_OK : LSP_NO_MEMORY(err, "a sample of the points");
}

static lspia_status draw_from_host(drawing *d, const lsp_block *block, lspia_error *err) {
    lsp_records *records = d->records;
    const int64_t rows = block->rows.count;
    bool *drawn = lsp_alloc(rows, sizeof *drawn);
    if (!drawn)
        return LSP_NO_MEMORY(err, "a sample of the points");
    int64_t count = records->count;
#pragma omp parallel for reduction(+ : count) num_threads(lsp_threads_for(d->threads, rows, ROWS_A_THREAD))
    for (int64_t i = 0; i < rows; i++)
        count += drawn[i] = lsp_filter_takes(d->filter, d->context, block, i);
    count = LSP_MIN(count, d->most);
    const lspia_status status = reserve(records, count, err);
    for (int64_t i = 0; status == LSPIA_OK && records->count < count; i++)
        if (drawn[i])
            records->at[records->count++] = lsp_record_of(block, i);
    lsp_free(drawn);
    return status;
}

static lspia_status draw_block(void *context, const lsp_block *block, lspia_error *err) {
    drawing *d = context;
    const lsp_device device = d->feed->device;
    if (!d->feed->resident)
        return draw_from_host(d, block, err);
    return device.backend->residence->draw(device.work, d->filter, d->context, block, d->most,
                                           d->records, err);
}

/* Each share puts its own at their place among zeros, and they add up. */
static lspia_status join_records(lsp_peers *peers, int64_t most, lsp_records *records,
                                 lspia_error *err) {
    int64_t before, total;
    LSP_TRY(lsp_peers_scan(peers, records->count, &before, &total));
    before = LSP_MIN(before, most);
    total = LSP_MIN(total, most);
    const int64_t own = LSP_MIN(records->count, total - before);
    LSP_TRY(reserve(records, total, err));
    memmove(records->at + before, records->at, (size_t)own * sizeof(lsp_record));
    memset(records->at, 0, (size_t)before * sizeof(lsp_record));
    memset(records->at + before + own, 0, (size_t)(total - before - own) * sizeof(lsp_record));
    records->count = total;
    return lsp_peers_sum(peers, (double *)records->at, total * RECORD_WIDTH);
}

lspia_status lsp_pass_draw(lsp_feed *feed, lsp_filter filter, const void *context, int64_t most,
                           lsp_records *records, lspia_error *err) {
    *records = (lsp_records){0};
    drawing d = {feed, filter, context, lsp_thread_count(feed->source.options->threads),
                 most, records};
    LSP_TRY(
        lsp_pass_run(feed, &(lsp_pass){.visit = draw_block, .anywhere = true, .context = &d}, err));
    return join_records(&feed->source.peers, most, records, err);
}

/* A step has left out so many points of a large cloud that too few of its sample remain. */
static bool is_thinned_out(const lsp_feed *feed) {
    const int64_t count = feed->source.survey.count;
    return feed->notes[LSP_NOTE_WEIGHTS] && count > LSP_SMALL_CLOUD &&
           4 * feed->weighted < 3 * count;
}

lspia_status lsp_pass_draw_evenly(lsp_feed *feed, lsp_records *records, lspia_error *err) {
    const int level =
        lsp_sample_level(is_thinned_out(feed) ? feed->weighted : feed->source.survey.count);
    return lsp_pass_draw(feed, LSP_DRAW_SAMPLE, &level, LSP_SMALL_CLOUD, records, err);
}

lspia_status lsp_pass_draw_by_place(lsp_feed *feed, const lsp_survey *survey, lsp_records *records,
                                    lspia_error *err) {
    lsp_lottery l = {.ceiling = 0x1p53 * 1.25 * LSP_SHAPE_SAMPLE / (double)feed->weighted};
    double size[3];
    lsp_sub3(survey->high, survey->low, size);
    lsp_survey_centre(survey, l.centre);
    lsp_cloud_key_scale(size, l.scale);
    return lsp_pass_draw(feed, LSP_DRAW_LOW_KEYS, &l, LSP_SMALL_CLOUD, records, err);
}

lspia_status lsp_pass_draw_patches(lsp_feed *feed, const lsp_lattice *lattice, double share,
                                   lsp_records *records, lspia_error *err) {
    const lsp_lottery l = {.ceiling = 0x1p53 * share, .lattice = lattice};
    return lsp_pass_draw(feed, LSP_DRAW_PATCHES, &l, LSP_SMALL_CLOUD, records, err);
}

lsp_samples lsp_records_samples(const lsp_records *records, int dim, int param_dim) {
    const lspia_points points = {.count = records->count,
                                 .dim = dim,
                                 .param_dim = param_dim,
                                 .coords = {records->at->q, RECORD_WIDTH, 1, LSPIA_HOST},
                                 .params = {records->at->t, RECORD_WIDTH, 1, LSPIA_HOST},
                                 .weights = {&records->at->weight, RECORD_WIDTH, 1, LSPIA_HOST}};
    return lsp_samples_view(&points);
}

/* Replaces all the rows of a held source by their sample. */
static lspia_status thin(const lsp_feed *feed, lsp_samples *sample, double **storage,
                         lspia_error *err) {
    const lsp_source *source = &feed->source;
    const int level = lsp_sample_level(source->count);
    if (level == 0)
        return lsp_samples_on_device(sample)
                   ? lsp_feed_fetch(feed, NULL, sample->count, sample, storage, err)
                   : LSPIA_OK;
    int64_t count = 0, *rows = lsp_alloc((source->count >> level) + 2, sizeof *rows);
    if (!rows)
        return LSP_NO_MEMORY(err, "a sample of the points");
    while ((rows[count] = lsp_sample_row(level, count)) < source->count)
        count++;
    const lspia_status status = lsp_feed_fetch(feed, rows, count, sample, storage, err);
    lsp_free(rows);
    return status;
}

lspia_status lsp_feed_sample(const lsp_feed *feed, lsp_samples *sample, double **storage,
                             lspia_error *err) {
    *sample = feed->source.samples;
    *storage = NULL;
    return feed->source.streamed ? LSPIA_OK : thin(feed, sample, storage, err);
}

lspia_status lsp_feed_placed_sample(lsp_feed *feed, lsp_samples *sample, void **storage,
                                    lspia_error *err) {
    const lsp_source *source = &feed->source;
    const bool noted = feed->notes[LSP_NOTE_PARAMS] || feed->notes[LSP_NOTE_WEIGHTS];
    const bool large_grid = feed->samples.params.separable && source->count > LSP_SMALL_CLOUD;
    if (source->streamed ? noted : large_grid || is_thinned_out(feed)) {
        lsp_records records;
        const lspia_status status = lsp_pass_draw_evenly(feed, &records, err);
        if ((*storage = records.at))
            *sample = lsp_records_samples(&records, feed->samples.dim, feed->param_dim);
        memcpy(sample->centre, feed->samples.centre, sizeof sample->centre);
        return status;
    }
    double *copy = NULL;
    *sample = source->streamed ? feed->samples : lsp_feed_samples(feed);
    const lspia_status status = source->streamed ? LSPIA_OK : thin(feed, sample, &copy, err);
    *storage = copy;
    return status;
}

typedef struct {
    lsp_device device;
    lsp_survey *survey;
} surveying;

static lspia_status survey_block(void *context, const lsp_block *block, lspia_error *err) {
    const surveying *s = context;
    lsp_survey part;
    LSP_TRY(s->device.backend->survey(s->device.work, &block->rows, &part, err));
    lsp_survey_merge(s->survey, &part);
    return LSPIA_OK;
}

static lspia_status survey_inliers(lsp_feed *feed, const lsp_params *params, lsp_survey *survey,
                                   lspia_error *err) {
    double sums[LSP_SURVEY_SUMS], maxima[2 * LSP_SURVEYED];
    lsp_pass pass = {.params = params,
                     .rule = LSP_ROWS_INLIERS,
                     .tally = {sums, LSP_SURVEY_SUMS, maxima, LSP_COUNT(maxima)}};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    survey->count = (int64_t)sums[LSP_SURVEY_COUNT];
    survey->weight = sums[LSP_SURVEY_WEIGHT];
    for (int k = 0; survey->count > 0 && k < LSP_SURVEYED; k++) {
        *(k < 3 ? survey->high + k : survey->t_high + (k - 3)) = maxima[k];
        *(k < 3 ? survey->low + k : survey->t_low + (k - 3)) = -maxima[LSP_SURVEYED + k];
    }
    return LSPIA_OK;
}

lspia_status lsp_pass_survey(lsp_feed *feed, const lsp_params *params, bool inliers,
                             lsp_survey *survey, lspia_error *err) {
    *survey = (lsp_survey){0};
    if (inliers)
        return survey_inliers(feed, params, survey, err);
    lsp_pass pass = {.params = params,
                     .visit = survey_block,
                     .anywhere = true,
                     .context = &(surveying){feed->device, survey}};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    return lsp_peers_survey(&feed->source.peers, survey);
}
