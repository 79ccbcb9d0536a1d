/* What the options know of the shape, laid on an engine's problem. Every solve goes through this,
 * so the steps, streams and backends need know nothing of it. */
#ifndef LSP_FIT_ENGINE_CONSTRAINTS_H
#define LSP_FIT_ENGINE_CONSTRAINTS_H

#include "fit/engine/engine.h"
#include "param/asked.h"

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

#endif
