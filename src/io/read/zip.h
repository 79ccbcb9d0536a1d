/* The members of a ZIP archive, through libarchive. */
#ifndef LSP_IO_READ_ZIP_H
#define LSP_IO_READ_ZIP_H

#include "io/read/list.h"
#include "io/read/source.h"

/* The source's input is the archive, and is seekable. */

/* Lists the names of its files, each with a NUL after it, without what macOS adds. */
lspia_status lsp_zip_list(const lsp_infile *source, lsp_list *names, lspia_error *err);

/* Opens a member, whose name may start with '/' and have any case. Reading it to its end checks it.
 * `member` needs lsp_input_close() even after a failure. */
lspia_status lsp_zip_open(const lsp_infile *source, const char *name, lsp_input *member,
                          lspia_error *err);

/* Makes that member the source's input. */
lspia_status lsp_zip_enter(lsp_infile *source, const char *name, lspia_error *err);

/* The first name of such a list that ends so, or NULL. `end` is in lower case. */
const char *lsp_zip_find(const lsp_list *names, const char *end);

#endif
