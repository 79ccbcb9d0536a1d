/* The points as LAS or LAZ, through LASzip, with their heights above the model. Those of LAS files
 * are copied from there, so that they keep all their other fields. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "io/write/each_point.h"
#include "spline/height.h"

#ifndef LSP_HAVE_LASZIP

lspia_status lsp_can_write_las(lspia_error *err) {
    return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                    "writing LAS needs LASzip, which this build lacks: install it or run "
                    "scripts/build-laszip, and build again");
}

lspia_status lsp_write_las(const lsp_write_job *job) {
    return lsp_can_write_las(job->err);
}

#else

#include "io/write/las_header.h"

enum { NEVER_CLASSIFIED = 0, UNCLASSIFIED = 1, GROUND = 2, LOW_NOISE = 7, WATER = 9 };
enum { NEW_FORMATS = 6, OLD_CLASSES = 32 };

static const char WHAT[] = "a LAS file";

typedef struct {
    laszip_POINTER handle;
    laszip_header_struct *header;
    laszip_point_struct *point;
    int64_t count;
} las_file;

typedef struct {
    const lsp_write_job *job;
    lsp_shadow shadow;
    char path[LSP_OUTPUT_PATH_SIZE];
    las_file out;
    bool is_open;
    int height_at;
    int64_t beyond; /* Points that got no height. */
    double low[3], high[3];
} copier;

lspia_status lsp_can_write_las(lspia_error *err) {
    (void)err;
    return LSPIA_OK;
}

static bool create(las_file *file) {
    *file = (las_file){0};
    return laszip_create(&file->handle) == 0 &&
           laszip_get_header_pointer(file->handle, &file->header) == 0 &&
           laszip_get_point_pointer(file->handle, &file->point) == 0;
}

/* Needs close_reader() either way. */
static bool open_reader(las_file *file, const char *path) {
    laszip_BOOL compressed;
    struct stat entry;
    if (!create(file) || stat(path, &entry) != 0 || !S_ISREG(entry.st_mode) ||
        laszip_open_reader(file->handle, path, &compressed) != 0)
        return false;
    const int64_t extended = (int64_t)file->header->extended_number_of_point_records;
    file->count = extended > 0 ? extended : file->header->number_of_point_records;
    return true;
}

static void close_reader(const las_file *file) {
    if (!file->handle)
        return;
    laszip_close_reader(file->handle);
    laszip_destroy(file->handle);
}

/* Water is level with the ground, and someone took the trouble to tell them apart. */
static int classify(int earlier, double height, const double band[2]) {
    if (!(band[1] > 0) || isnan(height))
        return earlier;
    if (height > band[1])
        return earlier == NEVER_CLASSIFIED || earlier == GROUND ? UNCLASSIFIED : earlier;
    return earlier == WATER ? WATER : height < band[0] ? LOW_NOISE : GROUND;
}

static lspia_status set_coordinates(const copier *c, const double q[3]) {
    const laszip_header_struct *h = c->out.header;
    const double raw[3] = {round((q[0] - h->x_offset) / h->x_scale_factor),
                           round((q[1] - h->y_offset) / h->y_scale_factor),
                           round((q[2] - h->z_offset) / h->z_scale_factor)};
    if (!(fabs(raw[0]) <= INT32_MAX && fabs(raw[1]) <= INT32_MAX && fabs(raw[2]) <= INT32_MAX))
        return LSP_FAIL(c->job->err, LSPIA_ERR_UNSUPPORTED,
                        "the inputs lie too far apart for the integers of one LAS file: write each "
                        "by itself");
    c->out.point->X = (laszip_I32)raw[0];
    c->out.point->Y = (laszip_I32)raw[1];
    c->out.point->Z = (laszip_I32)raw[2];
    return LSPIA_OK;
}

/* The writer's point has its other fields. */
static lspia_status put_point(copier *c, const double q[3]) {
    const lspia_write_options *options = c->job->options;
    laszip_point_struct *point = c->out.point;
    double ground, at[2];
    if (!lsp_shadow_height(&c->shadow, q, &ground, at))
        return LSP_FAIL(c->job->err, LSPIA_ERR_DATA,
                        "the surface has more than one height in places, so the points have none "
                        "above it; fit with --ground or --param height");
    if (isnan(ground) && options->inside_only)
        return LSPIA_OK;
    c->beyond += isnan(ground);
    const bool modern = c->out.header->point_data_format >= NEW_FORMATS;
    const int kind = classify(modern ? point->extended_classification : point->classification,
                              q[2] - ground, options->ground_band);
    point->classification = kind < OLD_CLASSES ? kind : 0;
    point->extended_classification = modern ? kind : 0;
    memcpy(point->extra_bytes + c->height_at, &(float){(float)(q[2] - ground)}, sizeof(float));
    LSP_TRY(set_coordinates(c, q));
    c->out.count++;
    return laszip_write_point(c->out.handle) == 0 && laszip_update_inventory(c->out.handle) == 0
               ? LSPIA_OK
               : lsp_las_fail(c->job, c->out.handle);
}

static lspia_status open_writer(copier *c, const laszip_header_struct *like) {
    if (!create(&c->out))
        return lsp_las_fail(c->job, c->out.handle);
    LSP_TRY(lsp_las_set_header(c->job, c->out.handle, like, &c->height_at));
    c->is_open = laszip_preserve_generating_software(c->out.handle, true) == 0 &&
                 laszip_request_native_extension(c->out.handle, true) == 0 &&
                 laszip_open_writer(c->out.handle, c->path,
                                    lsp_write_has_extension(c->job->path, ".laz")) == 0;
    return c->is_open ? LSPIA_OK : lsp_las_fail(c->job, c->out.handle);
}

/* ---- From LAS files ----------------------------------------------------- */

/* Whether all the sources are LAS with one kind of record. `scales` gets their finest. */
static bool sources_agree(const lsp_write_job *job, double scales[3]) {
    int agreeing = 0, readable = 0, first = 0;
    for (int k = 0; k < job->options->source_count; k++) {
        las_file in;
        if (open_reader(&in, job->options->sources[k])) {
            const laszip_header_struct *h = in.header;
            const int kind = h->point_data_record_length << 8 | h->point_data_format;
            const double own[3] = {h->x_scale_factor, h->y_scale_factor, h->z_scale_factor};
            first = readable++ ? first : kind;
            /* A writer that was cut off leaves a count of 0 before its points. */
            agreeing += kind == first && in.count > 0;
            for (int a = 0; a < 3; a++)
                scales[a] = fabs(own[a]) < fabs(scales[a]) ? own[a] : scales[a];
        }
        close_reader(&in);
    }
    if (readable > 0 && agreeing < job->options->source_count)
        lsp_warn(job->warnings, "the inputs are not all LAS files of one point format that count "
                                "their points, so only their coordinates are written");
    return readable > 0 && agreeing == job->options->source_count;
}

static lspia_status copy_points(copier *c, const las_file *in) {
    const laszip_header_struct *h = in->header;
    laszip_point_struct *point = c->out.point;
    for (int64_t i = 0; i < in->count; i++) {
        if (laszip_read_point(in->handle) != 0)
            return LSP_FAIL(c->job->err, LSPIA_ERR_FORMAT,
                            "cannot write '%.700s': an input ends before its last point",
                            c->job->path);
        memcpy(point, in->point, offsetof(laszip_point_struct, num_extra_bytes));
        point->extended_point_type = h->point_data_format >= NEW_FORMATS;
        if (in->point->num_extra_bytes > 0)
            memcpy(point->extra_bytes, in->point->extra_bytes,
                   (size_t)LSP_MIN(in->point->num_extra_bytes, point->num_extra_bytes));
        LSP_TRY(put_point(c, (double[]){point->X * h->x_scale_factor + h->x_offset,
                                        point->Y * h->y_scale_factor + h->y_offset,
                                        point->Z * h->z_scale_factor + h->z_offset}));
    }
    return LSPIA_OK;
}

static lspia_status copy_file(copier *c, const las_file *in, const double scales[3]) {
    laszip_header_struct like = *in->header;
    like.x_scale_factor = scales[0];
    like.y_scale_factor = scales[1];
    like.z_scale_factor = scales[2];
    LSP_TRY(c->is_open ? LSPIA_OK : open_writer(c, &like));
    return copy_points(c, in);
}

static lspia_status copy_sources(copier *c, const double scales[3]) {
    lspia_status status = LSPIA_OK;
    for (int k = 0; k < c->job->options->source_count && status == LSPIA_OK; k++) {
        las_file in;
        status = open_reader(&in, c->job->options->sources[k]) ? copy_file(c, &in, scales)
                                                               : lsp_las_fail(c->job, in.handle);
        close_reader(&in);
    }
    return status;
}

/* ---- From coordinates alone --------------------------------------------- */

static lspia_status widen_box(void *context, int64_t row, const double q[3]) {
    (void)row;
    copier *c = context;
    for (int a = 0; a < 3; a++) {
        c->low[a] = fmin(c->low[a], q[a]);
        c->high[a] = fmax(c->high[a], q[a]);
    }
    return LSPIA_OK;
}

static lspia_status put_new_point(void *context, int64_t row, const double q[3]) {
    (void)row;
    copier *c = context;
    laszip_point_struct *point = c->out.point;
    point->return_number = point->number_of_returns = 1;
    point->extended_return_number = point->extended_number_of_returns = 1;
    point->extended_classification = NEVER_CLASSIFIED;
    return put_point(c, q);
}

static lspia_status put_new_points(copier *c) {
    for (int a = 0; a < 3; a++)
        c->low[a] = c->high[a] = c->job->model->control[a];
    LSP_TRY(lsp_write_each_point(c->job, WHAT, widen_box, c));
    laszip_header_struct header;
    lsp_las_header_for_box(c->low, c->high, &header);
    LSP_TRY(open_writer(c, &header));
    return lsp_write_each_point(c->job, WHAT, put_new_point, c);
}

/* LASzip does not notice that its last bytes found the disk full, so the last point is read. */
static lspia_status check_written(const copier *c) {
    las_file in;
    const bool whole =
        open_reader(&in, c->path) && in.count == c->out.count &&
        (in.count == 0 || in.count > UINT32_MAX ||
         (laszip_seek_point(in.handle, in.count - 1) == 0 && laszip_read_point(in.handle) == 0));
    close_reader(&in);
    return whole ? LSPIA_OK
                 : LSP_FAIL(c->job->err, LSPIA_ERR_IO,
                            "cannot write '%.700s': it was cut short; check that the disk has room",
                            c->job->path);
}

lspia_status lsp_write_las(const lsp_write_job *job) {
    copier c = {.job = job};
    double scales[3] = {INFINITY, INFINITY, INFINITY};
    LSP_TRY(lsp_output_lend(job->out, c.path, job->err));
    LSP_TRY(lsp_shadow_cast(job->model, &c.shadow, job->err));
    lspia_status status = job->options->sources && sources_agree(job, scales)
                              ? copy_sources(&c, scales)
                              : put_new_points(&c);
    if (c.is_open && laszip_close_writer(c.out.handle) != 0 && status == LSPIA_OK)
        status = lsp_las_fail(job, c.out.handle);
    if (c.out.handle)
        laszip_destroy(c.out.handle);
    lsp_shadow_release(&c.shadow);
    if (c.beyond > 0)
        lsp_warn(job->warnings, "%lld points lie beyond the model's edge, so their height is NaN",
                 (long long)c.beyond);
    return status == LSPIA_OK ? check_written(&c) : status;
}

#endif
