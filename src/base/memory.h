/* Every host allocation goes through these, so that a test can fail each in turn.
 * They return NULL on failure or overflow, and never for a count of 0. Release with lsp_free(). */
#ifndef LSP_BASE_MEMORY_H
#define LSP_BASE_MEMORY_H

#include <stdint.h>
#include <stdlib.h>

#include "base/shared.h"

LSP_BEGIN_C

/* Aligned for any SIMD load. */
void *lsp_alloc(int64_t count, size_t size);
void *lsp_alloc_zero(int64_t count, size_t size);
void *lsp_alloc_copy(const void *source, int64_t count, size_t size);
char *lsp_copy_text(const char *text);

/* As realloc: `memory` stays valid on failure, and the result has only malloc's alignment. */
void *lsp_resize(void *memory, int64_t count, size_t size);

/* As free(), but it feeds the calling thread's recycler if there is one. */
void lsp_free(void *memory);

#define LSP_RECYCLED_SIZES 24

/* While a thread has a recycler, the blocks that it frees serve its next allocations, so a run of
 * like fits stops calling the allocator. The blocks are malloc's own, and may outlive the recycler
 * or be freed anywhere. */
typedef struct lsp_recycler {
    void *spare[LSP_RECYCLED_SIZES]; /* Lists of blocks, by the power of two that they hold. */
    int counts[LSP_RECYCLED_SIZES];
    struct lsp_recycler *outer;
} lsp_recycler;

void lsp_recycler_start(lsp_recycler *recycler);
void lsp_recycler_stop(lsp_recycler *recycler);

LSP_END_C

#endif
