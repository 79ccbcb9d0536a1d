#include "shapes.h"

#include <stdio.h>
#include <string.h>

#include "spline/eval.h"

static lsp_axis even_axis(int degree, int64_t count, int periodic) {
    lsp_axis axis = {degree, periodic, count, test_memory(count + degree + 1, sizeof(double))};
    for (int64_t k = degree; k <= count; k++)
        axis.knots[k] = (double)(k - degree) / (double)(count - degree);
    lsp_axis_close_ends(&axis);
    return axis;
}

lspia_spline spline_of(shape_fn *shape, int degree, int64_t nu, int64_t nv, int periodic_u) {
    const int dim = nv ? 3 : 2;
    const int64_t columns = nv ? nv : 1;
    const lsp_space space = {
        .param_dim = dim - 1,
        .axis = {even_axis(degree, nu, periodic_u), even_axis(nv ? degree : 0, columns, 0)}};
    double *control = test_memory(nu * columns * dim, sizeof *control);
    for (int64_t k = 0; k < nu * columns; k++) {
        double point[3];
        shape(lsp_axis_greville(&space.axis[0], k / columns % lsp_axis_free(&space.axis[0])),
              lsp_axis_greville(&space.axis[1], k % columns), point);
        memcpy(control + k * dim, point, dim * sizeof *point);
    }
    return lsp_spline_view(&space, dim, control);
}

void cut_hole(lspia_spline *spline, int64_t corners) {
    static const double BORDER[8] = {0, 0, 1, 0, 1, 1, 0, 1};
    int64_t *start = test_memory(3, sizeof *start);
    double *uv = test_memory(4 + corners, 2 * sizeof *uv);
    memcpy(uv, BORDER, sizeof BORDER);
    for (int64_t k = 0; k < corners; k++) {
        const double angle = -2 * LSP_PI * (double)k / (double)corners;
        uv[8 + 2 * k] = 0.5 + 0.25 * cos(angle);
        uv[9 + 2 * k] = 0.5 + 0.25 * sin(angle);
    }
    start[1] = 4;
    start[2] = 4 + corners;
    spline->trim_loops = 2;
    spline->trim_start = start;
    spline->trim_uv = uv;
}

const lspia_model *model_of(lspia_spline spline) {
    lspia_error err;
    lspia_model **kept = test_memory(1, sizeof(void *));
    assert_ok(lspia_model_create(&spline, kept, &err));
    return *kept;
}

void flat_square(double u, double v, double point[3]) {
    memcpy(point, (double[3]){64 * u, 64 * v, 0}, 3 * sizeof *point);
}

void flat_square_on_map(double u, double v, double point[3]) {
    memcpy(point, (double[3]){500000 + 64 * u, 4000000 + 64 * v, 1200}, 3 * sizeof *point);
}

void dome(double u, double v, double point[3]) {
    memcpy(point, (double[3]){u, v, u * (1 - u) + v * (1 - v)}, 3 * sizeof *point);
}

void tube(double u, double v, double point[3]) {
    circle(u, v, point);
    point[2] = 30 * v;
}

void circle(double u, double v, double point[3]) {
    (void)v;
    point[0] = 10 * cos(2 * LSP_PI * u);
    point[1] = 10 * sin(2 * LSP_PI * u);
    point[2] = 0;
}

scan scan_of(const lspia_model *model, int64_t count, double (*offset)(double u, double v)) {
    const int dim = model->dim, param_dim = model->space.param_dim;
    double *coords = test_memory(count * dim, sizeof(double));
    double *params = test_memory(count * param_dim, sizeof(double));
    double *errors = test_memory(count, sizeof(double));
    uint64_t seed = 7;
    for (int64_t i = 0; i < count; i++) {
        double uv[2] = {0, 0}, point[3], normal[3], curvature[2];
        for (int k = 0; k < param_dim; k++)
            uv[k] = params[i * param_dim + k] = random_uniform(&seed);
        lsp_model_point(model, uv[0], uv[1], point);
        lsp_model_shape(model, uv[0], uv[1], normal, curvature);
        const double distance = offset(uv[0], uv[1]);
        for (int c = 0; c < dim; c++)
            coords[i * dim + c] = point[c] + distance * normal[c];
        errors[i] = fabs(distance);
    }
    return (scan){{.size = sizeof(lspia_points), .count = count, .dim = dim, .coords = {coords}},
                  {sizeof(lspia_residuals), count, param_dim, params, errors, NULL, NULL, NULL}};
}

char *read_whole(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    cr_assert(file && fseek(file, 0, SEEK_END) == 0, "cannot read %s", path);
    *length = (size_t)ftell(file);
    char *bytes = test_memory((int64_t)*length + 1, 1);
    cr_assert(fseek(file, 0, SEEK_SET) == 0 && fread(bytes, 1, *length, file) == *length);
    fclose(file);
    return bytes;
}
