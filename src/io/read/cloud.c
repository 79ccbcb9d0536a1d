/* Whole files in memory: clouds and tables. */
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/sized.h"
#include "io/read/outcome.h"

struct lspia_cloud {
    lsp_read_outcome outcome;
    const char *format;
    lsp_crs frame;
    lsp_row_counts tally;
    int64_t grid[2];
    lsp_list triangles;
};

static bool same_layout(lsp_row_layout a, lsp_row_layout b) {
    return a.dim == b.dim && a.param_dim == b.param_dim && a.weights == b.weights && a.ids == b.ids;
}

static lspia_status merge_frame(lspia_cloud *cloud, lsp_infile *source, lspia_error *err) {
    lsp_crs *all = &cloud->frame, *next = &source->frame;
    const char *before = all->geographic ? "degrees" : all->units;
    const char *now = next->geographic ? "degrees" : next->units;
    if (before && now && strcmp(before, now) != 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%s: it is in %s, and the files before it in %s: convert them to one unit",
                        lsp_infile_name(source), now, before);
    if (all->crs && next->crs && strcmp(all->crs, next->crs) != 0)
        lsp_warn(&cloud->outcome.warnings, "the files state different coordinate systems: the "
                                           "first is kept, and no point is transformed");
    all->geographic |= next->geographic;
    all->units = all->units ? all->units : next->units;
    if (!all->crs) {
        all->crs = next->crs;
        next->crs = NULL;
    }
    return LSPIA_OK;
}

/* Gaps were kept for the sake of a grid. If the file turned out to be none, they go. */
static void settle_grid(lspia_cloud *cloud, lsp_infile *source) {
    lsp_rows *rows = &cloud->outcome.rows;
    if (source->grid[0] * source->grid[1] == rows->count) {
        memcpy(cloud->grid, source->grid, sizeof cloud->grid);
    } else if (!source->options.keep_gaps) {
        lsp_row_counts again = lsp_row_counts_empty();
        rows->count = lsp_rows_sift(rows, 0, rows->count, false, &again);
        source->tally.dropped = again.dropped;
    }
}

static lspia_status append(lspia_cloud *cloud, lsp_infile *source, bool alone, lspia_error *err) {
    lsp_rows *rows = &cloud->outcome.rows;
    if (!cloud->format)
        rows->layout = source->columns.layout;
    else if (!source->done && !same_layout(rows->layout, source->columns.layout))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%s: its columns differ from those of the files before it: choose the "
                        "same of each with --columns",
                        lsp_infile_name(source));
    if (!source->columns.layout.normals && rows->layout.normals) {
        lsp_free(rows->normals);
        rows->normals = NULL;
        rows->layout.normals = false;
    }
    const bool mixed = cloud->format && strcmp(cloud->format, source->format_name) != 0;
    cloud->format = mixed ? "mixed" : source->format_name;
    const bool grid = alone && source->gridded && source->options.shares <= 1 && !source->table;
    source->keep_gaps |= grid;
    source->batch = LSP_WHOLE_FILE_BATCH;
    /* With classes, most rows may never be needed. */
    const int64_t capacity = source->options.classes ? 0 : source->expected;
    LSP_TRY(lsp_rows_reserve(rows, source->done ? 0 : capacity, err));
    const int64_t first = rows->count;
    while (!source->done)
        LSP_TRY(lsp_infile_read(source, rows, err));
    LSP_TRY(lsp_infile_blame(
        source, lsp_faces_merge(&cloud->triangles, &source->faces, first, rows->count - first, err),
        err));
    if (grid)
        settle_grid(cloud, source);
    lsp_row_counts_add(&cloud->tally, &source->tally);
    lsp_outcome_describe(&cloud->outcome, source);
    lsp_outcome_warn(&cloud->outcome, source);
    return merge_frame(cloud, source, err);
}

static lspia_status require_points(const lspia_cloud *cloud, const lsp_infile *last, bool alone,
                                   lspia_error *err) {
    const lsp_row_counts *tally = &cloud->tally;
    const char *name = alone ? lsp_infile_name(last) : "the files";
    if (tally->points > 0 || last->table || last->options.shares > 1)
        return LSPIA_OK;
    if (tally->filtered > 0 && !last->options.classes)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%s: all %lld points are noise or withheld: leave out --drop-noise", name,
                        (long long)tally->filtered);
    if (tally->filtered > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%s: none of the %lld points is of class %s: choose another --class", name,
                        (long long)tally->filtered, last->options.classes);
    if (tally->skipped > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%s: all %lld rows have a missing or non-finite value: check --columns",
                        name, (long long)tally->skipped);
    return LSP_FAIL(err, LSPIA_ERR_DATA, "%s: there are no points", name);
}

static lspia_status read_files(lspia_cloud *cloud, int count, const char *const *paths,
                               const lspia_read_options *options, int table, lspia_error *err) {
    lspia_read_options own;
    lspia_status status = lsp_take_sized(&own, sizeof own, options, "lspia_read_options", err);
    own.size = sizeof own;
    own.surface |= count > 1; /* A narrow tile may look like a path. */
    cloud->tally = lsp_row_counts_empty();
    for (int i = 0; i < count && status == LSPIA_OK; i++) {
        lsp_infile *source = NULL;
        status = lsp_infile_open(paths[i], &own, table, &cloud->outcome.names, &source, err);
        if (status == LSPIA_OK)
            status = append(cloud, source, count == 1, err);
        if (status == LSPIA_OK && i == count - 1)
            status = require_points(cloud, source, count == 1, err);
        lsp_infile_close(source);
        own.keep_normals = cloud->outcome.rows.layout.normals; /* All have them, or none. */
    }
    return status;
}

static lspia_status read_cloud(int count, const char *const *paths,
                               const lspia_read_options *options, int table, lspia_cloud **made,
                               lspia_error *err) {
    lspia_cloud *cloud = lsp_alloc_zero(1, sizeof *cloud);
    if (!cloud)
        return LSP_NO_MEMORY(err, "a cloud");
    const lspia_status status = read_files(cloud, count, paths, options, table, err);
    if (status != LSPIA_OK) {
        lspia_cloud_destroy(cloud);
        return status;
    }
    lsp_outcome_show(&cloud->outcome, cloud->format, &cloud->frame, &cloud->tally);
    memcpy(cloud->outcome.points.grid, cloud->grid, sizeof cloud->grid);
    memcpy(cloud->outcome.info.grid, cloud->grid, sizeof cloud->grid);
    cloud->outcome.points.face_count = cloud->triangles.count;
    cloud->outcome.points.faces = cloud->triangles.items;
    *made = cloud;
    return LSPIA_OK;
}

lspia_status lspia_cloud_read(int path_count, const char *const *paths,
                              const lspia_read_options *options, lspia_cloud **cloud,
                              lspia_error *err) {
    if (cloud)
        *cloud = NULL;
    if (!cloud || !paths || path_count < 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_cloud_read needs at least one path, and a place for the cloud");
    lspia_read_options own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, options, "lspia_read_options", err));
    own.size = sizeof own;
    struct stat file;
    /* A mesh's winding stands for its normals, but its points are good without it. */
    if (own.keep_normals && !own.keep_faces && own.shares <= 1 && path_count == 1 && paths[0] &&
        strcmp(paths[0], "-") != 0 && stat(paths[0], &file) == 0 && S_ISREG(file.st_mode)) {
        own.keep_faces = true;
        const lspia_status status = read_cloud(1, paths, &own, 0, cloud, err);
        if (status != LSPIA_ERR_FORMAT)
            return status;
    }
    return read_cloud(path_count, paths, options, 0, cloud, err);
}

const lspia_points *lspia_cloud_points(const lspia_cloud *cloud) {
    return cloud ? &cloud->outcome.points : NULL;
}

const lspia_file_info *lspia_cloud_info(const lspia_cloud *cloud) {
    return cloud ? &cloud->outcome.info : NULL;
}

void lspia_cloud_destroy(lspia_cloud *cloud) {
    if (!cloud)
        return;
    lsp_outcome_free(&cloud->outcome);
    lsp_free(cloud->triangles.items);
    lsp_free(cloud->frame.crs);
    lsp_free(cloud);
}

lspia_status lspia_table_read(const char *path, int columns, const lspia_read_options *options,
                              int64_t *rows, double **values, lspia_error *err) {
    if (!rows || !values || columns < 1 || columns > 3)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_table_read needs 1 to 3 columns, and places for its results");
    *rows = 0;
    *values = NULL;
    lspia_cloud *cloud = NULL;
    LSP_TRY(read_cloud(1, &path, options, columns, &cloud, err));
    *rows = cloud->outcome.rows.count;
    *values = cloud->outcome.rows.coords;
    cloud->outcome.rows.coords = NULL;
    lspia_cloud_destroy(cloud);
    return LSPIA_OK;
}
