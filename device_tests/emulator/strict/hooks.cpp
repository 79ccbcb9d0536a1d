/* What code that is compiled with -fsanitize=thread calls, in place of ThreadSanitizer's library.
 */
#include <cstdint>
#include <cstring>

#include "../races.hpp"

using namespace emulator::races;

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses) */
#define NOTE(address, bytes, kind) access(address, bytes, kind, __builtin_return_address(0))

#define ACCESSES(prefix, bytes)                                                                    \
    void prefix##read##bytes(void *address) {                                                      \
        NOTE(address, bytes, READ);                                                                \
    }                                                                                              \
    void prefix##write##bytes(void *address) {                                                     \
        NOTE(address, bytes, WRITE);                                                               \
    }
#define SIZE(bytes) ACCESSES(__tsan_, bytes) ACCESSES(__tsan_unaligned_, bytes)

/* These are the host's, as in the guard of a static variable, and need only work. */
#define CHANGE(bits, name, builtin)                                                                \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *at, uint##bits##_t value, int) {   \
        return builtin(at, value, __ATOMIC_SEQ_CST);                                               \
    }
#define ATOMICS(bits)                                                                              \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *at, int) {                     \
        return __atomic_load_n(at, __ATOMIC_SEQ_CST);                                              \
    }                                                                                              \
    void __tsan_atomic##bits##_store(uint##bits##_t *at, uint##bits##_t value, int) {              \
        __atomic_store_n(at, value, __ATOMIC_SEQ_CST);                                             \
    }                                                                                              \
    int __tsan_atomic##bits##_compare_exchange_strong(                                             \
        uint##bits##_t *at, uint##bits##_t *expected, uint##bits##_t value, int, int) {            \
        return __atomic_compare_exchange_n(at, expected, value, false, __ATOMIC_SEQ_CST,           \
                                           __ATOMIC_SEQ_CST);                                      \
    }                                                                                              \
    CHANGE(bits, fetch_and, __atomic_fetch_and)                                                    \
    CHANGE(bits, fetch_or, __atomic_fetch_or)                                                      \
    CHANGE(bits, exchange, __atomic_exchange_n)                                                    \
    CHANGE(bits, fetch_add, __atomic_fetch_add)                                                    \
    CHANGE(bits, fetch_sub, __atomic_fetch_sub)

extern "C" {

SIZE(1)
SIZE(2)
SIZE(4)
SIZE(8)
SIZE(16)
ATOMICS(8)
ATOMICS(32)
ATOMICS(64)

void __tsan_init() {
    enable();
}

void __tsan_read_range(void *address, long bytes) {
    NOTE(address, bytes, READ);
}

void __tsan_write_range(void *address, long bytes) {
    NOTE(address, bytes, WRITE);
}

/* Clang calls these three for what GCC reports as ranges. */
void *__tsan_memmove(void *to, const void *from, size_t bytes) {
    NOTE(from, bytes, READ);
    NOTE(to, bytes, WRITE);
    return memmove(to, from, bytes);
}

void *__tsan_memcpy(void *to, const void *from, size_t bytes)
    __attribute__((alias("__tsan_memmove")));

void *__tsan_memset(void *to, int value, size_t bytes) {
    NOTE(to, bytes, WRITE);
    return memset(to, value, bytes);
}

void __tsan_func_entry(void *) {
}

void __tsan_func_exit(void *) {
}

void __tsan_vptr_read(void *) {
}

void __tsan_vptr_update(void *, void *) {
}
}
/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */
