/* A symmetric positive matrix that is a sum of small dense elements, and its solution. */
#ifndef LSP_LINALG_SPARSE_H
#define LSP_LINALG_SPARSE_H

#include <stdbool.h>
#include <stdint.h>

/* Rows hold the entries left of the diagonal, in no order. */
typedef struct {
    int64_t n;
    double *diagonal;  /* [n] */
    int64_t *start;    /* [n + 1] */
    int32_t *column;   /* [start[n]] */
    double *values;    /* [start[n]] */
    int64_t *slot;     /* [n]: scratch. */
    int32_t *elements; /* [element_entries]: the unknowns that it was made for. */
    int64_t element_entries;
} lsp_sparse;

/* Makes a zero matrix of one that is all zeros or was made before, whose pattern it keeps if it
 * can. `unknowns` is [elements][width]; an entry may repeat, or be -1 for none. False if memory ran
 * out. Release `matrix` either way. */
bool lsp_sparse_create(lsp_sparse *matrix, int64_t n, int64_t elements, int width,
                       const int32_t *unknowns);

/* Adds one of those elements, of which the lower triangle of [width][width] is read. */
void lsp_sparse_add(lsp_sparse *matrix, int width, const int32_t *unknowns, const double *element);

/* The same for one of `parts` shares of the rows, so that threads can add side by side. `slot` is
 * [n] of scratch. */
void lsp_sparse_add_share(lsp_sparse *matrix, int part, int parts, int64_t *slot, int width,
                          const int32_t *unknowns, const double *element);

/* Adds to entry (i, j) of an element and its mirror image; j <= i. */
void lsp_sparse_add_entry(lsp_sparse *matrix, int64_t i, int64_t j, double value);

/* Replaces the right-hand side `x` by the solution: exact if the matrix is narrow, and otherwise
 * rough. An unknown with no diagonal entry gets 0. False if memory ran out. */
bool lsp_sparse_solve(const lsp_sparse *matrix, double *x);

void lsp_sparse_release(lsp_sparse *matrix);

#endif
