/* What a cloud and a reader both hand out: the rows as points, and the account of the reading. */
#ifndef LSP_IO_READ_OUTCOME_H
#define LSP_IO_READ_OUTCOME_H

#include "io/read/source.h"

/* Starts as all zeros. */
typedef struct {
    lsp_rows rows;
    lsp_names names;
    lspia_warnings warnings;
    lspia_points points;
    lspia_file_info info;
    char columns[LSP_SLOTS * sizeof(lsp_excerpt)];
} lsp_read_outcome;

/* Takes over the source's warnings; once it is done, that of the rows it left out too. */
void lsp_outcome_warn(lsp_read_outcome *outcome, lsp_infile *source);

/* Notes which columns the source takes, unless an earlier one has. */
void lsp_outcome_describe(lsp_read_outcome *outcome, const lsp_infile *source);

/* Makes `points` and `info` show the rows as they are now. */
void lsp_outcome_show(lsp_read_outcome *outcome, const char *format, const lsp_crs *frame,
                      const lsp_row_counts *tally);

void lsp_outcome_free(lsp_read_outcome *outcome);

#endif
