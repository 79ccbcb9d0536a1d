/* The corners and cusps of a curve, and the straight runs between them. */
#ifndef LSP_PARAM_TOOLS_CORNERS_H
#define LSP_PARAM_TOOLS_CORNERS_H

#include "lspia.h"
#include "param/tools/arc.h"

typedef struct {
    int split;       /* The first of the track's points after it. */
    lsp_arc side[2]; /* Before and after. */
    double t[2];     /* Where each side reaches it. Chords cut a corner, so theirs differ. */
    double angle;    /* By which it turns, in radians: 0 where a line runs into a bend. */
    bool straight[2];
} lsp_corner;

typedef struct {
    const lsp_track *track; /* Of points in a box of a diagonal of about 1. */
    int noisy;              /* How many of a point's coordinates can be off the curve. */
    double angle;           /* The least turn, in radians. */
    bool insists;           /* Points too few to show their noise are taken as they stand. */
    bool joints;            /* The ends of straight runs count too, with no turn. */
    int count;
    lsp_corner *at; /* In order. For lsp_free(), also on failure. */
} lsp_corners;

/* Replaces `count` and `at`. */
lspia_status lsp_corners_find(lsp_corners *corners, lspia_error *err);

#endif
