/* Sources that read their points in chunks. */
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/runtime.h"
#include "points/lottery.h"
#include "points/source.h"

/* A large cloud's sample has from half as many rows up to this many. */
enum { MAX_SAMPLE = 1 << 15 };

int lsp_sample_level(int64_t count) {
    int level = 0;
    while (count > LSP_SMALL_CLOUD && (count - 1) >> level >= MAX_SAMPLE)
        level++;
    return level;
}

typedef struct {
    lsp_source *source;
    lsp_visitor visit;
    void *context;
    bool is_first;
    int64_t capacity, done;
    lsp_sieve sieve;
} walk;

static lspia_status refuse_change(lspia_error *err) {
    return LSP_FAIL(err, LSPIA_ERR_DATA,
                    "a later pass over the input found other points than the first: it must be "
                    "read several times, and stay the same meanwhile");
}

static lspia_status hand_over(walk *w, lspia_error *err) {
    lsp_source *source = w->source;
    lsp_buffer *block = &source->block;
    if (!w->is_first && w->done + block->count > source->count)
        return refuse_change(err);
    if (block->count > 0) {
        const lsp_samples rows = lsp_buffer_samples(block);
        LSP_TRY(w->visit(w->context, &rows, w->done, lsp_buffer_numbers(block), err));
    }
    w->done += block->count;
    block->count = 0;
    return lsp_report_progress(source->options->progress, source->options->progress_user,
                               source->stage, w->done,
                               source->count ? (double)w->done / (double)source->count : NAN, err);
}

static lspia_status take_chunk(walk *w, const lspia_points *given, lspia_error *err) {
    lsp_source *source = w->source;
    lspia_points chunk;
    LSP_TRY(lsp_chunk_take(given, &chunk, err));
    w->sieve.dropped += chunk.dropped;
    if (chunk.count == 0)
        return LSPIA_OK;
    LSP_TRY(lsp_cloud_kind_note(&source->kind, &chunk, err));
    w->sieve.globe = lsp_source_flattening(source);
    if (source->block.capacity != w->capacity)
        LSP_TRY(lsp_buffer_create(&source->block, &source->kind, source->options->keep_residuals,
                                  w->capacity, err));
    const lsp_samples rows = lsp_samples_view(&chunk);
    for (int64_t done = 0; done < chunk.count;) {
        done += lsp_buffer_append(&source->block, &rows, done, &w->sieve);
        if (source->block.count == source->block.capacity)
            LSP_TRY(hand_over(w, err));
    }
    return LSPIA_OK;
}

static lspia_status read_chunks(walk *w, lspia_error *err) {
    const lspia_stream *stream = &w->source->peers.stream;
    w->sieve = lsp_sieve_of(w->source->options->domain, w->source->options->margin, 0);
    for (int64_t index = 0;; index++) {
        const lspia_points *chunk = NULL;
        lspia_error cause = {"the chunk function failed, and gave no cause"};
        const lspia_status status = stream->chunk(index, &chunk, stream->user, &cause);
        if (status != LSPIA_OK)
            return LSP_FAIL(err, status, "%s", cause.message);
        if (!chunk)
            return hand_over(w, err);
        LSP_TRY(take_chunk(w, chunk, err));
    }
}

lspia_status lsp_source_walk(lsp_source *source, int64_t rows, lsp_visitor visit, void *context,
                             lspia_error *err) {
    if (!source->streamed)
        return visit(context, &source->samples, 0, lsp_buffer_numbers(&source->kept), err);
    walk w = {source, visit, context, .capacity = LSP_MAX(rows, LSP_SMALL_CLOUD)};
    lspia_status status = read_chunks(&w, err);
    if (w.capacity > LSP_SMALL_CLOUD) /* The solve that follows needs the memory. */
        lsp_buffer_release(&source->block);
    if (status == LSPIA_OK &&
        (w.done != source->count ||
         memcmp(w.sieve.checksum, source->first_sieve.checksum, sizeof w.sieve.checksum) != 0))
        status = refuse_change(err);
    source->failed = status != LSPIA_OK;
    return status;
}

/* Copies the sample's rows out of the block, which starts at row `first` of the cloud. */
static void pick_rows(lsp_source *source, int level, int64_t first) {
    const int64_t end = first + source->block.count;
    for (int64_t run = first >> level, row; (row = lsp_sample_row(level, run)) < end; run++)
        if (row >= first) {
            lsp_buffer_copy_row(&source->kept, run, &source->block, row - first);
            source->kept.count = run + 1;
        }
}

static lspia_status create_sample(lsp_source *source, lspia_error *err) {
    return lsp_buffer_create(&source->kept, &source->kind, source->options->keep_residuals,
                             LSP_SMALL_CLOUD, err);
}

static lspia_status survey_block(void *context, const lsp_samples *rows, int64_t first,
                                 const double *numbers, lspia_error *err) {
    (void)numbers;
    lsp_source *source = context;
    lsp_buffer *sample = &source->kept;
    lsp_survey part;
    lsp_samples_survey(rows, lsp_thread_count(source->options->threads), &part);
    lsp_survey_merge(&source->survey, &part);
    if (first == 0)
        LSP_TRY(create_sample(source, err));
    const int before = lsp_sample_level(first), level = lsp_sample_level(first + rows->count);
    if (level > before) {
        int64_t run = 0;
        for (int64_t row; (row = lsp_run_below(level, run, before)) < sample->count; run++)
            lsp_buffer_copy_row(sample, run, sample, row);
        sample->count = run;
    }
    pick_rows(source, level, first);
    return LSPIA_OK;
}

static lspia_status sample_block(void *context, const lsp_samples *rows, int64_t first,
                                 const double *numbers, lspia_error *err) {
    (void)err;
    lsp_source *source = context;
    lsp_buffer *block = &source->block;
    for (int64_t i = 0; numbers && i < rows->count; i++)
        block->values[block->width * block->pitch + i] += (double)source->first_input;
    pick_rows(source, lsp_sample_level(source->survey.count), source->first + first);
    return LSPIA_OK;
}

/* A share knows its rows' places only once all have counted, so the sample takes a pass of its own.
 * Each fills its part of zeros, and they add up. */
static lspia_status sample_shares(lsp_source *source, lspia_error *err) {
    lsp_buffer *sample = &source->kept;
    LSP_TRY(create_sample(source, err));
    const int columns = sample->width + sample->numbered;
    memset(sample->values, 0, (size_t)(columns * sample->pitch) * sizeof(double));
    LSP_TRY(lsp_source_walk(source, 0, sample_block, source, err));
    double count = (double)sample->count;
    LSP_TRY(lsp_peers_max(&source->peers, &count, 1));
    sample->count = (int64_t)count;
    for (int k = 0; k < columns; k++)
        LSP_TRY(lsp_peers_sum(&source->peers, sample->values + k * sample->pitch, sample->count));
    return LSPIA_OK;
}

static lspia_status join_shares(lsp_source *source, lspia_error *err) {
    lsp_peers *peers = &source->peers;
    lsp_sieve *sieve = &source->sieve;
    int64_t total;
    LSP_TRY(lsp_peers_kind(peers, &source->kind));
    LSP_TRY(lsp_peers_survey(peers, &source->survey));
    LSP_TRY(lsp_peers_scan(peers, source->count, &source->first, &total));
    LSP_TRY(lsp_peers_scan(peers, sieve->seen, &source->first_input, &source->input_rows));
    double left_out[] = {(double)sieve->bad, (double)sieve->outside, (double)sieve->dropped};
    LSP_TRY(lsp_peers_sum(peers, left_out, LSP_COUNT(left_out)));
    sieve->bad = (int64_t)left_out[0];
    sieve->outside = (int64_t)left_out[1];
    sieve->dropped = (int64_t)left_out[2];
    return total > 0 ? sample_shares(source, err) : LSPIA_OK;
}

static lspia_status survey_stream(lsp_source *source, lspia_error *err) {
    source->survey = (lsp_survey){0};
    walk w = {source, survey_block, source, .is_first = true, .capacity = LSP_SMALL_CLOUD};
    LSP_TRY(read_chunks(&w, err));
    source->sieve = source->first_sieve = w.sieve;
    source->count = w.done;
    source->input_rows = w.sieve.seen;
    if (lsp_peers_exist(&source->peers))
        LSP_TRY(join_shares(source, err));
    if (source->kept.values)
        source->samples = lsp_buffer_samples(&source->kept);
    return LSPIA_OK;
}

lspia_status lsp_source_stream(lsp_source *source, const lspia_stream *stream, lspia_error *err) {
    source->peers = (lsp_peers){.stream = *stream, .err = err};
    source->streamed = true;
    source->stage = "survey";
    LSP_TRY(survey_stream(source, err));
    if (lsp_source_choose_flattening(source))
        LSP_TRY(survey_stream(source, err));
    if (source->survey.count > LSP_SMALL_CLOUD)
        return LSPIA_OK;
    /* Every share now has the whole cloud, and fits it alone. */
    source->streamed = false;
    source->peers.apart = true;
    source->count = source->survey.count;
    source->first = source->first_input = 0;
    lsp_buffer_release(&source->block);
    return LSPIA_OK;
}
