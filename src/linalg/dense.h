/* Small dense linear algebra. */
#ifndef LSP_LINALG_DENSE_H
#define LSP_LINALG_DENSE_H

#include <stdbool.h>

#define LSP_MAX_DENSE 64

/* matrix [n][n] in, symmetric, destroyed; values [n] out, falling; vectors [n][n] out, a row
 * each. */
void lsp_symmetric_eigen(int n, double *matrix, double *values, double *vectors);

/* Solves in place for a positive definite matrix [n][n], which is destroyed; only its lower
 * triangle is read. Returns false if it is nearly singular, or n is above LSP_MAX_DENSE. */
bool lsp_solve_definite(int n, double *matrix, double *rhs);

#endif
