#include "clouds.h"

#include <string.h>

static void set(double q[3], double x, double y, double z) {
    q[0] = x;
    q[1] = y;
    q[2] = z;
}

void quadratic(double a, double b, double q[3]) {
    set(q, a, b, 1 + 2 * a - b + a * b + a * a);
}

void s_sheet(double a, double b, double q[3]) {
    const double angle = 3 * LSP_PI * (a - 0.5);
    set(q, sin(angle), 2 * b, copysign(1, angle) * (cos(angle) - 1));
}

void roll(double a, double b, double q[3]) {
    const double angle = 1.5 * LSP_PI * (1 + 2 * a);
    set(q, angle * cos(angle) / 10, angle * sin(angle) / 10, 2 * b);
}

void tube(double a, double b, double q[3]) {
    set(q, cos(2 * LSP_PI * a), sin(2 * LSP_PI * a), 4 * b);
}

void sphere(double a, double b, double q[3]) {
    const double radius = 2 * sqrt(b * (1 - b));
    set(q, radius * cos(2 * LSP_PI * a), radius * sin(2 * LSP_PI * a), 2 * b - 1);
}

void torus(double a, double b, double q[3]) {
    const double radius = 3 + cos(2 * LSP_PI * a);
    set(q, radius * cos(2 * LSP_PI * b), radius * sin(2 * LSP_PI * b), sin(2 * LSP_PI * a));
}

void circle(double a, double b, double q[3]) {
    tube(a, 0 * b, q);
}

void sine(double a, double b, double q[3]) {
    set(q, a, sin(2 * LSP_PI * a), 0 * b);
}

lspia_points scatter(shape_fn shape, int dim, int64_t count, double noise) {
    double *coords = test_memory(count * dim, sizeof *coords);
    uint64_t seed = 7;
    for (int64_t i = 0; i < count; i++) {
        double q[3];
        const double a = random_uniform(&seed);
        shape(a, random_uniform(&seed), q);
        for (int c = 0; c < dim; c++)
            coords[i * dim + c] = q[c] + noise * random_normal(&seed);
    }
    return points_of(count, dim, coords, 0, NULL);
}

lspia_points lattice(shape_fn shape, int dim, int64_t rows, int64_t columns, double end) {
    double *coords = test_memory(rows * columns * dim, sizeof *coords), q[3];
    for (int64_t i = 0; i < rows; i++)
        for (int64_t j = 0; j < columns; j++) {
            shape(end * (double)i / (double)(rows - 1),
                  end * (double)j / (double)LSP_MAX(columns - 1, 1), q);
            memcpy(coords + (i * columns + j) * dim, q, (size_t)dim * sizeof *q);
        }
    lspia_points points = points_of(rows * columns, dim, coords, 0, NULL);
    points.grid[0] = columns > 1 ? rows : 0;
    points.grid[1] = columns > 1 ? columns : 0;
    return points;
}

lspia_points moved(lspia_points points, double scale, double shift) {
    double *coords = test_memory(points.count * points.dim, sizeof *coords);
    for (int c = 0; c < points.dim; c++) {
        const lsp_column column = lsp_column_of(points.coords, points.dim, c);
        for (int64_t i = 0; i < points.count; i++)
            coords[i * points.dim + c] = scale * lsp_column_at(&column, i) + shift;
    }
    return points_of(points.count, points.dim, coords, 0, NULL);
}

lspia_points shuffled(lspia_points points, uint64_t seed) {
    points = moved(points, 1, 0);
    double *coords = (double *)points.coords.data;
    for (int64_t i = points.count - 1; i > 0; i--) {
        const int64_t j = (int64_t)(random_uniform(&seed) * (double)i);
        for (int c = 0; c < points.dim; c++) {
            const double kept = coords[i * points.dim + c];
            coords[i * points.dim + c] = coords[j * points.dim + c];
            coords[j * points.dim + c] = kept;
        }
    }
    return points;
}

static void turn(double *first, double *second, double degrees) {
    const double angle = degrees * LSP_PI / 180, was = *first;
    *first = cos(angle) * was - sin(angle) * *second;
    *second = sin(angle) * was + cos(angle) * *second;
}

lspia_points turned(lspia_points points, double degrees_x, double degrees_z) {
    points = moved(points, 1, 0);
    for (int64_t i = 0; i < points.count; i++) {
        double *q = (double *)points.coords.data + 3 * i;
        turn(&q[1], &q[2], degrees_x);
        turn(&q[0], &q[1], degrees_z);
    }
    return points;
}

/* The subsample's columns are those of all the points, with a longer stride. */
static lspia_status range_over_all(void *context, const lsp_params *params, double low[2],
                                   double high[2], lspia_error *err) {
    (void)err;
    lsp_samples all = *(const lsp_samples *)context;
    all.params = *params;
    for (int s = 0; s < params->sources; s++)
        all.params.source[s] = all.coords[s];
    lsp_survey survey;
    lsp_samples_survey(&all, 1, &survey);
    memcpy(low, survey.t_low, sizeof survey.t_low);
    memcpy(high, survey.t_high, sizeof survey.t_high);
    return LSPIA_OK;
}

static lsp_samples every(int64_t step, lsp_samples rows) {
    lsp_column *columns[LSP_MAX_COLUMNS];
    for (int k = lsp_samples_columns(&rows, columns) - 1; k >= 0; k--)
        columns[k]->stride *= step;
    rows.count /= step;
    rows.grid[0] = rows.grid[1] = 0;
    return rows;
}

lspia_status try_lay_out(lspia_points points, lspia_options options, int64_t step, laid_out *made,
                         lspia_error *err) {
    lsp_samples all = lsp_samples_view(&points);
    lsp_survey survey;
    lsp_samples_survey(&all, 1, &survey);
    made->samples = step > 1 ? every(step, all) : all;
    const lsp_layout_input input = {&made->samples, &survey, range_over_all,
                                    &all,           false,   .pins = NULL};
    made->warnings.count = 0;
    const lspia_status status =
        lsp_layout_create(&input, &options, &made->layout, &made->warnings, err);
    made->samples.params = made->layout.params;
    return status;
}

const laid_out *lay_out(lspia_points points, lspia_options options) {
    laid_out *made = test_memory(1, sizeof *made);
    lspia_error err;
    assert_ok(try_lay_out(points, options, 1, made, &err));
    return made;
}

double param_at(const laid_out *made, int64_t i, int a) {
    double t[2];
    lsp_sample_params(&made->samples, i, t);
    return t[a];
}

const lspia_result *assert_covers(lspia_points points, const char *options, const char *param,
                                  const char *closed, double rms) {
    const lspia_result *result = fit_ok(points, options_of("%s", options));
    cr_assert_str_eq(lspia_result_summary(result)->param, param);
    const int *periodic = spline_of(result)->periodic;
    cr_assert(!periodic[0] == !strchr(closed, 'u') && !periodic[1] == !strchr(closed, 'v'),
              "periodic is %d %d, not '%s'", periodic[0], periodic[1], closed);
    assert_near(distances_to(result, points).rms, 0, rms);
    cr_assert(!warns_of(result, "one patch"));
    return result;
}
