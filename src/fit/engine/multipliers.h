/* The least of  x.Hx / 2 - x.rhs  under conditions that no narrow map can express: inequalities,
 * and pins that would widen the matrix beyond what its factorisation follows. */
#ifndef LSP_FIT_ENGINE_MULTIPLIERS_H
#define LSP_FIT_ENGINE_MULTIPLIERS_H

#include "system/system.h"

/* The two who asked for what cannot both be had. Names of NULL for no conflict. */
typedef struct {
    lsp_origin sides[2];
} lsp_conflict;

typedef struct {
    const lsp_system *system; /* Gives H. Its map is that of the seams alone. */
    const lsp_conditions *conditions;
    const lspia_options *options; /* For kernels, threads, memory and progress. */
    double slack;                 /* A condition that is missed by more is in a conflict. */
    lsp_conflict conflict;        /* These two are set by any solve that finds them. */
    bool stalled;
} lsp_program;

/* Solves for one coordinate.
 *
 * c  Whose limits hold; -1 for zeros.
 * x  [n]: a start in, the solution out. */
lspia_status lsp_program_solve(lsp_program *program, int c, const double *rhs, double *x,
                               lspia_error *err);

#endif
