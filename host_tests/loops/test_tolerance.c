#include "fit/steps/targets.h"
#include "loops/cases.h"

/* Returns the number of control points. */
static int64_t expect_met(lspia_points points, lspia_options options) {
    const lspia_result *fit = fit_ok(points, options);
    const lspia_summary *summary = lspia_result_summary(fit);
    const lspia_distances figures = distances_to(fit, points);
    cr_assert(summary->goal_met);
    cr_assert(options.max_error == 0 || figures.max <= options.max_error);
    cr_assert(options.rms_error == 0 || figures.rms <= options.rms_error);
    assert_near(summary->distances->max, figures.max, 1e-15);
    return summary->net[0] * (summary->param_dim == 2 ? summary->net[1] : 1);
}

Test(tolerance, the_airfoil_needs_few_control_points) {
    const lspia_points airfoil = public_points("curves/s1223.dat");
    cr_assert(expect_met(airfoil, options_of("max-error=1e-4")) <= 26);
    cr_assert(expect_met(airfoil, options_of("max-error=1e-5")) <= 60);
}

Test(tolerance, a_sine_needs_ten_control_points) {
    const lspia_points wave = curve_points(sine_wave, 200, 0);
    const lspia_options options = options_of("param=height rms-error=1e-3");
    cr_assert(expect_met(wave, options) <= 10);
    cr_assert(lspia_result_summary(fit_ok(wave, options))->rms <= 1e-3);
    cr_assert(expect_met(wave, options_of("param=height rms-error=1e-3 net=4")) <= 10);
}

Test(tolerance, works_on_closed_and_rational_curves) {
    const lspia_points points = curve_points(clover, 300, 0);
    cr_assert(expect_met(points, options_of("periodic=u net=6 max-error=1e-3")) <= 24);
    cr_assert(expect_met(points, options_of("periodic=u net=6 max-error=1e-3 rms-error=2e-4 "
                                            "correct=3 optimize=weights")) <= 24);
}

Test(tolerance, refines_a_surface_where_it_bends) {
    const lspia_points hood = hood_cloud(3000, 0, 1);
    cr_assert(expect_met(hood, options_of("net=4x4 max-error=5e-4")) <= 120);
    cr_assert(expect_met(hood, options_of("net=20x20 rms-error=5e-4")) <= 100);
}

Test(tolerance, can_end_in_interpolation) {
    cr_assert(expect_met(curve_points(clover, 14, 0), options_of("net=4 max-error=1e-9")) <= 14);
}

Test(tolerance, a_miss_never_returns_an_overfit) {
    const lspia_options options = options_of("rms-error=1e-9");
    lsp_refinement state = {0};
    lsp_refinement_round round = {.figures = {.rms = 1, .max = 4},
                                  .points = 5000,
                                  .unknowns = 1000,
                                  .correlation = 0.5,
                                  .pairs = 4999};
    bool is_best = false;
    cr_assert(lsp_refinement_goes_on(&state, &options, &round, &is_best) && is_best);
    round.figures = (lspia_distances){.rms = 0.2, .max = 1};
    round.unknowns = 4000;
    round.correlation = -0.2;
    lsp_refinement_goes_on(&state, &options, &round, &is_best);
    cr_assert(!is_best);
}

static void expect_noise_left(lspia_points points, lspia_options options, double noise) {
    const lspia_result *fit = fit_ok(points, options);
    const lspia_summary *summary = lspia_result_summary(fit);
    cr_assert(!summary->goal_met && warns_of(fit, "below the noise") && summary->rounds <= 6);
    assert_near(summary->distances->rms / noise, 1, 0.15);
    assert_near(summary->distances->max, distances_to(fit, points).max, 1e-15);
}

Test(tolerance, a_target_under_the_noise_ends_soon) {
    const lspia_points hood = hood_cloud(4000, 1e-3, 2);
    expect_noise_left(hood, options_of("net=4x4 max-error=1e-6"), 1e-3);
    expect_noise_left(hood, options_of("rms-error=5e-4"), 1e-3);
    /* On the sine's slopes, noise in y is about 0.4 times as far from the curve. */
    expect_noise_left(curve_points(sine_wave, 1000, 0.01),
                      options_of("param=height max-error=1e-4"), 0.004);
}
