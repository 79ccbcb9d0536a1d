#include "pass/pass.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "pass/few.h"

enum { ROWS_A_THREAD = 4096, ROWS_A_PROJECTION = 1 << 20, CACHE_LINE_DOUBLES = 8 };

typedef struct {
    lsp_feed *feed;
    lsp_pass *pass;
    lsp_notes *out;
    double *centred; /* The solved coordinates of the control points, less the centre. */
    lsp_search search;
} sweep;

lspia_status lsp_block_attach(lsp_feed *feed, const lsp_block *block, lspia_error *err) {
    const int changed = feed->source.streamed ? LSP_NEW_SAMPLES : feed->unattached;
    const lsp_samples solved = lsp_feed_solved_part(feed, block->rows);
    if (changed)
        LSP_TRY(feed->device.backend->attach(feed->device.work, &solved, changed, err));
    feed->unattached = 0;
    return LSPIA_OK;
}

lspia_status lsp_project_on_device(lsp_device device, const lsp_projection *job,
                                   const lspia_options *options, const char *stage,
                                   lspia_error *err) {
    const int param_dim = job->search.param_dim;
    for (int64_t first = 0; first < job->count; first += ROWS_A_PROJECTION) {
        lsp_projection part = *job;
        part.count = LSP_MIN(job->count - first, ROWS_A_PROJECTION);
        part.points.data += first * job->points.row_stride;
        part.start = job->start ? job->start + first * param_dim : NULL;
        part.params = job->params ? job->params + first * param_dim : NULL;
        part.distances = job->distances ? job->distances + first : NULL;
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, stage, first,
                                    (double)first / (double)job->count, err));
        LSP_TRY(device.backend->project(device.work, &part, err));
    }
    return LSPIA_OK;
}

static lspia_status find_errors(const sweep *s, const lsp_block *block, lspia_error *err) {
    const lsp_device device = s->feed->device;
    lsp_pass *pass = s->pass;
    double *each =
        pass->find == LSP_FIND_TOTAL_ERROR
            ? NULL
            : block->notes[pass->find == LSP_FIND_ERRORS ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES];
    lsp_errors part = {0};
    const bool unread = s->feed->resident && pass->rule;
    LSP_TRY(lsp_block_attach(s->feed, block, err));
    LSP_TRY(device.backend->measure(device.work, &pass->model->space, s->centred,
                                    unread ? NULL : &part, each, err));
    pass->errors.sse += part.sse;
    pass->errors.max = LSP_MAX(pass->errors.max, part.max);
    return LSPIA_OK;
}

static lspia_status find_feet(const sweep *s, const lsp_block *block, lspia_error *err) {
    const lsp_feed *feed = s->feed;
    const lsp_column *coords = block->rows.coords;
    if (feed->resident)
        return feed->device.backend->residence->find_feet(feed->device.work, &s->search, block,
                                                          s->pass->find, s->pass->negligible, err);
    const bool local = s->pass->find == LSP_FIND_LOCAL_FEET;
    const lsp_projection job = {
        .search = s->search,
        .count = block->rows.count,
        .points = {coords[0].data, coords[0].stride, coords[1].data - coords[0].data, LSPIA_HOST},
        .start = local ? block->notes[LSP_NOTE_PARAMS] : NULL,
        .params = block->notes[LSP_NOTE_FEET],
        .distances = local ? NULL : block->notes[LSP_NOTE_DISTANCES]};
    if (feed->source.streamed) /* The source reports the progress. */
        return feed->device.backend->project(feed->device.work, &job, err);
    return lsp_project_on_device(feed->device, &job, feed->source.options, feed->source.stage, err);
}

static void clear_tally(const lsp_tally *tally) {
    for (int64_t k = 0; k < tally->sum_count; k++)
        tally->sums[k] = 0;
    for (int64_t k = 0; k < tally->max_count; k++)
        tally->maxima[k] = -INFINITY;
}

static void do_rows(const lsp_pass *pass, const lsp_block *block, int64_t begin, int64_t end,
                    const lsp_tally *tally) {
    lsp_rule_apply_to_rows(pass->rule, pass->context, block, begin, end, tally);
    for (int64_t i = begin; pass->each && i < end; i++)
        pass->each(pass->context, block, i, tally);
}

/* Each thread has a tally of its own. They are added in their order, so the
 * same number of threads gives the same bits. */
static lspia_status do_each(const sweep *s, const lsp_block *block, lspia_error *err) {
    const lsp_pass *pass = s->pass;
    const lsp_tally *whole = &pass->tally;
    const int64_t rows = block->rows.count;
    const int64_t pitch = whole->sum_count + whole->max_count + CACHE_LINE_DOUBLES;
    const int parts = lsp_threads_for(lsp_thread_count(s->feed->source.options->threads), rows,
                                      LSP_MAX(ROWS_A_THREAD, pitch / 2));
    if (parts == 1) {
        do_rows(pass, block, 0, rows, whole);
        return LSPIA_OK;
    }
    double *copies = lsp_alloc(parts * pitch, sizeof *copies);
    if (!copies)
        return LSP_NO_MEMORY(err, "a pass over the points");
    LSP_FOR_PARTS (k, parts) {
        const lsp_tally own = {copies + k * pitch, whole->sum_count,
                               copies + k * pitch + whole->sum_count, whole->max_count};
        clear_tally(&own);
        do_rows(pass, block, rows * k / parts, rows * (k + 1) / parts, &own);
    }
    for (const double *own = copies; own < copies + parts * pitch; own += pitch) {
        for (int64_t k = 0; k < whole->sum_count; k++)
            whole->sums[k] += own[k];
        for (int64_t k = 0; k < whole->max_count; k++)
            lsp_tally_raise(whole, k, own[whole->sum_count + k]);
    }
    lsp_free(copies);
    return LSPIA_OK;
}

static lspia_status view_notes(lsp_notes *notes, int64_t first, int64_t count, double **view,
                               lspia_error *err) {
    const int64_t row = notes ? notes->width * (int64_t)sizeof(double) : 0;
    *view = !notes            ? NULL
            : notes->resident ? notes->resident
                              : lsp_spill_view(&notes->store, first * row, count * row);
    return *view || !notes ? LSPIA_OK : LSP_NO_MEMORY(err, "the figures of each point");
}

static lspia_status work_on_host(const sweep *s, const lsp_block *block, lspia_error *err) {
    const lsp_pass *pass = s->pass;
    if (pass->rule || pass->each)
        LSP_TRY(do_each(s, block, err));
    return pass->visit ? pass->visit(pass->context, block, err) : LSPIA_OK;
}

/* For a pass that only the host can run on a resident feed. `block` has the source's columns, and
 * gets `copies` of the notes and of what lies on the device. */
static lspia_status work_on_copy(const sweep *s, lsp_block block, double *copies[LSP_NOTE_COUNT],
                                 lspia_error *err) {
    const lsp_feed *feed = s->feed;
    const lsp_device device = feed->device;
    const int64_t count = block.rows.count;
    LSP_TRY(lsp_feed_fetch(feed, NULL, count, &block.rows, copies, err));
    block.own_weights = block.rows.weights;
    for (int note = 1; note < LSP_NOTE_COUNT; note++) {
        const int64_t size = block.notes[note] ? count * feed->notes[note]->width : 0;
        if (size > 0 && !(copies[note] = lsp_alloc(size, sizeof(double))))
            return LSP_NO_MEMORY(err, "a copy of the points");
        LSP_TRY(device.backend->gather(device.work,
                                       (lsp_column){block.notes[note], 1, LSPIA_DEVICE}, NULL, size,
                                       block.rows.stream, copies[note], err));
        block.notes[note] = copies[note];
    }
    lsp_view_notes(copies[LSP_NOTE_PARAMS], copies[LSP_NOTE_WEIGHTS], block.param_dim, false,
                   &block.rows);
    return work_on_host(s, &block, err);
}

/* `bare` is `block` without the notes in its columns. */
static lspia_status work_on_device(const sweep *s, const lsp_block *bare, const lsp_block *block,
                                   lspia_error *err) {
    const lsp_pass *pass = s->pass;
    const lsp_device device = s->feed->device;
    if (pass->rule)
        return device.backend->residence->apply(device.work, pass->rule, pass->context, block,
                                                &pass->tally, err);
    if (pass->anywhere || !(pass->each || pass->visit))
        return pass->visit ? pass->visit(pass->context, block, err) : LSPIA_OK;
    double *copies[LSP_NOTE_COUNT] = {0};
    const lspia_status status =
        pass->rewrites
            ? LSP_FAIL(err, LSPIA_ERR_BACKEND, "a pass of the host's rewrites resident notes")
            : work_on_copy(s, *bare, copies, err);
    for (int k = 0; k < LSP_NOTE_COUNT; k++)
        lsp_free(copies[k]);
    return status;
}

static lspia_status run_block(void *context, const lsp_samples *rows, int64_t first,
                              const double *numbers, lspia_error *err) {
    const sweep *s = context;
    lsp_feed *feed = s->feed;
    const lsp_pass *pass = s->pass;
    lsp_block bare = {.rows = feed->source.streamed ? lsp_feed_place(feed, *rows) : feed->samples,
                      .own_weights = rows->weights,
                      .first = feed->source.first + first,
                      .numbers = numbers,
                      .param_dim = feed->param_dim};
    for (int note = 0; note < LSP_NOTE_COUNT; note++)
        LSP_TRY(view_notes(feed->notes[note], first, rows->count, &bare.notes[note], err));
    bare.out = bare.notes[pass->rewrites];
    if (s->out != feed->notes[pass->rewrites])
        LSP_TRY(view_notes(s->out, first, rows->count, &bare.out, err));
    lsp_block block = bare;
    lsp_view_notes(bare.notes[LSP_NOTE_PARAMS], bare.notes[LSP_NOTE_WEIGHTS], feed->param_dim,
                   feed->resident, &block.rows);
    if (pass->params)
        block.rows.params = lsp_params_rebind(*pass->params, &feed->source.samples, &bare.rows);
    if (feed->resident)
        LSP_TRY(lsp_feed_mirror(feed, &block, err));
    if (s->centred)
        LSP_TRY(find_errors(s, &block, err));
    if (s->search.dim)
        LSP_TRY(find_feet(s, &block, err));
    else if (pass->find == LSP_FIND_DISTANCES)
        LSP_TRY(lsp_find_few_distances(feed->device, pass->model, &block, pass->negligible, err));
    return feed->resident ? work_on_device(s, &bare, &block, err) : work_on_host(s, &block, err);
}

/* Sets `*notes` to ones that may be written: the feed's, unless a checkpoint holds them too. */
static lspia_status writable_notes(lsp_feed *feed, lsp_note note, lsp_notes **notes,
                                   lspia_error *err) {
    const int width = note == LSP_NOTE_PARAMS || note == LSP_NOTE_FEET ? feed->param_dim : 1;
    if (!feed->notes[note] || feed->notes[note]->holders > 1)
        return lsp_notes_create(feed, width, notes, err);
    lsp_notes_assign(notes, feed->notes[note]);
    return LSPIA_OK;
}

static lspia_status prepare_find(sweep *s, lspia_error *err) {
    lsp_feed *feed = s->feed;
    const lspia_model *model = s->pass->model;
    const lsp_find find = s->pass->find;
    const bool fills[LSP_NOTE_COUNT] = {[LSP_NOTE_ERRORS] = find == LSP_FIND_ERRORS,
                                        [LSP_NOTE_FEET] = find >= LSP_FIND_LOCAL_FEET,
                                        [LSP_NOTE_DISTANCES] = find == LSP_FIND_DISTANCES};
    for (lsp_note note = 0; note < LSP_NOTE_COUNT; note++)
        if (fills[note] && !feed->notes[note])
            LSP_TRY(writable_notes(feed, note, &feed->notes[note], err));
    const bool few = find == LSP_FIND_DISTANCES && !feed->resident &&
                     (s->pass->negligible > 0 ||
                      (!feed->source.streamed && lsp_are_few(model, feed->source.count)));
    if (find >= LSP_FIND_LOCAL_FEET && !few)
        LSP_TRY(lsp_search_create(&s->search, model, find == LSP_FIND_DISTANCES, err));
    if (find >= LSP_FIND_LOCAL_FEET && s->pass->negligible == 0)
        return LSPIA_OK;
    const int64_t stored = lsp_space_stored(&model->space);
    if (!(s->centred = lsp_alloc(stored * (model->dim - feed->first_coord), sizeof(double))))
        return LSP_NO_MEMORY(err, "the control points");
    for (int64_t i = 0, at = 0; i < stored; i++)
        for (int c = feed->first_coord; c < model->dim; c++)
            s->centred[at++] = model->control[i * model->dim + c] - feed->samples.centre[c];
    return LSPIA_OK;
}

static lspia_status run(sweep *s, lspia_error *err) {
    lsp_feed *feed = s->feed;
    lsp_pass *pass = s->pass;
    lsp_peers *peers = &feed->source.peers;
    clear_tally(&pass->tally);
    if (pass->find)
        LSP_TRY(prepare_find(s, err));
    if (pass->rewrites)
        LSP_TRY(writable_notes(feed, pass->rewrites, &s->out, err));
    LSP_TRY(lsp_source_walk(&feed->source, pass->block_rows, run_block, s, err));
    if (pass->rewrites)
        lsp_feed_set_notes(feed, pass->rewrites, s->out);
    if (s->centred) {
        LSP_TRY(lsp_peers_sum(peers, &pass->errors.sse, 1));
        LSP_TRY(lsp_peers_max(peers, &pass->errors.max, 1));
    }
    LSP_TRY(lsp_peers_sum(peers, pass->tally.sums, pass->tally.sum_count));
    return lsp_peers_max(peers, pass->tally.maxima, pass->tally.max_count);
}

lspia_status lsp_pass_run(lsp_feed *feed, lsp_pass *pass, lspia_error *err) {
    sweep s = {.feed = feed, .pass = pass};
    const lspia_status status = run(&s, err);
    for (int note = 0; note < LSP_NOTE_COUNT; note++)
        if (feed->notes[note])
            lsp_spill_page_out(&feed->notes[note]->store);
    lsp_notes_assign(&s.out, NULL);
    lsp_search_release(&s.search);
    lsp_free(s.centred);
    return status;
}
