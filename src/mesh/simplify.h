/* Makes a base mesh coarse, with its genus, borders, creases and corners as they were. */
#ifndef LSP_MESH_SIMPLIFY_H
#define LSP_MESH_SIMPLIFY_H

#include "mesh/base.h"

/* The two lengths are roots of a collapse's cost. */
typedef struct {
    int32_t faces;     /* Stop at so many, */
    double harmless;   /* but go on below this, */
    double harmful;    /* and never beyond this. */
    bool relaxed;      /* The triangles are to become patches. */
    const float *care; /* [fine vertices] or NULL: multiplies the cost of collapses there. */
} lsp_coarseness;

/* False if memory ran out. */
bool lsp_simplify(lsp_base *base, const lsp_coarseness *goal, int threads);

#endif
