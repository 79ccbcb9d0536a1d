#include "verify/problems.h"

#include <math.h>

#include "base/error.h"
#include "base/memory.h"

/* A row holds a point, its parameters and its weight. */
enum { X, Y, Z, U, V, WEIGHT, COLUMNS };

enum { GRID_U = 41, GRID_V = 37, GRID_POINTS = GRID_U * GRID_V };

static double fraction(double step, int64_t i) {
    return fmod(step * (double)(i + 1), 1);
}

/* A wavy sheet with a little roughness, so that no fit is exact. */
static void put_on_sheet(int64_t i, double u, double v, double *row) {
    row[X] = 2 * u + 0.1 * v * v;
    row[Y] = v + 0.2 * sin(2 * u);
    row[Z] = 0.3 * sin(5 * u) * cos(4 * v) + 0.002 * fraction(0.4142135623730951, i * i);
    row[U] = u;
    row[V] = v;
    row[WEIGHT] = 0.5 + fraction(0.3819660112501051, i);
}

static void scattered_row(int64_t i, double *row) {
    put_on_sheet(i, fraction(0.7548776662466927, i), fraction(0.5698402909980532, i), row);
}

static void holed_row(int64_t i, double *row) {
    scattered_row(i, row);
    if (hypot(row[U] - 0.4, row[V] - 0.55) < 0.25)
        row[WEIGHT] = 0;
}

static void spiked_row(int64_t i, double *row) {
    scattered_row(i, row);
    row[Z] += i % 23 == 0 ? 0.2 + row[WEIGHT] : 0;
}

static void grid_row(int64_t i, double *row) {
    const int64_t line = i / GRID_V;
    put_on_sheet(i, (double)line / (GRID_U - 1), (double)(i % GRID_V) / (GRID_V - 1), row);
}

static void terrain_row(int64_t i, double *row) {
    scattered_row(i, row);
    row[X] = 5e5 + 800 * row[U];
    row[Y] = 4e6 + 600 * row[V];
    row[Z] = 1200 + 90 * row[Z];
}

static void loop_row(int64_t i, double *row) {
    const double angle = 2 * LSP_PI * (double)i / 700, radius = 3 + cos(3 * angle);
    row[X] = radius * cos(angle);
    row[Y] = radius * sin(angle);
}

static const struct {
    const char *name;
    void (*write_row)(int64_t i, double *row);
    int64_t count;
    int dim, param_dim;
    int weighted, rational;
    const char *whole;
    lspia_options options;
} PROBLEMS[LSP_BUILT_IN_PROBLEMS] = {
    {"holed surface", holed_row, 3001, 3, 2, 1, 0,
     .options = {.net = {14, 11}, .smooth = LSPIA_SMOOTH_FIXED, .lambda = 1e-3}},
    {"grid", grid_row, GRID_POINTS, 3, 0, 0, 0,
     .options = {.net = {9, 8}, .degree = {3, 2}, .param = LSPIA_PARAM_UNIFORM}},
    {"terrain", terrain_row, 9000, 3, 0, 0, 0,
     .options = {.net = {21, 20}, .degree = {2, 2}, .param = LSPIA_PARAM_HEIGHT}},
    {"closed curve", loop_row, 700, 2, 0, 0, 0,
     .options = {.net = {40}, .degree = {5}, .periodic = {1}, .param = LSPIA_PARAM_CHORD}},
    {"rational surface", scattered_row, 1000, 3, 2, 1, 1, .options = {.start = LSPIA_START_MODEL}},
    {"holed surface", holed_row, 900, 3, 0, 1, 0, "choice", .options = {.size = 0}},
    {"spiked surface", spiked_row, 700, 3, 2, 0, 0, "robust",
     .options = {.net = {8, 8}, .robust = 1}},
    {"surface", scattered_row, 500, 3, 2, 1, 0, "correct",
     .options = {.net = {6, 6}, .correct = 3}},
    {"closed curve", loop_row, 700, 2, 0, 0, 0, "optimize",
     .options = {.net = {12},
                 .periodic = {1},
                 .optimize = LSPIA_OPTIMIZE_WEIGHTS | LSPIA_OPTIMIZE_KNOTS}},
    {"holed surface", holed_row, 900, 3, 2, 1, 0, "trim", .options = {.net = {7, 7}, .trim = 1}},
    {"surface", scattered_row, 600, 3, 2, 0, 0, "tolerance",
     .options = {.net = {4, 4}, .max_error = 5e-3}},
    {"mesh", grid_row, GRID_POINTS, 3, 0, 0, 0, "patches",
     .options = {.patches = 4, .max_error = 0.05}},
};

static lspia_status create_rational_start(lspia_model **model, lspia_error *err) {
    enum { SIDE = 5 };
    static const double KNOTS[] = {0, 0, 0, 0.3, 0.55, 1, 1, 1}, CONTROL[SIDE * SIDE * 3] = {0};
    double weights[SIDE * SIDE];
    for (int i = 0; i < SIDE * SIDE; i++)
        weights[i] = 0.7 + fraction(0.6180339887498949, i);
    const lspia_spline spline = {.size = sizeof spline,
                                 .param_dim = 2,
                                 .dim = 3,
                                 .degree = {2, 2},
                                 .net = {SIDE, SIDE},
                                 .knots = {KNOTS, KNOTS},
                                 .control_points = CONTROL,
                                 .weights = weights};
    return lspia_model_create(&spline, model, err);
}

/* Two triangles for each cell of the grid. */
static lspia_status add_faces(lsp_built_in *problem, lspia_error *err) {
    static const int CORNERS[6] = {0, GRID_V, GRID_V + 1, 0, GRID_V + 1, 1};
    const int64_t cells = (int64_t)(GRID_U - 1) * (GRID_V - 1);
    if (!(problem->faces = lsp_alloc(6 * cells, sizeof *problem->faces)))
        return LSP_NO_MEMORY(err, "the faces to verify");
    for (int64_t k = 0; k < 6 * cells; k++)
        problem->faces[k] = k / 6 + k / 6 / (GRID_V - 1) + CORNERS[k % 6];
    problem->points.face_count = 2 * cells;
    problem->points.faces = problem->faces;
    return LSPIA_OK;
}

static void take_settings(lspia_options *options, const lspia_options *given) {
    options->size = sizeof *options;
    options->method = given->method;
    options->op = options->patches ? LSPIA_OPERATOR_AUTO : given->op;
    options->kernels = given->kernels;
    options->device = given->device;
    options->threads = given->threads;
    options->progress = given->progress;
    options->progress_user = given->progress_user;
}

lspia_status lsp_built_in_create(lsp_built_in *problem, int index, const lspia_options *given,
                                 lspia_error *err) {
    const int64_t count = PROBLEMS[index].count;
    double *rows = lsp_alloc_zero(count * COLUMNS, sizeof(double));
    *problem = (lsp_built_in){PROBLEMS[index].name, PROBLEMS[index].whole,
                              .options = PROBLEMS[index].options, .rows = rows};
    if (!rows)
        return LSP_NO_MEMORY(err, "the points to verify");
    for (int64_t i = 0; i < count; i++)
        PROBLEMS[index].write_row(i, rows + i * COLUMNS);
    const int is_grid = PROBLEMS[index].write_row == grid_row;
    problem->points = (lspia_points){
        .size = sizeof(lspia_points),
        .count = count,
        .dim = PROBLEMS[index].dim,
        .param_dim = PROBLEMS[index].param_dim,
        .coords = {rows + X, COLUMNS, 1, LSPIA_HOST},
        .params = {PROBLEMS[index].param_dim ? rows + U : NULL, COLUMNS, 1, LSPIA_HOST},
        .weights = {PROBLEMS[index].weighted ? rows + WEIGHT : NULL, COLUMNS, 1, LSPIA_HOST},
        .grid = {is_grid * GRID_U, is_grid * GRID_V}};
    take_settings(&problem->options, given);
    if (PROBLEMS[index].rational)
        LSP_TRY(create_rational_start(&problem->start, err));
    problem->options.start_model = problem->start;
    return problem->options.patches ? add_faces(problem, err) : LSPIA_OK;
}

void lsp_built_in_release(lsp_built_in *problem) {
    lsp_free(problem->rows);
    lsp_free(problem->faces);
    lspia_model_destroy(problem->start);
}
