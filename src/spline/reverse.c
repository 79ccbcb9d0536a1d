#include "spline/reverse.h"

#include <string.h>

#include "base/error.h"
#include "base/vec3.h"
#include "spline/loops.h"
#include "spline/shell.h"

double lsp_axis_opposite(const lsp_axis *axis, double t) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    return t == low ? high : low + (high - t);
}

/* A corner on a seam has its empty cells at the start, and keeps them there: many programs cannot
 * evaluate the end of a domain whose last cell is empty. */
static int64_t seam_shift(const lsp_axis *axis) {
    const double *edges = axis->knots + axis->degree;
    int64_t shift = 0;
    for (int64_t k = 1; axis->periodic && edges[k] == edges[0]; k++)
        shift++;
    for (int64_t k = axis->count; axis->periodic && axis->knots[k - 1] == axis->knots[k]; k--)
        shift--;
    return shift;
}

int64_t lsp_axis_opposite_knot(const lsp_axis *axis, int64_t k) {
    return axis->count + axis->degree + seam_shift(axis) - k;
}

int64_t lsp_axis_opposite_function(const lsp_axis *axis, int64_t i) {
    return (lsp_axis_free(axis) + axis->count - 1 + seam_shift(axis) - i) % lsp_axis_free(axis);
}

/* Moves each knot by `share` of the way to where the reversed axis has it. */
static void move_knots(lsp_axis *axis, double share) {
    const lsp_axis ends = {0, false, 1, (double[]){lsp_axis_low(axis), lsp_axis_high(axis)}};
    const int64_t sum = lsp_axis_opposite_knot(axis, 0);
    double *knots = axis->knots;
    for (int64_t k = axis->periodic ? axis->degree : 0; 2 * k <= sum; k++) {
        const double image = lsp_axis_opposite(&ends, knots[sum - k]), own = knots[k];
        if (axis->periodic && own == ends.knots[0])
            continue;
        knots[k] = share == 1 ? image : own + share * (image - own);
        knots[sum - k] = lsp_axis_opposite(&ends, share == 1 ? own : knots[k]);
        if (share < 1 && fabs(knots[sum - k] - knots[k]) < 1e-12 * (ends.knots[1] - ends.knots[0]))
            knots[k] = knots[sum - k] = (ends.knots[0] + ends.knots[1]) / 2;
    }
    if (axis->periodic)
        lsp_axis_close_ends(axis);
}

bool lsp_axis_is_symmetric(const lsp_axis *axis) {
    const double slack = 1e-9 * (lsp_axis_high(axis) - lsp_axis_low(axis));
    const int64_t sum = lsp_axis_opposite_knot(axis, 0);
    bool symmetric = true;
    for (int64_t k = axis->periodic ? axis->degree : 0; 2 * k <= sum; k++)
        symmetric &= fabs(lsp_axis_opposite(axis, axis->knots[sum - k]) - axis->knots[k]) <= slack;
    return symmetric;
}

int64_t lsp_opposite_point(const lsp_space *space, int direction, int64_t k) {
    const int64_t nv = space->axis[1].count;
    int64_t at[2] = {k / nv, k % nv};
    at[direction] = lsp_axis_opposite_function(&space->axis[direction], at[direction]);
    return at[0] * nv + at[1];
}

void lsp_space_symmetrise(lsp_space *space, int direction) {
    move_knots(&space->axis[direction], 0.5);
    /* A repeated row comes after its opposite, which is by then the mean. */
    for (int64_t k = 0; space->weights && k < lsp_space_stored(space); k++) {
        const int64_t other = lsp_opposite_point(space, direction, k);
        space->weights[k] =
            other < k ? space->weights[other] : (space->weights[k] + space->weights[other]) / 2;
    }
}

void lsp_net_symmetrise(const lsp_space *space, int direction, const double mirror[4], int first,
                        int dim, double *control) {
    for (int64_t k = 0; k < lsp_space_stored(space); k++) {
        const int64_t other = direction < 0 ? k : lsp_opposite_point(space, direction, k);
        double image[3] = {0, 0, 0}, *own = control + k * dim;
        memcpy(image, control + other * dim, (size_t)dim * sizeof *image);
        lsp_reflect(mirror, 2, image);
        for (int c = first; c < dim; c++)
            own[c] = other < k ? image[c] : (own[c] + image[c]) / 2;
    }
}

/* The vertices run backwards too, so that a loop keeps its sense. */
static void reverse_loops(const lsp_axis *axis, lsp_loops from, const double *copy) {
    double *to = (double *)copy;
    for (int64_t loop = 0; loop < from.count; loop++)
        for (int64_t k = from.start[loop]; k < from.start[loop + 1]; k++) {
            const double *vertex = from.uv + 2 * (from.start[loop] + from.start[loop + 1] - 1 - k);
            to[2 * k] = fmin(lsp_axis_opposite(axis, vertex[0]), lsp_axis_high(axis));
            to[2 * k + 1] = vertex[1];
        }
}

/* `made` is a copy of `model`. */
static void reverse_u(const lspia_model *model, lspia_model *made) {
    const lsp_space *space = &model->space;
    move_knots(&made->space.axis[0], 1);
    for (int64_t k = 0; k < lsp_space_stored(space); k++) {
        const int64_t other = lsp_opposite_point(space, 0, k);
        memcpy(made->control + k * model->dim, model->control + other * model->dim,
               (size_t)model->dim * sizeof(double));
        if (space->weights)
            made->space.weights[k] = space->weights[other];
    }
    reverse_loops(space->axis, lsp_trim_of(&model->spline), made->spline.trim_uv);
    reverse_loops(space->axis, lsp_support_of(&model->spline), made->spline.support_uv);
}

lspia_status lspia_model_flip(const lspia_model *model, lspia_model **flipped, lspia_error *err) {
    if (!model || !flipped)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_flip: an argument is NULL");
    LSP_TRY(lspia_model_create(&model->spline, flipped, err));
    reverse_u(model, *flipped);
    for (int64_t k = 0; k < model->spline.patch_count; k++)
        reverse_u(model->spline.patches[k], (lspia_model *)(*flipped)->spline.patches[k]);
    lsp_shell_reverse_sides(*flipped);
    return LSPIA_OK;
}
