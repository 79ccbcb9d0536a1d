/* The parts that a support is made with, and its way through edits of the knots. */
#include <string.h>

#include "base/memory.h"
#include "geometry/shapes.h"
#include "spline/contour.h"
#include "spline/gaps.h"
#include "spline/knot_edit.h"
#include "spline/loops.h"
#include "spline/trim.h"

static void sheet(double u, double v, double point[3]) {
    memcpy(point, (double[]){u, v, u * v}, sizeof(double[3]));
}

static double distance_between(const lsp_gaps *gaps, int32_t first, int32_t second) {
    const int32_t columns = gaps->size[1];
    int32_t apart[2] = {abs(first / columns - second / columns),
                        abs(first % columns - second % columns)};
    for (int a = 0; a < 2; a++)
        if (gaps->wraps[a] && 2 * apart[a] > gaps->size[a])
            apart[a] = gaps->size[a] - apart[a];
    return hypot(apart[0] * gaps->step[0], apart[1] * gaps->step[1]);
}

Test(support, gaps_are_the_distances_to_the_nearest_mark) {
    for (int kind = 0; kind < 32; kind++) {
        lsp_gaps gaps = {{13, 18}, {kind & 1, kind & 2}, {0.7, 1.9}, NULL};
        lspia_error err;
        assert_ok(lsp_gaps_create(&gaps, &err));
        const int32_t marks = 1 + kind / 4, nodes = 13 * 18;
        for (int32_t k = 0; k < marks; k++)
            gaps.at[(k * k * 37 + kind * 11) % nodes] = 0;
        assert_ok(lsp_gaps_measure(&gaps, &err));
        for (int32_t node = 0; node < nodes; node++) {
            double nearest = INFINITY;
            for (int32_t k = 0; k < marks; k++)
                nearest =
                    fmin(nearest, distance_between(&gaps, node, (k * k * 37 + kind * 11) % nodes));
            cr_assert(fabs(gaps.at[node] - nearest) < 1e-12, "kind %d, node %d", kind, node);
        }
        lsp_free(gaps.at);
    }
}

Test(support, contours_of_noise_part_the_nodes_by_their_sign) {
    const lspia_model *model = sampled_model(sheet, 1, 2, 2);
    const lsp_lattice lattice = {&model->space, {20, 30}};
    uint64_t state = 1;
    for (int round = 0; round < 20; round++) {
        double field[21 * 31];
        for (int node = 0; node < 21 * 31; node++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            field[node] = (double)(state >> 11) * 0x1p-53 - (round + 1) / 22.0;
        }
        lsp_outline outline;
        lspia_error err;
        assert_ok(lsp_contour_find(&lattice, field, &outline, &err));
        const lspia_model *face = trimmed(model, outline.loops, outline.start, outline.uv);
        for (int i = 0; i <= 20; i++)
            for (int j = 0; j <= 30; j++)
                cr_assert(lsp_trim_contains(&face->spline, i / 20.0, j / 30.0) ==
                              (field[i * 31 + j] > 0),
                          "round %d, node %d, %d", round, i, j);
        lsp_outline_release(&outline);
    }
}

Test(support, it_outlasts_edits_of_the_knots) {
    const double uv[] = {0.1, 0.1, 0.9, 0.2, 0.4, 0.8};
    lspia_spline spline = sampled_model(sheet, 3, 6, 6)->spline;
    lsp_set_support(&spline, (lsp_loops){1, (const int64_t[]){0, 3}, uv});
    lspia_model *models[4];
    lspia_error err;
    assert_ok(lspia_model_create(&spline, &models[0], &err));
    assert_ok(lsp_model_insert_knots(models[0], 0, 1, (const double[]){0.5}, &models[1], &err));
    assert_ok(lsp_model_remove_knots(models[1], 1, 1, (const int64_t[]){4}, &models[2], &err));
    assert_ok(lsp_model_clamp(models[2], &models[3], &err));
    const lsp_loops kept = lsp_support_of(&models[3]->spline);
    cr_assert(kept.count == 1 && kept.start[1] == 3 && models[3]->spline.trim_loops == 0);
    for (int k = 0; k < 6; k++)
        cr_assert(kept.uv[k] == uv[k]);
    for (int k = 0; k < 4; k++)
        lspia_model_destroy(models[k]);
}
