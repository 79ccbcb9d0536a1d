/* That verify and the emulator pass what is right, and catch what is wrong. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rig.h"

static const lspia_verdict *verdict_of(const lspia_points *points, const char *options) {
    const lspia_options own = options_of("%s", options);
    lspia_verdict **verdict = test_memory(1, sizeof(lspia_verdict *));
    lspia_error err;
    assert_ok(lspia_verify(points, &own, verdict, &err));
    return *verdict;
}

static const lspia_check *first_failure(const lspia_verdict *verdict) {
    for (int64_t k = 0; k < verdict->count; k++)
        if (!verdict->checks[k]->passed)
            return verdict->checks[k];
    return NULL;
}

static int count_checks(const lspia_verdict *verdict, const char *backend, const char *stage) {
    int count = 0;
    for (int64_t k = 0; k < verdict->count; k++)
        count += strcmp(verdict->checks[k]->backend, backend) == 0 &&
                 strcmp(verdict->checks[k]->stage, stage) == 0;
    return count;
}

static void check_passed(const lspia_verdict *verdict) {
    const lspia_check *failure = first_failure(verdict);
    if (failure)
        cr_assert_fail("%s on %s: %g, above %g", failure->stage, failure->backend,
                       failure->difference, failure->tolerance);
    cr_assert(verdict->passed && verdict->count > 0);
}

Test(verify, passes_the_built_in_problems) {
    use_gpu();
    const lspia_verdict *verdict = verdict_of(NULL, "backend=cuda");
    check_passed(verdict);
    cr_assert(verdict->gpu_checked);
    cr_assert(count_checks(verdict, "cuda", "control points") >= 10 &&
              count_checks(verdict, "cuda", "batch") >= 3);
    static const char *const WHOLE[] = {"choice",   "robust", "correct",
                                        "optimize", "trim",   "tolerance"};
    for (size_t k = 0; k < LSP_COUNT(WHOLE); k++)
        cr_assert(count_checks(verdict, "cpu", WHOLE[k]) == 1 &&
                  count_checks(verdict, "cuda", WHOLE[k]) == 1);
}

Test(verify, passes_a_users_fits) {
    static const char *const FITS[] = {"net=9x8 method=salspia max-iterations=40",
                                       "net=13x12 degree=2 smooth=0",
                                       "net=8x8 param=height robust correct=2 stop-gradient=1e-2",
                                       "net=6x6 method=adagrad start=zero stop-change=1e-4"};
    use_gpu();
    const lspia_points points = hood_cloud(150, 1e-3, 1);
    for (size_t k = 0; k < LSP_COUNT(FITS); k++)
        check_passed(verdict_of(&points, FITS[k]));
}

Test(verify, covers_a_users_choice_and_loops) {
    use_gpu();
    const lspia_points points = hood_cloud(300, 1e-3, 1);
    const lspia_verdict *chosen = verdict_of(&points, "operator=gram");
    const lspia_verdict *looped = verdict_of(&points, "operator=gram max-error=4e-3 trim");
    check_passed(chosen);
    check_passed(looped);
    cr_assert(count_checks(chosen, "cuda", "choice") == 1 &&
              count_checks(looped, "cuda", "loops") == 1);
}

Test(verify, says_when_no_gpu_was_checked) {
    use_emulator()->devices = 0;
    const lspia_points points = hood_cloud(200, 1e-3, 1);
    const lspia_verdict *verdict = verdict_of(&points, "net=5x5");
    check_passed(verdict);
    cr_assert(!verdict->gpu_checked && strstr(verdict->gpu, "no GPU"));
    cr_assert(count_checks(verdict, "cpu", "iterates") == 2 &&
              count_checks(verdict, "cuda", "iterates") == 0);
    const lspia_options insisting = options_of("backend=cuda");
    lspia_verdict *none = NULL;
    cr_assert(lspia_verify(&points, &insisting, &none, NULL) == LSPIA_ERR_BACKEND && !none);
}

/* `stage` must be the first that fails. */
static const lspia_verdict *check_caught(const char *variant, int64_t count, const char *stage) {
    use_variant(variant);
    const lspia_points points = hood_cloud(count, 1e-3, 1);
    const lspia_verdict *verdict =
        verdict_of(&points, "backend=cuda operator=gram net=6x6 max-iterations=2 method=adagrad");
    const lspia_check *failure = first_failure(verdict);
    cr_assert(!verdict->passed && failure, "%s was not caught", variant);
    cr_assert_str_eq(failure->backend, "cuda");
    cr_assert_str_eq(failure->stage, stage);
    return verdict;
}

Test(planted, a_dropped_barrier) {
    check_caught("dropped_barrier", 600, "operator");
}

Test(planted, an_index_off_by_one) {
    check_caught("off_by_one", 600, "operator");
}

Test(planted, an_accumulator_for_each_coordinate) {
    check_caught("coordinate_accumulator", 600, "accumulators");
}

/* Every stage of the first solve passes. */
Test(planted, a_matrix_that_is_kept_from_round_to_round) {
    use_variant("stale_matrix");
    const lspia_points points = hood_cloud(300, 1e-3, 1);
    const lspia_check *failure =
        first_failure(verdict_of(&points, "operator=gram net=5x5 correct=2"));
    cr_assert(failure && strcmp(failure->backend, "cuda") == 0);
    cr_assert_str_eq(failure->stage, "loops");
}

/* The kernels read NaN, which reaches the next stage. */
Test(planted, kernels_that_do_not_wait_for_the_upload) {
    const lspia_verdict *verdict = check_caught("dropped_stream_wait", 600, "operator");
    int64_t unknown = 0;
    for (int64_t k = 0; k < verdict->count; k++)
        if (isnan(verdict->checks[k]->difference)) {
            cr_assert(!verdict->checks[k]->passed);
            unknown++;
        }
    cr_assert_gt(unknown, 0);
}

Test(planted, an_upload_that_does_not_wait_for_its_slot) {
    use_little_memory();
    check_caught("dropped_slot_wait", 14000, "operator");
}

Test(planted, a_pinned_buffer_refilled_too_soon) {
    use_little_memory();
    check_caught("dropped_host_wait", 4000, "operator");
}

Test(planted, a_host_pointer_given_to_a_kernel) {
#ifdef __SANITIZE_ADDRESS__
    cr_skip_test(
        "the sanitizer ends the process at this fault, and moves the heap that is watched");
#endif
    use_variant("host_pointer");
    fit_fails(hood_cloud(100, 0, 1), options_of("backend=cuda net=4x4"), LSPIA_ERR_BACKEND,
              "cudaLaunchKernel");
}

Test(emulator, hides_device_memory_from_the_host) {
    use_emulator();
    const double one = 1;
    int ends[2];
    cr_assert_eq(pipe(ends), 0);
    cr_assert(write(ends[1], to_device(&one, 1, NULL), sizeof one) < 0 && errno == EFAULT);
}

static void check_same_bits(const lspia_result *one, const lspia_result *two) {
    assert_near(control_distance(one, two), 0, 0);
    assert_near(lspia_result_summary(one)->sse, lspia_result_summary(two)->sse, 0);
}

/* cuSPARSE promises the same of csr only from CUDA 13.1. */
static const char *const REPEATED[] = {"operator=gram", "method=adagrad max-iterations=9"};

Test(repeats, from_run_to_run) {
    use_gpu();
    const lspia_points points = hood_cloud(3000, 1e-3, 1);
    for (size_t k = 0; k < LSP_COUNT(REPEATED); k++) {
        const lspia_options options = options_of("backend=cuda net=20x17 %s", REPEATED[k]);
        check_same_bits(fit_ok(points, options), fit_ok(points, options));
    }
}

Test(repeats, in_any_order_of_threads) {
    emulator_controls *emulator = use_emulator();
    const lspia_points points = hood_cloud(3000, 1e-3, 1);
    const lspia_options options = options_of("backend=cuda net=20x17");
    const lspia_result *mixed = fit_ok(points, options);
    for (emulator_order order = EMULATOR_FORWARD; order <= EMULATOR_RANDOM; order++) {
        emulator->order = order;
        check_same_bits(fit_ok(points, options), mixed);
    }
}

Test(solve, does_not_wait_at_each_update) {
    const emulator_controls *emulator = use_emulator();
    const lspia_points points = hood_cloud(200, 1e-3, 1);
    const lspia_result *result = fit_ok(
        points, options_of("backend=cuda net=9x9 method=adagrad mu=1e-4 max-iterations=2000"));
    cr_assert_eq(lspia_result_summary(result)->iterations, 2000);
    cr_assert_lt(emulator->waits, 2000 / 10);
    cr_assert_lt(emulator->launches, 2000 / 4, "long runs are not launched as graphs");
}

Test(sparse, indices_are_64_bit_where_needed) {
    const lspia_points points = hood_cloud(300, 1e-3, 1);
    const lspia_options options = options_of("backend=cuda net=6x6 operator=csr");
    const emulator_controls *narrow = use_variant(NULL);
    const lspia_result *expected = fit_ok(points, options);
    const emulator_controls *wide = use_variant("wide_indices");
    check_same_bits(fit_ok(points, options), expected);
    cr_assert(narrow->wide_matrices == 0 && wide->wide_matrices == 2);
}

Test(sparse, descriptors_satisfy_the_real_library) {
#ifdef LSPIA_CUDA_LIBRARIES
    for (int wide = 0; wide < 2; wide++) {
        emulator_controls *emulator = wide ? use_variant("wide_indices") : use_emulator();
        emulator->real_cusparse = LSPIA_CUDA_LIBRARIES "/libcusparse.so";
        fit_ok(hood_cloud(300, 1e-3, 1), options_of("backend=cuda net=6x6 operator=csr"));
        cr_assert_eq(emulator->real_descriptors, 5);
    }
#else
    cr_skip_test("skipped: this build has no CUDA toolkit");
#endif
}
