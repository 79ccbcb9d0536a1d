#include "base/vec3.h"
#include "report/histogram.h"
#include "report/scale.h"
#include "report/scene.h"
#include "shapes.h"

static lsp_scene scene_of(const lspia_model *model, const scan *given, int64_t most) {
    lspia_error err;
    lsp_data data;
    lsp_scene scene;
    assert_ok(lsp_data_take(given ? &given->points : NULL, given ? &given->residuals : NULL, &data,
                            &err));
    assert_ok(
        lsp_scene_create(model, &data, (lsp_scene_request){most, most, true, false}, &scene, &err));
    return scene;
}

static double slightly_above(double u, double v) {
    return 0.01 * (1 + u * v);
}

Test(scene, a_sample_keeps_the_worst_point_and_weight_zero_sets_no_scale) {
    const lspia_model *model = model_of(spline_of(flat_square, 1, 2, 2, 0));
    scan data = scan_of(model, 5000, slightly_above);
    double *errors = (double *)data.residuals.errors, *weights = test_memory(5000, sizeof(double));
    for (int i = 0; i < 5000; i++)
        weights[i] = i != 77;
    errors[77] = 1000;
    errors[4321] = 3;
    data.points.weights.data = weights;
    lsp_scene scene = scene_of(model, &data, 500);
    cr_assert_eq(scene.marks.count, 500);
    assert_near(scene.marks.largest, 3, 0);
    assert_near(scene.marks.limit, 0.02, 1e-12);
    lsp_scene_release(&scene);
}

Test(scene, a_trim_with_many_corners_keeps_its_area_within_the_budget) {
    lspia_spline spline = spline_of(flat_square, 1, 2, 2, 0);
    cut_hole(&spline, 20000);
    lsp_scene scene = scene_of(model_of(spline), NULL, 10000);
    cr_assert(scene.mesh.vertex_count <= 10000 && scene.mesh.triangle_count <= 20000);
    double area = 0;
    for (int64_t t = 0; t < scene.mesh.triangle_count; t++) {
        const int32_t *corners = scene.mesh.triangles[t];
        double sides[2][3], normal[3];
        for (int k = 0; k < 2; k++)
            lsp_sub3(scene.mesh.vertices[corners[k + 1]].point,
                     scene.mesh.vertices[corners[0]].point, sides[k]);
        lsp_cross3(sides[0], sides[1], normal);
        area += lsp_norm3(normal) / 2;
    }
    assert_near(area / 4, 1 - LSP_PI / 16, 0.01);
    lsp_scene_release(&scene);
}

Test(scene, deviations_cover_the_gaps_between_scan_lines) {
    const lspia_model *model = model_of(spline_of(flat_square, 1, 2, 2, 0));
    const scan data = scan_of(model, 20000, slightly_above);
    double *params = (double *)data.residuals.params;
    for (int i = 0; i < 20000; i++)
        params[2 * i] = round(30 * params[2 * i]) / 30;
    lsp_scene scene = scene_of(model, &data, 20000);
    for (int k = 0; k <= 200; k++) {
        double cover;
        const double uv[2] = {k / 200.0, 0.5};
        assert_near(lsp_field_value(&scene.field, uv, &cover), slightly_above(uv[0], uv[1]), 3e-4);
        assert_near(cover, 1, 0);
    }
    lsp_scene_release(&scene);
}

static void low_dome(double u, double v, double point[3]) {
    dome(u, v, point);
    point[2] *= 1e-4;
}

Test(scene, only_a_height_that_would_not_show_is_exaggerated) {
    shape_fn *const shapes[] = {dome, flat_square_on_map, low_dome};
    const double stretches[] = {1, 1, 2000};
    for (int k = 0; k < 3; k++) {
        lsp_scene scene = scene_of(model_of(spline_of(shapes[k], 3, 12, 12, 0)), NULL, 2500);
        assert_near(scene.pose.stretch, stretches[k], 1e-9);
        lsp_scene_release(&scene);
    }
}

Test(scene, the_comb_of_a_circle_is_even_and_points_outwards) {
    lsp_scene scene = scene_of(model_of(spline_of(circle, 5, 37, 0, 1)), NULL, 5000);
    const double reach = lsp_norm3(scene.comb[0].tip);
    cr_assert(reach > 1.05);
    for (int k = 0; k < LSP_TEETH; k++) {
        assert_near(lsp_norm3(scene.comb[k].root), 1, 1e-4);
        assert_near(lsp_norm3(scene.comb[k].tip), reach, 1e-4);
    }
    lsp_scene_release(&scene);
}

Test(scale, labels_are_short_and_keep_the_digits_of_their_step) {
    cr_assert_str_eq(lsp_label_to_step(4000020.0000001, 20).text, "4000020");
    cr_assert_str_eq(lsp_label_to_step(-0.30000000000000004, 0.1).text, "-0.3");
    cr_assert_str_eq(lsp_label_to_step(1e-17, 0.5).text, "0");
    cr_assert_str_eq(lsp_label_short(0.00123456).text, "0.00123");
    cr_assert_str_eq(lsp_label_short(2.5e-7).text, "2.5e-7");
    cr_assert_str_eq(lsp_label_short(999.7).text, "1000");
}

static double entry(const void *values, int64_t i) {
    return ((const double *)values)[i];
}

Test(histogram, counts_every_finite_value_and_sets_a_far_one_apart) {
    enum { COUNT = 100000 };
    double *values = test_memory(COUNT + 3, sizeof *values);
    for (int i = 0; i < COUNT; i++)
        values[i] = (i + 0.5) / COUNT;
    values[COUNT] = NAN;
    values[COUNT + 1] = INFINITY;
    values[COUNT + 2] = 1e6;
    const lsp_histogram histogram = lsp_histogram_count((lsp_series){COUNT + 3, entry, values});
    cr_assert(histogram.total == COUNT + 1 && histogram.above == 1 && histogram.below == 0);
    assert_near(histogram.most, 1e6, 0);
    for (int k = 0; k < histogram.bins; k++)
        assert_near(histogram.counts[k],
                    (k + 0.5) * histogram.width < 1 ? COUNT * histogram.width : 0, 1e-6);
    cr_assert(histogram.width <= 0.05);
}

Test(histogram, equal_values_share_one_bin) {
    const double levels[] = {0, -3, 1e-300, 1e300};
    for (size_t k = 0; k < LSP_COUNT(levels); k++) {
        const double values[] = {levels[k], levels[k]};
        const lsp_histogram histogram = lsp_histogram_count((lsp_series){2, entry, values});
        cr_assert(histogram.bins == 1 && histogram.counts[0] == 2, "at %g", levels[k]);
    }
}
