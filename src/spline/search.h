/* A model laid out for nearest-point searches: flat arrays that a device can take as they are. */
#ifndef LSP_SPLINE_SEARCH_H
#define LSP_SPLINE_SEARCH_H

#include "spline/model.h"

/* Where in a piece `inside` is known, as a share of each side. No ordinary edge passes there. */
#define LSP_PIECE_MARK_U 0.4142135623730951
#define LSP_PIECE_MARK_V 0.5772156649015329

/* The points q with |across . q - middle| <= half; `across` has a length of 1, or 0. */
typedef struct {
    double across[3], middle, half;
} lsp_sides;

/* A rectangle of parameters in one cell, on which the model is nearly flat. */
typedef struct {
    double low[2], high[2];
    double guess[2][4]; /* Parameter a of the point nearest q is about guess[a] . (q, 1). */
    double reach;       /* Nearer than this, the distance has one minimum. 0 if not flat. */
    lsp_sides slab[2];  /* Hold it between its sides, more tightly than a box if it is skewed. */
    int32_t cell[2];
    int32_t first_cut, cuts; /* The parts of the trim's edges that lie in the rectangle. */
    bool inside;             /* Whether the mark is on the face. */
} lsp_piece;

/* An oriented box round a piece, or round two nodes. A fourth direction of zeros pads it for SIMD.
 */
typedef struct {
    double axis[3][4]; /* axis[c][k] is coordinate c of the box's direction k. */
    double middle[4];  /* Along each direction, as is `half`. */
    double half[4];
    int32_t child; /* The first of two neighbours, at an even place; or -1 for a leaf. */
    int32_t piece, parent;
} lsp_node;

enum {
    LSP_SEARCH_KNOTS,       /* and the next: double [count + degree + 1] for u and v */
    LSP_SEARCH_BASIS = 2,   /* and the next: double [cell][power of t - middle][function] */
    LSP_SEARCH_CONTROL = 4, /* double [count[0]][count[1]][4]: (w (p - origin), w) */
    LSP_SEARCH_NODES,       /* lsp_node: under 64 levels, the root last; none for local searches */
    LSP_SEARCH_PIECES,      /* lsp_piece */
    LSP_SEARCH_CUTS,        /* double [4]: from (u, v) to (u, v) */
    LSP_SEARCH_ARRAYS
};

/* All its pointers are in `array`: copy each array, and the struct works in that memory. */
typedef struct {
    int dim, param_dim;
    int degree[2];
    bool periodic[2];
    bool rational;
    int64_t count[2];
    double origin[3];
    void *array[LSP_SEARCH_ARRAYS]; /* NULL where `bytes` is 0. */
    size_t bytes[LSP_SEARCH_ARRAYS];
} lsp_search;

LSP_SHARED lsp_axis lsp_search_axis(const lsp_search *search, int a) {
    const lsp_axis axis = {search->degree[a], search->periodic[a], search->count[a],
                           (double *)search->array[LSP_SEARCH_KNOTS + a]};
    return axis;
}

/* The cells of its model, with no NURBS weights. */
LSP_SHARED lsp_space lsp_search_space(const lsp_search *search) {
    const lsp_space space = {
        search->param_dim, {lsp_search_axis(search, 0), lsp_search_axis(search, 1)}, NULL};
    return space;
}

LSP_SHARED int64_t lsp_search_cells(const lsp_search *search) {
    return (search->count[0] - search->degree[0]) * (search->count[1] - search->degree[1]);
}

/* -1 if there are no nodes. */
LSP_SHARED int32_t lsp_search_root(const lsp_search *search) {
    return (int32_t)(search->bytes[LSP_SEARCH_NODES] / sizeof(lsp_node)) - 1;
}

LSP_BEGIN_C

/* `global` adds the hierarchy, which a search from given parameters does not need.
 * On failure `search` holds nothing. */
lspia_status lsp_search_create(lsp_search *search, const lspia_model *model, bool global,
                               lspia_error *err);

void lsp_search_release(lsp_search *search);

/* The points that a search will be asked about, each with a distance that it does not exceed. */
typedef struct {
    int64_t count;
    double (*balls)[4]; /* [count]: the centre less the search's origin, and the radius. */
} lsp_focus;

/* The part of lsp_search_create() that makes the nodes, pieces and cuts. With a `focus`, whose
 * balls it reorders, it leaves out whatever none of them reaches. */
lspia_status lsp_search_add_hierarchy(lsp_search *search, const lspia_model *model,
                                      const lsp_focus *focus, lspia_error *err);

LSP_END_C

#endif
