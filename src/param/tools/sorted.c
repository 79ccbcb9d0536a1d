#include "param/tools/sorted.h"

#include "base/memory.h"

lspia_status lsp_sorted_params(const lsp_job *job, int a, int64_t limit, lsp_sorted *sorted) {
    const lsp_samples placed = lsp_job_placed(job);
    const bool lines = placed.params.separable;
    const int direction = lsp_params_source_of(&placed.params, a);
    const int64_t taken = lines ? placed.grid[direction] : LSP_MIN(placed.count, limit);
    *sorted = (lsp_sorted){0, lsp_alloc(taken, sizeof(double))};
    if (!sorted->values)
        return LSP_NO_MEMORY(job->err, "the sorted parameters");
    for (int64_t k = 0; k < taken; k++) {
        const int64_t row = lines ? k * (direction == 0 ? placed.grid[1] : 1)
                                  : lsp_spread_row(k, taken, placed.count);
        double t[2];
        lsp_sample_params(&placed, row, t);
        if (lines || lsp_job_counts(job, row))
            sorted->values[sorted->count++] = lsp_job_wrap(job, a, t[a]);
    }
    lsp_sort_values(sorted->values, sorted->count);
    return LSPIA_OK;
}

void lsp_sorted_drop_repeats(lsp_sorted *sorted, double slack) {
    int64_t kept = LSP_MIN(sorted->count, 1);
    for (int64_t k = 1; k < sorted->count; k++)
        if (sorted->values[k] - sorted->values[kept - 1] > slack)
            sorted->values[kept++] = sorted->values[k];
    sorted->count = kept;
}

double lsp_quantile(double *values, int count, double share) {
    lsp_sort_values(values, count);
    return values[(int)(share * (count - 1))];
}
