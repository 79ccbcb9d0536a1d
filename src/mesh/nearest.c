#include "mesh/nearest.h"

static bool holds(const lsp_finder *finder, int32_t h) {
    const lsp_half_edge *edge = &finder->mesh->edges[h];
    return finder->lines ? edge->sharp && edge->twin < h : h % 3 == 0;
}

bool lsp_finder_create(lsp_finder *finder, const lsp_triangles *mesh, bool lines) {
    *finder = (lsp_finder){.mesh = mesh, .lines = lines};
    int32_t count = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        count += holds(finder, h);
    if (!lsp_boxes_allocate(&finder->boxes, count))
        return false;
    lsp_boxed *next = finder->boxes.items;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (holds(finder, h)) {
            *next = (lsp_boxed){lsp_box_empty(), h};
            for (int32_t k = 0, g = h; k < 3 - lines; k++, g = lsp_next(g))
                lsp_box_widen(&next->box, lsp_tail_at(mesh, g));
            next++;
        }
    lsp_boxes_build(&finder->boxes);
    return true;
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

typedef struct {
    const lsp_finder *finder;
    const double *q;
    const uint16_t *regions;
    lsp_hit best;
} query;

static bool is_wanted(const query *s, int32_t h) {
    const lsp_half_edge *edges = s->finder->mesh->edges;
    if (!s->regions || !s->finder->lines)
        return !s->regions || edges[h].region == s->regions[0];
    const uint16_t own = edges[h].region,
                   other = edges[h].twin < 0 ? 0 : edges[edges[h].twin].region;
    return own + other == s->regions[0] + s->regions[1] &&
           (own == s->regions[0] || other == s->regions[0]);
}

static void try_item(void *context, int32_t h) {
    query *s = context;
    if (!is_wanted(s, h))
        return;
    const lsp_triangles *mesh = s->finder->mesh;
    const double *q = s->q;
    lsp_hit *best = &s->best;
    const double *a = lsp_tail_at(mesh, h), *b = lsp_tail_at(mesh, lsp_next(h));
    if (s->finder->lines) {
        try_segment(best, h, q, a, b);
        return;
    }
    const double *c = lsp_tail_at(mesh, h + 2);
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

lsp_hit lsp_finder_nearest(const lsp_finder *finder, const double q[3], int32_t hint,
                           const uint16_t *regions) {
    query s = {finder, q, regions, {-1, {0}, INFINITY}};
    if (hint >= 0)
        try_item(&s, hint);
    lsp_boxes_visit(&finder->boxes, q, &s.best.squared, try_item, &s);
    return s.best;
}
