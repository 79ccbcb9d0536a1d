/* A file for LASzip whose place can be asked for. A damaged chunk shows by ending elsewhere. */
#ifndef LSP_IO_READ_LAZ_END_H
#define LSP_IO_READ_LAZ_END_H

#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"

LSP_BEGIN_C

typedef struct lsp_laz_stream lsp_laz_stream;

/* Opens `path` in a decoder of LASzip. Close the result, which may be NULL, after the decoder. */
lsp_laz_stream *lsp_laz_stream_open(void *decoder, const char *path, bool *opened);
int64_t lsp_laz_stream_place(lsp_laz_stream *stream);
void lsp_laz_stream_close(lsp_laz_stream *stream);

LSP_END_C

#endif
