/* Plain Cholesky factorisation of a matrix whose rows start near the diagonal, but for a few
 * long ones at a periodic seam. Shared with the device. */
#ifndef LSP_LINALG_SKYLINE_H
#define LSP_LINALG_SKYLINE_H

#include "linalg/stencil.h"

/* Row i of the lower triangle is values[start[i]..start[i + 1]), and ends on the diagonal.
 * Once factorised it holds L of L L^T, with the reciprocals of the diagonal. */
typedef struct {
    int64_t n;
    int64_t *start; /* [n + 1] */
    double *values;
} lsp_skyline;

/* Solves in place. Entry i of the vector is x[i * stride]. */
LSP_SHARED void lsp_skyline_solve(const lsp_skyline *factor, double *x, int64_t stride) {
    for (int64_t i = 0; i < factor->n; i++) {
        const double *diagonal = factor->values + factor->start[i + 1] - 1;
        double sum = x[i * stride];
        for (int64_t back = factor->start[i + 1] - factor->start[i] - 1; back > 0; back--)
            sum -= diagonal[-back] * x[(i - back) * stride];
        x[i * stride] = sum * *diagonal;
    }
    for (int64_t i = factor->n - 1; i >= 0; i--) {
        const double *diagonal = factor->values + factor->start[i + 1] - 1;
        const double solved = x[i * stride] * *diagonal;
        x[i * stride] = solved;
        for (int64_t back = factor->start[i + 1] - factor->start[i] - 1; back > 0; back--)
            x[(i - back) * stride] -= diagonal[-back] * solved;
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
