/* What auto and unfold make of curves. */
#include "clouds.h"

static void helix(double a, double b, double q[3]) {
    tube(3 * a, 0.75 * a + 0 * b, q);
}

Test(curves, a_function_of_x_is_a_height_fit) {
    assert_covers(lattice(sine, 2, 200, 1, 1), "", "height", "", 1e-6);
    assert_covers(scatter(sine, 2, 300, 0), "", "height", "", 1e-6);
    const lspia_points noisy = shuffled(curve_points(sine_wave, 1500, 0.1), 1);
    cr_assert(lay_out(noisy, options_of("curve"))->layout.param == LSPIA_PARAM_HEIGHT);
}

Test(curves, a_shuffled_line_with_a_point_of_weight_0) {
    const double x[] = {7, 3, 0, 9, 3, 5, 1, 8, 2, 6, 4};
    double coords[22], weights[11], at = 5, height;
    for (int k = 0; k < 11; k++) {
        weights[k] = x[k] != 5;
        coords[2 * k] = x[k];
        coords[2 * k + 1] = x[k] == 5 ? 1000 : 2 * x[k] + 1;
    }
    lspia_points points = points_of(11, 2, coords, 0, NULL);
    points.weights.data = weights;
    const lspia_result *result = fit_ok(points, options_of("net=4"));
    cr_assert_str_eq(lspia_result_summary(result)->param, "height");
    lspia_error err;
    assert_ok(lspia_model_height(lspia_result_model(result), 1, (lspia_array){.data = &at}, &height,
                                 NULL, &err));
    assert_near(height, 11, 1e-8);
}

Test(curves, points_in_order_take_chords) {
    assert_covers(lattice(circle, 2, 100, 1, 0.5), "", "chord", "", 1e-6);
    assert_covers(lattice(helix, 3, 300, 1, 1), "curve", "chord", "", 1e-4);
    assert_covers(lattice(circle, 2, 49, 1, 1), "", "chord", "u", 1e-4);
    assert_covers(lattice(circle, 2, 49, 1, 1), "net=20", "chord", "", 1e-4);
    const double zigzag[] = {0, 0, 3, 1, 1, 2, 4, 3, 0, 4, 3, 5};
    assert_covers(points_of(6, 2, zigzag, 0, NULL), "net=6", "chord", "", 1e-9);
}

static void ellipse(double a, double b, double q[3]) {
    circle(a, b, q);
    q[0] *= 3;
}

Test(curves, few_points_take_the_spacing_that_they_were_made_with) {
    assert_covers(lattice(ellipse, 2, 20, 1, 0.9), "net=12", "uniform", "", 2e-3);
}

Test(curves, shuffled_open_curves_are_put_in_order) {
    assert_covers(scatter(roll, 2, 400, 0), "", "unfold", "", 1e-5);
    assert_covers(scatter(roll, 2, 3000, 0.01), "", "unfold", "", 0.011);
    assert_covers(scatter(helix, 3, 1000, 0.01), "curve", "unfold", "", 0.0155);
    assert_covers(shuffled(lattice(circle, 2, 200, 1, 0.9), 1), "", "unfold", "", 1e-6);
}

Test(curves, shuffled_closed_curves_close) {
    assert_covers(shuffled(lattice(circle, 2, 12, 1, 11.0 / 12), 1), "", "unfold", "u", 1e-3);
    assert_covers(shuffled(curve_points(clover, 400, 0), 1), "", "unfold", "u", 1e-4);
    assert_covers(scatter(circle, 2, 20000, 0.02), "net=16 param=unfold", "unfold", "u", 0.021);
}

Test(curves, a_shuffled_airfoil_keeps_its_two_sides_apart) {
    assert_covers(shuffled(public_points("curves/s1223.dat"), 1), "", "unfold", "", 1e-4);
}

Test(curves, the_coast_of_australia_closes) {
    assert_covers(public_points("curves/australia_coast_closed.txt"), "periodic=u net=200", "chord",
                  "u", 0.12);
}
