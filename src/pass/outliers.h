/* The passes of a robust fit. A weight is the inverse of a variance, so a point is judged by its
 * standardised error: r times the root of its weight over the mean weight. */
#ifndef LSP_PASS_OUTLIERS_H
#define LSP_PASS_OUTLIERS_H

#include "pass/feet.h"

/* Notes the errors, and fills `counts` and `floors`. */
lspia_status lsp_pass_count_errors(lsp_feed *feed, lsp_outlier_test *test, lspia_error *err);

/* Multiplies the input's weights by Tukey's biweight (Beaton and Tukey 1974), or in a hard round by
 * 0 or 1. `*change` is the mean change of that factor. */
lspia_status lsp_pass_reweight(lsp_feed *feed, lsp_outlier_test *test, double *change,
                               lspia_error *err);

/* Gives the suspects weight 0. Leaps need a source that is not streamed. */
lspia_status lsp_pass_screen(lsp_feed *feed, lsp_screen *screen, lspia_error *err);

/* Runs any rule that ends in lsp_set_factor(). `*change` is the mean change of the factors. */
lspia_status lsp_pass_set_factors(lsp_feed *feed, lsp_row_rule rule, void *context, double *change,
                                  lspia_error *err);

#endif
