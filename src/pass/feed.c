#include "pass/feed.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

lspia_status lsp_feed_fetch(const lsp_feed *feed, const int64_t *rows, int64_t count,
                            lsp_samples *samples, double **storage, lspia_error *err) {
    lsp_samples copy = *samples;
    lsp_column *columns[LSP_MAX_COLUMNS];
    const int width = lsp_samples_columns(&copy, columns);
    if (!(*storage = lsp_alloc(width * count, sizeof(double))))
        return LSP_NO_MEMORY(err, "a copy of the points");
    for (int k = 0; k < width; k++) {
        double *packed = *storage + k * count;
        if (!rows && columns[k]->memory == LSPIA_HOST)
            continue;
        LSP_TRY(feed->device.backend->gather(feed->device.work, *columns[k], rows, count,
                                             copy.stream, packed, err));
        *columns[k] = (lsp_column){packed, 1, LSPIA_HOST};
    }
    copy.count = count;
    if (rows)
        copy.grid[0] = copy.grid[1] = 0;
    *samples = copy;
    return LSPIA_OK;
}

static lspia_status bring_to_host(lsp_feed *feed, lspia_error *err) {
    lsp_samples *samples = &feed->source.samples;
    if (!lsp_samples_on_device(samples))
        return LSPIA_OK;
    LSP_TRY(lsp_feed_fetch(feed, NULL, samples->count, samples, &feed->host_copy, err));
    feed->samples = *samples;
    return LSPIA_OK;
}

/* The places in a grid with gaps and the numbers of listed rows are the host's to work out. */
static bool can_sift_in_place(const lsp_source *source) {
    lsp_samples rows = source->samples;
    lsp_column *columns[LSP_MAX_COLUMNS];
    bool can = !source->options->keep_residuals && rows.grid[0] == 0;
    for (int k = lsp_samples_columns(&rows, columns) - 1; k >= 0; k--)
        can = can && columns[k]->memory == LSPIA_DEVICE;
    return can;
}

/* As lsp_source_sift(). */
static lspia_status sift_on_device(lsp_feed *feed, lspia_error *err) {
    lsp_source *source = &feed->source;
    lsp_sieve *sieve = &source->sieve;
    const lsp_device device = feed->device;
    const lsp_bounds bounds = {{sieve->low[0], sieve->low[1]}, {sieve->high[0], sieve->high[1]}};
    LSP_TRY(device.backend->residence->sift(device.work, &source->samples, &bounds, &source->count,
                                            &feed->sifted.copies, err));
    sieve->seen = source->samples.count;
    sieve->bad = source->survey.bad;
    sieve->outside = sieve->seen - sieve->bad - source->count;
    lsp_column *columns[LSP_MAX_COLUMNS];
    feed->sifted.width = lsp_samples_columns(&source->samples, columns);
    for (int k = 0; k < feed->sifted.width; k++)
        *columns[k] = (lsp_column){feed->sifted.copies + k * source->count, 1, LSPIA_DEVICE};
    source->samples.count = source->count;
    source->survey = (lsp_survey){0};
    return source->count > 0
               ? device.backend->survey(device.work, &source->samples, &source->survey, err)
               : LSPIA_OK;
}

lspia_status lsp_feed_list_rows(const lsp_feed *feed, int64_t **rows, lspia_error *err) {
    const lsp_source *source = &feed->source;
    const lsp_mirror *sifted = &feed->sifted;
    const lsp_column numbers =
        sifted->copies
            ? (lsp_column){sifted->copies + sifted->width * source->count, 1, LSPIA_DEVICE}
            : (lsp_column){lsp_buffer_numbers(&source->kept), 1, LSPIA_HOST};
    *rows = NULL;
    if (!numbers.data)
        return LSPIA_OK;
    double *listed = lsp_alloc(source->count, sizeof *listed);
    *rows = listed ? lsp_alloc(source->count, sizeof **rows) : NULL;
    const lspia_status status =
        *rows ? feed->device.backend->gather(feed->device.work, numbers, NULL, source->count,
                                             source->samples.stream, listed, err)
              : LSP_NO_MEMORY(err, "the usable points");
    for (int64_t i = 0; *rows && status == LSPIA_OK && i < source->count; i++)
        (*rows)[i] = (int64_t)listed[i];
    lsp_free(listed);
    return status;
}

/* Three notes of parameters, three of one number, and a layout's own parameters. */
enum { MOST_NOTED = 11 };

/* Half of the room is left for the sums, the system and its factor. */
bool lsp_feed_has_room(lsp_feed *feed) {
    const lsp_residence *residence = feed->device.backend->residence;
    lsp_column *columns[LSP_MAX_COLUMNS];
    const int64_t width = lsp_samples_columns(&feed->source.samples, columns) + MOST_NOTED;
    return residence && !feed->source.streamed &&
           feed->source.count * width * (int64_t)sizeof(double) <=
               residence->room(feed->device.work) / 2;
}

lspia_status lsp_feed_start(lsp_feed *feed, bool on_host, bool loops, lspia_warnings *warnings,
                            lspia_error *err) {
    lsp_source *source = &feed->source;
    if (!source->peers.stream.chunk)
        LSP_TRY(feed->device.backend->survey(feed->device.work, &source->samples, &source->survey,
                                             err));
    on_host = on_host || (loops && !lsp_feed_has_room(feed));
    bool sifts = lsp_source_needs_sifting(source);
    if (sifts && !on_host && !lsp_source_may_flatten(source) && can_sift_in_place(source)) {
        LSP_TRY(sift_on_device(feed, err));
        sifts = false;
    }
    if (sifts || on_host || lsp_source_may_flatten(source))
        LSP_TRY(bring_to_host(feed, err));
    if (lsp_source_choose_flattening(source) || sifts)
        LSP_TRY(lsp_source_sift(source, err));
    LSP_TRY(lsp_source_check(source, warnings, err));
    lsp_survey_centre(&source->survey, source->samples.centre);
    const bool on_device = lsp_samples_on_device(&source->samples);
    feed->resident = on_device || (loops && !on_host);
    if (feed->resident && !on_device)
        source->samples.stream = feed->device.backend->residence->stream(feed->device.work);
    feed->samples = source->samples;
    lsp_feed_set_notes(feed, LSP_NOTE_WEIGHTS, NULL);
    return LSPIA_OK;
}

lsp_samples lsp_feed_place(const lsp_feed *feed, lsp_samples rows) {
    rows.params = lsp_params_rebind(feed->samples.params, &feed->source.samples, &rows);
    memcpy(rows.centre, feed->samples.centre, sizeof rows.centre);
    return rows;
}

lsp_samples lsp_feed_solved_part(const lsp_feed *feed, lsp_samples rows) {
    rows.dim -= feed->first_coord;
    for (int c = 0; c < rows.dim; c++) {
        rows.coords[c] = rows.coords[c + feed->first_coord];
        rows.centre[c] = rows.centre[c + feed->first_coord];
    }
    return rows;
}

void lsp_view_notes(const double *params, const double *weights, int width, bool resident,
                    lsp_samples *rows) {
    const lspia_memory memory = resident ? LSPIA_DEVICE : LSPIA_HOST;
    if (params)
        rows->params = lsp_params_from_columns(
            (lsp_column[]){{params, width, memory}, {params + 1, width, memory}}, width);
    if (weights)
        rows->weights = (lsp_column){weights, 1, memory};
}

double *lsp_notes_data(const lsp_notes *notes) {
    return !notes ? NULL : notes->resident ? notes->resident : (double *)notes->store.data;
}

lsp_samples lsp_feed_samples(const lsp_feed *feed) {
    lsp_samples rows = feed->samples;
    lsp_view_notes(lsp_notes_data(feed->notes[LSP_NOTE_PARAMS]),
                   lsp_notes_data(feed->notes[LSP_NOTE_WEIGHTS]), feed->param_dim, feed->resident,
                   &rows);
    return rows;
}

void lsp_feed_mark(lsp_feed *feed, int changed) {
    feed->unattached |= changed;
    feed->unsummed |= changed;
    feed->measured = false;
}

void lsp_feed_set_notes(lsp_feed *feed, lsp_note note, lsp_notes *notes) {
    lsp_notes_assign(&feed->notes[note], notes);
    lsp_feed_mark(feed, note == LSP_NOTE_PARAMS ? LSP_NEW_PARAMS : LSP_NEW_WEIGHTS);
    if (note == LSP_NOTE_WEIGHTS && !notes) {
        feed->weighted = feed->source.survey.count - feed->source.survey.unweighted;
        feed->weight = feed->source.survey.weight;
    }
}

void lsp_feed_release(lsp_feed *feed) {
    for (int note = 0; note < LSP_NOTE_COUNT; note++)
        lsp_notes_assign(&feed->notes[note], NULL);
    lsp_mirror_release(feed, &feed->sifted);
    lsp_mirror_release(feed, &feed->mirrors[0]);
    lsp_feed_forget_copies(feed);
    lsp_source_release(&feed->source);
    lsp_free(feed->host_copy);
    feed->host_copy = NULL;
}
