/* The best plane through a cloud, turned so that a rectangle hugs the points. */
#ifndef LSP_PARAM_CHARTS_PLANE_H
#define LSP_PARAM_CHARTS_PLANE_H

#include "param/tools/cloud.h"

#define LSP_PLANE_SAMPLE 4096

typedef struct {
    double axis[3][3]; /* u, v and the normal. For a curve u is the best line. */
    double fill;       /* The share of the rectangle that the points' convex hull covers. */
} lsp_plane;

lspia_status lsp_plane_find(const lsp_job *job, const lsp_cloud *cloud, lsp_plane *plane);

lspia_status lsp_plane_place(lsp_job *job, const lsp_plane *found);

#endif
