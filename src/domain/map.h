/* The sparse map p = E x + p0 from a fit's unknowns to its stored control points, as libCEED's
 * element restriction or OpenSubdiv's stencil tables. Seams and equalities are such maps, and a
 * solver sees only E'HE. The unknowns keep their places in the net, which the preconditioners go
 * by. */
#ifndef LSP_DOMAIN_MAP_H
#define LSP_DOMAIN_MAP_H

#include "domain/conditions.h"
#include "linalg/stencil.h"

/* All zeros is the identity. */
typedef struct {
    lsp_csr e;
    double *offset; /* [dim][e.rows], or NULL for zeros. */
    bool *idle; /* [e.columns], or NULL: unknowns that a condition has taken, and that stay 0. */
} lsp_map;

LSP_BEGIN_C

/* The map that joins the control points which a periodic direction repeats. The caller releases
 * `map`, also on failure. */
lspia_status lsp_map_create(lsp_map *map, const lsp_space *space, lspia_error *err);

/* The map from the free control points onto those that meet `equalities`, each of which eliminates
 * one unknown. `*solvable` is false if they contradict each other by more than `slack`. The caller
 * releases `map`, also on failure. */
lspia_status lsp_map_eliminate(lsp_map *map, const lsp_conditions *equalities, int dim,
                               double slack, bool *solvable, lspia_error *err);

/* Makes `map` that map of a curve, followed by the one of its seam. */
lspia_status lsp_map_unroll(lsp_map *map, const lsp_map *inner, const lsp_space *curve, int dim,
                            lspia_error *err);

/* Coordinate c of stored control point i, from that coordinate's unknowns x. */
double lsp_map_row(const lsp_map *map, int c, const double *x, int64_t i);

/* y += factor times row i of E. */
void lsp_map_add_row(const lsp_map *map, int64_t i, double factor, double *y);

/* Turns H, over the map's rows, into E'HE. Its diagonals depend on the map alone. */
lspia_status lsp_map_fold(const lsp_map *map, const lsp_space *space, lsp_stencil *stencil,
                          lspia_error *err);

/* The same by the map of the space's seams. */
lspia_status lsp_fold_seams(lsp_stencil *stencil, const lsp_space *space, lspia_error *err);

void lsp_map_release(lsp_map *map);

LSP_END_C

#endif
