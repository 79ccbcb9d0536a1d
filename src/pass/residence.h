/* What a backend with memory of its own adds to its table, so that a fit's points and notes can
 * stay there and only tallies come back. A block's columns and notes are then in that memory;
 * contexts, tallies and searches are in the host's. A call that returns no figures may return
 * before its work is done. */
#ifndef LSP_PASS_RESIDENCE_H
#define LSP_PASS_RESIDENCE_H

#include "pass/rules.h"
#include "solve/backend.h"
#include "spline/search.h"

/* The moments of a Gauss-Newton step: see cpu/kernels/metric.h. */
typedef struct {
    const lsp_search *search;
    const uint8_t *held; /* As in an lsp_linearisation, and so is `damping`. */
    double damping;
    int entries,
        channels;    /* Of the metric, or 1 if it is the same in all directions; of the pull. */
    double *moments; /* [entries + channels][cells][2p + 1][2q + 1] out */
} lsp_metric_pass;

typedef struct lsp_residence {
    /* The bytes that a fit may plan to keep, and the stream that orders the work on them. */
    int64_t (*room)(const lsp_work *work);
    void *(*stream)(const lsp_work *work);

    lspia_status (*allocate)(lsp_work *work, int64_t count, double **memory, lspia_error *err);
    void (*release)(lsp_work *work, double *memory);
    /* Copies `width` host columns to `to` ([width][count]). */
    lspia_status (*send)(lsp_work *work, const lsp_column *columns, int width, int64_t count,
                         double *to, lspia_error *err);

    /* Copies the `*count` usable rows to `*kept` ([columns + 1][*count]), which is for release().
     * The last column holds their numbers among `rows`, which have no centre. */
    lspia_status (*sift)(lsp_work *work, const lsp_samples *rows, const lsp_bounds *bounds,
                         int64_t *count, double **kept, lspia_error *err);

    /* Notes what an lsp_pass with this `find` and `negligible` does. */
    lspia_status (*find_feet)(lsp_work *work, const lsp_search *search, const lsp_block *block,
                              lsp_find find, double negligible, lspia_error *err);
    /* Sets the tally. */
    lspia_status (*apply)(lsp_work *work, lsp_row_rule rule, const void *context,
                          const lsp_block *block, const lsp_tally *tally, lspia_error *err);
    /* As lsp_pass_draw(). */
    lspia_status (*draw)(lsp_work *work, lsp_filter filter, const void *context,
                         const lsp_block *block, int64_t most, lsp_records *records,
                         lspia_error *err);
    lspia_status (*sum_metric)(lsp_work *work, const lsp_metric_pass *pass, const lsp_samples *rows,
                               lspia_error *err);
} lsp_residence;

#endif
