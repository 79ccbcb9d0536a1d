#include "spline/knot_edit.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"

static int64_t net_index(const lsp_space *space, int direction, int64_t row, int64_t across) {
    const int64_t nv = space->axis[1].count;
    return direction == 0 ? row * nv + across : across * nv + row;
}

/* Adds share * (w (p - origin), w) of control point k. Working about a nearby point keeps the
 * digits of map coordinates. */
static void add_homogeneous(const lspia_model *model, int64_t k, const double *origin, double share,
                            double sum[4]) {
    const double weight = share * (model->space.weights ? model->space.weights[k] : 1);
    for (int c = 0; c < model->dim; c++)
        sum[c] += weight * (model->control[k * model->dim + c] - origin[c]);
    sum[3] += weight;
}

static void store_homogeneous(lspia_model *model, int64_t k, const double *origin,
                              const double sum[4]) {
    if (model->space.weights)
        model->space.weights[k] = sum[3];
    for (int c = 0; c < model->dim; c++)
        model->control[k * model->dim + c] =
            origin[c] + sum[c] / (model->space.weights ? sum[3] : 1);
}

static double weight_of(const lspia_model *model, const double *point) {
    return model->space.weights ? model->space.weights[(point - model->control) / model->dim] : 1;
}

/* Returns the origin of `sum`: the control point with the largest share. */
static const double *sum_rows(const lspia_model *model, int direction, const lsp_row_sum *rows,
                              int64_t across, double sum[4]) {
    int largest = 0;
    for (int k = 1; k < rows->count; k++)
        if (fabs(rows->share[k]) > fabs(rows->share[largest]))
            largest = k;
    const double *origin = model->control + model->dim * net_index(&model->space, direction,
                                                                   rows->row[largest], across);
    memset(sum, 0, 4 * sizeof *sum);
    for (int k = 0; k < rows->count; k++)
        add_homogeneous(model, net_index(&model->space, direction, rows->row[k], across), origin,
                        rows->share[k], sum);
    return origin;
}

/* The blossom (Ramshaw, 1987) of the polynomial on `cell` at the `degree` parameters `at`. */
static lsp_row_sum blossom_on_cell(const lsp_axis *source, int64_t cell, const double *at) {
    const double *knot = source->knots + source->degree + cell;
    lsp_row_sum rows = {.count = source->degree + 1, .row = {cell}, .share = {1}};
    for (int d = 1; d <= source->degree; d++) {
        const double t = at[d - 1];
        double carried = 0;
        for (int k = 0; k < d; k++) {
            const double left = knot[k + 1 - d], right = knot[k + 1], share = rows.share[k];
            rows.share[k] = carried + share * ((right - t) / (right - left));
            carried = share * ((t - left) / (right - left));
        }
        rows.share[d] = carried;
        rows.row[d] = cell + d;
    }
    return rows;
}

static double total_share(const lsp_row_sum *rows) {
    double total = 0;
    for (int k = 0; k < rows->count; k++)
        total += fabs(rows->share[k]);
    return total;
}

/* The Oslo algorithm (Cohen, Lyche and Riesenfeld, 1980): row i on `target` is the blossom of the
 * old spline at that row's knots. Any cell under the row's function gives it; the one that
 * extrapolates least is taken. */
lsp_row_sum lsp_refined_row(const lsp_axis *source, const lsp_axis *target, int64_t i) {
    if (target->periodic) {
        const int64_t period = lsp_axis_free(target);
        while (i < target->degree)
            i += period;
        while (i >= target->degree + period || target->knots[i] >= lsp_axis_high(target))
            i -= period;
    }
    const double *edges = source->knots + source->degree, *at = target->knots + i + 1;
    int64_t cell = lsp_axis_cell(source, fmax(target->knots[i], lsp_axis_low(source)));
    lsp_row_sum best = blossom_on_cell(source, cell, at);
    while (total_share(&best) > 1 + 1e-9 && ++cell < lsp_axis_cells(source) &&
           edges[cell] < at[source->degree]) {
        if (edges[cell] == edges[cell + 1])
            continue;
        const lsp_row_sum other = blossom_on_cell(source, cell, at);
        if (total_share(&other) < total_share(&best))
            best = other;
    }
    return best;
}

/* The model on `target`, which can represent it. Frees the target's knots. */
static lspia_status move_to_axis(const lspia_model *model, int direction, lsp_axis target,
                                 lspia_model **moved, lspia_error *err) {
    lspia_model draft = {.space = model->space, .dim = model->dim};
    draft.space.axis[direction] = target;
    const int64_t stored = lsp_space_stored(&draft.space);
    draft.control = lsp_alloc(stored, (size_t)(model->dim + 1) * sizeof(double));
    if (!draft.control) {
        lsp_free(target.knots);
        return LSP_NO_MEMORY(err, "the control points");
    }
    if (model->space.weights)
        draft.space.weights = draft.control + stored * model->dim;
    for (int64_t i = 0; i < target.count; i++) {
        const lsp_row_sum rows = lsp_refined_row(&model->space.axis[direction], &target, i);
        for (int64_t j = 0; j < model->space.axis[1 - direction].count; j++) {
            double sum[4];
            const double *origin = sum_rows(model, direction, &rows, j, sum);
            if (draft.space.weights && !(sum[3] > 0.1 * weight_of(model, origin)))
                memcpy(sum, (double[]){0, 0, 0, weight_of(model, origin)}, sizeof sum);
            store_homogeneous(&draft, net_index(&draft.space, direction, i, j), origin, sum);
        }
    }
    lspia_spline spline = model->spline;
    spline.periodic[direction] = target.periodic;
    spline.net[direction] = target.count;
    spline.knots[direction] = target.knots;
    spline.control_points = draft.control;
    spline.weights = draft.space.weights;
    const lspia_status status = lspia_model_create(&spline, moved, err);
    lsp_free(draft.control);
    lsp_free(target.knots);
    return status;
}

/* Makes the last row equal to the first, which it is but for rounding. */
static void weld_seam(lspia_model *model, int direction) {
    const lsp_space *space = &model->space;
    for (int64_t j = 0; j < space->axis[1 - direction].count; j++) {
        const int64_t first = net_index(space, direction, 0, j);
        const int64_t last = net_index(space, direction, space->axis[direction].count - 1, j);
        memcpy(model->control + last * model->dim, model->control + first * model->dim,
               (size_t)model->dim * sizeof(double));
        if (space->weights)
            space->weights[last] = space->weights[first];
    }
}

static lspia_status clamp_direction(const lspia_model *model, int direction, lspia_model **clamped,
                                    lspia_error *err) {
    const lsp_axis *axis = &model->space.axis[direction];
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    const int64_t first = lsp_axis_cell(axis, low), last = lsp_axis_cell(axis, high);
    lsp_axis target;
    LSP_TRY(lsp_axis_create(&target, axis->degree, last - first + 1 + axis->degree, false, err));
    memcpy(target.knots + axis->degree, axis->knots + axis->degree + first,
           (size_t)(last - first + 2) * sizeof(double));
    lsp_axis_close_ends(&target);
    LSP_TRY(move_to_axis(model, direction, target, clamped, err));
    if (axis->periodic)
        weld_seam(*clamped, direction);
    return LSPIA_OK;
}

lspia_status lsp_model_cut(const lspia_model *model, int direction, double low, double high,
                           lspia_model **part, lspia_error *err) {
    const lsp_axis *axis = &model->space.axis[direction];
    const double sliver = 1e-9 * (high - low); /* A knot so near an end is taken to be on it. */
    const int64_t first = lsp_axis_cell(axis, low + sliver);
    const int64_t cells = lsp_axis_cell(axis, high - sliver) - first + 1;
    lsp_axis target;
    LSP_TRY(lsp_axis_create(&target, axis->degree, cells + axis->degree, false, err));
    double *edges = memcpy(target.knots + axis->degree, axis->knots + axis->degree + first,
                           (size_t)cells * sizeof(double));
    edges[0] = low;
    edges[cells] = high;
    lsp_axis_close_ends(&target);
    lspia_model bare = *model;
    bare.spline.trim_loops = bare.spline.support_loops = 0;
    return move_to_axis(&bare, direction, target, part, err);
}

lspia_status lsp_model_clamp(const lspia_model *model, lspia_model **clamped, lspia_error *err) {
    if (model->space.param_dim == 1)
        return clamp_direction(model, 0, clamped, err);
    lspia_model *half = NULL;
    LSP_TRY(clamp_direction(model, 0, &half, err));
    const lspia_status status = clamp_direction(half, 1, clamped, err);
    lspia_model_destroy(half);
    return status;
}

lspia_status lsp_model_insert_knots(const lspia_model *model, int direction, int64_t count,
                                    const double *knots, lspia_model **refined, lspia_error *err) {
    const lsp_axis *axis = &model->space.axis[direction];
    for (int64_t k = 0; k < count; k++)
        if (!(knots[k] > lsp_axis_low(axis) && knots[k] < lsp_axis_high(axis)) ||
            (k > 0 && knots[k] < knots[k - 1]))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "knots to insert must be in order and inside the domain");
    lsp_axis target;
    LSP_TRY(lsp_axis_create(&target, axis->degree, axis->count + count, axis->periodic, err));
    for (int64_t old = 0, added = 0; old <= axis->count + axis->degree;) {
        double *next = &target.knots[old + added];
        *next =
            added < count && knots[added] < axis->knots[old] ? knots[added++] : axis->knots[old++];
    }
    if (axis->periodic)
        lsp_axis_close_ends(&target);
    return move_to_axis(model, direction, target, refined, err);
}

static void add_share(lsp_row_sum *rows, int64_t row, double share) {
    int k = 0;
    while (k < rows->count && rows->row[k] != row)
        k++;
    rows->count = LSP_MAX(rows->count, k + 1);
    rows->row[k] = row;
    rows->share[k] += share;
}

/* The jump at knots[index] of the lowest derivative that can jump there, scaled so that the
 * shares' sizes add to 1. The knot is not needed just if this sum is 0. */
static lsp_row_sum jump_at(const lsp_axis *axis, int64_t index) {
    const double t = axis->knots[index];
    int64_t first = index, last = index;
    while (axis->knots[first - 1] == t)
        first--;
    while (axis->knots[last + 1] == t)
        last++;
    const int64_t cell[2] = {first - 1 - axis->degree, last - axis->degree};
    lsp_row_sum rows = {0};
    for (int side = 0; side < 2; side++) {
        double basis[LSP_MAX_ORDER];
        lsp_axis_basis(axis, cell[side], t, axis->degree - (int)(last - first), basis);
        /* The other functions have fewer copies of the knot, and no jump in this derivative. */
        for (int k = 0; k <= axis->degree; k++)
            if (cell[side] + k >= cell[1] - 1 && cell[side] + k <= first)
                add_share(&rows, (cell[side] + k) % lsp_axis_free(axis),
                          side ? basis[k] : -basis[k]);
    }
    const double total = total_share(&rows);
    for (int k = 0; total > 0 && k < rows.count; k++)
        rows.share[k] /= total;
    return rows;
}

double lsp_model_removal_cost(const lspia_model *model, int direction, int64_t index) {
    const lsp_row_sum rows = jump_at(&model->space.axis[direction], index);
    double cost = 0;
    for (int64_t j = 0; j < model->space.axis[1 - direction].count; j++) {
        double jump[4];
        const double *origin = sum_rows(model, direction, &rows, j, jump);
        cost = fmax(cost, lsp_norm3(jump) / weight_of(model, origin));
    }
    return cost;
}

/* Moves the control points so that there is no jump at the knot. */
static void cancel_jump(lspia_model *model, int direction, int64_t index) {
    const lsp_axis *axis = &model->space.axis[direction];
    const lsp_row_sum rows = jump_at(axis, index);
    for (int64_t j = 0; j < model->space.axis[1 - direction].count; j++) {
        double jump[4], origin[3];
        memcpy(origin, sum_rows(model, direction, &rows, j, jump),
               (size_t)model->dim * sizeof *origin);
        for (int k = 0; k < rows.count; k++) {
            double sum[4];
            for (int c = 0; c < 4; c++)
                sum[c] = rows.share[k] > 0 ? -jump[c] : jump[c];
            add_homogeneous(model, net_index(&model->space, direction, rows.row[k], j), origin, 1,
                            sum);
            if (model->space.weights && !(sum[3] > 0))
                continue;
            for (int64_t i = rows.row[k]; i < axis->count; i += lsp_axis_free(axis))
                store_homogeneous(model, net_index(&model->space, direction, i, j), origin, sum);
        }
    }
}

lspia_status lsp_model_remove_knots(const lspia_model *model, int direction, int64_t count,
                                    const int64_t *indices, lspia_model **reduced,
                                    lspia_error *err) {
    const lsp_axis *axis = &model->space.axis[direction];
    for (int64_t k = 0; k < count; k++)
        if (indices[k] <= (k ? indices[k - 1] : axis->degree) || indices[k] >= axis->count ||
            !(axis->knots[indices[k]] > lsp_axis_low(axis) &&
              axis->knots[indices[k]] < lsp_axis_high(axis)))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "only knots inside the domain can be removed");
    lspia_model *flat = NULL;
    LSP_TRY(lspia_model_create(&model->spline, &flat, err));
    for (int64_t k = 0; k < count; k++)
        cancel_jump(flat, direction, indices[k]);
    lsp_axis target;
    lspia_status status =
        lsp_axis_create(&target, axis->degree, axis->count - count, axis->periodic, err);
    if (status == LSPIA_OK) {
        for (int64_t k = 0, removed = 0; k <= axis->count + axis->degree; k++)
            if (removed < count && k == indices[removed])
                removed++;
            else
                target.knots[k - removed] = axis->knots[k];
        if (axis->periodic)
            lsp_axis_close_ends(&target);
        status = move_to_axis(flat, direction, target, reduced, err);
    }
    lspia_model_destroy(flat);
    return status;
}
