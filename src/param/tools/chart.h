/* A map from space to parameters that is not affine, so that its values have to be stored. */
#ifndef LSP_PARAM_TOOLS_CHART_H
#define LSP_PARAM_TOOLS_CHART_H

#include "param/tools/cloud.h"

typedef struct {
    lspia_param param;
    double period[2]; /* Of a closed direction, which t may leave; 0 for an open one. */
    /* From a point in a cloud's frame to lengths along the shape. Threads call it at once. */
    void (*locate)(const void *shape, const double q[3], double t[2]);
    void *shape;
    void (*destroy)(void *shape);
    double misfit; /* The share of the shape that the map folds, crushes or tears. */
} lsp_chart;

/* A chart whose misfit is above this gets a warning. */
#define LSP_MISFIT_BAD 0.1

/* Accepts a chart of all zeros. */
void lsp_chart_release(lsp_chart *chart);

/* Swaps the two if `best` has no map, or `rival` has one that is clearly better. */
void lsp_chart_keep_better(lsp_chart *best, lsp_chart *rival);

/* Gives every point its parameters, and closes the directions that the chart closes. */
lspia_status lsp_chart_place(lsp_job *job, const lsp_chart *chart);

void lsp_warn_of_misfit(const lsp_job *job, lspia_param param);

#endif
