/* Passes of a height fit that go by how far each point lies above the model. */
#ifndef LSP_PASS_HEIGHTS_H
#define LSP_PASS_HEIGHTS_H

#include "pass/pass.h"
#include "spline/lattice.h"

/* Notes those heights as the distances, and the places under the points as their feet. */
lspia_status lsp_pass_heights(lsp_feed *feed, const lspia_model *model, lspia_error *err);

/* The lowest point at each node of a lattice. Its height and its offset from the node are packed
 * into one whole number, its key, so that a maximum finds all three. */
typedef struct {
    lsp_lattice lattice;
    double top, range; /* Of the heights. */
    double *keys;      /* [nodes]; minus infinity for no point. */
} lsp_lowest;

lspia_status lsp_pass_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err);

/* A node's point: its offsets in steps, and its height. */
void lsp_lowest_point(const lsp_lowest *lowest, int64_t node, double point[3]);

/* Gives weight 0 to all points but those whose keys are still there. */
lspia_status lsp_pass_keep_lowest(lsp_feed *feed, lsp_lowest *lowest, lspia_error *err);

/* The median depth of the points that lie below the model, to 4%; no less than `least`. */
lspia_status lsp_pass_median_depth(lsp_feed *feed, const lspia_model *model, double least,
                                   double *depth, lspia_error *err);

/* Points from `below` under the model to `above` over it keep their weights, and the rest get 0. */
typedef struct {
    const lspia_model *model;
    double below, above;
    double half;     /* If positive, a weight falls off above the model, and is halved this high. */
    double steep;    /* Where the model is steeper, a point that has its whole weight keeps it. */
    double scale[2]; /* From x and y to the unit of the heights. */
} lsp_band;

lspia_status lsp_pass_keep_band(lsp_feed *feed, lsp_band *band, lspia_error *err);

#endif
