#include "spline/eval.h"

#include <string.h>

#include "base/error.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "base/vec3.h"
#include "spline/jet.h"

enum { POINTS_A_THREAD = 4096 };

static void find_jet(const lspia_model *model, lsp_jet_request asked, lsp_jet *jet) {
    if (lsp_is_shell(model)) {
        const lsp_place place = lsp_shell_place(model, asked.at[0], asked.at[1]);
        asked.at[0] = place.uv[0];
        model = model->spline.patches[place.patch];
    }
    lsp_patch_jet found;
    lsp_patch_jet_find(model, &asked, &found);
    for (int a = 0; a <= asked.order[0]; a++)
        for (int b = 0; b <= asked.order[1]; b++)
            memcpy(jet->d[a][b], found.d[a][b], sizeof jet->d[a][b]);
}

void lsp_model_jet(const lspia_model *model, double u, double v, int du, int dv, lsp_jet *jet) {
    find_jet(model, (lsp_jet_request){{u, v}, {du, dv}, 0, false}, jet);
}

static void find_channels(const lspia_model *model, lsp_jet_request asked, double *out) {
    for (; asked.channel < model->dim; asked.channel += 3) {
        lsp_jet jet;
        find_jet(model, asked, &jet);
        for (int c = 0; c < 3 && asked.channel + c < model->dim; c++)
            out[asked.channel + c] = jet.d[asked.order[0]][asked.order[1]][c];
    }
}

void lsp_model_channels(const lspia_model *model, const double at[2], double *values) {
    find_channels(model, (lsp_jet_request){.at = {at[0], at[1]}}, values);
}

void lsp_model_point(const lspia_model *model, double u, double v, double point[3]) {
    lsp_jet jet;
    lsp_model_jet(model, u, v, 0, 0, &jet);
    memcpy(point, jet.d[0][0], sizeof jet.d[0][0]);
}

static void curve_shape(const lsp_jet *jet, int dim, double normal[3], double curvature[2]) {
    const double *velocity = jet->d[1][0], speed = lsp_norm3(velocity);
    double binormal[3] = {0, 0, 1}, turn[3];
    lsp_cross3(velocity, jet->d[2][0], turn);
    curvature[0] = (dim == 2 ? turn[2] : lsp_norm3(turn)) / (speed * speed * speed);
    lsp_cross3(dim == 2 ? binormal : turn, velocity, normal);
}

void lsp_surface_shape(const lsp_jet *jet, double normal[3], double curvature[2]) {
    const double *du = jet->d[1][0], *dv = jet->d[0][1];
    lsp_cross3(du, dv, normal);
    const double area = lsp_normalize3(normal);
    const double l = lsp_dot3(jet->d[2][0], normal), m = lsp_dot3(jet->d[1][1], normal),
                 n = lsp_dot3(jet->d[0][2], normal);
    curvature[0] = (l * n - m * m) / (area * area);
    curvature[1] = (l * lsp_dot3(dv, dv) - 2 * m * lsp_dot3(du, dv) + n * lsp_dot3(du, du)) /
                   (2 * area * area);
}

void lsp_model_shape(const lspia_model *model, double u, double v, double normal[3],
                     double curvature[2]) {
    const bool surface = model->space.param_dim == 2;
    lsp_jet jet;
    lsp_model_jet(model, u, v, 2, surface ? 2 : 0, &jet);
    if (surface)
        lsp_surface_shape(&jet, normal, curvature);
    else
        curve_shape(&jet, model->dim, normal, curvature);
    if (!(lsp_normalize3(normal) > 0))
        normal[0] = normal[1] = normal[2] = NAN;
}

/* As lsp_read_param(), and false between two patches too. */
static bool read_param(const lspia_model *model, const lspia_array *params, int64_t i,
                       lsp_jet_request *asked) {
    const double *at = asked->at;
    return lsp_read_param(&model->space, params, i, asked) &&
           (!lsp_is_shell(model) || asked->beyond ||
            fabs(lsp_shell_place(model, at[0], at[1]).uv[0] - 0.5) <= 0.5 + 1e-15 * at[0]);
}

static lspia_status take_params(const lspia_model *model, int64_t count, lspia_array *params,
                                lspia_error *err) {
    if (!model || count < 0 || (count > 0 && !params->data) || params->memory != LSPIA_HOST)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "evaluation needs a model, and parameters in host memory");
    *params = lsp_array_resolve(*params, model->space.param_dim);
    return LSPIA_OK;
}

static void store_row(double *out, int64_t row, int width, const double *values, bool inside) {
    for (int c = 0; out && c < width; c++)
        out[row * width + c] = inside ? values[c] : NAN;
}

static lspia_status evaluate(const lspia_model *model, int64_t count, lspia_array params, int du,
                             int dv, bool beyond, double *out, lspia_error *err) {
    LSP_TRY(take_params(model, count, &params, err));
    const int most_dv = model->space.param_dim == 2 ? LSPIA_MAX_DEGREE : 0;
    if (du < 0 || du > LSPIA_MAX_DEGREE || dv < 0 || dv > most_dv)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a derivative's order must be 0 to %d, and 0 in v for a curve",
                        LSPIA_MAX_DEGREE);
    if (count > 0 && !out)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_eval: `out` is NULL");
#pragma omp parallel for num_threads(lsp_threads_for(lsp_thread_count(0), count, POINTS_A_THREAD))
    for (int64_t i = 0; i < count; i++) {
        lsp_jet_request asked = {.order = {du, dv}, .beyond = beyond};
        const bool inside = read_param(model, &params, i, &asked);
        find_channels(model, asked, out + i * model->dim);
        store_row(out, i, model->dim, out + i * model->dim, inside);
    }
    return LSPIA_OK;
}

lspia_status lspia_model_eval(const lspia_model *model, int64_t count, lspia_array params, int du,
                              int dv, double *out, lspia_error *err) {
    return evaluate(model, count, params, du, dv, false, out, err);
}

lspia_status lspia_model_extrapolate(const lspia_model *model, int64_t count, lspia_array params,
                                     int du, int dv, double *out, lspia_error *err) {
    return evaluate(model, count, params, du, dv, true, out, err);
}

lspia_status lspia_model_shape(const lspia_model *model, int64_t count, lspia_array params,
                               double *normals, double *curvatures, lspia_error *err) {
    LSP_TRY(take_params(model, count, &params, err));
    LSP_TRY(lsp_model_need_shape(model, "normals and curvatures", err));
#pragma omp parallel for num_threads(lsp_threads_for(lsp_thread_count(0), count, POINTS_A_THREAD))
    for (int64_t i = 0; i < count; i++) {
        lsp_jet_request asked = {0};
        double normal[3], curvature[2] = {0, 0};
        const bool inside = read_param(model, &params, i, &asked);
        lsp_model_shape(model, asked.at[0], asked.at[1], normal, curvature);
        store_row(normals, i, model->dim, normal, inside);
        store_row(curvatures, i, model->space.param_dim, curvature, inside);
    }
    return LSPIA_OK;
}
