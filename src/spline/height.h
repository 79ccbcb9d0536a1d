/* Heights: a place is found on the model's shadow, which is the model without its last coordinate.
 * Shared with the device. */
#ifndef LSP_SPLINE_HEIGHT_H
#define LSP_SPLINE_HEIGHT_H

#include "base/globe.h"
#include "spline/graph.h"
#include "spline/jet.h"
#include "spline/nearest.h"
#include "spline/trim.h"

typedef struct {
    const lspia_model *model; /* Borrowed. */
    double meridian;          /* Longitudes are brought near it; NaN if x is none. */
    bool is_graph;            /* Then the next two serve, and none of the rest. */
    lsp_height_graph graph;
    lsp_trim_index face;

    lsp_search search; /* Of the shadow, moved and scaled into the unit square. */
    double low[2], size[2];
    double slack; /* A place this near to the shadow is on it. */
    /* Heights this near are one; at a cliff's edge, slack has a large effect. */
    double same_height;
} lsp_shadow;

/* For a model that is a graph: whether the place is inside its domain. */
LSP_SHARED bool lsp_shadow_holds(const lsp_shadow *s, const double place[2]) {
    const double near[2] = {lsp_longitude_near(place[0], s->meridian), place[1]};
    return lsp_graph_holds(&s->graph, near);
}

/* Likewise, whether it is on the face. It is then under `at`. */
LSP_SHARED bool lsp_shadow_covers(const lsp_shadow *s, const double place[2], double at[2]) {
    const double near[2] = {lsp_longitude_near(place[0], s->meridian), place[1]};
    return lsp_graph_place(&s->graph, near, at) && lsp_trim_test(&s->face, at[0], at[1]);
}

/* For any other model. `*height` starts as NaN. */
LSP_SHARED bool lsp_shadow_search(const lsp_shadow *s, const double place[2], double *height,
                                  double at[2]) {
    const int last = s->model->dim - 1;
    const double limit = s->slack * s->slack;
    double point[3] = {0, 0, 0}, nearest = INFINITY;
    for (int c = 0; c < 2 && c < last; c++)
        point[c] = (place[c] - s->low[c]) / s->size[c] - s->search.origin[c];
    if (!isfinite(lsp_dot3(point, point)))
        return true;
    lsp_walk walk = lsp_walk_start(&s->search);
    for (int32_t piece; (piece = lsp_walk_next(&s->search, &walk, point, limit)) >= 0;) {
        lsp_foot foot = {{0, 0}, INFINITY, 0};
        lsp_search_piece(&s->search, piece, point, &foot);
        if (!(foot.squared <= limit))
            continue;
        const lsp_jet_request asked = {{foot.at[0], foot.at[1]}, {0, 0}, last, false};
        lsp_patch_jet above;
        lsp_patch_jet_find(s->model, &asked, &above);
        if (fabs(above.d[0][0][0] - *height) > s->same_height)
            return false;
        if (foot.squared < nearest) {
            nearest = foot.squared;
            *height = above.d[0][0][0];
            at[0] = foot.at[0];
            at[1] = foot.at[1];
        }
    }
    return true;
}

/* The inside of lsp_shadow_height(). */
LSP_SHARED bool lsp_shadow_find(const lsp_shadow *s, const double place[2], double *height,
                                double at[2]) {
    const double near[2] = {lsp_longitude_near(place[0], s->meridian), place[1]};
    if (s->is_graph && lsp_shadow_covers(s, place, at)) {
        *height = lsp_last_coordinate(s->model, at);
        return true;
    }
    *height = at[0] = at[1] = NAN;
    return s->is_graph || lsp_shadow_search(s, near, height, at);
}

LSP_BEGIN_C

/* On failure `s` holds nothing. */
lspia_status lsp_shadow_cast(const lspia_model *model, lsp_shadow *s, lspia_error *err);

/* Sets `*height` and `at`, to NaN if the place is not on the shadow. False if there are several. */
bool lsp_shadow_height(const lsp_shadow *s, const double place[2], double *height, double at[2]);

void lsp_shadow_release(lsp_shadow *s);

LSP_END_C

#endif
