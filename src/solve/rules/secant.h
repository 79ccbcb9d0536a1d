/* The methods that must see the whole gradient before they can move, and so take two stages:
 *   probe   judges the iterate, and chooses the weight from the last two gradients
 *   stride  moves by the weight times the gradient, and by the stage's product
 *
 * SaLSPIA (Peng and Li) blends the two weights of Barzilai and Borwein (1988), under a non-monotone
 * line search (Grippo, Lampariello and Lucidi, 1986).
 * Hypergradient descent (Baydin et al., 2018) lengthens its weight while gradients agree.
 * HPLSPIA (Sajavicius, 2023) has the weight 0, and moves by the hyperpower product alone. */
#ifndef LSP_SOLVE_RULES_SECANT_H
#define LSP_SOLVE_RULES_SECANT_H

#include "solve/rules/descent.h"

enum { LSP_SALSPIA, LSP_HYPERGRADIENT, LSP_HPLSPIA };

/* With g the gradient and h the last one: h . (h - g), |h - g|^2 and h . g. */
enum { LSP_SUM_SLOPE = LSP_SUM_OWN, LSP_SUM_TURN, LSP_SUM_AGREEMENT };

enum { LSP_SALSPIA_MEMORY = 10, LSP_HYPERPOWER_LIMIT = 4096 /* control points */ };

/* Offsets in the state's `own`. */
enum {
    LSP_SECANT_KIND,
    LSP_SECANT_WEIGHT,
    LSP_SECANT_RETRY,   /* The last update was taken back; LSP_WORK has the gradient before it. */
    LSP_HPLSPIA_TARGET, /* A |gradient|^2 that is rounding alone. */
    LSP_SALSPIA_BOUND,  /* H's largest row sum. */
    LSP_SALSPIA_EXCESS  /* [LSP_SALSPIA_MEMORY]: the latest objectives, less the iterate's. */
};

LSP_SHARED void lsp_probe_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    const lsp_previous previous = lsp_observe(site, sums);
    lsp_save(site, LSP_WORK, previous.gradient);
    for (int c = 0; c < 3; c++) {
        const double turn = previous.gradient[c] - site->product[c];
        sums[LSP_SUM_SLOPE] += previous.gradient[c] * turn;
        sums[LSP_SUM_TURN] += turn * turn;
        sums[LSP_SUM_AGREEMENT] += previous.gradient[c] * site->product[c];
    }
}

/* The line search, after the event: the objective is a parabola along the step just tried, so
 * that one trial tells how often to halve it. Takes the step back if it must be halved at all. */
LSP_SHARED bool lsp_salspia_retries(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    double *own = state->own;
    if (state->iteration == 0 || own[LSP_SECANT_RETRY] != 0) {
        own[LSP_SECANT_RETRY] = 0;
        return false;
    }
    double slack = 0;
    for (int k = 0; k < LSP_SALSPIA_MEMORY; k++)
        slack = fmax(slack, own[LSP_SALSPIA_EXCESS + k]);
    const double bend = sums[LSP_SUM_SLOPE] / own[LSP_SECANT_WEIGHT];
    const double fall = 2 * (1 - 1e-4) * state->gradient_squared;
    while (own[LSP_SECANT_WEIGHT] * (own[LSP_SECANT_WEIGHT] * bend - fall) > slack) {
        own[LSP_SECANT_WEIGHT] /= 2;
        own[LSP_SECANT_RETRY] = 1;
    }
    if (own[LSP_SECANT_RETRY] == 0)
        return false;
    state->current = 1 - state->current;
    state->iteration--;
    return true;
}

/* `last` is |h|^2. */
LSP_SHARED double lsp_salspia_weight(const lsp_state *state, const double sums[LSP_RULE_SUMS],
                                     double last) {
    /* In units of the bound and of `last`, so that no product of them can overflow. */
    const double bound = state->own[LSP_SALSPIA_BOUND];
    const double taken = state->own[LSP_SECANT_WEIGHT] * bound;
    const double b = sums[LSP_SUM_SLOPE] / last / taken;
    const double c = sums[LSP_SUM_TURN] / last / (taken * taken);
    const double w = 1 - b;
    if (!(b > 0 && c > 0))
        return 1 / bound;
    if (w <= 1e-8)
        return b / c / bound;
    const double linear = (2 * w - 1) * b, root = sqrt(linear * linear + 4 * w * b * c);
    return (linear >= 0 ? 2 * w / (linear + root) : (root - linear) / (2 * b * c)) / bound;
}

LSP_SHARED void lsp_salspia_remember(lsp_state *state) {
    double *excess = state->own + LSP_SALSPIA_EXCESS;
    for (int k = LSP_SALSPIA_MEMORY - 1; k > 0; k--)
        excess[k] = excess[k - 1] - state->change;
}

LSP_SHARED void lsp_probe_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    double *own = state->own;
    const double last = state->gradient_squared;
    if (own[LSP_SECANT_KIND] == LSP_SALSPIA && lsp_salspia_retries(state, sums))
        return;
    lsp_judge(state, sums);
    if (state->stop || state->iteration == 0)
        return;
    if (own[LSP_SECANT_KIND] == LSP_SALSPIA) {
        own[LSP_SECANT_WEIGHT] = lsp_salspia_weight(state, sums, last);
        lsp_salspia_remember(state);
    } else if (own[LSP_SECANT_KIND] == LSP_HYPERGRADIENT) {
        /* The rate is weight / (2 |h|^2). A fixed one would depend on the data's unit, and a
         * smaller one lets an overshoot grow for longer. */
        own[LSP_SECANT_WEIGHT] *= fmax(1 + 0.5 * sums[LSP_SUM_AGREEMENT] / last, 0.1);
    } else if (state->gradient_squared <= own[LSP_HPLSPIA_TARGET]) {
        state->stop = LSPIA_STOP_OPTIMUM;
    } else if (state->iteration >= 40) {
        /* As good as 1e12 steps of LSPIA. Beyond it, a singular system's rounding takes over. */
        state->stop = LSPIA_STOP_STALLED;
    }
}

LSP_SHARED void lsp_stride_rule(const lsp_site *site, double sums[LSP_RULE_SUMS]) {
    const double *own = site->state->own;
    double gradient[3], direction[3];
    if (own[LSP_SECANT_RETRY] != 0) {
        lsp_load(site, LSP_WORK, gradient);
        lsp_save(site, LSP_GRADIENT, gradient);
    } else {
        lsp_load(site, LSP_GRADIENT, gradient);
    }
    for (int c = 0; c < 3; c++)
        direction[c] = own[LSP_SECANT_WEIGHT] * gradient[c] + site->product[c];
    lsp_move(site, -1, direction);
    (void)sums;
}

LSP_SHARED void lsp_stride_finish(lsp_state *state, const double sums[LSP_RULE_SUMS]) {
    (void)sums;
    lsp_advance(state);
}

#endif
