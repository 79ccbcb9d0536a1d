/* Longitudes either side of the date line are moved by 360 degrees, so that they lie together. So
 * are those from 0 to 360 that lie either side of Greenwich. A curve is also fitted in its true
 * proportions, which its chords and distances need; a height fit needs only its sides to be. */
#include "points/source.h"

static bool has_domain(const lspia_options *options) {
    return options->domain[0] < options->domain[1];
}

/* A start model is in degrees, and so are a height over x, a mirror and a list of knots. */
static bool is_scaled(const lsp_source *source) {
    const lspia_options *options = source->options;
    const bool curve = options->curve || options->net[0] > 0 || source->kind.dim == 2 ||
                       source->kind.param_dim == 1;
    const bool mirrored = options->symmetry[0] != 0 || options->symmetry[1] != 0;
    return curve && options->net[1] == 0 && !options->start_model && !mirrored &&
           !options->knots_u && options->param != LSPIA_PARAM_HEIGHT;
}

bool lsp_source_may_flatten(const lsp_source *source) {
    const lsp_survey *survey = &source->survey;
    const bool is_done = source->globe.wraps || source->globe.scale[0] > 0;
    return source->kind.geographic && !is_done && !has_domain(source->options) &&
           (survey->bad > 0 || survey->high[0] - survey->low[0] > 180 || is_scaled(source));
}

/* The range of coordinate c in the finite rows; with a `meridian` of NaN, as they stand. */
static double span_of(const lsp_samples *samples, int c, double meridian, double *middle) {
    double low = INFINITY, high = -INFINITY;
    for (int64_t i = 0; i < samples->count; i++) {
        const lsp_sample sample = lsp_sample_at(samples, i);
        const double value = lsp_longitude_near(lsp_column_at(&samples->coords[c], i), meridian);
        low = lsp_sample_is_finite(&sample) ? fmin(low, value) : low;
        high = lsp_sample_is_finite(&sample) ? fmax(high, value) : high;
    }
    *middle = (low + high) / 2;
    return high - low;
}

bool lsp_source_choose_flattening(lsp_source *source) {
    if (!lsp_source_may_flatten(source))
        return false;
    const lsp_samples *samples = &source->samples;
    lsp_flattening *globe = &source->globe;
    double middle;
    if (span_of(samples, 0, NAN, &middle) > 180) {
        globe->meridian = span_of(samples, 0, 180, &middle) < 180 ? 180 : 0;
        globe->wraps = span_of(samples, 0, globe->meridian, &middle) < 180;
    }
    if (is_scaled(source) && span_of(samples, 1, NAN, &middle) >= 0) {
        if (source->survey.bad == 0) /* A stream's sample has not the whole range. */
            middle = (source->survey.low[1] + source->survey.high[1]) / 2;
        lsp_globe_scale(middle, source->kind.dim, globe->scale);
    }
    return globe->wraps || globe->scale[0] > 0;
}

lsp_flattening lsp_source_flattening(const lsp_source *source) {
    const double *domain = source->options->domain;
    if (source->kind.geographic && has_domain(source->options))
        return (lsp_flattening){.wraps = true, .meridian = (domain[0] + domain[1]) / 2};
    return source->globe;
}
