/* A file that is written whole or not at all. */
#ifndef LSP_BASE_OUTPUT_H
#define LSP_BASE_OUTPUT_H

#include "base/shared.h"
#include "lspia.h"

typedef struct lsp_output lsp_output;

LSP_BEGIN_C

/* Nothing at `path` changes until lsp_output_close() succeeds. A device, a pipe, /dev/stdout
 * and "-" (standard output) cannot be replaced, and get the bytes as they come. */
lspia_status lsp_output_open(const char *path, lsp_output **out, lspia_error *err);

/* Whether lsp_output_open() would succeed. Changes nothing, and does not wait for a pipe. */
lspia_status lsp_output_check(const char *path, lspia_error *err);

/* Collects the bytes instead. A successful lsp_output_close() sets `*text`, for lsp_free(). */
lspia_status lsp_output_open_text(char **text, lsp_output **out, lspia_error *err);

#define LSP_OUTPUT_PATH_SIZE 32

/* A name for the unfinished file, by which a library can write all of it. Fails for a pipe or a
 * device, in which it could not seek. */
lspia_status lsp_output_lend(const lsp_output *out, char path[LSP_OUTPUT_PATH_SIZE],
                             lspia_error *err);

/* Writes are buffered. The first that fails is kept for lsp_output_close() to report. */
void lsp_output_bytes(lsp_output *out, const void *bytes, size_t length);
void lsp_output_text(lsp_output *out, const char *text);

/* For integers and strings only: printf's floating-point forms follow the locale. */
void lsp_output_format(lsp_output *out, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* As lspia_format_number(). */
void lsp_output_number(lsp_output *out, double value);

/* Puts the file in place if `status` is LSPIA_OK and discards it otherwise, then frees `out`.
 * Returns `status`, or the failure of a write. */
lspia_status lsp_output_close(lsp_output *out, lspia_status status, lspia_error *err);

LSP_END_C

#endif
