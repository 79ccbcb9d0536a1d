/* A grid whose heights follow its header as one list, in text or binary. Line ends mean nothing. */
#ifndef LSP_IO_READ_CELLS_H
#define LSP_IO_READ_CELLS_H

#include "io/read/lines.h"
#include "io/read/records.h"

/* The state of such a format, which sets all but the last two fields. */
typedef struct {
    int64_t size[2];  /* Cells along x and y. */
    double origin[2]; /* The point with the least x and y. */
    double step[2];
    bool from_north;  /* The list starts at the greatest y. */
    bool by_column;   /* It runs along y first. */
    double mark;      /* The height of an empty cell; NaN if there is none. */
    const char *gaps; /* The words for one, in text; NULL for the usual ones. */
    lsp_scalar type;  /* Its size is 0 for text. */

    lsp_lines lines;
    lsp_records records;
} lsp_grid_cells;

/* Checks and sets the size. `names` says what the header calls the two counts. */
lspia_status lsp_cells_count(lsp_grid_cells *cells, double columns, double rows, const char *names,
                             lspia_error *err);

/* The list starts at the window. */
lspia_status lsp_cells_start(lsp_infile *source, lspia_error *err);

lspia_status lsp_cells_read(lsp_infile *source, lsp_rows *rows, lspia_error *err);
void lsp_cells_close(void *state);

/* What follows "key =" or "key:" on a line of `header`; `begin` is NULL if no line has the key. */
lsp_span lsp_keyed_text(lsp_span header, const char *key);

/* The same as a number: `otherwise` without the key, and NaN if its value is no number. */
double lsp_keyed_number(lsp_span header, const char *key, double otherwise);

#endif
