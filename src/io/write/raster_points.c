/* What a raster takes from the points: which cells are near one, and their mean distances. */
#include <string.h>

#include "base/error.h"
#include "base/globe.h"
#include "base/memory.h"
#include "io/write/each_point.h"
#include "io/write/raster.h"
#include "report/data.h"

/* A larger array goes to a temporary file, which starts as zeros. */
enum { MAX_HELD_BYTES = 16 << 20 };

static lspia_status create_zeros(lsp_spill *store, int64_t bytes, void **view, lspia_error *err) {
    const char *what = "the raster's cells";
    LSP_TRY(lsp_spill_create(store, bytes, bytes > MAX_HELD_BYTES, what, err));
    if (!(*view = lsp_spill_view(store, 0, bytes)))
        return LSP_NO_MEMORY(err, what);
    if (!store->spilled)
        memset(*view, 0, (size_t)bytes);
    return LSPIA_OK;
}

/* ---- Cells near a point ------------------------------------------------- */

/* Each point marks the disc round it. Where discs are large, a first pass spares most of that: a
 * block so small that one point in it marks it all is marked at once, and a point whose disc meets
 * only such blocks has nothing to add. */
typedef struct {
    lsp_raster *raster;
    int64_t block, blocks[2]; /* Its side in cells, and how many there are; 0 if they do not pay. */
    uint8_t *full;            /* [blocks[1]][blocks[0]] */
} marker;

enum { MIN_BLOCK = 8 };

/* The disc's radii, in cells. Over longitude and latitude the gap is in metres. */
static void find_reach(const lsp_raster *r, double y, double reach[2]) {
    double metres[2] = {1, 1};
    if (r->job->model->spline.geographic)
        lsp_metres_a_degree(y, metres);
    for (int a = 0; a < 2; a++)
        reach[a] = r->job->options->max_gap / metres[a] / r->cell;
}

/* The cells along direction a whose centres lie within `reach` cells of `at`; maybe none. */
static void find_span(const lsp_raster *r, int a, double at, double reach, int64_t span[2]) {
    const double middle = (at - r->first[a]) / r->cell, count = (double)r->count[a];
    span[0] = (int64_t)fmin(fmax(ceil(middle - reach), 0), count);
    span[1] = (int64_t)fmax(fmin(floor(middle + reach), count - 1), -1);
}

static void mark_span(const lsp_raster *r, int64_t row, int64_t first, int64_t last) {
    uint64_t *words = r->near + row * lsp_raster_words(r);
    for (int64_t k = first; k <= last; k = (k | 63) + 1)
        words[k / 64] |= UINT64_MAX << k % 64 & UINT64_MAX >> (63 - LSP_MIN(last, k | 63) % 64);
}

static lspia_status mark_block(void *context, int64_t number, const double point[3]) {
    (void)number;
    const marker *m = context;
    const lsp_raster *r = m->raster;
    int64_t at[2];
    for (int a = 0; a < 2; a++) {
        const double block = floor((point[a] - r->corner[a]) / r->cell / (double)m->block);
        if (!(block >= 0 && block < (double)m->blocks[a]))
            return LSPIA_OK;
        at[a] = (int64_t)block;
    }
    uint8_t *full = &m->full[at[1] * m->blocks[0] + at[0]];
    const int64_t column = at[0] * m->block, row = at[1] * m->block;
    for (int64_t k = row; !*full && k < LSP_MIN(row + m->block, r->count[1]); k++)
        mark_span(r, k, column, LSP_MIN(column + m->block, r->count[0]) - 1);
    *full = true;
    return LSPIA_OK;
}

static bool are_full(const marker *m, const int64_t columns[2], const int64_t rows[2]) {
    for (int64_t j = rows[0] / m->block; j <= rows[1] / m->block; j++)
        for (int64_t i = columns[0] / m->block; i <= columns[1] / m->block; i++)
            if (!m->full[j * m->blocks[0] + i])
                return false;
    return true;
}

static lspia_status mark_disc(void *context, int64_t number, const double point[3]) {
    (void)number;
    const marker *m = context;
    const lsp_raster *r = m->raster;
    double reach[2];
    int64_t columns[2], rows[2];
    find_reach(r, point[1], reach);
    find_span(r, 0, point[0], reach[0], columns);
    find_span(r, 1, point[1], reach[1], rows);
    if (columns[0] > columns[1] || rows[0] > rows[1] || (m->full && are_full(m, columns, rows)))
        return LSPIA_OK;
    for (int64_t row = rows[0]; row <= rows[1]; row++) {
        const double north = (lsp_raster_centre(r, 1, row) - point[1]) / r->cell / reach[1];
        find_span(r, 0, point[0], reach[0] * sqrt(fmax(1 - north * north, 0)), columns);
        mark_span(r, row, columns[0], columns[1]);
    }
    return LSPIA_OK;
}

lspia_status lsp_raster_mark_near(lsp_raster *raster) {
    const lsp_write_job *job = raster->job;
    void *near;
    LSP_TRY(create_zeros(&raster->near_store, 8 * lsp_raster_words(raster) * raster->count[1],
                         &near, job->err));
    raster->near = near;
    double reach[2];
    find_reach(raster, 0,
               reach); /* No degree is 1% longer than these, so 0.7 is under the root of 1/2. */
    marker m = {raster, .block = (int64_t)fmin(0.7 * fmin(reach[0], reach[1]), 0x1p30)};
    lspia_status status = LSPIA_OK;
    if (m.block >= MIN_BLOCK) {
        for (int a = 0; a < 2; a++)
            m.blocks[a] = (raster->count[a] + m.block - 1) / m.block;
        m.full = lsp_alloc_zero(m.blocks[0] * m.blocks[1], 1);
        status = m.full ? lsp_write_each_point(job, "--max-gap", mark_block, &m)
                        : LSP_NO_MEMORY(job->err, "the raster's cells");
    }
    if (status == LSPIA_OK)
        status = lsp_write_each_point(job, "--max-gap", mark_disc, &m);
    lsp_free(m.full);
    return status;
}

/* ---- Distances ---------------------------------------------------------- */

typedef struct {
    const lsp_raster *raster;
    lsp_data data;
} summer;

static lspia_status add_distance(void *context, int64_t row, const double point[3]) {
    const summer *s = context;
    const lsp_raster *r = s->raster;
    const double i = floor((point[0] - r->corner[0]) / r->cell);
    const double j = floor((point[1] - r->corner[1]) / r->cell);
    const double distance = lsp_data_value(&s->data, row);
    if (i >= 0 && j >= 0 && i < (double)r->count[0] && j < (double)r->count[1] &&
        isfinite(distance) && !lsp_data_left_out(&s->data, row)) {
        double *sums = r->sums[(int64_t)j * r->count[0] + (int64_t)i];
        sums[0] += distance;
        sums[1]++;
    }
    return LSPIA_OK;
}

lspia_status lsp_raster_sum_distances(lsp_raster *raster) {
    const lsp_write_job *job = raster->job;
    summer s = {.raster = raster};
    LSP_TRY(lsp_data_take(job->options->points, job->options->residuals, &s.data, job->err));
    if (!s.data.residuals.distances || !s.data.points.count || job->options->stream)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "a raster of distances needs the points and distances of a comparison");
    void *sums;
    LSP_TRY(create_zeros(&raster->sum_store, 16 * raster->count[0] * raster->count[1], &sums,
                         job->err));
    raster->sums = sums;
    return lsp_write_each_point(job, "a raster of distances", add_distance, &s);
}
