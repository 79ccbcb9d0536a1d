#include "spline/graph.h"

#include <float.h>

static bool is_affine_along(const lspia_model *model, int a, lsp_height_graph *graph) {
    const lsp_axis *axis = &model->space.axis[a];
    const int64_t columns = model->space.axis[1].count, across = model->space.axis[1 - a].count;
    const int64_t step = (a ? 1 : columns) * model->dim, other = (a ? columns : 1) * model->dim;
    const double *control = model->control + a;
    const double first = lsp_axis_greville(axis, 0);
    const double rate = (control[(axis->count - 1) * step] - control[0]) /
                        (lsp_axis_greville(axis, axis->count - 1) - first);
    const double from = graph->from[a] = control[0] + rate * (lsp_axis_low(axis) - first);
    const double to = graph->to[a] = control[0] + rate * (lsp_axis_high(axis) - first);
    const double rounding = 16 * DBL_EPSILON * fmax(fabs(from), fabs(to)), side = fabs(to - from);
    graph->slack[a] = fmax(1e-9, rounding / side);
    bool affine = !axis->periodic && side > 1e3 * rounding;
    for (int64_t i = 0; affine && i < axis->count; i++) {
        const double wanted = control[0] + rate * (lsp_axis_greville(axis, i) - first);
        for (int64_t j = 0; j < across; j++)
            affine &= fabs(control[i * step + j * other] - wanted) <= rounding + 1e-13 * side;
    }
    return affine;
}

bool lsp_graph_of(const lspia_model *model, lsp_height_graph *graph) {
    const int param_dim = model->space.param_dim;
    *graph = (lsp_height_graph){.model = model};
    return model->dim == param_dim + 1 && !model->spline.patch_count && !model->space.weights &&
           is_affine_along(model, 0, graph) && (param_dim == 1 || is_affine_along(model, 1, graph));
}
