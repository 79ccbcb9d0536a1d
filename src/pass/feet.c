#include "pass/feet.h"

#include <string.h>

#include "base/error.h"
#include "spline/trim.h"

static lspia_status find_ends(void *context, const lsp_block *block, lspia_error *err) {
    (void)err;
    lsp_end *ends = context;
    for (int64_t i = 0; i < block->rows.count; i++) {
        const lsp_sample sample = lsp_sample_at(&block->rows, i);
        for (int k = 0; k < 2 && sample.weight > 0; k++) {
            if (k == 0 ? sample.t[0] >= ends[0].t : sample.t[0] < ends[1].t)
                continue;
            ends[k] = (lsp_end){.row = block->first + i, .t = sample.t[0]};
            for (int c = 0; c < block->rows.dim; c++)
                ends[k].q[c] = lsp_column_at(&block->rows.coords[c], i);
        }
    }
    return LSPIA_OK;
}

/* The furthest of the shares' ends in the direction `sign`: by parameter, and then by row. */
static lspia_status join_end(lsp_peers *peers, double sign, lsp_end *end) {
    double t = sign * end->t;
    LSP_TRY(lsp_peers_max(peers, &t, 1));
    double row = t == sign * end->t ? sign * (double)end->row : -INFINITY;
    LSP_TRY(lsp_peers_max(peers, &row, 1));
    if (end->row != (int64_t)(sign * row))
        *end = (lsp_end){.row = (int64_t)(sign * row), .t = sign * t};
    return lsp_peers_sum(peers, end->q, 3);
}

lspia_status lsp_pass_ends(lsp_feed *feed, lsp_end *ends, lspia_error *err) {
    ends[0] = (lsp_end){.row = -1, .t = INFINITY};
    ends[1] = (lsp_end){.row = -1, .t = -INFINITY};
    LSP_TRY(lsp_pass_run(feed, &(lsp_pass){.visit = find_ends, .context = ends}, err));
    LSP_TRY(join_end(&feed->source.peers, -1, &ends[0]));
    return join_end(&feed->source.peers, 1, &ends[1]);
}

lspia_status lsp_pass_spread_params(lsp_feed *feed, const lsp_space *space, lsp_records some,
                                    const lsp_samples *placed, lspia_error *err) {
    for (int64_t k = 0; k < some.count; k++) {
        double t[2];
        lsp_sample_params(placed, k, t);
        memcpy(some.at[k].t, t, sizeof t);
    }
    lsp_pass pass = {.rule = LSP_ROWS_PARAMS,
                     .rewrites = LSP_NOTE_PARAMS,
                     .context = &(lsp_setting){.space = space, .some = some}};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_note_params(lsp_feed *feed, const lsp_space *space, lspia_error *err) {
    return lsp_pass_spread_params(feed, space, (lsp_records){0}, NULL, err);
}

lspia_status lsp_pass_slide(lsp_feed *feed, const lspia_model *model, const uint8_t *held,
                            const lsp_end ends[2], lspia_error *err) {
    const bool any = memchr(held, 1, (size_t)lsp_space_cells(&model->space));
    lsp_setting s = {.space = &model->space, .held = any ? held : NULL, .ends = ends};
    lsp_pass pass = {.find = LSP_FIND_LOCAL_FEET, .model = model, .context = &s};
    if (any || ends[0].row >= 0 || ends[1].row >= 0) {
        pass.rule = LSP_ROWS_SLIDE;
        pass.rewrites = LSP_NOTE_PARAMS;
        return lsp_pass_run(feed, &pass, err);
    }
    /* Where no point stays, the feet are the parameters. */
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    lsp_feed_set_notes(feed, LSP_NOTE_PARAMS, feed->notes[LSP_NOTE_FEET]);
    lsp_notes_assign(&feed->notes[LSP_NOTE_FEET], NULL);
    return LSPIA_OK;
}

lspia_status lsp_pass_census(lsp_feed *feed, const lsp_space *space, int stretches, double *counts,
                             lspia_error *err) {
    lsp_pass pass = {.rule = LSP_ROWS_CENSUS,
                     .tally = {.sums = counts, .sum_count = lsp_space_cells(space) * stretches},
                     .context = &(lsp_setting){.space = space, .stretches = stretches}};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_occupancy(lsp_feed *feed, const lsp_lattice *lattice, double *occupied,
                                lspia_error *err) {
    lsp_lattice own = *lattice;
    lsp_pass pass = {.rule = LSP_ROWS_OCCUPANCY,
                     .tally = {.sums = occupied, .sum_count = lsp_lattice_nodes(lattice)},
                     .context = &own};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_off_face(lsp_feed *feed, const lspia_spline *face, int64_t *strays,
                               lsp_records *beside, lspia_error *err) {
    lsp_trim_index index;
    LSP_TRY(lsp_trim_index_create(&index, face, err));
    double count = 0;
    lsp_pass pass = {
        .rule = LSP_ROWS_STRAYS, .tally = {.sums = &count, .sum_count = 1}, .context = &index};
    lspia_status status = lsp_pass_run(feed, &pass, err);
    if (status == LSPIA_OK && beside)
        status = lsp_pass_draw(feed, LSP_DRAW_OFF_FACE, &index, LSP_SMALL_CLOUD, beside, err);
    lsp_trim_index_release(&index);
    *strays = (int64_t)count;
    return status;
}
