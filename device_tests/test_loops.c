/* Whole fits on the device: the CPU's answers, within budgets of waits, allocations and bytes. */
#include <string.h>

#include "pass/residence.h"
#include "rig.h"

static const struct {
    const char *options;
    int64_t waits;
} FITS[] = {{"net=8x8", 12},
            {"", 20},
            {"net=8x8 robust", 150},
            {"net=8x8 correct=3", 45},
            {"net=8x8 trim", 20},
            {"net=8x8 ground", 60},
            {"net=6x6 optimize=knots", 300},
            {"net=5x5 optimize=weights", 500},
            {"max-error=6e-3", 300},
            {"rms-error=2e-3 distance=vertical", 300}};

static lspia_points scan(int64_t count) {
    lspia_points points = hood_cloud(count, 3e-4, 1);
    points.param_dim = 0;
    points.params = (lspia_array){0};
    return points;
}

static lspia_points on_device(lspia_points points) {
    points.stream = new_stream();
    points.coords.data = to_device(points.coords.data, 3 * points.count, points.stream);
    points.coords.memory = LSPIA_DEVICE;
    return points;
}

static const lspia_result *fit_on(const char *backend, lspia_points points, const char *options) {
    return fit_ok(points, options_of("param=height threads=1 backend=%s %s", backend, options));
}

Test(loops, give_the_answers_of_the_cpu_in_few_waits) {
    emulator_controls *emulator = use_emulator();
    const lspia_points points = scan(1500);
    for (size_t k = 0; k < LSP_COUNT(FITS); k++) {
        const int64_t before = emulator->waits;
        const lspia_result *found = fit_on("cuda", points, FITS[k].options);
        cr_assert_leq(emulator->waits - before, FITS[k].waits, "%s: %lld", FITS[k].options,
                      (long long)(emulator->waits - before));
        const double apart = control_distance(found, fit_on("cpu", points, FITS[k].options));
        cr_assert(apart < 1e-7, "%s: %g", FITS[k].options, apart);
    }
    cr_assert_leq(emulator->driver_allocations, 8, "for all the fits together");
}

/* The emulator takes blocks and threads in another order in each launch. */
Test(loops, give_the_same_bits_in_each_run) {
    emulator_controls *emulator = use_emulator();
    const lspia_points points = scan(1500);
    const char *options = "robust rms-error=1e-3";
    emulator->order = EMULATOR_FORWARD;
    const lspia_result *first = fit_on("cuda", points, options);
    emulator->order = EMULATOR_RANDOM;
    assert_near(control_distance(fit_on("cuda", points, options), first), 0, 0);
}

Test(loops, take_curves_grids_and_weights) {
    static const char *const OTHERS[] = {"curve net=12 correct=2 pin-ends", "curve net=12 robust",
                                         "curve max-error=0.3", "net=6x6 robust",
                                         "net=6x6 correct=1"};
    use_gpu();
    lspia_points grid = hood_grid(20);
    double *weights = test_memory(grid.count, sizeof(double));
    for (int64_t i = 0; i < grid.count; i++)
        weights[i] = (double)(i % 7);
    grid.weights.data = weights;
    for (size_t k = 0; k < LSP_COUNT(OTHERS); k++) {
        lspia_points points = grid;
        if (strstr(OTHERS[k], "curve")) /* Along a diagonal of the grid. */
            points = (lspia_points){sizeof points, 20, 3,
                                    .coords = {grid.coords.data, 63, 1, LSPIA_HOST}};
        lspia_options options = options_of("backend=cuda %s", OTHERS[k]);
        options.keep_residuals = 1;
        const lspia_result *found = fit_ok(points, options);
        cr_assert(control_distance(found, fit_ok(points, options_of("backend=cpu %s", OTHERS[k]))) <
                      1e-7,
                  "%s", OTHERS[k]);
    }
}

/* A note that came down in each round would be 8 bytes a point. */
Test(loops, move_the_cloud_once_and_no_more) {
    enum { COUNT = 20000 };
    const emulator_controls *emulator = use_emulator();
    fit_on("cuda", scan(COUNT), "net=4x4 smooth=0 correct=1");
    const int64_t up = emulator->uploaded_bytes, down = emulator->downloaded_bytes;
    cr_assert_lt(up, 26 * COUNT);
    cr_assert_eq(
        lspia_result_summary(fit_on("cuda", scan(COUNT), "net=4x4 smooth=0 correct=3"))->rounds, 3);
    cr_assert_lt(emulator->uploaded_bytes - 2 * up + emulator->downloaded_bytes - 2 * down,
                 8 * COUNT);
}

Test(loops, leave_device_arrays_with_gaps_where_they_are) {
    enum { COUNT = 140000 }; /* So many that the host gets only a sample. */
    const emulator_controls *emulator = use_emulator();
    const lspia_points points = scan(COUNT);
    ((double *)points.coords.data)[50] = NAN;
    const lspia_points moved = on_device(points);
    const int64_t before = emulator->uploaded_bytes;
    const char *options = "net=4x4 degree=1 smooth=0 domain=0.1,0.9,-9,9";
    const lspia_result *found = fit_on("cuda", moved, options),
                       *expected = fit_on("cpu", points, options);
    cr_assert_lt(emulator->uploaded_bytes - before, COUNT);
    cr_assert_eq(lspia_result_summary(found)->skipped, lspia_result_summary(expected)->skipped);
    cr_assert_gt(lspia_result_summary(found)->skipped, 1);
    assert_near(control_distance(found, expected), 0, 1e-9);
}

Test(loops, of_a_cloud_beyond_the_plan_keep_their_notes_on_the_host) {
    use_gpu();
    use_little_memory();
    const lspia_points points = scan(6000);
    const char *options = "net=6x6 robust correct=1";
    assert_near(control_distance(fit_on("cuda", on_device(points), options),
                                 fit_on("cpu", points, options)),
                0, 1e-7);
}

static double as_float(double value) {
    return (float)value;
}

static double as_las(double value) {
    return rint(value * 1000) * 0.001 + 412000;
}

static double as_text(double value) {
    return rint(value * 1e5) / 1e5 + 0.0;
}

Test(uploads, of_short_numbers_take_half_the_bytes_and_lose_none) {
    enum { COUNT = 5000 };
    double (*const ROUNDINGS[])(double) = {as_float, as_las, as_text};
    const emulator_controls *emulator = use_emulator();
    lsp_device device = open_device(options_of("backend=cuda"));
    double *values = test_memory(COUNT, sizeof(double)), *back = test_memory(COUNT, sizeof(double)),
           *there;
    const lsp_residence *residence = device.backend->residence;
    lspia_error err;
    assert_ok(residence->allocate(device.work, COUNT, &there, &err));
    uint64_t seed = 1;
    for (size_t k = 0; k < 2 * LSP_COUNT(ROUNDINGS); k++) {
        for (int i = 0; i < COUNT; i++)
            values[i] = ROUNDINGS[k / 2](50 * random_normal(&seed));
        values[COUNT - 2] += k % 2 ? 1e-7 / 3 : 0; /* One that the first look misses. */
        const int64_t before = emulator->uploaded_bytes;
        assert_ok(residence->send(device.work, &(lsp_column){values, 1, LSPIA_HOST}, 1, COUNT,
                                  there, &err));
        assert_ok(device.backend->gather(device.work, (lsp_column){there, 1, LSPIA_DEVICE}, NULL,
                                         COUNT, NULL, back, &err));
        cr_assert_eq(emulator->uploaded_bytes - before, (k % 2 ? 8 : 4) * COUNT, "case %zu", k);
        assert_near(largest_difference(back, values, COUNT), 0, 0);
    }
    residence->release(device.work, there);
    lsp_device_close(&device);
}

Test(automatic, weighs_the_loops_and_whether_the_gpu_is_started) {
    use_gpu();
    const lspia_options options = options_of("threads=16");
    const lsp_workload plain = {.points = 20000000}, loops = {.points = 20000000, .more_work = 50},
                       few = {.points = 1000000, .more_work = 100};
    const struct {
        lsp_workload workload;
        const char *backend;
    } CHOICES[] = {{plain, "cpu"}, {few, "cpu"}, {loops, "cuda"}, {few, "cuda"}};
    for (size_t k = 0; k < LSP_COUNT(CHOICES); k++) {
        lsp_device device;
        lspia_error err;
        assert_ok(lsp_device_open(&options, CHOICES[k].workload, &device, NULL, &err));
        cr_assert_str_eq(device.backend->name, CHOICES[k].backend, "choice %zu", k);
        lsp_device_close(&device);
    }
}
