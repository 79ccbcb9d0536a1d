/* Random tubes, lists of their sections and noisy tracks, judged against the true shape. */
#include <string.h>

#include "base/vec3.h"
#include "clouds.h"

enum { PIPE, DUCT, WING, BEND, FUNNEL, KINDS };

/* Of radius about 1 until it is scaled. */
typedef struct {
    int kind;
    double length, taper, flat, twist, sweep, cut, bend, waist;
    double arc; /* The share of the way round. */
    double scale, tilt[3];
} tube_shape;

static double between(uint64_t *seed, double low, double high) {
    return low + (high - low) * random_uniform(seed);
}

static tube_shape draw_tube(int kind, uint64_t *seed) {
    tube_shape s = {.kind = kind, .flat = 1, .arc = 1};
    s.length = between(seed, 4, 14);
    s.taper = between(seed, 0.5, 1);
    s.scale = pow(10, between(seed, -3, 3));
    /* Half of them only lean, and so look like steep height fields. */
    const double most = random_uniform(seed) < 0.5 ? 0.05 : LSP_PI;
    for (int c = 0; c < 3; c++)
        s.tilt[c] = between(seed, -most, most);
    if (kind == PIPE)
        s.cut = between(seed, 0.3, 0.8);
    if (kind == DUCT || kind == WING) {
        s.flat = kind == DUCT ? between(seed, 0.2, 0.8) : between(seed, 0.12, 0.2);
        s.twist = between(seed, -0.5, 0.5);
        s.sweep = between(seed, 0, 0.4);
    }
    if (kind == BEND) {
        s.bend = between(seed, 0.5, 3.5);
        s.length += 2 * s.bend;
        s.waist = between(seed, 0, 0.4);
    }
    if (kind == FUNNEL)
        s.length = between(seed, 0.8, 2);
    return s;
}

static void rotate(double *x, double *y, double angle) {
    const double was = *x;
    *x = cos(angle) * was - sin(angle) * *y;
    *y = sin(angle) * was + cos(angle) * *y;
}

static void tube_point(const tube_shape *s, double u, double v, double q[3]) {
    const double angle = 2 * LSP_PI * s->arc * u, x = (1 + cos(angle)) / 2;
    const double narrowing = s->waist * exp(-25 * (v - 0.6) * (v - 0.6));
    const double size = (1 + (s->taper - 1) * v) * (1 - narrowing);
    /* A cambered teardrop, with a sharp trailing edge. */
    const double wing = 1.54 * s->flat * sin(angle) * sqrt(1 - x) + 0.3 * x * (1 - x);
    q[0] = size * cos(angle);
    q[1] = size * (s->kind == WING ? wing : s->flat * sin(angle));
    rotate(&q[0], &q[1], s->twist * v);
    q[2] = (s->length + s->cut * q[0]) * v;
    q[0] += s->sweep * s->length * v;
    if (s->bend > 0) {
        q[0] += s->length / s->bend;
        q[2] = 0;
        rotate(&q[0], &q[2], s->bend * v);
    }
    for (int c = 0; c < 3; c++)
        rotate(&q[c], &q[(c + 1) % 3], s->tilt[c]);
    for (int c = 0; c < 3; c++)
        q[c] *= s->scale;
}

/* By a compass search from the nearest node of a grid. */
static double distance_to_tube(const tube_shape *s, const double q[3], double (*grid)[3],
                               int side) {
    double best = INFINITY, t[2] = {0}, offset[3];
    for (int k = 0; k < side * side; k++) {
        lsp_sub3(grid[k], q, offset);
        if (lsp_dot3(offset, offset) < best) {
            const int row = k / side;
            best = lsp_dot3(offset, offset);
            t[0] = row / (side - 1.0);
            t[1] = k % side / (side - 1.0);
        }
    }
    for (int n = 0, shrunk = 0; n < 400 && shrunk < 32; n++, shrunk++) {
        const double step = pow(0.8, shrunk) / side, heading = 2.4 * n;
        double u = t[0] + step * cos(heading), p[3];
        const double v = fmax(0, fmin(1, t[1] + step * sin(heading)));
        u = s->arc < 1 ? fmax(0, fmin(1, u)) : u;
        tube_point(s, u, v, p);
        lsp_sub3(p, q, offset);
        if (lsp_dot3(offset, offset) < best) {
            best = lsp_dot3(offset, offset);
            t[0] = u;
            t[1] = v;
            shrunk = LSP_MAX(shrunk - 4, -1);
        }
    }
    return sqrt(best);
}

/* Checks the largest distance from the true tube to the fit and back, before scaling. */
static void assert_follows(const tube_shape *s, const lspia_result *result, double limit) {
    enum { SIDE = 65, ALONG = 9, ROUND = 32 };
    double(*grid)[3] = test_memory(SIDE * SIDE, sizeof *grid);
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++)
            tube_point(s, i / (SIDE - 1.0), j / (SIDE - 1.0), grid[i * SIDE + j]);
    assert_near(distances_to(result, points_of(SIDE * SIDE, 3, grid[0], 0, NULL)).max / s->scale, 0,
                limit);
    for (int i = 0; i < ROUND; i++)
        for (int j = 0; j < ALONG; j++) {
            double t[2] = {i / (ROUND - 1.0), j / (ALONG - 1.0)}, q[3];
            lspia_error err;
            assert_ok(lspia_model_eval(lspia_result_model(result), 1, (lspia_array){.data = t}, 0,
                                       0, q, &err));
            assert_near(distance_to_tube(s, q, grid, SIDE) / s->scale, 0, limit);
        }
    cr_assert(!spline_of(result)->periodic[0] == (s->arc < 1) && !warns_of(result, "one patch"));
}

static lspia_points scan(const tube_shape *s, int count, double noise, uint64_t *seed) {
    double(*q)[3] = test_memory(count, sizeof *q);
    for (int k = 0; k < count; k++) {
        const double u = random_uniform(seed);
        tube_point(s, u, random_uniform(seed), q[k]);
        for (int c = 0; c < 3; c++)
            q[k][c] += s->scale * noise * random_normal(seed);
    }
    return points_of(count, 3, q[0], 0, NULL);
}

Test(tubes, a_scan_is_followed_to_its_rims_and_no_farther) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 2 * KINDS; trial++) {
        const tube_shape s = draw_tube(trial % KINDS, &seed);
        const int count = (int)between(&seed, 4000, 9000);
        const double spacing = sqrt(5 * s.length / count);
        const lspia_points points = scan(&s, count, between(&seed, 0, 0.1) * spacing, &seed);
        const char *net = s.kind == BEND ? "16x16" : "32x6";
        assert_follows(&s, fit_ok(points, options_of("net=%s", net)), spacing);
    }
}

/* Each has its own count, start and direction, and some repeat their first point. */
static lspia_points list_sections(const tube_shape *s, int sections, uint64_t *seed) {
    double(*q)[3] = test_memory(sections * 121, sizeof *q);
    int count = 0;
    for (int n = 0; n < sections; n++) {
        const int steps = (int)between(seed, 50, 120);
        const int last = steps - (s->arc == 1 && random_uniform(seed) < 0.5);
        const double start = s->arc == 1 ? random_uniform(seed) : 0;
        const bool backwards = random_uniform(seed) < 0.5;
        for (int k = 0; k <= last; k++)
            tube_point(s, start + (double)(backwards ? steps - k : k) / steps, n / (sections - 1.0),
                       q[count++]);
    }
    return points_of(count, 3, q[0], 0, NULL);
}

Test(tubes, sections_are_lofted_however_they_are_listed) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 4 * KINDS; trial++) {
        tube_shape s = draw_tube(trial % KINDS, &seed);
        s.arc = trial < 3 * KINDS ? 1 : between(&seed, 0.6, 0.8);
        const int sections = (int)between(&seed, 5, 12) + (s.kind == BEND ? 14 : 0);
        const lspia_options options = options_of("net=40x%d", s.kind == BEND ? 14 : 5);
        assert_follows(&s, fit_ok(list_sections(&s, sections, &seed), options), 0.02);
    }
}

Test(tubes, sections_that_lie_closer_than_their_points_are_told_by_their_planes) {
    const tube_shape s = {.length = 1, .taper = 0.9, .flat = 0.5, .arc = 1, .scale = 1};
    double q[20 * 24][3];
    for (int n = 0; n < 20; n++)
        for (int k = 0; k < 24; k++)
            tube_point(&s, k / 24.0, n / 19.0, q[24 * n + k]);
    const laid_out *made = lay_out(points_of(20 * 24, 3, q[0], 0, NULL), NO_OPTIONS);
    for (int n = 0; n < 20; n++)
        assert_near(param_at(made, 24 * n + 23, 1), param_at(made, 24 * n, 1), 0);
    cr_assert(made->layout.param == LSPIA_PARAM_UNIFORM);
    assert_near(made->layout.side[0], 4.6, 0.05);
    assert_near(made->layout.side[1], 1, 0.01);
}

Test(tubes, a_missing_point_does_not_warp_its_section) {
    const tube_shape s = {.length = 8, .taper = 0.7, .flat = 0.5, .arc = 1, .scale = 1};
    double q[6 * 80][3];
    int count = 0;
    for (int n = 0; n < 6; n++)
        for (int k = 0; k < 80; k++)
            if (n != 1 || k != 20)
                tube_point(&s, k / 80.0, n / 5.0, q[count++]);
    assert_follows(&s, fit_ok(points_of(count, 3, q[0], 0, NULL), options_of("net=32x5")), 1e-3);
}

static void road(double a, double b, double q[3]) {
    q[0] = 1500 * a;
    q[1] = 120 * sin(6 * a);
    q[2] = 0 * b;
}

Test(tubes, a_track_is_not_followed_into_its_jitter) {
    uint64_t seed = 3;
    for (int trial = 0; trial < 6; trial++) {
        const int count = (int)between(&seed, 1000, 4000);
        const double jitter = between(&seed, 1, 3) * 1500 / count;
        double(*q)[3] = test_memory(count, sizeof *q),
        *weights = test_memory(count, sizeof *weights);
        for (int k = 0; k < count; k++) {
            /* It speeds up, and is lost for a while. */
            const double time = (k + (k > count / 2 ? 0.08 * count : 0)) / (1.08 * count);
            road(time * (0.6 + 0.4 * time), 0, q[k]);
            weights[k] = trial % 2 == 0 || k % 50 != 7;
            for (int c = 0; c < 2; c++)
                q[k][c] += weights[k] > 0 ? jitter * random_normal(&seed) : 900;
        }
        lspia_points points = points_of(count, 3, q[0], 0, NULL);
        points.weights.data = weights;
        assert_near(lay_out(points, options_of("curve"))->layout.side[0], 1582, 60);
        const lspia_result *result = fit_ok(points, options_of("net=16"));
        assert_near(distances_to(result, lattice(road, 3, 200, 1, 1)).rms, 0, 0.3 * jitter);
    }
}
