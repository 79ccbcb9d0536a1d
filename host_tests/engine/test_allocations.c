/* Allocations that fail. The sanitizers' build adds that nothing leaks. */
#include <string.h>

#include "base/shared.h"
#include "support/faults.h"
#include "support/fits.h"

typedef lspia_status attempt(const lspia_points *points, const lspia_options *options,
                             lspia_error *err);

static lspia_status try_fit(const lspia_points *points, const lspia_options *options,
                            lspia_error *err) {
    lspia_result *result = NULL;
    const lspia_status status = lspia_fit(points, options, &result, err);
    cr_assert((status == LSPIA_OK) == (result != NULL));
    lspia_result_destroy(result);
    return status;
}

/* A plan that has failed once still fits. */
static lspia_status try_plan(const lspia_points *points, const lspia_options *options,
                             lspia_error *err) {
    lspia_plan *plan = NULL;
    lspia_status status = lspia_plan_create(points, options, &plan, err);
    for (int frame = 0; plan && frame < 3; frame++) {
        lspia_result *result = NULL;
        const lspia_status fitted =
            lspia_plan_fit(plan, frame ? &points->coords : NULL, &result, err);
        cr_assert(fitted == LSPIA_OK ? lspia_result_summary(result)->rms < 0.1
                                     : status == LSPIA_OK);
        status = fitted == LSPIA_OK ? status : fitted;
        lspia_result_destroy(result);
    }
    lspia_plan_destroy(plan);
    return status;
}

static lspia_status try_sweep(const lspia_points *points, const lspia_options *options,
                              lspia_error *err) {
    lspia_sweep_run runs[] = {{.size = sizeof runs[0], .method = LSPIA_METHOD_ADAGRAD, .mu = 0.1},
                              {.size = sizeof runs[0], .method = LSPIA_METHOD_LSPIA, .mu = 1e-3}};
    return lspia_sweep(points, options, 2, runs, NULL, err);
}

static void fail_each_allocation(attempt *call, lspia_points points, const char *words) {
    lspia_options options = options_of("%s", words);
    options.keep_residuals = options.keep_history = 1;
    points.units = "m";
    note_allocations();
    call(&points, &options, NULL);
    for (int64_t successes = 0, tries = 0;;
         successes = next_unlike_allocation(successes), tries++) {
        lspia_error err = {""};
        fail_allocation_after(successes);
        const lspia_status status = call(&points, &options, &err);
        if (!allocation_failed()) {
            cr_assert(status == LSPIA_OK && tries > 10, "%s: %s", words, err.message);
            return;
        }
        cr_assert(status == LSPIA_ERR_MEMORY && strstr(err.message, "memory"),
                  "%s, allocation %d: status %d, %s", words, (int)successes, status, err.message);
    }
}

Test(allocations, any_allocation_of_a_fit_may_fail) {
    const lspia_points cloud = hood_cloud(300, 1e-3, 1);
    ((double *)cloud.coords.data)[7] = NAN;
    fail_each_allocation(try_fit, cloud, "net=14x13 param=height");
    fail_each_allocation(try_fit, cloud, "net=6x6 periodic=uv smooth=1 operator=csr");
    fail_each_allocation(try_fit, cloud, "net=18x18 smooth=0 backend=reference");
    fail_each_allocation(try_fit, cloud, "net=5x5 method=mlspia max-iterations=3");
    fail_each_allocation(try_fit, hood_cloud(17000, 0, 1), "net=20x20 threads=2");
    fail_each_allocation(try_fit, hood_grid(12), "net=6x6 param=chord");
    fail_each_allocation(try_fit, hood_grid(12), "net=14x6 param=uniform");
    fail_each_allocation(try_fit, hood_grid(6), "net=9 param=chord pin-ends");
    fail_each_allocation(try_plan, cloud, "net=14x13 param=height");
    fail_each_allocation(try_sweep, hood_grid(12), "net=5x5 max-iterations=3 threads=1");
}

Test(allocations, any_allocation_of_a_constraint_may_fail) {
    lspia_points cloud = hood_cloud(120, 1e-3, 1);
    fail_each_allocation(try_fit, cloud, "net=5x5 param=height symmetry=y=0 bounds=0,0.05 flip");
    fail_each_allocation(try_fit, hood_grid(6), "net=9 param=chord start-tangent=1,0,0");
    double zigzag[40][2];
    for (int i = 0; i < 40; i++)
        zigzag[i][0] = LSP_MIN(i, 20), zigzag[i][1] = LSP_MAX(i, 20);
    const lspia_points outline = {
        .size = sizeof outline, .count = 40, .dim = 2, .coords = {.data = *zigzag}};
    fail_each_allocation(try_fit, outline, "net=8 creases=auto");
    cloud.params = (lspia_array){.data = cloud.coords.data, .row_stride = 3, .column_stride = 1};
    cloud.param_dim = 2, cloud.channels = 1;
    fail_each_allocation(try_fit, cloud, "net=5x4 monotone=increasing");
}

Test(allocations, any_allocation_of_a_loop_may_fail) {
    const lspia_points cloud = hood_cloud(120, 1e-3, 1);
    fail_each_allocation(try_fit, cloud, "net=4x4 correct=1 trim");
    fail_each_allocation(try_fit, cloud, "net=4x4 robust");
}

/* Such a fit allocates thousands of times, so the failures thin out as it goes on. */
Test(allocations, allocations_of_a_fit_of_patches_may_fail) {
    static const double CORNERS[] = {0, 0, 0, 1, 0, 0, 1, 0.02, 0, 0, 0.02, 0};
    const lspia_points strip = {sizeof strip,
                                4,
                                3,
                                .coords = {CORNERS},
                                .face_count = 2,
                                .faces = (const int64_t[]){0, 1, 2, 0, 2, 3}};
    const lspia_points inputs[] = {strip, hood_cloud(400, 0, 1)};
    const lspia_options options = options_of("patches=4 max-error=0.1 threads=1");
    for (int k = 0; k < 2; k++)
        for (int64_t successes = 0;; successes += 1 + successes / (k ? 4 : 10)) {
            lspia_error err = {""};
            fail_allocation_after(successes);
            const lspia_status status = try_fit(&inputs[k], &options, &err);
            if (!allocation_failed()) {
                cr_assert(status == LSPIA_OK && successes > 100, "%s", err.message);
                break;
            }
            cr_assert(status == LSPIA_ERR_MEMORY, "allocation %d: %s", (int)successes, err.message);
        }
}
