/* The passes of a robust fit. A weight is the inverse of a variance, so a point is judged by its
 * standardised error: r times the root of its weight over the mean weight. */
#ifndef LSP_PASS_OUTLIERS_H
#define LSP_PASS_OUTLIERS_H

#include "pass/feet.h"

/* Bin b of a histogram starts at `lowest` times 2^(b / 2). */
#define LSP_ERROR_BINS 128

/* One round's test: its setting, the tallies of the first pass, and what the second goes by. */
typedef struct {
    const lspia_model *model;
    lsp_find find;       /* Errors, or distances: then outliers also move to their feet. */
    const lsp_end *pins; /* [2]: points that are never outliers. */
    double mean_weight;
    double lowest;
    int64_t blocks[2];   /* Each is a rectangle of cells. */
    lsp_lattice lattice; /* Of the next two, which are NULL in a soft round. */

    double *floors;  /* [nodes]: minus the least standardised error; minus infinity for no point. */
    double *reach;   /* [nodes]: a standardised error below this makes no outlier. */
    double *counts;  /* [blocks][LSP_ERROR_BINS] of the standardised errors. */
    double *cutoffs; /* [blocks]: the standardised error that makes an outlier, */
    double least;    /* unless the error itself is below this; */
    double leniency; /* both times this. */
} lsp_outlier_test;

int64_t lsp_outlier_block(const lsp_outlier_test *test, const double t[2]);

/* Notes the errors, and fills `counts` and `floors`. */
lspia_status lsp_pass_count_errors(lsp_feed *feed, lsp_outlier_test *test, lspia_error *err);

/* Multiplies the input's weights by Tukey's biweight (Beaton and Tukey 1974), or in a hard round by
 * 0 or 1. `*change` is the mean change of that factor. */
lspia_status lsp_pass_reweight(lsp_feed *feed, lsp_outlier_test *test, double *change,
                               lspia_error *err);

/* Suspects that can be named before any fit. Such points spoil the parameters, after which a fit
 * goes out of its way to meet them and no error gives them away. */
typedef struct {
    double low[3], high[3]; /* A point beyond these is a stray. */
    double leap_steps; /* Or 0. So many usual steps from its neighbours in the order, it leaps. */
    const lsp_end *pins;
} lsp_screen;

/* Gives them weight 0. Leaps need a source that is not streamed. */
lspia_status lsp_pass_screen(lsp_feed *feed, lsp_screen *screen, lspia_error *err);

#endif
