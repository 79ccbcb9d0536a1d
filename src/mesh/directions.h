/* A field of crosses over a base mesh (Ray, Vallet, Li and Levy, 2008): along its creases and the
 * fine mesh's principal directions, and smooth in between. */
#ifndef LSP_MESH_DIRECTIONS_H
#define LSP_MESH_DIRECTIONS_H

#include "mesh/base.h"

/* Sets the base's `arms`. False if memory ran out. */
bool lsp_base_find_directions(lsp_base *base);

/* From 0 for a step from a to b along an arm of the face's cross, to 1 for one between two; and 0
 * while there is no field. `normal` is the face's. */
double lsp_base_skew(const lsp_base *base, int32_t f, const double normal[3], const double a[3],
                     const double b[3]);

/* The mean of that for the two best sides of a triangle, since the third may become a diagonal. */
double lsp_base_triangle_skew(const lsp_base *base, int32_t f, const double normal[3],
                              const double a[3], const double b[3], const double c[3]);

#endif
