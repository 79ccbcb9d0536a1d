/* The outline and the holes of a cloud of parameters, as trim loops. */
#ifndef LSP_SPLINE_OUTLINE_H
#define LSP_SPLINE_OUTLINE_H

#include "spline/lattice.h"

/* As the trim of lspia_spline. The loops are simple and disjoint, with the face on their left. */
typedef struct {
    int64_t loops;
    int64_t *start;
    double *uv;
} lsp_outline;

/* The lattice that an outline is found on, where `side` has the real lengths of the domain: one
 * as fine as CAD systems can tell apart, or a `coarse` one whose nodes can all be listed. */
lsp_lattice lsp_outline_lattice(const lsp_space *space, const double side[2], bool coarse);

/* Lists enough of a coarse lattice's nodes to find the outline of those that are `occupied`
 * ([nodes], positive). `*params` is [*count][2], for lsp_free(). */
lspia_status lsp_outline_places(const lsp_lattice *lattice, const double *occupied, int64_t *count,
                                double **params, lspia_error *err);

/* An alpha shape (Edelsbrunner, Kirkpatrick and Seidel 1983) whose radius follows the points: a gap
 * counts as a hole if it is several times as wide as the points near it are apart. Stray points are
 * left outside.
 *
 * params  [count][2]; a row that holds NaN is left out.
 *
 * Fails with LSPIA_ERR_DATA if the points cover no area. On failure `outline` holds nothing. */
lspia_status lsp_outline_find(const lsp_lattice *lattice, int64_t count, const double *params,
                              lsp_outline *outline, lspia_error *err);

void lsp_outline_release(lsp_outline *outline);

#endif
