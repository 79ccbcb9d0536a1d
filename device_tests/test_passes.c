/* Conformance of the passes over points. */
#include <string.h>

#include "specimen.h"
#include "spline/project.h"

static void check_recipes(const char *target, const recipe *recipes, size_t count) {
    lsp_device device = open_device(options_of("%s", target));
    for (size_t k = 0; k < count; k++) {
        const specimen sample = specimen_of(recipes[k]);
        check_passes(device, &sample, &sample.samples);
    }
    lsp_device_close(&device);
}

ConformanceTest(sizes_that_fill_no_block) {
    static const int64_t SIZES[] = {0, 1, 2, 31, 32, 33, 95, 97, 127, 129, 511, 512, 513, 1025};
    recipe recipes[LSP_COUNT(SIZES)];
    for (size_t k = 0; k < LSP_COUNT(SIZES); k++)
        recipes[k] = (recipe){
            .count = SIZES[k], .dim = 3, .degree = {3, 3}, .cells = {4, 3}, .weighted = k % 2};
    check_recipes(target, recipes, LSP_COUNT(SIZES));
}

ConformanceTest(every_degree) {
    recipe recipes[LSPIA_MAX_DEGREE * LSP_MAX_ORDER];
    int k = 0;
    for (int p = 1; p <= LSPIA_MAX_DEGREE; p++)
        for (int q = 0; q <= LSPIA_MAX_DEGREE; q++, k++)
            recipes[k] = (recipe){.count = 70,
                                  .dim = 3 - (p + 2 * q) % 3,
                                  .degree = {p, q},
                                  .cells = {2, 2},
                                  .rational = k % 5 == 0,
                                  .weighted = k % 2};
    check_recipes(target, recipes, LSP_COUNT(recipes));
}

ConformanceTest(all_points_in_one_cell) {
    static const recipe RECIPES[] = {
        {.count = 2600, .dim = 3, .degree = {3, 3}, .cells = {5, 5}, .spread = 0.01},
        {.count = 1024, .dim = 1, .degree = {3, 3}, .cells = {1, 1}, .weighted = true},
        {.count = 900, .dim = 2, .degree = {5, 0}, .cells = {9}, .spread = 1e-9},
        {.count = 3000, .dim = 2, .degree = {2, 0}, .cells = {3}}};
    check_recipes(target, RECIPES, LSP_COUNT(RECIPES));
}

/* Powers about the cell's middle would lose the small entries to cancellation. */
ConformanceTest(points_in_a_corner_of_a_cell) {
    lsp_device device = open_device(options_of("%s", target));
    specimen sample = specimen_of(
        (recipe){.count = 50, .dim = 1, .degree = {5, 5}, .cells = {2, 2}, .spread = 0.01});
    for (int a = 0; a < 2; a++)
        sample.space.axis[a].knots[5 + 1] = 0.5;
    check_passes(device, &sample, &sample.samples);
    lsp_device_close(&device);
}

ConformanceTest(periodic_rational_and_uneven_spaces) {
    static const recipe RECIPES[] = {
        {.count = 300, .dim = 3, .degree = {3, 2}, .cells = {6, 5}, .periodic = {true, false}},
        {.count = 300, .dim = 3, .degree = {2, 3}, .cells = {4, 7}, .periodic = {true, true}},
        {.count = 300, .dim = 2, .degree = {3, 0}, .cells = {200}, .periodic = {true}},
        {.count = 700,
         .dim = 3,
         .degree = {3, 3},
         .cells = {3, 4},
         .rational = true,
         .weighted = true},
        {.count = 300, .dim = 3, .degree = {3, 3}, .cells = {5, 2}, .double_knot = true},
        {.count = 90, .dim = 1, .degree = {3, 3}, .cells = {17, 16}}};
    check_recipes(target, RECIPES, LSP_COUNT(RECIPES));
}

/* The CPU measures these as if the end cells were like the others. */
ConformanceTest(even_knots_with_every_kind_of_end) {
    recipe recipes[24];
    for (int k = 0; k < 24; k++)
        recipes[k] = (recipe){.count = 200,
                              .dim = 1 + k % 3,
                              .degree = {3, k % 8 == 7   ? 0
                                            : k % 8 == 5 ? 2
                                                         : 3},
                              .cells = {1 + k % 4, 1 + k / 4},
                              .periodic = {k % 8 == 3, k == 20},
                              .rational = k % 5 == 2,
                              .even = true,
                              .unclamped = k % 8 == 1 || k % 8 == 2};
    check_recipes(target, recipes, LSP_COUNT(recipes));
}

/* The arrays end with their last row, so a sanitizer sees a vector that is read past it. */
ConformanceTest(packed_arrays_and_separate_columns) {
    lsp_device device = open_device(options_of("%s", target));
    const specimen sample =
        specimen_of((recipe){.count = 320, .dim = 3, .degree = {3, 3}, .cells = {5, 4}});
    for (int separate = 0; separate < 2; separate++) {
        lsp_samples packed = sample.samples;
        lsp_column *const columns[2] = {packed.coords, packed.params.source};
        for (int k = 0, width = 3; k < 2; k++, width--) {
            double *array = test_memory(packed.count * width, sizeof(double));
            for (int c = 0; c < width; c++) {
                double *first = array + (separate ? c * packed.count : c);
                for (int64_t i = 0; i < packed.count; i++)
                    first[i * (separate ? 1 : width)] = lsp_column_at(&columns[k][c], i);
                columns[k][c] = (lsp_column){first, separate ? 1 : width, LSPIA_HOST};
            }
        }
        check_passes(device, &sample, &packed);
    }
    lsp_device_close(&device);
}

static const recipe PLAIN = {
    .count = 2100, .dim = 3, .degree = {3, 2}, .cells = {4, 5}, .weighted = true};

ConformanceTest(columns_of_every_kind) {
    use_little_memory();
    lsp_device device = open_device(options_of("%s", target));
    specimen sample = specimen_of(PLAIN);
    lsp_samples *samples = &sample.samples;
    view_rows(samples, sample.rows + (PLAIN.count - 1) * ROW, -ROW, LSPIA_HOST);
    check_passes(device, &sample, samples);

    /* One weight for all, and parameters that are a map of the coordinates. */
    samples->weights.stride = 0;
    samples->params =
        (lsp_params){.sources = 3,
                     .source = {samples->coords[0], samples->coords[1], samples->coords[2]},
                     .origin = {10, 11, 12},
                     .map = {{0.7, 0.1, 0.2}, {-0.3, 0.6, 0.1}},
                     .offset = {0, 0.3}};
    check_passes(device, &sample, samples);
    lsp_device_close(&device);
}

ConformanceTest(a_grid_with_separable_parameters) {
    use_little_memory();
    lsp_device device = open_device(options_of("%s", target));
    specimen sample = specimen_of(PLAIN);
    double *lines = test_memory(70, sizeof(double));
    for (int i = 0; i < 70; i++)
        lines[i] = i / 69.0;
    sample.samples.grid[0] = 30;
    sample.samples.grid[1] = 70;
    sample.samples.params.separable = true;
    sample.samples.params.source[0] = (lsp_column){lines, 2, LSPIA_HOST};
    sample.samples.params.source[1] = (lsp_column){lines, 1, LSPIA_HOST};
    check_passes(device, &sample, &sample.samples);
    sample.samples.weights.data = NULL;
    check_passes(device, &sample, &sample.samples);
    lsp_device_close(&device);
}

ConformanceTest(arrays_that_change_in_place) {
    static const struct {
        int flag, column;
    } CHANGES[] = {
        {LSP_NEW_COORDS, 1}, {LSP_NEW_PARAMS, ROW_PARAMS}, {LSP_NEW_WEIGHTS, ROW_WEIGHT}};
    lsp_device device = open_device(options_of("%s", target));
    const specimen sample = specimen_of(PLAIN);
    check_passes(device, &sample, &sample.samples);
    for (size_t k = 0; k < LSP_COUNT(CHANGES); k++) {
        for (int64_t i = 0; i < PLAIN.count; i++)
            sample.rows[i * ROW + CHANGES[k].column] *= 0.95;
        lspia_error err;
        assert_ok(device.backend->attach(device.work, &sample.samples, CHANGES[k].flag, &err));
        check_sums(device, &sample.space, &sample.samples, true);
        check_errors(device, &sample.space, &sample.samples);
    }
    lsp_device_close(&device);
}

ConformanceTest(gather_packs_a_column) {
    static const double VALUES[] = {1, 2, 3, 4, 5};
    lsp_device device = open_device(options_of("%s", target));
    double out[3] = {0};
    lspia_error err;
    assert_ok(device.backend->gather(device.work, (lsp_column){VALUES + 4, -2, LSPIA_HOST}, NULL, 3,
                                     NULL, out, &err));
    cr_assert(out[0] == 5 && out[1] == 3 && out[2] == 1);
    lsp_device_close(&device);
}

/* The model is the plane z = 0 over the unit square, with x = u and y = v. */
ConformanceTest(nearest_points_on_a_plane) {
    enum { COUNT = 1100 };
    static const double KNOTS[] = {0, 0, 1, 1}, CORNERS[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 0};
    const lspia_spline plane = {.size = sizeof plane,
                                .param_dim = 2,
                                .dim = 3,
                                .degree = {1, 1},
                                .net = {2, 2},
                                .knots = {KNOTS, KNOTS},
                                .control_points = CORNERS};
    use_little_memory();
    lsp_device device = open_device(options_of("%s", target));
    double *rows = test_memory(6 * COUNT, sizeof(double));
    uint64_t seed = 1;
    for (int i = 0; i < 3 * COUNT; i++)
        rows[i] = random_uniform(&seed) - (i % 3 == 2 ? 0.5 : 0);
    lsp_projection job = {.count = COUNT,
                          .points = {rows, 3, 1, LSPIA_HOST},
                          .params = rows + 3 * COUNT,
                          .distances = rows + 5 * COUNT};
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_model_create(&plane, &model, &err));
    assert_ok(lsp_search_create(&job.search, model, true, &err));
    for (int local = 0; local < 2; local++) {
        for (int i = 0; i < 3 * COUNT; i++)
            job.params[i] *= 0.9;
        job.start = local ? job.params : NULL;
        assert_ok(device.backend->project(device.work, &job, &err));
        for (int i = 0; i < COUNT; i++) {
            assert_near(largest_difference(job.params + 2 * i, rows + 3 * i, 2), 0, 1e-12);
            assert_near(job.distances[i], rows[3 * i + 2], 1e-12);
        }
    }
    lsp_search_release(&job.search);
    lspia_model_destroy(model);
    lsp_device_close(&device);
}
