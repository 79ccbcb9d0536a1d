/* Sorted lists of parameter values. */
#ifndef LSP_PARAM_TOOLS_SORTED_H
#define LSP_PARAM_TOOLS_SORTED_H

#include "base/rank.h"
#include "param/job.h"

/* Sorts the values, at least one, and returns the one that `share` of them lie below. */
double lsp_quantile(double *values, int count, double share);

/* The parameters in direction a of about `limit` evenly spread points of positive weight, or of
 * all of them; for separable parameters, one value for each line of the grid. */
lspia_status lsp_sorted_params(const lsp_job *job, int a, int64_t limit, lsp_sorted *sorted);

/* Keeps one of each run of values within `slack` of its first. */
void lsp_sorted_drop_repeats(lsp_sorted *sorted, double slack);

/* A row from part k of `parts` equal parts of `count` rows. Its place in the part varies, so
 * that the rows do not fall in step with the lines of a scan. */
static inline int64_t lsp_spread_row(int64_t k, int64_t parts, int64_t count) {
    if (parts >= count)
        return k;
    const double width = (double)count / (double)parts;
    const uint32_t turn = (uint32_t)k * (uint32_t)k * 0x9E3779B9U;
    const int64_t first = (int64_t)((double)k * width);
    return first + (int64_t)((double)(int64_t)width * turn * 0x1p-32);
}

#endif
