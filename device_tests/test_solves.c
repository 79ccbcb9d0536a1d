/* Conformance of products, stages and whole solves. */
#include <string.h>

#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "rig.h"
#include "solve/method.h"
#include "solve/rules.h"
#include "system/multigrid.h"

/* Sizes either side of a warp and a block, with each operator, each seam and each factor. */
static const char *const SYSTEMS[] = {
    "curve net=2 degree=1 param=uniform",  "curve net=31 param=uniform operator=csr",
    "curve net=33 degree=7 param=uniform", "curve net=129 periodic=u param=uniform operator=gram",
    "net=11x3 degree=3x2 operator=grid",   "net=13x10 degree=2x5 operator=grid",
    "net=9x15 operator=gram smooth=1e-3",  "net=16x9 degree=1x4 operator=csr smooth=1e-3",
    "net=8x7 periodic=u operator=gram",    "net=7x12 degree=2 periodic=uv operator=csr",
    "net=5x6 periodic=v operator=grid",    "net=21x20 degree=2 operator=gram",
};

typedef struct {
    lsp_engine engine;
    lsp_device device;
    const lsp_system *system;
    int64_t size;
} loaded;

/* The system is always the reference's, so only the target's products are on trial. */
static loaded *load_points(const char *target, lspia_points points, lspia_options options) {
    loaded *on = test_memory(1, sizeof *on);
    on->device = open_device(options_of("%s", target));
    lspia_error err;
    assert_ok(lsp_options_take(&options, &on->engine.options, &err));
    options = on->engine.options;
    assert_ok(lsp_engine_open(&on->engine, &points, &options, &err));
    assert_ok(lsp_engine_build(&on->engine, &err));
    on->system = &on->engine.problem.system;
    cr_assert(options.op == LSPIA_OPERATOR_AUTO || on->system->op == options.op);
    on->size = on->system->dim * on->system->n;
    assert_ok(on->device.backend->load(on->device.work, on->system, false, &err));
    return on;
}

static loaded *load_system(const char *target, const char *spec) {
    lspia_points points = hood_grid(45);
    const lspia_options options = options_of("%s backend=reference param=uniform", spec);
    if (options.curve)
        points.grid[0] = points.grid[1] = 0;
    return load_points(target, points, options);
}

static void unload(loaded *on) {
    lsp_device_close(&on->device);
    lsp_engine_close(&on->engine);
}

static double *random_vector(const loaded *on, uint64_t seed) {
    double *values = test_memory(on->size, sizeof(double));
    for (int64_t i = 0; i < on->size; i++)
        values[i] = random_normal(&seed);
    return values;
}

static double *times_matrix(const loaded *on, const double *x) {
    const int64_t n = on->system->n;
    double *y = test_memory(on->size + n, sizeof(double));
    for (int c = 0; c < on->system->dim; c++)
        lsp_system_apply(on->system, x + c * n, y + c * n, y + on->size);
    return y;
}

static double dot(const loaded *on, const double *x, const double *y) {
    double sum = 0;
    for (int64_t i = 0; i < on->size; i++)
        sum += x[i] * y[i];
    return sum;
}

/* The finisher's weigh stage leaves its product in LSP_WORK, and the product's dots with
 * LSP_GRADIENT in the state. The iterate is the second position, which a backend must look up. */
static double *product_of(const loaded *on, lsp_product product, const double *x) {
    const lsp_backend *backend = on->device.backend;
    const lsp_stage stage = {product, LSP_GRADIENT, LSP_RULE_CG_WEIGH};
    lsp_state state = {.current = LSP_POSITION_B};
    double *y = test_memory(on->size, sizeof(double));
    lspia_error err;
    assert_ok(backend->write(on->device.work, LSP_POSITION_A, NULL, &err));
    assert_ok(backend->write(on->device.work, LSP_POSITION_B, x, &err));
    assert_ok(backend->write(on->device.work, LSP_GRADIENT, x, &err));
    assert_ok(backend->run(on->device.work, &stage, 1, 1, &state, &err));
    assert_ok(backend->read(on->device.work, LSP_WORK, y, &err));
    const double *dots = state.own + LSP_CG_WEIGHED;
    assert_near(dots[0] + dots[1] + dots[2], dot(on, x, y),
                1e-12 * sqrt(dot(on, x, x) * dot(on, y, y)));
    return y;
}

static void check_products(const loaded *on) {
    const double *x = random_vector(on, 1);
    double *expected = times_matrix(on, x);
    const double slack = 1e-13 * sqrt(dot(on, expected, expected));
    assert_near(largest_difference(product_of(on, LSP_PRODUCT_SYSTEM, x), expected, on->size), 0,
                slack);
    for (int64_t i = 0; i < on->size; i++)
        expected[i] -= on->system->rhs[i];
    assert_near(largest_difference(product_of(on, LSP_PRODUCT_GRADIENT, x), expected, on->size), 0,
                slack);
    const double *none = product_of(on, LSP_PRODUCT_NONE, x);
    assert_near(dot(on, none, none), 0, 0);
}

ConformanceTest(products_of_each_operator) {
    for (size_t k = 0; k < LSP_COUNT(SYSTEMS); k++) {
        loaded *on = load_system(target, SYSTEMS[k]);
        check_products(on);
        unload(on);
    }
}

/* On a complete grid even the Kronecker product is H's exact inverse. */
ConformanceTest(the_preconditioner_inverts_the_matrix) {
    for (size_t k = 0; k < LSP_COUNT(SYSTEMS); k++) {
        loaded *on = load_system(target, SYSTEMS[k]);
        lspia_error err;
        assert_ok(on->device.backend->prepare(on->device.work, LSP_PRODUCT_PRECONDITION, 0, &err));
        const double *x = random_vector(on, 2);
        const double *back = product_of(on, LSP_PRODUCT_PRECONDITION, times_matrix(on, x));
        cr_assert(largest_difference(back, x, on->size) < 1e-5, "%s", SYSTEMS[k]);
        unload(on);
    }
}

/* The hood without a disc in its middle and without one corner. */
static lspia_points holed_hood(double weight) {
    enum { DRAWN = 3000 };
    const lspia_points whole = hood_cloud(DRAWN, 1e-3, 5);
    double *coords = test_memory(DRAWN, sizeof(double[3]));
    double *params = test_memory(DRAWN, sizeof(double[2]));
    double *weights = test_memory(DRAWN, sizeof(double));
    int64_t count = 0;
    for (int64_t i = 0; i < DRAWN; i++) {
        const double *at = whole.params.data + 2 * i;
        if (hypot(at[0] - 0.5, at[1] - 0.5) < 0.25 || at[0] + at[1] > 1.6)
            continue;
        memcpy(coords + 3 * count, whole.coords.data + 3 * i, sizeof(double[3]));
        memcpy(params + 2 * count, at, sizeof(double[2]));
        weights[count++] = weight;
    }
    lspia_points points = points_of(count, 3, coords, 2, params);
    points.weights.data = weights;
    return points;
}

/* Steps that conjugate gradients take to shrink a random residual by 1e-8, or more than `most`. */
static int preconditioned_steps(const loaded *on, int most) {
    double *residual = times_matrix(on, random_vector(on, 4)), before = INFINITY;
    double *direction = test_memory(on->size, sizeof(double));
    const double first = sqrt(dot(on, residual, residual));
    for (int64_t i = 0; i < on->size; i++)
        residual[i] /= first;
    int steps = 0;
    for (; steps <= most && !(dot(on, residual, residual) < 1e-16); steps++) {
        const double *guess = product_of(on, LSP_PRODUCT_PRECONDITION, residual);
        const double weighed = dot(on, residual, guess);
        for (int64_t i = 0; i < on->size; i++)
            direction[i] = guess[i] + (steps > 0 ? weighed / before * direction[i] : 0);
        const double *bent = times_matrix(on, direction), bend = dot(on, direction, bent);
        for (int64_t i = 0; i < on->size; i++)
            residual[i] -= weighed / bend * bent[i];
        before = weighed;
    }
    return steps;
}

/* Without a preconditioner these take hundreds of steps. The weights leave the range of a float. */
ConformanceTest(multigrid_takes_few_steps_over_holes) {
    static const struct {
        const char *spec;
        double weight;
    } CASES[] = {{"net=50x47", 1},
                 {"net=20x21 periodic=u", 1e50},
                 {"net=17x18 periodic=uv degree=2", 1e-50},
                 {"net=36x41 periodic=uv degree=2", 1e50},
                 {"net=64x7 degree=2x3", 1},
                 {"net=6x5", 1}};
    for (size_t k = 0; k < LSP_COUNT(CASES); k++) {
        loaded *on =
            load_points(target, holed_hood(CASES[k].weight),
                        options_of("%s backend=reference param=given smooth=1", CASES[k].spec));
        lspia_error err;
        assert_ok(on->device.backend->prepare(on->device.work, LSP_PRODUCT_PRECONDITION,
                                              LSP_NO_FACTOR, &err));
        const int steps = preconditioned_steps(on, 14);
        cr_assert(steps <= 14, "%s", CASES[k].spec);
        unload(on);
    }
}

/* A factor ends in a step or two, and the CPU takes one for a net of this size. */
Test(cuda, multigrid_finishes_a_middling_net_or_gives_way_to_the_factor) {
    static const struct {
        const char *smooth;
        int64_t least, most;
    } CASES[] = {{"1", 9, 16}, {"1e-5", 5, 10}};
    const emulator_controls *emulator = use_emulator();
    const lspia_points points = holed_hood(1);
    for (size_t k = 0; k < LSP_COUNT(CASES); k++) {
        const char *format = "backend=%s param=given net=76x76 degree=2 method=cg smooth=%s";
        const int64_t waits = emulator->waits;
        const lspia_result *found = fit_ok(points, options_of(format, "cuda", CASES[k].smooth));
        const lspia_summary *summary = lspia_result_summary(found);
        cr_assert(summary->stop == LSPIA_STOP_OPTIMUM && summary->iterations >= CASES[k].least &&
                      summary->iterations <= CASES[k].most,
                  "%lld steps", (long long)summary->iterations);
        cr_assert_leq(emulator->waits - waits, 14);
        assert_near(
            control_distance(found, fit_ok(points, options_of(format, "cpu", CASES[k].smooth))), 0,
            1e-7);
    }
}

ConformanceTest(new_right_hand_sides_keep_the_matrix) {
    for (size_t k = 6; k <= 7; k++) {
        loaded *on = load_system(target, SYSTEMS[k]);
        lsp_samples turned = on->engine.feed.samples;
        turned.coords[0] = on->engine.feed.samples.coords[2];
        lsp_survey survey;
        lsp_samples_survey(&turned, 1, &survey);
        lspia_error err;
        assert_ok(lsp_engine_set_frame(&on->engine, &turned, &survey, &err));
        assert_ok(lsp_engine_build(&on->engine, &err));
        assert_ok(on->device.backend->load(on->device.work, on->system, true, &err));
        check_products(on);
        unload(on);
    }
}

/* The second product is with W = 2 mu I - mu^2 H. */
ConformanceTest(the_hyperpower_matrix_improves) {
    const double mu = 0.01;
    for (size_t k = 4; k <= 7; k++) {
        loaded *on = load_system(target, SYSTEMS[k]);
        lspia_error err;
        assert_ok(on->device.backend->prepare(on->device.work, LSP_PRODUCT_HYPERPOWER, mu, &err));
        const double *x = random_vector(on, 3), *hx = times_matrix(on, x);
        const double *first = product_of(on, LSP_PRODUCT_HYPERPOWER, x);
        const double *second = product_of(on, LSP_PRODUCT_HYPERPOWER, x);
        for (int64_t i = 0; i < on->size; i++) {
            assert_near(first[i], mu * x[i], 1e-15);
            assert_near(second[i], 2 * mu * x[i] - mu * mu * hx[i], 1e-14);
        }
        unload(on);
    }
}

static double *iterate_after(const loaded *on, int64_t limit, int64_t repeats, lsp_state *state) {
    const lsp_backend *backend = on->device.backend;
    const lsp_stage stage = {.product = LSP_PRODUCT_GRADIENT, .rule = LSP_RULE_ADAGRAD};
    *state = (lsp_state){.mu = 0.05, .epsilon = 1, .max_iterations = limit};
    lspia_error err;
    for (lsp_vector vector = LSP_POSITION_A; vector < LSP_RHS; vector++)
        assert_ok(backend->write(on->device.work, vector, NULL, &err));
    assert_ok(backend->run(on->device.work, &stage, 1, repeats, state, &err));
    double *iterate = test_memory(on->size, sizeof(double));
    assert_ok(backend->read(on->device.work, lsp_position(state), iterate, &err));
    return iterate;
}

ConformanceTest(a_run_ends_on_the_exact_update) {
    static const int64_t UPDATES[] = {0, 1, 15, 16, 17, 75, 131};
    loaded *on = load_system(target, SYSTEMS[6]);
    for (size_t k = 0; k < LSP_COUNT(UPDATES); k++) {
        lsp_state stopped, paused;
        const double *one = iterate_after(on, UPDATES[k], 1000, &stopped);
        const double *two = iterate_after(on, 1000, UPDATES[k], &paused);
        cr_assert(stopped.stop == LSPIA_STOP_MAX_ITERATIONS && stopped.iteration == UPDATES[k]);
        cr_assert(paused.stop == 0 && paused.iteration == UPDATES[k]);
        assert_near(largest_difference(one, two, on->size), 0, 0);
    }
    unload(on);
}

ConformanceTest(every_method_on_each_operator) {
    static const char *const OPERATORS[] = {"csr", "gram", "grid"};
    lsp_device device = open_device(options_of("%s", target));
    lsp_device_close(&device);
    const lspia_points hood = hood_grid(24);
    for (int m = 0; lsp_method_at(m); m++) {
        const lsp_method *method = lsp_method_at(m);
        const char *format = "%s method=%s operator=%s net=7x6 param=uniform %s";
        const char *limit = method->prepare ? "max-iterations=6" : "";
        const lspia_result *expected =
            fit_ok(hood, options_of(format, "backend=reference", method->name, "csr", limit));
        for (size_t k = 0; k < LSP_COUNT(OPERATORS); k++) {
            const lspia_result *found =
                fit_ok(hood, options_of(format, target, method->name, OPERATORS[k], limit));
            cr_assert(control_distance(found, expected) < 1e-9, "%s on %s", method->name,
                      OPERATORS[k]);
            cr_assert_eq(lspia_result_summary(found)->stop, lspia_result_summary(expected)->stop);
        }
    }
}
