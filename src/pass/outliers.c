#include "pass/outliers.h"

#include "base/error.h"

lspia_status lsp_pass_count_errors(lsp_feed *feed, lsp_outlier_test *test, lspia_error *err) {
    lsp_outlier_test setting =
        *test; /* Less what is yet to be found, which a device would fetch. */
    setting.reach = setting.cutoffs = NULL;
    lsp_pass pass = {.find = test->find,
                     .model = test->model,
                     .rule = LSP_ROWS_ERRORS,
                     .rewrites = test->find == LSP_FIND_ERRORS ? LSP_NOTE_NOTHING : LSP_NOTE_PARAMS,
                     .tally = {test->counts, test->blocks[0] * test->blocks[1] * LSP_ERROR_BINS,
                               test->floors, test->floors ? lsp_lattice_nodes(&test->lattice) : 0},
                     .context = &setting};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_set_factors(lsp_feed *feed, lsp_row_rule rule, void *context, double *change,
                                  lspia_error *err) {
    const int unsummed = feed->unsummed;
    double totals[LSP_WEIGHT_SUMS];
    lsp_pass pass = {.rule = rule,
                     .rewrites = LSP_NOTE_WEIGHTS,
                     .tally = {.sums = totals, .sum_count = LSP_WEIGHT_SUMS},
                     .context = context};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    feed->weighted = (int64_t)totals[LSP_NEW_WEIGHTED];
    feed->weight = totals[LSP_NEW_WEIGHT];
    *change = totals[LSP_WEIGHT_CHANGE] / (double)feed->source.survey.count;
    if (*change == 0)
        feed->unsummed = unsummed;
    return LSPIA_OK;
}

lspia_status lsp_pass_reweight(lsp_feed *feed, lsp_outlier_test *test, double *change,
                               lspia_error *err) {
    return lsp_pass_set_factors(feed, LSP_ROWS_REWEIGHT, test, change, err);
}

lspia_status lsp_pass_screen(lsp_feed *feed, lsp_screen *screen, lspia_error *err) {
    return lsp_pass_set_factors(feed, LSP_ROWS_SCREEN, screen, &(double){0}, err);
}
