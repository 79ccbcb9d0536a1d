/* One least-squares solve for all the patches.
 *
 * The backend sums each patch's H and b. With H = L L', the whole problem is |L' E x - L^-1 b|^2,
 * which every backend can iterate on as a collocation matrix L' E. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "domain/energy.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"
#include "linalg/cg.h"
#include "linalg/skyline.h"
#include "spline/knot_edit.h"

/* The preconditioner holds blocks of at most so many unknowns. */
enum { BLOCK = 12, START_STEPS = 60 };

typedef struct {
    lsp_whole *w;
    lsp_pull *pulls;      /* Patch by patch. */
    int64_t *first_pull;  /* [patches + 2] */
    lsp_sums *sums;       /* [patches] */
    lsp_skyline *factors; /* [patches] */
    double *importance;   /* [rows]: the diagonal of H. */
    lsp_space line;       /* The unknowns as a curve's, whose preconditioner is a band. */
    lsp_system system;
} job;

static bool sort_pulls(job *j) {
    const lsp_whole *w = j->w;
    int64_t *first = j->first_pull = lsp_alloc_zero(w->fit.quads.count + 2, sizeof *first);
    j->pulls = lsp_alloc(w->fit.anchor_count + w->fit.probe_count, sizeof *j->pulls);
    if (!first || !j->pulls)
        return false;
    for (int64_t i = 0; i < w->fit.anchor_count; i++)
        first[w->fit.anchors[i].foot.patch + 2]++;
    for (int32_t p = 0; p < w->fit.quads.count; p++) {
        const lsp_patch_state *patch = &w->fit.patches[p];
        first[p + 2] += first[p + 1] + patch->probes;
        for (int64_t k = 0; k < patch->probes; k++)
            j->pulls[first[p + 1]++] = w->fit.probes[patch->first_probe + k].pull;
    }
    const double lift = w->is_cloud ? w->lift : 0;
    for (const lsp_anchor *a = w->fit.anchors; a < w->fit.anchors + w->fit.anchor_count; a++)
        j->pulls[first[a->foot.patch + 1]++] =
            (lsp_pull){{a->q[0] + lift * a->normal[0], a->q[1] + lift * a->normal[1],
                        a->q[2] + lift * a->normal[2]},
                       {a->foot.uv[0], a->foot.uv[1]},
                       a->weight * a->urgency * (1 + 3 * (1 - lsp_whole_trust(w, a->distance)))};
    return true;
}

static lspia_status sum_pulls(const job *j, int32_t p, lsp_sums *sums) {
    enum { STRIDE = sizeof(lsp_pull) / sizeof(double) };
    const lsp_whole *w = j->w;
    const lsp_pull *pulls = j->pulls + j->first_pull[p];
    const lsp_samples samples =
        lsp_samples_view(&(lspia_points){.count = j->first_pull[p + 1] - j->first_pull[p],
                                         .dim = 3,
                                         .param_dim = 2,
                                         .coords = {pulls->q, STRIDE, 1},
                                         .params = {pulls->uv, STRIDE, 1},
                                         .weights = {&pulls->weight, STRIDE, 1}});
    LSP_TRY(lsp_sums_create(sums, &w->fit.seams.spaces[p], 3, true, w->err));
    if (samples.count == 0)
        return LSPIA_OK;
    LSP_TRY(w->device.backend->attach(w->device.work, &samples, LSP_NEW_SAMPLES, w->err));
    return w->device.backend->accumulate(w->device.work, &w->fit.seams.spaces[p], sums, w->err);
}

static void set_targets(job *j, int32_t p) {
    const lsp_skyline *factor = &j->factors[p];
    const int64_t rows = j->w->fit.seams.map.e.rows, first = j->w->fit.seams.first[p];
    for (int c = 0; c < 3; c++) {
        double *target = j->system.targets + c * rows + first;
        const double *rhs = j->sums[p].rhs + c * factor->n;
        for (int64_t i = 0; i < factor->n; i++) {
            const double *row = lsp_skyline_row(factor, i);
            target[i] = row[i] * lsp_skyline_subtract(rhs[i], row, target, 1,
                                                      lsp_skyline_first_column(factor, i), i);
            j->system.squares += target[i] * target[i];
            lsp_map_add_row(&j->w->fit.seams.map, first + i, rhs[i],
                            j->system.rhs + c * j->system.n);
        }
    }
}

/* Most of the energy is that of the change. The rest, left to itself for many rounds, would slide
 * the patches over the object until they fold at its hollow borders. */
static lspia_status add_fairness(const lsp_whole *w, const lsp_patch_state *patch, lsp_sums *sums,
                                 lspia_error *err) {
    const double own = w->fairness * patch->weight * pow(patch->stiffness, 0.25);
    const double of_change = w->damping * patch->weight * patch->stiffness;
    const int64_t n = sums->gram.n;
    lsp_stencil energy = {0};
    double *before = lsp_alloc(n, sizeof *before);
    const lspia_status status = before ? lsp_energy_by_cell(&energy, &patch->model.space, err)
                                       : LSP_NO_MEMORY(err, "the smoothing");
    for (int c = 0; status == LSPIA_OK && c < 3; c++) {
        for (int64_t i = 0; i < n; i++)
            before[i] = patch->model.control[3 * i + c];
        for (int64_t i = 0; i < n; i++)
            sums->rhs[c * n + i] += of_change * lsp_stencil_row(&energy, before, i);
    }
    if (status == LSPIA_OK)
        lsp_stencil_add(&sums->gram, own + of_change, &energy);
    lsp_stencil_release(&energy);
    lsp_free(before);
    return status;
}

/* False if memory ran out. Threads call it at once. */
static bool factorise_patch(const job *j, int32_t p) {
    const lsp_patch_state *patch = &j->w->fit.patches[p];
    lsp_sums *sums = &j->sums[p];
    lsp_add_unfolding(j->w, patch, sums);
    if (add_fairness(j->w, patch, sums, NULL) != LSPIA_OK ||
        lsp_skyline_create(&j->factors[p], &sums->gram, 1e-12 * patch->weight, NULL) != LSPIA_OK)
        return false;
    memcpy(j->importance + j->w->fit.seams.first[p], sums->gram.values,
           (size_t)sums->gram.n * sizeof(double));
    lsp_skyline_factorise(&j->factors[p], 0);
    return true;
}

/* Column i of a factor reaches so far down. */
static int64_t band_end(const job *j, int32_t p, int64_t i) {
    return LSP_MIN(i + 3 * j->w->fit.seams.spaces[p].axis[1].count + 4, j->factors[p].n);
}

/* Writes row i of L' E from entry `begin` on, and returns its end. `sums` is all zeros before and
 * after. */
static int64_t multiply_row(const job *j, int32_t p, int64_t i, int64_t begin, double *sums) {
    const lsp_csr *e = &j->w->fit.seams.map.e;
    const lsp_csr *out = &j->system.collocation;
    const int64_t first = j->w->fit.seams.first[p];
    int64_t end = begin;
    for (int64_t k = i; k < band_end(j, p, i); k++) {
        if (lsp_skyline_first_column(&j->factors[p], k) > i)
            continue;
        const double stored = lsp_skyline_row(&j->factors[p], k)[i];
        const double value = k == i && stored != 0 ? 1 / stored : stored;
        for (int64_t m = e->start[first + k]; m < e->start[first + k + 1]; m++) {
            const int64_t column = e->index[m];
            if (sums[column] == 0) {
                int64_t at = end++;
                for (; at > begin && out->index[at - 1] > column; at--)
                    out->index[at] = out->index[at - 1];
                out->index[at] = column;
            }
            sums[column] += value * e->values[m];
            sums[column] = sums[column] == 0 ? 1e-150 : sums[column];
        }
    }
    for (int64_t m = begin; m < end; m++) {
        out->values[m] = sums[out->index[m]];
        sums[out->index[m]] = 0;
    }
    return out->start[first + i + 1] = end;
}

/* Each part of the patches has room for as many entries as it may need, from `room[part]` on. */
static void multiply_rows(const job *j, int parts, const int64_t *room, double *sums) {
    const lsp_seams *seams = &j->w->fit.seams;
    const lsp_csr *out = &j->system.collocation;
    LSP_FOR_PARTS (part, parts) {
        int64_t end = room[part];
        for (int32_t p = seams->count * part / parts; p < seams->count * (part + 1) / parts; p++)
            for (int64_t i = 0; i < j->factors[p].n; i++)
                end = multiply_row(j, p, i, end, sums + part * out->columns);
    }
    for (int part = 1; part < parts; part++) {
        const int64_t first = seams->first[seams->count * part / parts];
        const int64_t last = seams->first[seams->count * (part + 1) / parts],
                      to = out->start[first];
        const size_t count = (size_t)(out->start[last] - room[part]);
        memmove(out->index + to, out->index + room[part], count * sizeof *out->index);
        memmove(out->values + to, out->values + room[part], count * sizeof *out->values);
        for (int64_t row = first; row < last; row++)
            out->start[row + 1] -= room[part] - to;
    }
}

static bool make_collocation(job *j) {
    enum { MAX_PARTS = 16, PATCHES_A_PART = 32 };
    const lsp_seams *seams = &j->w->fit.seams;
    const lsp_csr *e = &seams->map.e;
    lsp_system *system = &j->system;
    const int parts =
        lsp_threads_for(LSP_MIN(j->w->threads, MAX_PARTS), seams->count, PATCHES_A_PART);
    int64_t room[MAX_PARTS + 1] = {0};
    for (int part = 0; part < parts; part++) {
        room[part + 1] = room[part];
        for (int32_t p = seams->count * part / parts; p < seams->count * (part + 1) / parts; p++)
            for (int64_t i = 0; i < j->factors[p].n; i++)
                room[part + 1] +=
                    e->start[seams->first[p] + band_end(j, p, i)] - e->start[seams->first[p] + i];
    }
    double *sums = lsp_alloc_zero(parts * e->columns, sizeof *sums);
    const bool allocated =
        lsp_csr_create(&system->collocation, e->rows, e->columns, room[parts]) && sums;
    if (allocated)
        multiply_rows(j, parts, room, sums);
    lsp_free(sums);
    if (!allocated || !lsp_csr_create(&system->transposed, e->columns, e->rows,
                                      system->collocation.start[e->rows]))
        return false;
    lsp_csr_transpose(&system->collocation, &system->transposed);
    return true;
}

/* The blocks of E'HE that belong to a vertex, an edge or a row of a net. */
static lspia_status make_preconditioner(job *j) {
    const lsp_csr *rows = &j->system.collocation;
    lsp_stencil *matrix = &j->system.matrix;
    LSP_TRY(lsp_stencil_allocate(matrix, rows->columns, BLOCK, j->w->err));
    uint8_t *depth = lsp_alloc(rows->columns, 1); /* How far into its block each is. */
    if (!depth)
        return LSP_NO_MEMORY(j->w->err, "the preconditioner");
    for (int k = 0; k < BLOCK; k++)
        matrix->offset[k] = k;
    for (int64_t i = 0; i < rows->columns; i++)
        depth[i] = i == 0 || j->w->fit.seams.leads[i] ? 0 : (depth[i - 1] + 1) % BLOCK;
    for (int64_t r = 0; r < rows->rows; r++)
        for (int64_t m = rows->start[r]; m < rows->start[r + 1]; m++) {
            const int64_t i = rows->index[m];
            for (int64_t k = m; k >= rows->start[r] && rows->index[k] >= i - depth[i]; k--)
                matrix->values[(i - rows->index[k]) * matrix->n + rows->index[k]] +=
                    rows->values[m] * rows->values[k];
        }
    lsp_free(depth);
    return LSPIA_OK;
}

static lspia_status make_system(job *j) {
    const lsp_whole *w = j->w;
    const int64_t n = w->fit.seams.map.e.columns, rows = w->fit.seams.map.e.rows;
    j->line = lsp_space_of_axis(&(lsp_axis){.degree = 1, .count = n});
    j->system = (lsp_system){.op = LSPIA_OPERATOR_CSR,
                             .dim = 3,
                             .n = n,
                             .net = {n, 1},
                             .space = &j->line,
                             .rhs = lsp_alloc_zero(3 * n, sizeof(double)),
                             .targets = lsp_alloc(3 * rows, sizeof(double))};
    j->factors = lsp_alloc_zero(w->fit.quads.count, sizeof *j->factors);
    j->sums = lsp_alloc_zero(w->fit.quads.count, sizeof *j->sums);
    j->importance = lsp_alloc(rows, sizeof *j->importance);
    if (!j->system.rhs || !j->system.targets || !j->factors || !j->sums || !j->importance ||
        !sort_pulls(j))
        return LSP_NO_MEMORY(w->err, "the normal equations");
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        LSP_TRY(sum_pulls(j, p, &j->sums[p]));
    bool done = true;
#pragma omp parallel for schedule(dynamic, 8) reduction(&& : done) num_threads(w->threads)
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        done = done && factorise_patch(j, p);
    for (int32_t p = 0; done && p < w->fit.quads.count; p++)
        set_targets(j, p);
    return done && make_collocation(j) ? make_preconditioner(j)
                                       : LSP_NO_MEMORY(w->err, "the normal equations");
}

/* ---- A start on new knots: the x whose E x is nearest to the patches as they were ---- */

typedef struct {
    const job *j;
    double *diagonal;
} joining;

static double multiply_joined(const void *context, const double *x, double *y) {
    const job *j = ((const joining *)context)->j;
    const lsp_map *map = &j->w->fit.seams.map;
    double dot = 0;
    memset(y, 0, (size_t)map->e.columns * sizeof *y);
    for (int64_t i = 0; i < map->e.rows; i++) {
        const double p = lsp_map_row(map, 0, x, i);
        lsp_map_add_row(map, i, j->importance[i] * p, y);
        dot += j->importance[i] * p * p;
    }
    return dot;
}

static double scale_joined(const void *context, const double *x, double *y) {
    const joining *own = context;
    double dot = 0;
    for (int64_t i = 0; i < own->j->system.n; i++)
        dot += x[i] * (y[i] = own->diagonal[i] > 0 ? x[i] / own->diagonal[i] : 0);
    return dot;
}

static bool join_coordinate(const joining *own, int c) {
    const job *j = own->j;
    const lsp_map *map = &j->w->fit.seams.map;
    lsp_cg cg = {map->e.columns, multiply_joined, scale_joined, .context = own};
    if (!lsp_cg_start(&cg))
        return false;
    for (int64_t i = 0; i < map->e.rows; i++)
        lsp_map_add_row(map, i, -j->importance[i] * j->w->fit.control[3 * i + c], cg.gradient);
    for (int step = 0; step < START_STEPS && lsp_cg_weigh(&cg) > 1e-16; step++)
        lsp_cg_step(&cg);
    memcpy(j->w->fit.unknowns + c * cg.n, cg.x, (size_t)cg.n * sizeof *cg.x);
    lsp_cg_release(&cg);
    return true;
}

static bool make_start(const job *j) {
    const lsp_csr *e = &j->w->fit.seams.map.e;
    const joining own = {j, lsp_alloc_zero(e->columns, sizeof(double))};
    bool done = (j->w->fit.unknowns = lsp_alloc(3 * e->columns, sizeof(double))) && own.diagonal;
    for (int64_t i = 0; done && i < e->rows; i++)
        for (int64_t m = e->start[i]; m < e->start[i + 1]; m++)
            own.diagonal[e->index[m]] += j->importance[i] * e->values[m] * e->values[m];
    bool joined[3] = {false};
#pragma omp parallel for num_threads(LSP_MIN(j->w->threads, 3))
    for (int c = 0; c < 3; c++)
        joined[c] = done && join_coordinate(&own, c);
    lsp_free(own.diagonal);
    return joined[0] && joined[1] && joined[2];
}

static lspia_status iterate(job *j) {
    lsp_whole *w = j->w;
    lspia_options options = *w->options;
    options.progress = NULL;
    if (options.method == LSPIA_METHOD_AUTO)
        options.method = LSPIA_METHOD_CG;
    if (options.max_iterations == 0)
        options.max_iterations = (w->fit.unknowns ? 1 : 2) * LSP_ROUND_ITERATIONS;
    if (!w->fit.unknowns && !make_start(j))
        return LSP_NO_MEMORY(w->err, "the control points");
    LSP_TRY(w->device.backend->load(w->device.work, &j->system, false, w->err));
    LSP_TRY(lsp_solve(w->device, &j->system, &options, w->fit.unknowns, NULL, &w->outcome, w->err));
    w->iterations += w->outcome.iterations;
    for (int64_t i = 0; i < w->fit.seams.map.e.rows; i++)
        for (int c = 0; c < 3; c++)
            w->fit.control[3 * i + c] =
                lsp_map_row(&w->fit.seams.map, c, w->fit.unknowns + c * j->system.n, i);
    return LSPIA_OK;
}

/* The same shape on the new knots, or nearly so if a double knot has moved. */
static void transfer(const lspia_model *from, const lspia_model *to) {
    const lsp_axis *old = from->space.axis, *axis = to->space.axis;
    for (int64_t i = 0; i < axis[0].count; i++) {
        const lsp_row_sum u = lsp_refined_row(&old[0], &axis[0], i);
        for (int64_t k = 0; k < axis[1].count; k++) {
            const lsp_row_sum v = lsp_refined_row(&old[1], &axis[1], k);
            for (int m = 0; m < u.count * v.count; m++)
                for (int c = 0; c < 3; c++)
                    to->control[3 * (i * axis[1].count + k) + c] +=
                        u.share[m / v.count] * v.share[m % v.count] *
                        from->control[3 * (u.row[m / v.count] * old[1].count + v.row[m % v.count]) +
                                      c];
        }
    }
}

static void start_flat(double (*corner)[3], const lspia_model *to) {
    const lsp_axis *axis = to->space.axis;
    for (int64_t k = 0; k < lsp_space_stored(&to->space); k++)
        lsp_bilinear(corner, lsp_axis_greville(&axis[0], k / axis[1].count),
                     lsp_axis_greville(&axis[1], k % axis[1].count), to->control + 3 * k);
}

static lspia_status make_domain(lsp_patchwork *fit, lspia_error *err) {
    lsp_seams old_seams = fit->seams;
    double *old_control = fit->control;
    lspia_status status = lsp_seams_create(&fit->seams, &fit->quads, fit->ticks, err);
    fit->control = lsp_alloc_zero(fit->seams.map.e.rows, sizeof(double[3]));
    if (status == LSPIA_OK && !fit->control)
        status = LSP_NO_MEMORY(err, "the control points");
    for (int32_t p = 0; status == LSPIA_OK && p < fit->quads.count; p++) {
        const lspia_model model = {fit->seams.spaces[p], 3,
                                   .control = fit->control + 3 * fit->seams.first[p]};
        if (old_control)
            transfer(&fit->patches[p].model, &model);
        else
            start_flat(fit->quads.corners + 4 * p, &model);
        fit->patches[p].model = model;
    }
    lsp_seams_release(&old_seams);
    lsp_free(old_control);
    return status;
}

lspia_status lsp_whole_solve(lsp_whole *w) {
    LSP_TRY(w->fit.unknowns ? LSPIA_OK : make_domain(&w->fit, w->err));
    job j = {.w = w};
    lspia_status status = make_system(&j);
    if (status == LSPIA_OK)
        status = iterate(&j);
    for (int32_t p = 0; j.factors && p < w->fit.quads.count; p++)
        lsp_skyline_release(&j.factors[p]);
    for (int32_t p = 0; j.sums && p < w->fit.quads.count; p++)
        lsp_sums_release(&j.sums[p]);
    void *const arrays[] = {j.sums, j.pulls, j.first_pull, j.factors, j.importance};
    for (size_t k = 0; k < LSP_COUNT(arrays); k++)
        lsp_free(arrays[k]);
    lsp_system_release(&j.system);
    return status;
}
