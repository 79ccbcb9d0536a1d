/* A coordinate system, given as "EPSG:n" or as WKT, in the forms that files hold. */
#ifndef LSP_IO_WRITE_WKT_H
#define LSP_IO_WRITE_WKT_H

#include "lspia.h"

typedef enum {
    LSP_WKT_OGC, /* Version 1 where that can hold the system, and otherwise version 2. */
    LSP_WKT_ESRI /* Of the horizontal system alone, for a .prj file. */
} lsp_wkt_dialect;

/* Sets `*wkt`, for lsp_free(). Fails with LSPIA_ERR_UNSUPPORTED without GDAL, and with
 * LSPIA_ERR_ARGUMENT for a system that it does not know. */
lspia_status lsp_wkt_of(const char *crs, lsp_wkt_dialect dialect, char **wkt, lspia_error *err);

/* The same, but plain WKT 1 stays as it is, and any failure but of memory is a warning that `what`
 * has no coordinate system. `*wkt` is then NULL, as it is for a `crs` of NULL. */
lspia_status lsp_wkt_for_file(const char *crs, lsp_wkt_dialect dialect, const char *what,
                              char **wkt, lspia_warnings *warnings, lspia_error *err);

#endif
