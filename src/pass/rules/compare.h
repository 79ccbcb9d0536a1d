/* What the passes of a comparison do with a row, which need not be finite. Shared with the device.
 */
#ifndef LSP_PASS_RULES_COMPARE_H
#define LSP_PASS_RULES_COMPARE_H

#include "pass/rules/distances.h"
#include "spline/height.h"

/* A comparison has no errors, and notes in their place 1 for a point beyond the model's edge. */
#define LSP_NOTE_BEYOND LSP_NOTE_ERRORS

/* Returns whether the point is finite. */
LSP_SHARED bool lsp_read_point(const lsp_block *block, int64_t i, double q[3]) {
    for (int c = 0; c < 3; c++)
        q[c] = c < block->rows.dim ? lsp_column_at(&block->rows.coords[c], i) : 0;
    return q[0] * 0 + q[1] * 0 + q[2] * 0 == 0;
}

enum { LSP_LOOK_BEYOND, LSP_LOOK_FOLDS, LSP_LOOK_SUMS };

/* Marks a row that is not over the model, which is a graph. */
LSP_SHARED void lsp_mark_beyond(const lsp_shadow *shadow, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    double q[3], at[2];
    tally->sums[LSP_LOOK_BEYOND] += block->notes[LSP_NOTE_BEYOND][i] =
        lsp_read_point(block, i, q) &&
        !(shadow->face.bands ? lsp_shadow_covers(shadow, q, at) : lsp_shadow_holds(shadow, q));
}

/* The same for any model. The other rows get their heights above it as their distances. */
LSP_SHARED void lsp_look_down(const lsp_shadow *shadow, const lsp_block *block, int64_t i,
                              const lsp_tally *tally) {
    double q[3], height = NAN, at[2] = {NAN, NAN};
    const bool finite = lsp_read_point(block, i, q);
    tally->sums[LSP_LOOK_FOLDS] += finite && !lsp_shadow_find(shadow, q, &height, at);
    const bool beyond = finite && isnan(height);
    tally->sums[LSP_LOOK_BEYOND] += block->notes[LSP_NOTE_BEYOND][i] = beyond;
    if (beyond)
        return;
    block->notes[LSP_NOTE_DISTANCES][i] = (block->rows.dim == 3 ? q[2] : q[1]) - height;
    for (int a = 0; a < 2 && a < block->param_dim; a++)
        block->notes[LSP_NOTE_FEET][i * block->param_dim + a] = at[a];
}

/* The points as a search for true distances is to see them. */
typedef struct {
    lsp_flattening globe;
    double *points;       /* [count][3] out, where the notes are. */
    const double *wanted; /* [count] there, or NULL. Rows of 0 become NaN, and cost no search. */
} lsp_restating;

LSP_SHARED void lsp_restate_point(const lsp_restating *r, const lsp_block *block, int64_t i,
                                  const lsp_tally *tally) {
    (void)tally;
    double q[3];
    lsp_read_point(block, i, q);
    lsp_flatten(&r->globe, 1, &q[0], &q[1]);
    for (int c = 0; c < 3; c++)
        r->points[3 * i + c] = r->wanted && r->wanted[i] == 0 ? NAN : q[c];
}

typedef struct {
    lsp_search search; /* Of one patch, with no hierarchy; or else */
    const lspia_model *shell;
    lsp_trim_index face;
    lsp_flattening globe;
    double slack; /* How far noise alone may carry a point beyond the edge. */
} lsp_edge_test;

/* Moves a foot `t`, with the derivatives du and dv, by `slack` the way that a point at `offset`
 * from it lies. False if the point is not that far to the side. */
LSP_SHARED bool lsp_step_aside(const double offset[3], const double du[3], const double dv[3],
                               int param_dim, double slack, double t[2]) {
    const double e = lsp_dot3(du, du), f = lsp_dot3(du, dv);
    const double g = param_dim == 2 ? lsp_dot3(dv, dv) : 1;
    const double along[2] = {lsp_dot3(offset, du), lsp_dot3(offset, dv)};
    const double step[2] = {(g * along[0] - f * along[1]) / (e * g - f * f),
                            (e * along[1] - f * along[0]) / (e * g - f * f)};
    const double length = sqrt(step[0] * along[0] + step[1] * along[1]);
    for (int a = 0; a < 2; a++)
        t[a] += step[a] * slack / length;
    return length > slack;
}

/* Marks a row if the way from its foot to it runs off the face. */
LSP_SHARED void lsp_mark_overhang(const lsp_edge_test *test, const lsp_block *block, int64_t i,
                                  const lsp_tally *tally) {
    (void)tally;
    block->notes[LSP_NOTE_BEYOND][i] = 0;
    if (!(fabs(block->notes[LSP_NOTE_DISTANCES][i]) > test->slack))
        return;
    const lsp_space space = lsp_search_space(&test->search);
    const double *foot = block->notes[LSP_NOTE_FEET] + i * space.param_dim;
    double t[2] = {foot[0], space.param_dim == 2 ? foot[1] : 0}, offset[3], d[LSP_EXPANSION][4];
    const int64_t cell[2] = {lsp_axis_cell(&space.axis[0], t[0]),
                             lsp_axis_cell(&space.axis[1], t[1])};
    lsp_search_expand(&test->search, cell, t, d);
    lsp_read_point(block, i, offset);
    lsp_flatten(&test->globe, 1, &offset[0], &offset[1]);
    lsp_sub3(offset, test->search.origin, offset);
    lsp_sub3(offset, d[LSP_AT], offset);
    if (!lsp_step_aside(offset, d[LSP_DU], d[LSP_DV], space.param_dim, test->slack, t))
        return;
    bool off = !lsp_trim_test(&test->face, t[0], t[1]);
    for (int a = 0; a < 2; a++)
        off |= !space.axis[a].periodic && t[a] != lsp_axis_confine(&space.axis[a], t[a]);
    block->notes[LSP_NOTE_BEYOND][i] = off;
}

/* Of the rows that have a distance: each alike; by its own weight; so, unless it is beyond. */
enum { LSP_COUNT_ALIKE, LSP_COUNT_ALL, LSP_COUNT_INSIDE };
enum { LSP_SUM_COUNTED = LSP_DISTANCE_SUMS, LSP_SUM_MEASURED, LSP_SUM_BEYOND, LSP_COUNTING_SUMS };

/* Gives weight only to the rows that count, and adds their distances. The second maximum is minus
 * the first row of negative weight. */
LSP_SHARED void lsp_weigh_compared(const int *counted, const lsp_block *block, int64_t i,
                                   const lsp_tally *tally) {
    const double own = *counted == LSP_COUNT_ALIKE ? 1 : lsp_block_own_weight(block, i);
    const bool measured = isfinite(block->notes[LSP_NOTE_DISTANCES][i]);
    const bool beyond = *counted != LSP_COUNT_ALIKE && block->notes[LSP_NOTE_BEYOND][i] != 0;
    const bool counts =
        measured && own > 0 && isfinite(own) && !(beyond && *counted == LSP_COUNT_INSIDE);
    block->out[i] = counts ? own : 0;
    lsp_tally_distance(tally, counts ? own : 0, block->notes[LSP_NOTE_DISTANCES][i]);
    tally->sums[LSP_SUM_COUNTED] += counts;
    tally->sums[LSP_SUM_MEASURED] += measured;
    tally->sums[LSP_SUM_BEYOND] += beyond;
    if (own < 0)
        tally->maxima[1] = LSP_MAX(tally->maxima[1], -(double)(block->first + i));
}

#endif
