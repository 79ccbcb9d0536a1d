#include "pass/residuals.h"

#include "base/error.h"

/* Between two page-outs, and in one exchange with the peers. */
enum { ROWS_A_TURN = 1 << 15 };

enum { PARAMS, ERRORS, DISTANCES, COORDS, WEIGHTS, ARRAYS };

typedef struct {
    const lsp_source *source;
    const lsp_space *space;
    const lsp_spill *store;
    int64_t step, count; /* Every step-th row of the input is listed. */
    int width[ARRAYS];   /* 0 for an array that is left out. */
    double *array[ARRAYS];
    uint8_t *rejected;
} lister;

static lspia_status list_block(void *context, const lsp_block *block, lspia_error *err) {
    (void)err;
    const lister *l = context;
    for (int64_t i = 0; i < block->rows.count; i++) {
        const int64_t number =
            block->numbers ? l->source->first_input + (int64_t)block->numbers[i] : i;
        const int64_t row = number / l->step;
        if (i % ROWS_A_TURN == 0)
            lsp_spill_page_out(l->store);
        if (number % l->step != 0)
            continue;
        const lsp_sample sample = lsp_sample_at(&block->rows, i);
        const double own = lsp_block_own_weight(block, i);
        for (int a = 0; a < 2 && a < l->width[PARAMS]; a++)
            l->array[PARAMS][row * l->width[PARAMS] + a] =
                lsp_axis_confine(&l->space->axis[a], sample.t[a]);
        l->array[ERRORS][row] = block->notes[LSP_NOTE_ERRORS][i];
        if (l->width[DISTANCES])
            l->array[DISTANCES][row] = block->notes[LSP_NOTE_DISTANCES][i];
        for (int c = 0; c < l->width[COORDS]; c++)
            l->array[COORDS][row * l->width[COORDS] + c] =
                lsp_unflatten(&l->source->globe, c, lsp_column_at(&block->rows.coords[c], i));
        if (l->width[WEIGHTS])
            l->array[WEIGHTS][row] = own;
        if (l->rejected)
            l->rejected[row] = sample.weight == 0 && own > 0;
    }
    return LSPIA_OK;
}

/* A share's own rows start as skipped ones, and the others' as zeros, so that they add up. */
static void clear_rows(const lister *l) {
    const lsp_source *source = l->source;
    const int64_t own = source->streamed ? source->first_sieve.seen : source->input_rows;
    for (int64_t row = 0; row < l->count; row++) {
        const int64_t number = row * l->step - source->first_input;
        for (int k = 0; k < ARRAYS; k++)
            for (int c = 0; c < l->width[k]; c++)
                l->array[k][row * l->width[k] + c] = number >= 0 && number < own ? NAN : 0;
        if (l->rejected)
            l->rejected[row] = 0;
        if (row % ROWS_A_TURN == 0)
            lsp_spill_page_out(l->store);
    }
}

static lspia_status join_rows(const lister *l, lsp_peers *peers) {
    double marks[ROWS_A_TURN / 8];
    for (int64_t row = 0; lsp_peers_exist(peers) && row < l->count; row += LSP_COUNT(marks)) {
        const int64_t count = LSP_MIN(l->count - row, (int64_t)LSP_COUNT(marks));
        for (int k = 0; k < ARRAYS; k++)
            if (l->width[k])
                LSP_TRY(lsp_peers_sum(peers, l->array[k] + row * l->width[k], count * l->width[k]));
        for (int64_t i = 0; l->rejected && i < count; i++)
            marks[i] = l->rejected[row + i];
        LSP_TRY(lsp_peers_sum(peers, marks, l->rejected ? count : 0));
        for (int64_t i = 0; l->rejected && i < count; i++)
            l->rejected[row + i] = marks[i] > 0;
        lsp_spill_page_out(l->store);
    }
    return LSPIA_OK;
}

static lspia_status create_arrays(lister *l, lsp_spill *store, lspia_error *err) {
    const bool robust = l->source->options->robust || l->source->options->ground;
    int64_t bytes = robust * l->count;
    for (int k = 0; k < ARRAYS; k++)
        bytes += l->count * l->width[k] * (int64_t)sizeof(double);
    LSP_TRY(lsp_spill_create(store, bytes, l->source->streamed, "the residuals", err));
    double *next = lsp_spill_view(store, 0, bytes);
    if (!next)
        return LSP_NO_MEMORY(err, "the residuals");
    for (int k = 0; k < ARRAYS; next += l->count * l->width[k++])
        l->array[k] = l->width[k] ? next : NULL;
    l->rejected = robust ? (uint8_t *)next : NULL;
    return LSPIA_OK;
}

lspia_status lsp_pass_residuals(lsp_feed *feed, const lspia_model *model, bool distances,
                                lsp_listing *listing, lspia_error *err) {
    lsp_source *source = &feed->source;
    const lspia_stream *stream = &source->peers.stream;
    const int64_t rows = source->input_rows, most = stream->max_residuals;
    const int64_t step = most > 0 && rows > most ? (rows / most + 1) | 1 : 1;
    lister l = {source,
                &model->space,
                &listing->store,
                step,
                (rows + step - 1) / step,
                .width = {feed->param_dim, 1, distances, stream->chunk ? model->dim : 0,
                          stream->chunk && source->kind.weights}};
    LSP_TRY(create_arrays(&l, &listing->store, err));
    listing->residuals = (lspia_residuals){sizeof(lspia_residuals),
                                           l.count,
                                           feed->param_dim,
                                           l.array[PARAMS],
                                           l.array[ERRORS],
                                           l.array[DISTANCES],
                                           l.rejected,
                                           source->streamed ? &listing->store : NULL};
    if (stream->chunk)
        listing->points = (lspia_points){.size = sizeof(lspia_points),
                                         .count = l.count,
                                         .dim = model->dim,
                                         .coords.data = l.array[COORDS],
                                         .weights.data = l.array[WEIGHTS]};
    if (source->survey.count < rows || lsp_peers_exist(&source->peers))
        clear_rows(&l);
    lsp_pass pass = {LSP_FIND_ERRORS, model, .visit = list_block, .context = &l};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    return join_rows(&l, &source->peers);
}
