/* The model of a height fit: x is an affine function of u, and y of v. Its heights need no search.
 */
#ifndef LSP_SPLINE_GRAPH_H
#define LSP_SPLINE_GRAPH_H

#include "spline/model.h"

typedef struct {
    const lspia_model *model; /* Borrowed. */
    double from[2], to[2];    /* The coordinates at the ends of the domain. */
    double slack[2];          /* A place this share of the side beyond them is on the edge. */
} lsp_height_graph;

/* False if the model is no such graph. */
bool lsp_graph_of(const lspia_model *model, lsp_height_graph *graph);

/* Whether x and y, or a curve's x, lie inside the domain; the trim is not looked at. */
LSP_SHARED bool lsp_graph_holds(const lsp_height_graph *graph, const double place[2]) {
    bool inside = true;
    for (int a = 0; a < 2 && a < graph->model->space.param_dim; a++)
        inside &= fabs(place[a] - 0.5 * (graph->from[a] + graph->to[a])) <=
                  (0.5 + graph->slack[a]) * fabs(graph->to[a] - graph->from[a]);
    return inside;
}

/* The same, and their parameters. */
LSP_SHARED bool lsp_graph_place(const lsp_height_graph *graph, const double place[2], double t[2]) {
    const lsp_space *space = &graph->model->space;
    t[0] = t[1] = 0;
    for (int a = 0; a < 2 && a < space->param_dim; a++) {
        const double low = lsp_axis_low(&space->axis[a]), high = lsp_axis_high(&space->axis[a]);
        const double share = (place[a] - graph->from[a]) / (graph->to[a] - graph->from[a]);
        t[a] = lsp_axis_confine(&space->axis[a], low + share * (high - low));
    }
    return lsp_graph_holds(graph, place);
}

/* The last coordinate of any B-spline, at parameters that are first confined to the domain. */
LSP_SHARED double lsp_last_coordinate(const lspia_model *model, const double t[2]) {
    const lsp_axis *axis = model->space.axis;
    double basis[2][LSP_MAX_ORDER];
    int64_t cell[2];
    for (int a = 0; a < 2; a++) {
        const double at = lsp_axis_confine(&axis[a], t[a]);
        cell[a] = lsp_axis_cell(&axis[a], at);
        lsp_axis_basis(&axis[a], cell[a], at, 0, basis[a]);
    }
    const double *first = model->control + (cell[0] * axis[1].count + cell[1] + 1) * model->dim - 1;
    double sum = 0;
    for (int i = 0; i <= axis[0].degree; i++) {
        double row = 0;
        for (int j = 0; j <= axis[1].degree; j++)
            row += basis[1][j] * (first[(i * axis[1].count + j) * model->dim] - *first);
        sum += basis[0][i] * row;
    }
    return *first + sum;
}

#endif
