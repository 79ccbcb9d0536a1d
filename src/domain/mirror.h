/* Mirror symmetry, as the map that takes any control points to the mean of themselves and their
 * image. It is a projection E, so on its range E'HE is the mean of H and its own image: a matrix
 * with the same diagonals, which all the coordinates still share. */
#ifndef LSP_DOMAIN_MIRROR_H
#define LSP_DOMAIN_MIRROR_H

#include "linalg/stencil.h"

/* All zeros is no mirror. */
typedef struct {
    bool reverses[2]; /* The image runs backwards in that direction, whose knots are symmetric. */
    double normal[3]; /* A unit or 0, among the solved coordinates; the mirror passes through 0. */
} lsp_reflection;

LSP_BEGIN_C

/* x = E x, for x of [dim][free control points]. */
void lsp_reflection_map(const lsp_reflection *mirror, const lsp_space *space, int dim, double *x);

/* The same for a matrix over the free control points. */
void lsp_reflection_fold(const lsp_reflection *mirror, const lsp_space *space, lsp_stencil *matrix);

LSP_END_C

#endif
