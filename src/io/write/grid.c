/* A raster as an ESRI ASCII grid. */
#include <inttypes.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/raster.h"
#include "io/write/spelling.h"

lspia_status lsp_write_grid(const lsp_write_job *job) {
    const lsp_raster *raster = job->raster;
    const int64_t columns = raster->count[0], rows = raster->count[1];
    const int64_t strip = LSP_MIN(LSP_MAX(LSP_WINDOW_OF_CELLS / columns, 1), rows);
    double *values = lsp_alloc(strip * columns, sizeof *values);
    if (!values)
        return LSP_NO_MEMORY(job->err, "the grid");
    lsp_output_format(job->out, "ncols %" PRId64 "\nnrows %" PRId64 "\n", columns, rows);
    lsp_put_line(job->out, "xllcorner ", &raster->corner[0], 1, ' ');
    lsp_put_line(job->out, "yllcorner ", &raster->corner[1], 1, ' ');
    lsp_put_line(job->out, "cellsize ", &raster->cell, 1, ' ');
    lsp_put_line(job->out, "NODATA_value ", &raster->missing, 1, ' ');
    lspia_status status = LSPIA_OK;
    for (int64_t first = 0; first < rows && status == LSPIA_OK; first += strip) {
        const int64_t size[2] = {columns, LSP_MIN(strip, rows - first)};
        status = lsp_raster_fill(raster, (int64_t[]){0, first}, size, values);
        for (int64_t row = 0; row < size[1] && status == LSPIA_OK; row++)
            lsp_put_line(job->out, "", values + row * columns, (int)columns, ' ');
    }
    lsp_free(values);
    return status;
}
