/* The points that a model is chosen by: the cloud's sample, or for a fine net the points in some
 * windows of the domain. They are few, and the same wherever the cloud is. They are summed on one
 * thread of the host, so that every backend makes the same choice. */
#ifndef LSP_CHOOSE_SAMPLER_H
#define LSP_CHOOSE_SAMPLER_H

#include "choose/reml.h"
#include "param/layout.h"
#include "pass/draw.h"

/* What a model is chosen for. */
typedef struct {
    lsp_feed *feed;
    const lsp_layout *layout;
    const lspia_options *options;
    const lsp_sums *summed; /* Or NULL. Of points that are gone, on the layout's space. */
} lsp_subject;

typedef struct {
    lsp_subject subject;
    lspia_error *err;
    lsp_device host;
    lsp_samples sample;
    void *storage;
    double *errors;        /* [sample.count]: under the last fit over the whole domain. */
    double points, weight; /* Of the sample, where the weight is positive. */

    lsp_windows windows;            /* None while the sample serves. */
    lsp_records records;            /* Their points, window by window. */
    int64_t first[LSP_WINDOWS + 1]; /* Of each window's. */
    lsp_evidence evidence;
} lsp_sampler;

/* The caller closes it, also on failure. */
lspia_status lsp_sampler_open(lsp_sampler *sampler, const lsp_subject *subject, lspia_error *err);

/* Sets `errors` by the fit of the evidence, which is of the sample. Call it before any zoom.
 */
lspia_status lsp_sampler_measure(lsp_sampler *sampler, const lsp_smoothing *smoothing);

/* The RMS error of that fit at points that it is made without. This spends the evidence. */
lspia_status lsp_sampler_cross_validate(lsp_sampler *sampler, const lsp_smoothing *smoothing,
                                        double *rms);

/* Turns to windows that suit `net`. There may be none with enough points. */
lspia_status lsp_sampler_zoom(lsp_sampler *sampler, const int64_t net[2]);

/* Sets `evidence` for a space over the whole domain. Windows get even knots that are as dense. */
lspia_status lsp_sampler_sum(lsp_sampler *sampler, const lsp_space *space);

/* How many points of the cloud each of the sampler's stands for. */
double lsp_sampler_thinning(const lsp_sampler *sampler);

void lsp_sampler_close(lsp_sampler *sampler);

#endif
