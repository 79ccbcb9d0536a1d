/* The quads, and the first place of each anchor on them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"
#include "mesh/relax.h"
#include "mesh/simplify.h"

enum { SIDE = 5 };

static lsp_coarseness coarseness_for(const lsp_whole *w, const float *care, int attempt) {
    const int asked = w->options->patches;
    const double patches =
        asked > 0 ? asked : LSP_USUAL_PATCHES * pow(LSP_GROWTH, LSP_MAX(attempt - 1, 0));
    return (lsp_coarseness){(int32_t)(patches / LSP_PATCHES_A_TRIANGLE) + 1,
                            asked > 0 ? 0 : LSP_HARMLESS / (1 + attempt),
                            asked > 0 ? INFINITY : LSP_HARMFUL / pow(LSP_CAUTION, attempt), true,
                            care};
}

static lsp_anchor anchor_vertex(const lsp_triangles *mesh, int32_t v, lsp_place place) {
    lsp_anchor anchor = {.urgency = 1, .corner = mesh->vertices[v].corner, .foot = place};
    memcpy(anchor.q, mesh->vertices[v].at, sizeof anchor.q);
    LSP_AROUND (h, mesh, v) {
        double normal[3];
        const double area = lsp_face_normal(mesh, h / 3, normal);
        for (int c = 0; c < 3; c++)
            anchor.normal[c] += area * normal[c];
        anchor.weight += LSP_VERTEX_WEIGHT * area / 3;
        anchor.region = mesh->edges[h].region;
        anchor.sharp |= mesh->edges[h].sharp;
    }
    lsp_normalize3(anchor.normal);
    anchor.weight *= pow(LSP_LINE_WEIGHT, anchor.sharp + anchor.corner);
    return anchor;
}

static bool place_anchors(lsp_whole *w, const lsp_place *places) {
    w->fit.anchor_count = w->guide->vertex_count;
    if (!(w->fit.anchors = lsp_alloc(w->fit.anchor_count, sizeof *w->fit.anchors)))
        return false;
    for (int32_t v = 0; v < w->guide->vertex_count; v++)
        w->fit.anchors[v] = anchor_vertex(w->guide, v, places[v]);
    return true;
}

/* A patch may have few anchors or none, so the flat quad pulls at it weakly at first. */
static void start_patch(lsp_whole *w, int32_t p) {
    double(*corner)[3] = w->fit.quads.corners + 4 * p, normal[3];
    const double area = lsp_triangle_normal(corner[0], corner[1], corner[2], normal) +
                        lsp_triangle_normal(corner[0], corner[2], corner[3], normal) + 1e-12;
    w->fit.ticks[2 * p] = w->fit.ticks[2 * p + 1] = LSP_MIDDLE_TICK;
    w->fit.patches[p] = (lsp_patch_state){.stiffness = 1,
                                          .weight = fmax(area, LSP_LEAST_WEIGHT),
                                          .first_probe = SIDE * SIDE * p,
                                          .probes = SIDE * SIDE};
    for (int i = 0; i < SIDE; i++)
        for (int k = 0; k < SIDE; k++) {
            const double u = i / (SIDE - 1.0), v = k / (SIDE - 1.0);
            lsp_pull *pull = &w->fit.probes[w->fit.probe_count++].pull;
            *pull = (lsp_pull){
                .uv = {u, v}, .weight = LSP_FLAT_WEIGHT * w->fit.patches[p].weight / (SIDE * SIDE)};
            lsp_bilinear(corner, u, v, pull->q);
        }
}

static bool start_patches(lsp_whole *w) {
    w->fit.ticks = lsp_alloc(2 * w->fit.quads.count, sizeof *w->fit.ticks);
    w->fit.patches = lsp_alloc(w->fit.quads.count, sizeof *w->fit.patches);
    w->fit.probes = lsp_alloc_zero(SIDE * SIDE * w->fit.quads.count, sizeof *w->fit.probes);
    for (int32_t p = 0; w->fit.ticks && w->fit.patches && w->fit.probes && p < w->fit.quads.count;
         p++)
        start_patch(w, p);
    return w->fit.probe_count > 0;
}

lspia_status lsp_whole_lay_out(lsp_whole *w, const float *care, int attempt) {
    const lsp_coarseness goal = coarseness_for(w, care, attempt);
    lsp_place *places = lsp_alloc(w->guide->vertex_count, sizeof *places);
    lsp_base base;
    const bool done = lsp_base_create(&base, w->guide) && places &&
                      lsp_simplify(&base, &goal, w->threads) &&
                      lsp_quads_create(&w->fit.quads, &base, places) &&
                      (w->fit.quads.count > LSP_MAX_PATCHES ||
                       (lsp_relax_places(w->guide, &w->fit.quads, LSP_RELAXING_SWEEPS, places) &&
                        place_anchors(w, places) && start_patches(w)));
    lsp_base_release(&base);
    lsp_free(places);
    if (done && w->fit.quads.count > LSP_MAX_PATCHES)
        return LSP_FAIL(w->err, LSPIA_ERR_UNSUPPORTED,
                        "the object's handles, holes and creases take %d patches, and the limit is "
                        "%d: clean it up, or try --creases none",
                        w->fit.quads.count, LSP_MAX_PATCHES);
    return done ? LSPIA_OK : LSP_NO_MEMORY(w->err, "the layout of the patches");
}

/* It starts at the foot of a vertex nearby, which is not on a crease if that can be helped. */
static bool anchor_point(const lsp_whole *w, const lsp_finder *finder, const double q[3],
                         int32_t *hint, lsp_anchor *anchor) {
    const lsp_hit hit = lsp_finder_nearest(finder, q, *hint, NULL);
    double least = INFINITY;
    *anchor = (lsp_anchor){
        .q = {q[0], q[1], q[2]}, .urgency = 1, .region = w->guide->edges[hit.item].region};
    lsp_face_normal(w->guide, (*hint = hit.item) / 3, anchor->normal);
    for (int k = 0; k < 3; k++) {
        const lsp_anchor *vertex = &w->fit.anchors[w->guide->edges[hit.item + k].tail];
        const double cost = lsp_square_distance(q, vertex->q) + vertex->sharp;
        anchor->foot = cost < least ? vertex->foot : anchor->foot;
        least = fmin(least, cost);
    }
    return !w->is_cloud || sqrt(hit.squared) < LSP_STRAY * w->blur;
}

static void add_points(lsp_whole *w, const lsp_finder *finder, int64_t count) {
    const int32_t vertices = w->guide->vertex_count;
    double area = 0, normal[3];
    int32_t hint = -1;
    for (int32_t f = 0; f < w->guide->face_count; f++)
        area += lsp_face_normal(w->guide, f, normal);
    for (int64_t i = 0; i < count; i++) {
        const double *q = w->is_cloud ? w->points[i] : w->mesh.vertices[i].at;
        if (isfinite(q[0]) &&
            anchor_point(w, finder, q, &hint, &w->fit.anchors[w->fit.anchor_count]))
            w->fit.anchors[w->fit.anchor_count++].weight =
                (w->is_cloud ? 1 : LSP_VERTEX_WEIGHT) * area / (double)count;
    }
    for (int32_t v = 0; v < vertices; v++)
        w->fit.anchors[v].weight *= w->is_cloud || !w->fit.anchors[v].sharp ? 0.01 : 1;
}

lspia_status lsp_whole_anchor_points(lsp_whole *w) {
    const int64_t count = w->is_cloud ? w->point_count : w->mesh.vertex_count;
    if (!w->is_cloud && w->guide == &w->mesh)
        return LSPIA_OK;
    lsp_finder finder = {0};
    lsp_anchor *more = lsp_resize(w->fit.anchors, w->fit.anchor_count + count, sizeof *more);
    w->fit.anchors = more ? more : w->fit.anchors;
    const bool allocated = more && lsp_finder_create(&finder, w->guide, false);
    if (allocated)
        add_points(w, &finder, count);
    lsp_boxes_release(&finder.boxes);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(w->err, "the points");
}

void lsp_patchwork_release(lsp_patchwork *fit) {
    void *const arrays[] = {fit->anchors,  fit->ticks,   fit->patches,
                            fit->unknowns, fit->control, fit->probes};
    for (size_t k = 0; k < LSP_COUNT(arrays); k++)
        lsp_free(arrays[k]);
    lsp_quads_release(&fit->quads);
    lsp_seams_release(&fit->seams);
}
