/* The kernel that fits a batch's small members, against single fits on the CPU. */
#include <stdlib.h>
#include <string.h>

#include "fit/engine/options.h"
#include "fit/steps/steps.h"
#include "rig.h"
#include "solve/small_fit.h"

typedef struct {
    int64_t points;
    const char *shape;
    bool taken;
} member;

static const member MEMBERS[] = {
    {1000, "net=8x8", true},
    {1000, "net=8x8", true},
    {33, "net=3x2 degree=2x1", true},
    {4, "curve param=chord net=4", true},
    {90, "net=8x9", false}, /* Its points leave gaps. */
    {700, "curve param=uniform net=150 degree=2", true},
    {900, "net=5x7 degree=4x2 knots=average", true},
    {3000, "net=14x14", true}, /* Too large for shared memory. */
    {2000, "net=33x33", false},
    {300, "net=5x5 periodic=u", false},
    {500, "net=6x6 degree=5", true},
};

enum { COUNT = LSP_COUNT(MEMBERS) };

typedef struct {
    lsp_engine engines[COUNT];
    lsp_small_fit fits[COUNT];
} batch;

static batch *batch_of(const char *settings) {
    batch *made = test_memory(1, sizeof *made);
    for (int k = 0; k < COUNT; k++) {
        lspia_points points = hood_cloud(MEMBERS[k].points, 1e-3, (uint64_t)k + 1);
        const lspia_options given = options_of("backend=cpu %s %s", MEMBERS[k].shape, settings);
        if (given.curve)
            points = points_of(points.count, 2 + k % 2, points.coords.data, 0, NULL);
        if (k == 6)
            points.weights = (lspia_array){points.coords.data + 2, 3, 1, LSPIA_HOST};
        lsp_engine *engine = &made->engines[k];
        lspia_options options;
        lspia_error err;
        assert_ok(lsp_options_take(&given, &options, &err));
        assert_ok(lsp_engine_open(engine, &points, &options, &err));
        const lsp_layout *layout = &engine->layout;
        made->fits[k] = (lsp_small_fit){
            .samples = engine->feed.samples,
            .weighted = engine->feed.weighted,
            .weight = engine->feed.weight,
            .space = &layout->space,
            .side = {layout->side[0], layout->side[1]},
            .control = test_memory(3 * lsp_space_stored(&layout->space), sizeof(double))};
    }
    return made;
}

static void close_batch(batch *all) {
    for (int k = 0; k < COUNT; k++)
        lsp_engine_close(&all->engines[k]);
}

static lspia_status fit_on_gpu(batch *all, lspia_error *err) {
    lsp_device device = open_device(options_of("backend=cuda"));
    const lspia_status status =
        device.backend->fit_batch(device.work, &all->engines[0].options, COUNT, all->fits, err);
    lsp_device_close(&device);
    return status;
}

static void check_member(const lsp_small_fit *fit, lsp_engine *single) {
    lspia_error err;
    assert_ok(lsp_steps_run(single, &err));
    assert_ok(lsp_engine_measure(single, &err));
    const int64_t n = lsp_space_stored(fit->space), dim = fit->samples.dim;
    for (int64_t i = 0; i < n; i++)
        for (int c = 0; c < dim; c++)
            assert_near(fit->control[c * n + i] + fit->samples.centre[c],
                        single->control[i * dim + c], 1e-9);
    assert_near(fit->errors.sse, single->errors.sse, 1e-8 * single->errors.sse + 1e-20);
    assert_near(fit->errors.max, single->errors.max, 1e-9);
    const lsp_outcome *found = &fit->outcome, *expected = &single->outcome;
    cr_assert(found->stop == expected->stop && found->stage_count == expected->stage_count);
    for (int k = 0; k < found->stage_count; k++)
        cr_assert_str_eq(found->stages[k].method, expected->stages[k].method);
    if (single->options.method == LSPIA_METHOD_CG)
        return;
    cr_assert_eq(found->stages[0].iterations, expected->stages[0].iterations);
    assert_near(found->mu, expected->mu, 1e-9 * expected->mu);
    assert_near(found->epsilon, expected->epsilon, 1e-9 * expected->epsilon);
}

static void check_batch(const char *settings) {
    batch *all = batch_of(settings);
    lspia_error err;
    assert_ok(fit_on_gpu(all, &err));
    for (int k = 0; k < COUNT; k++) {
        const bool above_degree =
            strstr(settings, "smooth") && lsp_space_least_degree(all->fits[k].space) < 2;
        cr_assert_eq(all->fits[k].done, MEMBERS[k].taken && !above_degree, "member %d with '%s'", k,
                     settings);
        if (all->fits[k].done)
            check_member(&all->fits[k], &all->engines[k]);
    }
    close_batch(all);
}

Test(batch, members_equal_single_fits) {
    use_gpu();
    check_batch("");
    check_batch("smooth=1e-3");
    check_batch("method=cg start=zero");
}

Test(batch, has_no_race) {
    use_strict(NULL);
    check_batch("smooth=1e-3");
}

Test(batch, each_member_stops_on_its_own) {
    use_gpu();
    check_batch("method=adagrad stop-gradient=0.05");
    check_batch("method=adagrad start=zero mu=0.1 epsilon=1e-3 max-iterations=7");
}

/* H passes the test of definiteness, but most control points have little weight beside the rest. */
Test(batch, uneven_density_is_left_to_the_host) {
    use_gpu();
    batch *all = batch_of("");
    lsp_samples *samples = &all->fits[0].samples;
    double *weights = test_memory(samples->count, sizeof(double));
    for (int64_t i = 0; i < samples->count; i++)
        weights[i] = lsp_sample_at(samples, i).t[0] < 0.9 ? 0.004 : 1;
    samples->weights = (lsp_column){weights, 1, LSPIA_HOST};
    lspia_error err;
    assert_ok(fit_on_gpu(all, &err));
    cr_assert(!all->fits[0].done && all->fits[0].needs_system);
    cr_assert(all->fits[1].done && !all->fits[1].needs_system);
    close_batch(all);
}

Test(batch, beyond_the_memory_takes_more_launches) {
    emulator_controls *emulator = use_emulator();
    emulator->memory = 600000;
    check_batch("");
    cr_assert_gt(emulator->launches, 1);
}

Test(batch, other_methods_take_the_ordinary_path) {
    const emulator_controls *emulator = use_emulator();
    batch *all = batch_of("method=mlspia");
    lspia_error err;
    assert_ok(fit_on_gpu(all, &err));
    for (int k = 0; k < COUNT; k++)
        cr_assert(!all->fits[k].done);
    cr_assert_eq(emulator->launches, 0);
    close_batch(all);
}

Test(batch, is_one_launch_and_leaks_nothing) {
    emulator_controls *emulator = use_emulator();
    setenv("LSPIA_CUDA_KEEP", "0", 1);
    batch *all = batch_of("");
    lspia_error err;
    lspia_status status = LSPIA_ERR_MEMORY;
    for (int k = 3; /* The first two open the device. */ status == LSPIA_ERR_MEMORY; k++) {
        emulator->failing_allocation = emulator->allocations + k;
        status = fit_on_gpu(all, &err);
        cr_assert_eq(emulator->live, 0);
    }
    cr_assert(status == LSPIA_OK && all->fits[0].done && emulator->launches == 1);
    close_batch(all);
}
