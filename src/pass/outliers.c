#include "pass/outliers.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/rank.h"
#include "base/vec3.h"

int64_t lsp_outlier_block(const lsp_outlier_test *test, const double t[2]) {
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
static bool is_in_domain(const lsp_space *space, const double t[2]) {
    for (int a = 0; a < 2; a++) {
        const double low = lsp_axis_low(&space->axis[a]), high = lsp_axis_high(&space->axis[a]);
        if (!space->axis[a].periodic && fabs(t[a] - 0.5 * (low + high)) > 0.501 * (high - low))
            return false;
    }
    return true;
}

static double error_of(const lsp_outlier_test *test, const lsp_block *block, int64_t i) {
    return fabs(
        block->notes[test->find == LSP_FIND_ERRORS ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES][i]);
}

static double root_weight(const lsp_outlier_test *test, const lsp_block *block, int64_t i) {
    return block->own_weights.data ? sqrt(lsp_block_own_weight(block, i) / test->mean_weight) : 1;
}

/* As ilogb() for a value of at least 1, at a tenth of its cost. */
static int exponent_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int)(bits >> 52) - 1023;
}

static void count_error(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const lsp_outlier_test *test = context;
    const double error = error_of(test, block, i), standard = error * root_weight(test, block, i);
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
    const int bin = ratio > 1 ? LSP_MIN(exponent_of(ratio * ratio), LSP_ERROR_BINS - 1) : 0;
    tally->sums[lsp_outlier_block(test, t) * LSP_ERROR_BINS + bin]++;
    if (test->floors && is_in_domain(&test->model->space, t))
        lsp_tally_raise(tally, lsp_lattice_node(&test->lattice, t), -standard);
}

lspia_status lsp_pass_count_errors(lsp_feed *feed, lsp_outlier_test *test, lspia_error *err) {
    lsp_pass pass = {.find = test->find,
                     .model = test->model,
                     .each = count_error,
                     .rewrites = test->find == LSP_FIND_ERRORS ? LSP_NOTE_NOTHING : LSP_NOTE_PARAMS,
                     .tally = {test->counts, test->blocks[0] * test->blocks[1] * LSP_ERROR_BINS,
                               test->floors, test->floors ? lsp_lattice_nodes(&test->lattice) : 0},
                     .context = test};
    return lsp_pass_run(feed, &pass, err);
}

enum { WEIGHTED, WEIGHT, CHANGE, TOTALS };

static void set_factor(const lsp_block *block, int64_t i, double factor, const lsp_tally *tally) {
    const double own = lsp_block_own_weight(block, i), weight = factor * own;
    tally->sums[CHANGE] += own > 0 ? fabs(weight - lsp_sample_weight(&block->rows, i)) / own : 0;
    tally->sums[WEIGHTED] += weight > 0;
    tally->sums[WEIGHT] += block->out[i] = weight;
}

static lspia_status set_factors(lsp_feed *feed, lsp_pass pass, double *change, lspia_error *err) {
    const int unsummed = feed->unsummed;
    double totals[TOTALS];
    pass.rewrites = LSP_NOTE_WEIGHTS;
    pass.tally = (lsp_tally){.sums = totals, .sum_count = TOTALS};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    feed->weighted = (int64_t)totals[WEIGHTED];
    feed->weight = totals[WEIGHT];
    *change = totals[CHANGE] / (double)feed->source.survey.count;
    if (*change == 0)
        feed->unsummed = unsummed;
    return LSPIA_OK;
}

static void reweight(const void *context, const lsp_block *block, int64_t i,
                     const lsp_tally *tally) {
    const lsp_outlier_test *test = context;
    double t[2];
    lsp_sample_params(&block->rows, i, t);
    const double error = is_in_domain(&test->model->space, t) ? error_of(test, block, i) : INFINITY;
    const double root = root_weight(test, block, i);
    const double cutoff = test->cutoffs[lsp_outlier_block(test, t)] / root;
    const double ratio = error / (test->leniency * LSP_MAX(cutoff, test->least));
    double factor = ratio < 1 ? (1 - ratio * ratio) * (1 - ratio * ratio) : 0;
    if (test->reach)
        factor = factor > 0 || error * root < test->reach[lsp_lattice_node(&test->lattice, t)];
    set_factor(block, i, lsp_is_end(test->pins, block->first + i) ? 1 : factor, tally);
}

lspia_status lsp_pass_reweight(lsp_feed *feed, lsp_outlier_test *test, double *change,
                               lspia_error *err) {
    return set_factors(feed, (lsp_pass){.each = reweight, .context = test}, change, err);
}

/* Rows each way: whose median a point is set against, and whose steps give the usual one. */
enum { NEIGHBOURS = 3, STEP_REACH = 10 };

/* The first of 2 * reach + 1 rows round row i, moved inwards at the ends. */
static int64_t window(int64_t i, int reach, int64_t count) {
    return LSP_MIN(LSP_MAX(i - reach, 0), count - 2 * reach - 1);
}

static double usual_step(const lsp_samples *samples, int64_t i) {
    const int64_t first = window(i, STEP_REACH, samples->count);
    double steps[2 * STEP_REACH];
    for (int k = 0; k < 2 * STEP_REACH; k++) {
        double step[3];
        lsp_sub3(lsp_sample_at(samples, first + k + 1).q, lsp_sample_at(samples, first + k).q,
                 step);
        steps[k] = lsp_norm3(step);
    }
    return lsp_value_at_rank(steps, 2 * STEP_REACH, STEP_REACH);
}

static bool leaps(const lsp_samples *samples, int64_t i, double leap_steps) {
    const int64_t first = window(i, NEIGHBOURS, samples->count);
    double near[2 * NEIGHBOURS + 1], offset[3] = {0, 0, 0};
    for (int c = 0; c < samples->dim; c++) {
        for (int k = 0; k <= 2 * NEIGHBOURS; k++)
            near[k] = lsp_column_at(&samples->coords[c], first + k);
        offset[c] = lsp_column_at(&samples->coords[c], i) -
                    lsp_value_at_rank(near, 2 * NEIGHBOURS + 1, NEIGHBOURS);
    }
    const double leap = lsp_norm3(offset), usual = leap > 0 ? usual_step(samples, i) : 0;
    return usual > 0 && leap > (leap_steps + (double)llabs(first + NEIGHBOURS - i)) * usual;
}

static void screen_point(const void *context, const lsp_block *block, int64_t i,
                         const lsp_tally *tally) {
    const lsp_screen *screen = context;
    const lsp_samples *rows = &block->rows;
    bool suspect = screen->leap_steps > 0 && rows->count > 2 * STEP_REACH &&
                   leaps(rows, i, screen->leap_steps);
    for (int c = 0; c < rows->dim; c++) {
        const double value = lsp_column_at(&rows->coords[c], i);
        suspect = suspect || value < screen->low[c] || value > screen->high[c];
    }
    set_factor(block, i, !suspect || lsp_is_end(screen->pins, block->first + i), tally);
}

lspia_status lsp_pass_screen(lsp_feed *feed, lsp_screen *screen, lspia_error *err) {
    return set_factors(feed, (lsp_pass){.each = screen_point, .context = screen}, &(double){0},
                       err);
}
