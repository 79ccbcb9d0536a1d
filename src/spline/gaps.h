/* How far each node of a grid is from the nearest marked one. */
#ifndef LSP_SPLINE_GAPS_H
#define LSP_SPLINE_GAPS_H

#include <stdbool.h>

#include "lspia.h"

typedef struct {
    int32_t size[2];
    bool wraps[2];  /* The first node follows the last. */
    double step[2]; /* Between neighbouring nodes. */
    double *at;     /* [size[0]][size[1]]; for lsp_free(). */
} lsp_gaps;

static inline int64_t lsp_gaps_nodes(const lsp_gaps *gaps) {
    return (int64_t)gaps->size[0] * gaps->size[1];
}

/* Node (i, j). Beyond a side, the grid wraps or repeats that side. */
static inline double *lsp_gaps_node(const lsp_gaps *gaps, int32_t i, int32_t j) {
    int32_t k[2] = {i, j};
    for (int a = 0; a < 2; a++) {
        const int32_t size = gaps->size[a];
        if (k[a] < 0 || k[a] >= size)
            k[a] = gaps->wraps[a] ? (k[a] % size + size) % size : k[a] < 0 ? 0 : size - 1;
    }
    return gaps->at + (int64_t)k[0] * gaps->size[1] + k[1];
}

/* Allocates `at` for the other fields, with no node marked. */
lspia_status lsp_gaps_create(lsp_gaps *gaps, lspia_error *err);

/* From 0 at the marked nodes and infinity at the others, to each node's distance: the transform of
 * Felzenszwalb and Huttenlocher (2012), in linear time. */
lspia_status lsp_gaps_measure(lsp_gaps *gaps, lspia_error *err);

#endif
