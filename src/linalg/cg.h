/* Preconditioned conjugate gradients (Hestenes and Stiefel, 1952). The recurrence is shared with
 * the device, where solve/rules/cg.h runs it in stages; lsp_cg runs it on arrays of the host.
 *
 * With the gradient g = H x - b and z = preconditioner * g, `weighed` is g . z. */
#ifndef LSP_LINALG_CG_H
#define LSP_LINALG_CG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"

/* `before` is the last step's `weighed`, or 0 at a start. */
LSP_SHARED double lsp_cg_beta(double weighed, double before) {
    return before > 0 ? weighed / before : 0;
}

/* An entry of the next direction. */
LSP_SHARED double lsp_cg_turn(double beta, double direction, double z) {
    return beta * direction - z;
}

/* `curvature` is direction . H direction. 0 if that is not above `least`, or nothing is left. */
LSP_SHARED double lsp_cg_alpha(double weighed, double curvature, double least) {
    return curvature > least && weighed > 0 ? weighed / curvature : 0;
}

/* Moves an entry; `bent` is that of H direction. */
LSP_SHARED void lsp_cg_move(double alpha, double direction, double bent, double *x,
                            double *gradient) {
    *x += alpha * direction;
    *gradient += alpha * bent;
}

/* Sets y to a symmetric matrix times x, and returns x . y. */
typedef double lsp_cg_product(const void *context, const double *x, double *y);

/* The caller sets the first four, and then calls lsp_cg_weigh() and lsp_cg_step() in turn. */
typedef struct {
    int64_t n;
    lsp_cg_product *multiply, *precondition;
    const void *context;
    double *x, *gradient, *direction, *work; /* [n] each */
    double weighed, beta, alpha;
} lsp_cg;

LSP_BEGIN_C

/* Makes the vectors, as zeros; the caller then sets `gradient` to -b. False if memory ran out. */
bool lsp_cg_start(lsp_cg *cg);

/* Sets `weighed`, which it returns, and `beta`. */
double lsp_cg_weigh(lsp_cg *cg);

/* Sets `alpha` and moves. False if no step can be taken. */
bool lsp_cg_step(lsp_cg *cg);

void lsp_cg_release(lsp_cg *cg);

LSP_END_C

#endif
