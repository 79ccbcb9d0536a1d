/* Choosing the columns of a file that --columns says nothing about. */
#ifndef LSP_IO_READ_HEADER_H
#define LSP_IO_READ_HEADER_H

#include "io/read/columns.h"

/* Chooses for a cloud, or the first `table` numeric columns if that is positive. A guess is warned
 * of, and one that could mirror a map is refused. */
lspia_status lsp_header_choose(const lsp_column_head *found, int count, int table,
                               lsp_columns *columns, lspia_warnings *warnings, lspia_error *err);

#endif
