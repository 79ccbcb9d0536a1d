/* The problems that verify runs when it is given none. Between them they reach every kernel, and
 * each that is checked stage by stage determines its control points well. */
#ifndef LSP_VERIFY_PROBLEMS_H
#define LSP_VERIFY_PROBLEMS_H

#include "lspia.h"

enum { LSP_BUILT_IN_PROBLEMS = 12 };

typedef struct {
    const char *name;
    const char *whole; /* For one that is checked as a whole fit, the stage's name; or NULL. */
    lspia_points points;
    lspia_options options;
    double *rows;       /* What `points` views. */
    int64_t *faces;     /* Likewise, or NULL. */
    lspia_model *start; /* What `options` may name. */
} lsp_built_in;

/* Takes from `given` the options that say how and where to solve. The caller releases `problem`,
 * also on failure. */
lspia_status lsp_built_in_create(lsp_built_in *problem, int index, const lspia_options *given,
                                 lspia_error *err);

void lsp_built_in_release(lsp_built_in *problem);

#endif
