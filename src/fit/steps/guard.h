/* A shape can come nearer to noisy points by folding among them, and is free to swing between
 * sparse ones. Neither shows in the error, so a changed shape is compared with an earlier one. */
#ifndef LSP_FIT_STEPS_GUARD_H
#define LSP_FIT_STEPS_GUARD_H

#include "spline/search.h"

typedef struct {
    lsp_search earlier;
    double error; /* The largest that either shape has at the points. */
} lsp_guard;

/* What is wrong in a cell. */
enum {
    LSP_CELL_FOLDS = 1,  /* It faces against the earlier shape, or is about to. */
    LSP_CELL_DRIFTS = 2, /* It is further from it than the errors explain. */
    LSP_CELL_SWINGS = 4, /* Twice as far. */
    LSP_CELL_CREASES = 8 /* A surface has a crease that the earlier one had not. */
};

/* On failure `guard` holds nothing. */
lspia_status lsp_guard_create(lsp_guard *guard, const lspia_model *earlier, double error,
                              lspia_error *err);

/* Sets `faults`, which is [cells of the model], to LSP_CELL_* flags. */
lspia_status lsp_guard_inspect(const lsp_guard *guard, const lspia_model *model, int threads,
                               uint8_t *faults, lspia_error *err);

/* A curve's cells are looked at in this many stretches. */
#define LSP_CURVE_STRETCHES 10

/* Adds LSP_CELL_FOLDS where a curve makes a detour between two neighbouring points. That is how a
 * spike starts: the points slide off a bend, and nothing holds its tip.
 *
 * counts  [cells][LSP_CURVE_STRETCHES]: of the points */
void lsp_find_detours(const lspia_model *curve, const double *counts, uint8_t *faults);

void lsp_guard_release(lsp_guard *guard);

#endif
