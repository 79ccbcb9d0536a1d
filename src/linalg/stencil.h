/* A symmetric matrix over the control net, stored by diagonals. Shared with the device. */
#ifndef LSP_LINALG_STENCIL_H
#define LSP_LINALG_STENCIL_H

#include "spline/space.h"

/* values[k][i] adds to the entries (i, i + offset[k]) and (i + offset[k], i). Diagonal 0 is the
 * main one and counts once. Any other has an offset above 0, which a second diagonal may share,
 * and holds 0 where i + offset[k] >= n. */
typedef struct {
    int64_t n;
    int count;       /* Diagonals; 0 for no matrix at all. */
    int64_t *offset; /* [count] */
    double *values;  /* [count][n] */
} lsp_stencil;

/* A stencil over a space's stored control points has one diagonal for each step (a, b) in the net
 * with 0 < a <= p and -q <= b <= q, or a = 0 and 0 <= b <= q; p and q are the degrees. */
LSP_SHARED int lsp_stencil_diagonal(int q, int a, int b) {
    return a * (2 * q + 1) + b;
}

LSP_SHARED int lsp_stencil_diagonals(int p, int q) {
    return lsp_stencil_diagonal(q, p, q) + 1;
}

/* Row i of the product with x, which is [n]. */
LSP_SHARED double lsp_stencil_row(const lsp_stencil *stencil, const double *x, int64_t i) {
    double sum = stencil->values[i] * x[i];
    for (int k = 1; k < stencil->count; k++) {
        const double *values = stencil->values + k * stencil->n;
        const int64_t offset = stencil->offset[k];
        if (i + offset < stencil->n)
            sum += values[i] * x[i + offset];
        if (i >= offset)
            sum += values[i - offset] * x[i - offset];
    }
    return sum;
}

LSP_BEGIN_C

/* A zero matrix over the stored control points of `space`. On failure it holds nothing. */
lspia_status lsp_stencil_create(lsp_stencil *stencil, const lsp_space *space, lspia_error *err);

lspia_status lsp_stencil_copy(lsp_stencil *copy, const lsp_stencil *stencil, lspia_error *err);

/* Zeros, on diagonals whose offsets are not set. */
lspia_status lsp_stencil_allocate(lsp_stencil *stencil, int64_t n, int count, lspia_error *err);

/* stencil += factor * other, which has the same diagonals. */
void lsp_stencil_add(lsp_stencil *stencil, double factor, const lsp_stencil *other);

/* stencil += factor * (u x v), a Kronecker product. All three are over stored control points: of a
 * space, and of its two directions. */
void lsp_stencil_add_kronecker(lsp_stencil *stencil, double factor, const lsp_stencil *u,
                               const lsp_stencil *v);

/* A factorisation holds up under rounding if each diagonal entry is multiplied by this. A shift of
 * one size for all would swamp the small entries in a hole. */
#define LSP_SAFE_GROWTH (1 + 1e-14)

/* What a matrix that may be singular needs added to its diagonal, and otherwise 0. */
double lsp_stencil_safe_shift(const lsp_stencil *stencil, bool singular);

/* y = stencil x; both are [n], and do not overlap. */
void lsp_stencil_apply(const lsp_stencil *stencil, const double *x, double *y);

/* The largest offset. */
int64_t lsp_stencil_reach(const lsp_stencil *stencil);

/* The largest entry, which lies on the main diagonal. */
double lsp_stencil_largest(const lsp_stencil *stencil);

double lsp_stencil_trace(const lsp_stencil *stencil);

/* Entry (i, j), on the first diagonal with its offset. There is one. */
static inline double *lsp_stencil_entry(const lsp_stencil *stencil, int64_t i, int64_t j) {
    int k = 0;
    while (stencil->offset[k] != (i < j ? j - i : i - j))
        k++;
    return stencil->values + k * stencil->n + (i < j ? i : j);
}

/* Frees the arrays, and zeroes the stencil. */
void lsp_stencil_release(lsp_stencil *stencil);

LSP_END_C

#endif
