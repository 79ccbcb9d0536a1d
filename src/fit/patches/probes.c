/* A grid of probes on each patch. They measure the distance back to the object and find folds, and
 * their pulls are a quadrature of the object's area. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

enum { MAX_A_PATCH = 24, MAX_LINES = 8 * LSP_TICKS };

static void measure_sides(lsp_patch_state *patch) {
    const int64_t nu = patch->model.space.axis[0].count, nv = patch->model.space.axis[1].count;
    const double *p = patch->model.control;
    patch->length[0] = patch->length[1] = 1e-9;
    for (int64_t k = 0; k < nu * nv; k++) {
        if (k + nv < nu * nv)
            patch->length[0] += sqrt(lsp_square_distance(p + 3 * k, p + 3 * (k + nv))) / (double)nv;
        if ((k + 1) % nv)
            patch->length[1] += sqrt(lsp_square_distance(p + 3 * k, p + 3 * (k + 1))) / (double)nu;
    }
}

static int64_t list_lines(const lsp_patch_state *patch, int a, int density, double at[MAX_LINES]) {
    const lsp_axis *axis = &patch->model.space.axis[a];
    density = patch->stiffness > 1 ? 4 : density; /* A fold is not to hide again. */
    const double in_all = fmin(density * patch->length[a] / (2 * LSP_PROBE_SPACING), MAX_A_PATCH);
    int64_t count = 0;
    for (const double *knot = axis->knots + 3; *knot < 1; knot++) {
        const double span = knot[1] - knot[0];
        const int parts = span > 0 ? (int)fmax(density, ceil(in_all * span)) : 0;
        for (int k = 0; k < parts; k++)
            at[count++] = knot[0] + span * k / parts;
    }
    at[count] = 1;
    return count + 1;
}

/* Returns the area to a unit of parameters. */
static double look(const lsp_whole *w, lsp_place place, int32_t *hint, lsp_probe *probe) {
    const lsp_patch_point point = lsp_whole_point(w, place);
    double offset[3];
    memcpy(probe->at, point.at, sizeof probe->at);
    memcpy(probe->normal, point.normal, sizeof probe->normal);
    memcpy(probe->rate, point.rate, sizeof probe->rate);
    const lsp_quads *quads = &w->fit.quads;
    const int32_t line = lsp_side_under(quads->sides, place),
                  twin = line < 0 ? -1 : quads->sides[line].twin;
    const bool on_line = probe->on_line = line >= 0;
    /* On a thin wall or rim, the nearest face or crease of all may be another. */
    const uint16_t regions[2] = {quads->regions[place.patch],
                                 twin < 0 ? 0 : quads->regions[twin / 4]};
    const lsp_hit hit = lsp_finder_nearest(on_line ? &w->lines : &w->faces, probe->at,
                                           on_line ? -1 : *hint, regions);
    memset(probe->facing, 0, sizeof probe->facing);
    if (!on_line)
        lsp_face_normal(&w->mesh, hit.item / 3, probe->facing);
    lsp_sub3(probe->at, hit.at, offset);
    *hint = on_line ? *hint : hit.item;
    probe->distance = copysign(sqrt(hit.squared), lsp_dot3(offset, probe->normal));
    probe->patch = place.patch;
    probe->pull =
        (lsp_pull){.uv = {place.uv[0], place.uv[1]}, .weight = on_line ? LSP_LINE_WEIGHT : 1};
    for (int c = 0; c < 3; c++)
        probe->pull.q[c] = hit.at[c] + (on_line ? 0 : w->lift * probe->normal[c]);
    return point.area;
}

static double width_at(const double *lines, int64_t count, int64_t k) {
    return (lines[LSP_MIN(k + 1, count - 1)] - lines[LSP_MAX(k - 1, 0)]) / 2;
}

static void probe_patch(lsp_whole *w, int32_t p, int density) {
    lsp_patch_state *patch = &w->fit.patches[p];
    double lines[2][MAX_LINES];
    const int64_t nu = list_lines(patch, 0, density, lines[0]);
    const int64_t nv = list_lines(patch, 1, density, lines[1]);
    lsp_probe *probe = w->fit.probes + patch->first_probe;
    int32_t hint = -1;
    double area = 0;
    for (int64_t i = 0; i < nu; i++)
        for (int64_t k = 0; k < nv; k++, probe++) {
            const double share = width_at(lines[0], nu, i) * width_at(lines[1], nv, k);
            probe->area = share * look(w, (lsp_place){p, {lines[0][i], lines[1][k]}}, &hint, probe);
            probe->share = share;
            area += probe->area;
            probe->pull.weight *= share * fmax(0.5, lsp_whole_trust(w, probe->distance));
        }
    patch->squareness = fmin(area / (patch->length[0] * patch->length[1]), 1);
    patch->weight = fmax(area, LSP_LEAST_WEIGHT);
    for (int64_t k = 1; k <= nu * nv; k++)
        probe[-k].pull.weight *= patch->weight * (w->is_cloud ? LSP_GUIDE_WEIGHT : 1);
    lsp_find_folds(patch, (int64_t[]){nu, nv}, probe - nu * nv);
}

lspia_status lsp_whole_probe(lsp_whole *w, int density) {
    w->fit.probe_count = 0;
    for (int32_t p = 0; p < w->fit.quads.count; p++) {
        lsp_patch_state *patch = &w->fit.patches[p];
        double lines[MAX_LINES];
        measure_sides(patch);
        patch->first_probe = w->fit.probe_count;
        patch->probes = list_lines(patch, 0, density, lines) * list_lines(patch, 1, density, lines);
        w->fit.probe_count += patch->probes;
    }
    lsp_free(w->fit.probes);
    if (!(w->fit.probes = lsp_alloc(w->fit.probe_count, sizeof *w->fit.probes)))
        return LSP_NO_MEMORY(w->err, "the distances");
#pragma omp parallel for schedule(dynamic) num_threads(w->threads)
    for (int32_t p = 0; p < w->fit.quads.count; p++)
        probe_patch(w, p, density);
    return LSPIA_OK;
}
