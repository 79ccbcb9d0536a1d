#include "system/smoothing.h"

#include "base/error.h"
#include "base/memory.h"
#include "domain/energy.h"
#include "linalg/vector.h"

lsp_smoothing lsp_smoothing_asked(const lspia_options *options, const lsp_space *space,
                                  const double side[2]) {
    const double real = side[0] > 0 && side[1] > 0 ? side[0] / side[1] : 1;
    const double aspect = options->smooth_aspect > 0 ? options->smooth_aspect : real;
    return (lsp_smoothing){.order = options->smooth_order ? options->smooth_order : 2,
                           .aspect = space->param_dim == 2 ? aspect : 1,
                           .tension = options->smooth_tension,
                           .lambda = options->lambda};
}

lspia_status lsp_smooth(lsp_system *system, lsp_smoothing *smoothing, lspia_error *err) {
    lsp_stencil *energy = &system->penalty.matrix;
    if (!(system->penalty.rhs = lsp_alloc_zero(system->dim * system->n, sizeof(double))))
        return LSP_NO_MEMORY(err, "the smoothing");
    system->aspect = smoothing->aspect;
    const double root = system->space->param_dim == 2 ? sqrt(smoothing->aspect) : 1;
    LSP_TRY(lsp_energy_create(energy, system->space, smoothing->order, smoothing->tension,
                              (double[]){root, 1 / root}, err));
    const double ratio = lsp_stencil_trace(energy) / lsp_stencil_trace(&system->matrix);
    if (smoothing->stiffness > 0)
        smoothing->lambda = smoothing->stiffness * ratio;
    const double multiple = ratio > 0 ? smoothing->lambda / ratio : 0;
    for (int64_t k = 0; k < energy->count * energy->n; k++)
        energy->values[k] *= multiple;
    LSP_TRY(lsp_map_fold(&system->map, system->space, energy, err));
    lsp_stencil_add(&system->matrix, 1, energy);
    return LSPIA_OK;
}

void lsp_smooth_towards(lsp_system *system, const double *affine) {
    lsp_penalty *penalty = &system->penalty;
    const int64_t size = system->dim * system->n;
    for (int64_t at = 0; at < size; at += system->n)
        lsp_stencil_apply(&penalty->matrix, affine + at, penalty->rhs + at);
    for (int64_t k = 0; k < size; k++)
        system->rhs[k] += penalty->rhs[k];
    penalty->squares = lsp_dot(size, affine, penalty->rhs);
    system->squares += penalty->squares;
}
