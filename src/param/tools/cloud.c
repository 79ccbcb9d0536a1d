/* Each point gets a key from the cell that it lies in, and the cells of least key are drawn. */
#include "param/tools/cloud.h"

#include "base/memory.h"

typedef struct {
    uint64_t key;
    double count;
    double sum[3];
} cell;

static int compare_keys(const void *left, const void *right) {
    const uint64_t a = ((const cell *)left)->key, b = ((const cell *)right)->key;
    return (a > b) - (a < b);
}

/* Merges the entries of each cell, and returns how many of the first `limit` cells there are. */
static int merge_cells(cell *cells, int count, int limit) {
    qsort(cells, (size_t)count, sizeof *cells, compare_keys);
    int kept = LSP_MIN(count, 1);
    for (int k = 1; k < count; k++) {
        cell *last = &cells[kept - 1];
        if (cells[k].key != last->key) {
            cells[kept++] = cells[k];
            continue;
        }
        last->count += cells[k].count;
        for (int c = 0; c < 3; c++)
            last->sum[c] += cells[k].sum[c];
    }
    return LSP_MIN(kept, limit);
}

/* cells [2 * limit] out: the least keys up to `ceiling`. */
static int collect(const lsp_job *shared, uint64_t ceiling, int limit, cell *cells) {
    const lsp_job own = *shared, *job = &own; /* A copy, which stays in registers. */
    const bool all_count = job->input->survey->unweighted == 0;
    const int64_t rows = job->samples->count;
    double scale[3];
    lsp_cloud_key_scale(job->size, scale);
    int count = 0;
    for (int64_t i = 0; i < rows; i++) {
        if (!all_count && !lsp_job_counts(job, i))
            continue;
        double q[3];
        lsp_job_point(job, i, q);
        const uint64_t key = lsp_cloud_key(q, scale);
        if (key > ceiling)
            continue;
        cells[count++] = (cell){key, 1, {q[0], q[1], q[2]}};
        if (count == 2 * limit) {
            count = merge_cells(cells, count, limit);
            ceiling = count == limit ? cells[limit - 1].key : ceiling;
        }
    }
    return merge_cells(cells, count, limit);
}

lspia_status lsp_cloud_draw(const lsp_job *job, int limit, lsp_cloud *cloud) {
    const int64_t rows = LSP_MIN(job->samples->count, job->weighted);
    limit = (int)LSP_MIN(limit, rows);
    *cloud = (lsp_cloud){0, lsp_alloc(limit, sizeof *cloud->q)};
    cell *cells = cloud->q ? lsp_alloc(2 * limit, sizeof *cells) : NULL;
    if (!cells) {
        lsp_free(cloud->q);
        cloud->q = NULL;
        return LSP_NO_MEMORY(job->err, "a sample of the points");
    }
    /* Unless many points share cells, enough keys lie under this share of all keys. */
    const double share = 1.25 * limit / (double)rows;
    if (share < 1)
        cloud->count = collect(job, (uint64_t)(share * 0x1p64), limit, cells);
    if (cloud->count < limit)
        cloud->count = collect(job, UINT64_MAX, limit, cells);
    for (int k = 0; k < cloud->count; k++)
        for (int c = 0; c < 3; c++)
            cloud->q[k][c] = cells[k].sum[c] / cells[k].count / job->diagonal;
    lsp_free(cells);
    return LSPIA_OK;
}
