/* A matrix in compressed sparse rows. */
#ifndef LSP_LINALG_CSR_H
#define LSP_LINALG_CSR_H

#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"

/* Columns ascend within a row, and none repeats. */
typedef struct {
    int64_t rows, columns;
    int64_t *start; /* [rows + 1] */
    int64_t *index; /* [start[rows]] */
    double *values; /* [start[rows]] */
} lsp_csr;

LSP_BEGIN_C

/* With no entries yet. False if memory ran out; release `csr` either way. */
bool lsp_csr_create(lsp_csr *csr, int64_t rows, int64_t columns, int64_t capacity);

/* Rows are filled in their order, each after a call of this. */
static inline void lsp_csr_open_row(lsp_csr *csr, int64_t row) {
    csr->start[row + 1] = csr->start[row];
}

/* Adds to an entry of the open row. */
void lsp_csr_add(lsp_csr *csr, int64_t row, int64_t column, double value);

/* `turned` was created with the other shape and as many entries. */
void lsp_csr_transpose(const lsp_csr *csr, lsp_csr *turned);

void lsp_csr_release(lsp_csr *csr);

LSP_END_C

#endif
