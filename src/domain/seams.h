/* The map p = E x that makes bicubic patches share their edges, and their tangent planes except at
 * creases. It holds exactly, for any x.
 *
 * Along an edge c(t), the derivatives into its two patches add up to alpha(t) c'(t). Alpha is 0 but
 * on the first span from an extraordinary vertex, where it falls quadratically and c is a parabola,
 * as in Peters' "Patching Catmull-Clark meshes" (2000). That span ends in a double knot.
 *
 * Each patch has knots of its own. An edge has those that both of its patches have. */
#ifndef LSP_DOMAIN_SEAMS_H
#define LSP_DOMAIN_SEAMS_H

#include "domain/map.h"
#include "mesh/quads.h"

#define LSP_TICKS 64

/* Bit k stands for the interior knot k / LSP_TICKS. */
typedef uint64_t lsp_ticks;

#define LSP_MIDDLE_TICK ((lsp_ticks)1 << LSP_TICKS / 2)

/* The same knots, as seen along `side` or, from there, in the patch's own direction. */
lsp_ticks lsp_ticks_along(int32_t side, lsp_ticks ticks);

typedef struct {
    int32_t count;
    lsp_space *spaces; /* [count] */
    int64_t *first;    /* [count + 1]: each patch's first row of the map. */
    lsp_map map;
    bool *leads; /* [unknowns]: the first of a vertex's, of an edge's, or of a row's in a patch. */
} lsp_seams;

/* `ticks` is [quads->count][2], for u and v; each has LSP_MIDDLE_TICK. The caller releases `seams`,
 * also on failure. */
lspia_status lsp_seams_create(lsp_seams *seams, const lsp_quads *quads, const lsp_ticks *ticks,
                              lspia_error *err);

void lsp_seams_release(lsp_seams *seams);

#endif
