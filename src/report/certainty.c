#include "report/certainty.h"

#include "base/error.h"
#include "base/memory.h"
#include "spline/gaps.h"

enum { NODES_A_CELL = 16, MAX_STEPS = 1024 };

/* The node nearest to `uv`, on a grid that has as many in each knot cell. */
static double *node_at(const lsp_gaps *gaps, const lsp_space *space, const double uv[2]) {
    int32_t node[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double t = lsp_axis_confine(axis, uv[a]);
        const int64_t cell = lsp_axis_cell(axis, t);
        const double *edge = axis->knots + axis->degree + cell;
        node[a] =
            (int32_t)lround(((double)cell + (t - edge[0]) / (edge[1] - edge[0])) / gaps->step[a]);
    }
    return lsp_gaps_node(gaps, node[0], node[1]);
}

/* All the rows where their parameters are known, since a sample has wider gaps. */
static void mark_points(const lsp_gaps *gaps, const lsp_scene *scene, const lsp_data *data) {
    const lsp_space *space = &scene->model->space;
    const lspia_residuals *residuals = &data->residuals;
    const int64_t rows = residuals->params && residuals->param_dim == 2 ? residuals->count : 0;
    for (int64_t row = 0; row < rows; row++) {
        const double *uv = residuals->params + 2 * row;
        if (isfinite(lsp_data_value(data, row) + uv[0] + uv[1]) && !lsp_data_left_out(data, row))
            *node_at(gaps, space, uv) = 0;
    }
    for (int64_t i = 0; rows == 0 && i < scene->marks.count; i++) {
        const lsp_mark *mark = &scene->marks.at[i];
        if (isfinite(mark->uv[0] + mark->uv[1]) && !mark->rejected)
            *node_at(gaps, space, mark->uv) = 0;
    }
}

lspia_status lsp_certainty_measure(const lsp_scene *scene, const lsp_data *data, double *cells,
                                   lspia_error *err) {
    const lsp_space *space = &scene->model->space;
    lsp_gaps gaps = {0};
    for (int a = 0; a < 2; a++) {
        const int64_t count = lsp_axis_cells(&space->axis[a]);
        const int32_t steps =
            (int32_t)LSP_MIN(LSP_MAX(NODES_A_CELL * count, MAX_STEPS / 2), MAX_STEPS);
        gaps.wraps[a] = space->axis[a].periodic;
        gaps.size[a] = steps + !gaps.wraps[a];
        gaps.step[a] = (double)count / steps;
    }
    LSP_TRY(lsp_gaps_create(&gaps, err));
    mark_points(&gaps, scene, data);
    const lspia_status status = lsp_gaps_measure(&gaps, err);
    for (int64_t i = 0; status == LSPIA_OK && i < scene->mesh.vertex_count; i++)
        cells[i] = *node_at(&gaps, space, scene->mesh.vertices[i].uv);
    lsp_free(gaps.at);
    return status;
}
