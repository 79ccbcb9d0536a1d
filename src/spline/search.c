#include "spline/search.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

static double *add_array(lsp_search *search, int which, int64_t doubles) {
    search->bytes[which] = (size_t)doubles * sizeof(double);
    return search->array[which] = lsp_alloc_zero(doubles, sizeof(double));
}

/* Each cell's basis functions as Taylor series about its middle. */
static void fill_basis(const lsp_axis *axis, double *basis) {
    const int order = axis->degree + 1;
    const double *edges = axis->knots + axis->degree;
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++) {
        double factorial = 1;
        for (int power = 0; power < order && edges[cell] < edges[cell + 1]; power++) {
            double values[LSP_MAX_ORDER];
            lsp_axis_basis(axis, cell, 0.5 * (edges[cell] + edges[cell + 1]), power, values);
            for (int k = 0; k < order; k++)
                basis[(cell * order + power) * order + k] = values[k] / factorial;
            factorial *= power + 1;
        }
    }
}

static bool add_axis(lsp_search *search, int a, const lsp_axis *axis) {
    const int order = axis->degree + 1;
    search->degree[a] = axis->degree;
    search->periodic[a] = axis->periodic;
    search->count[a] = axis->count;
    double *knots = add_array(search, LSP_SEARCH_KNOTS + a, axis->count + order);
    double *basis = add_array(search, LSP_SEARCH_BASIS + a, lsp_axis_cells(axis) * order * order);
    if (!knots || !basis)
        return false;
    memcpy(knots, axis->knots, search->bytes[LSP_SEARCH_KNOTS + a]);
    fill_basis(axis, basis);
    return true;
}

static bool add_control(lsp_search *search, const lspia_model *model) {
    const int64_t stored = lsp_space_stored(&model->space);
    double *control = add_array(search, LSP_SEARCH_CONTROL, 4 * stored);
    double low[3], high[3];
    lsp_model_box(model, low, high);
    for (int c = 0; c < 3; c++)
        search->origin[c] = 0.5 * (low[c] + high[c]);
    for (int64_t k = 0; control && k < stored; k++) {
        const double weight = control[4 * k + 3] = search->rational ? model->space.weights[k] : 1;
        for (int c = 0; c < model->dim; c++)
            control[4 * k + c] = weight * (model->control[k * model->dim + c] - search->origin[c]);
    }
    return control != NULL;
}

lspia_status lsp_search_create(lsp_search *search, const lspia_model *model, bool global,
                               lspia_error *err) {
    *search = (lsp_search){.dim = model->dim,
                           .param_dim = model->space.param_dim,
                           .rational = model->space.weights != NULL};
    lspia_status status = LSPIA_OK;
    if (!add_axis(search, 0, &model->space.axis[0]) ||
        !add_axis(search, 1, &model->space.axis[1]) || !add_control(search, model))
        status = LSP_NO_MEMORY(err, "the nearest-point search");
    else if (global)
        status = lsp_search_add_hierarchy(search, model, NULL, err);
    if (status != LSPIA_OK)
        lsp_search_release(search);
    return status;
}

void lsp_search_release(lsp_search *search) {
    for (int k = 0; k < LSP_SEARCH_ARRAYS; k++)
        lsp_free(search->array[k]);
    *search = (lsp_search){0};
}
