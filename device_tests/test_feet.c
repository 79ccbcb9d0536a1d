/* Each backend's search for feet beside the plain one, which geometry/test_nearest.c holds against
 * samples. The tuned ones sort many points by cell, and leave the hard ones to the plain search. */
#include "geometry/shapes.h"
#include "rig.h"
#include "spline/project.h"

enum { QUERIES = 1500 };

typedef struct {
    double points[QUERIES][3], start[QUERIES * 2];
} queries;

typedef struct {
    double params[QUERIES * 2], distances[QUERIES];
} feet;

/* Most lie near the model, as a scan's do. One is not finite. */
static void scatter(const lspia_model *model, uint64_t *seed, queries *q) {
    for (int i = 0; i < QUERIES; i++) {
        const double at[2] = {2 + 3 * random_uniform(seed), 2 + 3 * random_uniform(seed)};
        lsp_model_point(model, at[0], at[1], q->points[i]);
        for (int c = 0; c < model->dim; c++)
            q->points[i][c] += (double[]){0, 0.002, 0.002, 0.02, 0.3}[i % 5] * random_normal(seed);
        for (int a = 0; a < 2 && a < model->space.param_dim; a++)
            q->start[i * model->space.param_dim + a] = at[a];
    }
    q->points[7][1] = NAN;
}

/* Without a device, by the plain search. */
static void find(const lsp_device *device, const lspia_model *model, const queries *q, bool local,
                 feet *found) {
    lspia_error err;
    lsp_projection job = {.count = QUERIES,
                          .points = {q->points[0], 3, 1, LSPIA_HOST},
                          .start = local ? q->start : NULL,
                          .params = found->params,
                          .distances = found->distances};
    assert_ok(lsp_search_create(&job.search, model, !local, &err));
    assert_ok(device ? device->backend->project(device->work, &job, &err)
                     : lsp_project_on_host(&job, 1, &err));
    lsp_search_release(&job.search);
}

static double distance_at(const lspia_model *model, const double *params, const queries *q, int i) {
    const double *at = params + i * model->space.param_dim;
    double foot[3];
    lsp_model_point(model, at[0], at[model->space.param_dim - 1], foot);
    return point_gap(foot, q->points[i]);
}

static void check_model(lsp_device device, const lspia_model *model, uint64_t *seed) {
    static queries q;
    static feet plain, global, local;
    scatter(model, seed, &q);
    find(NULL, model, &q, false, &plain);
    find(&device, model, &q, false, &global);
    find(&device, model, &q, true, &local);
    cr_assert(isnan(global.distances[7]) && isnan(local.distances[7]));
    for (int i = 0; i < QUERIES; i += i == 6 ? 2 : 1) {
        const double gaps[] = {
            fabs(fabs(global.distances[i]) - fabs(plain.distances[i])),
            fabs(fabs(global.distances[i]) - distance_at(model, global.params, &q, i)),
            fabs(fabs(local.distances[i]) - distance_at(model, local.params, &q, i)) * 1e-3,
            fabs(local.distances[i]) - distance_at(model, q.start, &q, i)};
        for (size_t k = 0; k < LSP_COUNT(gaps); k++)
            if (!(gaps[k] < 1e-9))
                cr_assert_fail("point %d: gap %zu is %g", i, k, gaps[k]);
    }
}

ConformanceTest(feet_on_every_kind_of_model) {
    lsp_device device = open_device(options_of("%s", target));
    uint64_t seed = 1;
    for (int r = 0; r < RECIPES; r += 2) {
        shape_recipe recipe = recipe_number(r + r / 2 % 2);
        recipe.roughness = r % 5 < 2;
        check_model(device, random_model(recipe, &seed), &seed);
    }
    lsp_device_close(&device);
}

/* These have the quickest paths. */
ConformanceTest(feet_on_cubic_models_that_are_folded_closed_or_trimmed) {
    const double uv[] = {2, 2, 5, 2, 5, 3, 3.7, 3.4, 4.2, 5, 2, 4.5, 2.5, 2.5, 2.6, 3.9, 3.5, 2.7};
    lsp_device device = open_device(options_of("%s", target));
    uint64_t seed = 2;
    for (int k = 0; k < 12; k++) {
        const bool curve = k >= 8;
        const shape_recipe recipe = {curve ? 1 : 2, curve ? 2 + k / 10 : 3,
                                     {3, 3},        {k % 3 ? CLAMPED : PERIODIC, CLAMPED},
                                     false,         k % 2 * 0.7};
        const lspia_model *model = random_model(recipe, &seed);
        check_model(device, k / 4 == 1 ? trimmed(model, 2, (int64_t[]){0, 6, 9}, uv) : model,
                    &seed);
    }
    lsp_device_close(&device);
}
