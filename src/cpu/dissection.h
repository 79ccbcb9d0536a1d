/* Nested dissection (George, 1973) of a control net: the plan of its Cholesky factorisation.
 *
 * A strip of `degree` rows or columns parts a rectangle of the net in two halves that do not touch.
 * Each half is eliminated first, by itself, and hands its parent a dense update. */
#ifndef LSP_CPU_DISSECTION_H
#define LSP_CPU_DISSECTION_H

#include "cpu/kernels.h"

typedef struct {
    lsp_front front;   /* `panel` is not set. */
    int32_t own, rest; /* The front's counts, less what fills up its tiles. */
    int32_t child[2];  /* Or -1. */
    bool forks;        /* Its children may run at the same time. */
    int32_t run_count;

    /* Offsets in arrays that all nodes share. */
    int64_t rows;   /* In `unknown`, and times dim in a solve's vectors: front.own + front.rest. */
    int64_t runs;   /* In `runs`: where its rest lies in its parent's front. */
    int64_t panel;  /* In the factor. */
    int64_t update; /* In stack number `depth` % 2. */
    int32_t depth;
} lsp_front_node;

typedef struct {
    int32_t node_count;
    lsp_front_node *nodes; /* The root is first, and a parent comes before its children. */
    int64_t row_count, run_count;
    int32_t *unknown; /* [row_count]: what each row of each front is; -1 for filling. */
    lsp_row_run *runs;
    int64_t factor_size, stack_size[2]; /* In doubles. */
} lsp_dissection;

/* The caller releases `plan`, also on failure. */
lspia_status lsp_dissection_create(lsp_dissection *plan, const lsp_space *space, int threads,
                                   lspia_error *err);

void lsp_dissection_release(lsp_dissection *plan);

#endif
