/* The one score by which charts are compared: how a pilot fit with their parameters turns out. */
#ifndef LSP_PARAM_TOOLS_TRIAL_H
#define LSP_PARAM_TOOLS_TRIAL_H

#include "param/tools/chart.h"
#include "param/tools/tree.h"

typedef struct {
    lsp_cloud points; /* A sample without strays. */
    lsp_tree tree;
    double spacing; /* Of those points. */
} lsp_param_trial;

/* Fills in the rest of a trial that has its points. */
lspia_status lsp_trial_prepare(lsp_param_trial *trial, lspia_error *err);

/* A distance that is too small to tell charts apart. */
double lsp_trial_tolerance(const lsp_param_trial *trial);

/* Sets the chart's score. */
lspia_status lsp_trial_score(const lsp_param_trial *trial, lsp_chart *chart, lspia_error *err);

/* Whether a rival with this score would replace `best`, which may be all zeros. Simpler charts are
 * tried first, so it has to be clearly better. */
bool lsp_trial_beats(double score, const lsp_chart *best);

/* Scores `rival` unless it has a score or no map, and swaps the two if it beats `best`. */
lspia_status lsp_trial_keep_better(const lsp_param_trial *trial, lsp_chart *best, lsp_chart *rival,
                                   lspia_error *err);

#endif
