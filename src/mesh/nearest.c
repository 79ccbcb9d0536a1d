#include "mesh/nearest.h"

#include "base/memory.h"
#include "base/rank.h"

enum { LEAF = 4 };

typedef struct {
    float centre[3];
    int32_t item;
} entry;

static void widen(lsp_box *box, const float low[3], const float high[3]) {
    for (int c = 0; c < 3; c++) {
        box->low[c] = LSP_MIN(box->low[c], low[c]);
        box->high[c] = LSP_MAX(box->high[c], high[c]);
    }
}

static const lsp_box EMPTY = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static void widen_by_item(const lsp_boxes *boxes, int32_t h, lsp_box *box) {
    for (int k = 0; k < 3 - boxes->lines; k++, h = lsp_next(h)) {
        const double *at = lsp_tail_at(boxes->mesh, h);
        const float rounded[3] = {(float)at[0], (float)at[1], (float)at[2]};
        widen(box, rounded, rounded);
    }
}

static void build(lsp_boxes *boxes, entry *entries, int32_t node, int32_t begin, int32_t end) {
    lsp_box *box = &boxes->boxes[node], spread = *box = EMPTY;
    if (end - begin <= LEAF) {
        for (int32_t k = begin; k < end; k++)
            widen_by_item(boxes, boxes->items[k] = entries[k].item, box);
        return;
    }
    int axis = 0;
    for (int32_t k = begin; k < end; k++)
        widen(&spread, entries[k].centre, entries[k].centre);
    for (int c = 1; c < 3; c++)
        axis = spread.high[c] - spread.low[c] > spread.high[axis] - spread.low[axis] ? c : axis;
    const int32_t middle = begin + (end - begin) / 2;
    LSP_HALVE(entries + begin, end - begin, centre[axis])
    build(boxes, entries, 2 * node + 1, begin, middle);
    build(boxes, entries, 2 * node + 2, middle, end);
    *box = boxes->boxes[2 * node + 1];
    widen(box, boxes->boxes[2 * node + 2].low, boxes->boxes[2 * node + 2].high);
}

static bool holds(const lsp_boxes *boxes, int32_t h) {
    const lsp_half_edge *edge = &boxes->mesh->edges[h];
    return boxes->lines ? edge->sharp && edge->twin < h : h % 3 == 0;
}

bool lsp_boxes_create(lsp_boxes *boxes, const lsp_triangles *mesh, bool lines) {
    *boxes = (lsp_boxes){.mesh = mesh, .lines = lines};
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        boxes->count += holds(boxes, h);
    entry *entries = lsp_alloc_zero(boxes->count, sizeof *entries);
    boxes->items = lsp_alloc(boxes->count, sizeof *boxes->items);
    boxes->boxes = lsp_alloc(boxes->count + 1, sizeof *boxes->boxes);
    const bool allocated = entries && boxes->items && boxes->boxes;
    for (int32_t h = 0, k = 0; allocated && h < 3 * mesh->face_count; h++)
        if (holds(boxes, h)) {
            lsp_box box = EMPTY;
            widen_by_item(boxes, h, &box);
            for (int c = 0; c < 3; c++)
                entries[k].centre[c] = box.low[c] + box.high[c];
            entries[k++].item = h;
        }
    if (allocated)
        build(boxes, entries, 0, 0, boxes->count);
    lsp_free(entries);
    return allocated;
}

void lsp_boxes_release(lsp_boxes *boxes) {
    lsp_free(boxes->items);
    lsp_free(boxes->boxes);
    *boxes = (lsp_boxes){0};
}

static void offer(lsp_hit *best, int32_t item, const double q[3], const double from[3],
                  double share, const double step[3]) {
    const double at[3] = {from[0] + share * step[0], from[1] + share * step[1],
                          from[2] + share * step[2]};
    const double squared = lsp_square_distance(at, q);
    if (squared < best->squared)
        *best = (lsp_hit){item, {at[0], at[1], at[2]}, squared};
}

static void try_segment(lsp_hit *best, int32_t item, const double q[3], const double a[3],
                        const double b[3]) {
    double along[3], to[3];
    lsp_sub3(b, a, along);
    lsp_sub3(q, a, to);
    const double reach = lsp_dot3(to, along), whole = lsp_dot3(along, along);
    offer(best, item, q, a, reach <= 0 ? 0 : reach >= whole ? 1 : reach / whole, along);
}

static void try_item(const lsp_boxes *boxes, int32_t h, const double q[3], lsp_hit *best) {
    const double *a = lsp_tail_at(boxes->mesh, h), *b = lsp_tail_at(boxes->mesh, lsp_next(h));
    if (boxes->lines) {
        try_segment(best, h, q, a, b);
        return;
    }
    const double *c = lsp_tail_at(boxes->mesh, h + 2);
    double ab[3], ac[3], to[3], normal[3], turned[3];
    lsp_sub3(b, a, ab);
    lsp_sub3(c, a, ac);
    lsp_sub3(q, a, to);
    lsp_cross3(ab, ac, normal);
    lsp_cross3(to, normal, turned);
    const double whole = lsp_dot3(normal, normal), height = lsp_dot3(normal, to);
    if (height * height > best->squared * whole)
        return;
    const double of_b = -lsp_dot3(turned, ac), of_c = lsp_dot3(turned, ab);
    if (of_b > 0 && of_c > 0 && of_b + of_c < whole)
        offer(best, h, q, q, -height / whole, normal);
    if (of_c <= 0)
        try_segment(best, h, q, a, b);
    if (of_b <= 0)
        try_segment(best, h, q, a, c);
    if (of_b + of_c >= whole)
        try_segment(best, h, q, b, c);
}

static float squared_to_box(const lsp_box *box, const float q[3]) {
    float squared = 0;
    for (int c = 0; c < 3; c++) {
        const float above = LSP_MAX(q[c], box->low[c]), gap = LSP_MIN(above, box->high[c]) - q[c];
        squared += gap * gap;
    }
    return squared;
}

typedef struct {
    const lsp_boxes *boxes;
    const double *q;
    float rounded[3];
    lsp_hit best;
} query;

static void descend(query *s, int32_t node, int32_t begin, int32_t end) {
    if (end - begin <= LEAF) {
        for (int32_t k = begin; k < end; k++)
            try_item(s->boxes, s->boxes->items[k], s->q, &s->best);
        return;
    }
    const int32_t limits[3] = {begin, begin + (end - begin) / 2, end};
    const float squared[2] = {squared_to_box(&s->boxes->boxes[2 * node + 1], s->rounded),
                              squared_to_box(&s->boxes->boxes[2 * node + 2], s->rounded)};
    for (int k = 0, half = squared[1] < squared[0]; k < 2; k++, half = !half)
        if (squared[half] < s->best.squared)
            descend(s, 2 * node + 1 + half, limits[half], limits[half + 1]);
}

lsp_hit lsp_boxes_nearest(const lsp_boxes *boxes, const double q[3], int32_t hint) {
    query s = {boxes, q, {(float)q[0], (float)q[1], (float)q[2]}, {-1, {0}, INFINITY}};
    if (hint >= 0)
        try_item(boxes, hint, q, &s.best);
    descend(&s, 0, 0, boxes->count);
    return s.best;
}
