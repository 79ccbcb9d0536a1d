#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/vec3.h"
#include "report/certainty.h"
#include "report/histogram.h"
#include "report/parts.h"
#include "report/scale.h"
#include "report/scene.h"
#include "spline/eval.h"
#include "spline/shell.h"

/* A packed vertex takes at most 32 letters and its two triangles 24; a mark 28; a node 18. */
enum { MAX_VERTICES = 100000, MAX_MARKS = 40000, MAX_NET_NODES = 160 * 160 };

/* A curve is zoomed into until its errors show, so its places are kept more finely. */
static double place_step(const lsp_scene *scene) {
    return scene->comb ? 0x1p-24 : 0x1p-16;
}

/* A value as a share of its colour bar. */
static const double SHARE_STEP = 0x1p-8;

static double share_of(double value, double limit) {
    return isnan(value) ? 0 : fmin(fmax(value / limit, -4), 4);
}

static void write_pose(lsp_json *json, const lsp_pose *pose) {
    lsp_json_open(json, "pose", '{');
    lsp_json_numbers(json, "centre", 3, pose->centre);
    lsp_json_open(json, "map", '[');
    for (int row = 0; row < 3; row++)
        lsp_json_numbers(json, NULL, 3, pose->map[row]);
    lsp_json_close(json, ']');
    lsp_json_numbers(json, "size", 3, pose->size);
    lsp_json_number(json, "stretch", pose->stretch);
    lsp_json_number(json, "azimuth", pose->azimuth);
    lsp_json_number(json, "elevation", pose->elevation);
    lsp_json_bool(json, "plane", pose->plane);
    lsp_json_bool(json, "flipped", pose->flipped);
    lsp_json_close(json, '}');
}

/* A net that is too large is shown by evenly chosen rows and columns, its edges among them. */
static void write_net(lsp_json *json, const lsp_scene *scene) {
    const lspia_model *model = scene->model;
    const int64_t net[2] = {model->space.axis[0].count, model->space.axis[1].count};
    const int shorter = net[1] < net[0];
    int64_t shown[2];
    shown[shorter] = LSP_MIN(net[shorter], (int64_t)sqrt(MAX_NET_NODES));
    shown[!shorter] = LSP_MIN(net[!shorter], MAX_NET_NODES / shown[shorter]);
    lsp_json_open(json, "net", '{');
    lsp_json_numbers(json, "size", 2, (const double[]){(double)net[0], (double)net[1]});
    lsp_json_numbers(json, "shown", 2, (const double[]){(double)shown[0], (double)shown[1]});
    lsp_pack pack = lsp_pack_open(json, "places", 3, place_step(scene));
    for (int64_t k = 0; k < shown[0] * shown[1]; k++) {
        const int64_t i = k / shown[1] * (net[0] - 1) / LSP_MAX(shown[0] - 1, 1);
        const int64_t j = k % shown[1] * (net[1] - 1) / LSP_MAX(shown[1] - 1, 1);
        double node[3] = {0, 0, 0};
        memcpy(node, model->control + (i * net[1] + j) * model->dim, model->dim * sizeof *node);
        lsp_pose_point(&scene->pose, node);
        lsp_pack_add3(&pack, node);
    }
    lsp_pack_close(&pack);
    lsp_json_close(json, '}');
}

/* In place of their nets, a row of points along each side. */
static void write_borders(lsp_json *json, const lsp_scene *scene) {
    const int64_t sides = 4 * scene->model->spline.patch_count;
    const int64_t points = LSP_MAX(2, LSP_MIN(MAX_NET_NODES / sides, 33));
    const double size[2] = {(double)sides, (double)points};
    lsp_json_open(json, "net", '{');
    lsp_json_bool(json, "borders", true);
    lsp_json_numbers(json, "size", 2, size);
    lsp_json_numbers(json, "shown", 2, size);
    lsp_pack pack = lsp_pack_open(json, "places", 3, place_step(scene));
    for (int64_t k = 0; k < sides * points; k++) {
        const lsp_place place =
            lsp_side_place((int32_t)(k / points), (double)(k % points) / (size[1] - 1), 0);
        double point[3];
        lsp_model_point(scene->model, lsp_shell_u(place), place.uv[1], point);
        lsp_pose_point(&scene->pose, point);
        lsp_pack_add3(&pack, point);
    }
    lsp_pack_close(&pack);
    lsp_json_close(json, '}');
}

static void write_deviations(lsp_json *json, const lsp_scene *scene) {
    const lsp_marks *marks = &scene->marks;
    lsp_json_bool(json, "nearest", marks->nearest);
    lsp_json_bool(json, "sided", marks->sided);
    lsp_json_number(json, "limit", marks->limit);
    lsp_json_number(json, "largest", marks->largest);
    /* A curve's values are plotted too, so they keep their tails. */
    lsp_pack pack = lsp_pack_open(json, "shares", 1, SHARE_STEP);
    for (int64_t i = 0; i < marks->count; i++)
        lsp_pack_add(&pack, marks->at[i].value / marks->limit);
    lsp_pack_close(&pack);
    if (!scene->comb)
        return;
    const lsp_axis *axis = &scene->model->space.axis[0];
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    lsp_json_numbers(json, "domain", 2, (const double[]){low, high});
    pack = lsp_pack_open(json, "along", 1, 0x1p-14);
    for (int64_t i = 0; i < marks->count; i++)
        lsp_pack_add(&pack, (marks->at[i].uv[0] - low) / (high - low));
    lsp_pack_close(&pack);
}

static void write_marks(lsp_json *json, const lsp_scene *scene) {
    const lsp_marks *marks = &scene->marks;
    lsp_json_open(json, "marks", '{');
    lsp_json_number(json, "rows", (double)marks->rows);
    lsp_json_bool(json, "sampled", marks->rows > MAX_MARKS);
    lsp_pack pack = lsp_pack_open(json, "rejected", 1, 1);
    for (int64_t i = 0; i < marks->count; i++)
        lsp_pack_add(&pack, marks->at[i].rejected);
    lsp_pack_close(&pack);
    if (marks->located) {
        pack = lsp_pack_open(json, "places", 3, place_step(scene));
        for (int64_t i = 0; i < marks->count; i++)
            lsp_pack_add3(&pack, marks->at[i].point);
        lsp_pack_close(&pack);
    }
    if (marks->measured)
        write_deviations(json, scene);
    lsp_json_close(json, '}');
}

static void write_comb(lsp_json *json, const lsp_scene *scene) {
    lsp_json_number(json, "toothStride", LSP_TOOTH_STRIDE);
    lsp_pack pack = lsp_pack_open(json, "comb", 6, place_step(scene));
    for (int k = 0; k < LSP_TEETH; k++) {
        lsp_pack_add3(&pack, scene->comb[k].root);
        lsp_pack_add3(&pack, scene->comb[k].tip);
    }
    lsp_pack_close(&pack);
}

/* `values` is [count][2], and `sizes` has room for `count`. Curvatures under `noise` are flat. */
static void write_curvature(lsp_json *json, const char *key, const double *values, int64_t count,
                            double noise, double *sizes) {
    for (int64_t i = 0; i < count; i++)
        sizes[i] = isfinite(values[2 * i]) ? fabs(values[2 * i]) : 0;
    const double limit = lsp_round_limit(fmax(lsp_value_at_share(sizes, count, 0.95), noise));
    lsp_json_open(json, key, '{');
    lsp_json_number(json, "limit", limit);
    lsp_pack pack = lsp_pack_open(json, "shares", 1, SHARE_STEP);
    for (int64_t i = 0; i < count; i++)
        lsp_pack_add(&pack, share_of(values[2 * i], limit));
    lsp_pack_close(&pack);
    lsp_json_close(json, '}');
}

/* Those of the model itself, whatever the pose stretches. */
static lspia_status write_curvatures(lsp_json *json, const lsp_scene *scene, lspia_error *err) {
    const int64_t count = scene->mesh.vertex_count;
    double *values = lsp_alloc(count + 1, 3 * sizeof *values);
    if (!values)
        return LSP_NO_MEMORY(err, "the curvature map");
    for (int64_t i = 0; i < count; i++) {
        const double *uv = scene->mesh.vertices[i].uv;
        double normal[3];
        lsp_model_shape(scene->model, uv[0], uv[1], normal, values + 2 * i);
    }
    const double flat = 1e-5 / fmax(lsp_norm3(scene->pose.size), 1e-100);
    write_curvature(json, "gaussian", values, count, flat * flat * 1e2, values + 2 * count);
    write_curvature(json, "mean", values + 1, count, flat, values + 2 * count);
    lsp_free(values);
    return LSPIA_OK;
}

static void write_field(lsp_json *json, const lsp_scene *scene) {
    lsp_pack pack = lsp_pack_open(json, "field", 2, SHARE_STEP);
    for (int64_t i = 0; i < scene->mesh.vertex_count; i++) {
        double cover;
        const double value = lsp_field_value(&scene->field, scene->mesh.vertices[i].uv, &cover);
        lsp_pack_add(&pack, share_of(value, scene->marks.limit));
        lsp_pack_add(&pack, cover);
    }
    lsp_pack_close(&pack);
}

/* In knot cells. The page colours all gaps from 3 on alike. */
static lspia_status write_gaps(lsp_json *json, const lsp_scene *scene, const lsp_data *data,
                               lspia_error *err) {
    double *cells = lsp_alloc(scene->mesh.vertex_count, sizeof *cells);
    if (!cells)
        return LSP_NO_MEMORY(err, "the certainty map");
    const lspia_status status = lsp_certainty_measure(scene, data, cells, err);
    if (status == LSPIA_OK) {
        lsp_pack pack = lsp_pack_open(json, "gaps", 1, 0x1p-4);
        for (int64_t i = 0; i < scene->mesh.vertex_count; i++)
            lsp_pack_add(&pack, fmin(cells[i], 3));
        lsp_pack_close(&pack);
    }
    lsp_free(cells);
    return status;
}

static lspia_status write_surface(lsp_json *json, const lsp_scene *scene, const lsp_data *data,
                                  lspia_error *err) {
    const lsp_mesh *mesh = &scene->mesh;
    lsp_json_number(json, "stripes", scene->stripes);
    lsp_pack pack = lsp_pack_open(json, "normals", 3, 0x1p-12);
    for (int64_t i = 0; i < mesh->vertex_count; i++)
        lsp_pack_add3(&pack, mesh->vertices[i].normal);
    lsp_pack_close(&pack);
    /* On a grid, each triangle is much like the last but one. */
    pack = lsp_pack_open(json, "triangles", 6, 1);
    for (int64_t t = 0; t < mesh->triangle_count; t++) {
        for (int k = 0; k < 3; k++)
            lsp_pack_add(&pack, mesh->triangles[t][k]);
    }
    lsp_pack_close(&pack);
    if (scene->field.nodes) {
        write_field(json, scene);
        LSP_TRY(lsp_is_shell(scene->model) ? LSPIA_OK : write_gaps(json, scene, data, err));
    }
    return write_curvatures(json, scene, err);
}

static lspia_status write_scene(lsp_json *json, const lsp_scene *scene, const lsp_data *data,
                                lspia_error *err) {
    const lspia_spline *spline = &scene->model->spline;
    lsp_json_excerpt(json, "units", spline->geographic ? NULL : spline->units, LSP_NAME_BYTES);
    lsp_json_open(json, "scene", '{');
    write_pose(json, &scene->pose);
    lsp_pack pack = lsp_pack_open(json, "places", 3, place_step(scene));
    for (int64_t i = 0; i < scene->mesh.vertex_count; i++)
        lsp_pack_add3(&pack, scene->mesh.vertices[i].point);
    lsp_pack_close(&pack);
    (spline->patch_count ? write_borders : write_net)(json, scene);
    write_marks(json, scene);
    if (scene->comb)
        write_comb(json, scene);
    else
        LSP_TRY(write_surface(json, scene, data, err));
    lsp_json_close(json, '}');
    return LSPIA_OK;
}

static double row_value(const void *data, int64_t row) {
    return lsp_data_left_out(data, row) ? NAN : lsp_data_value(data, row);
}

static double mark_value(const void *marks, int64_t i) {
    const lsp_mark *mark = (const lsp_mark *)marks + i;
    return mark->rejected ? NAN : mark->value;
}

lspia_status lsp_part_shape(lsp_json *json, const lspia_report *report, lspia_error *err) {
    lsp_data data;
    LSP_TRY(lsp_data_take(report->points, report->residuals, &data, err));
    const int64_t rows = data.residuals.count;
    lsp_histogram_write(json, data.residuals.distances ? "distances" : "errors",
                        (lsp_series){rows, row_value, &data});
    if (!report->model)
        return LSPIA_OK;
    lsp_scene scene;
    lspia_status status = lsp_scene_create(
        report->model, &data, (lsp_scene_request){MAX_VERTICES, MAX_MARKS, true, report->whole},
        &scene, err);
    if (status == LSPIA_OK && rows == 0)
        lsp_histogram_write(json, "distances",
                            (lsp_series){scene.marks.count, mark_value, scene.marks.at});
    if (status == LSPIA_OK)
        status = write_scene(json, &scene, &data, err);
    lsp_scene_release(&scene);
    return status;
}
