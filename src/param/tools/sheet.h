/* Nodes that stand for a cloud which lies on a surface, and the charts that can be laid on it. */
#ifndef LSP_PARAM_TOOLS_SHEET_H
#define LSP_PARAM_TOOLS_SHEET_H

#include "param/tools/trial.h"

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
    lsp_param_trial trial;      /* On the points that the nodes stand for. */
} lsp_sheet;

/* With a larger fault, the points fill a volume or follow a curve. */
#define LSP_SHEET_FAULT 0.5

/* The sheet needs releasing even after a failure. */
lspia_status lsp_sheet_create(const lsp_job *job, lsp_sheet *sheet);
void lsp_sheet_release(lsp_sheet *sheet);

/* The mean reach of the patches. */
double lsp_sheet_reach(const lsp_sheet *sheet);

/* The direction that the normals are most nearly square to. */
void lsp_sheet_ruling(const lsp_sheet *sheet, double direction[3]);

/* slope [2][2] out: the best linear map from the tangents at node k to its neighbours' values of
 * t [nodes]. Returns false if the neighbours lie on a line. */
bool lsp_sheet_slope(const lsp_sheet *sheet, int k, double (*t)[3], const double period[2],
                     double slope[2][2]);

/* The share of the sound nodes that the chart crushes, tears or lays on others. */
lspia_status lsp_sheet_misfit(const lsp_sheet *sheet, const lsp_chart *chart, double *share,
                              lspia_error *err);

/* Warns if that is much of the sheet, and the chart's pilot misses the points. */
lspia_status lsp_sheet_warn_of_misfit(const lsp_job *job, const lsp_sheet *sheet,
                                      const lsp_chart *chart);

/* Fills a chart of all zeros, or leaves `locate` NULL if the sheet is nothing like its shape or it
 * cannot beat the one that is `leading`. The chart needs releasing even after a failure. */
typedef lspia_status lsp_make_chart(const lsp_job *job, const lsp_sheet *sheet,
                                    const lsp_chart *leading, lsp_chart *chart);
typedef lsp_make_chart *lsp_chart_maker;

lsp_make_chart lsp_cylinder_chart, lsp_disc_chart, lsp_flat_chart, lsp_tube_chart,
    lsp_profile_chart;

/* Makes charts in turn until none could do better. `best`, which may be all zeros, is replaced by
 * any that beats it and closes every direction that the job wants closed. */
lspia_status lsp_sheet_try_charts(const lsp_job *job, const lsp_sheet *sheet,
                                  const lsp_chart_maker *makers, int count, lsp_chart *best);

/* Places the job's points by the chart that has won, or fails if none has. */
lspia_status lsp_sheet_place(lsp_job *job, const lsp_sheet *sheet, const lsp_chart *best);

/* Places the job's points by the best of the charts, or fails if none closes as the job wants. */
lspia_status lsp_place_by_charts(lsp_job *job, const lsp_chart_maker *makers, int count);

#endif
