#include "support/faults.h"

#include <errno.h>
#include <execinfo.h>
#include <stdatomic.h>
#include <stddef.h>

#include "base/hash.h"

int real_allocate(void **memory, size_t alignment, size_t bytes) __asm__("__real_posix_memalign");
int allocate(void **memory, size_t alignment, size_t bytes) __asm__("__wrap_posix_memalign");
void *real_resize(void *memory, size_t bytes) __asm__("__real_realloc");
void *resize(void *memory, size_t bytes) __asm__("__wrap_realloc");

enum { MAX_NOTED = 1 << 16, MAX_FRAMES = 64 };

static _Atomic int64_t successes_left = -1, noted;
static _Atomic int is_noting;
static uint64_t stacks[MAX_NOTED]; /* A hash of the calls that led to each allocation. */

void note_allocations(void) {
    noted = 0;
    is_noting = 1;
}

int64_t next_unlike_allocation(int64_t successes) {
    int64_t next = successes + 1;
    for (; next < LSP_MIN(noted, MAX_NOTED); next++) {
        int64_t first = 0;
        while (stacks[first] != stacks[next])
            first++;
        if (first == next)
            break;
    }
    return next;
}

static int is_due(void) {
    const int64_t index = is_noting ? noted++ : MAX_NOTED;
    if (index < MAX_NOTED) {
        void *frames[MAX_FRAMES];
        stacks[index] = 0;
        for (int k = backtrace(frames, MAX_FRAMES); k-- > 0;)
            stacks[index] = lsp_hash(stacks[index] ^ (uintptr_t)frames[k]);
    }
    return successes_left-- == 0;
}

void fail_allocation_after(int64_t successes) {
    is_noting = 0;
    successes_left = successes;
}

int allocation_failed(void) {
    return atomic_exchange(&successes_left, -1) < 0;
}

int allocate(void **memory, size_t alignment, size_t bytes) {
    return is_due() ? ENOMEM : real_allocate(memory, alignment, bytes);
}

void *resize(void *memory, size_t bytes) {
    return is_due() ? NULL : real_resize(memory, bytes);
}
