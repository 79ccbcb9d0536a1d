/* A pass is the only code that sees the points of a fit. It is a description, which runs the same
 * over any source: what the backend finds for each point, what is then done with each, and the
 * tally that comes back. A tally's size follows the net and not the points, and tallies add up over
 * threads, blocks and processes. */
#ifndef LSP_PASS_PASS_H
#define LSP_PASS_PASS_H

#include "pass/feed.h"
#include "spline/model.h"
#include "spline/project.h"

/* Any part may be left out. They run in this order on each block. */
typedef struct {
    lsp_find find;
    const lspia_model *model; /* Errors need only its space and control points. */
    /* If positive, an error up to this stands in for the distance, which it bounds, and no feet are
     * noted. That spares most points the search. */
    double negligible;
    lsp_errors errors; /* Not set for a pass that has a rule. */

    /* For each row: a rule, or else a function that only the host can run, on any thread. */
    lsp_row_rule rule;
    void (*each)(const void *context, const lsp_block *block, int64_t i, const lsp_tally *tally);
    lsp_note rewrites; /* LSP_NOTE_PARAMS or LSP_NOTE_WEIGHTS. */
    lsp_tally tally;   /* In the caller's memory. */

    /* For a whole block. What it gathers, its owner adds up over the peers. */
    lspia_status (*visit)(void *context, const lsp_block *block, lspia_error *err);
    bool anywhere; /* It takes a resident block as it is. Otherwise that is brought to the host. */
    int64_t block_rows; /* That would suit it, if more than usual. */

    void *context;
    const lsp_params *params; /* In place of the current ones; they view the source's columns. */
} lsp_pass;

lspia_status lsp_pass_run(lsp_feed *feed, lsp_pass *pass, lspia_error *err);

/* Names a block's solved coordinates to the backend. */
lspia_status lsp_block_attach(lsp_feed *feed, const lsp_block *block, lspia_error *err);

/* Runs `job` in parts, between which it reports progress as `stage`. */
lspia_status lsp_project_on_device(lsp_device device, const lsp_projection *job,
                                   const lspia_options *options, const char *stage,
                                   lspia_error *err);

#endif
