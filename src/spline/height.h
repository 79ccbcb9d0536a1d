/* Heights: a place is found on the model's shadow, which is the model without its last coordinate.
 */
#ifndef LSP_SPLINE_HEIGHT_H
#define LSP_SPLINE_HEIGHT_H

#include "spline/graph.h"
#include "spline/search.h"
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

/* On failure `s` holds nothing. */
lspia_status lsp_shadow_cast(const lspia_model *model, lsp_shadow *s, lspia_error *err);

/* For a model that is a graph: whether the place is on the shadow. It is then under `at`, which may
 * be NULL if there is no trim. */
bool lsp_shadow_covers(const lsp_shadow *s, const double place[2], double at[2]);

/* Sets `*height` and `at`, to NaN if the place is not on the shadow. False if there are several. */
bool lsp_shadow_height(const lsp_shadow *s, const double place[2], double *height, double at[2]);

void lsp_shadow_release(lsp_shadow *s);

#endif
