/* Parameters of a grid that are one value a row and one a column. */
#include <float.h>

#include "base/runtime.h"
#include "param/job.h"

static bool row_separates(const lsp_params *params, int64_t row, int64_t rows, int64_t width,
                          const double slack[2]) {
    const lsp_column *source = params->source;
    const int64_t u_stride = source[0].stride, v_stride = source[1].stride;
    const double *u = source[0].data + row * width * u_stride, *first_v = source[1].data;
    const double *v = first_v + row * width * v_stride;
    const int64_t ahead = row + 1 < rows ? width * u_stride : 0;
    for (int64_t j = 0; j < width; j++) {
        __builtin_prefetch(u + j * u_stride + ahead, 0, 2);
        if (fabs(u[j * u_stride] - u[0]) > slack[0] ||
            fabs(v[j * v_stride] - first_v[j * v_stride]) > slack[1])
            return false;
    }
    return true;
}

/* Source 0 is to change from row to row, and source 1 along the rows. */
static bool separates(const lsp_job *job, const lsp_params *params) {
    const int64_t rows = job->samples->grid[0], width = job->samples->grid[1];
    double slack[2];
    for (int a = 0; a < 2; a++) {
        const int s = lsp_params_source_of(params, a);
        slack[s] = 4 * DBL_EPSILON * (job->high[a] - job->low[a]) / params->map[a][s];
    }
    if (!row_separates(params, rows / 2, rows, width, slack))
        return false;
    bool all = true;
#pragma omp parallel for reduction(&& : all)                                                       \
    num_threads(lsp_threads_for(job->threads, rows * width, 1 << 16))
    for (int64_t row = 0; row < rows; row++)
        all = all && row_separates(params, row, rows, width, slack);
    return all;
}

static lsp_params with_sources_swapped(const lsp_params *params) {
    lsp_params swapped = *params;
    for (int s = 0; s < 2; s++) {
        swapped.source[s] = params->source[1 - s];
        swapped.origin[s] = params->origin[1 - s];
        for (int a = 0; a < 2; a++)
            swapped.map[a][s] = params->map[a][1 - s];
    }
    return swapped;
}

void lsp_job_separate(const lsp_job *job, lsp_params *params) {
    if (!lsp_job_is_grid(job) || job->partial || params->separable)
        return;
    const lsp_params orders[2] = {*params, with_sources_swapped(params)};
    for (int k = 0; k < 2 && !params->separable; k++)
        if (separates(job, &orders[k])) {
            *params = orders[k];
            params->separable = true;
            params->source[0].stride *= job->samples->grid[1];
        }
}
