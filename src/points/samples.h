/* Points with their parameters and weights, as views of arrays that others own.
 * Shared with the device. */
#ifndef LSP_POINTS_SAMPLES_H
#define LSP_POINTS_SAMPLES_H

#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"
#include "lspia.h"

/* Three coordinates, three sources of parameters and a weight. */
#define LSP_MAX_COLUMNS 7

/* Entry i is data[i * stride]. Columns often interleave, and one may serve twice. */
typedef struct {
    const double *data;
    int64_t stride;
    lspia_memory memory;
} lsp_column;

/* Parameters as an affine map of up to three columns, so that those of a height or plane fit
 * are never stored:  t[a] = offset[a] + sum over s of map[a][s] * (source[s] - origin[s]). */
typedef struct {
    int sources;    /* 0 while the points have no parameters. */
    bool separable; /* Of a grid: source[0] has an entry a row and source[1] one a column, both in
                       host memory, and each gives one parameter: see lsp_params_source_of(). */
    lsp_column source[3];
    double origin[3];
    double map[2][3]; /* A curve's second row and offset are 0. */
    double offset[2];
} lsp_params;

/* Every value is finite and no weight is negative, except in samples that are being surveyed. */
typedef struct {
    int64_t count;
    int dim; /* 1 to 3: a height fit may hand a backend its last coordinate alone. */
    lsp_column coords[3];
    double centre[3];   /* Subtracted from the coordinates before any sum. */
    lsp_column weights; /* NULL data for all 1. */
    lsp_params params;
    int64_t grid[2]; /* The points are a complete grid, v fastest; or 0. */
    void *stream;    /* Orders work on the columns in device memory. */
} lsp_samples;

typedef struct {
    double q[3]; /* Less the centre; 0 from `dim` on. */
    double t[2]; /* Rounding may leave it just outside the domain: see lsp_axis_confine(). */
    double weight;
} lsp_sample;

/* What one pass over samples finds. All but the counts mean nothing if `bad` is not 0. */
typedef struct {
    int64_t count;
    int64_t bad;            /* Rows that hold NaN or an infinity. */
    int64_t negative;       /* Weights below 0. */
    int64_t unweighted;     /* Weights of exactly 0. */
    double weight;          /* Their sum. */
    double low[3], high[3]; /* Of the coordinates, with no centre taken off; 0 from `dim` on. */
    double t_low[2], t_high[2];
} lsp_survey;

LSP_SHARED double lsp_column_at(const lsp_column *column, int64_t i) {
    return column->data[i * column->stride];
}

/* The one source of t[a], for separable parameters or those of a height fit. It is not a in a grid
 * whose rows run along x. */
LSP_SHARED int lsp_params_source_of(const lsp_params *params, int a) {
    return params->map[0][0] != 0 ? a : 1 - a;
}

LSP_SHARED void lsp_sample_params(const lsp_samples *samples, int64_t i, double t[2]) {
    const lsp_params *params = &samples->params;
    t[0] = params->offset[0];
    t[1] = params->offset[1];
    for (int s = 0; s < 3; s++) {
        if (s >= params->sources)
            continue;
        int64_t at = i;
        if (params->separable)
            at = s == 0 ? i / samples->grid[1] : i % samples->grid[1];
        const double value = lsp_column_at(&params->source[s], at) - params->origin[s];
        t[0] += params->map[0][s] * value;
        t[1] += params->map[1][s] * value;
    }
}

LSP_SHARED double lsp_sample_weight(const lsp_samples *samples, int64_t i) {
    return samples->weights.data ? lsp_column_at(&samples->weights, i) : 1;
}

LSP_SHARED lsp_sample lsp_sample_at(const lsp_samples *samples, int64_t i) {
    lsp_sample sample;
    for (int c = 0; c < 3; c++)
        sample.q[c] =
            c < samples->dim ? lsp_column_at(&samples->coords[c], i) - samples->centre[c] : 0;
    lsp_sample_params(samples, i, sample.t);
    sample.weight = lsp_sample_weight(samples, i);
    return sample;
}

LSP_SHARED bool lsp_sample_is_finite(const lsp_sample *sample) {
    const double *q = sample->q, *t = sample->t;
    return q[0] * 0 + q[1] * 0 + q[2] * 0 + t[0] * 0 + t[1] * 0 + sample->weight * 0 == 0;
}

LSP_BEGIN_C

/* Column `c` of a matrix with `columns` columns. */
lsp_column lsp_column_of(lspia_array array, int columns, int c);

/* Parameters that are the first `param_dim` of `columns` as they stand. */
lsp_params lsp_params_from_columns(const lsp_column *columns, int param_dim);

/* The same for a packed [count][param_dim] array in host memory. */
lsp_params lsp_params_from_rows(const double *rows, int param_dim);

/* A view of all the rows of `points`, bad ones too, with a centre of 0. */
lsp_samples lsp_samples_view(const lspia_points *points);

bool lsp_samples_on_device(const lsp_samples *samples);

/* Lists the coordinates, parameters and weights that `samples` has, and returns how many. */
int lsp_samples_columns(lsp_samples *samples, lsp_column *columns[LSP_MAX_COLUMNS]);

/* Turns parameters that view columns of `from` into ones that view the same columns of `to`. */
lsp_params lsp_params_rebind(lsp_params params, const lsp_samples *from, const lsp_samples *to);

/* Surveys samples in host memory. */
void lsp_samples_survey(const lsp_samples *samples, int threads, lsp_survey *survey);

/* The middle of the box. */
void lsp_survey_centre(const lsp_survey *survey, double centre[3]);

/* Adds `part` to `whole`, which may be all zeros. */
void lsp_survey_merge(lsp_survey *whole, const lsp_survey *part);

/* What every fit needs: some points, some weight, and a range that squares can hold. */
lspia_status lsp_survey_check(const lsp_survey *survey, lspia_error *err);

LSP_END_C

#endif
