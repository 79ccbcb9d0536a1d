/* Passes over the points' parameters: where they lie, and moving them. */
#ifndef LSP_PASS_FEET_H
#define LSP_PASS_FEET_H

#include "pass/draw.h"

/* Of the points of positive weight, the first with the least parameter and the last with the
 * greatest. `ends` is [2]. */
lspia_status lsp_pass_ends(lsp_feed *feed, lsp_end *ends, lspia_error *err);

/* Notes the parameters, confined to the domain, so that they can be changed. */
lspia_status lsp_pass_note_params(lsp_feed *feed, const lsp_space *space, lspia_error *err);

/* Notes those that `placed` has for the points `some`, whose records get them too. Any other point
 * gets those of the last of them before it. */
lspia_status lsp_pass_spread_params(lsp_feed *feed, const lsp_space *space, lsp_records some,
                                    const lsp_samples *placed, lspia_error *err);

/* Moves each noted parameter downhill to its foot on `model`, but for the `ends` and those in the
 * cells that are marked in `held`. */
lspia_status lsp_pass_slide(lsp_feed *feed, const lspia_model *model, const uint8_t *held,
                            const lsp_end ends[2], lspia_error *err);

/* counts  [cells][stretches] out: the points of positive weight in each equal stretch along u */
lspia_status lsp_pass_census(lsp_feed *feed, const lsp_space *space, int stretches, double *counts,
                             lspia_error *err);

/* occupied  [nodes] out: positive at a node that has a point of positive weight */
lspia_status lsp_pass_occupancy(lsp_feed *feed, const lsp_lattice *lattice, double *occupied,
                                lspia_error *err);

/* Counts the points of positive weight whose parameters are off the trimmed face. Of the others,
 * `beside` receives those whose noted feet are; it may be NULL. */
lspia_status lsp_pass_off_face(lsp_feed *feed, const lspia_spline *face, int64_t *strays,
                               lsp_records *beside, lspia_error *err);

#endif
