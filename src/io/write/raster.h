/* Square cells over a surface, north up, whose values are made a window at a time. */
#ifndef LSP_IO_WRITE_RASTER_H
#define LSP_IO_WRITE_RASTER_H

#include "base/spill.h"
#include "io/write/writer.h"
#include "spline/height.h"

/* A window of about this many cells repays its threads, and stays in the cache. */
#define LSP_WINDOW_OF_CELLS (1 << 18)

typedef struct lsp_raster {
    const lsp_write_job *job;
    int64_t count[2]; /* Columns and rows. */
    double cell;
    double corner[2]; /* South-west. */
    double first[2];  /* The centre of the cell there. */
    double low, high; /* Bound the heights. */
    double missing;   /* The value of a cell with no data. */
    lsp_shadow shadow;
    /* These are NULL unless the options need them, and have the southern row first. */
    uint64_t *near;    /* [rows][words]: a bit for each cell within `max_gap` of a point. */
    double (*sums)[2]; /* [rows][columns]: of the distances in each cell, and their count. */
    lsp_spill near_store, sum_store;
} lsp_raster;

static inline int64_t lsp_raster_words(const lsp_raster *raster) {
    return (raster->count[0] + 63) / 64;
}

static inline double lsp_raster_centre(const lsp_raster *raster, int a, int64_t index) {
    return raster->first[a] + raster->cell * (double)index;
}

/* Runs `write` on the job with its raster. */
lspia_status lsp_write_as_raster(const lsp_write_job *job, lsp_writer *write);

/* values  [size[1]][size[0]] out: from column `from[0]` and row `from[1]`, counted from the north
 */
lspia_status lsp_raster_fill(const lsp_raster *raster, const int64_t from[2], const int64_t size[2],
                             double *values);

/* raster_points.c: these set `near` and `sums`. */
lspia_status lsp_raster_mark_near(lsp_raster *raster);
lspia_status lsp_raster_sum_distances(lsp_raster *raster);

/* relief.c: the slope, aspect, curvature or hillshade at parameters `at`; NaN if there is none. */
double lsp_relief_at(const lspia_model *model, lspia_band band, const double at[2]);

#endif
