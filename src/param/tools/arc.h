/* A polynomial through a stretch of a curve's points. */
#ifndef LSP_PARAM_TOOLS_ARC_H
#define LSP_PARAM_TOOLS_ARC_H

#include <stdbool.h>

#define LSP_MAX_ARC_DEGREE 7

typedef struct {
    double t, q[3];
} lsp_station;

/* Points in the order of their parameters. A closed track goes on round for any index. */
typedef struct {
    int count;
    lsp_station *at;
    double period; /* 0 for an open one. */
    bool slides;   /* The parameters are only estimates, so a miss along the curve is none. */
} lsp_track;

typedef struct {
    int degree;
    double middle, scale; /* Its variable is (t - middle) * scale. */
    double terms[3][LSP_MAX_ARC_DEGREE + 1];
} lsp_arc;

/* Sums of squares. `across` leaves out what sliding takes away. */
typedef struct {
    double whole, across;
} lsp_misfit;

lsp_station lsp_track_at(const lsp_track *track, int i);

/* By least squares, of the points from `first` up to `end`. False if they do not determine it. */
bool lsp_arc_fit(lsp_arc *arc, const lsp_track *track, int first, int end, int degree);

void lsp_arc_at(const lsp_arc *arc, double t, double point[3], double velocity[3]);

lsp_misfit lsp_arc_misfit(const lsp_arc *arc, const lsp_track *track, int first, int end);

/* That of the best arc; infinite if there is none. */
lsp_misfit lsp_track_misfit(const lsp_track *track, int first, int end, int degree);

#endif
