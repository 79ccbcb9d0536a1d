/* The points that come with a model to be written, in memory or in chunks. */
#ifndef LSP_IO_WRITE_EACH_POINT_H
#define LSP_IO_WRITE_EACH_POINT_H

#include "io/write/writer.h"

typedef lspia_status lsp_point_visitor(void *context, int64_t row, const double point[3]);

/* Visits the finite ones in order; `row` counts the others too. Longitudes come near the model's.
 * Where there are no points it fails, saying that `what` needs them. */
lspia_status lsp_write_each_point(const lsp_write_job *job, const char *what,
                                  lsp_point_visitor *visit, void *context);

#endif
