#include "system/system.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

lspia_status lsp_system_create(lsp_system *system, const lsp_space *space, int dim,
                               lspia_error *err) {
    *system = (lsp_system){.op = LSPIA_OPERATOR_GRAM,
                           .dim = dim,
                           .n = lsp_space_free(space),
                           .net = {lsp_axis_free(&space->axis[0]), lsp_axis_free(&space->axis[1])},
                           .space = space};
    system->rhs = lsp_alloc_zero(dim * system->n, sizeof(double));
    return system->rhs ? LSPIA_OK : LSP_NO_MEMORY(err, "the normal equations");
}

lspia_status lsp_system_take_matrix(lsp_system *system, lsp_sums *sums, lspia_error *err) {
    lsp_stencil *matrix = &system->matrix;
    *matrix = sums->gram;
    sums->gram = (lsp_stencil){0};
    const double *weights = system->space->weights;
    for (int k = 0; weights && k < matrix->count; k++)
        for (int64_t i = 0; i + matrix->offset[k] < matrix->n; i++)
            matrix->values[k * matrix->n + i] *= weights[i] * weights[i + matrix->offset[k]];
    return lsp_stencil_fold(matrix, system->space, err);
}

void lsp_system_set_rhs(lsp_system *system, const lsp_sums *sums) {
    const lsp_space *space = system->space;
    const int64_t stored = lsp_space_stored(space), nv = space->axis[1].count;
    memset(system->rhs, 0, (size_t)(system->dim * system->n) * sizeof(double));
    for (int c = 0; c < system->dim; c++)
        for (int64_t i = 0; i < space->axis[0].count; i++)
            for (int64_t j = 0; j < nv; j++)
                system->rhs[c * system->n + lsp_space_unknown(space, i, j)] +=
                    (space->weights ? space->weights[i * nv + j] : 1) *
                    sums->rhs[c * stored + i * nv + j];
    system->squares = sums->squares;
}

/* y = (factor x I) x, for x of [factor->n][width]. */
static void apply_to_rows(const lsp_stencil *factor, int64_t width, const double *x, double *y) {
    memset(y, 0, (size_t)(factor->n * width) * sizeof(double));
    for (int k = 0; k < factor->count; k++)
        for (int64_t i = 0, other = factor->offset[k]; other < factor->n; i++, other++) {
            const double value = factor->values[k * factor->n + i];
            for (int64_t j = 0; j < width; j++)
                y[i * width + j] += value * x[other * width + j];
            for (int64_t j = 0; k > 0 && j < width; j++)
                y[other * width + j] += value * x[i * width + j];
        }
}

void lsp_system_apply(const lsp_system *system, const double *x, double *y, double *scratch) {
    if (system->op != LSPIA_OPERATOR_GRID) {
        lsp_stencil_apply(&system->matrix, x, y);
        return;
    }
    apply_to_rows(&system->factor[0], system->net[1], x, scratch);
    for (int64_t row = 0; row < system->n; row += system->net[1])
        lsp_stencil_apply(&system->factor[1], scratch + row, y + row);
}

void lsp_system_diagonal(const lsp_system *system, double *diagonal) {
    if (system->op != LSPIA_OPERATOR_GRID) {
        memcpy(diagonal, system->matrix.values, (size_t)system->n * sizeof(double));
        return;
    }
    for (int64_t i = 0; i < system->net[0]; i++)
        for (int64_t j = 0; j < system->net[1]; j++)
            diagonal[i * system->net[1] + j] =
                system->factor[0].values[i] * system->factor[1].values[j];
}

static void release_csr(lsp_csr *csr) {
    lsp_free(csr->start);
    lsp_free(csr->index);
    lsp_free(csr->values);
}

void lsp_system_release(lsp_system *system) {
    lsp_stencil_release(&system->matrix);
    lsp_stencil_release(&system->factor[0]);
    lsp_stencil_release(&system->factor[1]);
    lsp_stencil_release(&system->penalty.matrix);
    release_csr(&system->collocation);
    release_csr(&system->transposed);
    lsp_free(system->penalty.rhs);
    lsp_free(system->rhs);
    lsp_free(system->targets);
    memset(system, 0, sizeof *system);
}
