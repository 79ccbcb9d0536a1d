#include "geometry/shapes.h"
#include "spline/outline.h"
#include "spline/trim.h"

typedef struct {
    int64_t count;
    double (*uv)[2];
} cloud;

typedef struct {
    int64_t loops, vertices, outside;
    double area;
} findings;

static void add(cloud *c, double u, double v) {
    if (!c->uv)
        c->uv = test_memory(1 << 20, sizeof c->uv[0]);
    c->uv[c->count][0] = u;
    c->uv[c->count++][1] = v;
}

static double side_of(const double *a, const double *b, const double *c) {
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* Also checks that no two edges cross and no two vertices meet. */
static double area_of(const lsp_outline *outline) {
    const int64_t count = outline->start[outline->loops];
    const double **next = test_memory(count, sizeof *next);
    for (int64_t loop = 0; loop < outline->loops; loop++)
        for (int64_t k = outline->start[loop]; k < outline->start[loop + 1]; k++)
            next[k] =
                outline->uv + 2 * (k + 1 < outline->start[loop + 1] ? k + 1 : outline->start[loop]);
    double area = 0;
    for (int64_t i = 0; i < count; i++) {
        const double *a = outline->uv + 2 * i, *b = next[i];
        area += 0.5 * (a[0] * b[1] - a[1] * b[0]);
        for (int64_t j = 0; j < i; j++) {
            const double *c = outline->uv + 2 * j, *d = next[j];
            if ((a[0] == c[0] && a[1] == c[1]) || (side_of(a, b, c) * side_of(a, b, d) < -1e-30 &&
                                                   side_of(c, d, a) * side_of(c, d, b) < -1e-30))
                cr_assert_fail("edges %d and %d meet", (int)i, (int)j);
        }
    }
    return area;
}

static findings outline_of(const cloud *c) {
    const lspia_model *square = sampled_model(hood_point, 1, 2, 2);
    lspia_error err;
    lsp_outline outline;
    const lsp_lattice lattice = lsp_outline_lattice(&square->space, (double[]){1, 1}, false);
    assert_ok(lsp_outline_find(&lattice, c->count, c->uv[0], &outline, &err));
    findings found = {outline.loops, outline.start[outline.loops], 0, area_of(&outline)};
    lsp_trim_index index;
    assert_ok(lsp_trim_index_create(
        &index, &trimmed(square, outline.loops, outline.start, outline.uv)->spline, &err));
    for (int64_t i = 0; i < c->count; i++)
        found.outside += !lsp_trim_index_contains(&index, c->uv[i][0], c->uv[i][1]);
    lsp_trim_index_release(&index);
    lsp_outline_release(&outline);
    return found;
}

static void add_if_in_ring(cloud *c, double u, double v) {
    const double radius = hypot(u - 0.5, v - 0.5);
    if (radius >= 0.25 && radius <= 0.5)
        add(c, u, v);
}

static void expect_ring(const cloud *c, double tolerance) {
    const findings found = outline_of(c);
    cr_assert(found.loops == 2 && found.outside == 0);
    assert_near(found.area / (LSP_PI * 0.1875), 1, tolerance);
}

Test(outline, an_annulus_has_its_area_however_it_is_sampled) {
    uint64_t seed = 1;
    for (int side = 40; side <= 160; side *= 2) {
        cloud random = {0}, even = {0}, lattice = {0}, polar = {0};
        for (int k = 0; k < side * side; k++) {
            const int row = k / side, ring = k % (side / 8), spoke = k / (side / 8);
            const double radius = 0.25 + 0.25 * ring / (side / 8.0 - 1);
            const double angle = 2 * LSP_PI * spoke / (8 * side), u = random_uniform(&seed);
            add_if_in_ring(&random, u, random_uniform(&seed));
            add_if_in_ring(&even, fmod(0.7548776662 * k, 1), fmod(0.5698402910 * k, 1));
            add_if_in_ring(&lattice, row / (side - 1.0), k % side / (side - 1.0));
            add(&polar, 0.5 + radius * cos(angle), 0.5 + radius * sin(angle));
        }
        expect_ring(&random, 0.03);
        expect_ring(&even, 0.03);
        expect_ring(&lattice, 0.03);
        expect_ring(&polar, 0.01);
    }
}

Test(outline, a_large_cloud_is_thinned_and_still_covered) {
    uint64_t seed = 2;
    cloud c = {0};
    while (c.count < 600000) {
        const double u = random_uniform(&seed);
        add_if_in_ring(&c, u, random_uniform(&seed));
    }
    expect_ring(&c, 0.02);
}

Test(outline, a_full_square_stays_a_square) {
    uint64_t seed = 3;
    cloud lines = {0}, random = {0}, two_densities = {0}, corners = {0};
    for (int k = 0; k < 4000; k++) {
        const int line = k / 400;
        const double u = random_uniform(&seed), v = random_uniform(&seed);
        add(&lines, line / 9.0, k % 400 / 399.0);
        add(&random, u, v);
        add(&two_densities, k % 10 ? 0.3 + 0.4 * u : u, k % 10 ? 0.3 + 0.4 * v : v);
    }
    for (int k = 0; k < 4; k++)
        add(&corners, k > 1, k % 2);
    const cloud *clouds[] = {&lines, &random, &two_densities, &corners};
    for (int k = 0; k < 4; k++) {
        const findings found = outline_of(clouds[k]);
        cr_expect(found.loops == 1 && found.outside == 0 && found.area > 0.998,
                  "cloud %d: %d loops, area %g", k, (int)found.loops, found.area);
    }
}

Test(outline, keeps_islands_and_leaves_strays_out) {
    cloud c = {0};
    for (int i = 0; i <= 50; i++)
        for (int j = 0; j <= 25 && (i <= 15 || i >= 35); j++)
            add(&c, 0.02 * i, 0.02 * j);
    add(&c, 0.5, 0.95);
    const findings found = outline_of(&c);
    cr_assert(found.loops == 2 && found.outside == 1);
    assert_near(found.area, 0.3, 0.002);
}

Test(outline, encloses_the_points_that_touch_the_domain) {
    cloud c = {0};
    for (int i = 0; i <= 30; i++)
        for (int j = 0; j <= 30; j++)
            add(&c, (0.3 * i + 0.7 * (30 - j)) / 30, (0.7 * i + 0.3 * j) / 30);
    const findings found = outline_of(&c);
    cr_assert(found.loops == 1 && found.outside == 0);
    assert_near(found.area, 0.58, 0.005);
}

Test(outline, refuses_points_on_a_line) {
    const double uv[] = {0, 0, 0.25, 0.25, 0.5, 0.5, NAN, 0, 1, 1};
    lsp_outline outline;
    const lsp_lattice lattice =
        lsp_outline_lattice(&sampled_model(hood_point, 1, 2, 2)->space, (double[]){1, 1}, false);
    cr_assert(lsp_outline_find(&lattice, 5, uv, &outline, NULL) == LSPIA_ERR_DATA);
}
