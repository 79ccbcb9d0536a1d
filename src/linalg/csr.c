#include "linalg/csr.h"

#include "base/memory.h"

bool lsp_csr_create(lsp_csr *csr, int64_t rows, int64_t columns, int64_t capacity) {
    *csr = (lsp_csr){rows, columns, lsp_alloc_zero(rows + 2, sizeof(int64_t)),
                     lsp_alloc(capacity, sizeof(int64_t)), lsp_alloc(capacity, sizeof(double))};
    return csr->start && csr->index && csr->values;
}

void lsp_csr_add(lsp_csr *csr, int64_t row, int64_t column, double value) {
    const int64_t begin = csr->start[row];
    int64_t at = csr->start[row + 1];
    while (at > begin && csr->index[at - 1] > column)
        at--;
    if (at > begin && csr->index[at - 1] == column) {
        csr->values[at - 1] += value;
        return;
    }
    for (int64_t k = csr->start[row + 1]++; k > at; k--) {
        csr->index[k] = csr->index[k - 1];
        csr->values[k] = csr->values[k - 1];
    }
    csr->index[at] = column;
    csr->values[at] = value;
}

void lsp_csr_transpose(const lsp_csr *csr, lsp_csr *turned) {
    /* start[column + 1] counts up from the column's first place to its end. */
    for (int64_t k = 0; k < csr->start[csr->rows]; k++)
        turned->start[csr->index[k] + 2]++;
    for (int64_t column = 0; column < csr->columns; column++)
        turned->start[column + 2] += turned->start[column + 1];
    for (int64_t row = 0; row < csr->rows; row++)
        for (int64_t k = csr->start[row]; k < csr->start[row + 1]; k++) {
            const int64_t at = turned->start[csr->index[k] + 1]++;
            turned->index[at] = row;
            turned->values[at] = csr->values[k];
        }
}

void lsp_csr_release(lsp_csr *csr) {
    lsp_free(csr->start);
    lsp_free(csr->index);
    lsp_free(csr->values);
    *csr = (lsp_csr){0};
}
