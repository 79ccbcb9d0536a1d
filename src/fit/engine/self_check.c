#include "fit/engine/self_check.h"

#include <math.h>

#include "base/error.h"

/* More points than one block of the pass sums, and more unknowns than one block of a stage. */
enum { POINTS = 700, SIDE = 12 };

/* The points lie in a unit box, and the system is well conditioned. */
#define TOLERANCE 1e-8

static lspia_status compare(const lspia_result *cpu, const lspia_result *gpu, lspia_error *err) {
    const double *expected = lspia_model_spline(lspia_result_model(cpu))->control_points;
    const double *found = lspia_model_spline(lspia_result_model(gpu))->control_points;
    int agrees = fabs(lspia_result_summary(cpu)->rms - lspia_result_summary(gpu)->rms) <= TOLERANCE;
    for (int i = 0; i < 3 * SIDE * SIDE; i++)
        agrees &= fabs(expected[i] - found[i]) <= TOLERANCE;
    if (agrees)
        return LSPIA_OK;
    return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                    "it failed its self-check against the CPU; run `lspia verify` for the cause");
}

static lspia_status fit_on_both(const lspia_points *points, lspia_options options,
                                lspia_error *err) {
    lspia_result *cpu = NULL, *gpu = NULL;
    options.backend = LSPIA_BACKEND_CUDA;
    lspia_status status = lspia_fit(points, &options, &gpu, err);
    options.backend = LSPIA_BACKEND_CPU;
    if (status == LSPIA_OK)
        status = lspia_fit(points, &options, &cpu, err);
    if (status == LSPIA_OK)
        status = compare(cpu, gpu, err);
    lspia_result_destroy(cpu);
    lspia_result_destroy(gpu);
    return status;
}

lspia_status lsp_gpu_self_check(int device, lspia_error *err) {
    double rows[POINTS][3];
    for (int i = 0; i < POINTS; i++) {
        rows[i][0] = fmod(0.7548776662466927 * i, 1);
        rows[i][1] = fmod(0.5698402909980532 * i, 1);
        rows[i][2] = 0.5 * sin(5 * rows[i][0]) * cos(4 * rows[i][1]);
    }
    const lspia_points points = {.size = sizeof points,
                                 .count = POINTS,
                                 .dim = 3,
                                 .param_dim = 2,
                                 .coords.data = rows[0],
                                 .params = {rows[0], 3, 1, LSPIA_HOST}};
    lspia_options options = {.size = sizeof options,
                             .net = {SIDE, SIDE},
                             .smooth = LSPIA_SMOOTH_FIXED,
                             .lambda = 0.1,
                             .device = device,
                             .threads = 1};
    LSP_TRY(fit_on_both(&points, options, err));
    /* The finisher would make up for a fault in the updates, so they are also tried alone. */
    options.method = LSPIA_METHOD_ADAGRAD;
    options.start = LSPIA_START_ZERO;
    options.mu = 0.1;
    options.epsilon = 1;
    options.max_iterations = 4;
    return fit_on_both(&points, options, err);
}
