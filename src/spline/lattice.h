/* Evenly spaced nodes over the domain of a space, to which parameters are rounded. */
#ifndef LSP_SPLINE_LATTICE_H
#define LSP_SPLINE_LATTICE_H

#include "spline/space.h"

/* Node (i, j) has the index i * (steps[1] + 1) + j. A curve's has no steps in v. */
typedef struct {
    const lsp_space *space;
    int32_t steps[2];
} lsp_lattice;

/* About `nodes` of them, as far apart both ways on a rectangle with the real lengths `side`. */
static inline lsp_lattice lsp_lattice_of(const lsp_space *space, const double side[2], double nodes,
                                         int32_t min_steps) {
    const double aspect = side[0] > 0 && side[1] > 0 ? fmin(fmax(side[0] / side[1], 1e-4), 1e4) : 1;
    if (space->param_dim == 1)
        return (lsp_lattice){space, {(int32_t)fmax(nodes, min_steps), 0}};
    return (lsp_lattice){space,
                         {(int32_t)fmax(sqrt(nodes) * sqrt(aspect), min_steps),
                          (int32_t)fmax(sqrt(nodes) / sqrt(aspect), min_steps)}};
}

LSP_SHARED int64_t lsp_lattice_nodes(const lsp_lattice *lattice) {
    return (int64_t)(lattice->steps[0] + 1) * (lattice->steps[1] + 1);
}

LSP_SHARED int32_t lsp_lattice_round(const lsp_lattice *lattice, int a, double t) {
    const lsp_axis *axis = &lattice->space->axis[a];
    const double low = lsp_axis_low(axis), width = lsp_axis_high(axis) - low;
    const double place = (lsp_axis_confine(axis, t) - low) / width * lattice->steps[a] + 0.5;
    return (int32_t)place; /* It is never negative. */
}

LSP_SHARED int64_t lsp_lattice_node(const lsp_lattice *lattice, const double t[2]) {
    return (int64_t)lsp_lattice_round(lattice, 0, t[0]) * (lattice->steps[1] + 1) +
           lsp_lattice_round(lattice, 1, t[1]);
}

/* The parameter that lies `step` steps along direction a. */
LSP_SHARED double lsp_lattice_param(const lsp_lattice *lattice, int a, int64_t step) {
    const lsp_axis *axis = &lattice->space->axis[a];
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    if (step >= lattice->steps[a])
        return high;
    return fmin(low + (double)step / lattice->steps[a] * (high - low), high);
}

#endif
