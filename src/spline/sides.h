/* How the sides of four-sided patches meet. Side 4 p + k is of patch p, and runs anticlockwise from
 * its corner k: along v = 0, u = 1, v = 1 and u = 0 in turn. */
#ifndef LSP_SPLINE_SIDES_H
#define LSP_SPLINE_SIDES_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t twin; /* The side that runs the other way along the same edge; -1 at a border. */
    bool sharp;   /* A crease or a border. */
} lsp_side;

/* A place on one of several patches, whose domains are the unit square. */
typedef struct {
    int32_t patch;
    double uv[2];
} lsp_place;

static inline int32_t lsp_side_after(int32_t side) {
    return (side & ~3) | ((side + 1) & 3);
}

static inline int32_t lsp_side_before(int32_t side) {
    return (side & ~3) | ((side + 3) & 3);
}

/* The first of the sides that start at the same vertex: at a border the one along it, and otherwise
 * the lowest. */
static inline int32_t lsp_side_first(const lsp_side *sides, int32_t side) {
    int32_t lowest = side, at = side;
    while (sides[at].twin >= 0 && (at = lsp_side_after(sides[at].twin)) != side)
        lowest = at < lowest ? at : lowest;
    return sides[at].twin < 0 ? at : lowest;
}

/* The next of them anticlockwise; -1 at a border, or on coming back to `first`. */
static inline int32_t lsp_side_turn(const lsp_side *sides, int32_t side, int32_t first) {
    side = sides[lsp_side_before(side)].twin;
    return side == first ? -1 : side;
}

/* The place so far along a side, and so far in from it. */
static inline lsp_place lsp_side_place(int32_t side, double along, double in) {
    const double uv[5] = {in, along, 1 - in, 1 - along, in};
    return (lsp_place){side / 4, {uv[side % 4 + 1], uv[side % 4]}};
}

static inline double lsp_side_along(int32_t side, const double uv[2]) {
    return side & 2 ? 1 - uv[side & 1] : uv[side & 1];
}

static inline double lsp_side_in(int32_t side, const double uv[2]) {
    return lsp_side_along(side + 1, uv);
}

/* The control point so many along a side and so many in from it, in a net of this size. */
static inline int64_t lsp_side_control(int32_t side, const int64_t net[2], int64_t along,
                                       int64_t in) {
    const int64_t i[4] = {along, net[0] - 1 - in, net[0] - 1 - along, in};
    const int64_t j[4] = {in, along, net[1] - 1 - in, net[1] - 1 - along};
    return i[side % 4] * net[1] + j[side % 4];
}

#endif
