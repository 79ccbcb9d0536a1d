/* Binary records of one size, decoded on all threads straight into the rows. */
#ifndef LSP_IO_READ_RECORDS_H
#define LSP_IO_READ_RECORDS_H

#include "io/read/bytes.h"
#include "io/read/source.h"

enum { LSP_LONGEST_RECORD = 1 << 20 };

typedef struct {
    lsp_scalar type;
    int64_t offset; /* From `start`, for the first record. */
    int64_t stride;
} lsp_record_field;

typedef struct lsp_records lsp_records;

/* Turns `count` records, the first of which has the number `index`, into rows from `row` on.
 * Returns how many it made. */
typedef int64_t lsp_decode_fn(const lsp_infile *source, const char *bytes, int64_t index,
                              int64_t count, const lsp_rows *rows, int64_t row,
                              lsp_row_counts *tally);

struct lsp_records {
    int64_t count;
    int64_t size;  /* Bytes a record. */
    bool by_field; /* Each field has a block of its own, and `size` is their sum. */
    lsp_record_field fields[LSP_SLOTS]; /* One for each of the source's picks. */
    lsp_decode_fn *decode;              /* If set, it takes the place of `fields`. */

    int64_t start;
    int64_t next;
    int64_t end;
    char *scratch;
};

/* The records start at the input's window. Checks that they can be there, and takes a share. */
lspia_status lsp_records_start(lsp_infile *source, lsp_records *records, lspia_error *err);

/* After the last record it sets `done`, and leaves the window behind them all. */
lspia_status lsp_records_read(lsp_infile *source, lsp_records *records, lsp_rows *rows,
                              lspia_error *err);

/* Before lsp_records_start(): loads a field of up to `most` records from the first window, evenly
 * spread, and returns how many. They are NaN if the field holds no numbers. */
int lsp_records_sample(const lsp_infile *source, const lsp_records *records,
                       const lsp_record_field *field, int most, double *values);

/* Likewise, shows the heights among `fields` to the source's rule for marks of no data. */
void lsp_records_learn_heights(lsp_infile *source, const lsp_records *records);

void lsp_records_free(lsp_records *records);

/* out[i * out_stride] = the scalar at bytes + i * stride, for i < count. */
void lsp_load_column(const char *bytes, lsp_scalar type, int64_t stride, int64_t count, double *out,
                     int out_stride);

/* Stores a value from a binary file, where an id is a number too. */
void lsp_spill_value(const lsp_rows *rows, int64_t row, lsp_slot slot, double value);

#endif
