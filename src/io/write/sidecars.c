/* The files beside a raster. A GIS believes them, so none of an earlier raster's may stay. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/wkt.h"
#include "io/write/writer.h"

static void warn_of_stale(const lsp_write_job *job, const char *path) {
    char text[128];
    if (errno != ENOENT && errno != ENAMETOOLONG)
        lsp_warn(job->warnings, "%.300s describes an earlier raster and cannot be removed: %s",
                 path, strerror_r(errno, text, sizeof text));
}

lspia_status lsp_write_drop_caches(const lsp_write_job *job) {
    /* Where GDAL keeps statistics, overviews and masks. */
    static const char *const SUFFIXES[] = {".aux.xml", ".ovr", ".msk"};
    for (size_t k = 0; k < LSP_COUNT(SUFFIXES); k++) {
        char path[PATH_MAX + 16];
        snprintf(path, sizeof path, "%s%s", job->path, SUFFIXES[k]);
        if (unlink(path) != 0)
            warn_of_stale(job, path);
    }
    return LSPIA_OK;
}

/* It may also belong to another file of that stem, so it is kept under a new name. */
static void set_aside(const lsp_write_job *job, const char *path) {
    char aside[PATH_MAX + 32];
    snprintf(aside, sizeof aside, "%s.old", path);
    if (rename(path, aside) == 0)
        lsp_warn(job->warnings,
                 "the grid has no coordinate system, so the earlier %.150s is now %.150s; --crs "
                 "declares one",
                 path, aside);
    else
        warn_of_stale(job, path);
}

lspia_status lsp_write_grid_prj(const lsp_write_job *job) {
    char path[PATH_MAX + 16], *wkt;
    snprintf(path, sizeof path, "%.*s.prj", (int)(lsp_write_extension(job->path) - job->path),
             job->path);
    LSP_TRY(lsp_write_drop_caches(job));
    LSP_TRY(lsp_wkt_for_file(job->model->spline.crs, LSP_WKT_ESRI, "the grid", &wkt, job->warnings,
                             job->err));
    if (!wkt)
        set_aside(job, path);
    const lspia_status status = wkt ? lspia_file_save(path, wkt, strlen(wkt), job->err) : LSPIA_OK;
    lsp_free(wkt);
    return status;
}
