/* GDAL, loaded when it is first needed. Its functions are listed as on_demand.h shows.
 *
 *     lsp_gdal gdal;
 *     functions call;
 *     LSP_TRY(lsp_gdal_begin(&gdal, "reading GeoTIFF", NAMES, &call, err));
 *     ... call.GDALGetRasterBand(dataset, 1) ...
 *     lsp_gdal_end(&gdal);
 *
 * The caller's program may be using the same GDAL, so what is set here holds only for the calling
 * thread, and only between those two calls. A table and a dataset stay valid after the end, but
 * call GDAL only inside such a pair. */
#ifndef LSP_BASE_GDAL_H
#define LSP_BASE_GDAL_H

#include <stdbool.h>

#include "base/on_demand.h"

enum { LSP_GDAL_SETTINGS = 3 };

/* Must not move between lsp_gdal_begin() and lsp_gdal_end(). */
typedef struct {
    bool failed;       /* GDAL has reported an error since the beginning. */
    char message[400]; /* The first of them. */
    char *earlier[LSP_GDAL_SETTINGS];
} lsp_gdal;

/* Fills `table` with the functions that `names` lists; both may be NULL. Until lsp_gdal_end(), GDAL
 * prints nothing and fetches nothing from the network.
 *
 * Fails with LSPIA_ERR_UNSUPPORTED where there is no GDAL, saying that `purpose` needs it and
 * how to install it. There is then nothing to end. */
lspia_status lsp_gdal_begin(lsp_gdal *gdal, const char *purpose, const char *const *names,
                            void *table, lspia_error *err);
void lsp_gdal_end(lsp_gdal *gdal);

enum { LSP_GDAL_RASTER = 2, LSP_GDAL_VECTOR = 4 }; /* GDAL_OF_RASTER and GDAL_OF_VECTOR */

/* Opens a regular file for reading, with one of `drivers`. List none whose files can name other
 * data, such as VRT or WMS. `path` is never taken for a URL, a connection or a virtual file system,
 * and of the files beside it only those that place a raster on the map are seen.
 *
 * `drivers` and `options` end with NULL; `options` may be NULL. Close with GDALClose(). */
lspia_status lsp_gdal_open(lsp_gdal *gdal, const char *path, int kinds, const char *const *drivers,
                           const char *const *options, void **dataset, lspia_error *err);

#endif
