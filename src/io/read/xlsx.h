/* An Excel workbook, turned into text so that its headers are understood as those of CSV are. */
#ifndef LSP_IO_READ_XLSX_H
#define LSP_IO_READ_XLSX_H

#include "io/read/list.h"
#include "io/read/source.h"

/* Replaces the source's input, an archive with these members, by the sheet with the most rows of
 * numbers. Its cells have tabs between them, and its lines the numbers of their rows. */
lspia_status lsp_xlsx_to_text(lsp_infile *source, const lsp_list *members, lspia_error *err);

#endif
