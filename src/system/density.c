#include "system/density.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "domain/energy.h"

/* In control points. */
#define NEARBY 2

/* The diagonal of a direction's mass, with what a periodic seam repeats joined up. */
static double unit_mass(const lsp_stencil *mass, int64_t free_count, int64_t i) {
    double sum = 0;
    for (; i < mass->n; i += free_count)
        sum += mass->values[i];
    return sum;
}

/* Raises each of `most` ([outer][length][inner]) to the largest of `values` near it along the
 * middle direction. */
static void spread_largest(int64_t outer, int64_t length, int64_t inner, bool periodic,
                           const double *restrict values, double *restrict most) {
    for (int step = -NEARBY; step <= NEARBY; step++) {
        const int64_t shift = periodic ? (step % length + length) % length : step;
        const int64_t begin = LSP_MAX(0, -shift) * inner,
                      end = (length - LSP_MAX(0, shift)) * inner;
        for (int64_t at = 0; at < outer * length * inner; at += length * inner) {
            for (int64_t k = at + begin; k < at + end; k++)
                most[k] = LSP_MAX(most[k], values[k + shift * inner]);
            for (int64_t k = at + end; periodic && k < at + length * inner; k++)
                most[k] = LSP_MAX(most[k], values[k - end]);
        }
    }
}

lspia_status lsp_density_create(lsp_density *density, const lsp_space *space,
                                const double *diagonal, double mean_weight, lspia_error *err) {
    *density = (lsp_density){.least = INFINITY, .least_relative = INFINITY};
    for (int a = 0; a < 2; a++)
        LSP_TRY(lsp_unit_mass_create(&density->mass[a], &space->axis[a], err));
    const int64_t nu = lsp_axis_free(&space->axis[0]), nv = lsp_axis_free(&space->axis[1]);
    const int64_t n = nu * nv;
    double *here = density->relative = lsp_alloc_zero(3 * n, sizeof(double));
    if (!here)
        return LSP_NO_MEMORY(err, "the test of the points' coverage");
    for (int64_t i = 0; i < nu; i++) {
        const double along = mean_weight * unit_mass(&density->mass[0], nu, i);
        for (int64_t j = 0; j < nv; j++)
            here[i * nv + j] = diagonal[i * nv + j] / (along * unit_mass(&density->mass[1], nv, j));
    }
    spread_largest(1, nu, nv, space->axis[0].periodic, here, here + n);
    spread_largest(nu, nv, 1, space->axis[1].periodic, here + n, here + 2 * n);
    for (int64_t k = 0; k < n; k++) {
        density->least = LSP_MIN(density->least, here[k]);
        here[k] /= LSP_MAX(1, here[2 * n + k]);
        density->least_relative = LSP_MIN(density->least_relative, here[k]);
    }
    return LSPIA_OK;
}

void lsp_density_release(lsp_density *density) {
    lsp_stencil_release(&density->mass[0]);
    lsp_stencil_release(&density->mass[1]);
    lsp_free(density->relative);
    density->relative = NULL;
}
