/* An array that grows at its end. */
#ifndef LSP_IO_READ_LIST_H
#define LSP_IO_READ_LIST_H

#include "lspia.h"

/* Starts as all zeros. `items` is for lsp_free(). */
typedef struct {
    void *items;
    int64_t count, capacity;
} lsp_list;

/* Appends `count` items of `size` bytes each; zeros if `items` is NULL. */
lspia_status lsp_list_add(lsp_list *list, const void *items, int64_t count, size_t size,
                          lspia_error *err);

#endif
