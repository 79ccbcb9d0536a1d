/* Nodes that stand for a cloud which lies on a surface, and the charts that can be laid on it. */
#ifndef LSP_PARAM_TOOLS_SHEET_H
#define LSP_PARAM_TOOLS_SHEET_H

#include "param/tools/chart.h"
#include "param/tools/tree.h"

#define LSP_SHEET_NEAR 11

typedef struct {
    int near[LSP_SHEET_NEAR]; /* The nearest nodes, itself first; repeated if there are too few. */
    double reach;             /* To the last of them. */
    bool sound;               /* The neighbours look like a surface. */
    double axis[3][3];        /* Two tangents and the normal, right-handed, on either side. */
} lsp_tangent_plane;

typedef struct {
    lsp_cloud nodes;
    lsp_tree tree;
    lsp_tangent_plane *patches; /* [nodes] */
    double fault;               /* The share of the nodes that are not sound. */
} lsp_sheet;

/* With a larger fault, the points fill a volume or follow a curve. */
#define LSP_SHEET_FAULT 0.5

/* The sheet needs releasing even after a failure. */
lspia_status lsp_sheet_create(const lsp_job *job, lsp_sheet *sheet);
void lsp_sheet_release(lsp_sheet *sheet);

/* The direction that the normals are most nearly square to. */
void lsp_sheet_ruling(const lsp_sheet *sheet, double direction[3]);

/* slope [2][2] out: the best linear map from the tangents at node k to its neighbours' values of
 * t [nodes]. Returns false if the neighbours lie on a line. */
bool lsp_sheet_slope(const lsp_sheet *sheet, int k, double (*t)[3], const double period[2],
                     double slope[2][2]);

/* Adds to the chart's misfit the share of the sound nodes that it crushes, tears or lays on others.
 */
lspia_status lsp_sheet_judge(const lsp_sheet *sheet, lsp_chart *chart, lspia_error *err);

/* Each of these fills a chart of all zeros and judges it, or leaves `locate` NULL if the sheet is
 * nothing like its shape. The chart needs releasing even after a failure. */
lspia_status lsp_cylinder_chart(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *chart);
lspia_status lsp_profile_chart(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *chart);
lspia_status lsp_pipe_chart(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *chart);
lspia_status lsp_flat_chart(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *chart);

typedef lspia_status (*lsp_chart_maker)(const lsp_job *job, const lsp_sheet *sheet,
                                        lsp_chart *chart);

/* A chart whose misfit is under this needs no rival. */
#define LSP_MISFIT_GOOD 0.03

/* Makes charts in turn until one is good. `best`, which may be all zeros, is replaced by any that
 * is clearly better and closes every direction that the job wants closed. */
lspia_status lsp_sheet_try_charts(const lsp_job *job, const lsp_sheet *sheet,
                                  const lsp_chart_maker *makers, int count, lsp_chart *best);

/* Places the job's points by the best of the charts, or fails if none closes as the job wants. */
lspia_status lsp_place_by_charts(lsp_job *job, const lsp_chart_maker *makers, int count);

#endif
