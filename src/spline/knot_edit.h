/* The same shape on other knots. Each call makes a new model that keeps the weights' meaning,
 * the labels and the loops. `direction` is 0 for u and 1 for v. */
#ifndef LSP_SPLINE_KNOT_EDIT_H
#define LSP_SPLINE_KNOT_EDIT_H

#include "spline/model.h"

/* A sum of rows of control points, a row being those that share an index in one direction. */
typedef struct {
    int count;
    int64_t row[2 * LSP_MAX_ORDER];
    double share[2 * LSP_MAX_ORDER];
} lsp_row_sum;

LSP_BEGIN_C

/* Row i on `target`, whose knots include those of `source`, from the rows on `source`. */
lsp_row_sum lsp_refined_row(const lsp_axis *source, const lsp_axis *target, int64_t i);

/* The same shape and domain with no periodic direction and degree + 1 equal knots at each end.
 * A direction that was periodic has equal first and last rows. Always makes a new model. */
lspia_status lsp_model_clamp(const lspia_model *model, lspia_model **clamped, lspia_error *err);

/* The part from `low` to `high`, which lie in the domain of an open direction. It has no loops. */
lspia_status lsp_model_cut(const lspia_model *model, int direction, double low, double high,
                           lspia_model **part, lspia_error *err);

/* Adds `knots`, which are in order and strictly inside the domain. The shape does not change. */
lspia_status lsp_model_insert_knots(const lspia_model *model, int direction, int64_t count,
                                    const double *knots, lspia_model **refined, lspia_error *err);

/* Takes out the knots at `indices`, which ascend and are strictly inside the domain. The shape does
 * not change if they were not needed, and otherwise moves by little, but not the least possible.
 * Weights that would not stay positive are replaced by a neighbour's. */
lspia_status lsp_model_remove_knots(const lspia_model *model, int direction, int64_t count,
                                    const int64_t *indices, lspia_model **reduced,
                                    lspia_error *err);

/* How far removing knots[index] alone would move the shape: a bound for a B-spline, and an estimate
 * for a NURBS. */
double lsp_model_removal_cost(const lspia_model *model, int direction, int64_t index);

LSP_END_C

#endif
