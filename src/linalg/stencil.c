#include "linalg/stencil.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"

lspia_status lsp_stencil_allocate(lsp_stencil *stencil, int64_t n, int count, lspia_error *err) {
    *stencil = (lsp_stencil){n, count, lsp_alloc(count, sizeof(int64_t)),
                             lsp_alloc_zero(count * n, sizeof(double))};
    if (stencil->offset && stencil->values)
        return LSPIA_OK;
    lsp_stencil_release(stencil);
    return LSP_NO_MEMORY(err, "the normal equations; try a smaller --net");
}

lspia_status lsp_stencil_create(lsp_stencil *stencil, const lsp_space *space, lspia_error *err) {
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    LSP_TRY(
        lsp_stencil_allocate(stencil, lsp_space_stored(space), lsp_stencil_diagonals(p, q), err));
    for (int a = 0; a <= p; a++)
        for (int b = a == 0 ? 0 : -q; b <= q; b++)
            stencil->offset[lsp_stencil_diagonal(q, a, b)] = a * space->axis[1].count + b;
    return LSPIA_OK;
}

lspia_status lsp_stencil_copy(lsp_stencil *copy, const lsp_stencil *stencil, lspia_error *err) {
    LSP_TRY(lsp_stencil_allocate(copy, stencil->n, stencil->count, err));
    memcpy(copy->offset, stencil->offset, (size_t)stencil->count * sizeof(int64_t));
    memcpy(copy->values, stencil->values, (size_t)(stencil->count * stencil->n) * sizeof(double));
    return LSPIA_OK;
}

void lsp_stencil_add(lsp_stencil *stencil, double factor, const lsp_stencil *other) {
    for (int64_t i = 0; i < stencil->count * stencil->n; i++)
        stencil->values[i] += factor * other->values[i];
}

void lsp_stencil_add_kronecker(lsp_stencil *stencil, double factor, const lsp_stencil *u,
                               const lsp_stencil *v) {
    const int q = v->count - 1;
    for (int a = 0; a < u->count; a++)
        for (int b = a == 0 ? 0 : -q; b <= q; b++) {
            const int64_t first = LSP_MAX(0, -b), length = v->n - abs(b);
            const double *across = v->values + abs(b) * v->n;
            double *plane = stencil->values + lsp_stencil_diagonal(q, a, b) * stencil->n + first;
            for (int64_t i = 0; i + a < u->n; i++) {
                const double along = factor * u->values[a * u->n + i];
                for (int64_t j = 0; j < length; j++)
                    plane[i * v->n + j] += along * across[j];
            }
        }
}

double lsp_stencil_largest(const lsp_stencil *stencil) {
    double largest = 0;
    for (int64_t i = 0; i < stencil->n; i++)
        largest = LSP_MAX(largest, stencil->values[i]);
    return largest;
}

double lsp_stencil_safe_shift(const lsp_stencil *stencil, bool singular) {
    return singular ? 1e-13 * lsp_stencil_largest(stencil) : 0;
}

/* Adds a diagonal and its mirror image. */
LSP_SHARED void add_diagonal(int64_t n, int64_t offset, const double *values,
                             const double *restrict x, double *restrict y) {
    const int64_t above = n - offset;
    for (int64_t i = 0; i < LSP_MIN(offset, above); i++)
        y[i] += values[i] * x[i + offset];
    for (int64_t i = offset; i < above; i++)
        y[i] = y[i] + values[i] * x[i + offset] + values[i - offset] * x[i - offset];
    for (int64_t i = LSP_MAX(offset, above); i < n; i++)
        y[i] += values[i - offset] * x[i - offset];
}

LSP_ANY_WIDTH static void apply(const lsp_stencil *stencil, const double *restrict x,
                                double *restrict y) {
    const int64_t n = stencil->n;
    for (int64_t i = 0; i < n; i++)
        y[i] = stencil->values[i] * x[i];
    for (int k = 1; k < stencil->count; k++)
        add_diagonal(n, stencil->offset[k], stencil->values + k * n, x, y);
}

void lsp_stencil_apply(const lsp_stencil *stencil, const double *x, double *y) {
    apply(stencil, x, y);
}

int64_t lsp_stencil_reach(const lsp_stencil *stencil) {
    int64_t reach = 0;
    for (int k = 0; k < stencil->count; k++)
        reach = LSP_MAX(reach, stencil->offset[k]);
    return reach;
}

double lsp_stencil_trace(const lsp_stencil *stencil) {
    double trace = 0;
    for (int64_t i = 0; i < stencil->n; i++)
        trace += stencil->values[i];
    return trace;
}

void lsp_stencil_release(lsp_stencil *stencil) {
    lsp_free(stencil->offset);
    lsp_free(stencil->values);
    memset(stencil, 0, sizeof *stencil);
}
