/* Whether points with times are a trajectory, or a surface that was scanned. */
#ifndef LSP_IO_READ_TRAJECTORY_H
#define LSP_IO_READ_TRAJECTORY_H

#include "io/read/span.h"

/* Whether points[count][3], in the order of their times, trace a path and do not sweep an area. */
bool lsp_is_path(const double *points, int64_t count);

/* Reads "2024-05-03T10:20:30.5Z", its like with a space, or a time of day, as seconds. */
bool lsp_parse_time(lsp_span text, double *seconds);

#endif
