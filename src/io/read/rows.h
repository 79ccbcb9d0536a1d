/* The growing arrays that readers fill. */
#ifndef LSP_IO_READ_ROWS_H
#define LSP_IO_READ_ROWS_H

#include <stdbool.h>

#include "lspia.h"

/* What a column can hold. A curve's t takes the place of u. */
typedef enum {
    LSP_X,
    LSP_Y,
    LSP_Z,
    LSP_U,
    LSP_V,
    LSP_W,
    LSP_ID,
    LSP_NX,
    LSP_NY,
    LSP_NZ,
    LSP_SLOTS
} lsp_slot;

typedef struct {
    int dim;
    int param_dim;
    bool weights;
    bool ids;
    bool normals;
    bool channels; /* The coordinates are values, and may be any number. */
} lsp_row_layout;

typedef struct {
    lsp_row_layout layout;
    int64_t count;
    int64_t capacity;
    double *coords;  /* [capacity][dim] */
    double *params;  /* [capacity][param_dim] or NULL */
    double *weights; /* [capacity] or NULL */
    int64_t *ids;    /* [capacity] or NULL */
    double *normals; /* [capacity][3] or NULL */
} lsp_rows;

typedef struct {
    int64_t points;
    int64_t skipped;   /* Rows with a missing value. */
    int64_t dropped;   /* Those of them that were left out. */
    int64_t filtered;  /* Rows of other classes. */
    int64_t noted;     /* Rows or lines that the format warns of. */
    int64_t commented; /* Comments that may be rows. */
    int64_t noise;     /* Points of LAS's classes of noise. */
    int64_t marked;    /* Skipped rows whose height is a customary mark of no data. */
    double min[3];
    double max[3];
} lsp_row_counts;

/* Makes room for `more` rows past `count`. */
lspia_status lsp_rows_reserve(lsp_rows *rows, int64_t more, lspia_error *err);
void lsp_rows_free(lsp_rows *rows);

/* The ranges may overlap. */
void lsp_rows_move(lsp_rows *rows, int64_t to, int64_t from, int64_t count);

/* Tallies `count` rows from `first`. Those with a missing value are removed, unless
 * `keep_gaps`. Returns how many are left. */
int64_t lsp_rows_sift(lsp_rows *rows, int64_t first, int64_t count, bool keep_gaps,
                      lsp_row_counts *tally);

/* Where a slot other than the id is in row `row`, and the step to the next row. */
double *lsp_rows_cell(const lsp_rows *rows, int64_t row, lsp_slot slot, int *stride);

/* Stores all but the id. */
static inline void lsp_rows_put(const lsp_rows *rows, int64_t row, const double values[LSP_SLOTS]) {
    const int dim = rows->layout.dim, param_dim = rows->layout.param_dim;
    for (int c = 0; c < 3; c++)
        if (c < dim)
            rows->coords[row * dim + c] = values[LSP_X + c];
    for (int c = 0; c < 2; c++)
        if (c < param_dim)
            rows->params[row * param_dim + c] = values[LSP_U + c];
    if (rows->weights)
        rows->weights[row] = values[LSP_W];
    for (int c = 0; rows->normals && c < 3; c++)
        rows->normals[row * 3 + c] = values[LSP_NX + c];
}

lsp_row_counts lsp_row_counts_empty(void);
void lsp_row_counts_add(lsp_row_counts *sum, const lsp_row_counts *part);

#endif
