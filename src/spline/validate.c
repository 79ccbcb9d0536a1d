#include "spline/validate.h"

#include <inttypes.h>

#include "base/error.h"
#include "base/units.h"
#include "spline/loops.h"

#define INVALID(...) LSP_FAIL(err, LSPIA_ERR_ARGUMENT, __VA_ARGS__)

/* Lets a periodic model pass that another program wrote with 12 digits. */
static const double SEAM_TOLERANCE = 1e-10;

lspia_status lsp_validate_sizes(const lspia_spline *spline, lspia_error *err) {
    if (spline->param_dim != 1 && spline->param_dim != 2)
        return INVALID("a model has 1 or 2 parameters, not %d", spline->param_dim);
    if (spline->dim < 1 || spline->dim > LSP_MAX_CHANNELS)
        return INVALID("a model has 1 to %d coordinates or channels, not %d", LSP_MAX_CHANNELS,
                       spline->dim);
    int64_t total = 1;
    for (int a = 0; a < spline->param_dim; a++) {
        const int degree = spline->degree[a];
        if (degree < 1 || degree > LSPIA_MAX_DEGREE)
            return INVALID("the degree must be 1 to %d, not %d", LSPIA_MAX_DEGREE, degree);
        if (spline->net[a] <= degree)
            return INVALID("degree %d needs at least %d control points, not %" PRId64, degree,
                           degree + 1, spline->net[a]);
        if (spline->net[a] > LSP_MAX_NET / total)
            return INVALID("the net has more than %" PRId64 " control points", LSP_MAX_NET);
        total *= spline->net[a];
        if (!spline->knots[a])
            return INVALID("the model has no knots");
    }
    if (!spline->control_points)
        return INVALID("the model has no control points");
    return LSPIA_OK;
}

static lspia_status validate_knots(const lsp_axis *axis, char name, lspia_error *err) {
    const double *knots = axis->knots;
    const int64_t last = axis->count + axis->degree;
    for (int64_t k = 0; k <= last; k++)
        if (!isfinite(knots[k]) || (k > 0 && knots[k] < knots[k - 1]))
            return INVALID("the knots in %c must be finite and in order; knot %" PRId64 " is not",
                           name, k);
    const double period = lsp_axis_high(axis) - lsp_axis_low(axis);
    if (!(period > 0) || !isfinite(knots[last] - knots[0]))
        return INVALID("the knots in %c span no usable interval", name);
    for (int64_t i = 0; i < axis->count; i++)
        if (knots[i] == knots[i + axis->degree + 1])
            return INVALID("knot %g in %c is repeated more than degree + 1 times", knots[i], name);
    const int64_t cells = lsp_axis_cells(axis);
    const double slack = SEAM_TOLERANCE * (fabs(knots[0]) + fabs(knots[last]));
    for (int64_t k = 0; axis->periodic && k + cells <= last; k++)
        if (!(fabs(knots[k + cells] - knots[k] - period) <= slack))
            return INVALID("%c is periodic, but its knots do not repeat with the period", name);
    return LSPIA_OK;
}

/* values: [stored][width]. Whether each repeated row equals the row that it repeats. */
static bool seams_close(const lsp_space *space, const double *values, int width) {
    const int64_t nv = space->axis[1].count, total = lsp_space_stored(space);
    const int64_t free_u = lsp_axis_free(&space->axis[0]), free_v = lsp_axis_free(&space->axis[1]);
    double largest = 0;
    for (int64_t k = 0; k < total * width; k++)
        largest = fmax(largest, fabs(values[k]));
    for (int64_t k = 0; k < total; k++) {
        const int64_t first = k / nv % free_u * nv + k % nv % free_v;
        for (int c = 0; c < width; c++)
            if (!(fabs(values[k * width + c] - values[first * width + c]) <=
                  SEAM_TOLERANCE * largest))
                return false;
    }
    return true;
}

static lspia_status validate_net(const lspia_spline *spline, const lsp_space *space,
                                 lspia_error *err) {
    const int64_t total = lsp_space_stored(space);
    for (int64_t k = 0; k < total * spline->dim; k++)
        if (!isfinite(spline->control_points[k]))
            return INVALID("control point %" PRId64 " is not finite", k / spline->dim);
    for (int64_t k = 0; spline->weights && k < total; k++)
        if (!(spline->weights[k] > 0) || !isfinite(spline->weights[k]))
            return INVALID("NURBS weight %" PRId64 " is not a positive number", k);
    if (lsp_space_free(space) < total &&
        !(seams_close(space, spline->control_points, spline->dim) &&
          (!spline->weights || seams_close(space, spline->weights, 1))))
        return INVALID("the model is periodic, but its last control points do not repeat the "
                       "first");
    return LSPIA_OK;
}

static lspia_status validate_loops(lsp_loops loops, const char *name, const lsp_space *space,
                                   lspia_error *err) {
    if (loops.count == 0)
        return LSPIA_OK;
    if (loops.count < 0 || !loops.start || !loops.uv || loops.start[0] != 0)
        return INVALID("the %s's arrays are missing or do not start at 0", name);
    for (int64_t loop = 0; loop < loops.count; loop++)
        if (loops.start[loop + 1] < loops.start[loop] + 3)
            return INVALID("%s loop %" PRId64 " has fewer than 3 vertices", name, loop);
    for (int64_t k = 0; k < 2 * loops.start[loops.count]; k++) {
        const lsp_axis *axis = &space->axis[k % 2];
        if (!(loops.uv[k] >= lsp_axis_low(axis) && loops.uv[k] <= lsp_axis_high(axis)))
            return INVALID("%s vertex %" PRId64 " lies outside the surface's domain", name, k / 2);
    }
    return LSPIA_OK;
}

lspia_status lsp_validate_values(const lspia_spline *spline, const lsp_space *space,
                                 lspia_error *err) {
    for (int a = 0; a < space->param_dim; a++)
        LSP_TRY(validate_knots(&space->axis[a], "uv"[a], err));
    LSP_TRY(validate_net(spline, space, err));
    const lsp_unit *unit = NULL;
    if (spline->units)
        LSP_TRY(lsp_unit_find(spline->units, &unit, err));
    if (spline->param_dim != 2 && spline->trim_loops != 0)
        return INVALID("only a surface can be trimmed");
    if (spline->param_dim != 2 && spline->support_loops != 0)
        return INVALID("only a surface can have a support");
    LSP_TRY(validate_loops(lsp_trim_of(spline), "trim", space, err));
    return validate_loops(lsp_support_of(spline), "support", space, err);
}
