/* One cloud on one backend: its feed, its space and its latest fit. The driver, the steps and
 * sweeps all work through this, and none of them can tell where the points are. */
#ifndef LSP_FIT_ENGINE_ENGINE_H
#define LSP_FIT_ENGINE_ENGINE_H

#include "fit/engine/backends.h"
#include "fit/engine/multipliers.h"
#include "fit/engine/problem.h"
#include "param/layout.h"
#include "pass/feet.h"
#include "spline/outline.h"

/* What the steps add to a fit. */
typedef struct {
    int rounds;
    bool missed;        /* An error target was not met. */
    bool has_distances; /* They are noted, and these are their figures. */
    lspia_distances figures;
    lsp_outline outline; /* The trim. */
    lsp_outline support;
    double ground_band[2];
    double stray; /* How far the model is from all points, if that calls for a warning; or 0. */
} lsp_findings;

/* Never moved once opened. */
typedef struct {
    lspia_options options;
    lspia_warnings warnings;
    int source_warnings;  /* How many of them came before the layout's. */
    bool gpu_is_optional; /* `auto` chose one, here or for a peer. */
    lsp_feed feed;
    const lsp_sums *summed; /* Or NULL. Of points that were seen once; it stands in for passes. */
    lsp_layout layout;      /* `space` is the current one. */
    bool has_frame;         /* The coordinates are not those that were laid out. */
    lsp_survey box;         /* Of the coordinates that are fitted. */
    lsp_end ends[2];        /* Rows of -1 without `pin_ends`. */
    lsp_pin *pins;          /* Those of the options, in the coordinates that are fitted. */
    int64_t pin_count;
    bool pins_placed;       /* They have their parameters. */
    bool oriented, flipped; /* The first result decides whether u is reversed, for every frame. */

    lsp_problem problem;
    lspia_operator op;
    lsp_prior prior;       /* Whoever changes it has the problem rebuilt. */
    double *control;       /* [stored][dim], in the user's coordinates. */
    lsp_errors errors;     /* Of `control`, if feed.measured says so. */
    lsp_outcome outcome;   /* Of the last solve, with the iterations of all of them. */
    lsp_conflict conflict; /* Of the last solve. */
    lsp_trace trace;
    lsp_findings found;
} lsp_engine;

/* A layout in the making, with the rows that it was chosen from. Starts as zeros. */
typedef struct {
    lsp_layout layout;
    lsp_survey survey; /* Of the points that it is for. */
    lsp_samples rows;
    lsp_records records; /* These two may hold the rows. */
    double *storage;
} lsp_draft;

LSP_BEGIN_C

/* Open a backend, take in the points, and choose parameters and a space. The arguments have been
 * through lsp_points_take() and lsp_options_take(). The caller closes it, also on failure. */
lspia_status lsp_engine_open(lsp_engine *engine, const lspia_points *points,
                             const lspia_options *options, lspia_error *err);
lspia_status lsp_engine_open_stream(lsp_engine *engine, const lspia_stream *stream,
                                    const lspia_options *options, lspia_error *err);

void lsp_engine_close(lsp_engine *engine);

/* Chooses a layout by `options`: for all the points, or for the `inliers` of a fit. Their current
 * parameters count as given if `options` say so. The layout may say that it needs all the points of
 * a stream. The caller releases `draft`, also on failure. */
lspia_status lsp_engine_draft(lsp_engine *engine, const lspia_options *options, bool inliers,
                              lsp_draft *draft, lspia_warnings *warnings, lspia_error *err);

/* Takes the layout out of `draft`, with control points of 0. */
lspia_status lsp_engine_adopt(lsp_engine *engine, lsp_draft *draft, lspia_error *err);

void lsp_draft_release(lsp_draft *draft);

/* Takes other coordinates, which `survey` describes and the caller keeps; NULL for the source's. */
lspia_status lsp_engine_set_frame(lsp_engine *engine, const lsp_samples *frame,
                                  const lsp_survey *survey, lspia_error *err);

/* Copies a new space, and its control points ([stored][dim]) unless they are NULL. Either may be
 * the engine's own. */
lspia_status lsp_engine_set_space(lsp_engine *engine, const lsp_space *space, const double *control,
                                  lspia_error *err);

/* The current fit, with the points' labels and any trim or support. */
lspia_status lsp_engine_model(const lsp_engine *engine, lspia_model **model, lspia_error *err);

/* Whether the first coordinates are themselves the parameters. */
bool lsp_engine_fits_heights(const lsp_engine *engine);

/* Whether they are those of a height fit that repeats. Its model then has no use for x. */
bool lsp_engine_repeats_heights(const lsp_engine *engine);

/* Whether distances are heights above the model. */
bool lsp_engine_measures_heights(const lsp_engine *engine);

/* Brings feed.first_coord up to date. */
void lsp_engine_choose_coords(lsp_engine *engine);

/* Unless the options give the net, chooses it together with the prior. */
lspia_status lsp_engine_choose_net(lsp_engine *engine, lspia_error *err);

/* Brings `problem` up to date, and loads it on the backend. */
lspia_status lsp_engine_build(lsp_engine *engine, lspia_error *err);

/* Writes the unknowns ([system.dim][n]) to start from: `control` if `warm`, and otherwise what the
 * options name. The problem is built. */
void lsp_engine_start(const lsp_engine *engine, bool warm, double *unknowns);

/* Makes `unknowns` the control points. */
void lsp_engine_accept(lsp_engine *engine, const double *unknowns);

/* Takes a fit of the solved part that a backend made whole, in place of building and solving. */
void lsp_engine_accept_small_fit(lsp_engine *engine, const struct lsp_small_fit *fit);

/* Builds, and solves. Constraints that cannot be met are a failure, or if `warm` a `conflict`. */
lspia_status lsp_engine_solve(lsp_engine *engine, bool warm, lspia_error *err);

/* Solves the built system for another right-hand side, from the start in `solution`; both are
 * [system.dim][n]. The operator is not csr. A `stop_gradient` of 0 goes to the optimum. */
lspia_status lsp_engine_solve_for(lsp_engine *engine, double *rhs, double stop_gradient,
                                  double *solution, lspia_error *err);

/* Sets `errors`, unless they are up to date. */
lspia_status lsp_engine_measure(lsp_engine *engine, lspia_error *err);

/* The solved problem's degrees of freedom, as a share of the points. Under a given penalty that is
 * a bound, and NaN where the bound is loose. */
lspia_status lsp_engine_freedom(lsp_engine *engine, double *share, lspia_error *err);

/* constraints.c: what the options know of the shape, laid on the problem. Every solve goes through
 * these, so the steps, streams and backends need know nothing of it. */

/* Whether there are any but `pin_ends`, which every operator and method can follow as it is. */
bool lsp_engine_has_constraints(const lsp_engine *engine);

lsp_reflection lsp_engine_mirror(const lsp_engine *engine);

/* Restricts a new problem's system by a map where that keeps it narrow, and otherwise leaves the
 * conditions in the problem. */
lspia_status lsp_engine_constrain(lsp_engine *engine, lspia_error *err);

/* Moves a solution of the system to the optimum under those conditions, and sets `conflict`. */
lspia_status lsp_engine_impose(lsp_engine *engine, double *unknowns, lspia_stop *stop,
                               lspia_error *err);

/* Takes from `control` the rounding by which it misses a limit, its image or a pinned end. */
void lsp_engine_tidy(lsp_engine *engine);

/* Fails if the last solve had a conflict. */
lspia_status lsp_engine_report_conflict(const lsp_engine *engine, lspia_error *err);

/* pins.c: copies those of the options, once the source is open. */
lspia_status lsp_engine_take_pins(lsp_engine *engine, lspia_error *err);

/* pins.c: gives them the parameters that a new layout says, if it does. */
lspia_status lsp_engine_locate_pins(lsp_engine *engine, lspia_error *err);

/* pins.c: otherwise they get those of their feet on a fit without them. */
lspia_status lsp_engine_project_pins(lsp_engine *engine, lspia_error *err);

/* pins.c: a pin's mirror image. */
lsp_pin lsp_engine_image(const lsp_engine *engine, lsp_pin pin);

/* tangents.c: adds them to a curve's other equalities. */
lspia_status lsp_engine_add_tangents(lsp_engine *engine, lsp_program *program,
                                     lsp_conditions *conditions, lspia_error *err);

LSP_END_C

#endif
