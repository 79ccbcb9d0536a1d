/* A trim can have any number of corners, and each is a vertex of the mesh. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "report/scene.h"

static int64_t nearest_node(const lspia_model *model, const int64_t lines[2], const double uv[2]) {
    int64_t node = 0;
    for (int k = 0; k < 2; k++) {
        const double low = lsp_axis_low(&model->space.axis[k]);
        const double share = (uv[k] - low) / (lsp_axis_high(&model->space.axis[k]) - low);
        node = node * lines[k] + llround(fmin(fmax(share, 0), 1) * (double)(lines[k] - 1));
    }
    return node;
}

lspia_status lsp_scene_coarsen(lsp_scene *scene, const int64_t lines[2], lspia_error *err) {
    lsp_mesh *mesh = &scene->mesh;
    const int64_t nodes = lines[0] * lines[1];
    int32_t *at_node = lsp_alloc(nodes + mesh->vertex_count, sizeof *at_node);
    if (!at_node)
        return LSP_NO_MEMORY(err, "the mesh of a picture");
    int32_t *renamed = at_node + nodes, kept = 0;
    memset(at_node, -1, (size_t)nodes * sizeof *at_node);
    for (int64_t i = 0; i < mesh->vertex_count; i++) {
        int32_t *vertex = &at_node[nearest_node(scene->model, lines, mesh->vertices[i].uv)];
        if (*vertex < 0) {
            *vertex = kept++;
            mesh->vertices[*vertex] = mesh->vertices[i];
        }
        renamed[i] = *vertex;
    }
    mesh->vertex_count = kept;
    const int64_t triangles = mesh->triangle_count;
    mesh->triangle_count = 0;
    for (int64_t t = 0; t < triangles; t++) {
        const int32_t *old = mesh->triangles[t];
        const int32_t corners[3] = {renamed[old[0]], renamed[old[1]], renamed[old[2]]};
        if (corners[0] != corners[1] && corners[1] != corners[2] && corners[2] != corners[0])
            memcpy(mesh->triangles[mesh->triangle_count++], corners, sizeof corners);
    }
    lsp_free(at_node);
    return LSPIA_OK;
}
