#include "io/read/names.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

enum { BLOCK_BYTES = 1 << 16, INDEX_BITS = 40, FIRST_SIZE = 64 };
static const uint64_t INDEX_MASK = (UINT64_C(1) << INDEX_BITS) - 1;

/* Each name follows its length, a uint16_t. */
struct lsp_name_block {
    lsp_name_block *next;
    size_t used;
    char bytes[BLOCK_BYTES];
};

static uint64_t hash_of(lsp_span name) {
    uint64_t hash = (uint64_t)lsp_span_length(name);
    for (const char *at = name.begin; at < name.end; at += sizeof hash) {
        uint64_t word = 0;
        if (name.end - at >= (int64_t)sizeof word)
            memcpy(&word, at, sizeof word);
        else
            memcpy(&word, at, (size_t)(name.end - at));
        hash = (hash ^ word ^ word >> 32) * UINT64_C(0x9E3779B97F4A7C15);
        hash ^= hash >> 29;
    }
    hash *= UINT64_C(0xBF58476D1CE4E5B9);
    return hash ^ hash >> 32;
}

static lsp_span name_at(const lsp_names *names, uint64_t index) {
    uint16_t length = 0;
    memcpy(&length, names->names[index] - sizeof length, sizeof length);
    return (lsp_span){names->names[index], names->names[index] + length};
}

/* The entry that holds `name`, or the free one where it belongs. */
static uint64_t *find(const lsp_names *names, lsp_span name, uint64_t hash) {
    for (uint64_t at = hash;; at++) {
        uint64_t *entry = &names->table[at & (uint64_t)(names->size - 1)];
        if (*entry == 0 || ((*entry ^ hash) <= INDEX_MASK &&
                            lsp_span_equal(name_at(names, (*entry & INDEX_MASK) - 1), name)))
            return entry;
    }
}

static bool grow(lsp_names *names) {
    const int64_t size = LSP_MAX(2 * names->size, FIRST_SIZE);
    const char **list = lsp_resize((void *)names->names, size / 2, sizeof *list);
    if (!list)
        return false;
    names->names = list;
    uint64_t *table = lsp_alloc_zero(size, sizeof *table);
    if (!table)
        return false;
    lsp_free(names->table);
    names->table = table;
    names->size = size;
    for (uint64_t i = 0; i < (uint64_t)names->count; i++) {
        const uint64_t hash = hash_of(name_at(names, i));
        *find(names, name_at(names, i), hash) = (hash & ~INDEX_MASK) | (i + 1);
    }
    return true;
}

static bool append(lsp_names *names, lsp_span name) {
    const uint16_t length = (uint16_t)lsp_span_length(name);
    const size_t needed = sizeof length + length + 1;
    if (!names->blocks || names->blocks->used + needed > BLOCK_BYTES) {
        lsp_name_block *block = lsp_alloc(1, sizeof *block);
        if (!block)
            return false;
        block->next = names->blocks;
        block->used = 0;
        names->blocks = block;
    }
    char *text = names->blocks->bytes + names->blocks->used + sizeof length;
    memcpy(text - sizeof length, &length, sizeof length);
    memcpy(text, name.begin, length);
    text[length] = '\0';
    names->blocks->used += needed;
    names->names[names->count++] = text;
    return true;
}

lspia_status lsp_names_add(lsp_names *names, lsp_span name, int64_t *index, lspia_error *err) {
    if (2 * names->count >= names->size && !grow(names))
        return LSP_NO_MEMORY(err, "the table of distinct values");
    const uint64_t hash = hash_of(name);
    uint64_t *entry = find(names, name, hash);
    if (*entry == 0) {
        if (!append(names, name))
            return LSP_NO_MEMORY(err, "the table of distinct values");
        *entry = (hash & ~INDEX_MASK) | (uint64_t)names->count;
    }
    *index = (int64_t)(*entry & INDEX_MASK) - 1;
    return LSPIA_OK;
}

void lsp_names_free(lsp_names *names) {
    while (names->blocks) {
        lsp_name_block *next = names->blocks->next;
        lsp_free(names->blocks);
        names->blocks = next;
    }
    lsp_free((void *)names->names);
    lsp_free(names->table);
    *names = (lsp_names){0};
}
