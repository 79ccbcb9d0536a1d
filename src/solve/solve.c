#include "solve/solve.h"

#include "base/error.h"
#include "solve/defaults.h"
#include "solve/method.h"
#include "solve/rules.h"

static lspia_status write_start(lsp_device device, const double *start, lspia_error *err) {
    for (lsp_vector vector = LSP_POSITION_A; vector < LSP_RHS; vector++)
        LSP_TRY(device.backend->write(device.work, vector, vector <= LSP_POSITION_B ? start : NULL,
                                      err));
    return LSPIA_OK;
}

static void end_stage(const lsp_run *run, lsp_outcome *outcome) {
    outcome->stages[outcome->stage_count++] =
        (lspia_stage){run->name, run->state.iteration - outcome->iterations};
    outcome->iterations = run->state.iteration;
}

static lspia_status run_opening(lsp_run *run, lspia_error *err) {
    const lsp_state first = run->state;
    run->name = "adagrad";
    LSP_TRY(lsp_adagrad_prepare_with(run, LSP_OPENING_REACH, err));
    lsp_state_begin_opening(&run->state);
    LSP_TRY(lsp_run_iterate(run, err));
    lsp_state_end_opening(&run->state, &first);
    return LSPIA_OK;
}

static lspia_status run_method(lsp_run *run, const lsp_method *method, lsp_outcome *outcome,
                               lspia_error *err) {
    if (method->prepare) {
        LSP_TRY(method->prepare(run, err));
        return lsp_run_iterate(run, err);
    }
    if (method->id == LSPIA_METHOD_AUTO) {
        LSP_TRY(run_opening(run, err));
        end_stage(run, outcome);
    }
    return lsp_run_finish(run, err);
}

static lspia_status solve(lsp_device device, const lsp_system *system, const lspia_options *options,
                          double *control, lsp_trace *trace, bool may_diverge, lsp_outcome *outcome,
                          lspia_error *err) {
    const lsp_method *method = lsp_method_find(options->method);
    lsp_run run = {.device = device,
                   .system = system,
                   .options = options,
                   .start = control,
                   .trace = trace,
                   .name = method->name,
                   .state.squares = system->squares};
    lsp_state_begin(&run.state, options);
    *outcome = (lsp_outcome){0};
    LSP_TRY(write_start(device, control, err));
    if (trace)
        LSP_TRY(lsp_trace_begin(trace, system, control, err));
    LSP_TRY(run_method(&run, method, outcome, err));
    end_stage(&run, outcome);
    outcome->stop = (lspia_stop)run.state.stop;
    outcome->mu = run.state.mu;
    outcome->epsilon = run.state.epsilon;
    if (outcome->stop == LSPIA_STOP_DIVERGED)
        return may_diverge ? LSPIA_OK : lsp_run_explain_divergence(&run, err);
    return device.backend->read(device.work, lsp_position(&run.state), control, err);
}

lspia_status lsp_solve(lsp_device device, const lsp_system *system, const lspia_options *options,
                       double *control, lsp_trace *trace, lsp_outcome *outcome, lspia_error *err) {
    return solve(device, system, options, control, trace, false, outcome, err);
}

lspia_status lsp_solve_trial(lsp_device device, const lsp_system *system,
                             const lspia_options *options, double *control, lsp_outcome *outcome,
                             lspia_error *err) {
    return solve(device, system, options, control, NULL, true, outcome, err);
}

const char *lspia_stop_name(lspia_stop stop) {
    static const char *const NAMES[] = {"unknown",        "optimum", "change",  "gradient",
                                        "max-iterations", "stalled", "diverged"};
    return NAMES[(size_t)stop < LSP_COUNT(NAMES) ? stop : 0];
}
