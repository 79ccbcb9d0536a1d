#include "domain/map.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"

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

static void restate(const lsp_map *map, const lsp_conditions *all, int64_t row, int dim,
                    condition *rule) {
    memset(rule->slope, 0, (size_t)map->e.columns * sizeof *rule->slope);
    memcpy(rule->target, all->limits[row].low, sizeof rule->target);
    rule->pivot = rule->terms = 0;
    for (int64_t k = all->rows.start[row]; k < all->rows.start[row + 1]; k++) {
        lsp_map_add_row(map, all->rows.index[k], all->rows.values[k], rule->slope);
        for (int c = 0; c < dim; c++)
            rule->target[c] -=
                all->rows.values[k] * map->offset[c * map->e.rows + all->rows.index[k]];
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
    lsp_csr next, *e = &map->e;
    int64_t capacity = e->start[e->rows];
    for (int64_t k = 0; k < e->start[e->rows]; k++)
        capacity += e->index[k] == rule->pivot ? rule->terms : 0;
    if (!lsp_csr_create(&next, e->rows, e->columns, capacity)) {
        lsp_csr_release(&next);
        return LSP_NO_MEMORY(err, "the constraints");
    }
    substitute(map, dim, rule, &next);
    lsp_csr_release(e);
    *e = next;
    map->idle[rule->pivot] = true;
    return LSPIA_OK;
}

static bool create_offsets(lsp_map *map, int64_t rows, int64_t columns, int64_t entries, int dim) {
    map->offset = lsp_alloc_zero(dim * rows, sizeof *map->offset);
    map->idle = lsp_alloc_zero(columns, sizeof *map->idle);
    return lsp_csr_create(&map->e, rows, columns, entries) && map->offset && map->idle;
}

lspia_status lsp_map_eliminate(lsp_map *map, const lsp_conditions *equalities, int dim,
                               double slack, bool *solvable, lspia_error *err) {
    const int64_t n = lsp_space_free(equalities->space);
    condition rule = {.slope = lsp_alloc(n, sizeof *rule.slope)};
    lspia_status status = create_offsets(map, n, n, n, dim) && rule.slope
                              ? LSPIA_OK
                              : LSP_NO_MEMORY(err, "the constraints");
    for (int64_t i = 0; status == LSPIA_OK && i < n; i++) {
        lsp_csr_open_row(&map->e, i);
        lsp_csr_add(&map->e, i, i, 1);
    }
    *solvable = true;
    for (int64_t row = 0; status == LSPIA_OK && *solvable && row < equalities->rows.rows; row++) {
        restate(map, equalities, row, dim, &rule);
        if (fabs(rule.slope[rule.pivot]) > 1e-9)
            status = eliminate(map, dim, &rule, err);
        else /* It follows from those before it, or contradicts them. */
            *solvable = lsp_norm3(rule.target) <= slack;
    }
    lsp_free(rule.slope);
    return status;
}

lspia_status lsp_map_unroll(lsp_map *map, const lsp_map *inner, const lsp_space *curve, int dim,
                            lspia_error *err) {
    const lsp_csr *e = &inner->e;
    const int64_t stored = lsp_space_stored(curve), n = e->rows;
    lsp_map_release(map);
    if (!create_offsets(map, stored, n, (stored / n + 1) * e->start[n], dim))
        return LSP_NO_MEMORY(err, "the constraints");
    memcpy(map->idle, inner->idle, (size_t)n * sizeof *map->idle);
    for (int64_t i = 0; i < stored; i++) {
        lsp_csr_open_row(&map->e, i);
        for (int64_t k = e->start[i % n]; k < e->start[i % n + 1]; k++)
            lsp_csr_add(&map->e, i, e->index[k], e->values[k]);
        for (int c = 0; c < dim; c++)
            map->offset[c * stored + i] = inner->offset[c * n + i % n];
    }
    return LSPIA_OK;
}

/* The folded stencil's diagonals are first listed, and then filled. */
typedef struct {
    const lsp_csr *e;
    int count;
    int *diagonal; /* [e->columns]: of each offset; 0 for one that has none yet. */
    lsp_stencil *folded;
} folding;

static int diagonal_of(folding *f, int64_t offset) {
    if (offset > 0 && f->diagonal[offset] == 0)
        f->diagonal[offset] = f->count++;
    return f->diagonal[offset];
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
    for (int k = 0; space->param_dim == 1 && k < stencil->count; k++)
        for (int64_t i = 0; i + stencil->offset[k] < stencil->n; i++)
            fold_entry(f, i, i + stencil->offset[k], stencil->values[k * stencil->n + i]);
    const int p = space->axis[0].degree, q = space->axis[1].degree;
    const int64_t nu = space->axis[0].count, nv = space->axis[1].count;
    for (int a = 0; space->param_dim == 2 && a <= p; a++)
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
    folding f = {&map->e, 1, lsp_alloc_zero(map->e.columns, sizeof *f.diagonal), NULL};
    if (!f.diagonal)
        return LSP_NO_MEMORY(err, "the map of the control points");
    fold_entries(&f, space, stencil);
    lsp_stencil folded;
    const lspia_status status = lsp_stencil_allocate(&folded, map->e.columns, f.count, err);
    if (status == LSPIA_OK) {
        for (int64_t offset = map->e.columns - 1; offset >= 0; offset--)
            folded.offset[f.diagonal[offset]] = offset;
        f.folded = &folded;
        fold_entries(&f, space, stencil);
        lsp_stencil_release(stencil);
        *stencil = folded;
    }
    lsp_free(f.diagonal);
    return status;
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
