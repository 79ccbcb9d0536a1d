/* The reference backend: each formula written out, a point or a row at a time. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "cpu/cpu.h"
#include "cpu/host.h"
#include "solve/rules.h"
#include "spline/basis_row.h"
#include "system/kronecker.h"
#include "system/multigrid.h"

/* Most entries of a skyline factor: 2 GB. */
#define LARGEST_FACTOR 2.5e8

typedef struct {
    lsp_work host;
    lsp_skyline factor; /* The preconditioner is one of these three. */
    lsp_kronecker kronecker;
    lsp_multigrid multigrid;
} reference;

static lspia_status open_reference(const lspia_options *options, lsp_work **work,
                                   lspia_error *err) {
    (void)options;
    reference *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the reference backend");
    made->host.threads = 1;
    *work = &made->host;
    return LSPIA_OK;
}

static void forget_preconditioner(lsp_work *work) {
    lsp_skyline_release(&((reference *)work)->factor);
    lsp_kronecker_release(&((reference *)work)->kronecker);
    lsp_multigrid_release(&((reference *)work)->multigrid);
}

static void close_reference(lsp_work *work) {
    if (!work)
        return;
    forget_preconditioner(work);
    lsp_host_release(work);
    lsp_free(work);
}

static const char *device_name(const lsp_work *work) {
    (void)work;
    return "CPU, plain code on 1 thread";
}

static void add_products(const lsp_space *space, const lsp_basis_row *row, double weight,
                         lsp_stencil *gram) {
    const int q = space->axis[1].degree;
    for (int k = 0; k < row->count; k++)
        for (int l = k; l < row->count; l++) {
            const int diagonal =
                lsp_stencil_diagonal(q, l / (q + 1) - k / (q + 1), l % (q + 1) - k % (q + 1));
            gram->values[diagonal * gram->n + row->index[k]] +=
                weight * row->value[k] * row->value[l];
        }
}

static lspia_status accumulate(lsp_work *work, const lsp_space *space, lsp_sums *sums,
                               lspia_error *err) {
    (void)err;
    for (int64_t point = 0; point < work->samples.count; point++) {
        const lsp_sample sample = lsp_sample_at(&work->samples, point);
        lsp_basis_row row;
        lsp_basis_row_at(space, sample.t, &row);
        for (int c = 0; c < sums->dim; c++)
            for (int k = 0; k < row.count; k++)
                sums->rhs[c * lsp_space_stored(space) + row.index[k]] +=
                    sample.weight * row.value[k] * sample.q[c];
        sums->squares += sample.weight * lsp_dot3(sample.q, sample.q);
        if (sums->gram.count == 0)
            continue;
        add_products(space, &row, sample.weight, &sums->gram);
        sums->cell_points[row.cell[0] * lsp_axis_cells(&space->axis[1]) + row.cell[1]] +=
            sample.weight > 0;
    }
    return LSPIA_OK;
}

static lspia_status measure(lsp_work *work, const lsp_space *space, const double *control,
                            lsp_errors *errors, double *each, lspia_error *err) {
    (void)err;
    const int dim = work->samples.dim;
    *errors = (lsp_errors){0};
    for (int64_t point = 0; point < work->samples.count; point++) {
        lsp_sample sample = lsp_sample_at(&work->samples, point);
        lsp_basis_row row;
        lsp_basis_row_at(space, sample.t, &row);
        for (int k = 0; k < row.count; k++) {
            const double weight = space->weights ? space->weights[row.index[k]] : 1;
            for (int c = 0; c < dim; c++)
                sample.q[c] -= weight * row.value[k] * control[row.index[k] * dim + c];
        }
        errors->sse += sample.weight * lsp_dot3(sample.q, sample.q);
        if (sample.weight > 0)
            errors->max = fmax(errors->max, lsp_norm3(sample.q));
        if (each)
            each[point] = lsp_norm3(sample.q);
    }
    return LSPIA_OK;
}

static lspia_status load(lsp_work *work, const lsp_system *system, bool same_matrix,
                         lspia_error *err) {
    if (!same_matrix)
        forget_preconditioner(work);
    return lsp_host_load(work, system, err);
}

static lspia_status prepare(lsp_work *work, lsp_product product, double value, lspia_error *err) {
    reference *own = (reference *)work;
    const lsp_system *system = work->system;
    if (product == LSP_PRODUCT_HYPERPOWER)
        return lsp_host_start_hyperpower(work, value, false, err);
    if (own->factor.values || own->kronecker.scale || own->multigrid.step_count > 0)
        return LSPIA_OK;
    if (system->even)
        return lsp_kronecker_create(&own->kronecker, system, err);
    const int reach = system->space->axis[0].degree * (system->space->axis[0].periodic ? 2 : 1);
    if (value == LSP_NO_FACTOR ||
        (double)system->n * (double)system->net[1] * reach > LARGEST_FACTOR)
        return lsp_multigrid_prepare(&own->multigrid, system, LSP_NO_FACTOR, err);
    LSP_TRY(lsp_skyline_create(&own->factor, &system->matrix,
                               lsp_stencil_safe_shift(&system->matrix, system->singular), err));
    for (int64_t i = 0; i < system->n; i++)
        lsp_skyline_row(&own->factor, i)[i] *= LSP_SAFE_GROWTH;
    lsp_skyline_factorise(&own->factor, 0);
    return LSPIA_OK;
}

static void precondition(const reference *own, const double *x, double *y) {
    const lsp_system *system = own->host.system;
    const lsp_kronecker *kronecker = &own->kronecker;
    memcpy(y, x, (size_t)system->n * sizeof(double));
    if (own->factor.values) {
        lsp_skyline_solve(&own->factor, y, 1);
        return;
    }
    for (int64_t i = 0; i < system->n; i++)
        y[i] *= kronecker->scale[i];
    for (int64_t j = 0; j < system->net[1]; j++)
        lsp_skyline_solve(&kronecker->direction[0], y + j, system->net[1]);
    for (int64_t i = 0; i < system->net[0]; i++)
        lsp_skyline_solve(&kronecker->direction[1], y + i * system->net[1], 1);
    for (int64_t i = 0; i < system->n; i++)
        y[i] *= kronecker->scale[i];
}

static void cycle(const lsp_multigrid *multigrid, const double *x, double *y) {
    const double unit = lsp_cycle_enter(multigrid, 0, x);
    for (int k = 0; k < multigrid->step_count; k++)
        for (int64_t i = 0; i < lsp_cycle_entries(multigrid, &multigrid->steps[k]); i++)
            lsp_cycle_entry(multigrid, &multigrid->steps[k], 0, i);
    lsp_cycle_leave(multigrid, 0, unit, y);
}

static void multiply_csr(const lsp_csr *matrix, const double *x, double *y) {
    for (int64_t row = 0; row < matrix->rows; row++) {
        double sum = 0;
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++)
            sum += matrix->values[k] * x[matrix->index[k]];
        y[row] = sum;
    }
}

/* y = H x for coordinate c, or the gradient at x. */
static void multiply(const lsp_work *work, int c, bool gradient, const double *x, double *y) {
    const lsp_system *system = work->system;
    const int64_t n = system->n, points = system->collocation.rows;
    if (system->op != LSPIA_OPERATOR_CSR) {
        lsp_system_apply(system, x, y, work->scratch);
        for (int64_t i = 0; gradient && i < n; i++)
            y[i] -= system->rhs[c * n + i];
        return;
    }
    double *residuals = work->scratch;
    multiply_csr(&system->collocation, x, residuals);
    for (int64_t point = 0; gradient && point < points; point++)
        residuals[point] -= system->targets[c * points + point];
    multiply_csr(&system->transposed, residuals, y);
    for (int64_t i = 0; system->penalty.matrix.count > 0 && i < n; i++)
        y[i] += lsp_stencil_row(&system->penalty.matrix, x, i) -
                (gradient ? system->penalty.rhs[c * n + i] : 0);
}

static void take_product(lsp_work *work, lsp_product product, const double *input) {
    const int64_t n = work->vectors.n;
    if (product == LSP_PRODUCT_HYPERPOWER) {
        lsp_hyperpower_apply(work->hyperpower, input, work->product);
        return;
    }
    for (int c = 0; c < work->vectors.dim; c++) {
        const double *x = input + c * n;
        double *y = work->product + c * n;
        if (product == LSP_PRODUCT_NONE)
            memset(y, 0, (size_t)n * sizeof(double));
        else if (product == LSP_PRODUCT_PRECONDITION && ((reference *)work)->multigrid.levels)
            cycle(&((reference *)work)->multigrid, x, y);
        else if (product == LSP_PRODUCT_PRECONDITION)
            precondition((reference *)work, x, y);
        else
            multiply(work, c, product == LSP_PRODUCT_GRADIENT, x, y);
    }
}

static void run_stage(lsp_work *work, const lsp_stage *stage, lsp_state *state) {
    const lsp_vectors *vectors = &work->vectors;
    take_product(work, stage->product, vectors->at[lsp_stage_input(stage, state)]);
    double sums[LSP_RULE_SUMS] = {0};
    for (int64_t i = 0; i < vectors->n; i++) {
        lsp_site site = {.state = state, .vectors = vectors, .i = i};
        for (int c = 0; c < vectors->dim; c++)
            site.product[c] = work->product[c * vectors->n + i];
        lsp_rule_apply(stage->rule, &site, sums);
    }
    lsp_rule_finish(stage->rule, state, sums);
}

static lspia_status run(lsp_work *work, const lsp_stage *stages, int count, int64_t repeats,
                        lsp_state *state, lspia_error *err) {
    (void)err;
    for (int64_t k = 0; k < repeats * count && !state->stop; k++)
        run_stage(work, &stages[k % count], state);
    return LSPIA_OK;
}

const lsp_backend *lsp_reference_backend(void) {
    static const lsp_backend TABLE = {.name = "reference",
                                      .open = open_reference,
                                      .close = close_reference,
                                      .device_name = device_name,
                                      .survey = lsp_host_survey,
                                      .gather = lsp_host_gather,
                                      .attach = lsp_host_attach,
                                      .accumulate = accumulate,
                                      .measure = measure,
                                      .project = lsp_host_project,
                                      .load = load,
                                      .prepare = prepare,
                                      .write = lsp_host_write,
                                      .read = lsp_host_read,
                                      .run = run};
    return &TABLE;
}
