/* Bringing a batch's small members from a device to the host, which chooses their parameters. */
#ifndef LSP_FIT_BATCH_FETCH_H
#define LSP_FIT_BATCH_FETCH_H

#include "fit/batch/members.h"
#include "solve/backend.h"
#include "solve/small_fit.h"

/* Makes `points` ([count]), which are some of the `members`, view copies on the host of what they
 * have on the device. `*storage` is for lsp_free(), also on failure. */
lspia_status lsp_fetch_members(lsp_device device, const lsp_members *members, int64_t count,
                               lspia_points *points, double **storage, lspia_error *err);

#endif
