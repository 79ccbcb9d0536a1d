#include "spline/mesh.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "spline/eval.h"
#include "spline/loops.h"
#include "spline/mesh_shell.h"
#include "spline/mesh_trim.h"
#include "spline/shell.h"

enum { VERTICES_A_THREAD = 4096, MIN_WELDED_LINES = 4 };

/* How finely a direction is sampled by default. */
typedef struct {
    int across;    /* Intervals over the whole domain, at least. */
    int a_cell;    /* Intervals in each curved knot cell, at least... */
    int64_t limit; /* ...for as long as they stay under this. */
} density;

static const density CURVE_DENSITY = {1000, 8, 1 << 22}, SURFACE_DENSITY = {200, 3, 1 << 11};

static int64_t intervals_in(const lsp_axis *axis, int64_t cell, const density *rule) {
    const double *edge = axis->knots + axis->degree + cell;
    if (edge[0] == edge[1])
        return 0;
    const double share = (edge[1] - edge[0]) / (lsp_axis_high(axis) - lsp_axis_low(axis));
    const int64_t least = axis->degree == 1 ? 1 : rule->limit / lsp_axis_cells(axis);
    return LSP_MAX((int64_t)ceil(rule->across * share * (1 - 1e-9)),
                   LSP_MAX(1, LSP_MIN(least, rule->a_cell)));
}

static int64_t default_line_count(const lsp_axis *axis, const density *rule) {
    int64_t count = 1;
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++)
        count += intervals_in(axis, cell, rule);
    return count;
}

/* Sets at[0..intervals], and returns the place of the last. */
static double *spread(double *at, double low, double high, int64_t intervals) {
    for (int64_t k = 0; k < intervals; k++)
        at[k] = low + (high - low) * (double)k / (double)intervals;
    at[intervals] = high;
    return at + intervals;
}

/* Lines on every knot keep the creases of a model sharp. */
static void follow_knots(const lsp_axis *axis, const density *rule, double *at) {
    const double *edges = axis->knots + axis->degree;
    for (int64_t cell = 0; cell < lsp_axis_cells(axis); cell++)
        at = spread(at, edges[cell], edges[cell + 1], intervals_in(axis, cell, rule));
}

static lspia_status make_lines(const lsp_space *space, const int64_t samples[2], bool weld,
                               lsp_mesh_lines lines[2], lspia_error *err) {
    const density *rule = space->param_dim == 1 ? &CURVE_DENSITY : &SURFACE_DENSITY;
    int64_t total = 1;
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &space->axis[a];
        int64_t count = a < space->param_dim ? samples[a] : 2;
        if (count < 0 || count == 1)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "a mesh needs at least 2 samples each way, not %" PRId64, count);
        const bool by_knots = count == 0 && lsp_axis_cells(axis) <= rule->limit;
        if (count == 0)
            count = by_knots ? default_line_count(axis, rule) : rule->limit;
        if (a < space->param_dim && count > LSP_MAX_SAMPLES / total)
            return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                            "a mesh holds at most %" PRId64 " samples; ask for fewer",
                            LSP_MAX_SAMPLES);
        total *= count;
        lines[a].count = a < space->param_dim ? count : 1;
        lines[a].weld = weld && axis->periodic && count >= MIN_WELDED_LINES;
        if (!(lines[a].at = lsp_alloc(count, sizeof(double))))
            return LSP_NO_MEMORY(err, "the mesh");
        if (by_knots)
            follow_knots(axis, rule, lines[a].at);
        else
            spread(lines[a].at, lsp_axis_low(axis), lsp_axis_high(axis), count - 1);
    }
    return LSPIA_OK;
}

static lspia_status mesh_whole(const lsp_mesh_lines lines[2], lsp_mesh *mesh, lspia_error *err) {
    const int64_t nu = lines[0].count - lines[0].weld, nv = lines[1].count - lines[1].weld;
    mesh->vertex_count = nu * nv;
    mesh->triangle_count = 2 * (lines[0].count - 1) * (lines[1].count - 1);
    mesh->closed = lines[0].weld && mesh->triangle_count == 0;
    mesh->vertices = lsp_alloc(mesh->vertex_count, sizeof *mesh->vertices);
    mesh->triangles = lsp_alloc(mesh->triangle_count, sizeof *mesh->triangles);
    if (!mesh->vertices || !mesh->triangles)
        return LSP_NO_MEMORY(err, "the mesh");
    for (int64_t k = 0; k < mesh->vertex_count; k++)
        mesh->vertices[k] = (lsp_mesh_vertex){.uv = {lines[0].at[k / nv], lines[1].at[k % nv]}};
    int32_t(*triangle)[3] = mesh->triangles;
    for (int64_t i = 0; i + 1 < lines[0].count; i++)
        for (int64_t j = 0; j + 1 < lines[1].count; j++, triangle += 2) {
            const int32_t row = (int32_t)(i * nv), next_row = (int32_t)((i + 1) % nu * nv);
            const int32_t column = (int32_t)j, next_column = (int32_t)((j + 1) % nv);
            const int32_t pair[2][3] = {{row + column, next_row + column, next_row + next_column},
                                        {row + column, next_row + next_column, row + next_column}};
            memcpy(triangle, pair, sizeof pair);
        }
    return LSPIA_OK;
}

/* False at a pole, where one derivative vanishes and the normal would be rounding noise. */
static bool place_on_surface(const lspia_model *model, const double uv[2], double point[3],
                             double normal[3]) {
    lsp_jet jet;
    lsp_model_jet(model, uv[0], uv[1], 1, 1, &jet);
    memcpy(point, jet.d[0][0], sizeof jet.d[0][0]);
    double length[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &model->space.axis[a];
        length[a] = lsp_normalize3(jet.d[1 - a][a]) * (lsp_axis_high(axis) - lsp_axis_low(axis));
    }
    lsp_cross3(jet.d[1][0], jet.d[0][1], normal);
    return lsp_normalize3(normal) > 0 &&
           fmin(length[0], length[1]) > 1e-12 * fmax(length[0], length[1]);
}

static void place_vertex(const lspia_model *model, lsp_mesh_vertex *vertex) {
    double unused[3];
    if (model->space.param_dim == 1) {
        lsp_model_point(model, vertex->uv[0], 0, vertex->point);
        lsp_model_shape(model, vertex->uv[0], 0, vertex->normal, unused);
    } else if (!place_on_surface(model, vertex->uv, vertex->point, vertex->normal)) {
        double inward[2];
        for (int a = 0; a < 2; a++) {
            const lsp_axis *axis = &model->space.axis[a];
            const double middle = (lsp_axis_low(axis) + lsp_axis_high(axis)) / 2;
            inward[a] = vertex->uv[a] + 1e-6 * (middle - vertex->uv[a]);
        }
        place_on_surface(model, inward, unused, vertex->normal);
    }
    if (!(lsp_norm3(vertex->normal) > 0.5))
        memcpy(vertex->normal, (double[]){0, 0, 1}, sizeof vertex->normal);
}

static lspia_status mesh_spline(const lspia_model *model, const int64_t samples[2], bool weld,
                                lsp_mesh *mesh, lspia_error *err) {
    lsp_mesh_lines lines[2] = {{0}, {0}};
    lspia_status status = make_lines(&model->space, samples, weld, lines, err);
    if (status == LSPIA_OK)
        status = model->spline.trim_loops ? lsp_mesh_trimmed(&model->spline, lines, mesh, err)
                                          : mesh_whole(lines, mesh, err);
    lsp_free(lines[0].at);
    lsp_free(lines[1].at);
    return status;
}

lspia_status lsp_mesh_create(const lspia_model *model, const int64_t samples[2], bool weld,
                             lsp_mesh *mesh, lspia_error *err) {
    *mesh = (lsp_mesh){0};
    const lspia_status status =
        lsp_is_shell(model)
            ? lsp_mesh_shell(model, LSP_MAX(samples[0], samples[1]), weld, mesh, err)
            : mesh_spline(model, samples, weld, mesh, err);
    if (status != LSPIA_OK) {
        lsp_mesh_release(mesh);
        return status;
    }
    const int64_t count = mesh->vertex_count;
#pragma omp parallel for num_threads(lsp_threads_for(lsp_thread_count(0), count, VERTICES_A_THREAD))
    for (int64_t k = 0; k < count; k++)
        place_vertex(model, &mesh->vertices[k]);
    return LSPIA_OK;
}

lspia_status lsp_mesh_create_shown(const lspia_model *model, const int64_t samples[2], bool weld,
                                   bool whole, lsp_mesh *mesh, lspia_error *err) {
    if (whole || model->spline.trim_loops || !model->spline.support_loops)
        return lsp_mesh_create(model, samples, weld, mesh, err);
    lspia_model cut = *model;
    lsp_set_trim(&cut.spline, lsp_support_of(&model->spline));
    const lspia_status status = lsp_mesh_create(&cut, samples, weld, mesh, err);
    if (status == LSPIA_ERR_DATA)
        return LSP_FAIL(err, status,
                        "the loops of the model's support cross or enclose nothing; correct or "
                        "remove them, or use --whole");
    return status;
}

void lsp_mesh_release(lsp_mesh *mesh) {
    lsp_free(mesh->vertices);
    lsp_free(mesh->triangles);
    *mesh = (lsp_mesh){0};
}
