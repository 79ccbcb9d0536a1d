/* Sparse Cholesky factorisation of a matrix over a control net. */
#ifndef LSP_CPU_CHOLESKY_H
#define LSP_CPU_CHOLESKY_H

#include "cpu/machine.h"
#include "linalg/stencil.h"

typedef struct lsp_cholesky lsp_cholesky;

typedef struct {
    const lsp_stencil *matrix; /* Over the unknowns of `space`. */
    const lsp_space *space;
    double shift; /* Added to the diagonal. */
    double least; /* An unknown whose pivot is not above this times its diagonal entry is left
                     out, so that a solve gives 0 for it. */
} lsp_cholesky_input;

/* Fails with LSPIA_ERR_IO if the factor must be spilled, and TMPDIR cannot take it. */
lspia_status lsp_cholesky_create(const lsp_cholesky_input *input, const lsp_machine *machine,
                                 lsp_cholesky **factor, int64_t *left_out, lspia_error *err);

/* Of the matrix, if no unknown was left out. */
double lsp_cholesky_log_det(const lsp_cholesky *factor);

/* Solves in place for x of [dim][n]. */
void lsp_cholesky_solve(lsp_cholesky *factor, int dim, double *x);

/* Accepts NULL. */
void lsp_cholesky_destroy(lsp_cholesky *factor);

#endif
