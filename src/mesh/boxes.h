/* A hierarchy of boxes, for finding what lies near a point. */
#ifndef LSP_MESH_BOXES_H
#define LSP_MESH_BOXES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"

enum { LSP_BOXES_LEAF = 4 };

typedef struct {
    float low[3], high[3];
} lsp_box;

typedef struct {
    lsp_box box;
    int32_t item;
} lsp_boxed;

typedef struct {
    int32_t count;
    lsp_boxed *items; /* [count] */
    lsp_box *boxes;   /* Box k halves its items between boxes 2 k + 1 and 2 k + 2. */
} lsp_boxes;

/* The caller fills the items in between. False if memory ran out; release `boxes` either way. */
bool lsp_boxes_allocate(lsp_boxes *boxes, int32_t count);
void lsp_boxes_build(lsp_boxes *boxes);
void lsp_boxes_release(lsp_boxes *boxes);

static inline lsp_box lsp_box_empty(void) {
    return (lsp_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline void lsp_box_widen(lsp_box *box, const double at[3]) {
    for (int c = 0; c < 3; c++) {
        box->low[c] = LSP_MIN(box->low[c], (float)at[c]);
        box->high[c] = LSP_MAX(box->high[c], (float)at[c]);
    }
}

static inline float lsp_box_squared(const lsp_box *box, const float q[3]) {
    float squared = 0;
    for (int c = 0; c < 3; c++) {
        const float above = LSP_MAX(q[c], box->low[c]), gap = LSP_MIN(above, box->high[c]) - q[c];
        squared += gap * gap;
    }
    return squared;
}

/* Visits the items whose boxes lie within the root of `*squared` of q, the nearer ones sooner.
 * `visit` may lower it. */
static inline void lsp_boxes_visit(const lsp_boxes *boxes, const double q[3], const double *squared,
                                   void (*visit)(void *context, int32_t item), void *context) {
    const float rounded[3] = {(float)q[0], (float)q[1], (float)q[2]};
    struct part {
        int32_t node, begin, end;
        float squared;
    } waiting[32] = {{0, 0, boxes->count, 0}};
    for (int depth = 1; depth > 0;) {
        struct part at = waiting[--depth];
        while (at.squared < *squared && at.end - at.begin > LSP_BOXES_LEAF) {
            const int32_t middle = at.begin + (at.end - at.begin) / 2, first = 2 * at.node + 1;
            const struct part halves[2] = {
                {first, at.begin, middle, lsp_box_squared(&boxes->boxes[first], rounded)},
                {first + 1, middle, at.end, lsp_box_squared(&boxes->boxes[first + 1], rounded)}};
            const int nearer = halves[1].squared < halves[0].squared;
            waiting[depth] = halves[!nearer];
            depth += halves[!nearer].squared < *squared;
            at = halves[nearer];
        }
        for (int32_t k = at.begin; at.squared < *squared && k < at.end; k++)
            if (lsp_box_squared(&boxes->items[k].box, rounded) < *squared)
                visit(context, boxes->items[k].item);
    }
}

#endif
