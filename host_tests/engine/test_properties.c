/* What must hold whatever the points, on seeded clouds. */
#include <string.h>

#include "cpu/cpu.h"
#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "support/fits.h"

static const char *const KERNELS[] = {"portable", "avx2", "avx512"};

static lsp_engine *build(lspia_points points, lspia_options options) {
    lsp_engine *engine = test_memory(1, sizeof *engine);
    lspia_error err;
    assert_ok(lsp_options_take(&options, &engine->options, &err));
    options = engine->options;
    assert_ok(lsp_engine_open(engine, &points, &options, &err));
    assert_ok(lsp_engine_build(engine, &err));
    return engine;
}

static double bilinear_form(const lsp_csr *matrix, const double *left, const double *right) {
    double sum = 0;
    for (int64_t row = 0; row < matrix->rows; row++)
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++)
            sum += left[row] * matrix->values[k] * right[matrix->index[k]];
    return sum;
}

Test(properties, the_transpose_is_the_adjoint_and_rows_add_up_to_one) {
    enum { POINTS = 500 };
    for (int degree = 1; degree <= LSPIA_MAX_DEGREE; degree++) {
        const lsp_system *system =
            &build(hood_cloud(POINTS, 0, degree),
                   options_of("operator=csr net=9x10 periodic=v degree=%d", degree))
                 ->problem.system;
        uint64_t seed = 5;
        double p[90], r[POINTS];
        for (int i = 0; i < POINTS; i++)
            r[i] = p[i % 90] = random_normal(&seed);
        assert_near(bilinear_form(&system->collocation, r, p),
                    bilinear_form(&system->transposed, p, r), 1e-12);
        for (int64_t row = 0; row < POINTS; row++) {
            double sum = 0;
            for (int64_t k = system->collocation.start[row]; k < system->collocation.start[row + 1];
                 k++)
                sum += system->collocation.values[k];
            assert_near(sum, 1, 1e-14);
        }
    }
}

/* Each diagonal entry is compared on its own scale, which goes down to 1e-60. */
static void check_corner_of_a_cell(const char *kernels, int degree, double corner) {
    lspia_points points = hood_cloud(203, 0, 11);
    double *params = (double *)points.params.data;
    for (int i = 0; i < 2 * 203; i++)
        params[i] = i < 4 ? i >= 2 : corner + (corner < 0.5 ? 0.004 : -0.004) * params[i];
    const lsp_system *system =
        &build(points,
               options_of("operator=csr knots=uniform smooth=0 net=%dx%d degree=%d kernels=%s",
                          degree + 3, degree + 3, degree, kernels))
             ->problem.system;
    const lsp_csr *columns = &system->transposed;
    for (int64_t i = 0; i < system->n; i++) {
        double squares = 0;
        for (int64_t k = columns->start[i]; k < columns->start[i + 1]; k++)
            squares += columns->values[k] * columns->values[k];
        assert_near(system->matrix.values[i], squares, 1e-11 * squares + 1e-200);
    }
}

static void check_against_reference(lspia_points points, const char *options, const char *kernels) {
    const lspia_result *plain =
        fit_ok(points, options_of("%s backend=reference operator=gram", options));
    for (int threads = 1; threads <= 3; threads += 2) {
        const lspia_options tuned =
            options_of("%s kernels=%s threads=%d", options, kernels, threads);
        const lspia_result *fit = fit_ok(points, tuned);
        const lspia_summary *summary = lspia_result_summary(fit);
        cr_assert(strstr(summary->device, kernels));
        assert_near(control_distance(fit, plain), 0, 1e-8);
        assert_near(summary->sse, lspia_result_summary(plain)->sse, 1e-9 * summary->sse);
        assert_near(summary->max, lspia_result_summary(plain)->max, 1e-9);
        cr_assert(control_distance(fit, fit_ok(points, tuned)) == 0, "a second run differs");
    }
}

static void check_kernels(int which) {
    const char *kernels = KERNELS[which];
    const lspia_options options = options_of("kernels=%s", kernels);
    lsp_work *work = NULL;
    if (lsp_cpu_backend()->open(&options, &work, NULL) != LSPIA_OK)
        cr_skip_test("this processor cannot run the %s kernels", kernels);
    lsp_cpu_backend()->close(work);
    for (int degree = 1; degree <= LSPIA_MAX_DEGREE; degree++) {
        check_corner_of_a_cell(kernels, degree, 1.0 / 3);
        check_corner_of_a_cell(kernels, degree, 2.0 / 3);
    }
    lspia_points cloud = hood_cloud(40001, 1e-3, 3);
    check_against_reference(cloud, "net=24x29", kernels);
    check_against_reference(cloud, "net=45x41 param=height smooth=1e-3", kernels);
    check_against_reference(cloud, "net=30x22 degree=2x4 periodic=uv smooth=0.1", kernels);
    check_against_reference(hood_grid(301), "net=20x33 degree=3x5 param=uniform", kernels);
    check_against_reference(hood_grid(200), "net=50 param=uniform", kernels);
}

Test(properties, portable_kernels) {
    check_kernels(0);
}
Test(properties, avx2_kernels) {
    check_kernels(1);
}
Test(properties, avx512_kernels) {
    check_kernels(2);
}

Test(properties, polynomials_are_reproduced_on_well_covered_data) {
    for (int degree = 1; degree <= LSPIA_MAX_DEGREE; degree++) {
        lspia_points points = hood_cloud(20000, 0, degree);
        double *coords = (double *)points.coords.data;
        for (int64_t i = 0; i < points.count; i++)
            for (int c = 0; c < 3; c++)
                coords[3 * i + c] = pow(points.params.data[2 * i] - c, degree) *
                                    pow(points.params.data[2 * i + 1], degree);
        const lspia_summary *summary = lspia_result_summary(
            fit_ok(points, options_of("degree=%d net=%dx%d", degree, degree + 3, degree + 2)));
        cr_assert_str_eq(summary->smooth, "none");
        assert_near(summary->max, 0, 1e-9 * pow(2, degree));
    }
}

/* The hood's points, but for a hole and a corner. */
static lspia_points holed_hood(uint64_t seed) {
    lspia_points points = hood_cloud(6000, 1e-3, seed);
    double *coords = (double *)points.coords.data;
    points.count = 0;
    for (int64_t i = 0; i < 6000; i++)
        if (hypot(coords[3 * i] - 0.6, coords[3 * i + 1]) > 0.3 &&
            coords[3 * i] + coords[3 * i + 1] < 1.5)
            memmove(coords + 3 * points.count++, coords + 3 * i, 3 * sizeof(double));
    return points_of(points.count, 3, coords, 0, NULL);
}

Test(properties, planes_are_reproduced_across_holes) {
    const lspia_points points = holed_hood(1);
    double *coords = (double *)points.coords.data;
    for (int64_t i = 0; i < points.count; i++)
        coords[3 * i + 2] = 3 + 2 * coords[3 * i] - 5 * coords[3 * i + 1];
    for (int degree = 1; degree <= 5; degree += 2) {
        const lspia_result *fit =
            fit_ok(points, options_of("param=height net=24x24 degree=%d", degree));
        cr_assert_str_eq(lspia_result_summary(fit)->smooth, "everywhere");
        cr_assert(lspia_result_summary(fit)->undetermined > 0);
        const double *control = lspia_model_spline(lspia_result_model(fit))->control_points;
        for (int i = 0; i < 24 * 24; i++, control += 3)
            assert_near(control[2], 3 + 2 * control[0] - 5 * control[1], 1e-7);
    }
}

static void check_change(const char *method, double scale, double shift, uint64_t shuffle) {
    const lspia_options options = options_of("param=height net=16x16 %s", method);
    const lspia_points points = holed_hood(2), changed = holed_hood(2);
    double(*rows)[3] = (double(*)[3])changed.coords.data;
    for (int64_t i = 0; i < points.count; i++) {
        const int64_t other = shuffle ? (int64_t)(random_uniform(&shuffle) * (double)(i + 1)) : i;
        for (int c = 0; c < 3; c++) {
            rows[i][c] = rows[other][c];
            rows[other][c] = scale * points.coords.data[3 * i + c] + shift;
        }
    }
    const lspia_result *before = fit_ok(points, options), *after = fit_ok(changed, options);
    const double *one = lspia_model_spline(lspia_result_model(before))->control_points;
    const double *two = lspia_model_spline(lspia_result_model(after))->control_points;
    for (int i = 0; i < 16 * 16 * 3; i++)
        assert_near((two[i] - shift) / scale, one[i], shift == 0 ? 1e-9 : 1e-6);
    assert_near(lspia_result_summary(after)->mu / scale, lspia_result_summary(before)->mu,
                1e-6 * lspia_result_summary(before)->mu);
    cr_assert_eq(lspia_result_summary(after)->stages[0].iterations,
                 lspia_result_summary(before)->stages[0].iterations);
}

Test(properties, order_unit_and_position_do_not_change_the_fit) {
    const char *methods[] = {"", "smooth=1e-3", "method=adagrad max-iterations=30"};
    for (int k = 0; k < 3; k++) {
        check_change(methods[k], 1, 0, 77);
        check_change(methods[k], 1e6, 0, 0);
        check_change(methods[k], 1e-6, 0, 0);
        check_change(methods[k], 1, 4e6, 0);
    }
}

Test(properties, nurbs_weights_of_a_start_model_are_kept_and_fitted) {
    const lspia_points cloud = hood_cloud(5000, 0, 4);
    lspia_spline spline =
        *lspia_model_spline(lspia_result_model(fit_ok(cloud, options_of("net=7x6"))));
    double weights[42];
    uint64_t seed = 9;
    for (int i = 0; i < 42; i++)
        weights[i] = 0.5 + random_uniform(&seed);
    spline.weights = weights;
    lspia_model *truth = NULL, *start = NULL;
    lspia_error err;
    assert_ok(lspia_model_create(&spline, &truth, &err));
    assert_ok(lspia_model_eval(truth, cloud.count, cloud.params, 0, 0, (double *)cloud.coords.data,
                               &err));
    const double *wanted = spline.control_points;
    spline.control_points = test_memory(42 * 3, sizeof(double));
    assert_ok(lspia_model_create(&spline, &start, &err));
    const char *paths[] = {"operator=gram", "operator=csr", "backend=reference operator=gram"};
    for (int k = 0; k < 3; k++) {
        lspia_options options = options_of("%s", paths[k]);
        options.start_model = start;
        const lspia_result *fit = fit_ok(cloud, options);
        const lspia_spline *fitted = lspia_model_spline(lspia_result_model(fit));
        assert_near(lspia_result_summary(fit)->max, 0, 1e-10);
        cr_assert(fitted->weights[17] == weights[17]);
        for (int i = 0; i < 42 * 3; i++)
            assert_near(fitted->control_points[i], wanted[i], 1e-8);
    }
    lspia_model_destroy(truth);
    lspia_model_destroy(start);
}

/* Their eigenvalues run down into the rounding, so the optimum may be out of reach. */
Test(properties, fewer_points_than_unknowns_do_not_send_the_finisher_astray) {
    const char *paths[] = {"operator=gram", "operator=gram backend=reference", "start=zero"};
    for (uint64_t seed = 1; seed <= 12; seed++) {
        const lspia_points points = hood_cloud(150, 1e-3, seed);
        const char *shape = "net=13x12 degree=2 smooth=0";
        const double least =
            lspia_result_summary(fit_ok(points, options_of("%s operator=csr", shape)))->sse;
        for (int k = 0; k < 3; k++) {
            const lspia_result *fit = fit_ok(points, options_of("%s %s", shape, paths[k]));
            cr_expect(lspia_result_summary(fit)->sse <= 1.5 * least + 1e-6, "%g, not %g",
                      lspia_result_summary(fit)->sse, least);
            cr_expect(warns_of(fit, "do not determine"));
            cr_expect(lspia_result_summary(fit)->goal_met || warns_of(fit, "rounding ended"));
        }
    }
}

Test(properties, clean_points_round_a_hole_are_fitted_closely) {
    const lspia_points points = holed_hood(3);
    double *coords = (double *)points.coords.data;
    for (int64_t i = 0; i < points.count; i++)
        coords[3 * i + 2] = 0.3 * sin(3 * coords[3 * i]);
    const lspia_result *fit = fit_ok(points, options_of("param=height net=16x16"));
    const lspia_result *plain = fit_ok(points, options_of("param=height net=16x16 smooth=0"));
    cr_assert_str_eq(lspia_result_summary(fit)->smooth, "everywhere");
    assert_near(lspia_result_summary(fit)->rms, 0, 1.5 * lspia_result_summary(plain)->rms);
}
