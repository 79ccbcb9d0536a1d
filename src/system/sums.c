#include "system/sums.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/model.h"

lspia_status lsp_sums_create(lsp_sums *sums, const lsp_space *space, int dim, bool with_gram,
                             lspia_error *err) {
    *sums = (lsp_sums){.dim = dim};
    if (with_gram)
        LSP_TRY(lsp_stencil_create(&sums->gram, space, err));
    sums->rhs = lsp_alloc_zero(dim * lsp_space_stored(space), sizeof(double));
    sums->cell_points = lsp_alloc_zero(lsp_space_cells(space), sizeof(double));
    if (sums->rhs && sums->cell_points)
        return LSPIA_OK;
    lsp_sums_release(sums);
    return LSP_NO_MEMORY(err, "the normal equations; try a smaller --net");
}

void lsp_sums_add(lsp_sums *sums, const lsp_sums *other, const lsp_space *space) {
    lsp_stencil_add(&sums->gram, 1, &other->gram);
    for (int64_t i = 0; i < sums->dim * lsp_space_stored(space); i++)
        sums->rhs[i] += other->rhs[i];
    for (int64_t cell = 0; cell < lsp_space_cells(space); cell++)
        sums->cell_points[cell] += other->cell_points[cell];
    sums->squares += other->squares;
}

static double weighted_control(const lspia_model *model, const double centre[3], int64_t i, int c) {
    const double *weights = model->space.weights;
    return (weights ? weights[i] : 1) * (model->control[i * model->dim + c] - centre[c]);
}

double lsp_sums_sse(const lsp_sums *sums, const lspia_model *model, const double centre[3]) {
    const lsp_stencil *gram = &sums->gram;
    double sse = sums->squares;
    for (int solved = 0, c = model->dim - sums->dim; solved < sums->dim; solved++, c++)
        for (int64_t i = 0; i < gram->n; i++) {
            double row = -2 * sums->rhs[solved * gram->n + i];
            for (int k = 0; k < gram->count; k++)
                if (i + gram->offset[k] < gram->n)
                    row += (k > 0 ? 2 : 1) * gram->values[k * gram->n + i] *
                           weighted_control(model, centre, i + gram->offset[k], c);
            sse += row * weighted_control(model, centre, i, c);
        }
    return fmax(sse, 0);
}

void lsp_sums_release(lsp_sums *sums) {
    lsp_stencil_release(&sums->gram);
    lsp_free(sums->rhs);
    lsp_free(sums->cell_points);
    memset(sums, 0, sizeof *sums);
}
