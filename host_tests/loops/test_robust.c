#include "loops/cases.h"

static const double NOISE = 1e-3;

/* Moves every `period`th point along its last coordinate, by up to `reach`, or only upwards. */
static lspia_points with_outliers(lspia_points points, int period, double reach, int upwards) {
    double *coords = test_memory(points.count * points.dim, sizeof *coords);
    uint64_t seed = 5;
    for (int64_t k = 0; k < points.count * points.dim; k++) {
        const double share = upwards ? random_uniform(&seed) : 2 * random_uniform(&seed) - 1;
        const int thrown = k % (period * points.dim) == 2 * points.dim - 1;
        coords[k] = points.coords.data[k] + (thrown ? reach * share : 0);
    }
    points.coords.data = coords;
    return points;
}

static void expect_marks(const lspia_result *fit, lspia_points clean, lspia_points dirty) {
    const uint8_t *rejected = lspia_result_residuals(fit)->rejected;
    /* Many outliers raise the median error, and so the cutoff. */
    const double sure = (lspia_result_summary(fit)->rejected > clean.count / 10 ? 20 : 15) * NOISE;
    int64_t marked = 0, wronged = 0;
    for (int64_t i = 0; i < clean.count; i++) {
        const double moved = fabs(dirty.coords.data[3 * i + 2] - clean.coords.data[3 * i + 2]);
        cr_assert(rejected[i] || moved < sure, "point %d is %g off", (int)i, moved);
        marked += rejected[i];
        wronged += rejected[i] && moved == 0;
    }
    cr_assert(marked == lspia_result_summary(fit)->rejected && wronged <= clean.count / 500);
}

static void expect_as_good_as_clean(lspia_points clean, lspia_points dirty, const char *common) {
    const lspia_points truth = hood_cloud(1500, 0, 9);
    lspia_options options = options_of("%s robust", common);
    options.keep_residuals = 1;
    const lspia_result *fit = fit_ok(dirty, options);
    const double best = distances_to(fit_ok(clean, options_of("%s", common)), truth).rms;
    cr_assert(distances_to(fit, truth).rms <= 1.5 * best, "%s", common);
    const lspia_result *plain = fit_ok(dirty, options_of("%s smooth=1e-6", common));
    cr_assert(distances_to(plain, truth).rms > 3 * best, "the outliers do no harm");
    expect_marks(fit, clean, dirty);
}

Test(robust, the_hood_shrugs_off_outliers) {
    lspia_points clean = hood_cloud(10000, NOISE, 1);
    expect_as_good_as_clean(clean, with_outliers(clean, 20, 100 * NOISE, 0), "net=16x16");
    expect_as_good_as_clean(clean, with_outliers(clean, 4, 100 * NOISE, 1), "net=16x16");
    clean.param_dim = 0;
    clean.params.data = NULL;
    expect_as_good_as_clean(clean, with_outliers(clean, 20, 100 * NOISE, 0),
                            "net=16x16 param=height");
}

Test(robust, outliers_do_not_coarsen_the_chosen_net) {
    const lspia_points clean = hood_cloud(5000, 0.3 * NOISE, 4), truth = hood_cloud(1000, 0, 9);
    const lspia_result *fit = fit_ok(with_outliers(clean, 20, 30 * NOISE, 0), options_of("robust"));
    const double best = distances_to(fit_ok(clean, options_of("param=given")), truth).rms;
    cr_assert(distances_to(fit, truth).rms <= 1.5 * best);
}

Test(robust, a_poor_fit_of_clean_points_loses_few) {
    const lspia_result *fit = fit_ok(hood_cloud(4000, 0, 2), options_of("net=12x12 robust"));
    cr_assert(lspia_result_summary(fit)->rejected <= 20);
}

Test(robust, a_far_stray_does_not_set_the_domain) {
    lspia_points points = hood_cloud(2000, NOISE, 3);
    points.param_dim = 0;
    points.params.data = NULL;
    const lspia_points truth = hood_cloud(500, 0, 9);
    const double best =
        distances_to(fit_ok(points, options_of("net=12x12 param=height")), truth).rms;
    ((double *)points.coords.data)[30] = 500;
    const lspia_result *fit = fit_ok(points, options_of("net=12x12 param=height robust"));
    cr_assert(lspia_result_summary(fit)->rejected >= 1);
    cr_assert(distances_to(fit, truth).rms < 1.1 * best);
}

Test(robust, outliers_do_not_stretch_a_curves_chords) {
    const lspia_points truth = curve_points(clover, 777, 0);
    const lspia_points dirty = with_outliers(curve_points(clover, 600, NOISE), 20, 0.5, 0);
    const char *const choices[] = {"net=40", "periodic=u net=30 correct=5", "max-error=0.004"};
    for (int k = 0; k < 3; k++) {
        const lspia_result *fit = fit_ok(dirty, options_of("param=chord robust %s", choices[k]));
        const lspia_summary *summary = lspia_result_summary(fit);
        cr_assert(summary->goal_met && summary->rejected >= 27 && summary->rejected <= 36, "%s: %d",
                  choices[k], (int)summary->rejected);
        cr_assert(distances_to(fit, truth).rms < 1.2 * NOISE, "%s", choices[k]);
    }
}
