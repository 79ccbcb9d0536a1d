#include "pass/heights.h"

#include "base/error.h"
#include "pass/outliers.h"

lspia_status lsp_pass_heights(lsp_feed *feed, const lspia_model *model, lspia_error *err) {
    if (!feed->notes[LSP_NOTE_DISTANCES])
        LSP_TRY(lsp_notes_create(feed, 1, &feed->notes[LSP_NOTE_DISTANCES], err));
    if (!feed->notes[LSP_NOTE_FEET])
        LSP_TRY(lsp_notes_create(feed, feed->param_dim, &feed->notes[LSP_NOTE_FEET], err));
    return lsp_pass_run(feed, &(lsp_pass){.rule = LSP_ROWS_HEIGHTS, .context = (void *)model}, err);
}

lspia_status lsp_pass_keep_band(lsp_feed *feed, lsp_band *band, lspia_error *err) {
    LSP_TRY(lsp_search_create(&band->search, band->model, false, err));
    const lspia_status status = lsp_pass_set_factors(feed, LSP_ROWS_BAND, band, &(double){0}, err);
    lsp_search_release(&band->search);
    return status;
}

void lsp_lowest_point(const lsp_lowest *lowest, int64_t node, double point[3]) {
    double key = lowest->keys[node];
    for (int a = 1; a >= 0; a--) {
        point[a] = (fmod(key, LSP_KEY_OFFSETS) + 0.5) / LSP_KEY_OFFSETS - 0.5;
        key = floor(key / LSP_KEY_OFFSETS);
    }
    point[2] = lowest->top - key / LSP_KEY_DEPTHS * lowest->range;
}

lspia_status lsp_pass_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err) {
    lsp_lowest setting = *lowest; /* Less what is yet to be found, which a device would fetch. */
    setting.keys = NULL;
    lsp_pass pass = {
        .rule = LSP_ROWS_LOWEST,
        .tally = {.maxima = lowest->keys, .max_count = lsp_lattice_nodes(&lowest->lattice)},
        .context = &setting};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_keep_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err) {
    return lsp_pass_set_factors(feed, LSP_ROWS_KEEP_LOWEST, lowest, &(double){0}, err);
}

lspia_status lsp_pass_median_depth(lsp_feed *feed, const lspia_model *model, double least,
                                   double *depth, lspia_error *err) {
    double counts[LSP_DEPTH_BINS], total = 0;
    lsp_pass pass = {.rule = LSP_ROWS_DEPTHS,
                     .tally = {.sums = counts, .sum_count = LSP_DEPTH_BINS},
                     .context = &(lsp_sounding){model, least}};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    for (int bin = 0; bin < LSP_DEPTH_BINS; bin++)
        total += counts[bin];
    int bin = 0;
    for (double passed = counts[0]; 2 * passed < total;)
        passed += counts[++bin];
    *depth = least * exp2((bin + 0.5) / LSP_DEPTHS_AN_OCTAVE);
    return LSPIA_OK;
}
