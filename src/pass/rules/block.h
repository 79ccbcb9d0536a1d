/* What a pass sees of the points, and what it brings back. Shared with the device. */
#ifndef LSP_PASS_RULES_BLOCK_H
#define LSP_PASS_RULES_BLOCK_H

#include "points/samples.h"
#include <math.h>

/* What a fit may remember for each point. */
typedef enum {
    LSP_NOTE_NOTHING,
    LSP_NOTE_PARAMS,    /* [param_dim], in place of the layout's. */
    LSP_NOTE_WEIGHTS,   /* In place of the input's. */
    LSP_NOTE_ERRORS,    /* |q - c(t)|, as of the last pass that looked for each; likewise: */
    LSP_NOTE_FEET,      /* [param_dim] */
    LSP_NOTE_DISTANCES, /* Signed. */
    LSP_NOTE_COUNT
} lsp_note;

/* Some rows of a feed, with their notes. */
typedef struct {
    lsp_samples rows;       /* With their current parameters and weights. */
    lsp_column own_weights; /* The input's. */
    int64_t first;          /* Of the rows, in the whole cloud. */
    const double *numbers;  /* As for lsp_visitor. */
    int param_dim;
    double *notes[LSP_NOTE_COUNT]; /* [rows.count][width], or NULL. */
    double *out;                   /* The notes that the pass rewrites; they may be the old ones. */
} lsp_block;

LSP_SHARED double lsp_block_own_weight(const lsp_block *block, int64_t i) {
    return block->own_weights.data ? lsp_column_at(&block->own_weights, i) : 1;
}

/* A point with what the fit remembers of it. */
typedef struct {
    double row; /* In the whole cloud. */
    double q[3], t[2], weight;
    double foot[2], distance;
} lsp_record;

typedef struct {
    int64_t count;
    lsp_record *at; /* For lsp_free(), also on failure. */
} lsp_records;

LSP_SHARED lsp_record lsp_record_of(const lsp_block *block, int64_t i) {
    const double *feet = block->notes[LSP_NOTE_FEET], *distances = block->notes[LSP_NOTE_DISTANCES];
    lsp_record record = {
        (double)(block->first + i),         {0, 0, 0}, {0, 0},
        lsp_sample_weight(&block->rows, i), {0, 0},    distances ? distances[i] : 0};
    for (int c = 0; c < 3 && c < block->rows.dim; c++)
        record.q[c] = lsp_column_at(&block->rows.coords[c], i);
    lsp_sample_params(&block->rows, i, record.t);
    for (int a = 0; feet && a < 2 && a < block->param_dim; a++)
        record.foot[a] = feet[i * block->param_dim + a];
    return record;
}

typedef enum {
    LSP_FIND_NOTHING,
    LSP_FIND_TOTAL_ERROR, /* Sets the pass's `errors`. */
    LSP_FIND_ERRORS,      /* That, and LSP_NOTE_ERRORS. */
    LSP_FIND_LOCAL_FEET,  /* LSP_NOTE_FEET, downhill from LSP_NOTE_PARAMS. */
    LSP_FIND_DISTANCES    /* LSP_NOTE_DISTANCES, and LSP_NOTE_FEET at the nearest points. */
} lsp_find;

/* Sums start at 0, and maxima at minus infinity. */
typedef struct {
    double *sums;
    int64_t sum_count;
    double *maxima;
    int64_t max_count;
} lsp_tally;

/* The next two are for entries that depend on the point, which a device's threads share. Only whole
 * numbers add up the same in any order. Other terms are first rounded to the last place of a
 * `bound` on their sum, after which they do too. */
LSP_SHARED void lsp_tally_add(const lsp_tally *tally, int64_t k, double value, double bound) {
#ifdef LSP_ON_DEVICE
    const double grid = bound > 0 ? ldexp(3.0, ilogb(bound) + 1) : 0;
    atomicAdd(tally->sums + k, (value + grid) - grid);
#else
    (void)bound;
    tally->sums[k] += value;
#endif
}

LSP_SHARED void lsp_tally_raise(const lsp_tally *tally, int64_t k, double value) {
#ifdef LSP_ON_DEVICE /* Doubles sort as their bits do, but the negative ones backwards. */
    const long long bits = __double_as_longlong(value);
    if (bits >= 0 && !isnan(value))
        atomicMax((long long *)(tally->maxima + k), bits);
    else if (!isnan(value))
        atomicMin((unsigned long long *)(tally->maxima + k), (unsigned long long)bits);
#else
    tally->maxima[k] = value > tally->maxima[k] ? value : tally->maxima[k];
#endif
}

#endif
