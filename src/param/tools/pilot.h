/* A pilot fit: a small cubic spline through a sample, by which parameters are scored and mended. */
#ifndef LSP_PARAM_TOOLS_PILOT_H
#define LSP_PARAM_TOOLS_PILOT_H

#include "param/tools/cloud.h"

/* Points, and their parameters in [0, 1] or round a period of 1. */
typedef struct {
    int count;
    double (*q)[3];
    double (*t)[2];
} lsp_placed;

/* Its knots are uniform, and it runs straight on beyond an open end. */
typedef struct {
    int cells[2]; /* At least 4 round a period. A curve has none in v. */
    bool closed[2];
    double (*control)[3]; /* NULL until it is fitted. Release with lsp_free(). */
} lsp_pilot;

typedef struct {
    double q[3];
    double tangent[2][3]; /* The derivatives in u and v. */
} lsp_pilot_point;

/* Control points in direction a. */
static inline int lsp_pilot_net(const lsp_pilot *pilot, int a) {
    return pilot->cells[a] == 0 ? 1 : pilot->cells[a] + (pilot->closed[a] ? 0 : 3);
}

/* Replaces the control points. */
lspia_status lsp_pilot_fit(lsp_pilot *pilot, const lsp_placed *points, lspia_error *err);

/* How far points lie from a pilot, each as an RMS. */
typedef struct {
    double distance; /* To their feet. */
    double residual; /* To the places that their parameters name. */
} lsp_pilot_error;

/* Fits to the first three quarters of the points, and measures the others. */
lspia_status lsp_pilot_hold_out(lsp_pilot *pilot, const lsp_placed *points, lsp_pilot_error *found,
                                lspia_error *err);

lsp_pilot_point lsp_pilot_at(const lsp_pilot *pilot, const double t[2]);

/* Moves t downhill to a foot of q on a surface, and returns the squared distance. */
double lsp_pilot_foot(const lsp_pilot *pilot, const double q[3], double t[2]);

/* The mean lengths of a surface's lines in u and in v. */
void lsp_pilot_sides(const lsp_pilot *pilot, double side[2]);

/* Stretches the parameters in direction a to span [0, 1], and returns their range before. */
double lsp_placed_span(const lsp_placed *points, int a);

#endif
