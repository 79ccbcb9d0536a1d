/* The members of a batch, however the caller listed them. */
#ifndef LSP_FIT_BATCH_MEMBERS_H
#define LSP_FIT_BATCH_MEMBERS_H

#include <stdbool.h>

#include "lspia.h"

typedef struct {
    lspia_members given;
    lspia_points points; /* The one cloud, with explicit strides; unless there are `clouds`. */
    const int64_t *starts;
    int64_t *own_starts;
    int64_t *order; /* The rows by member, where ids are out of order; or NULL. */
} lsp_members;

/* The caller releases `members`, also on failure. */
lspia_status lsp_members_take(const lspia_members *given, lsp_members *members, lspia_error *err);

/* Rows, and whether any array lies on a device. A member that is ill-formed has none. */
int64_t lsp_members_rows(const lsp_members *members, int64_t index, bool *on_device);

/* One of their arrays, with explicit strides, without its first rows. */
lspia_array lsp_members_skip(const lsp_members *members, lspia_array array, int64_t rows);

/* A member's points; not for frames. `*storage` is for lsp_free(), also on failure. */
lspia_status lsp_members_points(const lsp_members *members, int64_t index, lspia_points *points,
                                double **storage, lspia_error *err);

void lsp_members_release(lsp_members *members);

#endif
