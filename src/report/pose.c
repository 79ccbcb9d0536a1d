#include "report/pose.h"

#include <string.h>

#include "base/vec3.h"
#include "report/scale.h"

static const double DEGREE = LSP_PI / 180;
static const double METRES_PER_DEGREE = 111195;

typedef struct {
    const lsp_mesh *mesh;
    const lsp_marks *marks; /* NULL for a surface. */
    bool scan;              /* The model has a support. */
    bool object;            /* It has several patches, so no direction is a height. */
} shape;

/* Means over the surface's area or the curve's length. */
typedef struct {
    double normal[3];
    double spread[3][3]; /* The covariance of the points. */
    double bulge;        /* Positive if the normals point away from the middle. */
    double upward;       /* The share of the area whose normal has a positive z. */
} moments;

void lsp_pose_vector(const lsp_pose *pose, double vector[3]) {
    const double given[3] = {vector[0], vector[1], vector[2]};
    for (int c = 0; c < 3; c++)
        vector[c] = lsp_dot3(pose->map[c], given);
}

void lsp_pose_point(const lsp_pose *pose, double point[3]) {
    lsp_sub3(point, pose->centre, point);
    lsp_pose_vector(pose, point);
}

void lsp_pose_normal(const lsp_pose *pose, double normal[3]) {
    const double given[3] = {normal[0], normal[1], normal[2]};
    const double unit = lsp_norm3(pose->map[0]);
    for (int c = 0; c < 3; c++) {
        double cofactors[3];
        lsp_cross3(pose->map[(c + 1) % 3], pose->map[(c + 2) % 3], cofactors);
        normal[c] = lsp_dot3(cofactors, given) / unit / unit * (pose->flipped ? -1 : 1);
    }
    lsp_normalize3(normal);
}

static void posed(const lsp_pose *pose, const double point[3], double out[3]) {
    memcpy(out, point, 3 * sizeof *out);
    lsp_pose_point(pose, out);
}

static void widen(const lsp_pose *pose, const double point[3], double low[3], double high[3]) {
    double place[3];
    posed(pose, point, place);
    for (int c = 0; c < 3; c++) {
        low[c] = LSP_MIN(low[c], place[c]);
        high[c] = LSP_MAX(high[c], place[c]);
    }
}

static void measure_box(const shape *whole, const lsp_pose *pose, double middle[3],
                        double size[3]) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < whole->mesh->vertex_count; i++)
        widen(pose, whole->mesh->vertices[i].point, low, high);
    for (int64_t i = 0; whole->marks && i < whole->marks->count; i++) {
        if (!whole->marks->at[i].rejected)
            widen(pose, whole->marks->at[i].point, low, high);
    }
    for (int c = 0; c < 3; c++) {
        const bool empty = !(low[c] <= high[c]);
        middle[c] = empty ? 0 : (low[c] + high[c]) / 2;
        size[c] = empty ? 0 : high[c] - low[c];
    }
}

static void scale_row(lsp_pose *pose, int row, double factor) {
    for (int c = 0; c < 3; c++)
        pose->map[row][c] *= factor;
}

/* Centres the shape and scales it to the cube. `size` receives its box there. */
static void fit_cube(const shape *whole, lsp_pose *pose, double size[3]) {
    double middle[3], inverse[3][3];
    measure_box(whole, pose, middle, size);
    for (int row = 0; row < 3; row++)
        lsp_cross3(pose->map[(row + 1) % 3], pose->map[(row + 2) % 3], inverse[row]);
    const double determinant = lsp_dot3(pose->map[0], inverse[0]);
    const double longest = fmax(fmax(size[0], size[1]), size[2]);
    const double factor = longest > 1e-90 ? 2 / longest : 1;
    for (int row = 0; row < 3; row++) {
        for (int c = 0; c < 3; c++)
            pose->centre[c] += middle[row] * (inverse[row][c] / determinant);
        scale_row(pose, row, factor);
        size[row] *= factor;
    }
}

/* The middle, the normal and the area of triangle i, or the length of a curve's segment i. */
static double measure_piece(const lsp_mesh *mesh, const lsp_pose *pose, int64_t i, double middle[3],
                            double normal[3]) {
    double corner[3][3], first[3], second[3];
    const bool curve = mesh->triangle_count == 0;
    for (int k = 0; k < 3; k++)
        posed(pose, mesh->vertices[curve ? i + (k > 0) : mesh->triangles[i][k]].point, corner[k]);
    for (int c = 0; c < 3; c++)
        middle[c] = (corner[0][c] + corner[1][c] + corner[2][c]) / 3;
    lsp_sub3(corner[1], corner[0], first);
    lsp_sub3(corner[2], corner[0], second);
    lsp_cross3(first, second, normal);
    return curve ? lsp_norm3(first) : lsp_normalize3(normal);
}

static moments measure_moments(const lsp_mesh *mesh, const lsp_pose *pose) {
    const int64_t pieces = mesh->triangle_count > 0 ? mesh->triangle_count : mesh->vertex_count - 1;
    moments sums = {0};
    double total = 1e-300, mean[3] = {0};
    for (int64_t i = 0; i < pieces; i++) {
        double middle[3], normal[3];
        const double weight = measure_piece(mesh, pose, i, middle, normal);
        total += weight;
        sums.bulge += weight * lsp_dot3(middle, normal);
        sums.upward += normal[2] > 0 ? weight : 0;
        for (int a = 0; a < 3; a++) {
            mean[a] += weight * middle[a];
            sums.normal[a] += weight * normal[a];
            for (int b = 0; b < 3; b++)
                sums.spread[a][b] += weight * middle[a] * middle[b];
        }
    }
    for (int a = 0; a < 3; a++) {
        mean[a] /= total;
        sums.normal[a] /= total;
    }
    for (int k = 0; k < 9; k++)
        sums.spread[k / 3][k % 3] = sums.spread[k / 3][k % 3] / total - mean[k / 3] * mean[k % 3];
    sums.bulge = sums.bulge / total - lsp_dot3(mean, sums.normal);
    sums.upward /= total;
    return sums;
}

static void remove_part(double vector[3], const double along[3]) {
    const double part = lsp_dot3(vector, along);
    for (int c = 0; c < 3; c++)
        vector[c] -= part * along[c];
}

/* The direction of most spread at right angles to `across`, a unit vector or zero. The power
 * method's shift keeps a shape with no such direction at the start. */
static void widest_direction(const moments *m, const double across[3], double out[3]) {
    const double start[2][3] = {{1, 0.013, 0.007}, {0.013, 1, 0.007}};
    const double shift = 1e-3 * (m->spread[0][0] + m->spread[1][1] + m->spread[2][2]) + 1e-12;
    memcpy(out, start[fabs(across[0]) > 0.8], sizeof start[0]);
    for (int step = 0; step < 60; step++) {
        const double last[3] = {out[0], out[1], out[2]};
        for (int c = 0; step > 0 && c < 3; c++)
            out[c] = lsp_dot3(m->spread[c], last) + shift * last[c];
        remove_part(out, across);
        lsp_normalize3(out);
    }
}

/* Turns the scene so that these orthogonal unit vectors become its x and z. */
static void turn(lsp_pose *pose, const double right[3], const double up[3]) {
    double away[3];
    lsp_cross3(up, right, away);
    for (int c = 0; c < 3; c++) {
        const double column[3] = {pose->map[0][c], pose->map[1][c], pose->map[2][c]};
        pose->map[0][c] = lsp_dot3(right, column);
        pose->map[1][c] = lsp_dot3(away, column);
        pose->map[2][c] = lsp_dot3(up, column);
    }
}

/* Stretches the direction `row`, whose extent is `ratio` of the width, to about `wanted`. */
static void stretch(lsp_pose *pose, int row, double ratio, double wanted) {
    pose->stretch = lsp_round_up(wanted / ratio / 1.6);
    scale_row(pose, row, pose->stretch);
}

/* Whether an extent along the direction `row` of the scene is more than rounding. */
static bool is_real(const lsp_pose *pose, int row, double extent) {
    double magnitude = 0;
    for (int c = 0; c < 3; c++)
        magnitude += fabs(pose->map[row][c]) * (fabs(pose->centre[c]) + pose->size[c]);
    return extent > 1e-12 && extent > 1e-7 * magnitude;
}

/* Heights that are tiny, or (if `graph`) in another unit and huge, are brought into view. */
static void suit_height(const shape *whole, bool graph, lsp_pose *pose) {
    double size[3];
    fit_cube(whole, pose, size);
    const double width = fmax(size[0], size[1]);
    if (size[2] < 0.05 * width && is_real(pose, 2, size[2]))
        stretch(pose, 2, size[2] / width, 0.12);
    else if (graph && size[2] > 3 * width && is_real(pose, 0, width))
        stretch(pose, 2, size[2] / width, 0.25);
}

/* A sheet lies with its outer side up and its length across the picture. */
static void pose_sheet(const shape *whole, const moments *m, const double size[3], lsp_pose *pose) {
    double up[3] = {m->normal[0], m->normal[1], m->normal[2]}, right[3];
    lsp_normalize3(up);
    const bool graph = m->upward < 1e-3 || m->upward > 1 - 1e-3;
    const bool level = fabs(up[2]) > 0.85 || (graph && size[2] > 3 * fmax(size[0], size[1]));
    if (level) {
        pose->flipped = graph ? m->upward < 0.5 : up[2] < 0;
        pose->azimuth = (size[1] > 1.7 * size[0] ? 60 : -32) * DEGREE;
    } else {
        pose->flipped = m->bulge < 0;
        for (int c = 0; pose->flipped && c < 3; c++)
            up[c] = -up[c];
        widest_direction(m, up, right);
        turn(pose, right, up);
    }
    pose->elevation = 42 * DEGREE;
    suit_height(whole, level && graph, pose);
    /* A deep range scan is known by its outline, which shows from near where the scanner stood. */
    if (whole->scan && level && pose->stretch == 1 && size[2] > 0.5 * fmax(size[0], size[1])) {
        pose->azimuth = -8 * DEGREE;
        pose->elevation = 76 * DEGREE;
    }
}

/* A tube, a closed shape or a space curve stays upright unless it is long and aslant. */
static void pose_solid(const moments *m, lsp_pose *pose) {
    double longest[3], second[3], up[3];
    widest_direction(m, (const double[3]){0}, longest);
    pose->flipped = m->bulge < 0;
    pose->azimuth = -35 * DEGREE;
    pose->elevation = 25 * DEGREE;
    if (fabs(longest[2]) > 0.85)
        return;
    widest_direction(m, longest, second);
    lsp_cross3(longest, second, up);
    const double sign = up[2] < 0 ? -1 : 1;
    for (int c = 0; c < 3; c++)
        up[c] *= sign;
    pose->elevation = 40 * DEGREE;
    if (up[2] < 0.85)
        turn(pose, longest, up);
}

static void pose_surface(const shape *whole, const double size[3], lsp_pose *pose) {
    const moments m = measure_moments(whole->mesh, pose);
    if (!whole->object && (lsp_norm3(m.normal) > 0.25 || m.upward < 1e-3 || m.upward > 1 - 1e-3))
        pose_sheet(whole, &m, size, pose);
    else
        pose_solid(&m, pose);
}

static bool x_is_monotonic(const lsp_mesh *mesh) {
    bool rises = false, falls = false;
    for (int64_t i = 1; i < mesh->vertex_count; i++) {
        rises |= mesh->vertices[i].point[0] > mesh->vertices[i - 1].point[0];
        falls |= mesh->vertices[i].point[0] < mesh->vertices[i - 1].point[0];
    }
    return rises != falls;
}

static void pose_curve(const shape *whole, const double size[3], lsp_pose *pose) {
    pose->plane = !is_real(pose, 2, size[2]);
    if (pose->plane) {
        pose->azimuth = 0;
        pose->elevation = 90 * DEGREE;
        const double tallest = x_is_monotonic(whole->mesh) ? 2.5 : 25;
        if (is_real(pose, 0, size[0]) && is_real(pose, 1, size[1]) &&
            (size[1] < size[0] / 25 || size[1] > size[0] * tallest))
            stretch(pose, 1, size[1] / size[0], 0.45);
        return;
    }
    if (size[2] > 50 * fmax(size[0], size[1]) || size[2] < 0.05 * fmax(size[0], size[1]))
        suit_height(whole, true, pose);
    double stretched[3];
    fit_cube(whole, pose, stretched);
    const moments m = measure_moments(whole->mesh, pose);
    pose_solid(&m, pose);
}

void lsp_pose_choose(const lspia_model *model, const lsp_mesh *mesh, const lsp_marks *marks,
                     lsp_pose *pose) {
    const bool curve = model->space.param_dim == 1;
    const shape whole = {mesh, curve && marks->located ? marks : NULL,
                         model->spline.support_loops > 0, model->spline.patch_count > 0};
    *pose =
        (lsp_pose){.map = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, .stretch = 1, .azimuth = -25 * DEGREE};
    double middle[3], size[3];
    measure_box(&whole, pose, middle, pose->size);
    memcpy(pose->centre, middle, sizeof middle);
    if (model->spline.geographic) {
        scale_row(pose, 0, METRES_PER_DEGREE * fmax(cos(middle[1] * DEGREE), 0.05));
        scale_row(pose, 1, METRES_PER_DEGREE);
    }
    fit_cube(&whole, pose, size);
    if (curve)
        pose_curve(&whole, size, pose);
    else
        pose_surface(&whole, size, pose);
    fit_cube(&whole, pose, size);
}
