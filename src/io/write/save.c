/* The table of formats, and the choice among them. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/sized.h"
#include "io/model/json.h"
#include "io/write/raster.h"
#include "report/png.h"

enum { CURVES = 1, SURFACES = 2, BOTH = CURVES | SURFACES, NAME_SIZE = 256 };

/* Products of coordinates up to this cannot overflow. */
static const double FARTHEST = 1e100;

typedef struct {
    const char *extensions[2];
    int holds; /* The values of param_dim that it takes, as flags. */
    lsp_writer *write;
    lspia_status (*prepare)(const lsp_write_job *job, lsp_writer *write); /* Calls `write`. */
    lsp_writer *afterwards;                  /* Once the file is in place. */
    lspia_status (*check)(lspia_error *err); /* Whether this machine can write it. */
} format;

static lspia_status write_as_mesh(const lsp_write_job *job, lsp_writer *write) {
    lsp_mesh mesh;
    LSP_TRY(lsp_mesh_create_shown(job->model, job->options->samples, true, job->options->whole,
                                  &mesh, job->err));
    lsp_write_job meshed = *job;
    meshed.mesh = &mesh;
    const lspia_status status = write(&meshed);
    lsp_mesh_release(&mesh);
    return status;
}

static lspia_status write_json(const lsp_write_job *job) {
    lspia_spline spline = job->model->spline;
    spline.units = job->unit ? job->unit->name : NULL;
    lsp_model_json_write(&spline, job->out);
    lsp_output_text(job->out, "\n");
    return LSPIA_OK;
}

static lspia_status write_png(const lsp_write_job *job) {
    return lsp_png_write(job->model, job->options, job->out, job->warnings, job->err);
}

static const format FORMATS[] = {
    {{".json"}, BOTH, .write = write_json},
    {{".step", ".stp"}, BOTH, lsp_write_step, .prepare = lsp_write_as_cad},
    {{".iges", ".igs"}, BOTH, lsp_write_iges, .prepare = lsp_write_as_cad},
    {{".dxf"}, CURVES, lsp_write_dxf, .prepare = lsp_write_as_cad},
    {{".svg"}, CURVES, .write = lsp_write_svg},
    {{".obj"}, BOTH, lsp_write_obj, .prepare = write_as_mesh},
    {{".ply"}, BOTH, lsp_write_ply, .prepare = write_as_mesh},
    {{".stl"}, SURFACES, lsp_write_stl, .prepare = write_as_mesh},
    {{".asc"}, SURFACES, lsp_write_grid, lsp_write_as_raster, .afterwards = lsp_write_grid_prj},
    {{".png"}, BOTH, .write = write_png},
    {{".tif", ".tiff"},
     SURFACES,
     lsp_write_geotiff,
     lsp_write_as_raster,
     lsp_write_drop_caches,
     lsp_can_write_geotiff},
    {{".las"}, SURFACES, lsp_write_las, .check = lsp_can_write_las},
    {{".laz"}, SURFACES, lsp_write_las, .check = lsp_can_write_las},
};

static const char *file_name_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *lsp_write_extension(const char *path) {
    const char *dot = strrchr(file_name_of(path), '.');
    return dot ? dot : path + strlen(path);
}

bool lsp_write_has_extension(const char *path, const char *extension) {
    /* Not strcasecmp(), to which ".IGS" is not ".igs" in a Turkish locale. */
    const char *own = lsp_write_extension(path);
    for (; *own && (*own >= 'A' && *own <= 'Z' ? *own - 'A' + 'a' : *own) == *extension; own++)
        extension++;
    return !*own && !*extension;
}

static const format *format_of(const char *path) {
    if (strcmp(path, "-") == 0 || (strncmp(path, "/dev/", 5) == 0 && !*lsp_write_extension(path)))
        return &FORMATS[0];
    for (size_t i = 0; i < LSP_COUNT(FORMATS); i++)
        for (int k = 0; k < 2 && FORMATS[i].extensions[k]; k++)
            if (lsp_write_has_extension(path, FORMATS[i].extensions[k]))
                return &FORMATS[i];
    return NULL;
}

static lspia_status choose_format(const char *path, int param_dim, const format **chosen,
                                  lspia_error *err) {
    if (!path || param_dim < 0 || param_dim > 2)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the path is NULL, or param_dim is not 0 to 2");
    const int wanted = param_dim ? param_dim : BOTH;
    *chosen = format_of(path);
    if (*chosen && (*chosen)->holds & wanted)
        return (*chosen)->check ? (*chosen)->check(err) : LSPIA_OK;
    char list[128] = "";
    for (size_t i = 0, used = 0; i < LSP_COUNT(FORMATS) && used < sizeof list; i++)
        if (FORMATS[i].holds & wanted)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "",
                                     FORMATS[i].extensions[0]);
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "cannot write '%.700s': %s; use one of %s", path,
                    !*chosen           ? "its extension names no known format"
                    : wanted == CURVES ? "that format holds surfaces, and the model is a curve"
                                       : "that format holds curves, and the model is a surface",
                    list);
}

lspia_status lspia_model_can_save(const char *path, int param_dim, lspia_error *err) {
    const format *chosen = NULL;
    LSP_TRY(choose_format(path, param_dim, &chosen, err));
    return lsp_output_check(path, err);
}

static void measure(lsp_write_job *job) {
    double low[3], high[3];
    job->size = lsp_model_box(job->model, low, high);
    for (int c = 0; c < 3; c++)
        job->reach = fmax(job->reach, fmax(-low[c], high[c]));
}

/* `view` shares the model's arrays. */
static lspia_status declare_crs(const char *crs, lspia_model *view, lspia_error *err) {
    lspia_crs_info info = LSPIA_INIT(lspia_crs_info);
    LSP_TRY(lspia_crs_describe(crs, &info, err));
    lspia_spline *spline = &view->spline;
    spline->crs = crs;
    spline->geographic = info.known ? info.geographic : spline->geographic;
    spline->units = spline->units ? spline->units : info.units;
    return LSPIA_OK;
}

lspia_status lspia_model_save(const lspia_model *model, const char *path,
                              const lspia_write_options *options, lspia_warnings *warnings,
                              lspia_error *err) {
    if (!model)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_save: the model is NULL");
    const format *chosen = NULL;
    LSP_TRY(choose_format(path, model->space.param_dim, &chosen, err));
    if (chosen->write != write_json && !lsp_is_shape(model->space.param_dim, model->dim))
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "cannot write '%.700s': that format holds curves or surfaces, and the model "
            "has %d channel%s; use .json",
            path, model->dim, model->dim == 1 ? "" : "s");
    lspia_write_options own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, options, "lspia_write_options", err));
    lspia_model view = *model;
    LSP_TRY(own.crs ? declare_crs(own.crs, &view, err) : LSPIA_OK);

    char stem[NAME_SIZE];
    const char *file_name = file_name_of(path);
    snprintf(stem, sizeof stem, "%.*s", (int)(lsp_write_extension(path) - file_name), file_name);
    const char *name = own.name ? own.name : stem;
    lsp_write_job job = {.model = &view,
                         .options = &own,
                         .path = path,
                         .file_name = file_name,
                         .name = *name ? name : "model",
                         .warnings = warnings,
                         .err = err};
    measure(&job);
    if (chosen->write != write_json && job.reach > FARTHEST)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "a coordinate of the model is beyond %g; fit again with --scale", FARTHEST);
    const char *units = own.units ? own.units : view.spline.units;
    if (units)
        LSP_TRY(lsp_unit_find(units, &job.unit, err));

    LSP_TRY(lsp_output_open(path, &job.out, err));
    const lspia_status status =
        chosen->prepare ? chosen->prepare(&job, chosen->write) : chosen->write(&job);
    LSP_TRY(lsp_output_close(job.out, status, err));
    job.out = NULL;
    return chosen->afterwards ? chosen->afterwards(&job) : LSPIA_OK;
}
