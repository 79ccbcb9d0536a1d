/* Where a line runs into a bend with no corner. */
#ifndef LSP_PARAM_TOOLS_FILLET_H
#define LSP_PARAM_TOOLS_FILLET_H

#include "param/tools/arc.h"

/* A straight run of a track, seen towards one of its ends. */
typedef struct {
    const lsp_track *track;
    lsp_arc line;
    int way;         /* 1 towards its last point, and -1 towards its first. */
    int end;         /* That point. */
    int room;        /* How many points may be looked at, to either side of it. */
    double variance; /* Of a point, over its coordinates. */
} lsp_approach;

typedef struct {
    int split;        /* The first of the track's points after the joint. */
    double t[2];      /* Its parameter on the line, and among the points of the bend. */
    double curvature; /* Of the bend. */
    double misfit;    /* A sum of squares over `points`. */
    double rise;      /* That of the line alone. */
    int points;
    bool round; /* Some way farther, the circle does better than a second line. */
} lsp_fillet;

/* Fits a circle that touches the line. False if the points do not leave the line in their room. */
bool lsp_fillet_fit(const lsp_approach *from, lsp_fillet *fillet);

#endif
