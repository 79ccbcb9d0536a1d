#include "io/write/raster.h"

#include <inttypes.h>

#include "base/error.h"
#include "base/runtime.h"

enum { MIN_INTERVALS = 500, MAX_INTERVALS = 4000, INTERVALS_A_CELL = 4, OUTLINE_SAMPLES = 65 };
enum { POINTS_A_CELL = 8, CELLS_A_THREAD = 4096 };

/* More cells than this come of a mistyped size: they would take a day, and a terabyte. */
static const double MAX_CELLS = 0x1p38, MAX_SIDE = 0x1p27;
/* An edge this share of a cell from a cell's is on it. */
static const double SLACK = 1e-6;

/* The box of the surface, which for a periodic or curved outline is smaller than its net's. */
static lspia_status find_extent(const lsp_write_job *job, double low[2], double high[2]) {
    lsp_mesh mesh;
    LSP_TRY(lsp_mesh_create(job->model, (int64_t[]){OUTLINE_SAMPLES, OUTLINE_SAMPLES}, false, &mesh,
                            job->err));
    for (int c = 0; c < 2; c++) {
        low[c] = high[c] = mesh.vertices[0].point[c];
        for (int64_t k = 1; k < mesh.vertex_count; k++) {
            low[c] = fmin(low[c], mesh.vertices[k].point[c]);
            high[c] = fmax(high[c], mesh.vertices[k].point[c]);
        }
    }
    lsp_mesh_release(&mesh);
    if (!(high[0] > low[0] && high[1] > low[1]))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the surface has no extent in x and y, so no height grid; write a mesh");
    return LSPIA_OK;
}

/* Cells are square, so the direction whose samples lie farther apart sets their size. */
static double choose_cell(const lsp_write_job *job, const double span[2]) {
    const lspia_write_options *options = job->options;
    double cell = 0;
    int64_t knot_cells = 0;
    for (int a = 0; a < 2; a++) {
        if (options->samples[a] > 0)
            cell = fmax(cell, span[a] / (double)(options->samples[a] - 1));
        knot_cells = LSP_MAX(knot_cells, lsp_axis_cells(&job->model->space.axis[a]));
    }
    if (cell > 0)
        return cell;
    if (options->band == LSPIA_BAND_DISTANCE && options->points)
        return fmin(sqrt(span[0] * span[1] * POINTS_A_CELL / (double)options->points->count),
                    fmin(span[0], span[1]));
    const int64_t intervals = LSP_MIN(INTERVALS_A_CELL * knot_cells, MAX_INTERVALS);
    return fmax(span[0], span[1]) / (double)LSP_MAX(intervals, MIN_INTERVALS);
}

/* The cells' centres start at the surface's corner. */
static lspia_status lay_out_freely(lsp_raster *r, const double low[2], const double high[2]) {
    const double span[2] = {high[0] - low[0], high[1] - low[1]};
    double cells = 1;
    r->cell = choose_cell(r->job, span);
    for (int a = 0; a < 2; a++) {
        const double count = floor(span[a] / r->cell + SLACK) + 1;
        if (!((cells *= count) <= (double)LSP_MAX_SAMPLES))
            return LSP_FAIL(r->job->err, LSPIA_ERR_UNSUPPORTED,
                            "a grid holds at most %" PRId64
                            " samples; ask for fewer, or give --cell",
                            LSP_MAX_SAMPLES);
        r->count[a] = (int64_t)count;
        r->first[a] = low[a];
        r->corner[a] = low[a] - r->cell / 2;
    }
    return LSPIA_OK;
}

/* The cells' edges lie on multiples of their size, so that any two such rasters line up. */
static lspia_status lay_out_on_multiples(lsp_raster *r, const double low[2], const double high[2]) {
    const char *unit = r->job->model->spline.geographic ? " degrees" : "";
    double cells = 1;
    r->cell = r->job->options->cell;
    for (int a = 0; a < 2; a++) {
        const double first = floor(low[a] / r->cell + SLACK);
        const double count = ceil(high[a] / r->cell - SLACK) - first;
        const bool has_centre = floor(high[a] / r->cell - 0.5) >= ceil(low[a] / r->cell - 0.5);
        if (!has_centre || !(count <= MAX_SIDE && (cells *= count) <= MAX_CELLS))
            return LSP_FAIL(
                r->job->err, LSPIA_ERR_ARGUMENT,
                "--cell %g is far too %s for a surface of %g by %g%s: a raster has 1 to "
                "2^27 cells a side, and at most 2^38 in all",
                r->cell, has_centre ? "small" : "large", high[0] - low[0], high[1] - low[1], unit);
        r->count[a] = (int64_t)count;
        r->corner[a] = first * r->cell;
        r->first[a] = (first + 0.5) * r->cell;
    }
    return LSPIA_OK;
}

static lspia_status check_options(const lspia_write_options *options, lspia_error *err) {
    for (int a = 0; a < 2; a++)
        if (options->samples[a] < 0 || options->samples[a] == 1)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a grid needs at least 2 samples each way");
    if (!(options->cell >= 0 && options->max_gap >= 0 && options->cell < INFINITY &&
          options->max_gap < INFINITY))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "cell and max_gap must be finite, and not negative");
    if ((unsigned)options->band > LSPIA_BAND_DISTANCE)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "band is none of the values in lspia.h");
    return LSPIA_OK;
}

static lspia_status prepare(lsp_raster *r) {
    const lsp_write_job *job = r->job;
    const lspia_write_options *options = job->options;
    double low[3], high[3];
    LSP_TRY(check_options(options, job->err));
    LSP_TRY(find_extent(job, low, high));
    LSP_TRY((options->cell > 0 ? lay_out_on_multiples : lay_out_freely)(r, low, high));
    lsp_model_box(job->model, low, high);
    r->low = low[2];
    r->high = high[2];
    r->missing = options->band == LSPIA_BAND_HILLSHADE ? 0 : -9999;
    while (options->band == LSPIA_BAND_HEIGHT && r->missing >= r->low)
        r->missing = 10 * r->missing - 9;
    LSP_TRY(options->max_gap > 0 ? lsp_raster_mark_near(r) : LSPIA_OK);
    LSP_TRY(options->band == LSPIA_BAND_DISTANCE ? lsp_raster_sum_distances(r) : LSPIA_OK);
    return lsp_shadow_cast(job->model, &r->shadow, job->err);
}

lspia_status lsp_write_as_raster(const lsp_write_job *job, lsp_writer *write) {
    lsp_raster raster = {.job = job};
    lsp_write_job laid_out = *job;
    laid_out.raster = &raster;
    lspia_status status = prepare(&raster);
    if (status == LSPIA_OK)
        status = write(&laid_out);
    lsp_shadow_release(&raster.shadow);
    lsp_spill_release(&raster.near_store);
    lsp_spill_release(&raster.sum_store);
    return status;
}

/* Leaves NaN for no data. False if the surface has several heights there. */
static bool find_value(const lsp_raster *r, int64_t column, int64_t row, double *value) {
    const lspia_band band = r->job->options->band;
    const double place[2] = {lsp_raster_centre(r, 0, column), lsp_raster_centre(r, 1, row)};
    double at[2];
    *value = NAN;
    if (r->near && !(r->near[row * lsp_raster_words(r) + column / 64] >> column % 64 & 1))
        return true;
    if (!lsp_shadow_height(&r->shadow, place, value, at))
        return false;
    if (band == LSPIA_BAND_HEIGHT || isnan(*value))
        return true;
    const int64_t cell = row * r->count[0] + column;
    *value = r->sums ? r->sums[cell][0] / r->sums[cell][1] : lsp_relief_at(r->job->model, band, at);
    *value = band == LSPIA_BAND_HILLSHADE ? round(*value) : *value;
    return true;
}

lspia_status lsp_raster_fill(const lsp_raster *raster, const int64_t from[2], const int64_t size[2],
                             double *values) {
    const int64_t cells = size[0] * size[1], top = raster->count[1] - 1 - from[1];
    int folds = 0;
#pragma omp parallel for schedule(dynamic, 1024) reduction(|                                       \
                                                           : folds)                                \
    num_threads(lsp_threads_for(lsp_thread_count(0), cells, CELLS_A_THREAD))
    for (int64_t k = 0; k < cells; k++) {
        folds |= !find_value(raster, from[0] + k % size[0], top - k / size[0], &values[k]);
        values[k] = isfinite(values[k]) ? values[k] : raster->missing;
    }
    lsp_spill_page_out(&raster->near_store);
    lsp_spill_page_out(&raster->sum_store);
    if (folds)
        return LSP_FAIL(raster->job->err, LSPIA_ERR_DATA,
                        "the surface has more than one height in places, which a grid cannot hold; "
                        "fit with --param height, or write a mesh");
    return LSPIA_OK;
}
