#include "fit/steps/orient.h"

#include "base/error.h"
#include "param/asked.h"
#include "spline/eval.h"
#include "spline/nearest.h"

enum { STEPS = 32 };

/* The normal's length is that of the area element. */
static void find_normal(const lspia_model *model, const double t[2], double point[3],
                        double normal[3]) {
    static const double DOWN[3] = {0, 0, -1};
    lsp_jet jet;
    lsp_model_jet(model, t[0], t[1], 1, 1, &jet);
    lsp_cross3(jet.d[1][0], model->space.param_dim == 2 ? jet.d[0][1] : DOWN, normal);
    for (int c = 0; c < 3; c++)
        point[c] = jet.d[0][0][c];
}

/* Each of the input's normals votes by its cosine with the model's. */
static lspia_status count_votes(lsp_engine *engine, const lspia_model *model, double *votes,
                                lspia_error *err) {
    lsp_source *source = &engine->feed.source;
    const lsp_flattening globe = lsp_source_flattening(source);
    lsp_search search = {0};
    if (source->normal_count > 0 && engine->layout.param != LSPIA_PARAM_PLANE)
        LSP_TRY(lsp_search_create(&search, model, true, err));
    for (int k = 0; k < source->normal_count; k++) {
        lsp_oriented_point own = source->normals[k];
        lsp_foot foot;
        double normal[3];
        if (!isfinite(lsp_norm3(own.q) + lsp_normalize3(own.normal)))
            continue;
        lsp_flatten(&globe, 1, &own.q[0], &own.q[1]);
        if (!lsp_layout_locate(&engine->layout, own.q, foot.at)) {
            lsp_sub3(own.q, search.origin, own.q);
            foot = lsp_nearest_global(&search, own.q);
        }
        find_normal(model, foot.at, own.q, normal);
        lsp_normalize3(normal);
        *votes += lsp_dot3(normal, own.normal);
    }
    lsp_search_release(&search);
    return lsp_peers_sum(&source->peers, votes, 1);
}

/* The flux of the place through the model, which by the divergence theorem is positive if the
 * normals point out. Each ring of a tube is taken about its own centre, so its open ends do not
 * count. */
static double outward_flux(const lspia_model *model) {
    const lsp_axis *axis = model->space.axis;
    const int round = axis[1].periodic, rings = model->space.param_dim == 2 ? STEPS : 1;
    const bool tube = axis[0].periodic != axis[1].periodic;
    double flux = 0, centre[3] = {0, 0, 0}, normals[3] = {0, 0, 0};
    for (int k = 1; k <= rings * STEPS; k++) {
        double t[2], point[3], normal[3];
        for (int a = 0; a < 2; a++) {
            const int step = a == round ? (k - 1) % STEPS : (k - 1) / STEPS;
            t[a] = lsp_axis_low(&axis[a]) +
                   (lsp_axis_high(&axis[a]) - lsp_axis_low(&axis[a])) * (step + 0.5) / STEPS;
        }
        find_normal(model, t, point, normal);
        for (int c = 0; c < model->dim; c++) {
            centre[c] += point[c] -= model->control[c];
            normals[c] += normal[c];
            flux += point[c] * normal[c];
        }
        for (int c = 0; c < 3 && k % (tube ? STEPS : rings * STEPS) == 0; c++) {
            flux -= centre[c] / (tube ? STEPS : rings * STEPS) * normals[c];
            centre[c] = normals[c] = 0;
        }
    }
    return flux;
}

lspia_status lsp_faces_inward(lsp_engine *engine, const lspia_model *model, bool *inward,
                              lspia_error *err) {
    const lspia_options *options = &engine->options;
    const lspia_param param = engine->layout.param;
    const lsp_axis *axis = model->space.axis;
    *inward = false;
    if (param < LSPIA_PARAM_PLANE || model->dim != model->space.param_dim + 1 ||
        options->start_model || options->knots_u || lsp_asked_tangent(options, 0) ||
        lsp_asked_tangent(options, 1))
        return LSPIA_OK;
    double votes = 0;
    LSP_TRY(count_votes(engine, model, &votes, err));
    const bool closes = param == LSPIA_PARAM_CYLINDER || axis[0].periodic || axis[1].periodic;
    *inward = votes != 0 ? votes < 0 : closes && outward_flux(model) < 0;
    return LSPIA_OK;
}
