/* The sparse factor out of core. */
#include <stdio.h>
#include <string.h>

#include "cpu/cholesky.h"
#include "domain/map.h"
#include "support/fits.h"

typedef struct {
    lsp_space space;
    lsp_stencil matrix;
    double *x; /* [3][n]: a random right-hand side. */
} problem;

/* A bicubic net's matrix that is diagonally dominant, but for a negative entry in every 1000th row.
 */
static problem problem_of(int64_t side, bool periodic) {
    lspia_error err;
    uint64_t seed = 1;
    const lsp_axis u = {.degree = 3, .count = side};
    const lsp_space space = {2, {u, {.degree = 3, .periodic = periodic, .count = side}}, NULL};
    problem p = {.space = space};
    assert_ok(lsp_stencil_create(&p.matrix, &space, &err));
    for (int a = 0; a <= 3; a++)
        for (int b = a ? -3 : 1; b <= 3; b++)
            for (int64_t i = 0; i < (side - a) * side; i++)
                if (i % side + b >= 0 && i % side + b < side)
                    p.matrix.values[lsp_stencil_diagonal(3, a, b) * p.matrix.n + i] =
                        random_uniform(&seed);
    assert_ok(lsp_fold_seams(&p.matrix, &p.space, &err));
    p.x = test_memory(3 * p.matrix.n, sizeof(double));
    for (int64_t i = 0; i < 3 * p.matrix.n; i++)
        p.x[i] = random_normal(&seed);
    for (int64_t i = 0; i < p.matrix.n; i++)
        p.matrix.values[i] = i % 1000 ? 100 : -1;
    return p;
}

/* Solves in place, and releases the matrix. */
static void solve(problem *p, int threads, int64_t memory) {
    lspia_error err;
    lspia_options options = options_of("threads=%d", threads);
    options.memory = memory;
    lsp_machine machine;
    assert_ok(lsp_machine_choose(&options, &machine, &err));
    const lsp_cholesky_input input = {&p->matrix, &p->space, 0, 1e-13};
    lsp_cholesky *factor;
    int64_t left_out;
    assert_ok(lsp_cholesky_create(&input, &machine, &factor, &left_out, &err));
    cr_assert_eq(left_out, (p->matrix.n + 999) / 1000);
    lsp_cholesky_solve(factor, 3, p->x);
    lsp_cholesky_destroy(factor);
    lsp_stencil_release(&p->matrix);
}

Test(spill, gives_the_same_bits) {
    enum { SIDE = 120 };
    /* The factor and the stacks spill; the factor alone; neither. */
    const int64_t budgets[] = {1, 36 << 20, 1 << 30};
    for (int periodic = 0; periodic < 2; periodic++) {
        problem in_core = problem_of(SIDE, periodic);
        const int64_t count = 3 * in_core.matrix.n;
        solve(&in_core, 1, 0);
        for (int k = 0; k < 6; k++) {
            problem limited = problem_of(SIDE, periodic);
            solve(&limited, k % 2 ? 4 : 1, budgets[k / 2]);
            for (int64_t i = 0; i < count; i++)
                assert_near(limited.x[i], in_core.x[i], 0);
        }
    }
}

static int64_t status_bytes(const char *label) {
    FILE *file = fopen("/proc/self/status", "re");
    cr_assert(file);
    char line[256];
    int64_t bytes = 0;
    while (fgets(line, sizeof line, file))
        if (strncmp(line, label, strlen(label)) == 0)
            bytes = 1024 * strtoll(line + strlen(label), NULL, 10);
    fclose(file);
    cr_assert(bytes > 0);
    return bytes;
}

/* In core, this factor takes about 200 MB. */
Test(spill, keeps_little_resident) {
#ifdef __SANITIZE_ADDRESS__
    cr_skip_test("the sanitizer holds on to freed memory");
#endif
    enum { SIDE = 256 };
    problem p = problem_of(SIDE, false);
    const int64_t before = status_bytes("VmRSS:");
    solve(&p, 4, 1);
    const int64_t taken = status_bytes("VmHWM:") - before;
    cr_assert(taken < 150 * SIDE * SIDE + (12 << 20), "%lld bytes", (long long)taken);
}

static lspia_points disc(int64_t count) {
    uint64_t seed = 1;
    double *coords = test_memory(3 * count, sizeof(double));
    for (double *q = coords; q < coords + 3 * count; q += 3) {
        const double radius = sqrt(random_uniform(&seed)), angle = 7 * random_uniform(&seed);
        q[0] = radius * cos(angle);
        q[1] = radius * sin(angle);
        q[2] = sin(3 * q[0]) * q[1];
    }
    return points_of(count, 3, coords, 0, NULL);
}

Test(spill, a_fit_needs_tmpdir_only_beyond_its_memory) {
    const lspia_points points = disc(40000);
    lspia_options roomy = options_of("net=64x64 param=height backend=cpu threads=1"), tight = roomy;
    roomy.memory = 1 << 30;
    tight.memory = 1 << 20;
    const lspia_result *spilled = fit_ok(points, tight);
    setenv("TMPDIR", scratch_path("absent"), 1);
    assert_near(control_distance(fit_ok(points, roomy), spilled), 0, 0);
    fit_fails(points, tight, LSPIA_ERR_IO, "set TMPDIR to a folder");
}

/* With no memory for a second copy of the sums, they are added in one thread's order. */
Test(spill, memory_limits_the_threads_that_sum) {
    const lspia_points points = hood_cloud(100000, 0.01, 1);
    lspia_options many = options_of("net=8x8 backend=cpu threads=4"), tight = many;
    tight.memory = 1;
    const lspia_result *one = fit_ok(points, options_of("net=8x8 backend=cpu threads=1"));
    assert_near(control_distance(fit_ok(points, tight), one), 0, 0);
    const double rounding = control_distance(fit_ok(points, many), one);
    cr_assert(rounding > 0 && rounding < 1e-9, "%g", rounding);
}
