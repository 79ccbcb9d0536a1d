#include "fit/steps/cutoffs.h"

#include "fit/engine/tuning.h"

/* Over the blocks from `low` up to, not including, `high`. These wrap round a period. */
static double median_of(const lsp_outlier_test *test, const int64_t low[2], const int64_t high[2]) {
    const int64_t *blocks = test->blocks;
    double counts[LSP_ERROR_BINS] = {0}, below = 0;
    for (int64_t i = low[0]; i < high[0]; i++)
        for (int64_t j = low[1]; j < high[1]; j++) {
            const int64_t block =
                (i + blocks[0]) % blocks[0] * blocks[1] + (j + blocks[1]) % blocks[1];
            for (int bin = 0; bin < LSP_ERROR_BINS; bin++)
                counts[bin] += test->counts[block * LSP_ERROR_BINS + bin];
        }
    for (int bin = 0; bin < LSP_ERROR_BINS; bin++)
        below += 0.5 * counts[bin];
    for (int bin = 0; bin < LSP_ERROR_BINS; below -= counts[bin++])
        if (below < counts[bin])
            return test->lowest * exp2((bin + below / counts[bin]) / 2);
    return 0;
}

/* Takes back the errors that only continue those of accepted points along one line of nodes. The
 * fit has then drifted off the shape there, whereas a true outlier leaps away from its neighbours.
 */
static void follow_line(const lsp_outlier_test *test, double plain, int64_t node, int64_t step,
                        int64_t count) {
    const lsp_lattice *lattice = &test->lattice;
    for (double last = 0; count-- > 0; node += step) {
        const double floor = -test->floors[node];
        if (floor == INFINITY)
            continue;
        if (floor < plain) { /* Most nodes: no error that continues theirs is beyond a cutoff. */
            last = 0;
            continue;
        }
        const double t[2] = {lsp_lattice_param(lattice, 0, node / (lattice->steps[1] + 1)),
                             lsp_lattice_param(lattice, 1, node % (lattice->steps[1] + 1))};
        const double cutoff = fmax(test->cutoffs[lsp_outlier_block(test, t)], test->least);
        double *reach = &test->reach[node];
        *reach = fmax(*reach, last + LSP_CONTINUING_SHARE * fmax(cutoff, last));
        last = floor < fmax(*reach, test->leniency * cutoff) ? floor : 0;
        *reach = fmax(*reach, last + LSP_CONTINUING_SHARE * fmax(cutoff, last));
    }
}

void lsp_set_cutoffs(const lsp_outlier_test *test) {
    const int64_t *blocks = test->blocks;
    const double overall = median_of(test, (int64_t[]){0, 0}, blocks);
    for (int64_t block = 0; block < blocks[0] * blocks[1]; block++) {
        const int64_t at[2] = {block / blocks[1], block % blocks[1]};
        int64_t low[2], high[2];
        for (int a = 0; a < 2; a++) {
            const bool wraps = test->model->space.axis[a].periodic;
            low[a] = at[a] - (wraps || at[a] > 0);
            high[a] = at[a] + 1 + (wraps || at[a] + 1 < blocks[a]);
        }
        test->cutoffs[block] = LSP_CUTOFF_MEDIANS * fmax(median_of(test, low, high), overall);
    }
    const double plain = (1 - LSP_CONTINUING_SHARE) * LSP_CUTOFF_MEDIANS * overall;
    const int64_t rows = test->lattice.steps[0] + 1, columns = test->lattice.steps[1] + 1;
    for (int back = 0; back < 2 && test->reach; back++) {
        for (int64_t i = 0; i < rows; i++)
            follow_line(test, plain, i * columns + back * (columns - 1), back ? -1 : 1, columns);
        for (int64_t j = 0; j < columns; j++)
            follow_line(test, plain, j + back * (rows - 1) * columns, back ? -columns : columns,
                        rows);
    }
}
