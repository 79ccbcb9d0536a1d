#include "io/read/geo.h"

#include <stdio.h>
#include <string.h>

#define RASTER LSP_GDAL_RASTER
#define VECTOR LSP_GDAL_VECTOR

static const lsp_geo_format TIFF = {"geotiff", RASTER, {"GTiff"}},
                            SURFER = {"surfer", RASTER, {"GSAG", "GSBG", "GS7BG"}},
                            USGS = {"usgs-dem", RASTER, {"USGSDEM"}},
                            ERDAS = {"erdas", RASTER, {"HFA"}},
                            NETCDF = {"netcdf", RASTER, {"netCDF"}},
                            SHAPES = {"shapefile", VECTOR, {"ESRI Shapefile"}},
                            DXF = {"dxf", VECTOR, {"DXF"}}, GPX = {"gpx", VECTOR, {"GPX"}},
                            KML = {"kml", VECTOR, {"KML"}},
                            GEOJSON = {"geojson", VECTOR, {"GeoJSON"}};

static const struct {
    char start[5];
    const lsp_geo_format *format;
} MAGIC[] = {{"II*\0", &TIFF},   {"MM\0*", &TIFF},     {"II+\0", &TIFF},        {"MM\0+", &TIFF},
             {"DSAA", &SURFER},  {"DSBB", &SURFER},    {"DSRB", &SURFER},       {"CDF\1", &NETCDF},
             {"CDF\2", &NETCDF}, {"\x89HDF", &NETCDF}, {"\0\0\x27\n", &SHAPES}, {"EHFA", &ERDAS}};

/* Pairs of lines, a code and its value, of which 999 is a comment's. */
static bool is_dxf(lsp_span text) {
    lsp_span code = lsp_span_trim(lsp_take_line(&text));
    for (; lsp_span_is(code, "999"); code = lsp_span_trim(lsp_take_line(&text)))
        lsp_take_line(&text);
    return lsp_span_is(code, "0") && lsp_span_is(lsp_span_trim(lsp_take_line(&text)), "section");
}

/* Its first record is one line of fixed fields: at these places a 1 for a regular grid, the code
 * of the reference system, and later the corners in Fortran's notation. */
static bool is_usgs_dem(lsp_span text) {
    enum { PATTERN = 150, SYSTEM = 156, CORNERS = 546, LENGTH = 864 };
    if (lsp_span_length(text) < LENGTH || memcmp(text.begin + PATTERN, "     1", 6) != 0)
        return false;
    const lsp_span record = {text.begin, text.begin + LENGTH},
                   corners = {text.begin + CORNERS, record.end};
    return !lsp_span_has(record, '\n') && memcmp(text.begin + SYSTEM, "     ", 5) == 0 &&
           (lsp_span_holds(corners, "D+0") || lsp_span_holds(corners, "E+0"));
}

const lsp_geo_format *lsp_geo_format_of(const lsp_input *input) {
    const lsp_span window = lsp_input_window(input), text = lsp_span_trim(window);
    for (size_t i = 0; i < LSP_COUNT(MAGIC) && lsp_span_length(window) >= 4; i++)
        if (memcmp(window.begin, MAGIC[i].start, 4) == 0)
            return MAGIC[i].format;
    if (lsp_span_starts(text, "<"))
        return lsp_span_holds(text, "<gpx") ? &GPX : lsp_span_holds(text, "<kml") ? &KML : NULL;
    if (lsp_span_starts(text, "{"))
        return lsp_span_holds(text, "\"coordinates\"") ? &GEOJSON : NULL;
    return is_dxf(window) ? &DXF : is_usgs_dem(window) ? &USGS : NULL;
}

lspia_status lsp_geo_open(lsp_infile *source, lsp_gdal *gdal, const char *const *names, void *table,
                          void **dataset, lspia_error *err) {
    const lsp_geo_format *format = lsp_geo_format_of(&source->input);
    char purpose[64];
    lsp_own_name own;
    source->format_name = format->name;
    if (!source->input.seekable)
        LSP_TRY(lsp_input_spool(&source->input, err));
    (void)snprintf(purpose, sizeof purpose, "reading %s",
                   format == &TIFF ? "GeoTIFF" : format->name);
    LSP_TRY(lsp_gdal_begin(gdal, purpose, names, table, err));
    const lspia_status status = lsp_gdal_open(gdal, lsp_infile_path(source, &own), format->kind,
                                              format->drivers, NULL, dataset, err);
    if (status == LSPIA_OK)
        return LSPIA_OK;
    lsp_gdal_end(gdal);
    if (status != LSPIA_ERR_FORMAT)
        return status;
    if (format == &NETCDF)
        return LSP_BAD_FILE(err, "this is netCDF or HDF5 without a grid that GDAL reads: export "
                                 "the points as NPY or text");
    return LSP_BAD_FILE(err, "GDAL cannot open it as %s: %s", format->name,
                        gdal->failed ? gdal->message : "it is truncated or damaged");
}
