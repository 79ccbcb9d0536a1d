#include "system/collocation.h"

#include "base/error.h"
#include "base/memory.h"
#include "spline/basis_row.h"

/* Adds `factor` times row i of the map. */
static void add_mapped(lsp_csr *csr, int64_t point, const lsp_csr *e, int64_t i, double factor) {
    if (!e->start)
        lsp_csr_add(csr, point, i, factor);
    for (int64_t k = e->start ? e->start[i] : 0; e->start && k < e->start[i + 1]; k++)
        lsp_csr_add(csr, point, e->index[k], factor * e->values[k]);
}

/* The rows are those of A E, and the targets q - A p0. */
static void fill_rows(lsp_system *system, const lsp_samples *samples) {
    const lsp_space *space = system->space;
    const lsp_map *map = &system->map;
    for (int64_t point = 0; point < samples->count; point++) {
        const lsp_sample sample = lsp_sample_at(samples, point);
        lsp_basis_row row;
        lsp_basis_row_at(space, sample.t, &row);
        lsp_csr_open_row(&system->collocation, point);
        for (int k = 0; k < row.count; k++) {
            const int64_t i = row.index[k];
            const double value =
                sqrt(sample.weight) * (space->weights ? space->weights[i] : 1) * row.value[k];
            add_mapped(&system->collocation, point, &map->e, i, value);
            for (int c = 0; map->offset && c < system->dim; c++)
                system->targets[c * samples->count + point] -=
                    value * map->offset[c * map->e.rows + i];
        }
    }
}

lspia_status lsp_system_collocate(lsp_system *system, const lsp_samples *samples,
                                  lspia_error *err) {
    const lsp_axis *axis = system->space->axis;
    const int64_t count = samples->count;
    /* Each of two pins ties a control point to others up to a degree away. */
    const int reach = system->map.offset ? 5 : 1;
    const int64_t entries = count * (reach * axis[0].degree + 1) * (reach * axis[1].degree + 1);
    system->targets = lsp_alloc(system->dim * count, sizeof(double));
    if (!system->targets || !lsp_csr_create(&system->collocation, count, system->n, entries) ||
        !lsp_csr_create(&system->transposed, system->n, count, entries))
        return LSP_NO_MEMORY(err, "the collocation matrix; --operator gram needs far less");
    lsp_system_set_targets(system, samples);
    fill_rows(system, samples);
    lsp_csr_transpose(&system->collocation, &system->transposed);
    system->op = LSPIA_OPERATOR_CSR;
    return LSPIA_OK;
}

void lsp_system_set_targets(lsp_system *system, const lsp_samples *samples) {
    for (int64_t point = 0; point < samples->count; point++) {
        const lsp_sample sample = lsp_sample_at(samples, point);
        for (int c = 0; c < system->dim; c++)
            system->targets[c * samples->count + point] = sqrt(sample.weight) * sample.q[c];
    }
}
