/* A hash table from keys to indices, for welding vertices and finding edges and voxels. */
#ifndef LSP_MESH_TABLE_H
#define LSP_MESH_TABLE_H

#include <stdbool.h>
#include <string.h>

#include "base/hash.h"
#include "base/memory.h"

typedef struct {
    uint64_t key;
    int32_t index; /* Negative in an empty slot. */
} lsp_table_slot;

typedef struct {
    int bits;
    lsp_table_slot *slots; /* Release with lsp_free(). */
} lsp_table;

/* For at most `count` keys. False if memory ran out. */
static inline bool lsp_table_create(lsp_table *table, int64_t count) {
    for (table->bits = 2; ((int64_t)1 << table->bits) < count + count / 2 + 1;)
        table->bits++;
    table->slots = lsp_alloc((int64_t)1 << table->bits, sizeof(lsp_table_slot));
    if (table->slots)
        memset(table->slots, -1, sizeof(lsp_table_slot) << table->bits);
    return table->slots;
}

/* The key's slot, or the empty one where it would go. */
static inline lsp_table_slot *lsp_table_find(const lsp_table *table, uint64_t key) {
    uint64_t at = lsp_hash(key) >> (64 - table->bits);
    while (table->slots[at].index >= 0 && table->slots[at].key != key)
        at = (at + 1) & (((uint64_t)1 << table->bits) - 1);
    return &table->slots[at];
}

/* The index that the key was first entered with. */
static inline int32_t lsp_table_enter(lsp_table *table, uint64_t key, int32_t index) {
    lsp_table_slot *slot = lsp_table_find(table, key);
    if (slot->index < 0)
        *slot = (lsp_table_slot){key, index};
    return slot->index;
}

#endif
