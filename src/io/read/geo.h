/* The formats that GDAL reads: which they are, and how one is opened. */
#ifndef LSP_IO_READ_GEO_H
#define LSP_IO_READ_GEO_H

#include "base/gdal.h"
#include "io/read/source.h"

typedef struct {
    const char *name;
    int kind; /* LSP_GDAL_RASTER or LSP_GDAL_VECTOR. */
    const char *drivers[4];
} lsp_geo_format;

/* By the first window, or NULL. GDAL is not loaded for this. */
const lsp_geo_format *lsp_geo_format_of(const lsp_input *input);

/* Begins GDAL, and opens the source's file. Only after a success is there anything to end. */
lspia_status lsp_geo_open(lsp_infile *source, lsp_gdal *gdal, const char *const *names, void *table,
                          void **dataset, lspia_error *err);

#endif
