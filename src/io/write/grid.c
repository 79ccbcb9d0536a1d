/* An ESRI ASCII grid of a surface's heights, with its coordinate system in a .prj file. */
#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/spelling.h"
#include "io/write/writer.h"

enum { MIN_INTERVALS = 500, MAX_INTERVALS = 4000, INTERVALS_A_CELL = 4, OUTLINE_SAMPLES = 65 };

/* The nodes are the cells' centres. */
typedef struct {
    int64_t count[2];
    double low[2], spacing;
    double missing;
} raster;

/* The box of the surface, which for a periodic or curved outline is smaller than its net's. */
static lspia_status find_extent(const lsp_write_job *job, double low[3], double high[3]) {
    lsp_mesh mesh;
    LSP_TRY(lsp_mesh_create(job->model, (int64_t[]){OUTLINE_SAMPLES, OUTLINE_SAMPLES}, false, &mesh,
                            job->err));
    for (int c = 0; c < 3; c++) {
        low[c] = high[c] = mesh.vertices[0].point[c];
        for (int64_t k = 1; k < mesh.vertex_count; k++) {
            low[c] = fmin(low[c], mesh.vertices[k].point[c]);
            high[c] = fmax(high[c], mesh.vertices[k].point[c]);
        }
    }
    lsp_mesh_release(&mesh);
    return LSPIA_OK;
}

/* Cells are square, so the direction whose samples lie farther apart sets their size. */
static double choose_spacing(const lsp_write_job *job, const double span[2]) {
    double spacing = 0;
    int64_t cells = 0;
    for (int a = 0; a < 2; a++) {
        if (job->options->samples[a] > 0)
            spacing = fmax(spacing, span[a] / (double)(job->options->samples[a] - 1));
        cells = LSP_MAX(cells, lsp_axis_cells(&job->model->space.axis[a]));
    }
    const int64_t intervals = LSP_MIN(INTERVALS_A_CELL * cells, MAX_INTERVALS);
    return spacing > 0 ? spacing
                       : fmax(span[0], span[1]) / (double)LSP_MAX(intervals, MIN_INTERVALS);
}

static lspia_status lay_out(const lsp_write_job *job, raster *grid) {
    for (int a = 0; a < 2; a++)
        if (job->options->samples[a] < 0 || job->options->samples[a] == 1)
            return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                            "a grid needs at least 2 samples each way");
    double low[3], high[3], nodes = 1;
    LSP_TRY(find_extent(job, low, high));
    const double span[2] = {high[0] - low[0], high[1] - low[1]};
    if (!(span[0] > 0 && span[1] > 0))
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the surface has no extent in x and y, so no height grid; write a mesh");
    *grid =
        (raster){.low = {low[0], low[1]}, .spacing = choose_spacing(job, span), .missing = -9999};
    for (int a = 0; a < 2; a++) {
        const double count = floor(span[a] / grid->spacing + 1e-6) + 1;
        if (!((nodes *= count) <= (double)LSP_MAX_SAMPLES))
            return LSP_FAIL(job->err, LSPIA_ERR_UNSUPPORTED,
                            "a grid holds at most %" PRId64 " samples; ask for fewer",
                            LSP_MAX_SAMPLES);
        grid->count[a] = (int64_t)count;
    }
    lsp_model_box(job->model, low, high);
    while (grid->missing >= low[2])
        grid->missing = 10 * grid->missing - 9;
    return LSPIA_OK;
}

/* places: [nodes][2] and heights: [nodes], with the northern row first. */
static lspia_status put_grid(const lsp_write_job *job, const raster *grid, double *places,
                             double *heights) {
    const int64_t columns = grid->count[0], rows = grid->count[1];
    for (int64_t k = 0; k < columns * rows; k++) {
        const int64_t row = rows - 1 - k / columns;
        places[2 * k] = grid->low[0] + grid->spacing * (double)(k % columns);
        places[2 * k + 1] = grid->low[1] + grid->spacing * (double)row;
    }
    const lspia_status status = lspia_model_height(
        job->model, columns * rows, (lspia_array){.data = places}, heights, NULL, job->err);
    if (status == LSPIA_ERR_DATA)
        return LSP_FAIL(job->err, status,
                        "the surface has more than one height in places, which a grid cannot hold; "
                        "fit with --param height, or write a mesh");
    LSP_TRY(status);
    for (int64_t k = 0; k < columns * rows; k++)
        if (isnan(heights[k]))
            heights[k] = grid->missing;

    lsp_output_format(job->out, "ncols %" PRId64 "\nnrows %" PRId64 "\n", columns, rows);
    lsp_put_line(job->out, "xllcorner ", (double[]){grid->low[0] - grid->spacing / 2}, 1, ' ');
    lsp_put_line(job->out, "yllcorner ", (double[]){grid->low[1] - grid->spacing / 2}, 1, ' ');
    lsp_put_line(job->out, "cellsize ", &grid->spacing, 1, ' ');
    lsp_put_line(job->out, "NODATA_value ", &grid->missing, 1, ' ');
    for (int64_t row = 0; row < rows; row++)
        lsp_put_line(job->out, "", heights + row * columns, (int)columns, ' ');
    return LSPIA_OK;
}

lspia_status lsp_write_grid(const lsp_write_job *job) {
    raster grid;
    LSP_TRY(lay_out(job, &grid));
    const int64_t nodes = grid.count[0] * grid.count[1];
    double *memory = lsp_alloc_zero(3 * nodes, sizeof *memory);
    if (!memory)
        return LSP_NO_MEMORY(job->err, "the grid");
    const lspia_status status = put_grid(job, &grid, memory, memory + 2 * nodes);
    lsp_free(memory);
    return status;
}

lspia_status lsp_write_grid_prj(const lsp_write_job *job) {
    const char *crs = job->model->spline.crs;
    if (!crs)
        return LSPIA_OK;
    if (!strchr(crs, '[')) {
        lsp_warn(job->warnings,
                 "the grid has no .prj file, which needs WKT; assign %.100s to it in your GIS",
                 crs);
        return LSPIA_OK;
    }
    char *path = lsp_copy_text(job->path);
    if (!path)
        return LSP_NO_MEMORY(job->err, "the grid");
    memcpy(path + (lsp_write_extension(path) - path), ".prj", sizeof ".prj");
    const lspia_status status = lspia_file_save(path, crs, strlen(crs), job->err);
    lsp_free(path);
    return status;
}
