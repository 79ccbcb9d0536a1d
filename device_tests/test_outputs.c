/* Results that stay on the device, against the host's. */
#include "rig.h"

#define COUNT INT64_C(300)

static lspia_tensor *new_tensor(int64_t columns) {
    lspia_tensor *tensor = NULL;
    lspia_error err;
    assert_ok(lspia_tensor_create(0, 2, (int64_t[]){COUNT, columns}, NULL, &tensor, &err));
    return tensor;
}

static void check_and_destroy(lspia_tensor *found, const double *expected, int64_t count) {
    const double *values = from_device(lspia_tensor_data(found), count);
    assert_near(largest_difference(values, expected, count), 0, 1e-9);
    lspia_tensor_destroy(found);
}

/* Nothing but the calls themselves waits for the inputs' copies. */
static void check_outputs(void) {
    const lspia_points points = hood_cloud(COUNT, 1e-3, 1);
    const lspia_model *model =
        lspia_result_model(fit_ok(points, options_of("backend=cpu net=6x5 optimize=weights")));
    cr_assert(lspia_model_spline(model)->weights);
    double expected[3 * COUNT];
    lspia_error err;
    for (int order = 0; order < 3; order++) {
        void *stream = new_stream();
        const lspia_array params = {to_device(points.params.data, 2 * COUNT, stream),
                                    .memory = LSPIA_DEVICE};
        lspia_tensor *values = new_tensor(3);
        assert_ok(lspia_model_eval_on_device(model, COUNT, params, order, order / 2, 0, stream,
                                             lspia_tensor_data(values), &err));
        assert_ok(lspia_model_eval(model, COUNT, points.params, order, order / 2, expected, &err));
        check_and_destroy(values, expected, 3 * COUNT);
    }
    lspia_points there = points_of(COUNT, 3, NULL, 0, NULL);
    there.stream = new_stream();
    there.coords = (lspia_array){to_device(points.coords.data, 3 * COUNT, there.stream),
                                 .memory = LSPIA_DEVICE};
    lspia_tensor *distances = new_tensor(1);
    assert_ok(lspia_model_project_on_device(model, &there, NULL, NULL, lspia_tensor_data(distances),
                                            NULL, &err));
    assert_ok(lspia_model_project(model, &points, NULL, NULL, expected, NULL, NULL, &err));
    check_and_destroy(distances, expected, COUNT);
}

Test(outputs, equal_the_hosts) {
    use_gpu();
    check_outputs();
}

Test(outputs, have_no_race) {
    use_strict(NULL);
    check_outputs();
}

Test(outputs, in_the_wrong_place_are_refused) {
    use_emulator();
    const lspia_points points = hood_cloud(COUNT, 1e-3, 1);
    const lspia_model *model = lspia_result_model(fit_ok(points, options_of("net=4x4")));
    const lspia_array params = {to_device(points.params.data, 2 * COUNT, NULL),
                                .memory = LSPIA_DEVICE};
    double out[3 * COUNT];
    cr_assert_eq(lspia_model_eval_on_device(model, COUNT, params, 0, 0, 0, NULL, out, NULL),
                 LSPIA_ERR_ARGUMENT);
    cr_assert_eq(lspia_model_eval_on_device(model, COUNT, points.params, 0, 0, 0, NULL, out, NULL),
                 LSPIA_ERR_ARGUMENT);
    cr_assert_eq(lspia_model_project_on_device(model, &points, NULL, NULL, out, NULL, NULL),
                 LSPIA_ERR_ARGUMENT);
}
