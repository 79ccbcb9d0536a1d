/* A large array that lies on the heap, or is spilled to a nameless file in TMPDIR. */
#ifndef LSP_BASE_SPILL_H
#define LSP_BASE_SPILL_H

#include <stdbool.h>

#include "lspia.h"

/* Starts as zeros. */
typedef struct {
    bool spilled;
    int file;
    char *data;    /* The whole array; or if it is spilled, the pages of the latest view. */
    size_t mapped; /* Their length. */
} lsp_spill;

/* The bytes are not set. `what` names them in a message. On failure `store` holds nothing. */
lspia_status lsp_spill_create(lsp_spill *store, int64_t bytes, bool spilled, const char *what,
                              lspia_error *err);

/* Lets the caller read and write a stretch of the array, until the next view. NULL if the address
 * space ran out. */
void *lsp_spill_view(lsp_spill *store, int64_t offset, int64_t bytes);

/* Gives back the memory that a spilled view has taken so far. The view stays valid, and other
 * threads may be using it. */
void lsp_spill_page_out(const lsp_spill *store);

void lsp_spill_release(lsp_spill *store);

#endif
