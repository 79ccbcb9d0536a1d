/* The other processes that hold shares of a cloud. With one share, nothing here does anything.
 *
 * Each exchange starts by asking whether anyone has failed. So a process that fails need only
 * return and call lsp_peers_agree(), which meets whichever exchange the others come to next. */
#ifndef LSP_POINTS_PEERS_H
#define LSP_POINTS_PEERS_H

#include "points/buffer.h"

typedef struct {
    lspia_stream stream;
    lspia_error *err; /* Never NULL. */
    bool failed;      /* All know of a failure, and exchange no more. */
    bool apart;       /* Each has all the points, so only failures are exchanged. */
} lsp_peers;

static inline bool lsp_peers_exist(const lsp_peers *peers) {
    return peers->stream.shares > 1 && !peers->apart;
}

/* Returns the status of the first share that failed, with its message in `err`. */
lspia_status lsp_peers_agree(lsp_peers *peers, lspia_status status);

lspia_status lsp_peers_sum(lsp_peers *peers, double *values, int64_t count);
lspia_status lsp_peers_max(lsp_peers *peers, double *values, int64_t count);

/* Gives everyone the values of share `from`. */
lspia_status lsp_peers_copy(lsp_peers *peers, int from, double *values, int64_t count);

/* Of counts that the shares have, the sum of those before this one's, and of all. */
lspia_status lsp_peers_scan(lsp_peers *peers, int64_t own, int64_t *before, int64_t *total);

/* Turns a share's columns and labels into those of the cloud, or fails if they do not suit. */
lspia_status lsp_peers_kind(lsp_peers *peers, lsp_cloud_kind *kind);

/* Turns a share's survey into that of the cloud. */
lspia_status lsp_peers_survey(lsp_peers *peers, lsp_survey *survey);

#endif
