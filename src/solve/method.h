/* The table of methods, and the run that each of them sets up. */
#ifndef LSP_SOLVE_METHOD_H
#define LSP_SOLVE_METHOD_H

#include "solve/backend.h"
#include "solve/trace.h"

#define LSP_MAX_STAGES 4

/* Stands for 2 / (largest eigenvalue), which is then found only if the run diverges. */
#define LSP_SAFE_AS_LSPIA (-1)

typedef struct {
    lsp_device device;
    const lsp_system *system;
    const lspia_options *options;
    const double *start; /* [dim][n] */
    lsp_trace *trace;    /* May be NULL. */
    const char *name;    /* Of the method that is running. */
    lsp_state state;
    double safe_mu;  /* Below it the method converges; 0 if none is known, or LSP_SAFE_AS_LSPIA. */
    int stage_count; /* One pass through the stages is one update. */
    lsp_stage stages[LSP_MAX_STAGES];
} lsp_run;

typedef struct {
    lspia_method id;
    const char *name;
    /* Sets the run's stages and the method's part of its state: `mu` and `epsilon`, which come as
     * NaN, and any of `own`, `monotone` and `growth_limit`. Both positions hold the start, and the
     * other vectors are 0. NULL for `auto` and `cg`, which lsp_solve() drives itself. */
    lspia_status (*prepare)(lsp_run *run, lspia_error *err);
} lsp_method;

/* How far the start is from the optimum, in the data's own unit. */
typedef struct {
    double step;             /* RMS of gradient_i / H_ii, weighted by H_ii: a length. */
    double gradient_squared; /* Mean over the control points. */
} lsp_start_scale;

LSP_BEGIN_C

/* The rows of the table from index 0, and NULL past the last. */
const lsp_method *lsp_method_at(int index);

/* NULL if there is none. */
const lsp_method *lsp_method_find(lspia_method id);

/* For a `prepare`. Leaves the run as it was. */
lspia_status lsp_run_start_scale(lsp_run *run, lsp_start_scale *scale, lspia_error *err);

/* Repeats the stages until the state says stop. */
lspia_status lsp_run_iterate(lsp_run *run, lspia_error *err);

/* Conjugate gradients from the current iterate, to the optimum. */
lspia_status lsp_run_finish(lsp_run *run, lspia_error *err);

/* Fails with LSPIA_ERR_DIVERGED and the remedy. */
lspia_status lsp_run_explain_divergence(const lsp_run *run, lspia_error *err);

/* `reach` is the default mu, in units of the start's step. */
lspia_status lsp_adagrad_prepare_with(lsp_run *run, double reach, lspia_error *err);

LSP_END_C

#endif
