/* What auto, cylinder and unfold make of clouds. */
#include <string.h>

#include "clouds.h"

Test(surfaces, a_shuffled_s_sheet_fits_to_its_noise) {
    assert_covers(scatter(s_sheet, 3, 50000, 0.005), "net=32x8 param=unfold", "unfold", "", 0.006);
}

Test(surfaces, a_shuffled_roll_fits_to_its_noise_with_no_options) {
    assert_covers(turned(scatter(roll, 3, 50000, 0.005), 40, 20), "", "unfold", "", 0.006);
}

Test(surfaces, scan_lines_unfold) {
    assert_covers(shuffled(lattice(s_sheet, 3, 400, 16, 1), 1), "net=24x6", "unfold", "", 2e-3);
}

Test(surfaces, the_deep_drawn_cup_unfolds_or_follows_its_lines) {
    const lspia_points cup = moved(public_points("scans/gismo_deepdrawing.txt"), 1, 0);
    assert_covers(shuffled(cup, 1), "net=32x32", "unfold", "", 0.17);
    assert_covers(cup, "net=32x32", "chord", "", 0.17);
}

Test(surfaces, the_tree_trunk_finds_its_axis) {
    const lspia_points trunk = public_points("scans/tube_tree_trunk.xyz");
    assert_covers(trunk, "net=16x24 param=cylinder periodic=u", "cylinder", "u", 0.0047);
    assert_covers(turned(trunk, 60, 30), "net=16x24 param=cylinder", "cylinder", "u", 0.0047);
}

static void ring(double a, double b, double q[3]) {
    tube(a, b / 12, q);
}

static void gutter(double a, double b, double q[3]) {
    tube(0.8 * a, b, q);
}

static void vase(double a, double b, double q[3]) {
    tube(a, b, q);
    q[0] *= 1 + 0.4 * sin(8 * b);
    q[1] *= 1 + 0.4 * sin(8 * b);
}

Test(surfaces, tubes_find_their_axis_and_close_if_they_go_round) {
    const shape_fn shapes[] = {tube, ring, vase, gutter};
    for (size_t k = 0; k < LSP_COUNT(shapes); k++)
        assert_covers(turned(scatter(shapes[k], 3, 3000, 0.002), 35, 70),
                      shapes[k] == ring ? "net=16x16 param=cylinder" : "net=16x16", "cylinder",
                      shapes[k] == gutter ? "" : "u", 0.0024);
    const laid_out *made = lay_out(turned(scatter(tube, 3, 3000, 0), 35, 70), NO_OPTIONS);
    assert_near(made->layout.side[0], 2 * LSP_PI, 0.01);
    assert_near(made->layout.side[1], 4, 0.01);
}

static void u_bend(double a, double b, double q[3]) {
    torus(a, b / 2, q);
}

static void wing(double a, double b, double q[3]) {
    tube(a, b / 4, q);
    q[1] *= 0.15;
}

Test(surfaces, bent_and_flattened_tubes_unroll) {
    assert_covers(scatter(u_bend, 3, 4000, 0.002), "net=16x16", "unfold", "u", 0.003);
    assert_covers(scatter(torus, 3, 4000, 0.002), "net=16x24", "unfold", "uv", 0.004);
    assert_covers(scatter(wing, 3, 4000, 0), "net=64x4", "unfold", "u", 0.002);
}

static void three_layers(double a, double b, double q[3]) {
    quadratic(fmod(3 * a, 1), b, q);
    q[2] = 0.1 * q[2] + 0.3 * floor(3 * a);
}

Test(surfaces, a_shape_that_one_patch_cannot_cover_gets_a_warning) {
    const char *const kinds[] = {"auto", "height", "plane", "cylinder", "unfold"};
    for (size_t k = 0; k < LSP_COUNT(kinds); k++) {
        const lspia_options options = options_of("net=8x8 param=%s", kinds[k]);
        cr_assert(warns_of(fit_ok(scatter(sphere, 3, 2000, 0.002), options), "one patch cannot"),
                  "%s", kinds[k]);
    }
    cr_assert(
        warns_of(fit_ok(scatter(three_layers, 3, 2000, 0), options_of("net=8x8")), "one patch"));
}

Test(surfaces, so_does_a_ball_too_noisy_to_show_a_surface) {
    const laid_out *made = lay_out(scatter(sphere, 3, 1500, 0.2), NO_OPTIONS);
    cr_assert(made->warnings.count == 1 && strstr(made->warnings.text[0], "one patch cannot"));
}

static void assert_height(lspia_points points) {
    const laid_out *made = lay_out(points, NO_OPTIONS);
    cr_assert(made->layout.param == LSPIA_PARAM_HEIGHT && made->warnings.count == 0);
}

Test(surfaces, height_fields_stay_so_when_steep_noisy_or_strewn_with_outliers) {
    assert_height(moved(lattice(quadratic, 3, 21, 21, 1), 1, 0));
    assert_height(scatter(quadratic, 3, 30, 0));
    assert_height(scatter(hood_point, 3, 5000, 0.02));
    const lspia_points strewn = scatter(hood_point, 3, 5000, 0.001);
    uint64_t seed = 1;
    for (int k = 0; k < 250; k++)
        ((double *)strewn.coords.data)[3 * k + 2] += 0.2 * (random_uniform(&seed) - 0.5);
    assert_height(strewn);
}

static void hills(double a, double b, double q[3]) {
    memcpy(q, (double[]){a, b, 0.1 * sin(6 * a) * cos(5 * b)}, 3 * sizeof *q);
}

static void contour(double a, double b, double q[3]) {
    circle(b, 0, q);
    memcpy(q, (double[]){(1 + a) * q[0], (1 + a) * q[1], -0.3 * a * a}, 3 * sizeof *q);
}

Test(surfaces, scan_lines_and_contours_over_terrain_stay_heights) {
    assert_height(turned(lattice(hills, 3, 14, 300, 1), 0, 30));
    assert_height(moved(lattice(contour, 3, 8, 200, 1), 1, 0));
}

Test(surfaces, a_noisy_sheet_is_not_taken_for_a_flat_tube) {
    const lspia_points sheet = turned(scatter(hills, 3, 4000, 0.02), 70, 30);
    cr_assert(!lay_out(sheet, NO_OPTIONS)->layout.space.axis[0].periodic);
}

Test(surfaces, public_height_scans_stay_so) {
    assert_height(public_points("scans/bunny_bun000.ply"));
    assert_height(public_points("scans/bathymetry_baja.xyz"));
    assert_height(public_points("scans/lidar_forest.las"));
    assert_height(public_points("scans/lidar_mountain_utm42.las"));
    assert_height(public_points("scans/afm_256x256.txt"));
}

Test(surfaces, a_turned_saddle_is_the_same_in_any_order) {
    double *coords = test_memory(3 * 2000, sizeof *coords);
    for (int i = 1; i <= 2000; i++) {
        const double x = fmod(0.7548776662 * i, 1), y = fmod(0.5698402910 * i, 1);
        memcpy(coords + 3 * (i - 1), (double[]){x, y, 0.2 * x * y}, 3 * sizeof *coords);
    }
    const lspia_points points = turned(points_of(2000, 3, coords, 0, NULL), 70, 0);
    const lspia_result *one = assert_covers(shuffled(points, 1), "", "plane", "", 1e-3);
    assert_near(lspia_result_summary(one)->max, 0, 1e-3);
    assert_near(control_distance(one, fit_ok(shuffled(points, 2), NO_OPTIONS)), 0, 1e-8);
}
