/* A cheap stand-in for each point's nearest neighbours. */
#ifndef LSP_FIT_LOOPS_NEIGHBOURS_H
#define LSP_FIT_LOOPS_NEIGHBOURS_H

#include "points/samples.h"
#include "spline/space.h"

typedef struct {
    uint64_t place;
    int64_t row;
} lsp_placed_row;

/* All the samples along a Z curve through their parameters, so that those which follow each other
 * are mostly neighbours. For lsp_free(); NULL if memory ran out. */
lsp_placed_row *lsp_neighbour_order(const lsp_samples *samples, const lsp_space *space);

#endif
