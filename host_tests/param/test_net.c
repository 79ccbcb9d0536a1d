/* The degree, the net and the knots, and points that carry none. */
#include "clouds.h"

Test(net, average_knots_follow_the_rule) {
    /* Resampled to 6 values these are 0, 4, 16, 36, 64 and 100. */
    const double t[] = {100, 1, 4, 9, 16, 25, 36, 49, 64, 81, 0};
    lspia_points points = lattice(sine, 2, 11, 1, 1);
    points.params.data = t;
    points.param_dim = 1;
    const lsp_axis *axis = lay_out(points, options_of("net=6 knots=average"))->layout.space.axis;
    assert_near(axis->knots[4], (4 + 16 + 36) / 3.0, 1e-13);
    assert_near(axis->knots[5], (16 + 36 + 64) / 3.0, 1e-13);
    axis = lay_out(points, options_of("net=7 knots=uniform"))->layout.space.axis;
    cr_assert(axis->knots[3] == 0 && axis->knots[4] == 25 && axis->knots[7] == 100);
}

Test(net, repeated_parameters_repeat_no_knot) {
    double t[40];
    for (int k = 0; k < 40; k++)
        t[k] = k < 5 || k > 35 ? k : 20;
    lspia_points points = lattice(sine, 2, 40, 1, 1);
    points.params.data = t;
    points.param_dim = 1;
    const lsp_axis *axis = lay_out(points, options_of("net=10 knots=average"))->layout.space.axis;
    for (int k = 3; k < 10; k++)
        cr_assert(axis->knots[k] < axis->knots[k + 1]);
}

Test(net, as_many_control_points_as_points_interpolate) {
    uint64_t seed = 3;
    for (int trial = 0; trial < 140; trial++) {
        const int degree = 1 + trial % 7, count = degree + 1 + trial % 5 * 3, closed = trial % 2;
        double coords[2 * 20], angle = 0;
        for (int k = 0; k < count; k++) {
            angle += (0.3 + random_uniform(&seed)) * 4.5 / count;
            coords[2 * k] = cos(angle) * (1 + 0.2 * random_uniform(&seed));
            coords[2 * k + 1] = sin(angle);
        }
        const lspia_result *result = fit_ok(points_of(count, 2, coords, 0, NULL),
                                            options_of("param=chord degree=%d net=%d %s", degree,
                                                       count, closed ? "periodic=u" : ""));
        cr_assert(lspia_result_summary(result)->max < 1e-8, "degree %d, %d points, closed %d: %g",
                  degree, count, closed, lspia_result_summary(result)->max);
    }
}

Test(net, a_grid_with_as_many_control_points_interpolates) {
    const lspia_result *result = fit_ok(lattice(s_sheet, 3, 13, 6, 1), options_of("net=13x6"));
    assert_near(lspia_result_summary(result)->max, 0, 1e-9);
}

Test(net, the_degree_is_lowered_unless_it_was_asked_for) {
    const lspia_points doubled = points_of(4, 2, (double[]){0, 0, 0, 0, 4, 0, 4, 0}, 0, NULL);
    const char *const ways[] = {"", "degree=1", "param=chord"};
    for (size_t k = 0; k < LSP_COUNT(ways); k++) {
        const lspia_spline *segment = spline_of(fit_ok(doubled, options_of("%s", ways[k])));
        cr_assert(segment->degree[0] == 1 && segment->net[0] == 2);
        assert_near(segment->control_points[2], 4, 1e-12);
    }
    fit_fails(doubled, options_of("degree=3"), LSPIA_ERR_DATA,
              "2 distinct points, and a curve of degree 3 needs 4");
    const lspia_points nine = scatter(quadratic, 3, 9, 0);
    cr_assert(spline_of(fit_ok(nine, options_of("param=height")))->degree[1] == 2);
    cr_assert(spline_of(fit_ok(scatter(sine, 2, 50, 0), options_of("net=3")))->degree[0] == 2);
    fit_fails(nine, options_of("degree=3"), LSPIA_ERR_DATA, "9 distinct points");
    fit_ok(scatter(quadratic, 3, 20, 0), options_of("net=8x8"));
}

static void strip(double a, double b, double q[3]) {
    quadratic(a, b, q);
    q[0] *= 4;
}

Test(net, default_cells_are_square_and_grow_with_the_points) {
    const lsp_axis *few = lay_out(scatter(strip, 3, 2000, 0), NO_OPTIONS)->layout.space.axis;
    const lsp_axis *many = lay_out(scatter(strip, 3, 40000, 0), NO_OPTIONS)->layout.space.axis;
    assert_near((double)many[0].count / (double)many[1].count, 4, 0.2);
    cr_assert(many[0].count > 2 * few[0].count && few[0].count * few[1].count < 2000 / 5);
}

Test(net, a_default_net_has_no_more_rows_than_the_points_have_lines) {
    const lspia_points three_lines = shuffled(lattice(quadratic, 3, 3, 3000, 1), 1);
    const lsp_axis *axis = lay_out(three_lines, options_of("param=height"))->layout.space.axis;
    cr_assert(axis[0].count == 3 && axis[0].degree == 2 && axis[1].degree == 3);
}

Test(net, a_curves_default_net_follows_the_shape_and_not_the_noise) {
    const lspia_result *noisy = fit_ok(curve_points(sine_wave, 5000, 0.05), NO_OPTIONS);
    cr_assert(spline_of(noisy)->net[0] <= 30);
    assert_near(distances_to(noisy, curve_points(sine_wave, 500, 0)).rms, 0, 0.005);
    assert_covers(curve_points(sine_wave, 5000, 0), "", "height", "", 1e-6);
}

Test(refusals, points_that_carry_no_spline) {
    double line[300], same[30];
    for (int k = 0; k < 300; k++) {
        const int along = k / 3;
        line[k] = 4e6 + 0.1 * along * (1 + k % 3);
        same[k % 30] = 1 + k % 3;
    }
    const lspia_options none = NO_OPTIONS;
    fit_fails(points_of(100, 3, line, 0, NULL), none, LSPIA_ERR_DATA, "on a line");
    fit_fails(points_of(100, 3, line, 0, NULL), options_of("param=height net=4x4"), LSPIA_ERR_DATA,
              "try --curve");
    assert_covers(points_of(100, 3, line, 0, NULL), "curve", "chord", "", 1e-7);
    fit_fails(points_of(10, 3, same, 0, NULL), none, LSPIA_ERR_DATA, "all 10 points are the same");
    fit_fails(scatter(quadratic, 3, 3, 0), none, LSPIA_ERR_DATA, "too few points: 3");
    fit_fails(scatter(sine, 2, 1, 0), none, LSPIA_ERR_DATA, "too few points: 1");
    fit_fails(scatter(sine, 2, 5, 0), options_of("net=9"), LSPIA_ERR_DATA, "lower --net");
}

static void wall(double a, double b, double q[3]) {
    q[0] = q[1] = a;
    q[2] = b;
}

Test(refusals, options_that_do_not_suit) {
    const lspia_points cloud = scatter(quadratic, 3, 200, 0), curve = scatter(sine, 2, 50, 0);
    fit_fails(cloud, options_of("param=chord"), LSPIA_ERR_DATA, "--grid");
    fit_fails(cloud, options_of("param=given"), LSPIA_ERR_DATA, "u and v columns");
    fit_fails(cloud, options_of("param=height periodic=u"), LSPIA_ERR_ARGUMENT, "periodic");
    fit_fails(cloud, options_of("net=3x8 degree=3"), LSPIA_ERR_ARGUMENT, "4");
    fit_fails(cloud, options_of("net=20000x20000"), LSPIA_ERR_ARGUMENT, "net");
    fit_fails(curve, options_of("net=8x8"), LSPIA_ERR_DATA, "2 coordinates");
    fit_fails(scatter(tube, 3, 900, 0), options_of("param=cylinder periodic=v"), LSPIA_ERR_DATA,
              "--periodic u");
    fit_fails(scatter(wall, 3, 200, 0), options_of("param=height"), LSPIA_ERR_DATA,
              "--param plane");
    assert_covers(scatter(wall, 3, 200, 0), "", "plane", "", 1e-9);
}

static const double DENT = 0.02;

static void dented(double a, double b, double q[3]) {
    q[0] = a;
    q[1] = b;
    q[2] = DENT * exp(-(pow(a - 0.3, 2) + pow(b - 0.6, 2)) / 8e-4);
}

static int64_t default_net(shape_fn shape, double noise) {
    const lspia_spline *made =
        spline_of(fit_ok(scatter(shape, 3, 20000, noise), options_of("param=height")));
    return made->net[0] * made->net[1];
}

Test(net, a_surfaces_default_net_shrinks_under_noise_but_keeps_a_dent) {
    cr_assert(4 * default_net(hood_point, 1e-3) < default_net(hood_point, 0));
    const lspia_result *dent = fit_ok(scatter(dented, 3, 20000, 1e-3), options_of("param=height"));
    assert_near(distances_to(dent, scatter(dented, 3, 20000, 0)).max, 0, DENT / 4);
    const lspia_result *noisy = fit_ok(scatter(hood_point, 3, 20000, 1e-3), NO_OPTIONS);
    assert_near(distances_to(noisy, scatter(hood_point, 3, 2000, 0)).rms, 0, 2e-4);
}
