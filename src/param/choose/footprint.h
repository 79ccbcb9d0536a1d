/* Quick looks at whether points have one height over a plane. */
#ifndef LSP_PARAM_CHOOSE_FOOTPRINT_H
#define LSP_PARAM_CHOOSE_FOOTPRINT_H

#include "param/charts/plane.h"

/* What a bounded sample shows when it is dropped into cells, each with its own best plane. */
typedef struct {
    double rough;    /* The share of the points in cells that their plane fits poorly, */
    double layered;  /* and in cells whose points lie far apart in height, */
    double steep;    /* and in cells that slope by more than 45 degrees. */
    double occupied; /* The share of the cells that hold points. */
    double slope;    /* Of the best plane through them all. */
} lsp_footprint;

/* Looks along z. */
lspia_status lsp_footprint_take(const lsp_job *job, lsp_footprint *footprint);

/* Whether the points are a smooth height field over a box that they fill well enough. */
bool lsp_footprint_is_plain(const lsp_footprint *footprint, bool must_fill);

/* With height or plane parameters in the layout, warns if most points lie on top of others. */
lspia_status lsp_footprint_warn_of_layers(const lsp_job *job);

/* The share of a cloud's points that lie on a wall or a fold when seen along the view's normal. The
 * height may be in any unit. A steep ring round an empty middle is all wall. */
lspia_status lsp_footprint_walls(const lsp_cloud *cloud, const lsp_plane *view, double *share,
                                 lspia_error *err);

#endif
