/* `fit` by passes over the files: where they would not fit in memory, or a team shares them. */
#ifndef CLI_STREAM_H
#define CLI_STREAM_H

#include "cli/files.h"

/* Leaves `*result` NULL if the leader is to read the files into `limit` bytes and fit them there.
 */
int cli_stream_fit(cli_files *files, double limit, lspia_result **result);

#endif
