/* The linear system of a fit, in host memory. Its unknowns are the free control points, less the
 * centre, and it minimises  squares - 2 p.rhs + p.Hp:  the SSE, plus any smoothing. */
#ifndef LSP_SYSTEM_SYSTEM_H
#define LSP_SYSTEM_SYSTEM_H

#include "domain/map.h"
#include "system/sums.h"

/* What is added to the SSE:  squares - 2 p.rhs + p.(matrix p).  No diagonals for nothing. */
typedef struct {
    lsp_stencil matrix;
    double *rhs; /* [dim][n] */
    double squares;
} lsp_penalty;

typedef struct {
    /* How a backend takes products. The gradient, half that of the objective, is
     *   CSR   transposed (collocation p - targets) + penalty.matrix p - penalty.rhs
     *   GRAM  matrix p - rhs
     *   GRID  (factor[0] x factor[1]) p - rhs, a Kronecker product */
    lspia_operator op;
    int dim;
    int64_t n; /* Unknowns: net[0] * net[1], the second index fastest. */
    int64_t net[2];
    const lsp_space *space; /* Not owned. */
    lsp_map map;            /* From the unknowns to its control points. */

    lsp_stencil matrix;    /* H, with the penalty in it. CSR has it too, to precondition. */
    lsp_stencil factor[2]; /* GRID only, in place of `matrix`. */
    double *rhs;           /* [dim][n], with the penalty's in it. */
    double squares;        /* Likewise. */
    lsp_penalty penalty;
    double aspect; /* Of the domain, as the penalty measures it; 0 without one. */

    /* CSR only. Each point's row is scaled by the square root of its weight. */
    lsp_csr collocation; /* [points][n] */
    lsp_csr transposed;  /* [n][points] */
    double *targets;     /* [dim][points] */

    bool even;     /* The points cover the net so evenly that lsp_kronecker preconditions well. */
    bool singular; /* H may have no inverse. */
} lsp_system;

LSP_BEGIN_C

/* y = H x for one coordinate, by plain code. `scratch` is [n], and none of the three overlap. */
void lsp_system_apply(const lsp_system *system, const double *x, double *y, double *scratch);

/* H's main diagonal, as [n]. */
void lsp_system_diagonal(const lsp_system *system, double *diagonal);

/* Sets the right-hand side and the constant to those of `sums`, with no penalty in them. */
void lsp_system_set_rhs(lsp_system *system, const lsp_sums *sums);

/* Takes the matrix out of `sums`, and makes it the system's. */
lspia_status lsp_system_take_matrix(lsp_system *system, lsp_sums *sums, lspia_error *err);

/* Restricts a curve's system to the range of a map from lsp_map_eliminate(). It has a `matrix` and
 * a penalty, with their right-hand sides. */
lspia_status lsp_system_restrict(lsp_system *system, const lsp_map *map, lspia_error *err);

/* Starts a system with no matrix and a right-hand side of zeros. */
lspia_status lsp_system_create(lsp_system *system, const lsp_space *space, int dim,
                               lspia_error *err);

void lsp_system_release(lsp_system *system);

LSP_END_C

#endif
