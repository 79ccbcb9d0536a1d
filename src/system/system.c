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
    return system->rhs ? lsp_map_create(&system->map, space, err)
                       : LSP_NO_MEMORY(err, "the normal equations");
}

lspia_status lsp_system_take_matrix(lsp_system *system, lsp_sums *sums, lspia_error *err) {
    lsp_stencil *matrix = &system->matrix;
    *matrix = sums->gram;
    sums->gram = (lsp_stencil){0};
    const double *weights = system->space->weights;
    for (int k = 0; weights && k < matrix->count; k++)
        for (int64_t i = 0; i + matrix->offset[k] < matrix->n; i++)
            matrix->values[k * matrix->n + i] *= weights[i] * weights[i + matrix->offset[k]];
    return lsp_map_fold(&system->map, system->space, matrix, err);
}

void lsp_system_set_rhs(lsp_system *system, const lsp_sums *sums) {
    const double *weights = system->space->weights;
    const int64_t stored = lsp_space_stored(system->space);
    memset(system->rhs, 0, (size_t)(system->dim * system->n) * sizeof(double));
    for (int c = 0; c < system->dim; c++)
        for (int64_t i = 0; i < stored; i++)
            lsp_map_add_row(&system->map, i, (weights ? weights[i] : 1) * sums->rhs[c * stored + i],
                            system->rhs + c * system->n);
    system->squares = sums->squares;
}

/* Puts p = E x + p0 into  squares - 2 p.rhs + p.(matrix p). */
static lspia_status substitute(const lsp_system *system, const lsp_map *map, lsp_stencil *matrix,
                               double *rhs, double *squares, lspia_error *err) {
    const int64_t n = system->n;
    double *rest = lsp_alloc(n, sizeof *rest);
    if (!rest)
        return LSP_NO_MEMORY(err, "the constraints");
    for (int c = 0; c < system->dim; c++, rhs += n) {
        const double *offset = map->offset + c * n;
        for (int64_t i = 0; i < n; i++) {
            rest[i] = rhs[i] - lsp_stencil_row(matrix, offset, i);
            *squares -= offset[i] * (rhs[i] + rest[i]);
            rhs[i] = 0;
        }
        for (int64_t i = 0; i < n; i++)
            lsp_map_add_row(map, i, rest[i], rhs);
    }
    lsp_free(rest);
    return lsp_map_fold(map, system->space, matrix, err);
}

lspia_status lsp_system_restrict(lsp_system *system, const lsp_map *map, lspia_error *err) {
    lsp_penalty *penalty = &system->penalty;
    const double typical = lsp_stencil_trace(&system->matrix) / (double)system->n;
    LSP_TRY(lsp_map_unroll(&system->map, map, system->space, system->dim, err));
    LSP_TRY(substitute(system, map, &system->matrix, system->rhs, &system->squares, err));
    LSP_TRY(substitute(system, map, &penalty->matrix, penalty->rhs, &penalty->squares, err));
    /* Held at 0 through the penalty, which every operator sees. */
    for (int64_t i = 0; i < system->n; i++)
        if (system->map.idle[i])
            system->matrix.values[i] = penalty->matrix.values[i] = typical;
    return LSPIA_OK;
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

void lsp_system_release(lsp_system *system) {
    lsp_stencil_release(&system->matrix);
    lsp_stencil_release(&system->factor[0]);
    lsp_stencil_release(&system->factor[1]);
    lsp_stencil_release(&system->penalty.matrix);
    lsp_csr_release(&system->collocation);
    lsp_csr_release(&system->transposed);
    lsp_map_release(&system->map);
    lsp_free(system->penalty.rhs);
    lsp_free(system->rhs);
    lsp_free(system->targets);
    memset(system, 0, sizeof *system);
}
