#include "spline/mesh_shell.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/shell.h"

static const double USUAL_MOST_VERTICES = 5e5;

static int64_t usual_lines(const lspia_spline *shell) {
    int64_t cells = 4, intervals = 2;
    for (int64_t k = 0; k < 2 * shell->patch_count; k++)
        cells = LSP_MAX(cells, lsp_axis_cells(&shell->patches[k / 2]->space.axis[k % 2]));
    while (intervals < 4 * cells &&
           (double)(4 * intervals * intervals * shell->patch_count) <= USUAL_MOST_VERTICES)
        intervals *= 2;
    return intervals + 1;
}

static int64_t node_of(int32_t side, int64_t lines, int64_t along) {
    return side / 4 * lines * lines + lsp_side_control(side, (int64_t[]){lines, lines}, along, 0);
}

/* Points each node on a seam to the one that stands for it. */
static void weld_seams(const lspia_model *shell, int64_t lines, int32_t *same) {
    for (int32_t side = 0; side < 4 * shell->spline.patch_count; side++) {
        const int32_t twin = shell->sides[side].twin;
        same[node_of(side, lines, 0)] =
            (int32_t)node_of(lsp_side_first(shell->sides, side), lines, 0);
        for (int64_t k = 1; twin > side && k + 1 < lines; k++)
            same[node_of(twin, lines, lines - 1 - k)] = (int32_t)node_of(side, lines, k);
    }
}

static void fill(int64_t nodes, int64_t lines, const int32_t *same, int32_t *vertex,
                 lsp_mesh *mesh) {
    const double last = (double)lines - 1;
    for (int64_t k = 0; k < nodes; k++) {
        const int64_t patch = k / (lines * lines), i = k / lines % lines, j = k % lines;
        if (same[k] != k)
            continue;
        vertex[k] = (int32_t)mesh->vertex_count++;
        mesh->vertices[vertex[k]] =
            (lsp_mesh_vertex){.uv = {2 * (double)patch + (double)i / last, (double)j / last}};
    }
    for (int64_t k = 0; k < nodes; k++) {
        if (k / lines % lines == lines - 1 || k % lines == lines - 1)
            continue;
        const int32_t a = vertex[same[k]], b = vertex[same[k + lines]];
        const int32_t c = vertex[same[k + lines + 1]], d = vertex[same[k + 1]];
        memcpy(mesh->triangles + mesh->triangle_count, (int32_t[]){a, b, c, a, c, d},
               sizeof(int32_t[6]));
        mesh->triangle_count += 2;
    }
}

lspia_status lsp_mesh_shell(const lspia_model *shell, int64_t lines, bool weld, lsp_mesh *mesh,
                            lspia_error *err) {
    lines = lines ? lines : usual_lines(&shell->spline);
    if (lines < 2 || pow((double)lines, 2) * (double)shell->spline.patch_count > LSP_MAX_SAMPLES)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a mesh needs at least 2 samples each way on a patch, and holds at most "
                        "%lld in all",
                        (long long)LSP_MAX_SAMPLES);
    const int64_t nodes = lines * lines * shell->spline.patch_count;
    int32_t *same = lsp_alloc(2 * nodes, sizeof *same);
    mesh->vertices = lsp_alloc(nodes, sizeof *mesh->vertices);
    mesh->triangles = lsp_alloc(2 * nodes, sizeof *mesh->triangles);
    const bool allocated = same && mesh->vertices && mesh->triangles;
    if (allocated) {
        for (int32_t k = 0; k < nodes; k++)
            same[k] = k;
        if (weld)
            weld_seams(shell, lines, same);
        fill(nodes, lines, same, same + nodes, mesh);
    }
    lsp_free(same);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(err, "the mesh");
}
