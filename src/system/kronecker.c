#include "system/kronecker.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* NULL where a direction's matrix has no such diagonal; the entries that ask for it are 0. */
static double *diagonal_at(lsp_stencil *line, int64_t offset) {
    for (int k = 0; k < line->count; k++)
        if (line->offset[k] == offset)
            return line->values + k * line->n;
    return NULL;
}

/* Adds the entries of diagonal k that lead `down` rows and `right` columns on in the net. */
static void add_steps(const lsp_system *system, int k, int64_t down, int64_t right,
                      lsp_stencil lines[2]) {
    const int64_t nv = system->net[1], length = nv - llabs(right);
    double *along = diagonal_at(&lines[0], down), *across = diagonal_at(&lines[1], llabs(right));
    /* An entry that lands on a main diagonal brings its mirror image along. */
    const double times_along = down == 0 && k > 0 ? 2 : 1;
    const double times_across = right == 0 && k > 0 ? 2 : 1;
    for (int64_t i = 0; along && across && i + down < system->net[0]; i++) {
        const double *row = system->matrix.values + k * system->n + i * nv + LSP_MAX(0, -right);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t j = 0; j < length; j++) {
            sum += row[j];
            across[j] += times_across * row[j];
        }
        along[i] += times_along * sum;
    }
}

/* The basis adds up to 1, so summing H over one direction leaves the other's own mass matrix. */
static lspia_status sum_over_directions(const lsp_system *system, lsp_stencil lines[2],
                                        lspia_error *err) {
    for (int a = 0; a < 2; a++) {
        const lsp_space line = lsp_space_of_axis(&system->space->axis[a]);
        LSP_TRY(lsp_stencil_create(&lines[a], &line, err));
        LSP_TRY(lsp_fold_seams(&lines[a], &line, err));
    }
    const int64_t nv = system->net[1];
    for (int k = 0; k < system->matrix.count; k++) {
        const int64_t offset = system->matrix.offset[k];
        add_steps(system, k, offset / nv, offset % nv, lines);
        add_steps(system, k, offset / nv + 1, offset % nv - nv, lines);
    }
    return LSPIA_OK;
}

static lspia_status fill(lsp_kronecker *kronecker, const lsp_system *system,
                         const lsp_stencil lines[2], lspia_error *err) {
    for (int a = 0; a < 2; a++) {
        const double shift = system->even ? 0 : lsp_stencil_safe_shift(&lines[a], true);
        LSP_TRY(lsp_skyline_create(&kronecker->direction[a], &lines[a], shift, err));
        lsp_skyline_factorise(&kronecker->direction[a], 0);
    }
    double *scale = kronecker->scale = lsp_alloc(system->n, sizeof(double));
    if (!scale)
        return LSP_NO_MEMORY(err, "the preconditioner");
    lsp_system_diagonal(system, scale);
    const double shift = system->singular ? lsp_stencil_safe_shift(&system->matrix, true) : 0;
    for (int64_t i = 0; i < system->net[0]; i++)
        for (int64_t j = 0; j < system->net[1]; j++, scale++) {
            const double product = lines[0].values[i] * lines[1].values[j];
            *scale = *scale > 0 && product > 0 ? sqrt(product / (*scale + shift)) : 0;
        }
    return LSPIA_OK;
}

lspia_status lsp_kronecker_create(lsp_kronecker *kronecker, const lsp_system *system,
                                  lspia_error *err) {
    memset(kronecker, 0, sizeof *kronecker);
    const bool separate = system->op == LSPIA_OPERATOR_GRID;
    lsp_stencil lines[2] = {{0}};
    lspia_status status = separate ? LSPIA_OK : sum_over_directions(system, lines, err);
    if (status == LSPIA_OK)
        status = fill(kronecker, system, separate ? system->factor : lines, err);
    lsp_stencil_release(&lines[0]);
    lsp_stencil_release(&lines[1]);
    if (status != LSPIA_OK)
        lsp_kronecker_release(kronecker);
    return status;
}

void lsp_kronecker_release(lsp_kronecker *kronecker) {
    lsp_skyline_release(&kronecker->direction[0]);
    lsp_skyline_release(&kronecker->direction[1]);
    lsp_free(kronecker->scale);
    kronecker->scale = NULL;
}
