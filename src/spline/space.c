#include "spline/space.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

lspia_status lsp_axis_create(lsp_axis *axis, int degree, int64_t count, bool periodic,
                             lspia_error *err) {
    *axis = (lsp_axis){degree, periodic, count, lsp_alloc(count + degree + 1, sizeof(double))};
    return axis->knots ? LSPIA_OK : LSP_NO_MEMORY(err, "the knots");
}

void lsp_axis_close_ends(lsp_axis *axis) {
    const int64_t cells = lsp_axis_cells(axis);
    double *edges = axis->knots + axis->degree;
    const double period = edges[cells] - edges[0];
    for (int k = 1; k <= axis->degree; k++) {
        edges[-k] = axis->periodic ? edges[cells - k] - period : edges[0];
        edges[cells + k] = axis->periodic ? edges[k] + period : edges[cells];
    }
}

lspia_status lsp_axis_create_trivial(lsp_axis *axis, lspia_error *err) {
    LSP_TRY(lsp_axis_create(axis, 0, 1, false, err));
    axis->knots[0] = 0;
    axis->knots[1] = 1;
    return LSPIA_OK;
}

lsp_space lsp_space_of_axis(const lsp_axis *axis) {
    static const double TRIVIAL_KNOTS[] = {0, 1};
    return (lsp_space){.param_dim = 1, .axis = {*axis, {0, false, 1, (double *)TRIVIAL_KNOTS}}};
}

lspia_status lsp_space_copy(lsp_space *copy, const lsp_space *space, lspia_error *err) {
    *copy = *space;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &space->axis[a];
        copy->axis[a].knots =
            lsp_alloc_copy(axis->knots, axis->count + axis->degree + 1, sizeof(double));
    }
    if (space->weights)
        copy->weights = lsp_alloc_copy(space->weights, lsp_space_stored(space), sizeof(double));
    if (copy->axis[0].knots && copy->axis[1].knots && (copy->weights || !space->weights))
        return LSPIA_OK;
    lsp_space_release(copy);
    return LSP_NO_MEMORY(err, "the knots");
}

void lsp_space_release(lsp_space *space) {
    lsp_free(space->axis[0].knots);
    lsp_free(space->axis[1].knots);
    lsp_free(space->weights);
    memset(space, 0, sizeof *space);
}
