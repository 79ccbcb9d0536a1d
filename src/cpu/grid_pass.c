/* Passes over a complete grid: each thread takes a stretch of its columns, a panel at a time. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/passes.h"

typedef struct {
    const lsp_kernels *kernels;
    const lsp_samples *samples;
    lsp_grid_basis basis[2];
    const double *control; /* NULL to sum. */
    double *each;
} pass;

/* For the grid's rows if `direction` is 0, and otherwise for its columns. */
static lspia_status create_basis(lsp_grid_basis *basis, const lsp_samples *samples,
                                 const lsp_space *space, int direction, lspia_error *err) {
    const int a = lsp_params_source_of(&samples->params, direction);
    const lsp_axis *axis = &space->axis[a];
    const int64_t lines = samples->grid[direction];
    const int order = axis->degree + 1;
    *basis = (lsp_grid_basis){order, axis->count, a == 0 ? space->axis[1].count : 1,
                              lsp_alloc(lines, sizeof(int64_t)),
                              lsp_alloc(lines * order + LSP_MAX_ORDER, sizeof(double))};
    if (!basis->cell || !basis->values)
        return LSP_NO_MEMORY(err, "the grid's basis");
    for (int64_t k = 0; k < lines; k++) {
        double t[2];
        lsp_sample_params(samples, direction == 0 ? k * samples->grid[1] : k, t);
        const double inside = lsp_axis_confine(axis, t[a]);
        basis->cell[k] = lsp_axis_cell(axis, inside);
        lsp_axis_basis(axis, basis->cell[k], inside, 0, basis->values + k * order);
    }
    return LSPIA_OK;
}

static void run_columns(const pass *job, int64_t begin, int64_t end, lsp_part *part) {
    for (int64_t first = begin; first < end; first += LSP_PANEL) {
        const int width = (int)LSP_MIN(LSP_PANEL, end - first);
        if (!job->control) {
            job->kernels->sum_panel(job->samples, job->basis, first, width, part->workspace,
                                    &part->sums);
            continue;
        }
        const lsp_errors errors = job->kernels->measure_panel(
            job->samples, job->basis, first, width, part->workspace, job->control, job->each);
        part->errors.sse += errors.sse;
        part->errors.max = LSP_MAX(part->errors.max, errors.max);
    }
}

static lspia_status run_pass(pass *job, int most_threads, const lsp_space *space, lsp_sums *sums,
                             lsp_errors *errors, lspia_error *err) {
    const lsp_samples *samples = job->samples;
    const int64_t columns = samples->grid[1];
    const int threads =
        lsp_threads_for(lsp_threads_for(most_threads, columns, 32), samples->count, 1 << 14);
    const int64_t down = space->axis[lsp_params_source_of(&samples->params, 0)].count;
    const int64_t workspace = (down + 2) * LSP_PANEL * samples->dim * 8;
    lsp_part *parts = NULL;
    lspia_status status = LSPIA_OK;
    for (int a = 0; a < 2 && status == LSPIA_OK; a++)
        status = create_basis(&job->basis[a], samples, space, a, err);
    if (status == LSPIA_OK)
        status = lsp_parts_create(&parts, threads, workspace, space, sums, err);
    if (status == LSPIA_OK) {
        LSP_FOR_PARTS (k, threads)
            run_columns(job, columns * k / threads, columns * (k + 1) / threads, &parts[k]);
    }
    lsp_parts_end(parts, threads, space, sums, errors);
    for (int a = 0; a < 2; a++) {
        lsp_free(job->basis[a].cell);
        lsp_free(job->basis[a].values);
    }
    return status;
}

lspia_status lsp_grid_sum(const lsp_machine *machine, const lsp_samples *samples,
                          const lsp_space *space, lsp_sums *sums, lspia_error *err) {
    pass job = {.kernels = machine->kernels, .samples = samples};
    return run_pass(&job, machine->threads, space, sums, NULL, err);
}

lspia_status lsp_grid_measure(const lsp_machine *machine, const lsp_samples *samples,
                              const lsp_space *space, const double *control, lsp_errors *errors,
                              double *each, lspia_error *err) {
    pass job = {.kernels = machine->kernels, .samples = samples, .control = control, .each = each};
    return run_pass(&job, machine->threads, space, NULL, errors, err);
}
