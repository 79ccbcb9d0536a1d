#include "specimen.h"

#include <string.h>

#include "base/vec3.h"

static lsp_axis random_axis(const recipe *how, int a, uint64_t *seed) {
    const int degree = how->degree[a], cells = degree > 0 ? how->cells[a] : 1;
    lsp_axis axis = {degree, how->periodic[a], cells + degree,
                     test_memory(cells + 2 * degree + 1, sizeof(double))};
    for (int k = 1; k <= cells; k++)
        axis.knots[degree + k] = k == cells || how->even
                                     ? (double)k / cells
                                     : (k - 0.1 - 0.3 * random_uniform(seed)) / cells;
    if (how->double_knot && a == 0)
        axis.knots[degree + 2] = axis.knots[degree + 1];
    lsp_axis_close_ends(&axis);
    for (int k = 1; how->unclamped && k <= degree; k++) {
        axis.knots[degree - k] = -0.07 * k * k;
        axis.knots[axis.count + k] = 1 + 0.3 * sqrt(k);
    }
    return axis;
}

static double random_parameter(const recipe *how, const lsp_axis *axis, int64_t i, uint64_t *seed) {
    if (how->spread > 0)
        return 0.5 + how->spread * random_uniform(seed);
    if (i % 7 == 3)
        return axis->knots[axis->degree + i / 7 % (lsp_axis_cells(axis) + 1)];
    return 1.02 * random_uniform(seed) - 0.01;
}

void view_rows(lsp_samples *samples, const double *rows, int64_t step, lspia_memory memory) {
    for (int c = 0; c < samples->dim; c++)
        samples->coords[c] = (lsp_column){rows + c, step, memory};
    for (int s = 0; s < samples->params.sources; s++)
        samples->params.source[s] = (lsp_column){rows + ROW_PARAMS + s, step, memory};
    if (samples->weights.data)
        samples->weights = (lsp_column){rows + ROW_WEIGHT, step, memory};
}

specimen specimen_of(recipe how) {
    uint64_t seed = (uint64_t)(how.count * 64 + how.degree[0] * 8 + how.degree[1]);
    specimen made = {.space.param_dim = how.degree[1] > 0 ? 2 : 1,
                     .rows = test_memory((how.count + 1) * ROW, sizeof(double))};
    lsp_space *space = &made.space;
    for (int a = 0; a < 2; a++)
        space->axis[a] = random_axis(&how, a, &seed);
    space->weights = how.rational ? test_memory(lsp_space_stored(space), sizeof(double)) : NULL;
    for (int64_t i = 0; space->weights && i < lsp_space_stored(space); i++)
        space->weights[i] = 0.5 + random_uniform(&seed);
    for (int64_t i = 0; i < how.count; i++) {
        double *row = made.rows + i * ROW;
        for (int c = 0; c < 3; c++)
            row[c] = 10 + c + random_uniform(&seed);
        for (int a = 0; a < 2; a++)
            row[ROW_PARAMS + a] = random_parameter(&how, &space->axis[a], i, &seed);
        row[ROW_WEIGHT] = i % 11 == 5 ? 0 : 0.1 + random_uniform(&seed);
    }
    made.samples = (lsp_samples){.count = how.count,
                                 .dim = how.dim,
                                 .centre = {10.5, 11.5, 12.5},
                                 .weights.data = how.weighted ? made.rows : NULL,
                                 .params = lsp_params_from_rows(made.rows, space->param_dim)};
    view_rows(&made.samples, made.rows, ROW, LSPIA_HOST);
    return made;
}

/* The functions that act on a point, over the NURBS denominator. */
typedef struct {
    int count;
    int64_t cell, index[LSP_MAX_ORDER * LSP_MAX_ORDER];
    double value[LSP_MAX_ORDER * LSP_MAX_ORDER];
} acting;

static acting acting_at(const lsp_space *space, const double t[2]) {
    double basis[2][LSP_MAX_ORDER] = {{0}}, denominator = 0;
    int64_t cell[2];
    for (int a = 0; a < 2; a++) {
        const double inside = lsp_axis_confine(&space->axis[a], t[a]);
        cell[a] = lsp_axis_cell(&space->axis[a], inside);
        lsp_axis_basis(&space->axis[a], cell[a], inside, 0, basis[a]);
    }
    acting row = {.cell = cell[0] * lsp_axis_cells(&space->axis[1]) + cell[1]};
    for (int i = 0; i <= space->axis[0].degree; i++)
        for (int j = 0; j <= space->axis[1].degree; j++, row.count++) {
            const int64_t index = (cell[0] + i) * space->axis[1].count + cell[1] + j;
            row.index[row.count] = index;
            row.value[row.count] = basis[0][i] * basis[1][j];
            denominator += row.value[row.count] * (space->weights ? space->weights[index] : 1);
        }
    for (int k = 0; k < row.count; k++)
        row.value[k] /= denominator;
    return row;
}

typedef struct {
    double *matrix, *rhs, *cell_points;
    double squares;
} dense_sums;

static dense_sums sum_densely(const lsp_space *space, const lsp_samples *samples) {
    const int64_t n = lsp_space_stored(space);
    dense_sums sums = {test_memory(n * n, sizeof(double)), test_memory(3 * n, sizeof(double)),
                       test_memory(lsp_space_cells(space), sizeof(double)), 0};
    for (int64_t i = 0; i < samples->count; i++) {
        const lsp_sample sample = lsp_sample_at(samples, i);
        const acting row = acting_at(space, sample.t);
        sums.squares += sample.weight * lsp_dot3(sample.q, sample.q);
        sums.cell_points[row.cell] += sample.weight > 0;
        for (int k = 0; k < row.count; k++) {
            for (int c = 0; c < 3; c++)
                sums.rhs[c * n + row.index[k]] += sample.weight * row.value[k] * sample.q[c];
            for (int l = 0; l < row.count; l++)
                sums.matrix[row.index[k] * n + row.index[l]] +=
                    sample.weight * row.value[k] * row.value[l];
        }
    }
    return sums;
}

/* Each entry is held to its own size, however small: none has terms that cancel. */
static void check_matrix(const lsp_stencil *gram, const double *once) {
    const int64_t n = gram->n;
    double *found = test_memory(n * n, sizeof(double));
    for (int k = 0; k < gram->count; k++)
        for (int64_t i = 0, j = gram->offset[k]; j < n; i++, j++)
            found[j * n + i] = found[i * n + j] += gram->values[k * n + i];
    for (int64_t i = 0; i < n * n; i++)
        assert_near(found[i], 2 * once[i], 1e-10 * once[i] + 1e-25);
}

/* The pass runs twice, since it must add to what the sums hold. */
void check_sums(lsp_device device, const lsp_space *space, const lsp_samples *expected,
                bool with_gram) {
    const dense_sums once = sum_densely(space, expected);
    const double slack = 1e-14 * (double)(expected->count + 1);
    lspia_error err;
    lsp_sums sums;
    assert_ok(lsp_sums_create(&sums, space, expected->dim, with_gram, &err));
    for (int pass = 0; pass < 2; pass++)
        assert_ok(device.backend->accumulate(device.work, space, &sums, &err));
    assert_near(sums.squares, 2 * once.squares, 1e-12 * once.squares);
    for (int64_t i = 0; i < expected->dim * lsp_space_stored(space); i++)
        assert_near(sums.rhs[i], 2 * once.rhs[i], slack);
    if (with_gram)
        check_matrix(&sums.gram, once.matrix);
    for (int64_t cell = 0; with_gram && cell < lsp_space_cells(space); cell++)
        assert_near(sums.cell_points[cell], 2 * once.cell_points[cell], 0);
    lsp_sums_release(&sums);
}

void check_errors(lsp_device device, const lsp_space *space, const lsp_samples *expected) {
    const int dim = expected->dim;
    double *control = test_memory(dim * lsp_space_stored(space), sizeof(double));
    double *each = test_memory(expected->count, sizeof(double));
    uint64_t seed = 5;
    for (int64_t i = 0; i < dim * lsp_space_stored(space); i++)
        control[i] = random_normal(&seed);
    lspia_error err;
    lsp_errors found[2], wanted = {0, 0};
    assert_ok(device.backend->measure(device.work, space, control, &found[0], each, &err));
    assert_ok(device.backend->measure(device.work, space, control, &found[1], NULL, &err));
    for (int64_t i = 0; i < expected->count; i++) {
        lsp_sample sample = lsp_sample_at(expected, i);
        const acting row = acting_at(space, sample.t);
        for (int k = 0; k < row.count; k++)
            for (int c = 0; c < dim; c++)
                sample.q[c] -= row.value[k] * control[row.index[k] * dim + c] *
                               (space->weights ? space->weights[row.index[k]] : 1);
        assert_near(each[i], lsp_norm3(sample.q), 1e-11);
        wanted.sse += sample.weight * lsp_dot3(sample.q, sample.q);
        wanted.max = fmax(wanted.max, sample.weight > 0 ? lsp_norm3(sample.q) : 0);
    }
    for (int k = 0; k < 2; k++) {
        assert_near(found[k].sse, wanted.sse, 1e-11 * wanted.sse);
        assert_near(found[k].max, wanted.max, 1e-11);
    }
}

static void check_survey(lsp_device device, const lsp_samples *expected, const lsp_samples *given) {
    lsp_survey found, wanted = {0};
    lspia_error err;
    assert_ok(device.backend->survey(device.work, given, &found, &err));
    for (int64_t i = 0; i < expected->count; i++) {
        const lsp_sample sample = lsp_sample_at(expected, i);
        lsp_survey one = {.count = 1, .unweighted = sample.weight == 0, .weight = sample.weight};
        for (int c = 0; c < expected->dim; c++)
            one.low[c] = one.high[c] = lsp_column_at(&expected->coords[c], i);
        memcpy(one.t_low, sample.t, sizeof sample.t);
        memcpy(one.t_high, sample.t, sizeof sample.t);
        lsp_survey_merge(&wanted, &one);
    }
    cr_assert(found.count == wanted.count && found.unweighted == wanted.unweighted &&
              found.bad == 0 && found.negative == 0);
    assert_near(found.weight, wanted.weight, 1e-12 * wanted.weight);
    assert_near(largest_difference(found.low, wanted.low, 3), 0, 0);
    assert_near(largest_difference(found.high, wanted.high, 3), 0, 0);
    assert_near(largest_difference(found.t_low, wanted.t_low, 2), 0, 1e-15);
    assert_near(largest_difference(found.t_high, wanted.t_high, 2), 0, 1e-15);
}

void check_passes(lsp_device device, const specimen *sample, const lsp_samples *given) {
    lspia_error err;
    check_survey(device, &sample->samples, given);
    assert_ok(device.backend->attach(device.work, given, LSP_NEW_SAMPLES, &err));
    check_sums(device, &sample->space, &sample->samples, true);
    check_sums(device, &sample->space, &sample->samples, false);
    check_errors(device, &sample->space, &sample->samples);
}
