/* The inside of lspia_model. */
#ifndef LSP_SPLINE_MODEL_H
#define LSP_SPLINE_MODEL_H

#include "spline/sides.h"
#include "spline/space.h"

struct lspia_model {
    lsp_space space;
    int dim;
    double *control;     /* [stored][dim] */
    lspia_spline spline; /* The public view; it owns the texts and the loops. */
    lsp_side *sides;     /* [4 * spline.patch_count]: see spline/shell.h. */
};

LSP_BEGIN_C

/* A view of `space` and `control` with no units and no trim, for lspia_model_create(). */
lspia_spline lsp_spline_view(const lsp_space *space, int dim, const double *control);

/* Whether so many coordinates over so many parameters make a curve or a surface. Any others are
 * channels, which only evaluation, integrals and model files take. */
static inline bool lsp_is_shape(int param_dim, int dim) {
    return dim == 3 || (dim == 2 && param_dim != 2);
}

/* Fails for a model of channels, saying that it has no `what`. */
lspia_status lsp_model_need_shape(const lspia_model *model, const char *what, lspia_error *err);

/* The box of the control points, which holds the model. Returns its diagonal. */
double lsp_model_box(const lspia_model *model, double low[3], double high[3]);

/* The middle of its longitudes; NaN if x is no longitude. */
double lsp_model_meridian(const lspia_model *model);

LSP_END_C

#endif
