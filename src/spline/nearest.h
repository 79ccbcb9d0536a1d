/* The point of a model that is nearest to a given one. Shared with the device.
 * Points here are relative to the search's origin, with z = 0 in the plane. */
#ifndef LSP_SPLINE_NEAREST_H
#define LSP_SPLINE_NEAREST_H

#include "spline/descent.h"

/* Distances that differ by less than this share are equal. */
#define LSP_TIE 1e-12

/* At a crease two pieces have the same foot, and the one that faces the point has the right sign.
 */
LSP_SHARED void lsp_keep_nearer(lsp_foot *best, const lsp_foot *other) {
    if (other->squared < best->squared * (1 - LSP_TIE) ||
        (other->squared <= best->squared * (1 + LSP_TIE) && fabs(other->side) > fabs(best->side)))
        *best = *other;
}

/* Whether `at` is on the face: each cut between it and the piece's mark changes the answer. */
LSP_SHARED bool lsp_piece_contains(const lsp_piece *piece, const double *cuts, const double at[2]) {
    const double mark[2] = {piece->low[0] + LSP_PIECE_MARK_U * (piece->high[0] - piece->low[0]),
                            piece->low[1] + LSP_PIECE_MARK_V * (piece->high[1] - piece->low[1])};
    /* Drawn in a little, since cuts end on the rectangle's sides and can run along them. */
    const double u = (at[0] - mark[0]) * (1 - 1e-9), v = (at[1] - mark[1]) * (1 - 1e-9);
    bool inside = piece->inside;
    for (int k = 0; k < piece->cuts; k++, cuts += 4) {
        const double au = cuts[0] - mark[0], av = cuts[1] - mark[1];
        const double bu = cuts[2] - mark[0], bv = cuts[3] - mark[1];
        if ((u * av > v * au) != (u * bv > v * bu) &&
            (au * bv > av * bu) != ((au - u) * (bv - v) > (av - v) * (bu - u)))
            inside = !inside;
    }
    return inside;
}

/* The attempts on a piece, in order: a descent from the guess; the distances alone at the nodes of
 * a grid; descents from the nodes that are nearer than their neighbours; two along each cut. */
enum {
    LSP_GRID_NODES = 9,
    LSP_FIRST_PROBE = 1,
    LSP_FIRST_RESTART = LSP_FIRST_PROBE + LSP_GRID_NODES,
    LSP_FIRST_CUT = LSP_FIRST_RESTART + LSP_GRID_NODES
};

/* A surface's grid is 3 by 3 with u fastest, and a curve's is one row. */
typedef struct {
    double last[3]; /* The squared distances at the latest nodes, the latest first. */
    unsigned dips;  /* A bit for each node that is nearer than its neighbours so far. */
} lsp_probes;

LSP_SHARED void lsp_probes_add(lsp_probes *probes, int row, int node, double squared) {
    probes->dips |= 1U << node;
    if (node % row > 0)
        probes->dips &= ~(1U << (squared < probes->last[0] ? node - 1 : node));
    if (node >= row)
        probes->dips &= ~(1U << (squared < probes->last[2] ? node - row : node));
    probes->last[2] = probes->last[1];
    probes->last[1] = probes->last[0];
    probes->last[0] = squared;
}

LSP_SHARED void lsp_piece_attempt(const lsp_piece *piece, const double *cuts, const double point[3],
                                  int attempt, int row, lsp_range *range, double start[2]) {
    range->cut = attempt >= LSP_FIRST_CUT ? cuts + 4 * ((attempt - LSP_FIRST_CUT) / 2) : NULL;
    range->roams = false;
    for (int a = 0; a < 2; a++) {
        const double low = range->low[a] = range->cut ? 0 : piece->low[a];
        const double high = range->high[a] = range->cut ? 1 : piece->high[a];
        range->stride[a] = high - low;
        range->cell[a] = piece->cell[a];
        if (attempt == 0) {
            const double guess = lsp_dot3(piece->guess[a], point) + piece->guess[a][3];
            start[a] = LSP_MIN(LSP_MAX(guess, low), high);
        } else {
            const int node = (attempt - LSP_FIRST_PROBE) % LSP_GRID_NODES;
            const int steps = a == 0 ? node % row : node / row;
            start[a] = range->cut ? attempt % 2 : low + steps / (row - 1.0) * (high - low);
        }
    }
}

/* Improves `best` with what the trim keeps of one piece. */
LSP_SHARED void lsp_search_piece(const lsp_search *search, int32_t index, const double point[3],
                                 lsp_foot *best) {
    const lsp_piece *piece = (const lsp_piece *)search->array[LSP_SEARCH_PIECES] + index;
    const double *cuts =
        piece->cuts ? (const double *)search->array[LSP_SEARCH_CUTS] + 4 * piece->first_cut : NULL;
    const int row = search->param_dim == 2 ? 3 : LSP_GRID_NODES;
    lsp_probes probes = {{0, 0, 0}, 0};
    for (int attempt = 0; attempt < LSP_FIRST_CUT + 2 * piece->cuts; attempt++) {
        const bool probe = attempt >= LSP_FIRST_PROBE && attempt < LSP_FIRST_RESTART;
        if (attempt >= LSP_FIRST_RESTART && attempt < LSP_FIRST_CUT &&
            !(probes.dips >> (attempt - LSP_FIRST_RESTART) & 1))
            continue;
        lsp_range range;
        double start[2];
        lsp_piece_attempt(piece, cuts, point, attempt, row, &range, start);
        const lsp_foot foot =
            lsp_descend(search, point, &range, start, probe ? 1 : LSP_DESCENT_TRIES);
        if (probe) {
            lsp_probes_add(&probes, row, attempt - LSP_FIRST_PROBE, foot.squared);
            continue;
        }
        const bool on_face = !cuts || range.cut || lsp_piece_contains(piece, cuts, foot.at);
        if (on_face)
            lsp_keep_nearer(best, &foot);
        if (attempt == 0 && foot.squared <= piece->reach * piece->reach) {
            if (on_face || foot.squared > best->squared)
                return;
            attempt = LSP_FIRST_CUT - 1;
        }
    }
}

/* The squared distance to a node's box. */
LSP_SHARED double lsp_node_distance(const lsp_node *node, const double point[3]) {
    double part[4];
    LSP_SIMD
    for (int k = 0; k < 4; k++) {
        const double along = point[0] * node->axis[0][k] - node->middle[k] +
                             point[1] * node->axis[1][k] + point[2] * node->axis[2][k];
        const double beyond = fabs(along) - node->half[k];
        part[k] = beyond * (beyond + fabs(beyond));
    }
    return 0.5 * (part[0] + part[1] + part[2]);
}

/* A walk over the hierarchy, the nearer child first. It needs no stack: a node knows its parent,
 * and its sibling is its neighbour in the array. */
typedef struct {
    int32_t node;
    uint64_t trail; /* Bit k: the sibling of the ancestor k levels up is yet to be visited. */
    double squared; /* The distance to the node's box. */
} lsp_walk;

/* As if it had just left a sibling of the root. */
LSP_SHARED lsp_walk lsp_walk_start(const lsp_search *search) {
    const int32_t root = lsp_search_root(search);
    const lsp_walk walk = {root ^ 1, root >= 0, 0};
    return walk;
}

/* The next piece whose box is within the squared distance `limit`; or -1. */
LSP_SHARED int32_t lsp_walk_next(const lsp_search *search, lsp_walk *walk, const double point[3],
                                 double limit) {
    const lsp_node *nodes = (const lsp_node *)search->array[LSP_SEARCH_NODES];
    while (walk->trail) {
        for (; !(walk->trail & 1); walk->trail >>= 1)
            walk->node = nodes[walk->node].parent;
        walk->trail ^= 1;
        walk->node ^= 1;
        walk->squared = lsp_node_distance(&nodes[walk->node], point);
        while (walk->squared <= limit) {
            const int32_t child = nodes[walk->node].child;
            if (child < 0)
                return nodes[walk->node].piece;
            const double first = lsp_node_distance(&nodes[child], point);
            const double second = lsp_node_distance(&nodes[child + 1], point);
            walk->node = child + (second < first);
            walk->squared = LSP_MIN(first, second);
            walk->trail = walk->trail << 1 | (LSP_MAX(first, second) <= limit);
        }
    }
    return -1;
}

/* The first piece from the walk's own on whose box is near for its size, or else about the nearest.
 * Boxes cost far less than pieces, and this one's foot rules out most others. */
LSP_SHARED int32_t lsp_likeliest_piece(const lsp_search *search, lsp_walk walk,
                                       const double point[3]) {
    for (;;) {
        const lsp_node *leaf = (const lsp_node *)search->array[LSP_SEARCH_NODES] + walk.node;
        if (walk.squared <= 0.25 * leaf->half[0] * leaf->half[0] ||
            lsp_walk_next(search, &walk, point, 0.9 * walk.squared) < 0)
            return leaf->piece;
    }
}

/* The nearest point of the whole face, by branch and bound (Fukunaga and Narendra, 1975). Its
 * distance is infinite if the trim keeps nothing. */
LSP_SHARED lsp_foot lsp_nearest_global(const lsp_search *search, const double point[3]) {
    lsp_foot best = {{NAN, NAN}, INFINITY, 0};
    lsp_walk walk = lsp_walk_start(search);
    int32_t next = lsp_walk_next(search, &walk, point, INFINITY);
    const int32_t likeliest = next < 0 ? -1 : lsp_likeliest_piece(search, walk, point);
    for (int32_t piece = likeliest; piece >= 0; piece = next) {
        lsp_search_piece(search, piece, point, &best);
        const double limit = best.squared * (1 + LSP_TIE);
        while (next >= 0 && (next == piece || next == likeliest || walk.squared > limit))
            next = lsp_walk_next(search, &walk, point, limit);
    }
    return best;
}

/* The local minimum below `start`, whatever the trim. */
LSP_SHARED lsp_foot lsp_nearest_local(const lsp_search *search, const double point[3],
                                      const double start[2]) {
    lsp_range range;
    double x[2];
    range.cut = NULL;
    range.roams = true;
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(search, a);
        x[a] = lsp_axis_confine(&axis, start[a]);
        range.cell[a] = lsp_axis_cell(&axis, x[a]);
        const double *edge = axis.knots + axis.degree + range.cell[a];
        const double even = (lsp_axis_high(&axis) - lsp_axis_low(&axis)) / lsp_axis_cells(&axis);
        range.stride[a] = 0.5 * LSP_MAX(edge[1] - edge[0], 0.25 * even);
        range.low[a] = axis.periodic ? -INFINITY : lsp_axis_low(&axis);
        range.high[a] = axis.periodic ? INFINITY : lsp_axis_high(&axis);
    }
    return lsp_descend(search, point, &range, x, LSP_DESCENT_TRIES);
}

#endif
