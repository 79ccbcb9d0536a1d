#include "spline/height.h"

#include <float.h>

#include "base/error.h"
#include "base/globe.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "spline/shell.h"

enum { PLACES_A_THREAD = 512 };

lspia_status lsp_shadow_cast(const lspia_model *model, lsp_shadow *s, lspia_error *err) {
    const int last = model->dim - 1;
    const int64_t stored = lsp_space_stored(&model->space);
    double low[3], high[3];
    const double diagonal = lsp_model_box(model, low, high);
    *s = (lsp_shadow){.model = model, .slack = 1e-9};
    LSP_TRY(lsp_model_need_one(model, "heights", err));
    s->meridian = lsp_model_meridian(model);
    if ((s->is_graph = lsp_graph_of(model, &s->graph)))
        return lsp_trim_index_create(&s->face, &model->spline, err);
    s->same_height = 1e-4 * (high[last] - low[last]) + 16 * DBL_EPSILON * fabs(high[last]);
    lspia_model flat = *model;
    flat.control = lsp_alloc_zero(stored * model->dim, sizeof(double));
    if (!flat.control)
        return LSP_NO_MEMORY(err, "the model's shadow");
    for (int c = 0; c < last; c++) {
        const double rounding = 16 * DBL_EPSILON * fmax(fabs(low[c]), fabs(high[c]));
        s->low[c] = low[c];
        s->size[c] = high[c] - low[c] > 1e3 * rounding ? high[c] - low[c] : fmax(diagonal, DBL_MIN);
        s->slack = fmax(s->slack, rounding / s->size[c]);
        for (int64_t k = c; k < stored * model->dim; k += model->dim)
            flat.control[k] = (model->control[k] - low[c]) / s->size[c];
    }
    const lspia_status status = lsp_search_create(&s->search, &flat, true, err);
    lsp_free(flat.control);
    return status;
}

bool lsp_shadow_height(const lsp_shadow *s, const double place[2], double *height, double at[2]) {
    return lsp_shadow_find(s, place, height, at);
}

void lsp_shadow_release(lsp_shadow *s) {
    lsp_search_release(&s->search);
    lsp_trim_index_release(&s->face);
}

static lspia_status refuse_place(int dim, const double *place, int64_t stride, lspia_error *err) {
    char x[LSPIA_NUMBER_SIZE], y[LSPIA_NUMBER_SIZE] = "";
    lspia_format_number(place[0], x);
    if (dim == 3)
        lspia_format_number(place[stride], y);
    return LSP_FAIL(err, LSPIA_ERR_DATA,
                    "the model has more than one height at x = %s%s%s; evaluate it at parameters "
                    "instead, or fit with --param height",
                    x, dim == 3 ? ", y = " : "", y);
}

lspia_status lspia_model_height(const lspia_model *model, int64_t count, lspia_array places,
                                double *heights, double *params, lspia_error *err) {
    if (!model || count < 0 || places.memory != LSPIA_HOST ||
        (count > 0 && !(places.data && heights)))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_model_height needs a model, and places and heights in host memory");
    LSP_TRY(lsp_model_need_shape(model, "heights", err));
    places = lsp_array_resolve(places, model->dim - 1);
    lsp_shadow s;
    LSP_TRY(lsp_shadow_cast(model, &s, err));
    const int param_dim = model->space.param_dim;
    int64_t ambiguous = count;
#pragma omp parallel for reduction(min                                                             \
                                   : ambiguous)                                                    \
    num_threads(lsp_threads_for(lsp_thread_count(0), count, PLACES_A_THREAD))
    for (int64_t i = 0; i < count; i++) {
        const double *row = places.data + i * places.row_stride;
        const double place[2] = {row[0], model->dim == 3 ? row[places.column_stride] : 0};
        double at[2];
        if (!lsp_shadow_height(&s, place, &heights[i], at))
            ambiguous = LSP_MIN(ambiguous, i);
        for (int a = 0; params && a < 2 && a < param_dim; a++)
            params[i * param_dim + a] = at[a];
    }
    lsp_shadow_release(&s);
    if (ambiguous == count)
        return LSPIA_OK;
    return refuse_place(model->dim, places.data + ambiguous * places.row_stride,
                        places.column_stride, err);
}

lspia_status lspia_model_locate(const lspia_model *model, int64_t count, lspia_array places,
                                double *params, lspia_error *err) {
    if (!model || count < 0 || places.memory != LSPIA_HOST ||
        (count > 0 && !(places.data && params)))
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "lspia_model_locate needs a model, and places and parameters in host memory");
    lsp_height_graph graph;
    if (!lsp_graph_of(model, &graph))
        return LSP_FAIL(
            err, LSPIA_ERR_DATA,
            "the model is no height fit, so only its parameters reach beyond it or have "
            "derivatives: use those, or fit with --param height");
    const int width = model->space.param_dim;
    const double meridian = lsp_model_meridian(model);
    places = lsp_array_resolve(places, width);
    for (int64_t k = 0; k < count * width; k++) {
        const int a = (int)(k % width);
        const lsp_axis *axis = &model->space.axis[a];
        const double place = places.data[k / width * places.row_stride + a * places.column_stride];
        const double share = ((a ? place : lsp_longitude_near(place, meridian)) - graph.from[a]) /
                             (graph.to[a] - graph.from[a]);
        const double t = lsp_axis_low(axis) + share * (lsp_axis_high(axis) - lsp_axis_low(axis));
        params[k] = fabs(share - 0.5) <= 0.5 + graph.slack[a] ? lsp_axis_confine(axis, t) : t;
    }
    return LSPIA_OK;
}
