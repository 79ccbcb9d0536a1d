/* Bringing a batch's small members from a device to the host, which chooses their parameters. */
#ifndef LSP_FIT_BATCH_FETCH_H
#define LSP_FIT_BATCH_FETCH_H

#include "solve/small_fit.h"

/* Makes every array of `members` ([count]) that lies on the device view a copy in `*storage`, which
 * is for lsp_free(), also on failure. If the device cannot read one of them, each such member
 * becomes all zeros instead. */
lspia_status lsp_fetch_members(lsp_device device, int64_t count, lspia_points *members,
                               double **storage, lspia_error *err);

#endif
