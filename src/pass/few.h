/* The distances of few points. Cutting a whole rough model into flat pieces would cost far more
 * than searching it, so the search is made only where they can have their feet. */
#ifndef LSP_PASS_FEW_H
#define LSP_PASS_FEW_H

#include "pass/feed.h"
#include "spline/model.h"

bool lsp_are_few(const lspia_model *model, int64_t points);

/* Notes the distances and feet of the block's rows. If `negligible` is positive, it only replaces
 * the noted distances above that. */
lspia_status lsp_find_few_distances(lsp_device device, const lspia_model *model,
                                    const lsp_block *block, double negligible, lspia_error *err);

#endif
