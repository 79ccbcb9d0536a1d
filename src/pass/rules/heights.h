/* What the passes of pass/heights.h do with a row. Shared with the device. */
#ifndef LSP_PASS_RULES_HEIGHTS_H
#define LSP_PASS_RULES_HEIGHTS_H

#include "pass/rules/outliers.h"
#include "spline/expansion.h"

/* Points from `below` under the model to `above` over it keep their weights, and the rest get 0. */
typedef struct {
    const lspia_model *model;
    double below, above;
    double half;     /* If positive, a weight falls off above the model, and is halved this high. */
    double steep;    /* Where the model is steeper, a point that has its whole weight keeps it. */
    double scale[2]; /* From x and y to the unit of the heights. */
    lsp_search search; /* Of the model; the pass makes it. */
} lsp_band;

LSP_SHARED double lsp_squared_slope(const lsp_band *band, const double t[2]) {
    double at[2], d[LSP_EXPANSION][4];
    int64_t cell[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(&band->search, a);
        at[a] = lsp_axis_confine(&axis, t[a]);
        cell[a] = lsp_axis_cell(&axis, at[a]);
    }
    lsp_search_expand(&band->search, cell, at, d);
    const double east = d[LSP_DU][2] / (d[LSP_DU][0] * band->scale[0]);
    const double north = d[LSP_DV][2] / (d[LSP_DV][1] * band->scale[1]);
    return east * east + north * north;
}

/* The weight function of Kraus and Pfeifer (1998). */
LSP_SHARED void lsp_weigh_by_height(const lsp_band *band, const lsp_block *block, int64_t i,
                                    const lsp_tally *tally) {
    double t[2];
    const double height = lsp_height_above(band->model, block, i, t);
    const double ratio = band->half > 0 && height > 0 ? height / band->half : 0;
    const bool within = height >= -band->below && height <= band->above;
    const bool stays = (!within || ratio > 0) &&
                       lsp_sample_weight(&block->rows, i) == lsp_block_own_weight(block, i) &&
                       lsp_squared_slope(band, t) > band->steep * band->steep;
    lsp_set_factor(block, i, stays ? 1 : within / (1 + ratio * ratio * ratio * ratio), tally);
}

/* The lowest point at each node of a lattice. Its height and its offset from the node are packed
 * into one whole number, its key, so that a maximum finds all three. */
typedef struct {
    lsp_lattice lattice;
    double top, range; /* Of the heights. */
    double *keys;      /* [nodes]; minus infinity for no point. */
} lsp_lowest;

/* A key has 36 bits for the depth under the top, and then 8 for each offset. */
#define LSP_KEY_DEPTHS 0x1p36
#define LSP_KEY_OFFSETS 256.0

LSP_SHARED double lsp_lowest_key(const lsp_lowest *lowest, const lsp_block *block, int64_t i,
                                 int64_t *node) {
    const lsp_lattice *lattice = &lowest->lattice;
    const double depth = lowest->top - lsp_column_at(&block->rows.coords[2], i);
    double t[2], key = floor(fmin(depth / lowest->range, 1) * LSP_KEY_DEPTHS);
    lsp_sample_params(&block->rows, i, t);
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &lattice->space->axis[a];
        const double node_t = lsp_lattice_param(lattice, a, lsp_lattice_round(lattice, a, t[a]));
        const double offset = (lsp_axis_confine(axis, t[a]) - node_t) * lattice->steps[a] /
                              (lsp_axis_high(axis) - lsp_axis_low(axis));
        key = key * LSP_KEY_OFFSETS +
              fmin(fmax(floor((offset + 0.5) * LSP_KEY_OFFSETS), 0), LSP_KEY_OFFSETS - 1);
    }
    *node = lsp_lattice_node(lattice, t);
    return key;
}

LSP_SHARED void lsp_find_lowest(const lsp_lowest *lowest, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    int64_t node;
    const double key = lsp_lowest_key(lowest, block, i, &node);
    if (lsp_block_own_weight(block, i) > 0)
        lsp_tally_raise(tally, node, key);
}

LSP_SHARED void lsp_keep_lowest(const lsp_lowest *lowest, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    int64_t node;
    const double key = lsp_lowest_key(lowest, block, i, &node);
    lsp_set_factor(block, i, key == lowest->keys[node], tally);
}

enum { LSP_DEPTHS_AN_OCTAVE = 8, LSP_DEPTH_BINS = 48 * LSP_DEPTHS_AN_OCTAVE };

typedef struct {
    const lspia_model *model;
    double least; /* Bin b starts at this times 2^(b / LSP_DEPTHS_AN_OCTAVE). */
} lsp_sounding;

LSP_SHARED void lsp_count_depth(const lsp_sounding *s, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    double t[2];
    const double ratio = -lsp_height_above(s->model, block, i, t) / s->least;
    if (!(ratio > -1 && lsp_block_own_weight(block, i) > 0))
        return;
    /* A point that is on the model but for rounding counts half, whichever side it falls on. */
    const double bin = ratio > 1 ? fmin(LSP_DEPTHS_AN_OCTAVE * log2(ratio), LSP_DEPTH_BINS - 1) : 0;
    lsp_tally_add(tally, (int)bin, ratio > 1 ? 1 : 0.5, 0);
}

#endif
