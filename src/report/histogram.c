#include "report/histogram.h"

#include <math.h>

#include "base/rank.h"
#include "report/scale.h"

enum { SAMPLE_SIZE = 2048, MIN_BINS = 12 };

/* Sets the extremes and the total, and returns the size of an even sample of the values. */
static int survey(lsp_series series, lsp_histogram *histogram, double sample[SAMPLE_SIZE]) {
    int sampled = 0;
    const int64_t stride = series.count / SAMPLE_SIZE + 1;
    for (int64_t i = 0; i < series.count; i++) {
        const double value = series.value(series.source, i);
        if (!isfinite(value))
            continue;
        histogram->least = LSP_MIN(histogram->least, value);
        histogram->most = LSP_MAX(histogram->most, value);
        if (histogram->total++ == sampled * stride)
            sample[sampled++] = value;
    }
    return sampled;
}

static void choose_bins(lsp_histogram *histogram, double *sample, int sampled) {
    const double usual_high = lsp_value_at_rank(sample, sampled, sampled - 1 - sampled / 50);
    const double usual_low = lsp_value_at_rank(sample, sampled, sampled / 50);
    const double margin = usual_high - usual_low;
    const double low = margin > 0 ? fmax(histogram->least, usual_low - margin) : histogram->least;
    const double high = margin > 0 ? fmin(histogram->most, usual_high + margin) : histogram->most;
    const double wanted = fmin(MIN_BINS + 2 * sqrt((double)histogram->total), LSP_MAX_BINS - 2);
    const double magnitude = fmax(fabs(low), fabs(high));
    const double range = high - low > 1e-9 * magnitude ? high - low : magnitude;
    histogram->width = range > 1e-290 ? lsp_round_up(fmin(range, 1e300) / wanted) : 1;
    histogram->first = floor(low / histogram->width);
    histogram->bins =
        (int)fmin(floor(high / histogram->width) - histogram->first + 1, LSP_MAX_BINS);
}

lsp_histogram lsp_histogram_count(lsp_series series) {
    lsp_histogram histogram = {.least = INFINITY, .most = -INFINITY};
    double sample[SAMPLE_SIZE];
    const int sampled = survey(series, &histogram, sample);
    if (sampled == 0)
        return histogram;
    choose_bins(&histogram, sample, sampled);
    for (int64_t i = 0; i < series.count; i++) {
        const double value = series.value(series.source, i);
        if (!isfinite(value))
            continue;
        const double bin = floor(value / histogram.width) - histogram.first;
        if (bin < 0)
            histogram.below++;
        else if (bin < histogram.bins)
            histogram.counts[(int)bin]++;
        else
            histogram.above++;
    }
    return histogram;
}

void lsp_histogram_write(lsp_json *json, const char *key, lsp_series series) {
    const lsp_histogram histogram = lsp_histogram_count(series);
    if (histogram.total == 0)
        return;
    lsp_json_open(json, key, '{');
    lsp_json_number(json, "start", histogram.first * histogram.width);
    lsp_json_number(json, "width", histogram.width);
    lsp_json_number(json, "beyond", (double)(histogram.below + histogram.above));
    lsp_json_number(json, "total", (double)histogram.total);
    lsp_json_number(json, "least", histogram.least);
    lsp_json_number(json, "most", histogram.most);
    lsp_json_open(json, "counts", '[');
    for (int k = 0; k < histogram.bins; k++)
        lsp_json_number(json, NULL, (double)histogram.counts[k]);
    lsp_json_close(json, ']');
    lsp_json_close(json, '}');
}
