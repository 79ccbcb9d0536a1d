/* A pass is the only code that sees the points of a fit. It is a description, which runs the same
 * over any source: what the backend finds for each point, what is then done with each, and the
 * tally that comes back. A tally's size follows the net and not the points, and tallies add up over
 * threads, blocks and processes. */
#ifndef LSP_PASS_PASS_H
#define LSP_PASS_PASS_H

#include "pass/feed.h"
#include "spline/model.h"
#include "spline/project.h"

/* Sums start at 0, and maxima at minus infinity. */
typedef struct {
    double *sums;
    int64_t sum_count;
    double *maxima;
    int64_t max_count;
} lsp_tally;

typedef enum {
    LSP_FIND_NOTHING,
    LSP_FIND_TOTAL_ERROR, /* Sets the pass's `errors`. */
    LSP_FIND_ERRORS,      /* That, and LSP_NOTE_ERRORS. */
    LSP_FIND_LOCAL_FEET,  /* LSP_NOTE_FEET, downhill from LSP_NOTE_PARAMS. */
    LSP_FIND_DISTANCES    /* LSP_NOTE_DISTANCES, and LSP_NOTE_FEET at the nearest points. */
} lsp_find;

/* Any part may be left out. They run in this order on each block. */
typedef struct {
    lsp_find find;
    const lspia_model *model; /* Errors need only its space and control points. */
    /* If positive, an error up to this stands in for the distance, which it bounds, and no feet are
     * noted. That spares most points the search. */
    double negligible;
    lsp_errors errors;

    /* For one row, on any thread. It writes only that row of `out`, and `tally`. */
    void (*each)(const void *context, const lsp_block *block, int64_t i, const lsp_tally *tally);
    lsp_note rewrites; /* LSP_NOTE_PARAMS or LSP_NOTE_WEIGHTS. */
    lsp_tally tally;   /* In the caller's memory. */

    /* For a whole block. What it gathers, its owner adds up over the peers. */
    lspia_status (*visit)(void *context, const lsp_block *block, lspia_error *err);
    int64_t block_rows; /* That would suit it, if more than usual. */

    void *context;
} lsp_pass;

lspia_status lsp_pass_run(lsp_feed *feed, lsp_pass *pass, lspia_error *err);

/* Names a block's solved coordinates to the backend. */
lspia_status lsp_block_attach(lsp_feed *feed, const lsp_block *block, lspia_error *err);

static inline void lsp_tally_raise(const lsp_tally *tally, int64_t k, double value) {
    tally->maxima[k] = value > tally->maxima[k] ? value : tally->maxima[k];
}

/* Runs `job` in parts, between which it reports progress as `stage`. */
lspia_status lsp_project_on_device(lsp_device device, const lsp_projection *job,
                                   const lspia_options *options, const char *stage,
                                   lspia_error *err);

#endif
