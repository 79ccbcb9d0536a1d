#include "report/scene.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "spline/eval.h"

/* Several lines to a knot cell, as far as the budget goes. */
static void choose_lines(const lspia_model *model, int64_t most, int64_t lines[2]) {
    const double cells[2] = {(double)lsp_axis_cells(&model->space.axis[0]),
                             (double)lsp_axis_cells(&model->space.axis[1])};
    if (model->spline.patch_count) {
        const double each = sqrt((double)most / (double)model->spline.patch_count);
        lines[0] = lines[1] = (int64_t)fmin(fmax(each, 2), 65);
        return;
    }
    if (model->space.param_dim == 1) {
        lines[0] = (int64_t)fmin(cells[0] * fmax(16, ceil(3000 / cells[0])) + 1, (double)most);
        lines[1] = 0;
        return;
    }
    double wanted[2];
    for (int k = 0; k < 2; k++)
        wanted[k] = cells[k] * fmax(8, ceil(240 / cells[k])) + 1;
    const double shrink = fmin(1, sqrt((double)most / (wanted[0] * wanted[1])));
    for (int k = 0; k < 2; k++)
        lines[k] = (int64_t)fmin(fmax(wanted[k] * shrink, 8), (double)most / 8);
}

/* The posed surface's length in u over that in v. */
static double measure_aspect(const lsp_scene *scene) {
    enum { PROBES = 12 };
    const lsp_axis *axes = scene->model->space.axis;
    double length[2] = {1e-300, 1e-300}, range[2];
    for (int k = 0; k < 2; k++)
        range[k] = lsp_axis_high(&axes[k]) - lsp_axis_low(&axes[k]);
    for (int a = 0; a < PROBES; a++) {
        for (int b = 0; b < PROBES; b++) {
            lsp_jet jet;
            lsp_model_jet(scene->model, lsp_axis_low(&axes[0]) + range[0] * (a + 0.5) / PROBES,
                          lsp_axis_low(&axes[1]) + range[1] * (b + 0.5) / PROBES, 1, 1, &jet);
            for (int k = 0; k < 2; k++) {
                lsp_pose_vector(&scene->pose, jet.d[1 - k][k]);
                length[k] += lsp_norm3(jet.d[1 - k][k]) * range[k];
            }
        }
    }
    return length[0] / length[1];
}

/* Fewer stripes where the normal turns quickly, so that they stay wide enough to follow. */
static double choose_stripes(const lsp_mesh *mesh) {
    double turned = 0, walked = 1e-300;
    for (int64_t i = 0; i < mesh->triangle_count; i++) {
        const lsp_mesh_vertex *from = &mesh->vertices[mesh->triangles[i][i % 3]];
        const lsp_mesh_vertex *to = &mesh->vertices[mesh->triangles[i][(i + 1) % 3]];
        double step[3];
        lsp_sub3(to->normal, from->normal, step);
        turned += lsp_norm3(step);
        lsp_sub3(to->point, from->point, step);
        walked += lsp_norm3(step);
    }
    return round(fmax(3, 36 / (turned / walked + 0.2)));
}

lspia_status lsp_scene_create(const lspia_model *model, const lsp_data *data,
                              lsp_scene_request request, lsp_scene *scene, lspia_error *err) {
    *scene = (lsp_scene){.model = model};
    int64_t lines[2];
    choose_lines(model, request.most_vertices, lines);
    LSP_TRY(lsp_mesh_create_shown(model, lines, false, request.whole, &scene->mesh, err));
    if (model->spline.patch_count == 0 &&
        scene->mesh.vertex_count > request.most_vertices + request.most_vertices / 10)
        LSP_TRY(lsp_scene_coarsen(scene, lines, err));
    LSP_TRY(lsp_marks_pick(model, data, request.most_marks, request.deviation, &scene->marks, err));
    lsp_pose_choose(model, &scene->mesh, &scene->marks, &scene->pose);
    for (int64_t i = 0; i < scene->mesh.vertex_count; i++) {
        lsp_pose_point(&scene->pose, scene->mesh.vertices[i].point);
        lsp_pose_normal(&scene->pose, scene->mesh.vertices[i].normal);
    }
    for (int64_t i = 0; i < scene->marks.count; i++)
        lsp_pose_point(&scene->pose, scene->marks.at[i].point);
    if (model->space.param_dim == 1)
        return lsp_scene_add_comb(scene, err);
    scene->stripes = choose_stripes(&scene->mesh);
    if (!request.deviation || !scene->marks.measured)
        return LSPIA_OK;
    return lsp_field_create(model, &scene->marks, measure_aspect(scene), &scene->field, err);
}

void lsp_scene_release(lsp_scene *scene) {
    lsp_mesh_release(&scene->mesh);
    lsp_free(scene->marks.at);
    lsp_free(scene->field.nodes);
    lsp_free(scene->comb);
    *scene = (lsp_scene){0};
}
