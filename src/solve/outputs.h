/* What a device's backend does for results that stay on its device. */
#ifndef LSP_SOLVE_OUTPUTS_H
#define LSP_SOLVE_OUTPUTS_H

#include "solve/backend.h"

typedef struct {
    const lspia_model *model;
    int64_t count;
    lspia_array params; /* [count][param_dim] on the device, with explicit strides */
    int order[2];       /* Of the derivative. */
    void *stream;
    double *out; /* [count][dim] on the device */
} lsp_evaluation;

typedef struct lsp_outputs {
    /* Memory that outlives `work`, holding `values` unless that is NULL. `count` is positive. */
    lspia_status (*allocate)(lsp_work *work, int64_t count, const double *values, double **memory,
                             lspia_error *err);
    /* From any thread. It waits for whatever may still be using the memory. */
    void (*release)(int device, double *memory);
    /* As lspia_model_eval(). */
    lspia_status (*evaluate)(lsp_work *work, const lsp_evaluation *job, lspia_error *err);
} lsp_outputs;

#endif
