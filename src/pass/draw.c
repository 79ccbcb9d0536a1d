#include "pass/draw.h"

#include <string.h>

#include "base/error.h"
#include "base/hash.h"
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

static lsp_record record_of(const lsp_block *block, int64_t i) {
    const double *feet = block->notes[LSP_NOTE_FEET], *distances = block->notes[LSP_NOTE_DISTANCES];
    lsp_record record = {.row = (double)(block->first + i),
                         .weight = lsp_sample_weight(&block->rows, i),
                         .distance = distances ? distances[i] : 0};
    for (int c = 0; c < block->rows.dim; c++)
        record.q[c] = lsp_column_at(&block->rows.coords[c], i);
    lsp_sample_params(&block->rows, i, record.t);
    for (int a = 0; feet && a < 2 && a < block->param_dim; a++)
        record.foot[a] = feet[i * block->param_dim + a];
    return record;
}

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
        count += drawn[i] =
            d->filter ? d->filter(d->context, block, i) : lsp_sample_weight(&block->rows, i) > 0;
    count = LSP_MIN(count, d->most);
    const lspia_status status = reserve(records, count, err);
    for (int64_t i = 0; status == LSPIA_OK && records->count < count; i++)
        if (drawn[i])
            records->at[records->count++] = record_of(block, i);
    lsp_free(drawn);
    return status;
}

static lspia_status draw_block(void *context, const lsp_block *block, lspia_error *err) {
    drawing *d = context;
    lsp_block copy = *block;
    double *storage = NULL;
    lspia_status status = LSPIA_OK;
    if (lsp_samples_on_device(&copy.rows))
        status = lsp_feed_fetch(d->feed, NULL, copy.rows.count, &copy.rows, &storage, err);
    if (status == LSPIA_OK)
        status = draw_from_host(d, &copy, err);
    lsp_free(storage);
    return status;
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
    LSP_TRY(lsp_pass_run(feed, &(lsp_pass){.visit = draw_block, .context = &d}, err));
    return join_records(&feed->source.peers, most, records, err);
}

static bool is_in_sample(const void *level, const lsp_block *block, int64_t i) {
    const int64_t row = block->first + i;
    return lsp_sample_weight(&block->rows, i) > 0 &&
           lsp_sample_row(*(const int *)level, row >> *(const int *)level) == row;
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
    return lsp_pass_draw(feed, is_in_sample, &level, LSP_SMALL_CLOUD, records, err);
}

typedef struct {
    double centre[3], scale[3];
    double ceiling; /* Of the keys. */
    const lsp_lattice *lattice;
} lottery;

static bool has_low_key(const void *context, const lsp_block *block, int64_t i) {
    const lottery *l = context;
    double q[3] = {0, 0, 0};
    for (int c = 0; c < block->rows.dim; c++)
        q[c] = lsp_column_at(&block->rows.coords[c], i) - l->centre[c];
    return lsp_sample_weight(&block->rows, i) > 0 &&
           (double)(lsp_cloud_key(q, l->scale) >> 11) <= l->ceiling;
}

lspia_status lsp_pass_draw_by_place(lsp_feed *feed, const lsp_survey *survey, lsp_records *records,
                                    lspia_error *err) {
    lottery l = {.ceiling = 0x1p53 * 1.25 * LSP_SHAPE_SAMPLE / (double)feed->weighted};
    double size[3];
    lsp_sub3(survey->high, survey->low, size);
    lsp_survey_centre(survey, l.centre);
    lsp_cloud_key_scale(size, l.scale);
    return lsp_pass_draw(feed, has_low_key, &l, LSP_SMALL_CLOUD, records, err);
}

static bool is_in_patch(const void *context, const lsp_block *block, int64_t i) {
    const lottery *l = context;
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const uint64_t key = lsp_hash((uint64_t)lsp_lattice_node(l->lattice, sample.t) + 1);
    return sample.weight > 0 && (double)(key >> 11) <= l->ceiling;
}

lspia_status lsp_pass_draw_patches(lsp_feed *feed, const lsp_lattice *lattice, double share,
                                   lsp_records *records, lspia_error *err) {
    const lottery l = {.ceiling = 0x1p53 * share, .lattice = lattice};
    return lsp_pass_draw(feed, is_in_patch, &l, LSP_SMALL_CLOUD, records, err);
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
    lsp_feed *feed;
    const lsp_params *params;
    bool inliers;
    lsp_survey *survey;
} surveying;

static lspia_status survey_block(void *context, const lsp_block *block, lspia_error *err) {
    const surveying *s = context;
    const lsp_device device = s->feed->device;
    lsp_samples rows = block->rows;
    if (s->params)
        rows.params = lsp_params_rebind(*s->params, &s->feed->source.samples, &rows);
    lsp_survey part;
    if (!s->inliers) {
        LSP_TRY(device.backend->survey(device.work, &rows, &part, err));
        lsp_survey_merge(s->survey, &part);
    }
    for (int64_t i = 0; s->inliers && i < rows.count; i++) {
        part = (lsp_survey){.count = 1, .weight = lsp_sample_weight(&rows, i)};
        for (int c = 0; c < rows.dim; c++)
            part.low[c] = part.high[c] = lsp_column_at(&rows.coords[c], i);
        lsp_sample_params(&rows, i, part.t_low);
        memcpy(part.t_high, part.t_low, sizeof part.t_low);
        if (part.weight > 0)
            lsp_survey_merge(s->survey, &part);
    }
    return LSPIA_OK;
}

lspia_status lsp_pass_survey(lsp_feed *feed, const lsp_params *params, bool inliers,
                             lsp_survey *survey, lspia_error *err) {
    *survey = (lsp_survey){0};
    surveying s = {feed, params, inliers, survey};
    LSP_TRY(lsp_pass_run(feed, &(lsp_pass){.visit = survey_block, .context = &s}, err));
    return lsp_peers_survey(&feed->source.peers, survey);
}
