/* Counts of any number of values, in bins of a round width. */
#ifndef LSP_REPORT_HISTOGRAM_H
#define LSP_REPORT_HISTOGRAM_H

#include "report/pack.h"

#define LSP_MAX_BINS 84

typedef struct {
    int64_t count;
    double (*value)(const void *source, int64_t i); /* Only finite values are counted. */
    const void *source;
} lsp_series;

/* Bin k starts at (first + k) * width. A long thin tail is left to `below` and `above`, so that
 * it cannot squeeze all the rest into one bin. */
typedef struct {
    double first;
    double width;
    int bins;
    int64_t counts[LSP_MAX_BINS];
    int64_t below, above, total;
    double least, most;
} lsp_histogram;

lsp_histogram lsp_histogram_count(lsp_series series);

/* Writes nothing if no value is finite. */
void lsp_histogram_write(lsp_json *json, const char *key, lsp_series series);

#endif
