#include "spline/model.h"

#include "base/error.h"
#include "base/memory.h"
#include "spline/loops.h"
#include "spline/validate.h"

lspia_spline lsp_spline_view(const lsp_space *space, int dim, const double *control) {
    lspia_spline view = LSPIA_INIT(lspia_spline);
    view.param_dim = space->param_dim;
    view.dim = dim;
    for (int a = 0; a < space->param_dim; a++) {
        view.degree[a] = space->axis[a].degree;
        view.periodic[a] = space->axis[a].periodic;
        view.net[a] = space->axis[a].count;
        view.knots[a] = space->axis[a].knots;
    }
    view.control_points = control;
    view.weights = space->weights;
    return view;
}

/* A space that points into the caller's arrays, to be read and never released. */
static lsp_space borrowed_space(const lspia_spline *spline) {
    lsp_space space = lsp_space_of_axis(&(lsp_axis){0});
    space.param_dim = spline->param_dim;
    space.weights = (double *)spline->weights;
    for (int a = 0; a < spline->param_dim; a++)
        space.axis[a] = (lsp_axis){spline->degree[a], spline->periodic[a] != 0, spline->net[a],
                                   (double *)spline->knots[a]};
    return space;
}

static bool copy_labels(lspia_spline *own, const lspia_spline *given) {
    own->geographic = given->geographic != 0;
    if (given->units && !(own->units = lsp_copy_text(given->units)))
        return false;
    return !given->crs || (own->crs = lsp_copy_text(given->crs));
}

static bool copy_loops(lsp_loops given, int64_t *count, const int64_t **start, const double **uv) {
    if (given.count == 0)
        return true;
    *count = given.count;
    *start = lsp_alloc_copy(given.start, given.count + 1, sizeof(int64_t));
    *uv = lsp_alloc_copy(given.uv, 2 * given.start[given.count], sizeof(double));
    return *start && *uv;
}

static lspia_status fill_model(lspia_model *model, const lspia_spline *spline,
                               const lsp_space *space, lspia_error *err) {
    LSP_TRY(lsp_space_copy(&model->space, space, err));
    model->dim = spline->dim;
    model->control = lsp_alloc_copy(spline->control_points, lsp_space_stored(space) * spline->dim,
                                    sizeof(double));
    model->spline = lsp_spline_view(&model->space, model->dim, model->control);
    lspia_spline *own = &model->spline;
    if (!model->control || !copy_labels(own, spline) ||
        !copy_loops(lsp_trim_of(spline), &own->trim_loops, &own->trim_start, &own->trim_uv) ||
        !copy_loops(lsp_support_of(spline), &own->support_loops, &own->support_start,
                    &own->support_uv))
        return LSP_NO_MEMORY(err, "the model");
    return LSPIA_OK;
}

lspia_status lsp_model_create_single(const lspia_spline *spline, lspia_model **model,
                                     lspia_error *err) {
    LSP_TRY(lsp_validate_sizes(spline, err));
    const lsp_space space = borrowed_space(spline);
    LSP_TRY(lsp_validate_values(spline, &space, err));

    lspia_model *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the model");
    const lspia_status status = fill_model(made, spline, &space, err);
    if (status == LSPIA_OK)
        *model = made;
    else
        lspia_model_destroy(made);
    return status;
}

void lsp_shell_free_parts(const lspia_spline *shell) {
    for (int64_t k = 0; shell->patches && k < shell->patch_count; k++)
        lspia_model_destroy((lspia_model *)shell->patches[k]);
    lsp_free((void *)shell->patches);
    lsp_free((void *)shell->neighbours);
    lsp_free((void *)shell->creases);
}

void lspia_model_destroy(lspia_model *model) {
    if (!model)
        return;
    lsp_shell_free_parts(&model->spline);
    lsp_free(model->sides);
    lsp_space_release(&model->space);
    lsp_free(model->control);
    lsp_free((void *)model->spline.units);
    lsp_free((void *)model->spline.crs);
    lsp_free((void *)model->spline.trim_start);
    lsp_free((void *)model->spline.trim_uv);
    lsp_free((void *)model->spline.support_start);
    lsp_free((void *)model->spline.support_uv);
    lsp_free(model);
}

const lspia_spline *lspia_model_spline(const lspia_model *model) {
    return model ? &model->spline : NULL;
}

lspia_status lsp_model_need_shape(const lspia_model *model, const char *what, lspia_error *err) {
    if (lsp_is_shape(model->space.param_dim, model->dim))
        return LSPIA_OK;
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                    "the model holds %d channel%s and is no curve or surface, so it has no %s: "
                    "evaluate it at its parameters",
                    model->dim, model->dim == 1 ? "" : "s", what);
}

double lsp_model_box(const lspia_model *model, double low[3], double high[3]) {
    double diagonal = 0;
    low[1] = high[1] = low[2] = high[2] = 0;
    for (int c = 0; c < model->dim && c < 3; c++) {
        low[c] = high[c] = model->control[c];
        for (int64_t i = 1; i < lsp_space_stored(&model->space); i++) {
            low[c] = LSP_MIN(low[c], model->control[i * model->dim + c]);
            high[c] = LSP_MAX(high[c], model->control[i * model->dim + c]);
        }
        diagonal = hypot(diagonal, high[c] - low[c]);
    }
    return diagonal;
}

double lsp_model_meridian(const lspia_model *model) {
    if (!model->spline.geographic)
        return NAN;
    double low[3] = {0}, high[3] = {0};
    lsp_model_box(model, low, high);
    return (low[0] + high[0]) / 2;
}
