#include "points/buffer.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/axis.h"

/* They stay in the cache while each of their columns is copied. */
enum { CACHED_ROWS = 2048 };

static lspia_status note_label(char **own, const char *given, lspia_error *err) {
    if (!*own && given && !(*own = lsp_copy_text(given)))
        return LSP_NO_MEMORY(err, "the points' labels");
    return LSPIA_OK;
}

lspia_status lsp_cloud_kind_note(lsp_cloud_kind *kind, const lspia_points *chunk,
                                 lspia_error *err) {
    const bool weights = chunk->weights.data != NULL;
    if (lsp_holds_channels(chunk))
        return LSP_FAIL(
            err, LSPIA_ERR_UNSUPPORTED,
            "only a fit, a stream and a batch take channels: for frames, sums, a sweep or "
            "a check, give one as heights over its parameters");
    if (kind->dim && (kind->dim != chunk->dim || kind->param_dim != chunk->param_dim ||
                      kind->weights != weights || kind->channels != chunk->channels))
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
    kind->channels = chunk->channels;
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
                          .geographic = kind->geographic,
                          .channels = kind->channels};
}

void lsp_cloud_kind_release(lsp_cloud_kind *kind) {
    lsp_free(kind->units);
    lsp_free(kind->crs);
    *kind = (lsp_cloud_kind){0};
}

lsp_sieve lsp_sieve_of(const double domain[4], double margin, int first) {
    lsp_sieve sieve = {0};
    for (int k = 0; k < LSP_MAX_COLUMNS; k++) {
        const int a = k - first;
        const bool bounded = a >= 0 && a < 2 && domain[2 * a] < domain[2 * a + 1];
        sieve.low[k] = bounded ? domain[2 * a] - margin : -DBL_MAX;
        sieve.high[k] = bounded ? domain[2 * a + 1] + margin : DBL_MAX;
    }
    return sieve;
}

lsp_sieve lsp_sieve_for(const lspia_options *options) {
    lsp_sieve sieve = lsp_sieve_of(options->domain, options->margin, 0);
    for (int a = 0; a < 2; a++)
        sieve.repeats[a] = options->periodic[a] && sieve.high[a] < DBL_MAX;
    return sieve;
}

lspia_status lsp_buffer_create(lsp_buffer *buffer, const lsp_cloud_kind *kind, bool numbered,
                               int64_t capacity, lspia_error *err) {
    lsp_buffer_release(buffer);
    /* Columns a power of two apart would share cache sets. */
    const int64_t pitch = capacity + 72;
    const int width = kind->dim + kind->param_dim + kind->weights;
    double *values = lsp_alloc((width + numbered) * pitch, sizeof(double));
    if (!values)
        return LSP_NO_MEMORY(err, "a copy of the points");
    *buffer = (lsp_buffer){kind->dim, kind->param_dim, width, numbered, 0, capacity, pitch, values};
    return LSPIA_OK;
}

/* Copies column k. Returns whether all the values lie within the sieve's bounds. */
static bool copy_column(const lsp_column *column, int64_t first, int64_t count, lsp_sieve *sieve,
                        int k, double *restrict out) {
    const double *values = column->data + first * column->stride;
    const double low = sieve->low[k], high = sieve->high[k];
    const int64_t stride = column->stride;
    uint64_t sum = sieve->checksum[k][0], sum_of_sums = sieve->checksum[k][1];
    int64_t within = 0;
    for (int64_t i = 0; i < count; i++) {
        const double value = out[i] = values[i * stride];
        within += (value >= low) & (value <= high);
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        sum_of_sums += sum += bits ^ bits >> 32;
    }
    sieve->checksum[k][0] = sum;
    sieve->checksum[k][1] = sum_of_sums;
    return within == count;
}

void lsp_buffer_copy_row(lsp_buffer *to, int64_t to_row, const lsp_buffer *from, int64_t from_row) {
    for (int k = 0; k < to->width + to->numbered; k++)
        to->values[k * to->pitch + to_row] = from->values[k * from->pitch + from_row];
}

/* Takes in those that pass of the `count` rows past the buffer's end. */
static void sift(lsp_buffer *buffer, int64_t count, lsp_sieve *sieve) {
    for (int64_t i = buffer->count, end = i + count; i < end; i++) {
        bool finite = true, inside = true;
        for (int k = 0; k < buffer->width; k++) {
            double *at = &buffer->values[k * buffer->pitch + i];
            if (k < 2 && sieve->repeats[k] && isfinite(*at))
                *at = lsp_axis_confine(
                    &(lsp_axis){0, true, 1, (double[]){sieve->low[k], sieve->high[k]}}, *at);
            const double value = *at;
            finite = finite && isfinite(value);
            inside = inside && value >= sieve->low[k] && value <= sieve->high[k];
        }
        sieve->bad += !finite;
        sieve->outside += finite && !inside;
        if (inside)
            lsp_buffer_copy_row(buffer, buffer->count++, buffer, i);
    }
}

int64_t lsp_buffer_append(lsp_buffer *buffer, const lsp_samples *chunk, int64_t first,
                          lsp_sieve *sieve) {
    lsp_samples samples = *chunk;
    lsp_column *columns[LSP_MAX_COLUMNS];
    const int width = lsp_samples_columns(&samples, columns);
    const int64_t taken = LSP_MIN(chunk->count - first, buffer->capacity - buffer->count);
    for (int64_t done = 0; done < taken; done += CACHED_ROWS) {
        const int64_t count = LSP_MIN(taken - done, CACHED_ROWS);
        double *end = buffer->values + buffer->count;
        bool clean = true;
        for (int k = 0; k < width && k < LSP_MAX_COLUMNS; k++)
            clean &=
                copy_column(columns[k], first + done, count, sieve, k, end + k * buffer->pitch);
        lsp_flatten(&sieve->globe, count, end, end + buffer->pitch);
        for (int64_t i = 0; buffer->numbered && i < count; i++)
            end[width * buffer->pitch + i] = (double)(sieve->seen + i);
        sieve->seen += count;
        if (clean)
            buffer->count += count;
        else
            sift(buffer, count, sieve);
    }
    return taken;
}

lsp_samples lsp_buffer_samples(const lsp_buffer *buffer) {
    const int before_weights = buffer->dim + buffer->param_dim;
    const lspia_points points = {
        .count = buffer->count,
        .dim = buffer->dim,
        .param_dim = buffer->param_dim,
        .coords = {buffer->values, 1, buffer->pitch, LSPIA_HOST},
        .params = {buffer->values + buffer->dim * buffer->pitch, 1, buffer->pitch, LSPIA_HOST},
        .weights.data = buffer->width > before_weights
                            ? buffer->values + before_weights * buffer->pitch
                            : NULL};
    return lsp_samples_view(&points);
}

const double *lsp_buffer_numbers(const lsp_buffer *buffer) {
    return buffer->numbered ? buffer->values + buffer->width * buffer->pitch : NULL;
}

void lsp_buffer_release(lsp_buffer *buffer) {
    lsp_free(buffer->values);
    *buffer = (lsp_buffer){0};
}
