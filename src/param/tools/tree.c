/* The tree is implicit: the middle entry of a range divides it. */
#include "param/tools/tree.h"

#include "base/memory.h"
#include "base/rank.h"

#define LEAF 8
#define SHIFT 5e-8

static int widest_coordinate(const lsp_tree_entry *entries, int count) {
    int widest = 0;
    double width = 0;
    for (int c = 0; c < 3; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int k = 0; k < count; k += 1 + count / 64) {
            low = LSP_MIN(low, entries[k].q[c]);
            high = LSP_MAX(high, entries[k].q[c]);
        }
        if (high - low > width) {
            width = high - low;
            widest = c;
        }
    }
    return widest;
}

static void divide(lsp_tree_entry *entries, int count) {
    if (count <= LEAF)
        return;
    const int c = widest_coordinate(entries, count), middle = count / 2;
    LSP_HALVE(entries, count, q[c])
    entries[middle].split = c;
    divide(entries, middle);
    divide(entries + middle + 1, count - middle - 1);
}

lspia_status lsp_tree_build(const lsp_cloud *cloud, lsp_tree *tree, lspia_error *err) {
    *tree = (lsp_tree){cloud->count, lsp_alloc(cloud->count, sizeof *tree->entries)};
    if (!tree->entries)
        return LSP_NO_MEMORY(err, "the neighbours of the points");
    uint32_t state = 1;
    for (int k = 0; k < cloud->count; k++) {
        tree->entries[k] = (lsp_tree_entry){.index = k};
        for (int c = 0; c < 3; c++) {
            state = state * 1664525U + 1013904223U;
            tree->entries[k].q[c] = cloud->q[k][c] + SHIFT * 0x1p-32 * state;
        }
    }
    divide(tree->entries, tree->count);
    return LSPIA_OK;
}

typedef struct {
    const double *q;
    double reach; /* Squared: nothing farther is of use. */
    int wanted;
    lsp_near *near; /* Receives the nearest points; or else */
    int *found;     /* receives all in reach, */
    int count;      /* which are this many. */
} search;

static inline void visit(search *state, const lsp_tree_entry *entry) {
    const double square = lsp_square_distance(entry->q, state->q);
    if (!(square < state->reach))
        return;
    lsp_near *near = state->near;
    if (!near) {
        state->found[state->count++] = entry->index;
        return;
    }
    int k = near->count < state->wanted ? near->count++ : near->count - 1;
    for (; k > 0 && near->square[k - 1] > square; k--) {
        near->square[k] = near->square[k - 1];
        near->index[k] = near->index[k - 1];
    }
    near->square[k] = square;
    near->index[k] = entry->index;
    if (near->count == state->wanted)
        state->reach = near->square[near->count - 1];
}

static void descend(search *state, const lsp_tree_entry *entries, int count) {
    if (count <= LEAF) {
        for (int k = 0; k < count; k++)
            visit(state, &entries[k]);
        return;
    }
    const int below = count / 2, above = count - below - 1;
    const lsp_tree_entry *middle = &entries[below];
    const double beyond = state->q[middle->split] - middle->q[middle->split];
    descend(state, beyond < 0 ? entries : middle + 1, beyond < 0 ? below : above);
    if (beyond * beyond < state->reach) {
        visit(state, middle);
        descend(state, beyond < 0 ? middle + 1 : entries, beyond < 0 ? above : below);
    }
}

void lsp_tree_nearest(const lsp_tree *tree, const double q[3], int wanted, lsp_near *near) {
    /* So that even a place too far off for its distance to be a number has an answer. */
    near->count = near->index[0] = 0;
    near->square[0] = INFINITY;
    search state = {.q = q, .reach = INFINITY, .wanted = wanted, .near = near};
    descend(&state, tree->entries, tree->count);
    near->count = LSP_MAX(near->count, 1);
}

int lsp_tree_within(const lsp_tree *tree, const double q[3], double radius, int *found) {
    search state = {.q = q, .reach = radius * radius, .found = found};
    descend(&state, tree->entries, tree->count);
    return state.count;
}
