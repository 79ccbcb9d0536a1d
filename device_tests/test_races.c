/* The strict module, which detects races and fuses multiply-adds. A race fails the call. */
#include "rig.h"

static void check_no_race(const emulator_controls *emulator) {
    cr_assert_gt(emulator->launches, 0);
    cr_assert(emulator->races_in_a_block == 0 && emulator->races_between_blocks == 0);
}

/* Its net takes two blocks of run_stage. */
static const emulator_controls *check_race(const char *variant) {
    const emulator_controls *emulator = use_strict(variant);
    fit_fails(hood_cloud(1500, 1e-3, 1), options_of("backend=cuda net=12x12 max-iterations=2"),
              LSPIA_ERR_BACKEND, "cuda");
    return emulator;
}

Test(races, a_missing_fence_before_the_atomic) {
    cr_assert_eq(check_race("dropped_release")->races_between_blocks, 1);
}

Test(races, a_missing_fence_after_the_atomic) {
    cr_assert_eq(check_race("dropped_acquire")->races_between_blocks, 1);
}

Test(races, a_barrier_of_the_warp_for_one_of_the_block) {
    cr_assert_eq(check_race("racing_tile")->races_in_a_block, 1);
}

Test(races, none_in_the_built_in_problems) {
    const emulator_controls *emulator = use_strict(NULL);
    const lspia_options options = options_of("backend=cuda");
    lspia_verdict *verdict = NULL;
    lspia_error err;
    assert_ok(lspia_verify(NULL, &options, &verdict, &err));
    cr_assert(verdict->passed && verdict->gpu_checked);
    lspia_verdict_destroy(verdict);
    check_no_race(emulator);
}

Test(races, none_in_chunks_or_in_any_order_of_threads) {
    emulator_controls *emulator = use_strict(NULL);
    use_little_memory();
    for (emulator->order = EMULATOR_FORWARD; emulator->order <= EMULATOR_RANDOM; emulator->order++)
        fit_ok(hood_cloud(2500, 1e-3, 1), options_of("backend=cuda net=12x12"));
    check_no_race(emulator);
}

Test(fused, multiply_adds_change_only_the_last_bits) {
    const lspia_points points = hood_cloud(600, 1e-3, 1);
    const lspia_options options = options_of("backend=cuda net=6x6");
    use_strict(NULL);
    const lspia_result *fused = fit_ok(points, options);
    use_variant(NULL);
    const double distance = control_distance(fit_ok(points, options), fused);
    cr_assert(distance > 0 && distance < 1e-10, "%g", distance);
}
