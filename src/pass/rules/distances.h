/* What the passes of pass/distances.h do with a row. Shared with the device. */
#ifndef LSP_PASS_RULES_DISTANCES_H
#define LSP_PASS_RULES_DISTANCES_H

#include "cpu/cells.h"
#include "pass/rules/block.h"
#include <string.h>

enum { LSP_SUM_WEIGHT, LSP_SUM_SQUARES, LSP_SUM_SIZES, LSP_SUM_SIGNED, LSP_DISTANCE_SUMS };

LSP_SHARED void lsp_tally_distance(const lsp_tally *tally, double weight, double distance) {
    if (!(weight > 0 && isfinite(distance)))
        return;
    tally->sums[LSP_SUM_WEIGHT] += weight;
    tally->sums[LSP_SUM_SQUARES] += weight * distance * distance;
    tally->sums[LSP_SUM_SIZES] += weight * fabs(distance);
    tally->sums[LSP_SUM_SIGNED] += weight * distance;
    *tally->maxima = LSP_MAX(*tally->maxima, fabs(distance));
}

LSP_SHARED void lsp_add_distance(const lsp_note *note, const lsp_block *block, int64_t i,
                                 const lsp_tally *tally) {
    lsp_tally_distance(tally, lsp_sample_weight(&block->rows, i), block->notes[*note][i]);
}

/* The sizes whose bits start alike, and how many bits a histogram of them takes next. */
enum { LSP_DIGIT = 16 };

typedef struct {
    uint64_t prefix;
    int unknown; /* The low bits that a candidate is free in. */
} lsp_bracket;

LSP_SHARED uint64_t lsp_size_bits(const lsp_block *block, int64_t i) {
    const double size = fabs(block->notes[LSP_NOTE_DISTANCES][i]);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return bits;
}

LSP_SHARED bool lsp_is_candidate(const lsp_bracket *b, const lsp_block *block, int64_t i) {
    return lsp_sample_weight(&block->rows, i) > 0 &&
           (b->unknown == 64 || lsp_size_bits(block, i) >> b->unknown == b->prefix);
}

LSP_SHARED void lsp_count_digit(const lsp_bracket *b, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    const int shift = b->unknown - LSP_DIGIT;
    if (lsp_is_candidate(b, block, i))
        lsp_tally_add(tally, (int64_t)(lsp_size_bits(block, i) >> shift) & ((1 << LSP_DIGIT) - 1),
                      1, 0);
}

typedef struct {
    lsp_cells cells;
    lsp_note note;
    double sse; /* Of all the points. */
} lsp_spanning;

/* Each span has three sums and three maxima; those of u come first. */
LSP_SHARED void lsp_add_to_spans(const lsp_spanning *s, const lsp_block *block, int64_t i,
                                 const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const double distance = block->notes[s->note][i];
    for (int k = 0; k < 2 && sample.weight > 0; k++) {
        const lsp_cell_axis *table = k ? &s->cells.inner : &s->cells.outer;
        const double t = lsp_axis_confine(&table->axis, table->param ? sample.t[1] : sample.t[0]);
        const int64_t at =
            3 * ((int64_t)table->param * (k ? s->cells.outer.count : s->cells.inner.count) +
                 lsp_cells_find(table, t));
        lsp_tally_add(tally, at, 1, 0);
        lsp_tally_add(tally, at + 1, t - table->edges[0],
                      (double)block->rows.count * (table->edges[table->count] - table->edges[0]));
        lsp_tally_add(tally, at + 2, sample.weight * distance * distance, s->sse);
        lsp_tally_raise(tally, at, -t);
        lsp_tally_raise(tally, at + 1, t);
        lsp_tally_raise(tally, at + 2, fabs(distance));
    }
}

#endif
