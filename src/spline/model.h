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

static inline bool lsp_is_shell(const lspia_model *model) {
    return model->spline.patch_count > 0;
}

/* The patch nearest to the shell's (u, v), and the parameters there. */
static inline lsp_place lsp_shell_place(const lspia_model *shell, double u, double v) {
    const double last = (double)shell->spline.patch_count - 1;
    const double patch = fmin(fmax(floor(u / 2 + 0.25), 0), last);
    return (lsp_place){(int32_t)patch, {u - 2 * patch, v}};
}

LSP_BEGIN_C

/* As lspia_model_create(), for a whole struct, and passing over any patches. */
lspia_status lsp_model_create_single(const lspia_spline *spline, lspia_model **model,
                                     lspia_error *err);

/* Destroys the patches of a view, and frees their three arrays. */
void lsp_shell_free_parts(const lspia_spline *shell);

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
