/* What the passes of pass/outliers.h do with a row. Shared with the device. */
#ifndef LSP_PASS_RULES_OUTLIERS_H
#define LSP_PASS_RULES_OUTLIERS_H

#include "base/vec3.h"
#include "pass/rules/feet.h"
#include <stdlib.h>
#include <string.h>

/* Bin b of a histogram starts at `lowest` times 2^(b / 2). */
#define LSP_ERROR_BINS 128

/* One round's test: its setting, the tallies of the first pass, and what the second goes by. */
typedef struct {
    const lspia_model *model;
    lsp_find find;       /* Errors, or distances: then outliers also move to their feet. */
    const lsp_end *pins; /* [2]: points that are never outliers. */
    double mean_weight;
    double lowest;
    int64_t blocks[2];   /* Each is a rectangle of cells. */
    lsp_lattice lattice; /* Of the next two, which are NULL in a soft round. */

    double *floors;  /* [nodes]: minus the least standardised error; minus infinity for no point. */
    double *reach;   /* [nodes]: a standardised error below this makes no outlier. */
    double *counts;  /* [blocks][LSP_ERROR_BINS] of the standardised errors. */
    double *cutoffs; /* [blocks]: the standardised error that makes an outlier, */
    double least;    /* unless the error itself is below this; */
    double leniency; /* both times this. */
} lsp_outlier_test;

LSP_SHARED int64_t lsp_outlier_block(const lsp_outlier_test *test, const double t[2]) {
    int64_t block = 0;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &test->model->space.axis[a];
        const int64_t cell = lsp_axis_cell(axis, lsp_axis_confine(axis, t[a]));
        const int64_t cells = lsp_axis_cells(axis), blocks = test->blocks[a];
        block = block * blocks + (blocks == cells ? cell : cell * blocks / cells);
    }
    return block;
}

/* A new layout need not cover the outliers. */
LSP_SHARED bool lsp_is_in_domain(const lsp_space *space, const double t[2]) {
    for (int a = 0; a < 2; a++) {
        const double low = lsp_axis_low(&space->axis[a]), high = lsp_axis_high(&space->axis[a]);
        if (!space->axis[a].periodic && fabs(t[a] - 0.5 * (low + high)) > 0.501 * (high - low))
            return false;
    }
    return true;
}

LSP_SHARED double lsp_error_of(const lsp_outlier_test *test, const lsp_block *block, int64_t i) {
    return fabs(
        block->notes[test->find == LSP_FIND_ERRORS ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES][i]);
}

LSP_SHARED double lsp_root_weight(const lsp_outlier_test *test, const lsp_block *block, int64_t i) {
    return block->own_weights.data ? sqrt(lsp_block_own_weight(block, i) / test->mean_weight) : 1;
}

/* As ilogb() for a value of at least 1, at a tenth of its cost. */
LSP_SHARED int lsp_exponent_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int)(bits >> 52) - 1023;
}

LSP_SHARED void lsp_count_error(const lsp_outlier_test *test, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    const double error = lsp_error_of(test, block, i),
                 standard = error * lsp_root_weight(test, block, i);
    double t[2];
    lsp_sample_params(&block->rows, i, t);
    const bool moves = lsp_sample_weight(&block->rows, i) == 0 && isfinite(error);
    for (int a = 0; block->out && a < 2 && a < block->param_dim; a++) {
        const int64_t at = i * block->param_dim + a;
        block->out[at] = t[a] = moves ? block->notes[LSP_NOTE_FEET][at] : t[a];
    }
    if (!(lsp_block_own_weight(block, i) > 0))
        return;
    const double ratio = standard / test->lowest;
    const int bin = ratio > 1 ? LSP_MIN(lsp_exponent_of(ratio * ratio), LSP_ERROR_BINS - 1) : 0;
    lsp_tally_add(tally, lsp_outlier_block(test, t) * LSP_ERROR_BINS + bin, 1, 0);
    if (test->floors && lsp_is_in_domain(&test->model->space, t))
        lsp_tally_raise(tally, lsp_lattice_node(&test->lattice, t), -standard);
}

enum { LSP_NEW_WEIGHTED, LSP_NEW_WEIGHT, LSP_WEIGHT_CHANGE, LSP_WEIGHT_SUMS };

LSP_SHARED void lsp_set_factor(const lsp_block *block, int64_t i, double factor,
                               const lsp_tally *tally) {
    const double own = lsp_block_own_weight(block, i), weight = factor * own;
    tally->sums[LSP_WEIGHT_CHANGE] +=
        own > 0 ? fabs(weight - lsp_sample_weight(&block->rows, i)) / own : 0;
    tally->sums[LSP_NEW_WEIGHTED] += weight > 0;
    tally->sums[LSP_NEW_WEIGHT] += block->out[i] = weight;
}

LSP_SHARED void lsp_reweight(const lsp_outlier_test *test, const lsp_block *block, int64_t i,
                             const lsp_tally *tally) {
    double t[2];
    lsp_sample_params(&block->rows, i, t);
    const double error =
        lsp_is_in_domain(&test->model->space, t) ? lsp_error_of(test, block, i) : INFINITY;
    const double root = lsp_root_weight(test, block, i);
    const double cutoff = test->cutoffs[lsp_outlier_block(test, t)] / root;
    const double ratio = error / (test->leniency * LSP_MAX(cutoff, test->least));
    double factor = ratio < 1 ? (1 - ratio * ratio) * (1 - ratio * ratio) : 0;
    if (test->reach)
        factor = factor > 0 || error * root < test->reach[lsp_lattice_node(&test->lattice, t)];
    lsp_set_factor(block, i, lsp_is_end(test->pins, block->first + i) ? 1 : factor, tally);
}

/* Suspects that can be named before any fit. Such points spoil the parameters, after which a fit
 * goes out of its way to meet them and no error gives them away. */
typedef struct {
    double low[3], high[3]; /* A point beyond these is a stray. */
    double leap_steps; /* Or 0. So many usual steps from its neighbours in the order, it leaps. */
    const lsp_end *pins;
} lsp_screen;

/* Rows each way: whose median a point is set against, and whose steps give the usual one. */
enum { LSP_NEIGHBOURS = 3, LSP_STEP_REACH = 10 };

/* The first of 2 * reach + 1 rows round row i, moved inwards at the ends. */
LSP_SHARED int64_t lsp_row_window(int64_t i, int reach, int64_t count) {
    return LSP_MIN(LSP_MAX(i - reach, 0), count - 2 * reach - 1);
}

LSP_SHARED double lsp_rank_among_few(double *values, int count, int rank) {
    for (int i = 1; i < count; i++) {
        const double value = values[i];
        int k = i;
        for (; k > 0 && values[k - 1] > value; k--)
            values[k] = values[k - 1];
        values[k] = value;
    }
    return values[rank];
}

LSP_SHARED double lsp_usual_step(const lsp_samples *samples, int64_t i) {
    const int64_t first = lsp_row_window(i, LSP_STEP_REACH, samples->count);
    double steps[2 * LSP_STEP_REACH];
    for (int k = 0; k < 2 * LSP_STEP_REACH; k++) {
        const lsp_sample from = lsp_sample_at(samples, first + k),
                         to = lsp_sample_at(samples, first + k + 1);
        double step[3];
        lsp_sub3(to.q, from.q, step);
        steps[k] = lsp_norm3(step);
    }
    return lsp_rank_among_few(steps, 2 * LSP_STEP_REACH, LSP_STEP_REACH);
}

LSP_SHARED bool lsp_leaps(const lsp_samples *samples, int64_t i, double leap_steps) {
    const int64_t first = lsp_row_window(i, LSP_NEIGHBOURS, samples->count);
    double near[2 * LSP_NEIGHBOURS + 1], offset[3] = {0, 0, 0};
    for (int c = 0; c < 3 && c < samples->dim; c++) {
        for (int k = 0; k <= 2 * LSP_NEIGHBOURS; k++)
            near[k] = lsp_column_at(&samples->coords[c], first + k);
        offset[c] = lsp_column_at(&samples->coords[c], i) -
                    lsp_rank_among_few(near, 2 * LSP_NEIGHBOURS + 1, LSP_NEIGHBOURS);
    }
    const double leap = lsp_norm3(offset), usual = leap > 0 ? lsp_usual_step(samples, i) : 0;
    return usual > 0 && leap > (leap_steps + (double)llabs(first + LSP_NEIGHBOURS - i)) * usual;
}

LSP_SHARED void lsp_screen_point(const lsp_screen *screen, const lsp_block *block, int64_t i,
                                 const lsp_tally *tally) {
    const lsp_samples *rows = &block->rows;
    bool suspect = screen->leap_steps > 0 && rows->count > 2 * LSP_STEP_REACH &&
                   lsp_leaps(rows, i, screen->leap_steps);
    for (int c = 0; c < rows->dim; c++) {
        const double value = lsp_column_at(&rows->coords[c], i);
        suspect = suspect || value < screen->low[c] || value > screen->high[c];
    }
    lsp_set_factor(block, i, !suspect || lsp_is_end(screen->pins, block->first + i), tally);
}

#endif
