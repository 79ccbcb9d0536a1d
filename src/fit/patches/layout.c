/* The quads, and the first place of each anchor on them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"
#include "mesh/simplify.h"

enum { SIDE = 5 };

static lsp_coarseness coarseness_for(const lsp_whole *w, const float *care) {
    const int asked = w->options->patches;
    const double patches = asked > 0 ? asked : LSP_USUAL_PATCHES;
    return (lsp_coarseness){(int32_t)(patches / LSP_PATCHES_A_TRIANGLE) + 1,
                            asked > 0 ? 0 : LSP_HARMLESS, care};
}

static lsp_anchor anchor_vertex(const lsp_triangles *mesh, int32_t v, lsp_place place) {
    lsp_anchor anchor = {.urgency = 1, .foot = place};
    memcpy(anchor.q, mesh->vertices[v].at, sizeof anchor.q);
    LSP_AROUND (h, mesh, v) {
        double normal[3];
        const double area = lsp_face_normal(mesh, h / 3, normal);
        for (int c = 0; c < 3; c++)
            anchor.normal[c] += area * normal[c];
        anchor.weight += LSP_VERTEX_WEIGHT * area / 3;
        anchor.sharp |= mesh->edges[h].sharp;
    }
    lsp_normalize3(anchor.normal);
    anchor.weight *= anchor.sharp ? LSP_LINE_WEIGHT : 1;
    return anchor;
}

static bool place_anchors(lsp_whole *w, const lsp_place *places) {
    w->anchor_count = w->mesh.vertex_count;
    if (!(w->anchors = lsp_alloc(w->anchor_count, sizeof *w->anchors)))
        return false;
    for (int32_t v = 0; v < w->mesh.vertex_count; v++)
        w->anchors[v] = anchor_vertex(&w->mesh, v, places[v]);
    return true;
}

/* A patch may have few anchors or none, so the flat quad pulls at it weakly at first. */
static void start_patch(lsp_whole *w, int32_t p) {
    double(*corner)[3] = w->quads.corners + 4 * p, normal[3];
    const double area = lsp_triangle_normal(corner[0], corner[1], corner[2], normal) +
                        lsp_triangle_normal(corner[0], corner[2], corner[3], normal) + 1e-12;
    w->ticks[2 * p] = w->ticks[2 * p + 1] = LSP_MIDDLE_TICK;
    w->patches[p] = (lsp_patch_state){
        .stiffness = 1, .area = area, .first_probe = SIDE * SIDE * p, .probes = SIDE * SIDE};
    for (int i = 0; i < SIDE; i++)
        for (int k = 0; k < SIDE; k++) {
            const double u = i / (SIDE - 1.0), v = k / (SIDE - 1.0);
            lsp_pull *pull = &w->probes[w->probe_count++].pull;
            *pull = (lsp_pull){.uv = {u, v}, .weight = LSP_FLAT_WEIGHT * area / (SIDE * SIDE)};
            for (int c = 0; c < 3; c++)
                pull->q[c] = (1 - v) * ((1 - u) * corner[0][c] + u * corner[1][c]) +
                             v * ((1 - u) * corner[3][c] + u * corner[2][c]);
        }
}

static bool start_patches(lsp_whole *w) {
    w->ticks = lsp_alloc(2 * w->quads.count, sizeof *w->ticks);
    w->patches = lsp_alloc(w->quads.count, sizeof *w->patches);
    w->probes = lsp_alloc(SIDE * SIDE * w->quads.count, sizeof *w->probes);
    for (int32_t p = 0; w->ticks && w->patches && w->probes && p < w->quads.count; p++)
        start_patch(w, p);
    return w->probe_count > 0;
}

lspia_status lsp_whole_lay_out(lsp_whole *w, const float *care) {
    const lsp_coarseness goal = coarseness_for(w, care);
    lsp_place *places = lsp_alloc(w->mesh.vertex_count, sizeof *places);
    lsp_base base;
    const bool done = lsp_base_create(&base, &w->mesh) && places &&
                      lsp_simplify(&base, &goal, w->threads) &&
                      lsp_quads_create(&w->quads, &base, places) && place_anchors(w, places) &&
                      start_patches(w);
    lsp_base_release(&base);
    lsp_free(places);
    return done ? LSPIA_OK : LSP_NO_MEMORY(w->err, "the layout of the patches");
}

void lsp_whole_forget_patches(lsp_whole *w) {
    void *const arrays[] = {w->anchors, w->ticks, w->patches, w->unknowns, w->control, w->probes};
    for (size_t k = 0; k < LSP_COUNT(arrays); k++)
        lsp_free(arrays[k]);
    lsp_quads_release(&w->quads);
    lsp_seams_release(&w->seams);
    w->anchors = NULL;
    w->ticks = NULL;
    w->patches = NULL;
    w->unknowns = w->control = NULL;
    w->probes = NULL;
    w->probe_count = 0;
}
