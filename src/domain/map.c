#include "domain/map.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/basis_row.h"

static lspia_status write_seams(lsp_csr *e, const lsp_space *space, lspia_error *err) {
    const int64_t stored = lsp_space_stored(space), nv = space->axis[1].count;
    if (!lsp_csr_create(e, stored, lsp_space_free(space), stored))
        return LSP_NO_MEMORY(err, "the map of the control points");
    for (int64_t i = 0; i < stored; i++) {
        lsp_csr_open_row(e, i);
        lsp_csr_add(e, i, lsp_space_unknown(space, i / nv, i % nv), 1);
    }
    return LSPIA_OK;
}

lspia_status lsp_map_create(lsp_map *map, const lsp_space *space, lspia_error *err) {
    *map = (lsp_map){0};
    const bool closed = space->axis[0].periodic || space->axis[1].periodic;
    return closed ? write_seams(&map->e, space, err) : LSPIA_OK;
}

double lsp_map_row(const lsp_map *map, int c, const double *x, int64_t i) {
    const lsp_csr *e = &map->e;
    if (!e->start)
        return x[i];
    double sum = map->offset ? map->offset[c * e->rows + i] : 0;
    for (int64_t k = e->start[i]; k < e->start[i + 1]; k++)
        sum += e->values[k] * x[e->index[k]];
    return sum;
}

void lsp_map_add_row(const lsp_map *map, int64_t i, double factor, double *y) {
    const lsp_csr *e = &map->e;
    if (!e->start)
        y[i] += factor;
    for (int64_t k = e->start ? e->start[i] : 0; e->start && k < e->start[i + 1]; k++)
        y[e->index[k]] += factor * e->values[k];
}

/* A condition on the unknowns, slope . x = target, to be solved for the pivot. */
typedef struct {
    double *slope; /* [unknowns] */
    double target[3];
    int64_t pivot, terms;
} condition;

static void state_pin(const lsp_map *map, const lsp_space *space, int dim, const lsp_pin *pin,
                      condition *rule) {
    lsp_basis_row row;
    lsp_basis_row_at(space, pin->t, &row);
    memcpy(rule->target, pin->q, sizeof rule->target);
    for (int k = 0; k < row.count; k++) {
        const double value = row.value[k] * (space->weights ? space->weights[row.index[k]] : 1);
        lsp_map_add_row(map, row.index[k], value, rule->slope);
        for (int c = 0; c < dim; c++)
            rule->target[c] -= value * map->offset[c * map->e.rows + row.index[k]];
    }
    for (int64_t j = 0; j < map->e.columns; j++) {
        rule->terms += rule->slope[j] != 0;
        rule->pivot = fabs(rule->slope[j]) > fabs(rule->slope[rule->pivot]) ? j : rule->pivot;
    }
}

/* Writes E with the pivot replaced by what the condition makes it. */
static void substitute(const lsp_map *map, int dim, const condition *rule, lsp_csr *next) {
    const lsp_csr *e = &map->e;
    for (int64_t i = 0; i < e->rows; i++) {
        lsp_csr_open_row(next, i);
        for (int64_t k = e->start[i]; k < e->start[i + 1]; k++) {
            if (e->index[k] != rule->pivot) {
                lsp_csr_add(next, i, e->index[k], e->values[k]);
                continue;
            }
            const double share = e->values[k] / rule->slope[rule->pivot];
            for (int64_t j = 0; j < e->columns; j++)
                if (rule->slope[j] != 0 && j != rule->pivot)
                    lsp_csr_add(next, i, j, -share * rule->slope[j]);
            for (int c = 0; c < dim; c++)
                map->offset[c * e->rows + i] += share * rule->target[c];
        }
    }
}

static lspia_status eliminate(lsp_map *map, int dim, const condition *rule, lspia_error *err) {
    if (!(fabs(rule->slope[rule->pivot]) > 1e-12))
        return LSP_FAIL(err, LSPIA_ERR_DATA, "two pinned points have the same parameters");
    lsp_csr next, *e = &map->e;
    int64_t capacity = e->start[e->rows];
    for (int64_t k = 0; k < e->start[e->rows]; k++)
        capacity += e->index[k] == rule->pivot ? rule->terms : 0;
    if (!lsp_csr_create(&next, e->rows, e->columns, capacity)) {
        lsp_csr_release(&next);
        return LSP_NO_MEMORY(err, "the pins");
    }
    substitute(map, dim, rule, &next);
    lsp_csr_release(e);
    *e = next;
    map->idle[rule->pivot] = true;
    return LSPIA_OK;
}

lspia_status lsp_map_pin(lsp_map *map, const lsp_space *space, int dim, const lsp_pin *pin,
                         lspia_error *err) {
    if (!map->e.start)
        LSP_TRY(write_seams(&map->e, space, err));
    if (!map->offset) {
        map->offset = lsp_alloc_zero(dim * map->e.rows, sizeof *map->offset);
        map->idle = lsp_alloc_zero(map->e.columns, sizeof *map->idle);
    }
    condition rule = {.slope = lsp_alloc_zero(map->e.columns, sizeof *rule.slope)};
    const bool allocated = map->offset && map->idle && rule.slope;
    if (allocated)
        state_pin(map, space, dim, pin, &rule);
    const lspia_status status =
        allocated ? eliminate(map, dim, &rule, err) : LSP_NO_MEMORY(err, "the pins");
    lsp_free(rule.slope);
    return status;
}

/* The folded stencil's diagonals are first listed, and then filled. A step in the net ends on
 * either side of each seam. */
typedef struct {
    const lsp_csr *e;
    int count, last;
    int64_t offset[4 * LSP_MAX_ORDER * 2 * LSP_MAX_ORDER];
    lsp_stencil *folded;
} folding;

static int diagonal_of(folding *f, int64_t offset) {
    if (f->offset[f->last] == offset)
        return f->last;
    for (f->last = 0; f->last < f->count && f->offset[f->last] != offset;)
        f->last++;
    f->offset[f->last] = offset;
    f->count = LSP_MAX(f->count, f->last + 1);
    return f->last;
}

/* Entry (i, j) and, unless that is the same, its mirror image. */
static void fold_entry(folding *f, int64_t i, int64_t j, double value) {
    const lsp_csr *e = f->e;
    for (int64_t k = e->start[i]; k < e->start[i + 1]; k++)
        for (int64_t l = i == j ? k : e->start[j]; l < e->start[j + 1]; l++) {
            const int64_t from = e->index[k], to = e->index[l];
            const int diagonal = diagonal_of(f, llabs(to - from));
            if (f->folded)
                f->folded->values[diagonal * f->folded->n + LSP_MIN(from, to)] +=
                    (from == to && i != j ? 2 : 1) * e->values[k] * e->values[l] * value;
        }
}

static void fold_entries(folding *f, const lsp_space *space, const lsp_stencil *stencil) {
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    const int64_t nu = space->axis[0].count, nv = space->axis[1].count;
    for (int a = 0; a <= p; a++)
        for (int b = a == 0 ? 0 : -q; b <= q; b++) {
            const double *values = stencil->values + lsp_stencil_diagonal(q, a, b) * stencil->n;
            for (int64_t i = 0; i + a < nu; i++)
                for (int64_t j = LSP_MAX(0, -b); j < nv && j + b < nv; j++)
                    fold_entry(f, i * nv + j, (i + a) * nv + j + b, values[i * nv + j]);
        }
}

lspia_status lsp_map_fold(const lsp_map *map, const lsp_space *space, lsp_stencil *stencil,
                          lspia_error *err) {
    if (!map->e.start)
        return LSPIA_OK;
    folding f = {.e = &map->e, .count = 1};
    fold_entries(&f, space, stencil);
    lsp_stencil folded;
    LSP_TRY(lsp_stencil_allocate(&folded, map->e.columns, f.count, err));
    memcpy(folded.offset, f.offset, (size_t)f.count * sizeof(int64_t));
    f.folded = &folded;
    fold_entries(&f, space, stencil);
    lsp_stencil_release(stencil);
    *stencil = folded;
    return LSPIA_OK;
}

lspia_status lsp_fold_seams(lsp_stencil *stencil, const lsp_space *space, lspia_error *err) {
    lsp_map map;
    lspia_status status = lsp_map_create(&map, space, err);
    if (status == LSPIA_OK)
        status = lsp_map_fold(&map, space, stencil, err);
    lsp_map_release(&map);
    return status;
}

void lsp_map_release(lsp_map *map) {
    lsp_csr_release(&map->e);
    lsp_free(map->offset);
    lsp_free(map->idle);
    *map = (lsp_map){0};
}
