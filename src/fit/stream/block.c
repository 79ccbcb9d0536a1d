#include "fit/stream/block.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "fit/intake.h"

enum {
    ROWS_A_CELL = 12,
    SMALLEST_BLOCK = 1 << 17,
    LARGEST_BLOCK = 1 << 22,
    CACHED_ROWS = 2048 /* They stay in the cache while each of their columns is copied. */
};

static lspia_status note_label(char **own, const char *given, lspia_error *err) {
    if (!*own && given && !(*own = lsp_copy_text(given)))
        return LSP_NO_MEMORY(err, "the points' labels");
    return LSPIA_OK;
}

lspia_status lsp_cloud_kind_note(lsp_cloud_kind *kind, const lspia_points *chunk,
                                 lspia_error *err) {
    const bool weights = chunk->weights.data != NULL;
    if (kind->dim && (kind->dim != chunk->dim || kind->param_dim != chunk->param_dim ||
                      kind->weights != weights))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "some of the points have other columns than those before them: choose the "
                        "same of each part, as with --columns");
    const char *before = kind->geographic ? "degrees" : kind->units;
    const char *now = chunk->geographic ? "degrees" : chunk->units;
    if (before && now && strcmp(before, now) != 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "some of the points are in %s, and those before them in %s: convert them "
                        "to one unit",
                        now, before);
    kind->dim = chunk->dim;
    kind->param_dim = chunk->param_dim;
    kind->weights = weights;
    kind->geographic = kind->geographic || chunk->geographic;
    kind->mixed_crs =
        kind->mixed_crs || (kind->crs && chunk->crs && strcmp(kind->crs, chunk->crs) != 0);
    LSP_TRY(note_label(&kind->units, chunk->units, err));
    return note_label(&kind->crs, chunk->crs, err);
}

lspia_points lsp_cloud_kind_labels(const lsp_cloud_kind *kind) {
    static const double ANY_WEIGHT = 1;
    return (lspia_points){.size = sizeof(lspia_points),
                          .dim = kind->dim,
                          .param_dim = kind->param_dim,
                          .weights.data = kind->weights ? &ANY_WEIGHT : NULL,
                          .units = kind->units,
                          .crs = kind->crs,
                          .geographic = kind->geographic};
}

void lsp_cloud_kind_release(lsp_cloud_kind *kind) {
    lsp_free(kind->units);
    lsp_free(kind->crs);
    *kind = (lsp_cloud_kind){0};
}

lsp_sieve lsp_sieve_of(const double domain[4], int first) {
    lsp_sieve sieve = {0};
    for (int k = 0; k < LSP_MAX_COLUMNS; k++) {
        const int a = k - first;
        const bool bounded = a >= 0 && a < 2 && domain[2 * a] < domain[2 * a + 1];
        sieve.low[k] = bounded ? domain[2 * a] : -DBL_MAX;
        sieve.high[k] = bounded ? domain[2 * a + 1] : DBL_MAX;
    }
    return sieve;
}

void lsp_sieve_warn(const lsp_sieve *sieve, const lsp_cloud_kind *kind, int64_t used,
                    lspia_warnings *warnings) {
    lsp_warn_of_skipped(warnings, sieve->bad, sieve->outside, used + sieve->bad + sieve->outside);
    if (kind->mixed_crs)
        lsp_warn(warnings, "the files state different coordinate systems: the first is kept, and "
                           "no point is transformed");
}

lspia_status lsp_sieve_check(const lsp_sieve *sieve, const lsp_survey *survey, lspia_error *err) {
    if (survey->count == 0 && sieve->outside > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "no point lies inside --domain: give it in the points' own x and y");
    if (survey->count == 0 && sieve->bad + sieve->dropped > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "all %lld points hold NaN or an infinity: check the input and its columns",
                        (long long)(sieve->bad + sieve->dropped));
    return lsp_survey_check(survey, err);
}

int64_t lsp_block_rows(const lsp_space *space) {
    const int64_t wanted = space ? ROWS_A_CELL * lsp_space_cells(space) : 0;
    return LSP_MIN(LSP_MAX(wanted, SMALLEST_BLOCK), LARGEST_BLOCK);
}

lspia_status lsp_block_create(lsp_block *block, const lsp_cloud_kind *kind, int64_t capacity,
                              lspia_error *err) {
    lsp_block_release(block);
    /* Columns a power of two apart would share cache sets. */
    const int64_t pitch = capacity + 72;
    const int width = kind->dim + kind->param_dim + kind->weights;
    double *values = lsp_alloc(width * pitch, sizeof(double));
    if (!values)
        return LSP_NO_MEMORY(err, "a block of points");
    *block = (lsp_block){kind->dim, kind->param_dim, width, 0, capacity, pitch, values};
    return LSPIA_OK;
}

lspia_status lsp_chunk_take(const lspia_points *given, lspia_points *chunk, lspia_error *err) {
    if (!given)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the chunk is NULL");
    lspia_points plain;
    LSP_TRY(lsp_take_sized(&plain, sizeof plain, given, "lspia_points", err));
    plain.grid[0] = plain.grid[1] = 0;
    LSP_TRY(lsp_points_take(&plain, chunk, err));
    const lsp_samples samples = lsp_samples_view(chunk);
    if (lsp_samples_on_device(&samples))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a chunk lies in device memory: copy it to the host, or fit the whole "
                        "cloud where it is");
    return LSPIA_OK;
}

/* Returns whether all the values lie within the bounds. */
static bool copy_column(const lsp_column *column, int64_t first, int64_t count, double low,
                        double high, double *restrict out) {
    const double *values = column->data + first * column->stride;
    const int64_t stride = column->stride;
    int64_t within = 0;
    for (int64_t i = 0; i < count; i++) {
        const double value = out[i] = values[i * stride];
        within += (value >= low) & (value <= high);
    }
    return within == count;
}

void lsp_block_copy_row(lsp_block *to, int64_t to_row, const lsp_block *from, int64_t from_row) {
    for (int k = 0; k < to->width; k++)
        to->values[k * to->pitch + to_row] = from->values[k * from->pitch + from_row];
}

/* Takes in those that pass of the `count` rows past the block's end. */
static void sift(lsp_block *block, int64_t count, lsp_sieve *sieve) {
    for (int64_t i = block->count, end = i + count; i < end; i++) {
        bool finite = true, inside = true;
        for (int k = 0; k < block->width; k++) {
            const double value = block->values[k * block->pitch + i];
            finite = finite && isfinite(value);
            inside = inside && value >= sieve->low[k] && value <= sieve->high[k];
        }
        sieve->bad += !finite;
        sieve->outside += finite && !inside;
        if (inside)
            lsp_block_copy_row(block, block->count++, block, i);
    }
}

int64_t lsp_block_append(lsp_block *block, const lspia_points *chunk, int64_t first,
                         lsp_sieve *sieve) {
    lsp_samples samples = lsp_samples_view(chunk);
    lsp_column *columns[7];
    const int width = lsp_samples_columns(&samples, columns);
    const int64_t taken = LSP_MIN(chunk->count - first, block->capacity - block->count);
    for (int64_t done = 0; done < taken; done += CACHED_ROWS) {
        const int64_t count = LSP_MIN(taken - done, CACHED_ROWS);
        bool clean = true;
        for (int k = 0; k < width && k < LSP_MAX_COLUMNS; k++)
            clean &= copy_column(columns[k], first + done, count, sieve->low[k], sieve->high[k],
                                 block->values + k * block->pitch + block->count);
        if (clean)
            block->count += count;
        else
            sift(block, count, sieve);
    }
    return taken;
}

lspia_points lsp_block_points(const lsp_block *block) {
    const int before_weights = block->dim + block->param_dim;
    lspia_points points = {.size = sizeof points,
                           .count = block->count,
                           .dim = block->dim,
                           .param_dim = block->param_dim,
                           .coords = {block->values, 1, block->pitch, LSPIA_HOST}};
    if (block->param_dim > 0)
        points.params =
            (lspia_array){block->values + block->dim * block->pitch, 1, block->pitch, LSPIA_HOST};
    if (block->width > before_weights)
        points.weights.data = block->values + before_weights * block->pitch;
    return points;
}

lsp_samples lsp_block_samples(const lsp_block *block) {
    const lspia_points points = lsp_block_points(block);
    return lsp_samples_view(&points);
}

void lsp_block_release(lsp_block *block) {
    lsp_free(block->values);
    *block = (lsp_block){0};
}
