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
    int lines;       /* How many values v takes, or 0 for any number. */
    bool pinched;    /* Lines of the chart meet in a point of the shape, as at a pole. */
    bool by_faces;   /* It follows a mesh, so the neighbours of a point say nothing of it. */
    double error;    /* The RMS distance of held-out points from its pilot. */
    double residual; /* The same at their own parameters, and not at their feet. */
    double stray;    /* The RMS distance of its pilot from the points, in their spacings. */
    double score;    /* 1 at best, and 0 until it has been tried. */
} lsp_chart;

/* Accepts a chart of all zeros. */
void lsp_chart_release(lsp_chart *chart);

/* Gives every point its parameters, and closes the directions that the chart closes. */
lspia_status lsp_chart_place(lsp_job *job, const lsp_chart *chart);

void lsp_warn_of_misfit(const lsp_job *job, lspia_param param);

#endif
