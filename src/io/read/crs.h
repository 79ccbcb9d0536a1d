/* A file's coordinate system and unit, from WKT, GeoTIFF keys or a .prj file. */
#ifndef LSP_IO_READ_CRS_H
#define LSP_IO_READ_CRS_H

#include "io/read/span.h"
#include "lspia.h"

typedef struct {
    char *crs;     /* For lsp_free(). */
    double metres; /* The units of x and y, and of the heights, in the file; 0 if unknown. */
    double height_metres;
    const char *units; /* Of the points that are delivered. */
    bool geographic;
} lsp_crs;

/* Each replaces what the frame says with what it finds, and leaves the rest. */
lspia_status lsp_frame_from_wkt(lsp_crs *frame, lsp_span wkt, lspia_error *err);
lspia_status lsp_frame_from_geokeys(lsp_crs *frame, lsp_span directory, lspia_error *err);

/* Looks for the .prj file that lies beside `path`. */
lspia_status lsp_frame_from_sidecar(lsp_crs *frame, const char *path, lspia_error *err);

/* The name of the unit of this length, or NULL. */
const char *lsp_unit_of_length(double metres);

/* The same for a message, which also knows units that a model cannot have. */
const char *lsp_length_name(double metres);

#endif
