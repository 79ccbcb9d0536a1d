#include <string.h>

#include "base/shared.h"
#include "scale/clouds.h"

/* The smoothing of gaps, and every further step, take passes of their own. */
enum { ANY_PASSES = 0 };

static lspia_error err;

static lspia_result *streamed(lspia_points points, lspia_options options, int *passes) {
    chunks source = {.points = points, .rows = 9973};
    const lspia_stream stream = stream_of(&source);
    lspia_result *result = NULL;
    assert_ok(lspia_fit_stream(&stream, &options, &result, &err));
    *passes = source.passes;
    return result;
}

static void assert_streams_as_in_memory(lspia_points points, lspia_options options, double size,
                                        int wanted_passes) {
    int passes = 0;
    lspia_result *result = streamed(points, options, &passes);
    const lspia_result *whole = fit_ok(points, options);
    const lspia_summary *a = lspia_result_summary(result), *b = lspia_result_summary(whole);
    assert_near(control_distance(result, whole), 0, 1e-9 * size);
    assert_near(a->rms, b->rms, 1e-9 * size);
    assert_near(a->max, b->max, 1e-9 * size);
    cr_assert(a->points == b->points && a->skipped == b->skipped && a->rejected == b->rejected);
    cr_assert(a->rounds == b->rounds && !a->distances == !b->distances);
    cr_assert(a->streamed == (a->points > 1 << 17) && !b->streamed);
    if (a->distances)
        assert_near(a->distances->p95, b->distances->p95, 1e-9 * size);
    cr_assert_str_eq(a->param, b->param);
    cr_assert_eq(a->warnings->count, b->warnings->count);
    cr_assert(passes == wanted_passes || wanted_passes == ANY_PASSES, "%d passes", passes);
    lspia_result_destroy(result);
}

Test(stream, heights_with_gaps_and_a_domain_equal_the_fit_in_memory) {
    const lspia_points points = terrain(2 * STREAMED_ROWS, 0.1, 1);
    for (int64_t i = 0; i < points.count; i += 1000)
        ((double *)points.coords.data)[3 * i + i % 3] = NAN;
    assert_streams_as_in_memory(points, options_of("net=12x9"), 100, 3);
    assert_streams_as_in_memory(points, options_of("net=12x9 domain=500010,500140,4e6,4000060"),
                                100, ANY_PASSES);
}

Test(stream, given_parameters_and_weights_equal_the_fit_in_memory) {
    lspia_points points = hood_cloud(STREAMED_ROWS, 0.01, 1);
    double *weights = test_memory(points.count, sizeof *weights);
    for (int64_t i = 0; i < points.count; i++)
        weights[i] = (double)(i % 4);
    points.weights.data = weights;
    assert_streams_as_in_memory(points, options_of("net=9x9 smooth=1e-3"), 2, 3);
}

Test(stream, a_plane_is_that_of_the_whole_cloud) {
    assert_streams_as_in_memory(terrain(STREAMED_ROWS, 0.1, 1), options_of("net=8x8 param=plane"),
                                100, 5);
}

Test(stream, a_small_cloud_takes_one_pass_and_any_option) {
    assert_streams_as_in_memory(terrain(2000, 0.1, 1), options_of("net=6x6 knots=average trim"),
                                100, 1);
}

Test(stream, robust_leaves_out_outliers_and_strays) {
    const lspia_points points = terrain(STREAMED_ROWS, 0.05, 1);
    const lspia_result *clean = fit_ok(points, options_of("net=10x8 param=height"));
    double *rows = (double *)points.coords.data;
    for (int64_t i = 0; i < points.count; i += 20)
        rows[3 * i + 2] += 3 + (double)(i % 7);
    rows[3] = 0;
    int passes = 0;
    lspia_result *result = streamed(points, options_of("net=10x8 param=height robust"), &passes);
    assert_near((double)lspia_result_summary(result)->rejected, STREAMED_ROWS * 0.05, 50);
    assert_near(control_distance(result, clean), 0, 0.03);
    cr_assert_eq(lspia_result_summary(result)->points, STREAMED_ROWS);
    lspia_result_destroy(result);
}

static lspia_points sine(void) {
    double(*rows)[2] = test_memory(STREAMED_ROWS, sizeof *rows);
    for (int i = 0; i < STREAMED_ROWS; i++) {
        rows[i][0] = i / (STREAMED_ROWS - 1.0);
        rows[i][1] = sin(6 * rows[i][0]);
    }
    return points_of(STREAMED_ROWS, 2, rows[0], 0, NULL);
}

static lspia_distances true_distances(const lspia_result *result, lspia_points points) {
    lspia_distances figures;
    assert_ok(lspia_model_project(lspia_result_model(result), &points, NULL, NULL, NULL, &figures,
                                  NULL, &err));
    return figures;
}

Test(stream, refinement_meets_its_target_and_reports_true_distances) {
    const lspia_points points = sine();
    int passes = 0;
    lspia_result *result =
        streamed(points, options_of("net=6 param=height max-error=1e-3"), &passes);
    const lspia_summary *summary = lspia_result_summary(result);
    const lspia_distances figures = true_distances(result, points);
    cr_assert(summary->goal_met && figures.max <= 1e-3 && summary->net[0] < 30);
    assert_near(summary->distances->max, figures.max, 1e-12);
    assert_near(summary->distances->p95, figures.p95, 1e-15);
    lspia_result_destroy(result);
}

Test(stream, correction_lowers_the_true_distances) {
    const lspia_points points = sine();
    int passes = 0;
    lspia_result *result = streamed(points, options_of("net=6 param=height correct=3"), &passes);
    const double before =
        true_distances(fit_ok(points, options_of("net=6 param=height")), points).rms;
    cr_assert(lspia_result_summary(result)->distances->rms < 0.95 * before);
    lspia_result_destroy(result);
}

Test(stream, every_step_on_a_curve_equals_the_fit_in_memory) {
    const char *const steps[] = {"pin-ends", "pin-ends domain=-0.3,1.2 correct=2", "optimize=knots",
                                 "optimize=weights correct=2", "rms-error=1e-4 robust"};
    for (size_t k = 0; k < LSP_COUNT(steps); k++)
        assert_streams_as_in_memory(sine(), options_of("net=7 param=height %s", steps[k]), 10,
                                    ANY_PASSES);
}

Test(stream, residuals_have_an_entry_for_each_row) {
    const lspia_points points = terrain(STREAMED_ROWS + 1000, 0.1, 1);
    double *rows = (double *)points.coords.data;
    rows[3 * 77] = NAN;
    rows[3 * 99999 + 2] += 5;
    lspia_options options = options_of("net=8x8 robust correct=1");
    options.keep_residuals = 1;
    int passes = 0;
    lspia_result *result = streamed(points, options, &passes);
    const lspia_residuals *a = lspia_result_residuals(result);
    const lspia_residuals *b = lspia_result_residuals(fit_ok(points, options));
    const double *listed = lspia_result_points(result)->coords.data;
    cr_assert(a->count == points.count && isnan(a->errors[77]) && a->rejected[99999]);
    for (int64_t i = 0; i < a->count; i++)
        if (i != 77 &&
            !(fabs(a->errors[i] - b->errors[i]) + fabs(a->distances[i] - b->distances[i]) +
                      fabs(a->params[2 * i + 1] - b->params[2 * i + 1]) <
                  1e-7 &&
              a->rejected[i] == b->rejected[i] && listed[3 * i + 2] == rows[3 * i + 2]))
            cr_assert_fail("row %d differs", (int)i);
    lspia_result_destroy(result);
}

Test(stream, only_parameters_and_knots_may_refuse) {
    chunks source = {.points = sine(), .rows = 50000};
    int needs_all_points = 0;
    lspia_stream stream = stream_of(&source);
    stream.needs_all_points = &needs_all_points;
    lspia_result *result = NULL;
    const char *const refused[] = {"param=chord", "knots=average param=height"};
    for (int k = 0; k < 2; k++, needs_all_points = 0) {
        const lspia_options options = options_of("net=8 %s", refused[k]);
        cr_assert(lspia_fit_stream(&stream, &options, &result, &err) == LSPIA_ERR_UNSUPPORTED);
        cr_assert(strstr(err.message, "cannot stream") && needs_all_points && !result);
    }
    const lspia_options options = options_of("net=8 operator=csr");
    assert_ok(lspia_fit_stream(&stream, &options, &result, &err));
    cr_assert(warns_of(result, "gram was used"));
    lspia_result_destroy(result);
}

/* A stream whose points change before its second pass. */
typedef struct {
    lspia_stream inner;
    void (*change)(chunks *source);
} changing;

static lspia_status changed_chunk(int64_t index, const lspia_points **chunk, void *user,
                                  lspia_error *error) {
    const changing *own = user;
    chunks *source = own->inner.user;
    if (index == 0 && source->passes == 1)
        own->change(source);
    return own->inner.chunk(index, chunk, source, error);
}

static void lose_a_row(chunks *source) {
    source->points.count--;
}

static void gain_a_row(chunks *source) {
    source->points.count++;
}

static void nudge_a_value(chunks *source) {
    double *y = (double *)source->points.coords.data + 2001;
    *y = nextafter(*y, 9);
}

static void swap_two_values(chunks *source) {
    double *rows = (double *)source->points.coords.data;
    const double kept = rows[2001];
    rows[2001] = rows[180001];
    rows[180001] = kept;
}

Test(stream, a_change_between_passes_is_refused) {
    void (*const changes[])(chunks *) = {lose_a_row, gain_a_row, nudge_a_value, swap_two_values};
    for (size_t k = 0; k < LSP_COUNT(changes); k++) {
        chunks source = {.points = rows_of(sine(), 0, STREAMED_ROWS - 1), .rows = 50000};
        changing own = {stream_of(&source), changes[k]};
        const lspia_stream stream = {.size = sizeof stream, .chunk = changed_chunk, .user = &own};
        const lspia_options options = options_of("net=8 param=height");
        lspia_result *result = NULL;
        cr_assert(lspia_fit_stream(&stream, &options, &result, &err) == LSPIA_ERR_DATA);
        cr_assert(strstr(err.message, "stay the same") && !result);
    }
}

Test(stream, each_allocation_may_fail) {
    chunks source = {.points = sine(), .rows = 50000};
    const lspia_stream stream = stream_of(&source);
    const lspia_options options = options_of("net=6 param=height threads=1");
    for (int failing = 0, failed = 1; failed; failing++) {
        lspia_result *result = NULL;
        fail_allocation_after(failing);
        const lspia_status status = lspia_fit_stream(&stream, &options, &result, &err);
        failed = allocation_failed();
        cr_assert_eq(status, failed ? LSPIA_ERR_MEMORY : LSPIA_OK, "%s", err.message);
        lspia_result_destroy(result);
    }
}

/* As if there were this many shares with the same points. This one has a single row of the sample,
 * so the others' rows are made up. */
static lspia_status multiply(double *values, int64_t count, lspia_reduction reduction, void *user,
                             lspia_error *error) {
    (void)user, (void)error;
    enum { SURVEY_TOTALS = 4, COPIES = 1 << 14, SAMPLE = 101 };
    for (int64_t k = 0; reduction == LSPIA_REDUCE_SUM && count == SURVEY_TOTALS && k < count; k++)
        values[k] *= COPIES;
    if (reduction == LSPIA_REDUCE_MAX && count == 1 && values[0] == 1)
        values[0] = SAMPLE;
    for (int64_t k = 0; count == SAMPLE && k < count; k++)
        values[k] = (double)k / SAMPLE;
    return LSPIA_OK;
}

Test(stream, a_count_from_other_shares_does_not_wrap) {
    chunks source = {.points = sine(), .rows = 50000};
    lspia_stream stream = stream_of(&source);
    stream.reduce = multiply;
    stream.shares = 2;
    const lspia_options options = options_of("net=32 param=height");
    lspia_result *result = NULL;
    assert_ok(lspia_fit_stream(&stream, &options, &result, &err));
    cr_assert_eq(lspia_result_summary(result)->points, (int64_t)STREAMED_ROWS << 14);
    assert_near(lspia_result_summary(result)->max, 0, 1e-5);
    lspia_result_destroy(result);
}
