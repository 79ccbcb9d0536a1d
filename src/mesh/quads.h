/* A layout of quads over a base mesh. Its triangles are paired where that makes a good quad, and
 * each polygon is then cut into a quad at each corner, as by Catmull and Clark (1978). So every
 * edge has a regular vertex at one end. */
#ifndef LSP_MESH_QUADS_H
#define LSP_MESH_QUADS_H

#include "mesh/base.h"
#include "spline/sides.h"

typedef struct {
    int32_t count;
    lsp_side *sides;   /* [4 * count] */
    double *angles;    /* [4 * count]: each corner's even share of the angle between two creases. */
    uint16_t *regions; /* [count]: as the faces have them. */
    double (*corners)[3]; /* [4 * count]: on the base mesh. */
} lsp_quads;

/* `places` is [fine vertices], and receives where each lies. False if memory ran out; release
 * `quads` either way. */
bool lsp_quads_create(lsp_quads *quads, const lsp_base *base, lsp_place *places);

void lsp_quads_release(lsp_quads *quads);

static inline void lsp_bilinear(double (*corner)[3], double u, double v, double point[3]) {
    for (int c = 0; c < 3; c++)
        point[c] = (1 - v) * ((1 - u) * corner[0][c] + u * corner[1][c]) +
                   v * ((1 - u) * corner[3][c] + u * corner[2][c]);
}

/* The sharp side that a place lies on, or -1. */
static inline int32_t lsp_side_under(const lsp_side *sides, lsp_place place) {
    for (int32_t side = 4 * place.patch; side < 4 * place.patch + 4; side++)
        if (sides[side].sharp && lsp_side_in(side, place.uv) < 1e-6)
            return side;
    return -1;
}

/* Brings parameters beyond the square into the next patch, or back onto a sharp side. */
static inline lsp_place lsp_side_cross(const lsp_side *sides, lsp_place place) {
    for (int crossed = 0, k = 0; k < 4 && crossed < 4; k++) {
        const int32_t side = 4 * place.patch + k;
        const double in = lsp_side_in(side, place.uv), along = lsp_side_along(side, place.uv);
        if (in >= 0)
            continue;
        place = sides[side].sharp ? lsp_side_place(side, along, 0)
                                  : lsp_side_place(sides[side].twin, 1 - along, -in);
        crossed++;
        k = -1;
    }
    return place;
}

/* Moves along a line of sharp sides. */
static inline lsp_place lsp_side_slide(const lsp_side *sides, int32_t *side, double along) {
    if (along >= 0 && along <= 1)
        return lsp_side_place(*side, along, 0);
    int32_t (*const next)(int32_t) = along > 1 ? lsp_side_after : lsp_side_before;
    for (*side = next(*side); !sides[*side].sharp;)
        *side = next(sides[*side].twin);
    return lsp_side_place(*side, along - floor(along), 0);
}

#endif
