#include "mesh/boxes.h"

#include "base/memory.h"
#include "base/rank.h"

static void join(lsp_box *box, const lsp_box *other) {
    for (int c = 0; c < 3; c++) {
        box->low[c] = LSP_MIN(box->low[c], other->low[c]);
        box->high[c] = LSP_MAX(box->high[c], other->high[c]);
    }
}

static void build(lsp_boxes *boxes, int32_t node, lsp_boxed *items, int32_t count) {
    lsp_box box = lsp_box_empty();
    for (int32_t k = 0; k < count; k++)
        join(&box, &items[k].box);
    boxes->boxes[node] = box;
    if (count <= LSP_BOXES_LEAF)
        return;
    int axis = 0;
    for (int c = 1; c < 3; c++)
        axis = box.high[c] - box.low[c] > box.high[axis] - box.low[axis] ? c : axis;
    LSP_HALVE(items, count, box.low[axis])
    build(boxes, 2 * node + 1, items, count / 2);
    build(boxes, 2 * node + 2, items + count / 2, count - count / 2);
}

bool lsp_boxes_allocate(lsp_boxes *boxes, int32_t count) {
    *boxes = (lsp_boxes){count, lsp_alloc(count, sizeof(lsp_boxed)),
                         lsp_alloc(count + 1, sizeof(lsp_box))};
    return boxes->items && boxes->boxes;
}

void lsp_boxes_build(lsp_boxes *boxes) {
    build(boxes, 0, boxes->items, boxes->count);
}

void lsp_boxes_release(lsp_boxes *boxes) {
    lsp_free(boxes->items);
    lsp_free(boxes->boxes);
    *boxes = (lsp_boxes){0};
}
