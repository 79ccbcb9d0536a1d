/* Each point with its error: as CSV, or as a PLY in the colours of the deviation pictures. */
#include <omp.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "io/write/ply.h"
#include "io/write/spelling.h"
#include "io/write/writer.h"
#include "report/marks.h"
#include "report/scale.h"
#include "spline/eval.h"

enum { X, Y, Z, U, V, ERROR, DISTANCE, COLUMNS };
enum { BLOCK_ROWS = 2048, ROW_BYTES = COLUMNS * LSPIA_NUMBER_SIZE + 2, SCALE_SAMPLE = 200000 };

static const lsp_colour REJECTED_COLOUR = {{255, 0, 255}};

/* False for a row that the fit skipped. */
static bool read_row(const lsp_data *from, int64_t row, double values[COLUMNS]) {
    const lspia_array *coords = &from->points.coords;
    const lspia_residuals *residuals = &from->residuals;
    memset(values, 0, COLUMNS * sizeof *values);
    for (int c = 0; c < from->points.dim; c++)
        values[X + c] = coords->data[row * coords->row_stride + c * coords->column_stride];
    for (int a = 0; a < residuals->param_dim; a++)
        values[U + a] = residuals->params[row * residuals->param_dim + a];
    values[DISTANCE] = lsp_data_value(from, row);
    values[ERROR] = residuals->errors ? residuals->errors[row] : fabs(values[DISTANCE]);
    return isfinite(values[X]) && isfinite(values[Y]) && isfinite(values[Z]) &&
           !isnan(values[ERROR]);
}

/* text: [BLOCK_ROWS][ROW_BYTES]. Returns the bytes used. */
static size_t format_block(const lsp_data *from, int first_column, int64_t first, char *text) {
    const int columns = from->residuals.distances ? COLUMNS : DISTANCE;
    char *end = text;
    for (int64_t row = first; row < LSP_MIN(first + BLOCK_ROWS, from->points.count); row++) {
        double values[COLUMNS];
        if (!read_row(from, row, values))
            continue;
        for (int k = first_column; k < columns; k++) {
            end += lspia_format_number(values[k], end);
            *end++ = ',';
        }
        if (from->residuals.rejected)
            *end++ = from->residuals.rejected[row] ? '1' : '0';
        else
            end--;
        *end++ = '\n';
    }
    return (size_t)(end - text);
}

static lspia_status put_csv(const lsp_data *from, bool shape, lsp_output *out, lspia_error *err) {
    lsp_output_format(out, "%su,v,error%s%s\n", shape ? "x,y,z," : "",
                      from->residuals.distances ? ",distance" : "",
                      from->residuals.rejected ? ",rejected" : "");
    const int64_t count = from->points.count;
    const int threads = lsp_threads_for(lsp_thread_count(0), count, 4 * BLOCK_ROWS);
    char *texts = lsp_alloc(threads, (size_t)BLOCK_ROWS * ROW_BYTES);
    if (!texts)
        return LSP_NO_MEMORY(err, "the residuals");
#pragma omp parallel num_threads(threads)
    {
        char *text = texts + (int64_t)omp_get_thread_num() * BLOCK_ROWS * ROW_BYTES;
#pragma omp for ordered schedule(static, 1)
        for (int64_t first = 0; first < count; first += BLOCK_ROWS) {
            const size_t length = format_block(from, shape ? X : U, first, text);
#pragma omp ordered
            lsp_output_bytes(out, text, length);
        }
    }
    lsp_free(texts);
    return LSPIA_OK;
}

/* Positive on the normal's side, and for a space curve. */
static double signed_deviation(const lspia_model *model, const lsp_data *from,
                               const double values[COLUMNS]) {
    if (from->residuals.distances || (model->space.param_dim == 1 && model->dim == 3))
        return values[DISTANCE];
    double offset[3], normal[3], curvature[2];
    lsp_model_point(model, values[U], values[V], offset);
    lsp_model_shape(model, values[U], values[V], normal, curvature);
    lsp_sub3(values, offset, offset);
    return lsp_dot3(offset, normal) < 0 ? -values[ERROR] : values[ERROR];
}

static lspia_status put_ply(const lspia_model *model, const lsp_data *from, lsp_output *out,
                            lspia_error *err) {
    lsp_marks sample;
    const lspia_status status = lsp_marks_pick(model, from, SCALE_SAMPLE, false, &sample, err);
    lsp_free(sample.at);
    LSP_TRY(status);
    const uint8_t *rejected = from->residuals.rejected;
    double values[COLUMNS];
    int64_t count = 0;
    for (int64_t row = 0; row < from->points.count; row++)
        count += read_row(from, row, values);
    lsp_ply_begin(out, model->spline.units, count);
    lsp_output_format(out,
                      "property uchar red\nproperty uchar green\nproperty uchar blue\n"
                      "property float scalar_deviation\nproperty float scalar_error\n%s",
                      rejected ? "property uchar scalar_rejected\n" : "");
    lsp_put_line(out, "comment the colours span plus and minus ", &sample.limit, 1, ' ');
    lsp_output_text(out, "end_header\n");
    for (int64_t row = 0; row < from->points.count; row++) {
        if (!read_row(from, row, values))
            continue;
        const double deviation = signed_deviation(model, from, values);
        const lsp_colour colour = (rejected && rejected[row]) || isnan(deviation)
                                      ? REJECTED_COLOUR
                                      : lsp_ramp_colour(deviation / sample.limit);
        lsp_put_doubles(out, values, 3);
        for (int c = 0; c < 3; c++)
            lsp_put_integer(out, (uint64_t)lroundf(colour.rgb[c]), 1);
        lsp_put_floats(out, (double[]){deviation, values[ERROR]}, 2);
        if (rejected)
            lsp_put_integer(out, rejected[row] != 0, 1);
    }
    return LSPIA_OK;
}

lspia_status lspia_residuals_save(const lspia_model *model, const lspia_points *points,
                                  const lspia_residuals *residuals, const char *path,
                                  lspia_error *err) {
    if (!model || !points || !residuals)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "residuals need the model, its points, and a fit with keep_residuals set");
    if (points->coords.memory != LSPIA_HOST)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "residuals are written from points in host memory; copy them there");
    const bool ply = lsp_write_has_extension(path, ".ply");
    const bool shape = lsp_is_shape(model->space.param_dim, model->dim);
    LSP_TRY(ply ? lsp_model_need_shape(model, "points to colour", err) : LSPIA_OK);
    /* Channels are no places, so the parameters stand in for them. */
    const lspia_points places = {
        sizeof places, points->count, 2,
        .coords = {residuals->params, model->space.param_dim, 0, LSPIA_HOST}};
    lsp_data from;
    LSP_TRY(lsp_data_take(shape ? points : &places, residuals, &from, err));
    if (from.residuals.count != from.points.count || !from.residuals.params ||
        from.residuals.param_dim != model->space.param_dim)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "the residuals must give each point's error and its place on this model");
    lsp_output *out = NULL;
    LSP_TRY(lsp_output_open(path, &out, err));
    return lsp_output_close(
        out, ply ? put_ply(model, &from, out, err) : put_csv(&from, shape, out, err), err);
}
