/* One member of a batch that a backend may fit whole: sums, solve and errors. */
#ifndef LSP_SOLVE_SMALL_FIT_H
#define LSP_SOLVE_SMALL_FIT_H

#include "solve/solve.h"

typedef struct lsp_small_fit {
    lsp_samples samples;    /* With their parameters and centre. Any column may be on the device. */
    int64_t weighted;       /* Points of positive weight, */
    double weight;          /* and their total. */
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

/* A matrix that lies on a device. */
typedef struct lsp_device_array {
    lspia_array array; /* With explicit strides. */
    int64_t rows;
    int width;
    bool float32; /* It holds floats, which its strides count. */
    void *stream;
} lsp_device_array;

static inline bool lsp_device_array_is_packed(const lsp_device_array *own) {
    return own->array.row_stride == own->width &&
           (own->width == 1 || own->array.column_stride == 1);
}

LSP_BEGIN_C

/* Whether a backend would try the member, at least with a system. */
bool lsp_small_fit_suits(const lsp_small_fit *fit, const lspia_options *options);

/* Whether it would try one that suits without. */
bool lsp_small_fit_sums_itself(const lsp_small_fit *fit, const lspia_options *options);

/* For one that suits, in host memory: a quick guess that it would then find the net poorly covered.
 */
bool lsp_small_fit_has_gaps(const lsp_small_fit *fit);

LSP_END_C

#endif
