/* A tangent gives a derivative but for its length, the speed, and so ties the coordinates together.
 * The best speeds are found first. What is left is one more equality for each coordinate alike. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/engine.h"
#include "fit/engine/tuning.h"
#include "linalg/vector.h"
#include "param/asked.h"

static const char *const NAMES[] = {"--start-tangent", "--end-tangent"};

typedef struct {
    int count;
    lsp_origin origin[2];
    double t[2];
    double direction[2][3]; /* Units, in the coordinates that are fitted. */
} tangents;

/* The mirror turns a start into an end that runs the other way. */
static void mirror_direction(const lsp_engine *engine, double direction[3]) {
    const double *mirror = engine->options.symmetry;
    lsp_reflect((double[]){mirror[0], mirror[1], mirror[2], 0}, 2, direction);
    for (int c = 0; c < 3 && engine->layout.mirrored[0]; c++)
        direction[c] = -direction[c];
}

static lspia_status list_end(const lsp_engine *engine, int end, tangents *list, lspia_error *err) {
    const lspia_options *options = &engine->options;
    const lsp_axis *axis = engine->layout.space.axis;
    const double *own = lsp_asked_tangent(options, end), *scale = engine->feed.source.globe.scale;
    const double *other = lsp_asked_tangent(options, engine->layout.mirrored[0] ? !end : end);
    if (!own && !other)
        return LSPIA_OK;
    double *direction = list->direction[list->count], image[3], sine[3];
    memcpy(image, other ? other : own, sizeof image);
    mirror_direction(engine, image);
    memcpy(direction, own ? own : image, sizeof image);
    lsp_cross3(direction, image, sine);
    if (other && (lsp_norm3(sine) > 1e-9 || lsp_dot3(direction, image) < 0))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "%s and --symmetry contradict each other: the mirror makes that tangent "
                        "%.6g,%.6g,%.6g",
                        NAMES[end], image[0], image[1], image[2]);
    for (int c = 0; c < 2 && scale[0] > 0; c++)
        direction[c] *= scale[c];
    lsp_normalize3(direction);
    list->origin[list->count] = (lsp_origin){own ? NAMES[end] : NAMES[!end], 0};
    list->t[list->count++] = options->margin > 0 ? end
                             : end               ? lsp_axis_high(axis)
                                                 : lsp_axis_low(axis);
    return LSPIA_OK;
}

/* Over x the speed is known. */
static lspia_status find_slopes(const lsp_engine *engine, const tangents *list, double speeds[2],
                                lspia_error *err) {
    for (int k = 0; k < list->count; k++) {
        if (list->direction[k][0] == 0)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "%s and --param height contradict each other: heights cannot stand "
                            "upright; try --param chord",
                            list->origin[k].name);
        speeds[k] = 1 / (list->direction[k][0] * engine->layout.params.map[0][0]);
    }
    return LSPIA_OK;
}

/* Without the tangents, the fit has the derivatives `loose`. Moving them by m costs m.(G^-1 m) in
 * each coordinate, where G is how they answer to a pull on each other.
 *
 * work  [3][n], zeros */
static lspia_status probe(lsp_program *program, const tangents *list, double *work,
                          double loose[2][3], double answers[2][2], lspia_error *err) {
    const lsp_system *system = program->system;
    const int64_t n = system->n;
    double *x = work + 2 * n;
    for (int k = 0; k < list->count; k++)
        lsp_derivative_row(system->space, list->t[k], work + k * n);
    for (int c = -list->count; c < system->dim; c++) {
        memset(x, 0, (size_t)n * sizeof *x);
        LSP_TRY(lsp_program_solve(program, LSP_MAX(c, -1),
                                  c < 0 ? work - (c + 1) * n : system->rhs + c * n, x, err));
        for (int k = 0; k < list->count; k++)
            *(c < 0 ? &answers[k][-c - 1] : &loose[k][c]) = lsp_dot(n, work + k * n, x);
    }
    return LSPIA_OK;
}

/* The least cost with no speed below `least`. */
static void choose_speeds(const tangents *list, double loose[2][3], double g[2][2], double least,
                          double speeds[2]) {
    const double lift = 1e-13 * (fabs(g[0][0]) + fabs(g[1][1])) + 1e-150; /* Pins may hold them. */
    const double across = -g[0][1] / (fabs(g[0][0]) + fabs(g[1][1]) + lift);
    double own[2], pull[2];
    for (int k = 0; k < 2; k++) {
        own[k] = (fabs(g[!k][!k]) + lift) / (fabs(g[0][0]) + fabs(g[1][1]) + lift);
        pull[k] = own[k] * lsp_dot3(list->direction[k], loose[k]) +
                  across * lsp_dot3(list->direction[k], loose[!k]);
    }
    const double tie = across * lsp_dot3(list->direction[0], list->direction[1]);
    for (int k = 0; k < 2; k++)
        speeds[k] = (pull[k] * own[!k] - tie * pull[!k]) / (own[0] * own[1] - tie * tie);
    for (int k = 0; k < 4; k++)
        speeds[k % 2] =
            fmax((pull[k % 2] - tie * fmax(speeds[!(k % 2)], least)) / own[k % 2], least);
}

static lspia_status find_speeds(lsp_engine *engine, lsp_program *program, const tangents *list,
                                double speeds[2], lspia_error *err) {
    const lsp_axis *axis = engine->layout.space.axis;
    double loose[2][3] = {{0}}, answers[2][2] = {{0}}, size[3];
    double *work = lsp_alloc_zero(3 * program->system->n, sizeof *work);
    const lspia_status status =
        work ? probe(program, list, work, loose, answers, err) : LSP_NO_MEMORY(err, "the tangents");
    lsp_free(work);
    LSP_TRY(status);
    lsp_sub3(engine->box.high, engine->box.low, size);
    const double least =
        LSP_LEAST_END_SPEED * lsp_norm3(size) / (lsp_axis_high(axis) - lsp_axis_low(axis));
    choose_speeds(list, loose, answers, least, speeds);
    for (int k = 0; k < list->count; k++)
        if (speeds[k] == least && lsp_dot3(list->direction[k], loose[k]) < -least)
            lsp_warn(&engine->warnings,
                     "%s points against the order of the points, so the curve turns back there",
                     list->origin[k].name);
    return LSPIA_OK;
}

lspia_status lsp_engine_add_tangents(lsp_engine *engine, lsp_program *program,
                                     lsp_conditions *conditions, lspia_error *err) {
    const int first = engine->feed.first_coord;
    tangents list = {0};
    double speeds[2] = {0, 0};
    for (int end = 0; end < 2; end++)
        LSP_TRY(list_end(engine, end, &list, err));
    if (list.count > 0)
        LSP_TRY(first > 0 ? find_slopes(engine, &list, speeds, err)
                          : find_speeds(engine, program, &list, speeds, err));
    for (int k = 0; k < list.count; k++) {
        double derivative[3] = {0, 0, 0};
        for (int c = first; c < 3; c++)
            derivative[c - first] = speeds[k] * list.direction[k][c];
        lsp_conditions_add_derivative(conditions, list.t[k], derivative, list.origin[k]);
    }
    return LSPIA_OK;
}
