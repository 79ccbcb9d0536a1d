/* What a method is written against. Shared with the device.
 *
 * An iteration is a few stages. A stage takes one product, calls a rule for each control point,
 * adds up what the rule returns, and then calls the rule's finish once, to change the state.
 * Rules are compiled for the host and for the device from the same text. */
#ifndef LSP_SOLVE_RULES_RULE_H
#define LSP_SOLVE_RULES_RULE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"
#include "lspia.h"

#define LSP_RULE_SUMS 6
#define LSP_OWN_SCALARS 24

/* A backend's vectors, each [dim][n]. One that holds a scalar a control point uses row 0. */
typedef enum {
    LSP_POSITION_A, /* The iterate is in one of these two: see lsp_position(). */
    LSP_POSITION_B,
    LSP_GRADIENT, /* At the iterate. */
    LSP_DIRECTION,
    LSP_WORK,
    LSP_ACCUMULATOR,
    LSP_SECOND_ACCUMULATOR,
    LSP_RHS, /* The system's; rules only read it. */
    LSP_VECTOR_COUNT
} lsp_vector;

typedef struct {
    int dim;
    int64_t n;
    double *at[LSP_VECTOR_COUNT];
} lsp_vectors;

/* All the scalars of a run. They stay on the device from stage to stage. */
typedef struct {
    int stop;    /* 0, or an lspia_stop: every stage then does nothing. */
    int current; /* LSP_POSITION_A or LSP_POSITION_B. */
    int64_t iteration;
    double mu, epsilon;

    /* The stop rules; 0 turns one off. */
    int64_t max_iterations; /* Always on. */
    double stop_change;
    double stop_gradient;
    double stop_settled; /* On the objective's relative range in the last fifth of the run. */
    double stop_gain;    /* On the share of the objective that the last update removed. */
    double growth_limit; /* Diverged if |gradient|^2 passes this many times the first. */
    bool monotone;       /* Diverged if the objective rises. */

    /* At the iterate. */
    double squares;   /* The system's constant term. */
    double objective; /* Good only to the rounding of `squares`. */
    double change;    /* Of the objective in the last update; free of that rounding. */
    double gradient_squared, first_gradient_squared;
    double below_peak, above_trough; /* The objective, in the window that ends at `window_end`. */
    int64_t window_end;

    double own[LSP_OWN_SCALARS]; /* The method's. */
} lsp_state;

typedef enum {
    LSP_PRODUCT_NONE,         /* The rule gets zeros. */
    LSP_PRODUCT_GRADIENT,     /* The gradient at the iterate; `input` is ignored. */
    LSP_PRODUCT_SYSTEM,       /* H input */
    LSP_PRODUCT_PRECONDITION, /* A fixed, symmetric stand-in for H's inverse, times input. */
    LSP_PRODUCT_HYPERPOWER    /* W input, for a dense W that then becomes (2I - WH) W. */
} lsp_product;

/* The product may be taken row by row as the rule runs, so the rule must not write its input. */
typedef struct {
    lsp_product product;
    lsp_vector input;
    int rule; /* An lsp_rule of solve/rules.h. */
} lsp_stage;

/* What a rule is called with. It touches only entry i of each vector. */
typedef struct {
    const lsp_state *state;
    const lsp_vectors *vectors;
    int64_t i;
    double product[3]; /* 0 from `dim` on. */
} lsp_site;

LSP_SHARED lsp_vector lsp_position(const lsp_state *state) {
    return (lsp_vector)state->current;
}

/* Holds the last iterate until a rule writes the next there. */
LSP_SHARED lsp_vector lsp_other_position(const lsp_state *state) {
    return (lsp_vector)(1 - state->current);
}

LSP_SHARED lsp_vector lsp_stage_input(const lsp_stage *stage, const lsp_state *state) {
    return stage->product == LSP_PRODUCT_GRADIENT ? lsp_position(state) : stage->input;
}

/* Gives 0 from `dim` on, so that a rule can always work in three coordinates. */
LSP_SHARED void lsp_load(const lsp_site *site, lsp_vector vector, double value[3]) {
    const lsp_vectors *vectors = site->vectors;
    for (int c = 0; c < 3; c++)
        value[c] = c < vectors->dim ? vectors->at[vector][c * vectors->n + site->i] : 0;
}

LSP_SHARED void lsp_save(const lsp_site *site, lsp_vector vector, const double value[3]) {
    const lsp_vectors *vectors = site->vectors;
    for (int c = 0; c < 3; c++)
        if (c < vectors->dim)
            vectors->at[vector][c * vectors->n + site->i] = value[c];
}

LSP_SHARED double *lsp_scalar(const lsp_site *site, lsp_vector vector) {
    return site->vectors->at[vector] + site->i;
}

#endif
