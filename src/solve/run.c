/* Driving a backend through a method's stages. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "solve/method.h"
#include "solve/rules.h"

/* Multiply-adds between two looks at the state: some tens of milliseconds on a CPU. */
#define WORK_BETWEEN_LOOKS 5e7

static int64_t most_repeats(const lsp_system *system) {
    const double entries = system->op == LSPIA_OPERATOR_CSR
                               ? 2.0 * (double)system->collocation.start[system->collocation.rows]
                               : 50.0 * (double)system->n;
    return (int64_t)fmin(1024, fmax(4, WORK_BETWEEN_LOOKS / (entries + 1)));
}

/* Only a run that is sure to use all its updates knows how far it is. */
static double fraction_done(const lsp_run *run) {
    const bool counted = run->options->max_iterations > 0 && run->stage_count == 1 &&
                         run->state.stop_change == 0 && run->state.stop_gradient == 0;
    return counted ? (double)run->state.iteration / (double)run->state.max_iterations : NAN;
}

lspia_status lsp_run_iterate(lsp_run *run, lspia_error *err) {
    const lspia_options *options = run->options;
    const int64_t most = run->trace ? 1 : most_repeats(run->system);
    lsp_state *state = &run->state;
    for (int64_t repeats = LSP_MIN(16, most); !state->stop; repeats = LSP_MIN(2 * repeats, most)) {
        const int64_t before = state->iteration;
        LSP_TRY(run->device.backend->run(run->device.work, run->stages, run->stage_count, repeats,
                                         state, err));
        /* A pass that neither counts nor stops has redone the last update. */
        const bool redone = state->iteration == before && !state->stop;
        if (run->trace && (state->iteration > before || redone))
            LSP_TRY(lsp_trace_step(run->trace, run->system, run->device, lsp_position(state), err));
        if (run->trace && redone)
            lsp_trace_merge(run->trace);
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, run->name,
                                    state->iteration, fraction_done(run), err));
    }
    return LSPIA_OK;
}

static lsp_start_scale scale_of(const lsp_system *system, const double *gradient,
                                const double *diagonal) {
    double squares = 0, scaled = 0, trace = 0;
    for (int64_t i = 0; i < system->n; i++) {
        double square = 0;
        for (int c = 0; c < system->dim; c++)
            square += gradient[c * system->n + i] * gradient[c * system->n + i];
        squares += square;
        scaled += diagonal[i] > 0 ? square / diagonal[i] : 0;
        trace += diagonal[i];
    }
    return (lsp_start_scale){sqrt(scaled / trace), squares / (double)system->n};
}

lspia_status lsp_run_start_scale(lsp_run *run, lsp_start_scale *scale, lspia_error *err) {
    const lsp_system *system = run->system;
    double *diagonal = lsp_alloc((1 + system->dim) * system->n, sizeof(double));
    if (!diagonal)
        return LSP_NO_MEMORY(err, "the gradient");
    double *gradient = diagonal + system->n;
    for (int64_t at = 0; at < system->dim * system->n; at += system->n)
        lsp_system_apply(system, run->start + at, gradient + at, diagonal);
    for (int64_t i = 0; i < system->dim * system->n; i++)
        gradient[i] -= system->rhs[i];
    lsp_system_diagonal(system, diagonal);
    *scale = scale_of(system, gradient, diagonal);
    lsp_free(diagonal);
    return LSPIA_OK;
}
