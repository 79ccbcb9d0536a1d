#include "fit/loops/cutoffs.h"

#include "base/error.h"
#include "base/memory.h"

enum { POINTS_A_BLOCK = 16, MAX_BLOCKS = 4096, BINS_AN_OCTAVE = 2 };

/* For normal noise in one direction this is four deviations. */
static const double CUTOFF_MEDIANS = 6;

lspia_status lsp_cutoffs_create(lsp_cutoffs *cutoffs, const lsp_space *space, int64_t points,
                                double least, lspia_error *err) {
    *cutoffs = (lsp_cutoffs){.space = space, .least = least};
    int64_t *blocks = cutoffs->blocks;
    for (int a = 0; a < 2; a++)
        blocks[a] = lsp_axis_cells(&space->axis[a]);
    while (blocks[0] * blocks[1] > LSP_MAX(LSP_MIN(points / POINTS_A_BLOCK, MAX_BLOCKS), 1))
        blocks[blocks[1] > blocks[0]]--;
    cutoffs->counts = lsp_alloc_zero(blocks[0] * blocks[1], sizeof *cutoffs->counts);
    cutoffs->cutoffs = lsp_alloc(blocks[0] * blocks[1], sizeof *cutoffs->cutoffs);
    return cutoffs->counts && cutoffs->cutoffs ? LSPIA_OK
                                               : LSP_NO_MEMORY(err, "the errors' counts");
}

static int64_t block_of(const lsp_cutoffs *cutoffs, const double t[2]) {
    int64_t block = 0;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &cutoffs->space->axis[a];
        const int64_t cell = lsp_axis_cell(axis, lsp_axis_confine(axis, t[a]));
        block = block * cutoffs->blocks[a] + cell * cutoffs->blocks[a] / lsp_axis_cells(axis);
    }
    return block;
}

/* Bin b starts at this times 2^(b / BINS_AN_OCTAVE). */
static double lowest_bin(const lsp_cutoffs *cutoffs) {
    return cutoffs->least / (2 * CUTOFF_MEDIANS);
}

void lsp_cutoffs_count(lsp_cutoffs *cutoffs, const double t[2], double error) {
    const double bin = BINS_AN_OCTAVE * log2(error / lowest_bin(cutoffs));
    cutoffs->counts[block_of(cutoffs, t)][bin > 0 ? (int)LSP_MIN(bin, LSP_ERROR_BINS - 1) : 0]++;
}

/* Over the blocks from `low` up to, not including, `high`. These wrap round a period. */
static double median_of(const lsp_cutoffs *cutoffs, const int64_t low[2], const int64_t high[2]) {
    const int64_t *blocks = cutoffs->blocks;
    double counts[LSP_ERROR_BINS] = {0}, below = 0;
    for (int64_t i = low[0]; i < high[0]; i++)
        for (int64_t j = low[1]; j < high[1]; j++) {
            const double *own =
                cutoffs
                    ->counts[(i + blocks[0]) % blocks[0] * blocks[1] + (j + blocks[1]) % blocks[1]];
            for (int bin = 0; bin < LSP_ERROR_BINS; bin++) {
                counts[bin] += own[bin];
                below += 0.5 * own[bin];
            }
        }
    for (int bin = 0; bin < LSP_ERROR_BINS; below -= counts[bin++])
        if (below < counts[bin])
            return lowest_bin(cutoffs) * exp2((bin + below / counts[bin]) / BINS_AN_OCTAVE);
    return 0;
}

void lsp_cutoffs_settle(lsp_cutoffs *cutoffs) {
    const int64_t *blocks = cutoffs->blocks;
    cutoffs->median = median_of(cutoffs, (int64_t[]){0, 0}, blocks);
    for (int64_t block = 0; block < blocks[0] * blocks[1]; block++) {
        const int64_t at[2] = {block / blocks[1], block % blocks[1]};
        int64_t low[2], high[2];
        for (int a = 0; a < 2; a++) {
            const bool wraps = cutoffs->space->axis[a].periodic;
            low[a] = at[a] - (wraps || at[a] > 0);
            high[a] = at[a] + 1 + (wraps || at[a] + 1 < blocks[a]);
        }
        const double median = fmax(median_of(cutoffs, low, high), cutoffs->median);
        cutoffs->cutoffs[block] = fmax(CUTOFF_MEDIANS * median, cutoffs->least);
    }
}

double lsp_cutoff_at(const lsp_cutoffs *cutoffs, const double t[2]) {
    return cutoffs->cutoffs[block_of(cutoffs, t)];
}

double lsp_biweight(double error, double cutoff) {
    const double room = 1 - (error / cutoff) * (error / cutoff);
    return room > 0 ? room * room : 0;
}

bool lsp_error_continues(double error, double neighbours, double cutoff) {
    return error - neighbours < 0.4 * fmax(cutoff, neighbours);
}

void lsp_cutoffs_release(lsp_cutoffs *cutoffs) {
    lsp_free(cutoffs->counts);
    lsp_free(cutoffs->cutoffs);
    *cutoffs = (lsp_cutoffs){0};
}
