/* The solvers that work in panels, waves and remembered places, against their definitions. */
#include <string.h>

#include "cpu/cycle.h"
#include "fit/engine/engine.h"
#include "linalg/sparse.h"
#include "support/fits.h"

enum { WIDTH = 6 };

/* Element e joins unknowns up to `reach` apart. Some of them repeat, and some are none. */
static int32_t *random_unknowns(int64_t n, int64_t elements, int reach, uint64_t *seed) {
    int32_t *unknowns = test_memory(elements * WIDTH, sizeof *unknowns);
    for (int64_t k = 0; k < elements * WIDTH; k++) {
        const int64_t near = k / WIDTH % n + (int64_t)(reach * random_uniform(seed));
        unknowns[k] = k % 13 == 0 ? -1 : k % 17 == 1 ? unknowns[k - 1] : (int32_t)(near % n);
    }
    return unknowns;
}

/* Adds the square of a random row, and to `rhs` that times the solution. */
static void add_random_element(lsp_sparse *matrix, int64_t element, const double *solution,
                               double *rhs, int64_t *slot, uint64_t *seed) {
    const int32_t *unknowns = matrix->elements + element * WIDTH;
    double row[WIDTH], square[WIDTH * WIDTH], value = 0;
    for (int a = 0; a < WIDTH; a++) {
        row[a] = random_normal(seed);
        value += unknowns[a] < 0 ? 0 : row[a] * solution[unknowns[a]];
    }
    for (int a = 0; a < WIDTH; a++) {
        for (int b = 0; b < WIDTH; b++)
            square[a * WIDTH + b] = b <= a ? row[a] * row[b] : NAN;
        if (unknowns[a] >= 0)
            rhs[unknowns[a]] += row[a] * value;
    }
    lsp_sparse_place(matrix, element, slot);
    lsp_sparse_add_element(matrix, element, square);
}

static void check_sparse(int64_t n, int64_t elements, int reach, double tolerance) {
    uint64_t seed = 5;
    const int32_t *unknowns = random_unknowns(n, elements, reach, &seed);
    double *solution = test_memory(n, sizeof(double));
    int64_t *slot = test_memory(n, sizeof *slot);
    lsp_sparse matrix = {0};
    for (int round = 0; round < 2; round++) {
        double *x = test_memory(n, sizeof *x);
        cr_assert(lsp_sparse_create(&matrix, n, elements, WIDTH, unknowns));
        for (int64_t i = 0; i < n; i++)
            solution[i] = random_normal(&seed);
        for (int64_t e = 0; e < elements; e++)
            add_random_element(&matrix, e, solution, x, slot, &seed);
        cr_assert(lsp_sparse_solve(&matrix, x));
        for (int64_t i = 0; i < n; i++)
            assert_near(x[i], solution[i], tolerance);
    }
    lsp_sparse_release(&matrix);
}

Test(linalg, a_narrow_matrix_is_solved_exactly) {
    check_sparse(50, 1000, 5, 1e-10);
    check_sparse(203, 4000, 60, 1e-10);
}

Test(linalg, a_wide_matrix_of_more_elements_than_are_remembered_is_solved_roughly) {
    check_sparse(8000, 120000, 8000, 0.1);
}

static lspia_points holed_square(int64_t count) {
    uint64_t seed = 9;
    double *rows = test_memory(3 * count, sizeof *rows);
    for (double *q = rows; q<rows + 3 * count; q += hypot(q[0] - 0.5, q[1] - 0.5)> 0.2 ? 3 : 0) {
        q[0] = random_uniform(&seed);
        q[1] = random_uniform(&seed);
        q[2] = sin(5 * q[0]) * q[1];
    }
    return (lspia_points){.count = count, .dim = 3, .coords.data = rows};
}

Test(linalg, a_cycle_in_waves_is_the_cycle_step_by_step) {
    const lspia_points points = holed_square(20000);
    const lspia_options options = {.net = {129, 97}, /* One more than threads share evenly. */
                                   .param = LSPIA_PARAM_HEIGHT,
                                   .smooth = LSPIA_SMOOTH_FIXED,
                                   .lambda = 1,
                                   .backend = LSPIA_BACKEND_CPU};
    static lsp_engine engine;
    lsp_multigrid grids = {0};
    lsp_machine machine;
    lspia_error err;
    assert_ok(lsp_engine_open(&engine, &points, &options, &err));
    assert_ok(lsp_engine_build(&engine, &err));
    const lsp_system *system = &engine.problem.system;
    assert_ok(lsp_multigrid_prepare(&grids, system, LSP_NO_FACTOR, &err));
    cr_assert(grids.level_count > 2, "without coarser levels, a cycle is a whole factorisation");
    assert_ok(lsp_machine_choose(&options, &machine, &err));
    double *plain = test_memory(2 * system->n, sizeof *plain), *waved = plain + system->n;
    const double unit = lsp_cycle_enter(&grids, 0, system->rhs);
    for (const lsp_cycle_step *step = grids.steps; step < grids.steps + grids.step_count; step++)
        for (int64_t i = 0; i < lsp_cycle_entries(&grids, step); i++)
            lsp_cycle_entry(&grids, step, 0, i);
    lsp_cycle_leave(&grids, 0, unit, plain);
    for (machine.threads = 1; machine.threads <= 3; machine.threads++) {
        for (int vector = 0; vector < LSP_LEVEL_VECTORS; vector++)
            for (int64_t i = 0; i < system->n; i++)
                lsp_level_vector(grids.levels, vector, 0)[i] = NAN;
        lsp_cycle_run(&grids, &machine, system->rhs, waved);
        for (int64_t i = 0; i < system->n; i++)
            assert_near(waved[i], plain[i], 1e-3);
    }
    lsp_multigrid_release(&grids);
    lsp_engine_close(&engine);
}
