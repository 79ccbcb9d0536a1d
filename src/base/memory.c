#include "base/memory.h"

#include <malloc.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>

#include "lspia.h"

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };
/* Aligning may pad a smaller block up to the next power of two. */
enum { SMALLEST_RECYCLED = 128, LARGEST_RECYCLED = 1 << 20, MAX_SPARES = 64 };

/* Set only during a call of the library, and seen by no other thread. */
static _Thread_local lsp_recycler *own_recycler;

void lsp_recycler_start(lsp_recycler *recycler) {
    *recycler = (lsp_recycler){.outer = own_recycler};
    own_recycler = recycler;
}

static void *take_spare(lsp_recycler *recycler, int power) {
    void **block = recycler->spare[power];
    recycler->spare[power] = *block;
    recycler->counts[power]--;
    return block;
}

void lsp_recycler_stop(lsp_recycler *recycler) {
    own_recycler = recycler->outer;
    for (int power = 0; power < LSP_RECYCLED_SIZES; power++)
        while (recycler->spare[power])
            free(take_spare(recycler, power));
}

static int floor_log2(size_t bytes) {
    return 63 - __builtin_clzll(bytes);
}

void lsp_free(void *memory) {
    if (!memory)
        return;
    lsp_recycler *recycler = own_recycler;
    const size_t bytes =
        recycler && (uintptr_t)memory % CACHE_LINE == 0 ? malloc_usable_size(memory) : 0;
    const int power =
        bytes >= SMALLEST_RECYCLED && bytes < 2 * LARGEST_RECYCLED ? floor_log2(bytes) : 0;
    if (power == 0 || recycler->counts[power] == MAX_SPARES) {
        free(memory);
        return;
    }
    *(void **)memory = recycler->spare[power];
    recycler->spare[power] = memory;
    recycler->counts[power]++;
}

static bool byte_count(int64_t count, size_t size, size_t *bytes) {
    if (count < 0 || __builtin_mul_overflow((size_t)count, size, bytes) || *bytes > PTRDIFF_MAX)
        return false;
    *bytes = LSP_MAX(*bytes, 1);
    return true;
}

void *lsp_alloc(int64_t count, size_t size) {
    size_t bytes = 0;
    void *memory = NULL;
    if (!byte_count(count, size, &bytes))
        return NULL;
    lsp_recycler *recycler = own_recycler;
    if (recycler && bytes <= LARGEST_RECYCLED) {
        const int power = floor_log2(2 * LSP_MAX(bytes, SMALLEST_RECYCLED) - 1);
        if (recycler->spare[power])
            return take_spare(recycler, power);
        bytes = (size_t)1 << power;
    }
    /* Faulting a large block in by 4 kB pages costs more than a pass over it. */
    const bool large = bytes >= HUGE_PAGE;
    if (posix_memalign(&memory, large ? HUGE_PAGE : CACHE_LINE, bytes) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (large)
        (void)madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void *lsp_alloc_zero(int64_t count, size_t size) {
    void *memory = lsp_alloc(count, size);
    if (memory)
        memset(memory, 0, (size_t)count * size);
    return memory;
}

void *lsp_alloc_copy(const void *source, int64_t count, size_t size) {
    void *memory = lsp_alloc(count, size);
    if (memory && count > 0)
        memcpy(memory, source, (size_t)count * size);
    return memory;
}

char *lsp_copy_text(const char *text) {
    return lsp_alloc_copy(text, (int64_t)strlen(text) + 1, 1);
}

void *lsp_resize(void *memory, int64_t count, size_t size) {
    size_t bytes = 0;
    if (!byte_count(count, size, &bytes))
        return NULL;
    if (!own_recycler || bytes > LARGEST_RECYCLED)
        return realloc(memory, bytes);
    const size_t held = malloc_usable_size(memory);
    void *grown = held >= bytes ? memory : lsp_alloc(count, size);
    if (grown && memory && grown != memory) {
        memcpy(grown, memory, held);
        lsp_free(memory);
    }
    return grown;
}

void lspia_free(void *memory) {
    free(memory);
}
