#include "report/field.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

enum { MAX_CELLS_A_SIDE = 480, MIN_CELLS_A_SIDE = 16 };

/* The four nodes round `uv` and their bilinear shares. Corner 0 also names the cell. */
static void surround(const lsp_field *field, const double uv[2], int64_t nodes[4],
                     double shares[4]) {
    int64_t cell[2];
    double within[2];
    for (int k = 0; k < 2; k++) {
        const double share = (uv[k] - field->low[k]) / field->range[k];
        const double place = (share > 0 ? LSP_MIN(share, 1) : 0) * (double)field->cells[k];
        cell[k] = LSP_MIN((int64_t)place, field->cells[k] - 1);
        within[k] = place - (double)cell[k];
    }
    for (int corner = 0; corner < 4; corner++) {
        const int a = corner / 2, b = corner % 2;
        nodes[corner] = (cell[0] + a) * (field->cells[1] + 1) + cell[1] + b;
        shares[corner] = (a ? within[0] : 1 - within[0]) * (b ? within[1] : 1 - within[1]);
    }
}

static int64_t set_side(lsp_field *field, double side, double aspect) {
    field->cells[0] = (int64_t)ceil(side * sqrt(aspect));
    field->cells[1] = (int64_t)ceil(side / sqrt(aspect));
    if (field->patches) { /* Their sides lie on nodes. */
        field->cells[1] = (int64_t)ceil(side / sqrt((double)field->patches));
        field->cells[0] = field->cells[1] * (2 * field->patches - 1);
    }
    return (field->cells[0] + 1) * (field->cells[1] + 1);
}

/* Spreads the marks over zeroed nodes, and flags the cells that hold one. */
static void spread(lsp_field *field, const lsp_marks *marks, bool *occupied) {
    for (int64_t i = 0; i < marks->count; i++) {
        const lsp_mark *mark = &marks->at[i];
        if (mark->rejected || !isfinite(mark->value))
            continue;
        int64_t nodes[4];
        double shares[4];
        surround(field, mark->uv, nodes, shares);
        for (int corner = 0; corner < 4; corner++) {
            lsp_field_node *node = &field->nodes[nodes[corner]];
            node->weight += shares[corner];
            node->size += shares[corner] * fabs(mark->value);
            node->moment += shares[corner] * fabs(mark->value) * mark->value;
        }
        occupied[nodes[0]] = true;
    }
}

/* The share of occupied cells whose next cell is occupied too, in the worse direction. */
static double cohesion(const lsp_field *field, const bool *occupied) {
    const int64_t row = field->cells[1] + 1;
    int64_t cells = 0, joined[2] = {0, 0};
    for (int64_t i = 0; i < field->cells[0] * row; i++) {
        if (!occupied[i])
            continue;
        cells++;
        joined[0] += occupied[i + row];
        joined[1] += occupied[i + 1];
    }
    return cells > 0 ? (double)LSP_MIN(joined[0], joined[1]) / (double)cells : 1;
}

lspia_status lsp_field_create(const lspia_model *model, const lsp_marks *marks, double aspect,
                              lsp_field *field, lspia_error *err) {
    for (int k = 0; k < 2; k++) {
        field->low[k] = lsp_axis_low(&model->space.axis[k]);
        field->range[k] = lsp_axis_high(&model->space.axis[k]) - field->low[k];
    }
    field->patches = model->spline.patch_count;
    aspect = fmin(fmax(aspect, 0.01), 100);
    double side = fmin(MAX_CELLS_A_SIDE, 3 * sqrt((double)marks->count) + 1);
    const int64_t most = set_side(field, side, aspect);
    field->nodes = lsp_alloc(most, sizeof *field->nodes + sizeof(bool));
    if (!field->nodes)
        return LSP_NO_MEMORY(err, "the deviation map");
    bool *occupied = (bool *)(field->nodes + most);
    const double least = fmin(MIN_CELLS_A_SIDE, 0.7 * sqrt((double)marks->count));
    /* Coarsen until the gaps between points and between scan lines close; real holes stay. */
    do {
        const size_t count = (size_t)set_side(field, side, aspect);
        memset(field->nodes, 0, count * sizeof *field->nodes);
        memset(occupied, 0, count);
        spread(field, marks, occupied);
        side *= 0.85;
    } while (cohesion(field, occupied) < 0.65 && side > least);
    return LSPIA_OK;
}

double lsp_field_value(const lsp_field *field, const double uv[2], double *cover) {
    int64_t nodes[4];
    double shares[4], sum = 0, weight = 0;
    surround(field, uv, nodes, shares);
    for (int corner = 0; corner < 4; corner++) {
        const lsp_field_node *node = &field->nodes[nodes[corner]];
        const double share = shares[corner] * node->weight;
        sum += node->size > 0 ? share * node->moment / node->size : 0;
        weight += share;
    }
    *cover = LSP_MIN(weight * 10, 1);
    return weight > 0 ? sum / weight : 0;
}
