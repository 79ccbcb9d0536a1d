/* The header and the variable-length records of a LAS file that is being written. */
#ifndef LSP_IO_WRITE_LAS_HEADER_H
#define LSP_IO_WRITE_LAS_HEADER_H

#include <laszip/laszip_api.h>

#include "io/write/writer.h"

/* The bytes of a point's record beyond those of its format. */
int lsp_las_extra_bytes(const laszip_header_struct *header);

/* LAS 1.4 with point format 6, whose integers resolve the box to about 1e-7 of its sides. */
void lsp_las_header_for_box(const double low[3], const double high[3],
                            laszip_header_struct *header);

/* Gives `writer` a header like `source`, with a coordinate system, and with a float for the height
 * above the model at byte `*height_at` of each point's extra bytes. */
lspia_status lsp_las_set_header(const lsp_write_job *job, laszip_POINTER writer,
                                const laszip_header_struct *source, int *height_at);

/* Fails with the message of a LASzip handle. */
lspia_status lsp_las_fail(const lsp_write_job *job, laszip_POINTER handle);

#endif
