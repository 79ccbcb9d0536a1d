#include "system/grid.h"

#include <float.h>

#include "base/error.h"
#include "spline/basis_row.h"

static int64_t heaviest_point(const lsp_samples *samples) {
    int64_t best = 0;
    for (int64_t i = 1; samples->weights.data && i < samples->count; i++)
        if (lsp_sample_weight(samples, i) > lsp_sample_weight(samples, best))
            best = i;
    return best;
}

/* Where line k of direction a crosses the line of the other direction through point `pivot`. */
static int64_t crossing(const lsp_samples *samples, int64_t pivot, int a, int64_t k) {
    const int64_t nv = samples->grid[1];
    return a == 0 ? k * nv + pivot % nv : pivot - pivot % nv + k;
}

/* If the weights separate, each is the product of its two lines' weights. */
static double line_weight(const lsp_samples *samples, int64_t pivot, int a, int64_t k) {
    const double weight = lsp_sample_weight(samples, crossing(samples, pivot, a, k));
    return a == 0 ? weight : weight / lsp_sample_weight(samples, pivot);
}

bool lsp_grid_separates(const lsp_samples *samples, const lsp_space *space) {
    if (!samples->params.separable || space->weights || space->param_dim != 2)
        return false;
    if (!samples->weights.data)
        return true;
    if (samples->weights.memory == LSPIA_DEVICE)
        return false;
    const int64_t pivot = heaviest_point(samples);
    for (int64_t i = 0; i < samples->grid[0]; i++)
        for (int64_t j = 0; j < samples->grid[1]; j++) {
            const double weight = lsp_sample_weight(samples, i * samples->grid[1] + j);
            const double product =
                line_weight(samples, pivot, 0, i) * line_weight(samples, pivot, 1, j);
            if (!(fabs(weight - product) <= 8 * DBL_EPSILON * weight))
                return false;
        }
    return true;
}

static void sum_lines(lsp_grid_lines *lines, const lsp_samples *samples, const lsp_space *line,
                      int a, int64_t pivot) {
    lsp_stencil *gram = &lines->sums.gram;
    double total = 0, count = 0;
    const int direction = lsp_params_source_of(&samples->params, a);
    for (int64_t k = 0; k < samples->grid[direction]; k++) {
        const double weight = line_weight(samples, pivot, direction, k);
        double t[2];
        lsp_basis_row row;
        lsp_sample_params(samples, crossing(samples, pivot, direction, k), t);
        lsp_basis_row_at(line, (const double[2]){t[a], 0}, &row);
        for (int i = 0; i < row.count; i++)
            for (int j = i; j < row.count; j++)
                gram->values[(j - i) * gram->n + row.index[i]] +=
                    weight * row.value[i] * row.value[j];
        lines->sums.cell_points[row.cell[0]] += weight > 0;
        total += weight;
        count += weight > 0;
    }
    lines->mean_weight = total / count;
}

lspia_status lsp_grid_lines_create(lsp_grid_lines lines[2], const lsp_samples *samples,
                                   const lsp_space *space, lspia_error *err) {
    const int64_t pivot = heaviest_point(samples);
    lines[0] = lines[1] = (lsp_grid_lines){0};
    for (int a = 0; a < 2; a++) {
        const lsp_space line = lsp_space_of_axis(&space->axis[a]);
        LSP_TRY(lsp_sums_create(&lines[a].sums, &line, 0, true, err));
        sum_lines(&lines[a], samples, &line, a, pivot);
    }
    return LSPIA_OK;
}

lspia_status lsp_grid_lines_expand(const lsp_grid_lines lines[2], const lsp_space *space,
                                   lsp_sums *sums, lspia_error *err) {
    LSP_TRY(lsp_stencil_create(&sums->gram, space, err));
    lsp_stencil_add_kronecker(&sums->gram, 1, &lines[0].sums.gram, &lines[1].sums.gram);
    const int64_t across = lsp_axis_cells(&space->axis[1]);
    for (int64_t a = 0; a < lsp_axis_cells(&space->axis[0]); a++)
        for (int64_t b = 0; b < across; b++)
            sums->cell_points[a * across + b] =
                lines[0].sums.cell_points[a] * lines[1].sums.cell_points[b];
    return LSPIA_OK;
}
