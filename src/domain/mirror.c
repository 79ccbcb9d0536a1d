#include "domain/mirror.h"

#include "base/vec3.h"
#include "spline/reverse.h"

static int64_t image_of(const lsp_reflection *mirror, const lsp_space *space, int64_t unknown) {
    const int64_t nv = lsp_axis_free(&space->axis[1]);
    int64_t at[2] = {unknown / nv, unknown % nv};
    for (int a = 0; a < 2; a++)
        at[a] = mirror->reverses[a] ? lsp_axis_opposite_function(&space->axis[a], at[a]) : at[a];
    return at[0] * nv + at[1];
}

void lsp_reflection_map(const lsp_reflection *mirror, const lsp_space *space, int dim, double *x) {
    if (!mirror->reverses[0] && !mirror->reverses[1] && lsp_norm3(mirror->normal) == 0)
        return;
    const int64_t n = lsp_space_free(space);
    for (int64_t i = 0; i < n; i++) {
        const int64_t j = image_of(mirror, space, i);
        double across[2] = {0, 0};
        for (int c = 0; c < dim && i <= j; c++) {
            across[0] += mirror->normal[c] * x[c * n + i];
            across[1] += mirror->normal[c] * x[c * n + j];
        }
        for (int c = 0; c < dim && i <= j; c++) {
            const double mean = (x[c * n + i] + x[c * n + j]) / 2;
            x[c * n + i] = mean - across[1] * mirror->normal[c];
            x[c * n + j] = mean - across[0] * mirror->normal[c];
        }
    }
}

/* In a narrow net, two diagonals may share an offset. Their sum is then kept in the first. */
static void merge_diagonals(lsp_stencil *matrix) {
    for (int k = 1; k < matrix->count; k++) {
        double *first = lsp_stencil_entry(matrix, 0, matrix->offset[k]);
        double *own = matrix->values + k * matrix->n;
        for (int64_t i = 0; first != own && i < matrix->n; i++) {
            first[i] += own[i];
            own[i] = 0;
        }
    }
}

void lsp_reflection_fold(const lsp_reflection *mirror, const lsp_space *space,
                         lsp_stencil *matrix) {
    if (!mirror->reverses[0] && !mirror->reverses[1])
        return;
    merge_diagonals(matrix);
    for (int k = 0; k < matrix->count; k++)
        for (int64_t i = 0, j = matrix->offset[k]; j < matrix->n; i++, j++) {
            double *own = matrix->values + k * matrix->n + i;
            if (*own == 0)
                continue;
            double *image =
                lsp_stencil_entry(matrix, image_of(mirror, space, i), image_of(mirror, space, j));
            *own = *image = (*own + *image) / 2;
        }
}
