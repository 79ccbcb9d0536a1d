/* Triangles are first sorted out by depth at every sample; then each pixel is shaded once, or at
 * each sample where an edge crosses it. */
#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "report/draw.h"

/* The canvas is drawn in bands of rows, with SAMPLES by SAMPLES samples to a pixel. */
enum { SAMPLES = 3, BAND_ROWS = 32 };
enum { MAX_THREADS = 8 }; /* Each holds a band, of up to 19 MB. */

static const lsp_colour FRONT = {{150, 178, 212}}, BACK = {{222, 170, 112}};
static const lsp_colour DARK = {{24, 28, 36}}, LIGHT = {{238, 241, 245}}, WHITE = {{255, 255, 255}};

/* In the camera's axes: a low light from the upper left brings out the relief. */
static const double KEY_LIGHT[3] = {-0.76, 0.48, 0.44}, FILL_LIGHT[3] = {0.8, -0.1, 0.59};
static const double HIGHLIGHT[3] = {-0.36, 0.6, 0.714};

/* Reflections are those seen from this far, so that a plane has stripes too. */
static const double EYE_DISTANCE = 6;

typedef struct {
    float depth;
    int32_t triangle; /* -1 for none. */
} sample;

typedef struct {
    const lsp_camera *camera;
    const lsp_scene *scene;
    lspia_view view;
    double (*seen)[3]; /* [vertex_count], in samples. */
    sample *band;      /* [BAND_ROWS * SAMPLES][columns] */
    int columns;
    int first_row; /* Of the band, in samples. */
} painter;

/* The barycentric coordinates of a sample's middle. Returns the triangle's doubled area. */
static inline double locate(const painter *p, int32_t triangle, int x, int y, double shares[3]) {
    const int32_t *corners = p->scene->mesh.triangles[triangle];
    for (int k = 0; k < 3; k++) {
        const double *a = p->seen[corners[(k + 1) % 3]], *b = p->seen[corners[(k + 2) % 3]];
        shares[k] =
            (a[0] - (x + 0.5)) * (b[1] - (y + 0.5)) - (a[1] - (y + 0.5)) * (b[0] - (x + 0.5));
    }
    const double area = shares[0] + shares[1] + shares[2], inverse = 1 / area;
    for (int k = 0; k < 3; k++)
        shares[k] *= inverse;
    return area;
}

/* The samples from `low` up to `high` that the corners span in direction k. */
static inline bool span(const double *const corners[3], int k, int low, int high, int range[2]) {
    const double least = LSP_MIN(LSP_MIN(corners[0][k], corners[1][k]), corners[2][k]);
    const double most = LSP_MAX(LSP_MAX(corners[0][k], corners[1][k]), corners[2][k]);
    if (!(least < high && most > low))
        return false;
    range[0] = (int)LSP_MAX(least + 0.499, low);
    range[1] = (int)LSP_MIN(most + 0.501, high);
    return true;
}

static void cover_triangle(painter *p, int32_t triangle) {
    const int32_t *index = p->scene->mesh.triangles[triangle];
    const double *const corners[3] = {p->seen[index[0]], p->seen[index[1]], p->seen[index[2]]};
    int rows[2], columns[2];
    if (!span(corners, 1, p->first_row, p->first_row + BAND_ROWS * SAMPLES, rows) ||
        !span(corners, 0, 0, p->columns, columns))
        return;
    double first[3], right[3], down[3];
    const double inverse = 1 / locate(p, triangle, columns[0], rows[0], first);
    for (int k = 0; k < 3; k++) {
        const double *a = corners[(k + 1) % 3], *b = corners[(k + 2) % 3];
        right[k] = (a[1] - b[1]) * inverse;
        down[k] = (b[0] - a[0]) * inverse;
    }
    for (int y = rows[0]; y < rows[1]; y++) {
        for (int x = columns[0]; x < columns[1]; x++) {
            double s[3];
            for (int k = 0; k < 3; k++)
                s[k] = first[k] + (y - rows[0]) * down[k] + (x - columns[0]) * right[k];
            if (!(s[0] >= -1e-9 && s[1] >= -1e-9 && s[2] >= -1e-9))
                continue;
            const float depth =
                (float)(s[0] * corners[0][2] + s[1] * corners[1][2] + s[2] * corners[2][2]);
            sample *nearest = &p->band[(y - p->first_row) * p->columns + x];
            if (nearest->triangle < 0 || depth > nearest->depth)
                *nearest = (sample){depth, triangle};
        }
    }
}

static lsp_colour dim(lsp_colour colour, double light) {
    return lsp_colour_mix((lsp_colour){{0, 0, 0}}, colour, light);
}

static double diffuse_light(const double normal[3]) {
    const double key = lsp_dot3(normal, KEY_LIGHT), fill = lsp_dot3(normal, FILL_LIGHT);
    return 0.2 + 0.86 * LSP_MAX(key, 0) + 0.12 * LSP_MAX(fill, 0) + 0.16 * normal[2];
}

static lsp_colour shade_plain(const double normal[3], bool back) {
    double shine = lsp_dot3(normal, HIGHLIGHT);
    for (int k = 0; k < 5; k++)
        shine *= shine;
    return lsp_colour_mix(dim(back ? BACK : FRONT, diffuse_light(normal)), WHITE, 0.4 * shine);
}

/* The surface mirrors a striped tunnel whose axis runs across the picture. */
static lsp_colour shade_zebra(const double point[3], const double normal[3], double stripes) {
    const double eye[3] = {-point[0], -point[1], EYE_DISTANCE - point[2]};
    const double twice = 2 * lsp_dot3(eye, normal);
    const double angle = atan2(twice * normal[1] - eye[1], twice * normal[2] - eye[2]);
    const double edge = 0.5 + 6 * sin(stripes * angle);
    return dim(lsp_colour_mix(DARK, LIGHT, fmin(fmax(edge, 0), 1)), 0.72 + 0.28 * normal[2]);
}

static lsp_colour shade_deviation(const lsp_scene *scene, const double uv[2],
                                  const double normal[3]) {
    double cover;
    const double value = lsp_field_value(&scene->field, uv, &cover);
    return dim(lsp_colour_mix(lsp_no_data, lsp_ramp_colour(value / scene->marks.limit), cover),
               0.62 + 0.36 * diffuse_light(normal));
}

/* Whether a sample lies within half a pixel of a patch's side. */
static bool is_on_border(const painter *p, int32_t triangle, int x, int y) {
    const lsp_mesh *mesh = &p->scene->mesh;
    double uv[3][2] = {{0}}, shares[3];
    for (int at = 0; at < 3; at++) {
        locate(p, triangle, x + (at == 1), y + (at == 2), shares);
        for (int k = 0; k < 6; k++)
            uv[at][k % 2] +=
                shares[k / 2] * mesh->vertices[mesh->triangles[triangle][k / 2]].uv[k % 2];
    }
    for (int a = 0; a < 2; a++)
        if (2 * fabs(uv[0][a] - round(uv[0][a])) <
            SAMPLES * hypot(uv[1][a] - uv[0][a], uv[2][a] - uv[0][a]))
            return true;
    return false;
}

static lsp_colour shade(const painter *p, int32_t triangle, int x, int y) {
    double shares[3], point[3], normal[3];
    const bool back = (locate(p, triangle, x, y, shares) > 0) != p->scene->pose.flipped;
    lsp_mesh_vertex at = {0};
    for (int k = 0; k < 3; k++) {
        const lsp_mesh *mesh = &p->scene->mesh;
        const lsp_mesh_vertex *corner = &mesh->vertices[mesh->triangles[triangle][k]];
        for (int c = 0; c < 3; c++) {
            at.point[c] += shares[k] * corner->point[c];
            at.normal[c] += shares[k] * corner->normal[c];
        }
        for (int c = 0; c < 2; c++)
            at.uv[c] += shares[k] * corner->uv[c];
    }
    lsp_normalize3(at.normal);
    for (int c = 0; c < 3; c++) {
        point[c] = lsp_dot3(p->camera->axes[c], at.point);
        normal[c] = lsp_dot3(p->camera->axes[c], at.normal) * (back ? -1 : 1);
    }
    if (p->view == LSPIA_VIEW_ZEBRA)
        return shade_zebra(point, normal, p->scene->stripes);
    if (p->view == LSPIA_VIEW_DEVIATION)
        return shade_deviation(p->scene, at.uv, normal);
    const bool border = p->scene->model->spline.patch_count && is_on_border(p, triangle, x, y);
    return dim(shade_plain(normal, back), border ? 0.45 : 1);
}

static const sample *sample_at(const painter *p, int x, int y) {
    return &p->band[(y - p->first_row) * p->columns + x];
}

static const double *normal_near(const painter *p, const sample *at) {
    const lsp_mesh *mesh = &p->scene->mesh;
    return mesh->vertices[mesh->triangles[at->triangle][0]].normal;
}

/* Whether the pixel about this sample shows one smooth piece, with no rim, step or crease. */
static bool is_even(const painter *p, int x, int y) {
    static const double LEAST_COSINE = 0.995, MAX_STEP = 2; /* 6 degrees; pixels of depth. */
    const sample *middle = sample_at(p, x, y);
    if (middle->triangle < 0 || p->view == LSPIA_VIEW_ZEBRA || p->scene->model->spline.patch_count)
        return false;
    for (int k = 0; k < 4; k++) {
        const sample *corner = sample_at(p, x + k % 2 * 2 - 1, y + k / 2 * 2 - 1);
        if (corner->triangle < 0 || fabsf(corner->depth - middle->depth) > MAX_STEP ||
            lsp_dot3(normal_near(p, corner), normal_near(p, middle)) < LEAST_COSINE)
            return false;
    }
    return true;
}

static void shade_pixel(const painter *p, lsp_canvas *canvas, int column, int row) {
    const int middle[2] = {column * SAMPLES + SAMPLES / 2, row * SAMPLES + SAMPLES / 2};
    if (is_even(p, middle[0], middle[1])) {
        const int32_t triangle = sample_at(p, middle[0], middle[1])->triangle;
        lsp_canvas_blend(canvas, column, row, shade(p, triangle, middle[0], middle[1]), 1);
        return;
    }
    lsp_colour mean = {{0, 0, 0}};
    int covered = 0;
    for (int y = row * SAMPLES; y < (row + 1) * SAMPLES; y++) {
        for (int x = column * SAMPLES; x < (column + 1) * SAMPLES; x++) {
            const int32_t triangle = sample_at(p, x, y)->triangle;
            if (triangle >= 0)
                mean = lsp_colour_mix(mean, shade(p, triangle, x, y), 1.0 / ++covered);
        }
    }
    if (covered > 0)
        lsp_canvas_blend(canvas, column, row, mean, (double)covered / (SAMPLES * SAMPLES));
}

static void draw_band(painter *p, lsp_canvas *canvas, int top) {
    p->first_row = top * SAMPLES;
    for (int i = 0; i < BAND_ROWS * SAMPLES * p->columns; i++)
        p->band[i] = (sample){0, -1};
    for (int32_t triangle = 0; triangle < p->scene->mesh.triangle_count; triangle++)
        cover_triangle(p, triangle);
    for (int row = top; row < LSP_MIN(top + BAND_ROWS, canvas->height); row++) {
        for (int column = 0; column < canvas->width; column++)
            shade_pixel(p, canvas, column, row);
    }
}

lspia_status lsp_draw_surface(lsp_canvas *canvas, const lsp_camera *camera, const lsp_scene *scene,
                              lspia_view view, lspia_error *err) {
    painter p = {camera, scene, view, .columns = canvas->width * SAMPLES};
    p.seen = lsp_alloc(scene->mesh.vertex_count, sizeof *p.seen);
    const int threads = LSP_MIN(lsp_thread_count(0), MAX_THREADS);
    const int64_t band_size = BAND_ROWS * SAMPLES * p.columns;
    p.band = lsp_alloc(threads * band_size, sizeof *p.band);
    const bool allocated = p.seen && p.band;
    for (int64_t i = 0; allocated && i < scene->mesh.vertex_count; i++) {
        lsp_camera_see(camera, scene->mesh.vertices[i].point, p.seen[i]);
        for (int k = 0; k < 2; k++)
            p.seen[i][k] *= SAMPLES;
    }
#pragma omp parallel for num_threads(threads)
    for (int k = 0; k < threads; k++) {
        for (int top = k * BAND_ROWS; allocated && top < canvas->height;
             top += threads * BAND_ROWS) {
            painter own = p;
            own.band += k * band_size;
            draw_band(&own, canvas, top);
        }
    }
    lsp_free(p.seen);
    lsp_free(p.band);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(err, "the picture");
}
