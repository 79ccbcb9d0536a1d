#include "linalg/cg.h"

#include "base/memory.h"

bool lsp_cg_start(lsp_cg *cg) {
    if (!(cg->x = lsp_alloc_zero(4 * cg->n, sizeof(double))))
        return false;
    cg->gradient = cg->x + cg->n;
    cg->direction = cg->gradient + cg->n;
    cg->work = cg->direction + cg->n;
    cg->weighed = 0;
    return true;
}

double lsp_cg_weigh(lsp_cg *cg) {
    const double weighed = cg->precondition(cg->context, cg->gradient, cg->work);
    cg->beta = lsp_cg_beta(weighed, cg->weighed);
    return cg->weighed = weighed;
}

bool lsp_cg_step(lsp_cg *cg) {
    double *direction = cg->direction, *work = cg->work;
    const double beta = cg->beta;
    for (int64_t i = 0; i < cg->n; i++)
        direction[i] = lsp_cg_turn(beta, direction[i], work[i]);
    const double curvature = cg->multiply(cg->context, direction, work);
    const double alpha = cg->alpha = lsp_cg_alpha(cg->weighed, curvature, 0);
    if (!(alpha > 0))
        return false;
    for (int64_t i = 0; i < cg->n; i++)
        lsp_cg_move(alpha, direction[i], work[i], cg->x + i, cg->gradient + i);
    return true;
}

void lsp_cg_release(lsp_cg *cg) {
    lsp_free(cg->x);
    cg->x = NULL;
}
