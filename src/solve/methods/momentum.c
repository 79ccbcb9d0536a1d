#include "base/error.h"
#include "solve/methods/prepare.h"
#include "solve/spectrum.h"

/* These methods damp every mode as slowly as the lowest that they aim at, so below the first ratio
 * of the eigenvalues they aim at the second. The modes under it still converge. */
#define LEAST_USEFUL_RATIO 1e-6
#define FALLBACK_RATIO 1e-5

/* The weight that is best, and the least that diverges. */
typedef struct {
    double best, limit;
} weights;

static double best_rate(lsp_spectrum h) {
    return (sqrt(h.largest) - sqrt(h.least)) / (sqrt(h.largest) + sqrt(h.least));
}

/* The heavy ball (Polyak, 1964), as in PmLSPIA (Liu, Wu, Li and Hu, 2024). MLSPIA (Huang and Wang,
 * 2020) with its optimal omega = gamma = 1 - rate^2 and nu = 1 / sqrt(L l) comes to the same.
 * At the optimum the top mode swings up to 1 / (1 - rate) times its size, which `share` prevents.
 */
static weights plan_polyak(double *own, lsp_spectrum h, double share) {
    const double rate = best_rate(h), root = sqrt(h.largest) + sqrt(h.least);
    own[LSP_MOMENTUM_KIND] = LSP_POLYAK;
    own[LSP_MOMENTUM] = rate * rate;
    return (weights){share * 4 / (root * root), 2 * (1 + rate * rate) / h.largest};
}

/* NmLSPIA (Liu, Wu, Li and Hu, 2024), after Nesterov (1983). */
static weights plan_nesterov(double *own, lsp_spectrum h) {
    const double rate = best_rate(h);
    own[LSP_MOMENTUM_KIND] = LSP_NESTEROV;
    own[LSP_MOMENTUM] = rate;
    return (weights){1 / h.largest, 2 * (1 + rate) / ((1 + 2 * rate) * h.largest)};
}

/* Chebyshev's three-term recurrence (Golub and Varga, 1961). */
static weights plan_chebyshev(double *own, lsp_spectrum h) {
    own[LSP_MOMENTUM_KIND] = LSP_CHEBYSHEV;
    own[LSP_MOMENTUM_SPREAD] = (h.largest - h.least) / (h.largest + h.least);
    return (weights){2 / (h.largest + h.least), 2 / h.largest};
}

/* ALSPIA (Wu and Liu, 2024). */
static weights plan_cycle(double *own, lsp_spectrum h, double length, bool singular) {
    const weights regular = plan_chebyshev(own, h);
    own[LSP_MOMENTUM_KIND] = LSP_CYCLE;
    own[LSP_CYCLE_LENGTH] = length;
    own[LSP_CYCLE_MIDDLE] = 1;
    own[LSP_CYCLE_ANGLE] = LSP_PI / (2 * length + (singular ? 2 : 0));
    if (!singular)
        return regular;
    const double end = cos((2 * length + 1) * own[LSP_CYCLE_ANGLE]);
    own[LSP_MOMENTUM_SPREAD] = 2 / (1 - end);
    own[LSP_CYCLE_MIDDLE] = -2 * end / (1 - end);
    return (weights){2 / h.largest, nextafter(2 / h.largest, INFINITY)};
}

static weights plan(lsp_run *run, lsp_spectrum h) {
    const lspia_options *options = run->options;
    const bool singular = run->system->singular || h.least <= LSP_NULL_EIGENVALUE * h.largest;
    const bool extreme = h.least <= LEAST_USEFUL_RATIO * h.largest;
    if (extreme)
        h.least = FALLBACK_RATIO * h.largest;
    if (options->method == LSPIA_METHOD_NMLSPIA)
        return plan_nesterov(run->state.own, h);
    if (options->method != LSPIA_METHOD_ALSPIA)
        return plan_polyak(run->state.own, h, extreme ? 0.95 : 1);
    if (options->cycle > 0)
        return plan_cycle(run->state.own, h, fmin((double)options->cycle, 0x1p52), singular);
    return plan_chebyshev(run->state.own, h);
}

lspia_status lsp_momentum_prepare(lsp_run *run, lspia_error *err) {
    lsp_spectrum h;
    LSP_TRY(lsp_spectrum_find(run->system, LEAST_USEFUL_RATIO, run->options, &h, err));
    const weights mu = plan(run, h);
    lsp_state *state = &run->state;
    state->mu = lsp_given_or(run->options->mu, mu.best);
    run->safe_mu = mu.limit;
    /* A sound run may swing up for long. One that is bound to diverge ends at its first rise. */
    state->monotone = state->mu >= mu.limit;
    state->growth_limit = 1e12;
    lsp_momentum_plan(state);
    lsp_run_use_rule(run, LSP_RULE_MOMENTUM);
    return LSPIA_OK;
}
