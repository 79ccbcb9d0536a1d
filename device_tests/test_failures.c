/* What happens when the device fails, is missing, or is not worth starting. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "fit/engine/engine.h"
#include "rig.h"
#include "solve/rules.h"

/* Between them these reach every allocation of an ordinary fit. */
static const char *const FITS[] = {"operator=gram smooth=1e-3",
                                   "operator=csr smooth=1e-3 method=adagrad max-iterations=1",
                                   "operator=grid", "method=hplspia max-iterations=1"};

/* Sets `figure` to something that all of the work goes into. */
typedef lspia_status (*work_fn)(const lspia_points *points, const lspia_options *options,
                                double *figure, lspia_error *err);

static lspia_status fit(const lspia_points *points, const lspia_options *options, double *figure,
                        lspia_error *err) {
    lspia_result *result = NULL;
    const lspia_status status = lspia_fit(points, options, &result, err);
    *figure = result ? lspia_result_summary(result)->sse : NAN;
    lspia_result_destroy(result);
    return status;
}

static lspia_status project(const lspia_points *points, const lspia_options *options,
                            double *figure, lspia_error *err) {
    const lspia_result *plane = fit_ok(hood_grid(3), options_of("backend=cpu net=2x2 degree=1"));
    lspia_distances figures = {0};
    const lspia_status status = lspia_model_project(lspia_result_model(plane), points, options,
                                                    NULL, NULL, &figures, NULL, err);
    *figure = figures.rms;
    return status;
}

static lspia_status compare(const lspia_points *points, const lspia_options *options,
                            double *figure, lspia_error *err) {
    const lspia_result *plane = fit_ok(hood_grid(3), options_of("backend=cpu net=2x2 degree=1"));
    lspia_comparison found = {.size = sizeof found, .beyond = test_memory(points->count, 1)};
    const lspia_status status =
        lspia_model_compare(lspia_result_model(plane), points, options, &found, NULL, err);
    *figure = found.inside.p95;
    return status;
}

/* One member of every other row, which a kernel must pack. It takes the host's system. */
static lspia_status fit_batch(const lspia_points *points, const lspia_options *options,
                              double *figure, lspia_error *err) {
    lspia_tensor *tensor = NULL;
    LSP_TRY(lspia_tensor_create(0, 2, (int64_t[]){points->count, 3}, points->coords.data, &tensor,
                                err));
    lspia_points there = points_of(points->count / 2, 3, NULL, 0, NULL);
    there.coords = (lspia_array){lspia_tensor_data(tensor), 6, 1, LSPIA_DEVICE};
    const lspia_members members = {.size = sizeof members, .count = 1, .clouds = &there};
    lspia_batch *batch = NULL;
    const lspia_status status = lspia_fit_batch(&members, options, &batch, err);
    *figure = batch ? lspia_batch_figures(batch)->rms[0] : NAN;
    lspia_batch_destroy(batch);
    lspia_tensor_destroy(tensor);
    return status;
}

/* Fails the work's first allocation or call, then its second, and so on. */
static void fail_each(bool allocations, work_fn work, lspia_points points, const char *settings) {
    emulator_controls *emulator = use_emulator();
    setenv("LSPIA_CUDA_KEEP", "0", 1);
    const int64_t *counter = allocations ? &emulator->allocations : &emulator->calls;
    int64_t *failing = allocations ? &emulator->failing_allocation : &emulator->failing_call;
    const lspia_options options =
        options_of("backend=cuda param=uniform net=4x4 degree=2 %s", settings);
    double expected = NAN, figure = NAN;
    lspia_error err;
    const int64_t before = *counter;
    assert_ok(work(&points, &options, &expected, &err));
    const int64_t count = *counter - before;
    int unnoticed = 0;
    for (long long k = 1; k <= count; k++) {
        *failing = *counter + k;
        const lspia_status status = work(&points, &options, &figure, &err);
        unnoticed += status == LSPIA_OK;
        if (status == LSPIA_OK)
            assert_near(figure, expected, 0);
        else if (!(status == LSPIA_ERR_MEMORY || (status == LSPIA_ERR_BACKEND && !allocations)) ||
                 !strstr(err.message, "--backend cpu"))
            cr_assert_fail("number %lld gave status %d: %s", k, status, err.message);
        cr_assert(emulator->live == 0 && emulator->used_bytes == 0, "number %lld leaked", k);
    }
    /* Only the calls made while closing, when the work is done; the pool's first filling; or the
     * columns of a cloud, which can take turns in less memory. */
    cr_assert(count > 10 && unnoticed <= 4, "%d of %lld went unnoticed", unnoticed,
              (long long)count);
    *failing = 0;
}

Test(failures, of_each_allocation_leak_nothing) {
    for (size_t k = 0; k < LSP_COUNT(FITS); k++)
        fail_each(true, fit, hood_grid(6), FITS[k]);
    fail_each(true, project, hood_grid(6), "");
    fail_each(true, compare, hood_grid(6), "distance=vertical");
    fail_each(true, fit, hood_grid(6), "correct=1 trim");
    fail_each(true, fit_batch, hood_grid(6), "param=height smooth=1e-2 smooth-tension=2");
}

Test(failures, of_each_call_become_errors) {
    fail_each(false, fit, hood_grid(6), FITS[1]);
    fail_each(false, project, hood_grid(6), "");
}

/* A run of 128 stages is long enough to be launched as a graph. */
Test(failures, of_a_capture_fall_back_to_plain_launches) {
    emulator_controls *emulator = use_emulator();
    const lspia_points points = hood_grid(6);
    const lspia_options options = options_of("backend=cuda net=4x4 degree=2 operator=gram");
    lsp_engine engine;
    lspia_error err;
    assert_ok(lsp_engine_open(&engine, &points, &options, &err));
    assert_ok(lsp_engine_build(&engine, &err));
    const lsp_stage stage = {.product = LSP_PRODUCT_GRADIENT, .rule = LSP_RULE_LSPIA};
    const int64_t live = emulator->live;
    int made_up_for = 0;
    for (int k = 1; emulator->calls >= emulator->failing_call; k++) {
        lsp_state state = {.current = LSP_POSITION_A, .mu = 1e-3, .max_iterations = 1000};
        emulator->failing_call = emulator->calls + k;
        const lspia_status status =
            engine.feed.device.backend->run(engine.feed.device.work, &stage, 1, 128, &state, &err);
        cr_assert(emulator->live == live &&
                  (status == LSPIA_ERR_BACKEND || state.iteration == 128));
        made_up_for += status == LSPIA_OK;
    }
    cr_assert_eq(made_up_for, 16 + 3 + 1,
                 "a round's launches, the capture's calls, and no failure");
    lsp_engine_close(&engine);
}

static const lspia_result *fit_on_auto(const char *net) {
    return fit_ok(hood_cloud(400, 1e-3, 1), options_of("threads=1 degree=2 net=%s", net));
}

Test(automatic, leaves_small_work_on_the_cpu) {
    const emulator_controls *emulator = use_emulator();
    cr_assert_str_eq(lspia_result_summary(fit_on_auto("6x6"))->backend, "cpu");
    cr_assert_eq(emulator->calls, 0);
}

Test(automatic, takes_the_gpu_for_large_work) {
    use_gpu();
    const lspia_options options = options_of("threads=1");
    lspia_warnings warnings = {0};
    lsp_device device;
    lspia_error err;
    assert_ok(
        lsp_device_open(&options, (lsp_workload){.points = 1000000000}, &device, &warnings, &err));
    cr_assert_str_eq(device.backend->name, "cuda");
    cr_assert_eq(warnings.count, 0);
    lsp_device_close(&device);
}

static void check_fell_back(const lspia_result *result, const char *words) {
    cr_assert_str_eq(lspia_result_summary(result)->backend, "cpu");
    cr_assert_eq(lspia_result_summary(result)->stop, LSPIA_STOP_OPTIMUM);
    cr_assert(warns_of(result, words), "no warning says '%s'", words);
}

Test(automatic, finishes_on_the_cpu_when_memory_runs_out) {
    use_emulator()->memory = 600000;
    setenv("LSPIA_CUDA_STARTUP", "0", 1);
    cr_assert_str_eq(lspia_result_summary(fit_on_auto("6x6"))->backend, "cuda");
    check_fell_back(fit_on_auto("50x50"), "CPU finished the work: out of GPU memory");
}

Test(automatic, distrusts_a_gpu_that_fails_the_self_check) {
    setenv("LSPIA_CUDA_STARTUP", "0", 1);
    use_variant("off_by_one");
    check_fell_back(fit_on_auto("6x6"), "self-check");
    use_variant("coordinate_accumulator");
    check_fell_back(fit_on_auto("6x6"), "self-check");
    use_emulator()->devices = 0;
    check_fell_back(fit_on_auto("6x6"), "finds no GPU");
}

static void check_cannot_run(const char *module, const char *words) {
    setenv("LSPIA_CUDA_MODULE", module, 1);
    fit_fails(hood_grid(8), options_of("backend=cuda"), LSPIA_ERR_BACKEND, words);
    lspia_device_info info = LSPIA_INIT(lspia_device_info);
    lspia_error err;
    assert_ok(lspia_device_describe(LSPIA_BACKEND_CUDA, 0, &info, &err));
    cr_assert(!info.available && strstr(info.description, words));
}

Test(module, that_is_missing_or_foreign_is_named) {
    check_cannot_run(scratch_path("absent.so"), "absent.so cannot be loaded");
    check_cannot_run("libm.so.6", "is not a CUDA module of lspia");
    check_cannot_run(LSPIA_BINARY_DIR "/tests/libvariant_other_release.so", "another build");
}

Test(module, the_real_one_loads_without_a_driver) {
#ifndef LSPIA_CUDA_LIBRARIES
    cr_skip_test("skipped: this build has no CUDA toolkit");
#endif
    setenv("LSPIA_CUDA_MODULE", REAL_MODULE, 1);
    lspia_device_info info = LSPIA_INIT(lspia_device_info);
    lspia_error err;
    assert_ok(lspia_device_describe(LSPIA_BACKEND_CUDA, 0, &info, &err));
    if (info.available)
        cr_skip_test("skipped: this machine has a GPU");
    check_cannot_run(REAL_MODULE, "NVIDIA driver");
    setenv("LSPIA_CUDA_STARTUP", "0", 1);
    check_fell_back(fit_on_auto("6x6"), "NVIDIA driver");
}
