#include "system/trend.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"

static void add_scaled(int64_t n, double factor, const double *x, double *y) {
    for (int64_t i = 0; i < n; i++)
        y[i] += factor * x[i];
}

/* The parameter of direction a, scaled to [-1/2, 1/2]; or for a < 0 the constant 1. */
static void write_shape(const lsp_system *system, int a, double *shape) {
    const int64_t nv = system->net[1];
    for (int64_t i = 0; i < system->net[0]; i++)
        for (int64_t j = 0; j < nv; j++) {
            if (a < 0) {
                shape[i * nv + j] = 1;
            } else if (a == 0 ? j > 0 : i > 0) {
                shape[i * nv + j] = shape[a == 0 ? i * nv : j];
            } else {
                const lsp_axis *axis = &system->space->axis[a];
                const double low = lsp_axis_low(axis), range = lsp_axis_high(axis) - low;
                shape[i * nv + j] = (lsp_axis_greville(axis, i + j) - low) / range - 0.5;
            }
        }
}

/* One step of Gram-Schmidt. A shape that the points cannot tell from the others is left out. */
static void add_shape(lsp_trend *trend, const lsp_system *system, int a) {
    const int64_t n = system->n;
    double *shape = trend->shape + trend->count * n, *pull = trend->pull + trend->count * n;
    write_shape(system, a, shape);
    lsp_system_apply(system, shape, pull, trend->start);
    const double before = lsp_dot(n, shape, pull);
    for (int k = 0; k < trend->count; k++) {
        const double overlap = lsp_dot(n, shape, trend->pull + k * n);
        add_scaled(n, -overlap, trend->shape + k * n, shape);
        add_scaled(n, -overlap, trend->pull + k * n, pull);
    }
    const double after = lsp_dot(n, shape, pull);
    if (!(after > 0 && after > 1e-12 * before))
        return;
    const double scale = 1 / sqrt(after);
    for (int64_t i = 0; i < n; i++) {
        shape[i] *= scale;
        pull[i] *= scale;
    }
    trend->count++;
}

lspia_status lsp_trend_create(lsp_trend *trend, const lsp_system *system, lspia_error *err) {
    const int64_t n = system->n;
    double *memory = lsp_alloc_zero((6 + 2 * system->dim) * n, sizeof(double));
    *trend = (lsp_trend){0};
    if (!memory)
        return LSP_NO_MEMORY(err, "the first control points");
    *trend = (lsp_trend){0, memory, memory + 3 * n, memory + 6 * n, memory + (6 + system->dim) * n};
    add_shape(trend, system, -1);
    for (int a = 0; a < system->space->param_dim; a++)
        if (!system->space->axis[a].periodic)
            add_shape(trend, system, a);
    return LSPIA_OK;
}

void lsp_trend_fit(lsp_trend *trend, const lsp_system *system) {
    const int64_t n = system->n;
    for (int c = 0; c < system->dim; c++) {
        const double *rhs = system->rhs + c * n;
        double *affine = trend->affine + c * n, *residual = trend->start + c * n;
        memset(affine, 0, (size_t)n * sizeof(double));
        memcpy(residual, rhs, (size_t)n * sizeof(double));
        for (int k = 0; k < trend->count; k++) {
            const double amount = lsp_dot(n, trend->shape + k * n, rhs);
            add_scaled(n, amount, trend->shape + k * n, affine);
            add_scaled(n, -amount, trend->pull + k * n, residual);
        }
        /* The constant's pull over its shape is the weight of the points near a control point. */
        for (int64_t i = 0; i < n; i++)
            residual[i] = affine[i] +
                          (trend->pull[i] > 0 ? residual[i] * trend->shape[i] / trend->pull[i] : 0);
    }
}

void lsp_trend_release(lsp_trend *trend) {
    lsp_free(trend->shape);
    memset(trend, 0, sizeof *trend);
}
