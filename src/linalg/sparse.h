/* A symmetric positive matrix that is a sum of small dense elements, and its solution. */
#ifndef LSP_LINALG_SPARSE_H
#define LSP_LINALG_SPARSE_H

#include <stdbool.h>
#include <stdint.h>

/* Rows hold the entries left of the diagonal, in no order. */
typedef struct {
    int64_t n;
    int64_t *start;   /* [n + 1] */
    int32_t *column;  /* [start[n]] */
    double *values;   /* [start[n]]; then the diagonal, and an entry for what belongs to none. */
    double *diagonal; /* [n] */
    int64_t element_count;
    int width;
    int32_t *elements; /* [element_count][width]: the unknowns that it was made for. */
    /* For so many elements, which one it is and where in `values` its lower triangle goes. */
    int64_t remembered;
    uint32_t *places; /* [remembered][1 + width (width + 1) / 2] */
} lsp_sparse;

/* Makes a zero matrix of one that is all zeros or was made before, whose pattern it keeps if it
 * can. `unknowns` is [elements][width]; an entry may repeat, or be -1 for none. False if memory ran
 * out. Release `matrix` either way. */
bool lsp_sparse_create(lsp_sparse *matrix, int64_t n, int64_t elements, int width,
                       const int32_t *unknowns);

/* Finds where an element goes, unless that is remembered. Threads may do so side by side within a
 * run of `remembered` elements. `slot` is [n] of scratch. */
void lsp_sparse_place(lsp_sparse *matrix, int64_t element, int64_t *slot);

/* Adds an element that was placed, of which the lower triangle of [width][width] is read. */
void lsp_sparse_add_element(lsp_sparse *matrix, int64_t element, const double *values);

/* Adds to entry (i, j) of an element and its mirror image; j <= i. */
void lsp_sparse_add_entry(lsp_sparse *matrix, int64_t i, int64_t j, double value);

/* Replaces the right-hand side `x` by the solution: exact if the matrix is narrow, and otherwise
 * rough. An unknown with no diagonal entry gets 0. False if memory ran out. */
bool lsp_sparse_solve(const lsp_sparse *matrix, double *x);

void lsp_sparse_release(lsp_sparse *matrix);

#endif
