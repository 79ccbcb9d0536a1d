/* The first pass over samples: their boxes, their weights, and whether all is finite. */
#include <math.h>

#include "base/error.h"
#include "base/runtime.h"
#include "linalg/vector.h"
#include "points/samples.h"

/* Rows that stay in the cache while each column of them is read in turn. */
#define BLOCK 768
#define MAX_PARTS 64
/* Numbers that are whole rows of one, two or three columns, and whole vectors. */
#define PERIOD 24

typedef struct {
    double low, high;
    double poison; /* 0, or NaN if a value may not be finite. */
} extent;

#define EMPTY_EXTENT                                                                               \
    { INFINITY, -INFINITY, 0 }

static inline __attribute__((always_inline)) void extend(extent *range, const double *values,
                                                         int64_t stride, int64_t count) {
    enum { LANES = 4 };
    extent lane[LANES] = {*range, *range, *range, *range};
    for (int64_t i = 0; i < count; i += LANES)
        for (int k = 0; k < LANES; k++) {
            const double value = values[LSP_MIN(i + k, count - 1) * stride];
            lane[k].low = lane[k].low < value ? lane[k].low : value;
            lane[k].high = lane[k].high > value ? lane[k].high : value;
            lane[k].poison += value * 0;
        }
    for (int k = 0; k < LANES; k++) {
        range->low = LSP_MIN(range->low, lane[k].low);
        range->high = LSP_MAX(range->high, lane[k].high);
        range->poison += lane[k].poison;
    }
}

/* Columns that interleave with nothing between them are one run of numbers, whose columns repeat
 * with the PERIOD: a loop that compilers vectorise. */
LSP_ANY_WIDTH static void extend_by_run(extent range[], int columns, const double *values,
                                        int64_t count) {

    double low[PERIOD], high[PERIOD], sum[PERIOD] = {0};
    for (int k = 0; k < PERIOD; k++)
        low[k] = high[k] = values[k];
    for (const double *end = values + count * columns; values < end; values += PERIOD) {
        for (int k = 0; k < PERIOD; k += 8)
            __builtin_prefetch(values + 384 + k);
#pragma omp simd
        for (int k = 0; k < PERIOD; k++) {
            low[k] = low[k] < values[k] ? low[k] : values[k];
            high[k] = high[k] > values[k] ? high[k] : values[k];
            sum[k] += values[k];
        }
    }
    for (int k = 0; k < PERIOD; k++) {
        extent *column = &range[k % columns];
        column->low = LSP_MIN(column->low, low[k]);
        column->high = LSP_MAX(column->high, high[k]);
        column->poison += sum[k] * 0;
    }
}

static void extend_by_columns(extent range[], const lsp_column column[], int columns, int64_t first,
                              int64_t count) {
    bool packed = columns > 0 && count >= PERIOD;
    for (int c = 0; c < columns; c++)
        packed = packed && column[c].stride == columns && column[c].data == column[0].data + c;
    const int64_t run = packed ? count - count % PERIOD : 0;
    if (packed)
        extend_by_run(range, columns, column[0].data + first * columns, run);
    for (int c = 0; run < count && c < columns; c++)
        extend(&range[c], column[c].data + (first + run) * column[c].stride, column[c].stride,
               count - run);
}

static bool are_plain_columns(const lsp_params *params) {
    bool plain = !params->separable && params->sources < 3;
    for (int s = 0; s < params->sources; s++)
        for (int a = 0; a < 2; a++)
            plain = plain && params->map[a][s] == (a == s) && params->origin[s] == 0 &&
                    params->offset[a] == 0;
    return plain;
}

static void extend_by_params(extent range[2], const lsp_samples *samples, int64_t first,
                             int64_t count) {
    if (are_plain_columns(&samples->params)) {
        extend_by_columns(range, samples->params.source, samples->params.sources, first, count);
        return;
    }
    double t[BLOCK][2];
    for (int64_t i = 0; i < count; i++)
        lsp_sample_params(samples, first + i, t[i]);
    for (int a = 0; a < 2; a++)
        extend(&range[a], &t[0][a], 2, count);
}

/* Returns NaN if a weight is not finite, and otherwise 0. */
static double survey_weights(const lsp_samples *samples, int64_t first, int64_t count,
                             lsp_survey *survey) {
    if (!samples->weights.data) {
        survey->weight = (double)count;
        return 0;
    }
    double poison = 0;
    for (int64_t i = first; i < first + count; i++) {
        const double weight = lsp_column_at(&samples->weights, i);
        survey->negative += weight < 0;
        survey->unweighted += weight == 0;
        survey->weight += weight;
        poison += weight * 0;
    }
    return poison;
}

static int64_t count_bad_rows(const lsp_samples *samples, int64_t first, int64_t count) {
    int64_t bad = 0;
    for (int64_t i = first; i < first + count; i++) {
        const lsp_sample sample = lsp_sample_at(samples, i);
        bad += !lsp_sample_is_finite(&sample);
    }
    return bad;
}

static lsp_survey survey_block(const lsp_samples *samples, int64_t first, int64_t count) {
    lsp_survey survey = {.count = count};
    double poison = survey_weights(samples, first, count, &survey);
    extent coords[3] = {EMPTY_EXTENT, EMPTY_EXTENT, EMPTY_EXTENT};
    extend_by_columns(coords, samples->coords, samples->dim, first, count);
    for (int c = 0; c < samples->dim && c < 3; c++) {
        survey.low[c] = coords[c].low;
        survey.high[c] = coords[c].high;
        poison += coords[c].poison;
    }
    extent params[2] = {EMPTY_EXTENT, EMPTY_EXTENT};
    extend_by_params(params, samples, first, count);
    for (int a = 0; a < 2; a++) {
        const bool present = params[a].low <= params[a].high;
        survey.t_low[a] = present ? params[a].low : 0;
        survey.t_high[a] = present ? params[a].high : 0;
        poison += params[a].poison;
    }
    survey.bad = poison == 0 ? 0 : count_bad_rows(samples, first, count);
    return survey;
}

static void survey_rows(const lsp_samples *samples, int64_t begin, int64_t end,
                        lsp_survey *survey) {
    *survey = (lsp_survey){0};
    for (int64_t first = begin; first < end; first += BLOCK) {
        const lsp_survey block = survey_block(samples, first, LSP_MIN(BLOCK, end - first));
        lsp_survey_merge(survey, &block);
    }
}

void lsp_samples_survey(const lsp_samples *samples, int threads, lsp_survey *survey) {
    const int parts = lsp_threads_for(LSP_MIN(threads, MAX_PARTS), samples->count, 1 << 15);
    if (parts == 1) {
        survey_rows(samples, 0, samples->count, survey);
        return;
    }
    lsp_survey found[MAX_PARTS];
#pragma omp parallel for num_threads(parts)
    for (int part = 0; part < parts; part++) {
        lsp_survey own;
        survey_rows(samples, samples->count * part / parts, samples->count * (part + 1) / parts,
                    &own);
        found[part] = own;
    }
    *survey = found[0];
    for (int part = 1; part < parts; part++)
        lsp_survey_merge(survey, &found[part]);
}

void lsp_survey_centre(const lsp_survey *survey, double centre[3]) {
    for (int c = 0; c < 3; c++)
        centre[c] = survey->low[c] + (survey->high[c] - survey->low[c]) / 2;
}

void lsp_survey_merge(lsp_survey *whole, const lsp_survey *part) {
    if (part->count == 0)
        return;
    if (whole->count == 0) {
        *whole = *part;
        return;
    }
    whole->count += part->count;
    whole->bad += part->bad;
    whole->negative += part->negative;
    whole->unweighted += part->unweighted;
    whole->weight += part->weight;
    for (int c = 0; c < 3; c++) {
        whole->low[c] = LSP_MIN(whole->low[c], part->low[c]);
        whole->high[c] = LSP_MAX(whole->high[c], part->high[c]);
    }
    for (int a = 0; a < 2; a++) {
        whole->t_low[a] = LSP_MIN(whole->t_low[a], part->t_low[a]);
        whole->t_high[a] = LSP_MAX(whole->t_high[a], part->t_high[a]);
    }
}

lspia_status lsp_survey_check(const lsp_survey *survey, lspia_error *err) {
    if (survey->count == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "there are no points to fit: check the input");
    if (survey->negative > 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "%lld of the weights %s negative: a weight must be 0 or more",
                        (long long)survey->negative, survey->negative == 1 ? "is" : "are");
    if (survey->unweighted == survey->count)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "all the weights are 0: give some point a positive weight");
    double size = 0;
    for (int c = 0; c < 3; c++)
        size = fmax(size, survey->high[c] - survey->low[c]);
    if (size > 0 && !(size > 1e-60 && size < 1e60))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the points span %g, which is outside 1e-60 to 1e60: look for a no-data "
                        "value among them, or use --scale",
                        size);
    if (!(survey->weight > 1e-60 && survey->weight < 1e60))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the weights add up to %g, which is outside 1e-60 to 1e60: scale them",
                        survey->weight);
    return LSPIA_OK;
}
