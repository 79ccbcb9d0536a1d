#include "loops/cases.h"
#include "pass/jacobian.h"
#include "spline/eval.h"
#include "spline/expansion.h"

Test(correct, the_airfoil_needs_few_rounds) {
    const lspia_points airfoil = public_points("curves/s1223.dat");
    const lspia_result *plain = fit_ok(airfoil, options_of("net=20 param=chord knots=average"));
    const lspia_result *fit =
        fit_ok(airfoil, options_of("net=20 param=chord knots=average correct=30"));
    assert_near(distances_to(plain, airfoil).rms, 6.6e-4, 0.05e-4);
    const lspia_summary *summary = lspia_result_summary(fit);
    cr_assert(summary->rounds <= 30 && summary->distances->rms <= 1.5e-4);
    assert_near(summary->distances->rms, distances_to(fit, airfoil).rms, 1e-15);
}

static void expect_steady_gains(lspia_points points, const char *options, double gain) {
    const lspia_result *fit = fit_ok(points, options_of("%s", options));
    const double first = distances_to(fit, points).rms;
    double last = lspia_result_summary(fit)->rms;
    for (int rounds = 1; rounds <= 8; rounds++) {
        fit = fit_ok(points, options_of("%s correct=%d", options, rounds));
        cr_assert(lspia_result_summary(fit)->rms <= last, "%s, %d rounds", options, rounds);
        last = lspia_result_summary(fit)->rms;
    }
    cr_assert(last < first / gain, "%s: from %g to %g", options, first, last);
}

Test(correct, the_error_never_rises) {
    expect_steady_gains(curve_points(clover, 150, 0), "net=12 periodic=u", 1.5);
    expect_steady_gains(curve_points(sine_wave, 150, 0.002), "net=7 param=chord", 2);
    expect_steady_gains(curve_points(sine_wave, 150, 0), "net=6 param=height method=cg", 2);
    expect_steady_gains(hood_cloud(600, 0, 1), "net=5x6 degree=3x2 backend=reference", 1.1);
}

static double length_of(const lspia_result *fit) {
    double length = 0, last[3], point[3];
    lsp_model_point(lspia_result_model(fit), 0, 0, last);
    for (int k = 1; k <= 2000; k++) {
        lsp_model_point(lspia_result_model(fit), k / 2000.0, 0, point);
        length += hypot(point[0] - last[0], point[1] - last[1]);
        last[0] = point[0];
        last[1] = point[1];
    }
    return length;
}

Test(correct, noise_makes_no_folds_or_spikes) {
    const lspia_points noisy = curve_points(clover, 400, 0.03);
    const double length = length_of(fit_ok(curve_points(clover, 400, 0), options_of("net=40")));
    const lspia_result *fit =
        fit_ok(noisy, options_of("net=40 param=uniform correct=60 optimize=weights,knots"));
    assert_near(length_of(fit) / length, 1, 0.1);
    cr_assert(distances_to(fit, curve_points(clover, 999, 0)).max < 0.08);
}

Test(correct, keeps_pinned_ends) {
    const lspia_points wave = curve_points(sine_wave, 100, 0.01);
    const lspia_result *fit =
        fit_ok(wave, options_of("net=7 param=chord pin-ends correct=10 optimize=weights,knots"));
    const double *control = spline_of(fit)->control_points;
    for (int c = 0; c < 2; c++)
        cr_assert(control[c] == wave.coords.data[c] &&
                  control[12 + c] == wave.coords.data[198 + c]);
    cr_assert(lspia_result_summary(fit)->distances->rms < 0.006);
}

Test(optimize, finds_the_quarter_circle) {
    const lspia_result *fit =
        fit_ok(curve_points(quarter_circle, 50, 0),
               options_of("net=3 degree=2 optimize=weights,knots correct=10"));
    const lspia_spline *arc = spline_of(fit);
    cr_assert(distances_to(fit, curve_points(quarter_circle, 333, 0)).max < 1e-8);
    assert_near(arc->weights[1] / sqrt(arc->weights[0] * arc->weights[2]), sqrt(0.5), 1e-8);
    for (int k = 0; k < 6; k++)
        assert_near(arc->control_points[k], ((double[]){1, 0, 1, 1, 0, 1})[k], 1e-8);
}

static void expect_sound(const lspia_spline *spline) {
    for (int64_t k = 0; k < spline->net[0] * LSP_MAX(spline->net[1], 1); k++)
        cr_assert(spline->weights[k] > 0.01 && spline->weights[k] < 100);
    for (int a = 0; a < spline->param_dim; a++)
        for (int64_t k = spline->degree[a]; k < spline->net[a]; k++)
            cr_assert(spline->knots[a][k] < spline->knots[a][k + 1]);
}

Test(optimize, the_hull_loses_three_quarters_of_its_error) {
    const lspia_points hull = public_points("scans/gismo_shiphull.txt");
    const lspia_result *plain = fit_ok(hull, options_of("net=10x10"));
    const lspia_result *fit = fit_ok(hull, options_of("net=10x10 optimize=weights,knots"));
    cr_assert(lspia_result_summary(fit)->rms <= 0.25 * lspia_result_summary(plain)->rms);
    expect_sound(spline_of(fit));
}

Test(optimize, a_closed_curve_stays_closed) {
    const lspia_points points = curve_points(clover, 200, 0);
    const lspia_result *plain = fit_ok(points, options_of("net=10 periodic=u"));
    const lspia_result *fit =
        fit_ok(points, options_of("net=10 periodic=u optimize=weights,knots"));
    cr_assert(lspia_result_summary(fit)->rms < 0.5 * lspia_result_summary(plain)->rms);
    cr_assert(spline_of(fit)->periodic[0]);
    expect_sound(spline_of(fit));
}

/* Nudges one variable of cell (1, 2) of a model. */
static void nudge(lspia_model *model, const lsp_element *element, int variable, double amount) {
    const lsp_axis *axis = model->space.axis;
    const int a = variable >= element->first_knot[1], k = variable / 4,
              columns = axis[1].degree + 1;
    const int64_t stored = (1 + k / columns) * axis[1].count + 2 + k % columns;
    if (variable >= element->first_knot[0])
        axis[a].knots[2 + a + variable - element->first_knot[a]] += amount;
    else if (variable % 4 == 3)
        model->space.weights[stored] *= exp(amount);
    else
        model->control[3 * stored + variable % 4] += amount;
}

/* Homogeneous coordinate c of a variable's polynomials, at (4.6, 4.8) in cell (1, 2). */
static double change_of(const lspia_model *model, const double *by, int c) {
    const double *u = model->space.axis[0].knots + 4, *v = model->space.axis[1].knots + 4;
    const double s = (4.6 - u[0]) / (u[1] - u[0]), t = (4.8 - v[0]) / (v[1] - v[0]);
    double sum = 0;
    for (int a = 0; a <= 3; a++)
        for (int b = 0; b <= 2; b++)
            sum += by[12 * c + 3 * a + b] * pow(s, a) * pow(1 - s, 3 - a) * pow(t, b) *
                   pow(1 - t, 2 - b);
    return sum;
}

Test(optimize, derivatives_agree_with_differences) {
    double knots[16], control[3 * 56], weights[56];
    uint64_t seed = 1;
    for (int k = 0; k < 3 * 56; k++) {
        control[k] = random_normal(&seed);
        weights[k % 56] = 0.5 + random_uniform(&seed);
        knots[k % 16] = k % 16 + 0.4 * random_uniform(&seed);
    }
    const lspia_spline spline = {
        sizeof spline, 2, 3, {3, 2}, {0, 0}, {8, 7}, {knots, knots}, control, .weights = weights};
    lspia_error err;
    lspia_model *model = NULL;
    lsp_search search;
    assert_ok(lspia_model_create(&spline, &model, &err));
    assert_ok(lsp_search_create(&search, model, false, &err));
    const lsp_element element =
        lsp_element_of(&search, LSPIA_OPTIMIZE_WEIGHTS | LSPIA_OPTIMIZE_KNOTS);
    static double by[4 * 12 + 10][4 * 12];
    cr_assert(element.width == LSP_COUNT(by));
    lsp_jacobian_of_cell(&search, &element, (int32_t[]){1, 2}, by[0]);
    double d[LSP_EXPANSION][4];
    lsp_search_expand(&search, (int64_t[]){1, 2}, (double[]){4.6, 4.8}, d);
    for (int variable = 0; variable < element.width; variable++) {
        double ahead[3], behind[3];
        nudge(model, &element, variable, 1e-6);
        lsp_model_point(model, 4.6, 4.8, ahead);
        nudge(model, &element, variable, -2e-6);
        lsp_model_point(model, 4.6, 4.8, behind);
        nudge(model, &element, variable, 1e-6);
        for (int c = 0; c < 3; c++)
            assert_near((change_of(model, by[variable], c) -
                         d[LSP_AT][c] * change_of(model, by[variable], 3)) /
                            d[LSP_AT][3],
                        (ahead[c] - behind[c]) / 2e-6, 1e-8);
    }
    lsp_search_release(&search);
    lspia_model_destroy(model);
}
