/* Where the points lie: on the device already, kept there, or too many for it. */
#include <string.h>

#include "specimen.h"

static const recipe CLOUD = {
    .count = 3300, .dim = 3, .degree = {2, 2}, .cells = {5, 4}, .weighted = true};

/* Nothing waits for the copy but the caller's stream, so work on any other would read NaN. */
Test(device_arrays, are_read_on_the_callers_stream) {
    use_gpu();
    use_little_memory();
    lsp_device device = open_device(options_of("backend=cuda"));
    const specimen sample = specimen_of(CLOUD);
    for (int surveys = 0; surveys < 2; surveys++) {
        lsp_samples given = sample.samples;
        given.stream = new_stream();
        view_rows(&given, to_device(sample.rows, CLOUD.count * ROW, given.stream), ROW,
                  LSPIA_DEVICE);
        lspia_error err;
        assert_ok(device.backend->attach(device.work, &given, LSP_NEW_SAMPLES, &err));
        if (surveys)
            check_passes(device, &sample, &given);
        else
            check_sums(device, &sample.space, &sample.samples, true);
    }
    lsp_device_close(&device);
}

Test(device_arrays, may_run_backwards_beside_host_ones) {
    use_gpu();
    use_little_memory();
    lsp_device device = open_device(options_of("backend=cuda"));
    specimen sample = specimen_of(CLOUD);
    const int64_t last = (CLOUD.count - 1) * ROW;
    view_rows(&sample.samples, sample.rows + last, -ROW, LSPIA_HOST);
    lsp_samples given = sample.samples;
    view_rows(&given, to_device(sample.rows, CLOUD.count * ROW, NULL) + last, -ROW, LSPIA_DEVICE);
    given.coords[1] = sample.samples.coords[1];
    given.weights = sample.samples.weights;
    check_passes(device, &sample, &given);

    double *column = test_memory(CLOUD.count, sizeof(double));
    lspia_error err;
    assert_ok(device.backend->gather(device.work, given.coords[2], NULL, CLOUD.count, NULL, column,
                                     &err));
    for (int64_t i = 0; i < CLOUD.count; i++)
        assert_near(column[i], lsp_column_at(&sample.samples.coords[2], i), 0);
    lsp_device_close(&device);
}

static lspia_points moved_to_device(lspia_points points) {
    points.stream = new_stream();
    points.coords.data = to_device(points.coords.data, 3 * points.count, points.stream);
    points.params.data = to_device(points.params.data, 2 * points.count, points.stream);
    points.coords.memory = points.params.memory = LSPIA_DEVICE;
    return points;
}

Test(device_arrays, fit_as_host_ones_do) {
    static const char *const FITS[] = {"", "param=height", "operator=csr", "correct=1"};
    use_gpu();
    const lspia_points host = hood_cloud(900, 1e-3, 1);
    ((double *)host.coords.data)[3 * 17 + 1] = NAN;
    for (size_t k = 0; k < LSP_COUNT(FITS); k++) {
        const lspia_options options = options_of("net=6x6 %s", FITS[k]);
        const lspia_result *found = fit_ok(moved_to_device(host), options);
        cr_assert_str_eq(lspia_result_summary(found)->backend, "cuda");
        cr_assert_eq(lspia_result_summary(found)->skipped, 1);
        assert_near(control_distance(found, fit_ok(host, options)), 0, 1e-7);
    }
}

Test(device_arrays, are_not_uploaded_again) {
    const emulator_controls *emulator = use_emulator();
    const lspia_points points = moved_to_device(hood_cloud(20000, 1e-3, 1));
    const int64_t before = emulator->uploaded_bytes;
    fit_ok(points, options_of("net=6x6 degree=1"));
    cr_assert_lt(emulator->uploaded_bytes - before, points.count);
}

Test(device_arrays, in_the_wrong_place_are_refused) {
    emulator_controls *emulator = use_emulator();
    emulator->devices = 2;
    lspia_points points = hood_cloud(200, 0, 1);
    const lspia_points moved = moved_to_device(points);
    fit_fails(moved, options_of("backend=cpu"), LSPIA_ERR_ARGUMENT, "device memory");
    fit_fails(moved, options_of("device=1"), LSPIA_ERR_ARGUMENT, "on GPU 0");
    fit_fails(points, options_of("backend=cuda device=2"), LSPIA_ERR_BACKEND, "no GPU 2");
    const lspia_result *second = fit_ok(points, options_of("backend=cuda device=1 net=5x5"));
    /* Its stream would be refused if the fit had left the other device current. */
    to_device(points.coords.data, 1, moved.stream);
    assert_near(control_distance(second, fit_ok(moved, options_of("net=5x5"))), 0, 1e-12);
    points.coords.memory = LSPIA_DEVICE;
    fit_fails(points, options_of("net=5x5"), LSPIA_ERR_ARGUMENT, "is in host memory");
}

Test(residency, a_cloud_that_fits_goes_up_once) {
    const emulator_controls *emulator = use_emulator();
    const specimen sample = specimen_of(CLOUD);
    const int64_t column = CLOUD.count * (int64_t)sizeof(double);
    use_little_memory();
    lsp_device device = open_device(options_of("backend=cuda"));
    check_passes(device, &sample, &sample.samples);
    cr_assert_eq(emulator->uploaded_bytes / column, 6);
    lspia_error err;
    assert_ok(device.backend->attach(device.work, &sample.samples, LSP_NEW_PARAMS, &err));
    check_errors(device, &sample.space, &sample.samples);
    cr_assert_eq(emulator->uploaded_bytes / column, 8);
    lsp_device_close(&device);
}

Test(residency, a_cloud_beyond_the_plan_takes_turns) {
    use_gpu();
    use_little_memory();
    lsp_device device = open_device(options_of("backend=cuda"));
    recipe large = CLOUD;
    large.count = 12345;
    const specimen sample = specimen_of(large);
    check_passes(device, &sample, &sample.samples);
    lsp_device_close(&device);
}

Test(residency, a_cloud_may_be_larger_than_the_device) {
    use_emulator()->memory = 1 << 20;
    const lspia_points points = hood_cloud(60000, 1e-3, 1);
    const lspia_result *found = fit_ok(points, options_of("backend=cuda net=8x8 degree=2"));
    assert_near(control_distance(found, fit_ok(points, options_of("backend=cpu net=8x8 degree=2"))),
                0, 1e-9);
}

/* The whole factor is more than a quarter of the memory. A cycle does less than it. */
Test(residency, a_factor_beyond_the_plan_gives_way_to_multigrid) {
    use_gpu();
    const lspia_points points = hood_cloud(500, 1e-3, 1);
    const lspia_options options = options_of("backend=cuda net=40x36 degree=2 smooth=1 method=cg");
    const lspia_result *whole = fit_ok(points, options);
    use_little_memory();
    const lspia_result *cut = fit_ok(points, options);
    cr_assert_leq(lspia_result_summary(whole)->iterations, 3);
    cr_assert_gt(lspia_result_summary(cut)->iterations, 3);
    cr_assert_eq(lspia_result_summary(cut)->stop, LSPIA_STOP_OPTIMUM);
    assert_near(control_distance(cut, whole), 0, 1e-8);
}
