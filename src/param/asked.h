/* What the options say is known of the shape. */
#ifndef LSP_PARAM_ASKED_H
#define LSP_PARAM_ASKED_H

#include <stdbool.h>

#include "base/vec3.h"
#include "lspia.h"

static inline const double *lsp_asked_knots(const lspia_options *options, int a) {
    return a ? options->knots_v : options->knots_u;
}

static inline bool lsp_asks_knots(const lspia_options *options) {
    return options->knots_u || options->knots_v;
}

/* The tangent at the start (0) or the end (1), or NULL. */
static inline const double *lsp_asked_tangent(const lspia_options *options, int end) {
    const double *direction = end ? options->end_tangent : options->start_tangent;
    return lsp_norm3(direction) > 0 ? direction : NULL;
}

/* The name of an option that needs a curve with ends, or NULL. */
static inline const char *lsp_asks_ends(const lspia_options *options) {
    return options->pin_ends               ? "--pin-ends"
           : lsp_asked_tangent(options, 0) ? "--start-tangent"
           : lsp_asked_tangent(options, 1) ? "--end-tangent"
                                           : NULL;
}

static inline bool lsp_asks_bounds(const lspia_options *options) {
    return options->bounds[0] != 0 || options->bounds[1] != 0;
}

/* The name of an inequality, or NULL. */
static inline const char *lsp_asks_limits(const lspia_options *options) {
    return options->monotone[0] || options->monotone[1] ? "--monotone"
           : lsp_asks_bounds(options)                   ? "--bounds"
                                                        : NULL;
}

static inline bool lsp_asks_symmetry(const lspia_options *options) {
    return lsp_norm3(options->symmetry) > 0;
}

/* Whether anything restricts the control points but the knots and `pin_ends`. */
static inline bool lsp_asks_constraints(const lspia_options *options) {
    return options->pin || lsp_asked_tangent(options, 0) || lsp_asked_tangent(options, 1) ||
           lsp_asks_limits(options) || lsp_asks_symmetry(options);
}

static inline bool lsp_asks_domain(const lspia_options *options) {
    const double *domain = options->domain;
    return domain[0] != 0 || domain[1] != 0 || domain[2] != 0 || domain[3] != 0;
}

#endif
