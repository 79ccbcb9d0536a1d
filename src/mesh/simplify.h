/* Makes a base mesh coarse, with its genus, borders, creases and corners as they were. */
#ifndef LSP_MESH_SIMPLIFY_H
#define LSP_MESH_SIMPLIFY_H

#include "mesh/base.h"

typedef struct {
    int32_t faces;   /* Stop at so many, */
    double harmless; /* but go on while a collapse moves the surface by less than this. */
    const float *care; /* [fine vertices] or NULL: multiplies the cost of collapses there. */
} lsp_coarseness;

/* False if memory ran out. */
bool lsp_simplify(lsp_base *base, const lsp_coarseness *goal, int threads);

#endif
