/* Complete grids, whose matrix is the Kronecker product of one for each direction. */
#ifndef LSP_SYSTEM_GRID_H
#define LSP_SYSTEM_GRID_H

#include "points/samples.h"
#include "system/sums.h"

typedef struct {
    lsp_sums sums;      /* The matrix and the cells' counts of one direction's grid lines. */
    double mean_weight; /* Of the lines that have any. */
} lsp_grid_lines;

LSP_BEGIN_C

/* Whether both parameters and weights separate by direction. Weights on a device do not. */
bool lsp_grid_separates(const lsp_samples *samples, const lsp_space *space);

/* For samples that separate. The caller releases the lines' sums, also on failure. */
lspia_status lsp_grid_lines_create(lsp_grid_lines lines[2], const lsp_samples *samples,
                                   const lsp_space *space, lspia_error *err);

/* Gives `sums`, which has no matrix yet, the whole grid's matrix and counts. */
lspia_status lsp_grid_lines_expand(const lsp_grid_lines lines[2], const lsp_space *space,
                                   lsp_sums *sums, lspia_error *err);

LSP_END_C

#endif
