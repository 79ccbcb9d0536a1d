/* What the steps share. A step runs passes, reads their tallies and decides; it sees no point. */
#ifndef LSP_FIT_STEPS_FITTING_H
#define LSP_FIT_STEPS_FITTING_H

#include "fit/engine/tuning.h"
#include "fit/steps/proposal.h"
#include "fit/steps/targets.h"

typedef struct {
    lsp_engine *engine;
    lsp_feed *feed; /* These two are the engine's. */
    lsp_findings *found;
    lspia_error *err;
    lspia_model *model; /* The engine's fit. */
    lsp_end ends[2];    /* The points that hold an open curve's ends in place. */
    int64_t passes;     /* Solves and projections so far. */
    bool screened;      /* The robust step has been taken before. */
    bool only_noise;    /* Refinement ended because nothing but noise was left to fit. */
} lsp_fitting;

/* A fit to return to. Starts as zeros. */
typedef struct {
    lspia_model *model;
    lsp_notes *params;
    bool measured;
    lsp_errors errors;
    lsp_outcome outcome;
    lsp_conflict conflict;
    int64_t history;
    int rounds;
    lsp_prior prior;
} lsp_checkpoint;

/* Takes `model` from the engine. */
lspia_status lsp_fitting_refresh(lsp_fitting *f);

/* Solves from the control points of `start` and in its space; NULL for the current ones. */
lspia_status lsp_fitting_solve(lsp_fitting *f, const lspia_model *start);

/* The same, with the automatic smoothing chosen anew for the space and the points as they are. */
lspia_status lsp_fitting_solve_anew(lsp_fitting *f, const lspia_model *start);

/* The same, with this lambda in place of that of the smoothing which has been chosen. */
lspia_status lsp_fitting_solve_with(lsp_fitting *f, const lspia_model *start, double lambda);

/* Notes the parameters, where they may change, unless they are noted. */
lspia_status lsp_fitting_note_params(lsp_fitting *f);

/* Sets `ends`. Left free, those points would let the curve run on. */
lspia_status lsp_fitting_find_ends(lsp_fitting *f);

/* Moves each parameter downhill to its foot on `model`, unless its cell is marked in `held`. */
lspia_status lsp_fitting_slide(lsp_fitting *f, const lspia_model *model, const uint8_t *held);

/* Notes the feet and the distances, and sets their figures in `found`. */
lspia_status lsp_fitting_measure(lsp_fitting *f);

/* Whether the figures meet the targets. */
bool lsp_meets_targets(const lsp_fitting *f);

/* Whether there are targets, and the engine's errors meet them. No distance is larger. */
bool lsp_errors_meet_targets(const lsp_fitting *f);

/* What the options let move besides the control points. */
static inline lsp_freedom lsp_freedom_asked(const lspia_options *options) {
    return (lsp_freedom){.slide = options->correct > 0, .optimize = options->optimize};
}

lspia_status lsp_checkpoint_save(const lsp_fitting *f, lsp_checkpoint *point);

/* Leaves the distances as they are. */
lspia_status lsp_checkpoint_restore(lsp_fitting *f, const lsp_checkpoint *point);

void lsp_checkpoint_release(lsp_checkpoint *point);

/* The steps, a file each. */

/* Up to `rounds` rounds, none of which raises the SSE; fewer once the errors at the parameters
 * meet the options' targets, or a round gains less than the share `min_gain`. */
lspia_status lsp_step_improve(lsp_fitting *f, lsp_freedom freedom, int rounds, double min_gain);

/* Gives the outliers weight 0. */
lspia_status lsp_step_robust(lsp_fitting *f);

/* Lays the points out again without those of weight 0, and solves if that changed anything. */
lspia_status lsp_step_lay_out_again(lsp_fitting *f, bool *changed);

/* Inserts knots until the targets are met or out of reach, and leaves the fit measured. */
lspia_status lsp_step_refine(lsp_fitting *f);

/* Removes the knots that a measured fit can spare and still meet its targets. */
lspia_status lsp_step_prune(lsp_fitting *f);

/* Raises the automatic smoothing of a measured fit for as long as it meets its targets. */
lspia_status lsp_step_stiffen(lsp_fitting *f);

/* Sets the outline in `found`, and measures again if there are distances. */
lspia_status lsp_step_trim(lsp_fitting *f);

#endif
