/* The caller's points and residuals, checked. Either may have a count of 0. */
#ifndef LSP_REPORT_DATA_H
#define LSP_REPORT_DATA_H

#include <stdbool.h>

#include "base/spill.h"

typedef struct {
    lspia_points points;
    lspia_residuals residuals;
} lsp_data;

/* Either struct may be NULL. */
lspia_status lsp_data_take(const lspia_points *points, const lspia_residuals *residuals,
                           lsp_data *data, lspia_error *err);

/* Whoever reads rows says so now and then, so that spilled ones do not pile up in memory. */
static inline void lsp_data_page_out(const lsp_data *data, int64_t rows_read) {
    if (data->residuals.spill && rows_read % (1 << 15) == 0)
        lsp_spill_page_out(data->residuals.spill);
}

/* A row's distance if the residuals have distances, and otherwise its error. */
static inline double lsp_data_value(const lsp_data *data, int64_t row) {
    lsp_data_page_out(data, row);
    return (data->residuals.distances ? data->residuals.distances : data->residuals.errors)[row];
}

/* An outlier or a row of weight 0: it is drawn, but sets no scale. */
static inline bool lsp_data_left_out(const lsp_data *data, int64_t row) {
    const lspia_array *weights = &data->points.weights;
    return (data->residuals.rejected && data->residuals.rejected[row]) ||
           (weights->data && weights->data[row * weights->row_stride] == 0);
}

#endif
