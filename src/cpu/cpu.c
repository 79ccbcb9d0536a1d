/* The tuned backend's table. */
#include "cpu/cpu.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "cpu/cholesky.h"
#include "cpu/cycle.h"
#include "cpu/host.h"
#include "cpu/passes.h"
#include "cpu/products.h"
#include "cpu/rule_loop.h"

typedef struct {
    lsp_work host;
    lsp_machine machine;
    char name[64];
    lsp_products products;
    lsp_cholesky *factor; /* The preconditioner is one of these three. */
    lsp_kronecker kronecker;
    lsp_multigrid multigrid;
} tuned;

static lspia_status open_tuned(const lspia_options *options, lsp_work **work, lspia_error *err) {
    lsp_machine machine;
    LSP_TRY(lsp_machine_choose(options, &machine, err));
    tuned *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the cpu backend");
    made->machine = machine;
    made->host.threads = machine.threads;
    char *end = stpcpy(stpcpy(stpcpy(made->name, "CPU, "), machine.kernels->name), " kernels on ");
    if (machine.threads == 1) /* Spares a batch's members printf. */
        (void)stpcpy(end, "1 thread");
    else
        (void)snprintf(end, 24, "%d threads", machine.threads);
    *work = &made->host;
    return LSPIA_OK;
}

static void forget_preconditioner(tuned *own) {
    lsp_cholesky_destroy(own->factor);
    own->factor = NULL;
    lsp_kronecker_release(&own->kronecker);
    lsp_multigrid_release(&own->multigrid);
}

static void close_tuned(lsp_work *work) {
    if (!work)
        return;
    forget_preconditioner((tuned *)work);
    lsp_products_release(&((tuned *)work)->products);
    lsp_host_release(work);
    lsp_free(work);
}

static const char *device_name(const lsp_work *work) {
    return ((const tuned *)work)->name;
}

static bool is_plain_grid(const lsp_samples *samples, const lsp_space *space) {
    return samples->params.separable && space->param_dim == 2 && !space->weights;
}

/* The kernels' tables cost as much as so many points do in plain code. */
static bool are_few(const lsp_samples *samples) {
    return samples->count <= 12;
}

static lspia_status accumulate(lsp_work *work, const lsp_space *space, lsp_sums *sums,
                               lspia_error *err) {
    if (are_few(&work->samples))
        return lsp_reference_backend()->accumulate(work, space, sums, err);
    const lsp_machine *machine = &((tuned *)work)->machine;
    if (is_plain_grid(&work->samples, space) && sums->gram.count == 0)
        return lsp_grid_sum(machine, &work->samples, space, sums, err);
    return lsp_cloud_sum(machine, &work->samples, space, sums, err);
}

static lspia_status measure(lsp_work *work, const lsp_space *space, const double *control,
                            lsp_errors *errors, double *each, lspia_error *err) {
    if (are_few(&work->samples))
        return lsp_reference_backend()->measure(work, space, control, errors, each, err);
    const lsp_machine *machine = &((tuned *)work)->machine;
    if (is_plain_grid(&work->samples, space))
        return lsp_grid_measure(machine, &work->samples, space, control, errors, each, err);
    return lsp_cloud_measure(machine, &work->samples, space, control, errors, each, err);
}

static lspia_status project(lsp_work *work, const lsp_projection *job, lspia_error *err) {
    return job->points.memory == LSPIA_HOST ? lsp_cloud_project(&((tuned *)work)->machine, job, err)
                                            : lsp_host_project(work, job, err);
}

static lspia_status load(lsp_work *work, const lsp_system *system, bool same_matrix,
                         lspia_error *err) {
    tuned *own = (tuned *)work;
    if (!same_matrix)
        forget_preconditioner(own);
    lsp_products_release(&own->products);
    LSP_TRY(lsp_host_load(work, system, err));
    return lsp_products_create(&own->products, system, system->dim, &own->machine, err);
}

/* An exact factor needs one step of the finisher, so the shift is kept for where it is needed. */
static lspia_status factorise(tuned *own, lspia_error *err) {
    const lsp_system *system = own->host.system;
    lsp_cholesky_input input = {&system->matrix, system->space, 0, 1e-13};
    int64_t left_out = 1;
    if (!system->singular)
        LSP_TRY(lsp_cholesky_create(&input, &own->machine, &own->factor, &left_out, err));
    if (left_out == 0)
        return LSPIA_OK;
    forget_preconditioner(own);
    input.shift = lsp_stencil_safe_shift(&system->matrix, true);
    return lsp_cholesky_create(&input, &own->machine, &own->factor, &left_out, err);
}

static lspia_status prepare(lsp_work *work, lsp_product product, double value, lspia_error *err) {
    tuned *own = (tuned *)work;
    if (product == LSP_PRODUCT_HYPERPOWER)
        return lsp_host_start_hyperpower(work, value, true, err);
    if (own->factor || own->kronecker.scale)
        return LSPIA_OK;
    if (work->system->even)
        return lsp_kronecker_create(&own->kronecker, work->system, err);
    LSP_TRY(lsp_multigrid_prepare(&own->multigrid, work->system, value, err));
    return own->multigrid.levels ? LSPIA_OK : factorise(own, err);
}

static const double *take_product(tuned *own, lsp_product product, const double *input) {
    const lsp_vectors *vectors = &own->host.vectors;
    double *out = own->host.product;
    if (product == LSP_PRODUCT_NONE) {
        memset(out, 0, (size_t)(vectors->dim * vectors->n) * sizeof(double));
    } else if (product == LSP_PRODUCT_HYPERPOWER) {
        lsp_hyperpower_apply(own->host.hyperpower, input, out);
    } else if (product != LSP_PRODUCT_PRECONDITION) {
        lsp_products_multiply(&own->products, product == LSP_PRODUCT_GRADIENT, input, out);
    } else if (own->factor) {
        memcpy(out, input, (size_t)(vectors->dim * vectors->n) * sizeof(double));
        lsp_cholesky_solve(own->factor, vectors->dim, out);
    } else if (own->multigrid.levels) {
        lsp_cycle_run(&own->multigrid, &own->machine, input, out);
    } else {
        lsp_products_precondition(&own->products, &own->kronecker, input, out);
    }
    return out;
}

static lspia_status run(lsp_work *work, const lsp_stage *stages, int count, int64_t repeats,
                        lsp_state *state, lspia_error *err) {
    (void)err;
    for (int64_t repeat = 0; repeat < repeats && !state->stop; repeat++)
        for (const lsp_stage *stage = stages; stage < stages + count && !state->stop; stage++) {
            const double *input = work->vectors.at[lsp_stage_input(stage, state)];
            lsp_rule_loop(stage->rule, &work->vectors,
                          take_product((tuned *)work, stage->product, input),
                          &((tuned *)work)->machine, state);
        }
    return LSPIA_OK;
}

const lsp_backend *lsp_cpu_backend(void) {
    static const lsp_backend TABLE = {.name = "cpu",
                                      .open = open_tuned,
                                      .close = close_tuned,
                                      .device_name = device_name,
                                      .survey = lsp_host_survey,
                                      .gather = lsp_host_gather,
                                      .attach = lsp_host_attach,
                                      .accumulate = accumulate,
                                      .measure = measure,
                                      .project = project,
                                      .load = load,
                                      .prepare = prepare,
                                      .write = lsp_host_write,
                                      .read = lsp_host_read,
                                      .run = run};
    return &TABLE;
}
