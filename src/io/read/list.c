#include "io/read/list.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

lspia_status lsp_list_add(lsp_list *list, const void *items, int64_t count, size_t size,
                          lspia_error *err) {
    if (!list->items || count > list->capacity - list->count) {
        const int64_t capacity = LSP_MAX(list->count + count, 2 * list->capacity + 16);
        void *wider = lsp_resize(list->items, capacity, size);
        if (!wider)
            return LSP_NO_MEMORY(err, "the file's contents");
        list->items = wider;
        list->capacity = capacity;
    }
    char *end = (char *)list->items + (size_t)list->count * size;
    if (items)
        memcpy(end, items, (size_t)count * size);
    else
        memset(end, 0, (size_t)count * size);
    list->count += count;
    return LSPIA_OK;
}
