/* lspia_fit_batch() on a GPU: each member equals its single fit, in a few launches for them all. */
#include <string.h>

#include "rig.h"
#include "support/faults.h"

enum { MEMBERS = 20, ROWS = 400 };

typedef enum { SQUARE, ROUND, HOLED, MIXED } outline;

static bool is_inside(outline shape, double x, double y) {
    return shape == ROUND ? hypot(x, y) < 1 : shape != HOLED || hypot(x - 0.3, y - 0.3) > 0.75;
}

/* [MEMBERS][ROWS][3]: each member has heights of its own, over points of its own. */
static double *patches(outline shape) {
    double *rows = test_memory((size_t)MEMBERS * ROWS * 3, sizeof *rows), *row = rows;
    for (int k = 0, drawn = 1; k < MEMBERS; k++)
        for (int i = 0; i < ROWS; drawn++) {
            const double x = 2 * fmod(0.7548776662466927 * drawn, 1) - 1;
            const double y = 2 * fmod(0.5698402909980532 * drawn, 1) - 1;
            if (!is_inside(shape == MIXED ? (outline)(k % 3) : shape, x, y))
                continue;
            *row++ = x, *row++ = y;
            *row++ = 0.3 * sin(2 * x + k) * cos(y) + 1e-2 * fmod(0.4142135623730951 * i * i, 1);
            i++;
        }
    return rows;
}

static lspia_points *clouds_of(const double *rows, lspia_memory memory) {
    lspia_points *clouds = test_memory(MEMBERS, sizeof *clouds);
    for (int64_t k = 0; k < MEMBERS; k++) {
        clouds[k] = points_of(ROWS, 3, rows + k * ROWS * 3, 0, NULL);
        clouds[k].coords.memory = memory;
    }
    return clouds;
}

static const lspia_batch *batch_ok(lspia_members members, const lspia_options *options) {
    members.size = sizeof members;
    members.count = MEMBERS;
    lspia_batch **batch = test_memory(1, sizeof(lspia_batch *));
    lspia_error err;
    assert_ok(lspia_fit_batch(&members, options, batch, &err));
    return *batch;
}

static void check_alike(const lspia_result *found, const lspia_result *single) {
    const lspia_summary *a = lspia_result_summary(found), *b = lspia_result_summary(single);
    assert_near(control_distance(found, single), 0, 1e-8);
    cr_assert_str_eq(a->backend, "cuda");
    cr_assert(a->stop == b->stop && a->smooth_order == b->smooth_order &&
              a->undetermined == b->undetermined && a->skipped == b->skipped &&
              a->warnings->count == b->warnings->count);
    assert_near(a->lambda, b->lambda, 1e-9 * b->lambda);
    assert_near(a->smooth_tension, b->smooth_tension, 0);
    assert_near(a->rms, b->rms, 1e-9);
    assert_near(a->max, b->max, 1e-8);
    if (!isnan(a->holdout_rms) || !isnan(b->holdout_rms))
        assert_near(a->holdout_rms, b->holdout_rms, 1e-8);
    cr_assert_eq(a->stages[0].iterations, b->stages[0].iterations);
    cr_assert_eq(lspia_model_spline(lspia_result_model(found))->support_loops,
                 lspia_model_spline(lspia_result_model(single))->support_loops);
}

/* `given` are the members of `rows`, wherever they lie. Returns how many were smoothed. */
static int check_batch(const double *rows, lspia_members given, const char *settings) {
    const lspia_options options = options_of("backend=cuda param=height %s", settings);
    const lspia_batch *batch = batch_ok(given, &options);
    const lspia_points *clouds = clouds_of(rows, LSPIA_HOST);
    int smoothed = 0;
    for (int k = 0; k < MEMBERS; k++) {
        lspia_result *found = NULL;
        lspia_error err;
        assert_ok(lspia_batch_result(batch, k, &found, &err));
        check_alike(found, fit_ok(clouds[k], options_of("backend=cpu param=height %s", settings)));
        smoothed += lspia_result_summary(found)->smooth_order > 0;
        lspia_result_destroy(found);
    }
    return smoothed;
}

static int check_members(const double *rows, const lspia_points *clouds, const char *settings) {
    return check_batch(rows, (lspia_members){.clouds = clouds}, settings);
}

static int check_on_host(outline shape, const char *settings) {
    const double *rows = patches(shape);
    return check_members(rows, clouds_of(rows, LSPIA_HOST), settings);
}

Test(batch_paths, round_outlines_and_gaps_take_one_launch) {
    const emulator_controls *emulator = use_emulator();
    cr_assert_eq(check_on_host(ROUND, "net=8x8"), MEMBERS);
    cr_assert_eq(emulator->launches, 1);
    cr_assert_eq(check_on_host(HOLED, "net=8x8"), MEMBERS);
    cr_assert_eq(emulator->launches, 2);
}

/* Every cell has points, but they lie on too few lines. */
Test(batch_paths, gaps_that_the_host_overlooks_take_a_second_launch) {
    const emulator_controls *emulator = use_emulator();
    double *rows = patches(SQUARE);
    for (int i = 0; i < ROWS; i++)
        rows[3 * i] = i % 3 - 1;
    cr_assert_eq(check_members(rows, clouds_of(rows, LSPIA_HOST), "net=6x6"), 1);
    cr_assert_eq(emulator->launches, 2);
}

Test(batch_paths, chosen_nets_take_one_launch) {
    const emulator_controls *emulator = use_emulator();
    cr_assert_gt(check_on_host(MIXED, ""), 0);
    cr_assert_eq(emulator->launches, 1);
}

Test(batch_paths, tension_takes_one_launch) {
    const emulator_controls *emulator = use_emulator();
    cr_assert_eq(check_on_host(MIXED, "net=7x6 smooth=1e-2 smooth-tension=2"), MEMBERS);
    cr_assert_eq(emulator->launches, 1);
}

Test(batch_paths, a_penalty_above_the_degree_takes_one_launch) {
    const emulator_controls *emulator = use_emulator();
    cr_assert_eq(check_on_host(SQUARE, "net=5x5 degree=1 smooth=1e-2"), MEMBERS);
    cr_assert_eq(emulator->launches, 1);
}

Test(batch_paths, of_every_kind_together_equal_single_fits) {
    use_gpu();
    const int smoothed = check_on_host(MIXED, "net=7x7");
    cr_assert(smoothed > 0 && smoothed < MEMBERS);
    check_on_host(MIXED, "net=6x6 smooth=1e-3 method=adagrad start=zero max-iterations=9");
}

/* Each member has its own allocation and stream, whose copy nothing else waits for. */
static lspia_points *scattered_on_device(const double *rows) {
    lspia_points *clouds = clouds_of(rows, LSPIA_DEVICE);
    for (int k = 0; k < MEMBERS; k++) {
        clouds[k].stream = new_stream();
        clouds[k].coords.data = to_device(clouds[k].coords.data, 3 * ROWS, clouds[k].stream);
    }
    return clouds;
}

Test(batch_paths, in_arrays_of_their_own_take_a_launch_to_come_down_and_do_not_go_up) {
    const emulator_controls *emulator = use_emulator();
    const double *rows = patches(SQUARE);
    const lspia_points *clouds = scattered_on_device(rows);
    const int64_t before = emulator->uploaded_bytes;
    cr_assert_eq(check_members(rows, clouds, "net=6x6"), 0);
    cr_assert_eq(emulator->launches, 2);
    cr_assert_lt(emulator->uploaded_bytes - before, 8 * MEMBERS * ROWS, "less than one column");
}

/* One array on the device holds all the members, of which `rows` then has the values. */
static void check_stack(double *rows, bool float32, const char *settings) {
    enum { VALUES = MEMBERS * ROWS * 3 };
    float *floats = test_memory(VALUES, sizeof *floats);
    for (int i = 0; i < VALUES; i++)
        rows[i] = floats[i] = (float)rows[i];
    lspia_points stack = points_of((int64_t)MEMBERS * ROWS, 3, rows, 0, NULL);
    stack.stream = new_stream();
    stack.coords.data = to_device(float32 ? (void *)floats : rows, VALUES >> float32, stack.stream);
    stack.coords.memory = LSPIA_DEVICE;
    int64_t starts[MEMBERS + 1];
    for (int64_t k = 0; k <= MEMBERS; k++)
        starts[k] = k * ROWS;
    check_batch(rows, (lspia_members){.points = &stack, .starts = starts, .float32 = float32},
                settings);
}

Test(batch_paths, in_one_array_of_doubles_or_floats_take_one_launch) {
    const emulator_controls *emulator = use_emulator();
    for (int k = 0; k < 2; k++) {
        check_stack(patches(MIXED), k, "net=7x7");
        cr_assert_eq(emulator->launches, k + 1);
    }
}

Test(batch_paths, of_floats_may_take_the_ordinary_path) {
    use_gpu();
    check_stack(patches(SQUARE), true, "net=4x4 method=lspia max-iterations=3");
}

static void check_device_members(void) {
    double *rows = patches(MIXED);
    rows[3 * ROWS + 2] = NAN;
    lspia_points *clouds = scattered_on_device(rows);
    clouds[4] = clouds_of(rows, LSPIA_HOST)[4];
    check_members(rows, clouds, "net=7x7");
}

Test(batch_paths, on_the_device_may_hold_nan_and_mix_with_the_host) {
    use_gpu();
    check_device_members();
}

Test(batch_paths, have_no_race) {
    use_strict(NULL);
    check_device_members();
}

Test(batch_paths, on_the_device_come_down_in_parts_if_memory_is_short) {
    emulator_controls *emulator = use_emulator();
    const double *rows = patches(SQUARE);
    const lspia_points *clouds = scattered_on_device(rows);
    emulator->memory = emulator->used_bytes + 150000;
    check_members(rows, clouds, "net=6x6");
    cr_assert_gt(emulator->launches, 2);
}

Test(batch_paths, an_array_in_the_wrong_place_fails_only_its_member) {
    use_emulator();
    const double *rows = patches(SQUARE);
    lspia_points *clouds = clouds_of(rows, LSPIA_HOST);
    clouds[1].coords.memory = LSPIA_DEVICE;
    clouds[2] = scattered_on_device(rows)[2];
    const lspia_options options = options_of("net=6x6");
    const lspia_batch_table *table =
        lspia_batch_figures(batch_ok((lspia_members){.clouds = clouds}, &options));
    cr_assert(table->failed == 1 && table->status[1] == LSPIA_ERR_ARGUMENT);
    const lspia_options on_cpu = options_of("net=6x6 backend=cpu");
    cr_assert_eq(lspia_batch_figures(batch_ok((lspia_members){.clouds = clouds}, &on_cpu))->failed,
                 2);
}

/* A member whose allocation fails before the launch is made up for by the ordinary path. */
Test(batch_paths, survive_each_failed_allocation_on_the_host) {
    use_emulator();
    const lspia_members members = {
        .size = sizeof members, .count = 2, .clouds = scattered_on_device(patches(MIXED))};
    const lspia_options options = options_of("threads=1 param=height net=5x5 degree=2 smooth=1e-3");
    double expected = NAN;
    for (int64_t k = -1, failed = 1; failed; k++) {
        lspia_batch *batch = NULL;
        fail_allocation_after(k);
        const lspia_status status = lspia_fit_batch(&members, &options, &batch, NULL);
        failed = allocation_failed() || k < 0;
        cr_assert(status == LSPIA_OK || (failed && status == LSPIA_ERR_MEMORY));
        const lspia_batch_table *table = lspia_batch_figures(batch);
        expected = k < 0 ? table->rms[1] : expected;
        if (table && table->status[1] != LSPIA_ERR_MEMORY)
            assert_near(table->rms[1], expected, 1e-12);
        lspia_batch_destroy(batch);
    }
}

/* The nets need about 50, 110 and 210 kB. One that shared memory cannot hold gets a workspace. */
static void check_architecture(int architecture, int64_t above, int64_t limit) {
    static const int64_t NETS[3][2] = {{8, 8}, {13, 13}, {17, 17}};
    emulator_controls *emulator = use_emulator();
    emulator->architecture = architecture;
    const lspia_points *clouds = clouds_of(patches(ROUND), LSPIA_HOST);
    const lspia_members members = {
        .size = sizeof members, .count = 3, .clouds = clouds, .nets = NETS[0]};
    lspia_options options = options_of("backend=cuda param=height");
    lspia_batch *batch = NULL;
    lspia_error err;
    assert_ok(lspia_fit_batch(&members, &options, &batch, &err));
    cr_assert_eq(emulator->launches, 1);
    cr_assert(emulator->most_shared > above << 10 && emulator->most_shared <= limit << 10, "%lld",
              (long long)emulator->most_shared);
    options.backend = LSPIA_BACKEND_CPU;
    for (int k = 0; k < 3; k++) {
        lspia_result *found = NULL;
        assert_ok(lspia_batch_result(batch, k, &found, &err));
        memcpy(options.net, NETS[k], sizeof options.net);
        check_alike(found, fit_ok(clouds[k], options));
        lspia_result_destroy(found);
    }
    lspia_batch_destroy(batch);
}

Test(shared_memory, of_sm_75) {
    check_architecture(75, 0, 64);
}

Test(shared_memory, of_sm_80) {
    check_architecture(80, 64, 163);
}

Test(shared_memory, of_sm_90) {
    check_architecture(90, 163, 227);
}
