/* A plain list of cross-sections, each in order along itself. */
#ifndef LSP_PARAM_CHARTS_SECTIONS_H
#define LSP_PARAM_CHARTS_SECTIONS_H

#include "param/tools/trial.h"

#define LSP_MAX_SECTIONS 1024

/* One way to divide the rows. */
typedef struct {
    int count; /* 0 if the rows are no sections. */
    int first[LSP_MAX_SECTIONS + 1];
    bool closed;
} lsp_division;

typedef struct {
    lsp_cloud rows; /* Those of positive weight, in their order. Release with lsp_free(). */
    lsp_division division[2]; /* At long steps, and where the rows leave their plane. */
    bool found;
    bool closed;
    bool arched; /* Most sections rise or sink far from their chords, as lines over terrain do not.
                  */
} lsp_sections;

/* Is quick to find none in points that are in no order. Looking `by_planes` too takes
 * several times as long. */
lspia_status lsp_sections_find(const lsp_job *job, bool by_planes, lsp_sections *sections);

/* Fills a chart of all zeros, which views `sections`: u runs along each section, and v across
 * them. The chart needs releasing even after a failure. */
lspia_status lsp_sections_chart(const lsp_job *job, const lsp_sections *sections,
                                const lsp_param_trial *trial, lsp_chart *chart);

#endif
