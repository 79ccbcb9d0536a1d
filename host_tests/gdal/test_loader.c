/* Loading GDAL, and what it may open. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/gdal.h"
#include "support/support.h"

#define FUNCTIONS(F)                                                                               \
    F(int, GDALGetRasterXSize, (void *))                                                           \
    F(void, GDALClose, (void *))                                                                   \
    F(const char *, CPLGetConfigOption, (const char *, const char *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

static const char *const GRIDS[] = {"AAIGrid", NULL};
static const char GRID[] = "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n";
static lspia_error err;
static lsp_gdal gdal;
static functions call;

static void begin(void) {
    if (lsp_gdal_begin(&gdal, "this test", NAMES, &call, &err) != LSPIA_OK)
        cr_skip_test("%s", err.message);
}

Test(gdal, a_missing_library_names_its_package) {
    setenv("LSPIA_GDAL", scratch_path("libgdal.so"), 1);
    cr_assert_eq(lsp_gdal_begin(&gdal, "a raster", NULL, NULL, &err), LSPIA_ERR_UNSUPPORTED);
    cr_assert(strstr(err.message, "a raster needs GDAL") && strstr(err.message, "gdal-bin"));
}

Test(gdal, a_missing_function_is_named) {
    begin();
    lsp_gdal_end(&gdal);
    void *table[1];
    cr_assert_eq(lsp_gdal_begin(&gdal, "it", (const char *const[]){"GDALNone", NULL}, table, &err),
                 LSPIA_ERR_UNSUPPORTED);
    cr_assert(strstr(err.message, "GDALNone"));
}

Test(gdal, a_name_is_only_ever_a_file) {
    begin();
    cr_assert_eq(chdir(scratch_path("")), 0);
    const char *name = "GTIFF_DIR:1:grid.asc";
    assert_ok(lspia_file_save(name, GRID, strlen(GRID), &err));
    void *dataset = NULL;
    assert_ok(lsp_gdal_open(&gdal, name, LSP_GDAL_RASTER, GRIDS, NULL, &dataset, &err));
    cr_assert_eq(call.GDALGetRasterXSize(dataset), 3);
    call.GDALClose(dataset);
    cr_assert_eq(lsp_gdal_open(&gdal, "/vsisubfile/0,GTIFF_DIR:1:grid.asc", LSP_GDAL_RASTER, GRIDS,
                               NULL, &dataset, &err),
                 LSPIA_ERR_IO);
    lsp_gdal_end(&gdal);
}

Test(gdal, a_file_that_names_other_data_is_refused) {
    begin();
    const char *text = "<VRTDataset rasterXSize='1' rasterYSize='1'>"
                       "<VRTRasterBand dataType='Byte' band='1'/></VRTDataset>";
    const char *path = scratch_path("grid.asc");
    assert_ok(lspia_file_save(path, text, strlen(text), &err));
    void *dataset = NULL;
    cr_assert_eq(lsp_gdal_open(&gdal, path, LSP_GDAL_RASTER, GRIDS, NULL, &dataset, &err),
                 LSPIA_ERR_FORMAT);
    cr_assert(gdal.failed && strstr(err.message, "not recognized"), "%s", err.message);
    lsp_gdal_end(&gdal);
}

Test(gdal, settings_end_with_the_work) {
    begin();
    cr_assert_not_null(call.CPLGetConfigOption("CPL_VSIL_CURL_ALLOWED_FILENAME", NULL));
    lsp_gdal_end(&gdal);
    cr_assert_null(call.CPLGetConfigOption("CPL_VSIL_CURL_ALLOWED_FILENAME", NULL));
}
