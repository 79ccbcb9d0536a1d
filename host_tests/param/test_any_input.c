/* What must hold for every kind of parameter. */
#include "clouds.h"
#include "support/faults.h"

static lspia_points reversed(lspia_points points) {
    points.coords = (lspia_array){points.coords.data + (points.count - 1) * points.dim, -points.dim,
                                  1, LSPIA_HOST};
    return points;
}

static void assert_invariant(lspia_points points, const char *options) {
    const laid_out *plain = lay_out(points, options_of("%s", options));
    const lspia_points others[] = {reversed(points), moved(points, 1e-6, 0), moved(points, 1e6, 0),
                                   moved(points, 1, 4e6)};
    for (size_t k = 0; k < LSP_COUNT(others); k++) {
        const laid_out *other = lay_out(others[k], options_of("%s", options));
        cr_assert(other->layout.param == plain->layout.param);
        for (int a = 0; a < plain->layout.space.param_dim; a++) {
            cr_assert(other->layout.space.axis[a].count == plain->layout.space.axis[a].count);
            for (int64_t i = 0; i < points.count; i += 7)
                assert_near(param_at(other, k == 0 ? points.count - 1 - i : i, a),
                            param_at(plain, i, a), k == 3 ? 1e-7 : 1e-10);
        }
    }
}

static void elbow(double a, double b, double q[3]) {
    torus(a, b / 4, q);
}

Test(any_input, order_unit_and_position_do_not_matter) {
    assert_invariant(turned(scatter(hood_point, 3, 20000, 0.001), 80, 30), "param=plane");
    assert_invariant(turned(scatter(tube, 3, 1500, 0.01), 20, 30), "");
    assert_invariant(scatter(s_sheet, 3, 1500, 0.005), "");
    assert_invariant(scatter(elbow, 3, 1500, 0.005), "");
    assert_invariant(scatter(circle, 2, 600, 0.01), "");
    assert_invariant(scatter(roll, 2, 300, 0), "");
}

Test(any_input, nor_do_they_on_a_lattice_with_its_ties) {
    assert_invariant(turned(shuffled(lattice(quadratic, 3, 21, 21, 1), 1), 0, 45), "param=plane");
    assert_invariant(shuffled(lattice(tube, 3, 30, 20, 29.0 / 30), 1), "");
    assert_invariant(shuffled(lattice(s_sheet, 3, 60, 14, 1), 1), "");
    assert_invariant(shuffled(lattice(circle, 2, 48, 1, 47.0 / 48), 1), "");
}

/* Under the sanitizers this also shows that nothing leaks. */
static void survive_each_failure(lspia_points points, const char *words) {
    const lspia_options options = options_of("%s", words);
    laid_out *made = test_memory(1, sizeof *made);
    lspia_error err;
    lspia_status status = LSPIA_ERR_MEMORY;
    int64_t allowed = 0;
    note_allocations();
    assert_ok(try_lay_out(points, options, 1, made, &err));
    lsp_layout_release(&made->layout);
    for (; status == LSPIA_ERR_MEMORY; allowed = next_unlike_allocation(allowed)) {
        fail_allocation_after(allowed);
        status = try_lay_out(points, options, 1, made, &err);
    }
    cr_assert(status == LSPIA_OK && !allocation_failed() && allowed > 3, "'%s' after %d", words,
              (int)allowed);
}

Test(any_input, any_allocation_may_fail) {
    survive_each_failure(scatter(sphere, 3, 150, 0), "");
    survive_each_failure(scatter(torus, 3, 500, 0), "periodic=uv");
    survive_each_failure(scatter(tube, 3, 150, 0), "periodic=u");
    survive_each_failure(moved(lattice(elbow, 3, 5, 12, 0.9), 1, 0), "");
    survive_each_failure(curve_points(quarter_circle, 200, 0.02), "curve");
    survive_each_failure(scatter(circle, 2, 60, 0), "");
    survive_each_failure(scatter(quadratic, 3, 100, 0), "param=plane");
    survive_each_failure(lattice(s_sheet, 3, 12, 6, 1), "knots=average");
}

/* Few points on a coarse lattice are full of repeats, lines and ties. */
static lspia_points awkward_points(uint64_t *seed, double *coords, double *weights) {
    const int count = 2 + (int)(pow(random_uniform(seed), 3) * 90);
    const int dim = random_uniform(seed) < 0.7 ? 3 : 2;
    const double levels[3] = {ceil(6 * random_uniform(seed)), ceil(40 * random_uniform(seed)),
                              ceil(3 * random_uniform(seed))};
    for (int k = 0; k < count * dim; k++)
        coords[k] = floor(random_uniform(seed) * levels[k % dim]);
    for (int k = 0; k < count; k++)
        weights[k] = k == 0 || random_uniform(seed) < 0.8;
    lspia_points points = points_of(count, dim, coords, 0, NULL);
    points.weights.data = random_uniform(seed) < 0.3 ? weights : NULL;
    if (count % 3 == 0 && random_uniform(seed) < 0.5) {
        points.grid[0] = 3;
        points.grid[1] = count / 3;
    }
    return points;
}

static void assert_usable(const laid_out *made, int trial) {
    for (int a = 0; a < made->layout.space.param_dim; a++) {
        const lsp_axis *axis = &made->layout.space.axis[a];
        cr_assert(made->layout.side[a] > 0 && isfinite(made->layout.side[a]), "trial %d", trial);
        bool sound = lsp_axis_low(axis) == 0 && lsp_axis_high(axis) == 1;
        const int repeats = made->layout.runs ? axis->degree : 1;
        for (int64_t k = axis->degree; k + repeats <= axis->count; k++)
            sound = sound && axis->knots[k] < axis->knots[k + repeats];
        for (int64_t i = 0; i < made->samples.count; i++)
            sound = sound && fabs(param_at(made, i, a) - 0.5) <= 0.5 + 1e-12;
        cr_assert(sound, "trial %d", trial);
    }
}

Test(any_input, awkward_points_get_a_usable_layout_or_a_refusal) {
    uint64_t seed = 11;
    int accepted = 0;
    for (int trial = 0; trial < 3000; trial++) {
        double coords[3 * 92], weights[92];
        const lspia_points points = awkward_points(&seed, coords, weights);
        lspia_options options = LSPIA_INIT(lspia_options);
        options.param = trial % 2 ? LSPIA_PARAM_AUTO : (lspia_param)(trial / 2 % 9);
        options.curve = trial % 5 == 0;
        options.periodic[0] = trial % 7 == 0;
        options.knots = (lspia_knots)(trial % 11 % 3);
        laid_out made;
        lspia_error err;
        const lspia_status status = try_lay_out(points, options, 1, &made, &err);
        cr_assert(status <= LSPIA_ERR_DATA, "trial %d: %s", trial, err.message);
        if (status == LSPIA_OK)
            assert_usable(&made, trial);
        accepted += status == LSPIA_OK;
        lsp_layout_release(&made.layout);
    }
    cr_assert(accepted > 1500);
}
