/* What each format's writer is given. save.c holds the table of formats. */
#ifndef LSP_IO_WRITE_WRITER_H
#define LSP_IO_WRITE_WRITER_H

#include "base/output.h"
#include "base/units.h"
#include "spline/mesh.h"

typedef struct {
    const lspia_model *model; /* Clamped, for a CAD format. */
    const lspia_write_options *options;
    const char *path;
    const char *file_name; /* The path's last part. */
    const char *name;      /* The part's. */
    const lsp_unit *unit;  /* NULL if none is known, but never for a CAD format. */
    double size, reach;    /* The diagonal of the net's box, and its largest coordinate. */
    bool closed[2];        /* For a CAD format: the first and last rows of the net coincide. */
    double tolerance;      /* For a CAD format: points nearer than this are the same. */
    const lsp_mesh *mesh;  /* For a mesh format. */
    const struct lsp_raster *raster; /* For a raster format. */
    lsp_output *out;
    lspia_warnings *warnings;
    lspia_error *err;
} lsp_write_job;

typedef lspia_status lsp_writer(const lsp_write_job *job);

lspia_status lsp_write_step(const lsp_write_job *job);
lspia_status lsp_write_iges(const lsp_write_job *job);
lspia_status lsp_write_dxf(const lsp_write_job *job);
lspia_status lsp_write_svg(const lsp_write_job *job);
lspia_status lsp_write_obj(const lsp_write_job *job);
lspia_status lsp_write_ply(const lsp_write_job *job);
lspia_status lsp_write_stl(const lsp_write_job *job);
lspia_status lsp_write_grid(const lsp_write_job *job);
lspia_status lsp_write_geotiff(const lsp_write_job *job);
lspia_status lsp_write_las(const lsp_write_job *job);

/* Whether the library that the format needs is there. */
lspia_status lsp_can_write_geotiff(lspia_error *err);
lspia_status lsp_can_write_las(lspia_error *err);

/* For a raster that is in place: both remove what GDAL kept of an earlier one, and the second
 * writes the coordinate system beside it. */
lspia_status lsp_write_drop_caches(const lsp_write_job *job);
lspia_status lsp_write_grid_prj(const lsp_write_job *job);

/* Runs `write` on the job as a CAD format needs it, and warns of what a CAD user must know. */
lspia_status lsp_write_as_cad(const lsp_write_job *job, lsp_writer *write);

/* Where the extension of `path` starts, at its dot; or where `path` ends, if it has none. */
const char *lsp_write_extension(const char *path);

/* Whether that extension is `extension`, which is in lower case, in any case. */
bool lsp_write_has_extension(const char *path, const char *extension);

#endif
