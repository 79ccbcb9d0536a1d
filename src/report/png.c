#include "report/png.h"

#include <png.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/units.h"
#include "report/draw.h"

enum { DEFAULT_WIDTH = 1280, LEAST_SIDE = 16, LONGEST_SIDE = 8192 };
enum { MAX_VERTICES = 600000, MAX_MARKS = 400000 };

static lspia_status size_canvas(const int64_t asked[2], lsp_canvas *canvas, lspia_error *err) {
    const double width = asked[0]   ? (double)asked[0]
                         : asked[1] ? round((double)asked[1] * 4 / 3)
                                    : DEFAULT_WIDTH;
    const double height = asked[1] ? (double)asked[1] : round(width * 3 / 4);
    if (fmin(width, height) < LEAST_SIDE || fmax(width, height) > LONGEST_SIDE)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a picture of %.0fx%.0f pixels cannot be drawn; give --samples from %d to "
                        "%d a side",
                        width, height, LEAST_SIDE, LONGEST_SIDE);
    *canvas = (lsp_canvas){(int)width, (int)height, fmin(width / 800, height / 600), NULL};
    return LSPIA_OK;
}

/* The shape's size, and any stretch, along the bottom right. */
static void draw_caption(lsp_canvas *canvas, const lsp_scene *scene, const char *units) {
    const lsp_pose *pose = &scene->pose;
    const double longest = fmax(fmax(pose->size[0], pose->size[1]), pose->size[2]);
    char text[320] = "";
    int length = 0;
    for (int c = 0; !pose->plane && c < 3; c++) {
        const double size = pose->size[c] > 1e-12 * longest ? pose->size[c] : 0;
        length += sprintf(text + length, "%s%s%s", c ? " * " : "size ", lsp_label_short(size).text,
                          c == 2 ? units : "");
    }
    if (pose->stretch != 1)
        sprintf(text + length, "%s%s %s * %s", length ? ",  " : "", pose->plane ? "y" : "height",
                pose->stretch > 1 ? "exaggerated" : "scaled", lsp_label_short(pose->stretch).text);
    lsp_canvas_text(canvas, canvas->width - 20 * canvas->unit, canvas->height - 18 * canvas->unit,
                    LSP_ALIGN_RIGHT, text);
}

static lsp_rect inset(lsp_rect box, double margin) {
    return (lsp_rect){box.left + margin, box.top + margin, box.right - margin, box.bottom - margin};
}

static lspia_status draw(lsp_canvas *canvas, const lsp_scene *scene, lspia_view view,
                         const char *units, lspia_error *err) {
    const double unit = canvas->unit;
    const bool plane = scene->pose.plane, bar = view == LSPIA_VIEW_DEVIATION;
    const lsp_rect frame = {(plane ? 78 : 16) * unit, (plane ? 32 : 8) * unit,
                            canvas->width - (bar ? LSP_COLOUR_BAR_MARGIN : 24) * unit,
                            canvas->height - (plane ? 52 : 28) * unit};
    const lsp_camera camera = lsp_camera_frame(scene, inset(frame, 16 * unit));
    if (plane)
        lsp_draw_axes(canvas, &camera, &scene->pose, frame, units);
    if (scene->comb)
        lsp_draw_curve(canvas, &camera, scene, view, frame);
    else
        LSP_TRY(lsp_draw_surface(canvas, &camera, scene, view, err));
    if (!plane)
        lsp_draw_triad(canvas, &camera, &scene->pose);
    if (bar)
        lsp_draw_colour_bar(canvas, scene, units);
    draw_caption(canvas, scene, units);
    return LSPIA_OK;
}

static lspia_status encode(const lsp_canvas *canvas, lsp_output *out, lspia_error *err) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)canvas->width,
                       .height = (png_uint_32)canvas->height,
                       .format = PNG_FORMAT_RGB};
    png_alloc_size_t length = PNG_IMAGE_PNG_SIZE_MAX(image);
    void *bytes = lsp_alloc((int64_t)length, 1);
    const bool encoded =
        bytes && png_image_write_to_memory(&image, bytes, &length, 0, canvas->rgb, 0, NULL);
    if (encoded)
        lsp_output_bytes(out, bytes, length);
    lsp_free(bytes);
    return encoded ? LSPIA_OK : LSP_NO_MEMORY(err, "the PNG file");
}

static lspia_status write_scene(lsp_canvas canvas, const lsp_scene *scene,
                                const lspia_write_options *options, lsp_output *out,
                                lspia_error *err) {
    if (options->view == LSPIA_VIEW_DEVIATION && !scene->marks.measured)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a deviation picture needs the points; make it with fit or compare, or "
                        "choose --view shaded");
    const char *name = options->units ? options->units : scene->model->spline.units;
    char units[16] = "";
    if (name && !scene->model->spline.geographic) {
        const lsp_unit *known;
        LSP_TRY(lsp_unit_find(name, &known, err));
        snprintf(units, sizeof units, " (%s)", known->name);
    }
    const int64_t pixels = (int64_t)canvas.width * canvas.height;
    canvas.rgb = lsp_alloc(pixels, sizeof *canvas.rgb);
    if (!canvas.rgb)
        return LSP_NO_MEMORY(err, "the picture");
    memset(canvas.rgb, 255, (size_t)pixels * sizeof *canvas.rgb);
    lspia_status status = draw(&canvas, scene, options->view, units, err);
    if (status == LSPIA_OK)
        status = encode(&canvas, out, err);
    lsp_free(canvas.rgb);
    return status;
}

lspia_status lsp_png_write(const lspia_model *model, const lspia_write_options *options,
                           lsp_output *out, lspia_warnings *warnings, lspia_error *err) {
    if ((unsigned)options->view > LSPIA_VIEW_DEVIATION)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "unknown view %d; choose shaded, zebra or deviation", (int)options->view);
    lsp_canvas canvas;
    lsp_data data;
    LSP_TRY(size_canvas(options->samples, &canvas, err));
    LSP_TRY(lsp_data_take(options->points, options->residuals, &data, err));
    const bool curve = model->space.param_dim == 1;
    const bool deviation = options->view == LSPIA_VIEW_DEVIATION;
    if (curve && options->view == LSPIA_VIEW_ZEBRA)
        lsp_warn(warnings, "a curve has no reflection lines; the picture shows its curvature comb");
    if (!curve && !deviation)
        data = (lsp_data){0};
    lsp_scene scene;
    lspia_status status = lsp_scene_create(
        model, &data, (lsp_scene_request){MAX_VERTICES, MAX_MARKS, deviation, options->whole},
        &scene, err);
    if (status == LSPIA_OK)
        status = write_scene(canvas, &scene, options, out, err);
    lsp_scene_release(&scene);
    return status;
}
