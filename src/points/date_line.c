/* Longitudes either side of the date line are moved by 360 degrees, so that they lie together. So
 * are those from 0 to 360 that lie either side of Greenwich. */
#include "base/globe.h"
#include "points/source.h"

static bool has_domain(const lsp_source *source) {
    return source->options->domain[0] < source->options->domain[1];
}

bool lsp_source_may_wrap(const lsp_source *source) {
    const lsp_survey *survey = &source->survey;
    return source->kind.geographic && !source->wraps && !has_domain(source) &&
           (survey->bad > 0 || survey->high[0] - survey->low[0] > 180);
}

/* With a `meridian` of NaN, of the longitudes as they stand. */
static double span_near(const lsp_samples *samples, double meridian) {
    double west = INFINITY, east = -INFINITY;
    for (int64_t i = 0; i < samples->count; i++) {
        const double longitude =
            lsp_longitude_near(lsp_column_at(&samples->coords[0], i), meridian);
        west = isfinite(longitude) ? fmin(west, longitude) : west;
        east = isfinite(longitude) ? fmax(east, longitude) : east;
    }
    return east - west;
}

bool lsp_source_find_meridian(lsp_source *source) {
    if (!lsp_source_may_wrap(source) || !(span_near(&source->samples, NAN) > 180))
        return false;
    source->meridian = span_near(&source->samples, 180) < 180 ? 180 : 0;
    return source->wraps = span_near(&source->samples, source->meridian) < 180;
}

void lsp_source_aim_sieve(const lsp_source *source, lsp_sieve *sieve) {
    const double *domain = source->options->domain;
    sieve->wraps = source->wraps || (source->kind.geographic && has_domain(source));
    sieve->meridian = source->wraps ? source->meridian : (domain[0] + domain[1]) / 2;
}
