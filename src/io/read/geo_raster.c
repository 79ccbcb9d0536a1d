/* GeoTIFF and other rasters through GDAL, a few rows at a time. A point is the centre of a cell of
 * the first band. */
#include <math.h>

#include "base/memory.h"
#include "io/read/geo.h"
#include "io/read/records.h"
#include "io/read/words.h"

enum { GDT_BYTE = 1, GDT_FLOAT64 = 7, ALL_VALID = 1, RED = 3, CELLS_AT_ONCE = 1 << 17 };

#define FUNCTIONS(F)                                                                               \
    F(int, GDALGetRasterXSize, (void *))                                                           \
    F(int, GDALGetRasterYSize, (void *))                                                           \
    F(int, GDALGetRasterCount, (void *))                                                           \
    F(void *, GDALGetRasterBand, (void *, int))                                                    \
    F(int, GDALGetGeoTransform, (void *, double *))                                                \
    F(const char *, GDALGetProjectionRef, (void *))                                                \
    F(double, GDALGetRasterNoDataValue, (void *, int *))                                           \
    F(double, GDALGetRasterScale, (void *, int *))                                                 \
    F(double, GDALGetRasterOffset, (void *, int *))                                                \
    F(const char *, GDALGetRasterUnitType, (void *))                                               \
    F(int, GDALGetRasterColorInterpretation, (void *))                                             \
    F(int, GDALGetMaskFlags, (void *))                                                             \
    F(void *, GDALGetMaskBand, (void *))                                                           \
    F(void, GDALGetBlockSize, (void *, int *, int *))                                              \
    F(int, GDALRasterIO, (void *, int, int, int, int, int, void *, int, int, int, int, int))       \
    F(int, GDALFlushRasterCache, (void *))                                                         \
    F(void, GDALClose, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

typedef struct {
    functions call;
    void *dataset, *band;
    void *mask; /* NULL if all cells are valid. */
    int width, block_rows;
    int64_t next, end; /* Rows. */
    double place[6];   /* GDAL's geotransform. */
    double scale, offset;
    double mark; /* NaN if there is none. */
    unsigned char *valid;
} raster;

static bool matches(const lsp_input *input) {
    const lsp_geo_format *format = lsp_geo_format_of(input);
    return format && format->kind == LSP_GDAL_RASTER;
}

static int rows_at_once(const raster *self) {
    return LSP_MAX(CELLS_AT_ONCE / self->width, 1);
}

/* Reads `width` cells of each row, as heights that lie `stride` doubles apart. */
static lspia_status read_heights(const raster *self, const lsp_gdal *gdal, int first, int width,
                                 int count, double *out, int stride, lspia_error *err) {
    const functions *call = &self->call;
    if (call->GDALRasterIO(self->band, 0, 0, first, width, count, out, width, count, GDT_FLOAT64,
                           stride * (int)sizeof *out, 0) != 0 ||
        (self->mask && call->GDALRasterIO(self->mask, 0, 0, first, width, count, self->valid, width,
                                          count, GDT_BYTE, 0, 0) != 0))
        return LSP_BAD_FILE(err, "the file is truncated or damaged: %s", gdal->message);
    for (int64_t i = 0; i < (int64_t)width * count; i++, out += stride)
        *out = (self->mask && !self->valid[i]) || lsp_is_mark(*out, self->mark)
                   ? NAN
                   : *out * self->scale + self->offset;
    return LSPIA_OK;
}

static lspia_status take_frame(lsp_infile *source, lspia_error *err) {
    raster *self = source->state;
    if (self->call.GDALGetGeoTransform(self->dataset, self->place) != 0) {
        memcpy(self->place, (double[]){-0.5, 1, 0, -0.5, 0, 1}, sizeof self->place);
        lsp_warn(&source->warnings, "the raster has no place on a map, so x and y count its cells");
    }
    const char *wkt = self->call.GDALGetProjectionRef(self->dataset);
    const char *unit = self->call.GDALGetRasterUnitType(self->band);
    const lsp_span name = lsp_span_of(unit ? unit : "");
    source->frame.height_metres =
        lsp_unit_metres(lsp_span_is(name, "us survey foot") ? lsp_span_of("usft") : name);
    return lsp_frame_from_wkt(&source->frame, lsp_span_of(wkt ? wkt : ""), err);
}

/* Without a mark of its own, the raster may use a customary one. */
static lspia_status learn_heights(lsp_infile *source, const lsp_gdal *gdal, lspia_error *err) {
    enum { SAMPLE = 2048 };
    const raster *self = source->state;
    double heights[SAMPLE];
    const int width = LSP_MIN(self->width, SAMPLE),
              count = (int)LSP_MIN(self->end / 2 + 1, SAMPLE / width);
    LSP_TRY(read_heights(self, gdal, (int)(self->end - count) / 2, width, count, heights, 1, err));
    lsp_no_data_learn(&source->no_data, heights, width * count);
    return LSPIA_OK;
}

static lspia_status describe(lsp_infile *source, const lsp_gdal *gdal, lspia_error *err) {
    raster *self = source->state;
    const functions *call = &self->call;
    const int bands = call->GDALGetRasterCount(self->dataset);
    self->width = call->GDALGetRasterXSize(self->dataset);
    self->end = call->GDALGetRasterYSize(self->dataset);
    if (bands < 1 || self->width < 1 || self->width > 1 << 24 || self->end < 1)
        return LSP_BAD_FILE(err, "it holds no single grid: take one out with gdal_translate");
    self->band = call->GDALGetRasterBand(self->dataset, 1);
    const int colour = call->GDALGetRasterColorInterpretation(self->band);
    if (colour == RED)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "this is a picture in colours, and no grid of heights");
    if (bands > 1)
        lsp_warn(&source->warnings,
                 "only the first of its %d bands is read: gdal_translate -b takes out another",
                 bands);
    int marked = 0, block_columns = 0;
    self->mark = call->GDALGetRasterNoDataValue(self->band, &marked);
    self->mark = marked ? self->mark : NAN;
    self->scale = call->GDALGetRasterScale(self->band, NULL);
    self->offset = call->GDALGetRasterOffset(self->band, NULL);
    self->mask =
        call->GDALGetMaskFlags(self->band) & ALL_VALID ? NULL : call->GDALGetMaskBand(self->band);
    call->GDALGetBlockSize(self->band, &block_columns, &self->block_rows);
    if (!(self->valid = lsp_alloc(rows_at_once(self), (size_t)self->width)))
        return LSP_NO_MEMORY(err, "a raster's rows");
    if (!marked)
        LSP_TRY(learn_heights(source, gdal, err));
    lsp_infile_set_grid(source, self->end, self->width);
    if (!source->input.spooled)
        lsp_infile_divide(source, &self->next, &self->end);
    source->done = self->next == self->end;
    return take_frame(source, err);
}

static lspia_status open_raster(lsp_infile *source, lspia_error *err) {
    raster *self = source->state;
    lsp_gdal gdal;
    LSP_TRY(lsp_geo_open(source, &gdal, NAMES, &self->call, &self->dataset, err));
    const lspia_status status = describe(source, &gdal, err);
    lsp_gdal_end(&gdal);
    return status;
}

static void place_cells(const raster *self, int count, double *out) {
    const double *place = self->place;
    for (int64_t row = self->next; row < self->next + count; row++)
        for (int column = 0; column < self->width; column++, out += 3) {
            out[0] = place[0] + (column + 0.5) * place[1] + ((double)row + 0.5) * place[2];
            out[1] = place[3] + (column + 0.5) * place[4] + ((double)row + 0.5) * place[5];
        }
}

static lspia_status read_raster(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    raster *self = source->state;
    const int block = LSP_MAX(self->block_rows, 1), most = rows_at_once(self);
    /* To the end of a row of blocks, after which GDAL's cache can go. */
    const int64_t stop =
        most < block ? (self->next / block + 1) * block : (self->next + most) / block * block;
    const int count = (int)LSP_MIN(LSP_MIN(stop, self->end) - self->next, most);
    lsp_gdal gdal;
    LSP_TRY(lsp_rows_reserve(rows, (int64_t)count * self->width, err));
    double *out = rows->coords + 3 * rows->count;
    LSP_TRY(lsp_gdal_begin(&gdal, "reading a raster", NULL, NULL, err));
    const lspia_status status =
        read_heights(self, &gdal, (int)self->next, self->width, count, out + 2, 3, err);
    if (self->next + count == stop)
        self->call.GDALFlushRasterCache(self->band);
    lsp_gdal_end(&gdal);
    LSP_TRY(status);
    place_cells(self, count, out);
    self->next += count;
    source->done = self->next == self->end;
    return lsp_infile_append(source, rows, (int64_t)count * self->width, err);
}

static void close_raster(void *state) {
    raster *self = state;
    lsp_gdal gdal;
    if (self->dataset && lsp_gdal_begin(&gdal, "reading a raster", NULL, NULL, NULL) == LSPIA_OK) {
        self->call.GDALClose(self->dataset);
        lsp_gdal_end(&gdal);
    }
    lsp_free(self->valid);
}

const lsp_format LSP_GEO_RASTER = {
    .name = "a raster",
    .extensions = "",
    .state_size = sizeof(raster),
    .matches = matches,
    .open = open_raster,
    .read = read_raster,
    .close = close_raster,
};
