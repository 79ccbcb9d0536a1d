#include "system/smoothing.h"

#include "base/error.h"
#include "base/memory.h"
#include "domain/energy.h"

static const lsp_energy_terms THIN_PLATE = {{{0, 0, 1}, {0, 2, 0}, {1, 0, 0}}};

/* The plate sets in below the first relative density, and the tension below the second. Tension
 * keeps real scans from swinging out in their gaps, but spoils clean data wherever it acts. */
#define PLATE_DENSITY 0.1
#define TENSION_DENSITY 0.02
#define TENSION_LAMBDA 3e-3
/* The plate's share everywhere else: enough to make the system definite, too little to see. */
#define TRACE_OF_PLATE 1e-5

static lspia_status create_penalty(lsp_system *system, lspia_error *err) {
    system->penalty.rhs = lsp_alloc_zero(system->dim * system->n, sizeof(double));
    if (!system->penalty.rhs)
        return LSP_NO_MEMORY(err, "the smoothing");
    return lsp_stencil_create(&system->penalty.matrix, system->space, err);
}

static lspia_status add_penalty(lsp_system *system, lspia_error *err) {
    LSP_TRY(lsp_map_fold(&system->map, system->space, &system->penalty.matrix, err));
    lsp_stencil_add(&system->matrix, 1, &system->penalty.matrix);
    return LSPIA_OK;
}

/* Adds the energy, scaled so that over all cells it would have the trace `size`. */
static lspia_status add_relative(const lsp_energy *energy, const lsp_energy_terms *terms,
                                 double size, const double *shares, lsp_stencil *stencil,
                                 lspia_error *err) {
    const double trace = lsp_energy_trace(energy, terms);
    return trace > 0 ? lsp_energy_add(energy, terms, size / trace, shares, stencil, err) : LSPIA_OK;
}

lspia_status lsp_smooth_nowhere(lsp_system *system, lspia_error *err) {
    LSP_TRY(create_penalty(system, err));
    return add_penalty(system, err);
}

lspia_status lsp_smooth_everywhere(lsp_system *system, const double side[2], double lambda,
                                   lspia_error *err) {
    LSP_TRY(create_penalty(system, err));
    lsp_energy energy;
    LSP_TRY(lsp_energy_create(&energy, system->space, side, err));
    const lspia_status status =
        add_relative(&energy, &THIN_PLATE, lambda * lsp_stencil_trace(&system->matrix), NULL,
                     &system->penalty.matrix, err);
    lsp_energy_release(&energy);
    return status == LSPIA_OK ? add_penalty(system, err) : status;
}

void lsp_functions_of_cell(const lsp_axis *axis, int64_t cell, int64_t range[2]) {
    const bool open = !axis->periodic;
    range[0] = open && cell == 0 ? 0 : cell + axis->degree / 2;
    range[1] =
        open && cell == lsp_axis_cells(axis) - 1 ? axis->count - 1 : cell + (axis->degree + 1) / 2;
}

static double sparsest_at(const lsp_space *space, const lsp_density *density, int64_t a,
                          int64_t b) {
    int64_t rows[2], columns[2];
    lsp_functions_of_cell(&space->axis[0], a, rows);
    lsp_functions_of_cell(&space->axis[1], b, columns);
    double least = 1;
    for (int64_t i = rows[0]; i <= rows[1]; i++)
        for (int64_t j = columns[0]; j <= columns[1]; j++)
            least = LSP_MIN(least, density->relative[lsp_space_unknown(space, i, j)]);
    return least;
}

/* plate and pull are [cells]: each cell's share of the thin plate and of the tension. */
static void share_out(const lsp_space *space, const lsp_density *density, double *plate,
                      double *pull) {
    for (int64_t a = 0; a < lsp_axis_cells(&space->axis[0]); a++)
        for (int64_t b = 0; b < lsp_axis_cells(&space->axis[1]); b++) {
            const double relative = sparsest_at(space, density, a, b);
            const double bend = LSP_MAX(0, 1 - relative / PLATE_DENSITY);
            const double stretch = LSP_MAX(0, 1 - relative / TENSION_DENSITY);
            *plate++ = TRACE_OF_PLATE + bend * bend;
            *pull++ = stretch * stretch;
        }
}

static lspia_status add_gap_energies(lsp_system *system, const lsp_density *density,
                                     const lsp_energy *energy, double strength, double *shares,
                                     lsp_stencil *tension, lspia_error *err) {
    const lsp_space *space = system->space;
    double *plate = shares, *pull = shares + lsp_space_cells(space);
    share_out(space, density, plate, pull);
    const double size = strength * lsp_stencil_trace(&system->matrix);
    /* Tension round a closed direction would shrink the shape where it has no points. A direction
     * of degree 1 has no bending to resist, so it takes tension in place of the plate. */
    const lsp_energy_terms stretch = {{{0, !space->axis[1].periodic && space->axis[1].degree > 1},
                                       {!space->axis[0].periodic && space->axis[0].degree > 1}}};
    const lsp_energy_terms kinks = {
        {{0, space->axis[1].degree == 1}, {space->axis[0].degree == 1}}};
    LSP_TRY(add_relative(energy, &stretch, TENSION_LAMBDA * size, pull, tension, err));
    LSP_TRY(add_relative(energy, &kinks, LSP_GAP_LAMBDA * size, plate, tension, err));
    lsp_stencil_add(&system->penalty.matrix, 1, tension);
    LSP_TRY(lsp_map_fold(&system->map, space, tension, err));
    return add_relative(energy, &THIN_PLATE, LSP_GAP_LAMBDA * size, plate, &system->penalty.matrix,
                        err);
}

lspia_status lsp_smooth_gaps(lsp_system *system, const double side[2], const lsp_density *density,
                             double strength, lsp_stencil *tension, lspia_error *err) {
    LSP_TRY(create_penalty(system, err));
    LSP_TRY(lsp_stencil_create(tension, system->space, err));
    lsp_energy energy;
    LSP_TRY(lsp_energy_create(&energy, system->space, side, err));
    double *shares = lsp_alloc(2 * lsp_space_cells(system->space), sizeof(double));
    const lspia_status status =
        shares ? add_gap_energies(system, density, &energy, strength, shares, tension, err)
               : LSP_NO_MEMORY(err, "the smoothing");
    lsp_free(shares);
    lsp_energy_release(&energy);
    return status == LSPIA_OK ? add_penalty(system, err) : status;
}

void lsp_smooth_towards(lsp_system *system, const lsp_stencil *tension, const double *affine) {
    lsp_penalty *penalty = &system->penalty;
    penalty->squares = 0;
    for (int c = 0; c < system->dim; c++)
        lsp_stencil_apply(tension, affine + c * system->n, penalty->rhs + c * system->n);
    for (int64_t i = 0; i < system->dim * system->n; i++) {
        system->rhs[i] += penalty->rhs[i];
        penalty->squares += affine[i] * penalty->rhs[i];
    }
    system->squares += penalty->squares;
}

static lspia_status create_stiffening(const lsp_system *system, const double side[2],
                                      const double *shares, double lambda, lsp_stencil *extra,
                                      lspia_error *err) {
    static const lsp_energy_terms STRETCH = {{{0, 1}, {1}}};
    lsp_energy energy;
    LSP_TRY(lsp_stencil_create(extra, system->space, err));
    LSP_TRY(lsp_energy_create(&energy, system->space, side, err));
    const double size =
        lsp_stencil_trace(&system->matrix) - lsp_stencil_trace(&system->penalty.matrix);
    const lspia_status status = add_relative(&energy, &STRETCH, lambda * size, shares, extra, err);
    lsp_energy_release(&energy);
    return status == LSPIA_OK ? lsp_map_fold(&system->map, system->space, extra, err) : status;
}

lspia_status lsp_smooth_stiffen(lsp_system *system, const double side[2], const double *shares,
                                double lambda, const double *affine, lspia_error *err) {
    lsp_stencil extra = {0};
    const lspia_status status = create_stiffening(system, side, shares, lambda, &extra, err);
    if (status == LSPIA_OK) {
        lsp_stencil_add(&system->matrix, 1, &extra);
        lsp_stencil_add(&system->penalty.matrix, 1, &extra);
    }
    for (int c = 0; status == LSPIA_OK && c < system->dim; c++)
        for (int64_t i = 0, at = c * system->n; i < system->n; i++, at++) {
            const double pull = lsp_stencil_row(&extra, affine + c * system->n, i);
            system->rhs[at] += pull;
            system->penalty.rhs[at] += pull;
            system->squares += pull * affine[at];
            system->penalty.squares += pull * affine[at];
        }
    lsp_stencil_release(&extra);
    return status;
}
