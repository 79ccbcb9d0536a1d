/* One member of a batch that a backend may fit whole: sums, solve and errors. */
#ifndef LSP_SOLVE_SMALL_FIT_H
#define LSP_SOLVE_SMALL_FIT_H

#include "solve/solve.h"

typedef struct lsp_small_fit {
    lsp_samples samples;    /* In host memory, with their parameters and centre. */
    const lsp_space *space; /* Members may share one. */
    double side[2];         /* As in lsp_layout. */
    double *control;        /* [samples.dim][stored] out, less the centre. */

    /* A backend sums the points itself, and adds only a given penalty without tension. Any other
     * member needs the host's `system`, and then `control` holds the start. */
    const lsp_system *system;
    bool has_prior;    /* The host has chosen a penalty, so it is not tried without a system. */
    bool needs_system; /* Out: it had none, and would be tried with one, as when it has gaps. */

    /* Unless this comes back set, nothing was written: the member needs a system; it is too large,
     * periodic or rational; the options ask for more than auto, cg or adagrad from an automatic or
     * a zero start; or its solve did not end cleanly. */
    bool done;
    lsp_errors errors;
    lsp_outcome outcome;
} lsp_small_fit;

/* One column of a member that lies on a device. */
typedef struct lsp_device_column {
    lsp_column column;
    int64_t count;
    void *stream;
} lsp_device_column;

#endif
