#include "pass/heights.h"

#include "base/error.h"
#include "spline/eval.h"
#include "spline/graph.h"

lspia_status lsp_pass_heights(lsp_feed *feed, const lspia_model *model, lspia_error *err) {
    if (!feed->notes[LSP_NOTE_DISTANCES])
        LSP_TRY(lsp_notes_create(feed, 1, &feed->notes[LSP_NOTE_DISTANCES], err));
    if (!feed->notes[LSP_NOTE_FEET])
        LSP_TRY(lsp_notes_create(feed, feed->param_dim, &feed->notes[LSP_NOTE_FEET], err));
    return lsp_pass_run(feed, &(lsp_pass){.rule = LSP_ROWS_HEIGHTS, .context = (void *)model}, err);
}

/* ---- Weights ------------------------------------------------------------ */

enum { WEIGHTED, WEIGHT, TOTALS };

static void scale_weight(const lsp_block *block, int64_t i, double factor, const lsp_tally *tally) {
    tally->sums[WEIGHT] += block->out[i] = factor * lsp_block_own_weight(block, i);
    tally->sums[WEIGHTED] += block->out[i] > 0;
}

static lspia_status scale_weights(lsp_feed *feed, lsp_pass pass, lspia_error *err) {
    double totals[TOTALS];
    pass.rewrites = LSP_NOTE_WEIGHTS;
    pass.tally = (lsp_tally){.sums = totals, .sum_count = TOTALS};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    feed->weighted = (int64_t)totals[WEIGHTED];
    feed->weight = totals[WEIGHT];
    return LSPIA_OK;
}

static double squared_slope(const lsp_band *band, const double t[2]) {
    lsp_jet jet;
    lsp_model_jet(band->model, t[0], t[1], 1, 1, &jet);
    const double east = jet.d[1][0][2] / (jet.d[1][0][0] * band->scale[0]);
    const double north = jet.d[0][1][2] / (jet.d[0][1][1] * band->scale[1]);
    return east * east + north * north;
}

/* The weight function of Kraus and Pfeifer (1998). */
static void weigh_by_height(const void *context, const lsp_block *block, int64_t i,
                            const lsp_tally *tally) {
    const lsp_band *band = context;
    double t[2];
    const double height = lsp_height_above(band->model, block, i, t);
    const double ratio = band->half > 0 && height > 0 ? height / band->half : 0;
    const bool within = height >= -band->below && height <= band->above;
    const bool stays = (!within || ratio > 0) &&
                       lsp_sample_weight(&block->rows, i) == lsp_block_own_weight(block, i) &&
                       squared_slope(band, t) > band->steep * band->steep;
    scale_weight(block, i, stays ? 1 : within / (1 + ratio * ratio * ratio * ratio), tally);
}

lspia_status lsp_pass_keep_band(lsp_feed *feed, lsp_band *band, lspia_error *err) {
    return scale_weights(feed, (lsp_pass){.each = weigh_by_height, .context = band}, err);
}

/* ---- The lowest points -------------------------------------------------- */

/* A key has 36 bits for the depth under the top, and then 8 for each offset. */
static const double DEPTHS = 0x1p36, OFFSETS = 256;

static double key_of(const lsp_lowest *lowest, const lsp_block *block, int64_t i, int64_t *node) {
    const lsp_lattice *lattice = &lowest->lattice;
    const double depth = lowest->top - lsp_column_at(&block->rows.coords[2], i);
    double t[2], key = floor(fmin(depth / lowest->range, 1) * DEPTHS);
    lsp_sample_params(&block->rows, i, t);
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &lattice->space->axis[a];
        const double node_t = lsp_lattice_param(lattice, a, lsp_lattice_round(lattice, a, t[a]));
        const double offset = (lsp_axis_confine(axis, t[a]) - node_t) * lattice->steps[a] /
                              (lsp_axis_high(axis) - lsp_axis_low(axis));
        key = key * OFFSETS + fmin(fmax(floor((offset + 0.5) * OFFSETS), 0), OFFSETS - 1);
    }
    *node = lsp_lattice_node(lattice, t);
    return key;
}

void lsp_lowest_point(const lsp_lowest *lowest, int64_t node, double point[3]) {
    double key = lowest->keys[node];
    for (int a = 1; a >= 0; a--) {
        point[a] = (fmod(key, OFFSETS) + 0.5) / OFFSETS - 0.5;
        key = floor(key / OFFSETS);
    }
    point[2] = lowest->top - key / DEPTHS * lowest->range;
}

static void find_lowest(const void *lowest, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    int64_t node;
    const double key = key_of(lowest, block, i, &node);
    if (lsp_block_own_weight(block, i) > 0)
        lsp_tally_raise(tally, node, key);
}

lspia_status lsp_pass_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err) {
    lsp_pass pass = {
        .each = find_lowest,
        .tally = {.maxima = lowest->keys, .max_count = lsp_lattice_nodes(&lowest->lattice)},
        .context = lowest};
    return lsp_pass_run(feed, &pass, err);
}

static void keep_lowest(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const lsp_lowest *lowest = context;
    int64_t node;
    const double key = key_of(lowest, block, i, &node);
    scale_weight(block, i, key == lowest->keys[node], tally);
}

lspia_status lsp_pass_keep_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err) {
    return scale_weights(feed, (lsp_pass){.each = keep_lowest, .context = lowest}, err);
}

/* ---- The depths --------------------------------------------------------- */

enum { BINS_AN_OCTAVE = 8, BINS = 48 * BINS_AN_OCTAVE };

typedef struct {
    const lspia_model *model;
    double least; /* Bin b starts at this times 2^(b / BINS_AN_OCTAVE). */
} sounding;

static void count_depth(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const sounding *s = context;
    double t[2];
    const double ratio = -lsp_height_above(s->model, block, i, t) / s->least;
    /* A point that is on the model but for rounding counts half, whichever side it falls on. */
    if (ratio > -1 && lsp_block_own_weight(block, i) > 0)
        tally->sums[ratio > 1 ? (int)fmin(BINS_AN_OCTAVE * log2(ratio), BINS - 1) : 0] +=
            ratio > 1 ? 1 : 0.5;
}

lspia_status lsp_pass_median_depth(lsp_feed *feed, const lspia_model *model, double least,
                                   double *depth, lspia_error *err) {
    double counts[BINS], total = 0;
    lsp_pass pass = {.each = count_depth,
                     .tally = {.sums = counts, .sum_count = BINS},
                     .context = &(sounding){model, least}};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    for (int bin = 0; bin < BINS; bin++)
        total += counts[bin];
    int bin = 0;
    for (double passed = counts[0]; 2 * passed < total;)
        passed += counts[++bin];
    *depth = least * exp2((bin + 0.5) / BINS_AN_OCTAVE);
    return LSPIA_OK;
}
