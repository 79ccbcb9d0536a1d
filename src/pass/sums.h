/* The pass that gives the normal equations. */
#ifndef LSP_PASS_SUMS_H
#define LSP_PASS_SUMS_H

#include "pass/pass.h"

/* How many rows repay a sweep over the cells of `space`, within the options' memory. */
int64_t lsp_rows_to_sum(const lsp_space *space, const lspia_options *options);

/* Adds the points to `sums`, which starts as zeros if there are peers. */
lspia_status lsp_pass_sums(lsp_feed *feed, const lsp_space *space, lsp_sums *sums,
                           lspia_error *err);

#endif
