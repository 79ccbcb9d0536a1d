/* Plain Cholesky factorisation of a matrix whose rows start near the diagonal, but for a few
 * long ones at a periodic seam (Jennings, 1966). Shared with the device. */
#ifndef LSP_LINALG_SKYLINE_H
#define LSP_LINALG_SKYLINE_H

#include "linalg/stencil.h"

#ifndef __cplusplus
#include "linalg/vector.h"
#endif

/* Row i of the lower triangle is values[start[i]..start[i + 1]), and ends on the diagonal.
 * Once factorised it holds L of L L^T, with the reciprocals of the diagonal. */
typedef struct {
    int64_t n;
    int64_t *start; /* [n + 1] */
    double *values;
} lsp_skyline;

/* Row i, indexed by column. */
LSP_SHARED double *lsp_skyline_row(const lsp_skyline *skyline, int64_t i) {
    return skyline->values + (skyline->start[i + 1] - 1 - i);
}

LSP_SHARED int64_t lsp_skyline_first_column(const lsp_skyline *skyline, int64_t i) {
    return i + 1 - (skyline->start[i + 1] - skyline->start[i]);
}

/* `sum` less row[k] x[k * stride] for k in [begin, end). Only a long row repays vectors. */
LSP_SHARED double lsp_skyline_subtract(double sum, const double *row, const double *x,
                                       int64_t stride, int64_t begin, int64_t end) {
#ifndef __cplusplus
    if (stride == 1 && end - begin >= 16)
        return sum - lsp_dot(end - begin, row + begin, x + begin);
#endif
    for (int64_t k = begin; k < end; k++)
        sum -= row[k] * x[k * stride];
    return sum;
}

/* Solves in place. Entry i of the vector is x[i * stride]. */
LSP_SHARED void lsp_skyline_solve(const lsp_skyline *factor, double *x, int64_t stride) {
    for (int64_t i = 0; i < factor->n; i++) {
        const double *row = lsp_skyline_row(factor, i);
        const int64_t first = lsp_skyline_first_column(factor, i);
        x[i * stride] = lsp_skyline_subtract(x[i * stride], row, x, stride, first, i) * row[i];
    }
    for (int64_t i = factor->n - 1; i >= 0; i--) {
        const double *row = lsp_skyline_row(factor, i);
        const double solved = x[i * stride] *= row[i];
        for (int64_t k = lsp_skyline_first_column(factor, i); k < i; k++)
            x[k * stride] -= row[k] * solved;
    }
}

LSP_BEGIN_C

/* Copies `matrix` with `shift` added to its diagonal. On failure `skyline` holds nothing. */
lspia_status lsp_skyline_create(lsp_skyline *skyline, const lsp_stencil *matrix, double shift,
                                lspia_error *err);

/* Factorises in place. An unknown whose pivot is not above `least` times its diagonal entry is
 * left out, so that a solve gives 0 for it. Returns how many were. */
int64_t lsp_skyline_factorise(lsp_skyline *skyline, double least);

void lsp_skyline_release(lsp_skyline *skyline);

LSP_END_C

#endif
