/* lspia_model_compare() on a GPU: the reference's answers, and only tallies come back. */
#include "fit/project.h"
#include "geometry/shapes.h"
#include "rig.h"

enum { ROWS = 400 };

static void hill(double u, double v, double point[3]) {
    point[0] = u, point[1] = v, point[2] = 0.2 * sin(3 * u) * cos(2 * v);
}

static void sheared_hill(double u, double v, double point[3]) {
    hill(u + 0.2 * v * v, v, point);
}

static const lspia_model *height_fit(bool geographic) {
    lspia_points points = hood_cloud(300, 0, 1);
    points.param_dim = 0;
    points.params = (lspia_array){0};
    points.geographic = geographic;
    return lspia_result_model(fit_ok(points, options_of("backend=cpu param=height net=6x6")));
}

/* Near the model and a little beyond it, with weights; some rows and weights are not finite. */
static lspia_points points_near(const lspia_model *model, int64_t count, double overhang) {
    double *rows = test_memory(3 * count, sizeof *rows),
           *weights = test_memory(count, sizeof *rows);
    uint64_t seed = 1;
    lspia_error err;
    for (int64_t i = 0; i < count; i++) {
        double at[2];
        for (int a = 0; a < 2; a++) {
            const lsp_axis *axis = &model->space.axis[a];
            const double share = (1 + 2 * overhang) * random_uniform(&seed) - overhang;
            at[a] = lsp_axis_low(axis) + share * (lsp_axis_high(axis) - lsp_axis_low(axis));
        }
        assert_ok(
            lspia_model_extrapolate(model, 1, (lspia_array){.data = at}, 0, 0, rows + 3 * i, &err));
        rows[3 * i + model->dim - 1] += 1e-4 * random_normal(&seed);
        weights[i] = (double)(i % 5);
    }
    rows[3 * 7] = NAN, rows[3 * 9 + 1] = INFINITY, weights[11] = NAN;
    return (lspia_points){sizeof(lspia_points), count, model->dim, .coords = {rows, 3, 1},
                          .weights = {.data = weights}};
}

static lspia_points on_device(lspia_points points) {
    points.stream = new_stream();
    points.coords.data = to_device(points.coords.data, 3 * points.count, points.stream);
    points.weights.data = to_device(points.weights.data, points.count, points.stream);
    points.coords.memory = points.weights.memory = LSPIA_DEVICE;
    return points;
}

static lspia_comparison compared(const lspia_model *model, lspia_points points,
                                 lspia_options options, bool arrays) {
    lspia_comparison found = {.size = sizeof found};
    if (arrays) {
        found.params = test_memory(2 * points.count, sizeof(double));
        found.distances = test_memory(points.count, sizeof(double));
        found.beyond = test_memory(points.count, 1);
    }
    lspia_error err;
    assert_ok(lspia_model_compare(model, &points, &options, &found, NULL, &err));
    return found;
}

static void check_figures(const lspia_distances *found, const lspia_distances *expected) {
    const double slack = 1e-9 * expected->max;
    assert_near(found->rms, expected->rms, slack);
    assert_near(found->mean, expected->mean, slack);
    assert_near(found->p95, expected->p95, slack);
    assert_near(found->max, expected->max, slack);
    assert_near(found->mean_signed, expected->mean_signed, slack);
}

/* The tallies against a plain walk over the arrays. */
static void check_tallies(const lspia_comparison *found, const lspia_comparison *each,
                          lspia_points points) {
    double *inside = test_memory(points.count, sizeof *inside);
    int64_t outside = 0;
    for (int64_t i = 0; i < points.count; i++) {
        inside[i] = each->beyond[i] ? NAN : each->distances[i];
        outside += each->beyond[i];
    }
    cr_assert(found->outside == outside && outside > 0 && outside < points.count - 2);
    cr_assert_eq(found->measured, points.count - 2);
    const lsp_column weights = lsp_column_of(points.weights, 1, 0);
    lspia_distances figures;
    lspia_error err;
    assert_ok(lsp_find_figures(points.count, each->distances, weights, &figures, &err));
    check_figures(&found->all, &figures);
    assert_ok(lsp_find_figures(points.count, inside, weights, &figures, &err));
    check_figures(&found->inside, &figures);
}

static void check_model(const lspia_model *model, const char *distance, int64_t count) {
    const lspia_points points = points_near(model, count, 0.05);
    const lspia_options cuda = options_of("backend=cuda distance=%s", distance);
    const lspia_comparison expected = compared(
                               model, points, options_of("backend=reference distance=%s", distance),
                               true),
                           found = compared(model, on_device(points), cuda, true),
                           figures = compared(model, points, cuda, false);
    check_tallies(&found, &expected, points);
    check_tallies(&figures, &expected, points);
    cr_assert_arr_eq(found.beyond, expected.beyond, count);
    const int width = model->space.param_dim;
    for (int64_t i = 0; i < count; i++) {
        const double *at = found.params + i * width;
        if (i == 7 || i == 9)
            cr_assert(isnan(found.distances[i]) && isnan(*at) && !found.beyond[i]);
        else if (!(fabs(found.distances[i] - expected.distances[i]) <= 1e-9 * expected.all.max &&
                   largest_difference(at, expected.params + i * width, width) < 1e-6))
            cr_assert_fail("%s: point %lld", distance, (long long)i);
    }
}

static void check_models(void) {
    const double uv[] = {0.1, 0.1, 0.9, 0.2, 0.6, 0.9};
    const lspia_model *sheared = sampled_model(sheared_hill, 3, 6, 5), *graph = height_fit(false);
    const lspia_model *models[] = {graph, trimmed(graph, 1, (int64_t[]){0, 3}, uv),
                                   height_fit(true), sheared,
                                   trimmed(sheared, 1, (int64_t[]){0, 3}, uv)};
    for (size_t k = 0; k < 2 * LSP_COUNT(models); k++)
        check_model(models[k / 2], k % 2 ? "vertical" : "normal", ROWS);
    uint64_t seed = 1;
    check_model(random_model((shape_recipe){2, 3, {2, 4}, {CLAMPED, CLAMPED}, true, 0}, &seed),
                "normal", ROWS);
    check_model(random_model((shape_recipe){1, 2, {3, 0}, {CLAMPED, CLAMPED}, true, 0}, &seed),
                "normal", ROWS);
}

Test(compare, equals_the_reference_for_every_kind_of_model) {
    use_gpu();
    check_models();
}

Test(compare, has_no_race) {
    use_strict(NULL);
    check_model(height_fit(true), "vertical", ROWS);
    check_model(sampled_model(sheared_hill, 3, 6, 5), "normal", ROWS);
}

Test(compare, of_a_cloud_beyond_the_plan_keeps_its_notes_on_the_host) {
    use_gpu();
    use_little_memory();
    check_model(height_fit(false), "normal", 6000);
}

/* A percentile takes a histogram and a draw, whose sizes are bounded. */
Test(compare, brings_back_nothing_for_each_point) {
    const emulator_controls *emulator = use_emulator();
    const lspia_model *model = height_fit(false);
    int64_t down[2];
    for (int k = 0; k < 2; k++) {
        const lspia_points points = points_near(model, 60000 << k, 0.01), moved = on_device(points);
        const emulator_controls before = *emulator;
        const lspia_comparison found = compared(model, moved, options_of("backend=cuda"), false),
                               each = compared(model, points, options_of("backend=cpu"), true);
        check_tallies(&found, &each, points);
        down[k] = emulator->downloaded_bytes - before.downloaded_bytes;
        cr_assert_lt(emulator->uploaded_bytes - before.uploaded_bytes, 60000, "the model alone");
        cr_assert_leq(emulator->waits - before.waits, 12);
    }
    cr_assert_eq(down[1], down[0]);
}

Test(compare, refuses_a_negative_weight_and_an_array_in_the_wrong_place) {
    use_emulator();
    const lspia_model *model = height_fit(false);
    const lspia_options options = options_of("backend=cuda distance=vertical");
    lspia_points points = points_near(model, ROWS, 0);
    ((double *)points.weights.data)[300] = ((double *)points.weights.data)[20] = -1;
    lspia_comparison found = {.size = sizeof found};
    lspia_error err;
    cr_assert_eq(lspia_model_compare(model, &points, &options, &found, NULL, &err), LSPIA_ERR_DATA);
    cr_assert_str_eq(err.message, "point 21 has a negative weight");
    points.coords.memory = LSPIA_DEVICE;
    cr_assert_eq(lspia_model_compare(model, &points, &options, &found, NULL, &err),
                 LSPIA_ERR_ARGUMENT);
}

Test(compare, leaves_alone_what_follows_an_earlier_releases_struct) {
    const lspia_model *model = height_fit(false);
    const lspia_points points = points_near(model, ROWS, 0.05);
    lspia_comparison found = {.size = offsetof(lspia_comparison, measured), .measured = -1};
    lspia_error err;
    assert_ok(lspia_model_compare(model, &points, NULL, &found, NULL, &err));
    cr_assert(found.outside > 0 && found.measured == -1);
}
