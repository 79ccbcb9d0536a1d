/* A raster as a tiled and compressed GeoTIFF, through GDAL. */
#include <float.h>

#include "base/error.h"
#include "base/gdal.h"
#include "base/memory.h"
#include "io/write/raster.h"
#include "io/write/wkt.h"

#define FUNCTIONS(F)                                                                               \
    F(void *, GDALGetDriverByName, (const char *))                                                 \
    F(void *, GDALCreate, (void *, const char *, int, int, int, int, const char *const *))         \
    F(int, GDALSetGeoTransform, (void *, double *))                                                \
    F(int, GDALSetProjection, (void *, const char *))                                              \
    F(void *, GDALGetRasterBand, (void *, int))                                                    \
    F(int, GDALSetRasterNoDataValue, (void *, double))                                             \
    F(void, GDALSetDescription, (void *, const char *))                                            \
    F(int, GDALRasterIO, (void *, int, int, int, int, int, void *, int, int, int, int, int))       \
    F(int, GDALFlushRasterCache, (void *))                                                         \
    F(void, GDALClose, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

enum { GDT_BYTE = 1, GDT_FLOAT32 = 6, GDT_FLOAT64 = 7, GF_WRITE = 1 };
enum { TILE = 256, WINDOW_COLUMNS = LSP_WINDOW_OF_CELLS / TILE };

static const char PURPOSE[] = "writing GeoTIFF";

typedef struct {
    const lsp_write_job *job;
    lsp_gdal gdal;
    functions call;
    char *wkt;
    double *values; /* [TILE][WINDOW_COLUMNS] */
} tiff;

lspia_status lsp_can_write_geotiff(lspia_error *err) {
    lsp_gdal gdal;
    LSP_TRY(lsp_gdal_begin(&gdal, PURPOSE, NULL, NULL, err));
    lsp_gdal_end(&gdal);
    return LSPIA_OK;
}

/* Single precision, unless it would round heights by more than 1e-5 of their range, or the value
 * for no data at all. */
static int choose_type(const lsp_raster *raster) {
    const lspia_band band = raster->job->options->band;
    const double rounding = FLT_EPSILON / 2 * fmax(fabs(raster->low), fabs(raster->high));
    if (band != LSPIA_BAND_HEIGHT)
        return band == LSPIA_BAND_HILLSHADE ? GDT_BYTE : GDT_FLOAT32;
    const bool suffices = rounding <= 1e-5 * (raster->high - raster->low) && rounding < 1 &&
                          raster->missing > -1 / FLT_EPSILON;
    return suffices ? GDT_FLOAT32 : GDT_FLOAT64;
}

/* Whole tiles, which leave GDAL's cache at once. */
static lspia_status put_tiles(tiff *t, void *band) {
    const lsp_raster *raster = t->job->raster;
    for (int64_t row = 0; row < raster->count[1]; row += TILE)
        for (int64_t column = 0; column < raster->count[0] && !t->gdal.failed;
             column += WINDOW_COLUMNS) {
            const int width = (int)LSP_MIN(WINDOW_COLUMNS, raster->count[0] - column);
            const int height = (int)LSP_MIN(TILE, raster->count[1] - row);
            LSP_TRY(lsp_raster_fill(raster, (int64_t[]){column, row}, (int64_t[]){width, height},
                                    t->values));
            t->gdal.failed |=
                t->call.GDALRasterIO(band, GF_WRITE, (int)column, (int)row, width, height,
                                     t->values, width, height, GDT_FLOAT64, 0, 0) != 0 ||
                t->call.GDALFlushRasterCache(band) != 0;
        }
    return LSPIA_OK;
}

static lspia_status put_dataset(tiff *t, void *dataset) {
    static const char *const BANDS[] = {"height",    "slope",     "aspect",
                                        "curvature", "hillshade", "distance"};
    const lsp_raster *r = t->job->raster;
    const double north = r->corner[1] + r->cell * (double)r->count[1];
    t->call.GDALSetGeoTransform(dataset, (double[]){r->corner[0], r->cell, 0, north, 0, -r->cell});
    if (t->wkt)
        t->call.GDALSetProjection(dataset, t->wkt);
    void *band = t->call.GDALGetRasterBand(dataset, 1);
    t->call.GDALSetRasterNoDataValue(band, r->missing);
    t->call.GDALSetDescription(band, BANDS[t->job->options->band]);
    return put_tiles(t, band);
}

static lspia_status put_file(tiff *t, const char *path) {
    const lsp_write_job *job = t->job;
    const int type = choose_type(job->raster);
    const char *const options[] = {"TILED=YES", "COMPRESS=DEFLATE",
                                   type == GDT_BYTE ? "PREDICTOR=2" : "PREDICTOR=3",
                                   "BIGTIFF=IF_SAFER", NULL};
    LSP_TRY(lsp_gdal_begin(&t->gdal, PURPOSE, NAMES, &t->call, job->err));
    void *driver = t->call.GDALGetDriverByName("GTiff");
    void *dataset = driver ? t->call.GDALCreate(driver, path, (int)job->raster->count[0],
                                                (int)job->raster->count[1], 1, type, options)
                           : NULL;
    const lspia_status status = dataset ? put_dataset(t, dataset) : LSPIA_OK;
    if (dataset)
        t->call.GDALClose(dataset);
    lsp_gdal_end(&t->gdal);
    if (status == LSPIA_OK && (!dataset || t->gdal.failed))
        return LSP_FAIL(job->err, LSPIA_ERR_IO,
                        "cannot write '%.500s': GDAL says '%s'; check that the disk has room",
                        job->path, driver ? t->gdal.message : "no GTiff driver");
    return status;
}

/* GDAL gets only WKT that it has made itself: it would fail the whole file for any other. */
static lspia_status find_wkt(tiff *t) {
    const lsp_write_job *job = t->job;
    const char *crs = job->model->spline.crs;
    lspia_error cause;
    const lspia_status status = crs ? lsp_wkt_of(crs, LSP_WKT_OGC, &t->wkt, &cause) : LSPIA_OK;
    if (status == LSPIA_ERR_MEMORY)
        return LSP_NO_MEMORY(job->err, "the coordinate system");
    if (status != LSPIA_OK)
        lsp_warn(job->warnings, "the GeoTIFF has no coordinate system: %.400s", cause.message);
    return LSPIA_OK;
}

lspia_status lsp_write_geotiff(const lsp_write_job *job) {
    char path[LSP_OUTPUT_PATH_SIZE];
    LSP_TRY(lsp_output_lend(job->out, path, job->err));
    tiff t = {.job = job, .values = lsp_alloc(LSP_WINDOW_OF_CELLS, sizeof(double))};
    lspia_status status = t.values ? find_wkt(&t) : LSP_NO_MEMORY(job->err, "the raster");
    if (status == LSPIA_OK)
        status = put_file(&t, path);
    lsp_free(t.values);
    lsp_free(t.wkt);
    return status;
}
