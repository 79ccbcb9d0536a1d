/* The other processes that hold shares of a cloud. With one share, nothing here does anything.
 *
 * Each exchange starts by asking whether anyone has failed. So a process that fails need only
 * return and call lsp_peers_agree(), which meets whichever exchange the others come to next. */
#ifndef LSP_FIT_STREAM_PEERS_H
#define LSP_FIT_STREAM_PEERS_H

#include "points/samples.h"

typedef struct {
    lspia_stream stream;
    lspia_error *err; /* Never NULL. */
    bool failed;      /* All know of a failure, and exchange no more. */
} lsp_peers;

static inline bool lsp_peers_exist(const lsp_peers *peers) {
    return peers->stream.shares > 1;
}

/* Returns the status of the first share that failed, with its message in `err`. */
lspia_status lsp_peers_agree(lsp_peers *peers, lspia_status status);

lspia_status lsp_peers_sum(lsp_peers *peers, double *values, int64_t count);
lspia_status lsp_peers_max(lsp_peers *peers, double *values, int64_t count);

/* Gives everyone the values of share `from`. */
lspia_status lsp_peers_copy(lsp_peers *peers, int from, double *values, int64_t count);

/* The same for a text, which may be NULL. `*copy` is for lsp_free(), also on failure. */
lspia_status lsp_peers_copy_text(lsp_peers *peers, int from, const char *text, char **copy);

/* The first share that `has` something, or -1. */
lspia_status lsp_peers_first(lsp_peers *peers, bool has, int *share);

/* Turns a share's survey into that of the cloud. */
lspia_status lsp_peers_survey(lsp_peers *peers, lsp_survey *survey);

#endif
