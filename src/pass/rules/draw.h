/* Which rows the passes of pass/draw.h take. Shared with the device. */
#ifndef LSP_PASS_RULES_DRAW_H
#define LSP_PASS_RULES_DRAW_H

#include "pass/rules/block.h"
#include "points/lottery.h"
#include "spline/lattice.h"

LSP_SHARED bool lsp_is_weighted(const char *nothing, const lsp_block *block, int64_t i) {
    (void)nothing;
    return lsp_sample_weight(&block->rows, i) > 0;
}

/* The bounds of an lsp_sieve on x and y. */
typedef struct {
    double low[2], high[2];
} lsp_bounds;

LSP_SHARED bool lsp_is_usable(const lsp_bounds *bounds, const lsp_block *block, int64_t i) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    return lsp_sample_is_finite(&sample) && sample.q[0] >= bounds->low[0] &&
           sample.q[0] <= bounds->high[0] && sample.q[1] >= bounds->low[1] &&
           sample.q[1] <= bounds->high[1];
}

LSP_SHARED bool lsp_is_in_sample(const int *level, const lsp_block *block, int64_t i) {
    const int64_t row = block->first + i;
    return lsp_sample_weight(&block->rows, i) > 0 && lsp_sample_row(*level, row >> *level) == row;
}

typedef struct {
    double centre[3], scale[3];
    double ceiling; /* Of the keys. */
    const lsp_lattice *lattice;
} lsp_lottery;

LSP_SHARED bool lsp_has_low_key(const lsp_lottery *l, const lsp_block *block, int64_t i) {
    double q[3] = {0, 0, 0};
    for (int c = 0; c < 3 && c < block->rows.dim; c++)
        q[c] = lsp_column_at(&block->rows.coords[c], i) - l->centre[c];
    return lsp_sample_weight(&block->rows, i) > 0 &&
           (double)(lsp_cloud_key(q, l->scale) >> 11) <= l->ceiling;
}

LSP_SHARED bool lsp_is_in_patch(const lsp_lottery *l, const lsp_block *block, int64_t i) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const uint64_t key = lsp_hash((uint64_t)lsp_lattice_node(l->lattice, sample.t) + 1);
    return sample.weight > 0 && (double)(key >> 11) <= l->ceiling;
}

/* Enough to meet most kinds of ground. */
#define LSP_WINDOWS 16

/* Tiles of the domain, some of which are windows. */
typedef struct {
    const lsp_space *space;
    int64_t tiles[2];
    int count;
    int64_t tile[LSP_WINDOWS];
    double share; /* Of their points, that is drawn. */
    int worst;    /* The first so many stand only for themselves, but hold most of the error. Their
                     `say` lies between. */
    double say;
} lsp_windows;

LSP_SHARED int64_t lsp_tile_of(const lsp_windows *windows, const double t[2]) {
    int64_t tile = 0;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &windows->space->axis[a];
        const double low = lsp_axis_low(axis), tiles = (double)windows->tiles[a];
        const double place = (lsp_axis_confine(axis, t[a]) - low) / (lsp_axis_high(axis) - low);
        tile = tile * windows->tiles[a] + (int64_t)fmin(place * tiles, tiles - 1);
    }
    return tile;
}

/* The window that holds t, or -1. */
LSP_SHARED int lsp_window_of(const lsp_windows *windows, const double t[2]) {
    const int64_t tile = lsp_tile_of(windows, t);
    for (int k = 0; k < windows->count; k++)
        if (windows->tile[k] == tile)
            return k;
    return -1;
}

LSP_SHARED bool lsp_is_in_window(const lsp_windows *windows, const lsp_block *block, int64_t i) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    return sample.weight > 0 &&
           (double)(lsp_hash((uint64_t)(block->first + i)) >> 11) < 0x1p53 * windows->share &&
           lsp_window_of(windows, sample.t) >= 0;
}

/* A survey of the points of positive weight. Its maxima are those of the three coordinates and the
 * two parameters, and then of their negatives. */
enum { LSP_SURVEY_COUNT, LSP_SURVEY_WEIGHT, LSP_SURVEY_SUMS, LSP_SURVEYED = 5 };

LSP_SHARED void lsp_survey_inlier(const char *nothing, const lsp_block *block, int64_t i,
                                  const lsp_tally *tally) {
    const lsp_record point = lsp_record_of(block, i);
    if (!lsp_is_weighted(nothing, block, i))
        return;
    const double values[] = {point.q[0], point.q[1], point.q[2], point.t[0], point.t[1]};
    tally->sums[LSP_SURVEY_COUNT]++;
    tally->sums[LSP_SURVEY_WEIGHT] += point.weight;
    for (int k = 0; k < LSP_SURVEYED; k++) {
        const double value = values[k];
        tally->maxima[k] = LSP_MAX(tally->maxima[k], value);
        tally->maxima[LSP_SURVEYED + k] = LSP_MAX(tally->maxima[LSP_SURVEYED + k], -value);
    }
}

#endif
