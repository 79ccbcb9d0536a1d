#include "param/tools/tour.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/tree.h"

#define CANDIDATES 8
/* A smaller gain is rounding, or a tie. */
#define GAIN 1e-9
#define MAX_PASSES 200

typedef struct {
    double length;
    int from, to;
} edge;

/* An open path is a cycle through one more stop, numbered nodes->count, at no distance from any. */
typedef struct {
    const lsp_cloud *nodes;
    int candidates;
    edge *near;      /* [nodes][candidates] */
    edge *sorted;    /* The same, shortest first. */
    int (*links)[2]; /* [nodes]: a node's neighbours on its piece of path, or -1. */
    int *far_end;    /* [nodes]: for an end of a piece, the other. */
    int stops;
    int *order; /* [stops] */
    int *place; /* [stops]: the inverse of `order`. */
} tour;

static double apart(const tour *route, int a, int b) {
    const lsp_cloud *nodes = route->nodes;
    return a == nodes->count || b == nodes->count ? 0 : lsp_distance(nodes->q[a], nodes->q[b]);
}

static int beside(const tour *route, int stop, int direction) {
    return route->order[(route->place[stop] + direction + route->stops) % route->stops];
}

/* Reverses the stops from `first` forwards to `last`, or all the others if they are fewer. */
static void reverse(tour *route, int first, int last) {
    const int stops = route->stops;
    int i = route->place[first], j = route->place[last], count = (j - i + stops) % stops + 1;
    if (2 * count > stops) {
        i = (j + 1) % stops;
        j = (route->place[first] + stops - 1) % stops;
        count = stops - count;
    }
    for (; count > 1; count -= 2, i = (i + 1) % stops, j = (j + stops - 1) % stops) {
        const int a = route->order[i], b = route->order[j];
        route->order[route->place[a] = j] = a;
        route->order[route->place[b] = i] = b;
    }
}

/* Replaces the edges a-b and c-d, which run the same way round, by a-c and b-d. */
static void exchange(tour *route, int a, int b, int c) {
    if (beside(route, a, 1) == b)
        reverse(route, b, c);
    else
        reverse(route, c, b);
}

/* Tries to make c the neighbour of a: by exchanging two edges, or by moving a next to c. */
static bool link_shorter(tour *route, int a, int c, int direction) {
    const int before = beside(route, a, -direction), b = beside(route, a, direction);
    const int d = beside(route, c, direction);
    if (c == b || d == a)
        return false;
    const double change = apart(route, a, c) - apart(route, a, b) - apart(route, c, d);
    if (change + apart(route, b, d) < -GAIN) {
        exchange(route, a, b, c);
        return true;
    }
    if (change + apart(route, a, d) + apart(route, before, b) - apart(route, before, a) < -GAIN) {
        exchange(route, before, a, c);
        exchange(route, before, c, b);
        return true;
    }
    return false;
}

static double shorten(tour *route) {
    const int count = route->nodes->count;
    for (int k = 0; k < route->stops; k++)
        route->place[route->order[k]] = k;
    bool changed = route->stops > 3;
    for (int pass = 0; changed && pass < MAX_PASSES; pass++) {
        changed = false;
        for (int a = 0; a < count; a++)
            for (int n = 0; n < route->candidates + route->stops - count; n++) {
                const int c =
                    n < route->candidates ? route->near[a * route->candidates + n].to : count;
                changed |= link_shorter(route, a, c, 1) || link_shorter(route, a, c, -1);
            }
    }
    double length = 0;
    for (int k = 0; k < route->stops; k++)
        length += apart(route, k, beside(route, k, 1));
    return length;
}

typedef struct {
    double longest; /* Of the edges. */
    double strain;  /* The sum of each stop's squared turn times its edges' mean length. */
} tour_shape;

static tour_shape shape_of(const tour *route) {
    const int count = route->nodes->count;
    double(*q)[3] = route->nodes->q;
    tour_shape shape = {0};
    for (int k = 0; k < count; k++) {
        const int before = beside(route, k, -1), after = beside(route, k, 1);
        const double turn =
            before < count && after < count ? lsp_turn(q[before], q[k], q[after]) : 0;
        shape.longest = fmax(shape.longest, apart(route, k, after));
        shape.strain += turn * turn * (apart(route, before, k) + apart(route, k, after)) / 2;
    }
    return shape;
}

static bool may_join(const tour *route, int a, int b) {
    return route->links[a][1] < 0 && route->links[b][1] < 0 && route->far_end[a] != b;
}

static void join(tour *route, int a, int b) {
    const int first = route->far_end[a], last = route->far_end[b];
    route->links[a][route->links[a][0] >= 0] = b;
    route->links[b][route->links[b][0] >= 0] = a;
    route->far_end[first] = last;
    route->far_end[last] = first;
}

/* Joins the two nearest ends of different pieces. Returns false if one piece is left, with one of
 * its ends first in `order`. */
static bool join_nearest_ends(tour *route) {
    int *ends = route->order, count = 0;
    for (int k = 0; k < route->nodes->count; k++)
        if (route->links[k][1] < 0)
            ends[count++] = k;
    edge best = {INFINITY, -1, -1};
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++) {
            const double square =
                lsp_square_distance(route->nodes->q[ends[i]], route->nodes->q[ends[j]]);
            if (square < best.length && may_join(route, ends[i], ends[j]))
                best = (edge){square, ends[i], ends[j]};
        }
    if (best.from >= 0)
        join(route, best.from, best.to);
    return best.from >= 0;
}

static int compare_edges(const void *left, const void *right) {
    const edge *a = left, *b = right;
    return (a->length > b->length) - (a->length < b->length);
}

/* An open path from the shortest edges that make neither a branch nor a loop. */
static void start_greedily(tour *route) {
    const int count = route->nodes->count, edges = count * route->candidates;
    memcpy(route->sorted, route->near, (size_t)edges * sizeof(edge));
    qsort(route->sorted, (size_t)edges, sizeof(edge), compare_edges);
    for (int k = 0; k < count; k++) {
        route->links[k][0] = route->links[k][1] = -1;
        route->far_end[k] = k;
    }
    for (int k = 0; k < edges; k++)
        if (may_join(route, route->sorted[k].from, route->sorted[k].to))
            join(route, route->sorted[k].from, route->sorted[k].to);
    while (join_nearest_ends(route))
        continue;
    for (int k = 1; k < count; k++) {
        const int *links = route->links[route->order[k - 1]];
        route->order[k] = links[k > 1 && links[0] == route->order[k - 2]];
    }
    route->order[count] = count;
    route->stops = count + 1;
}

/* A cycle that takes in each node where it costs least. It runs out and back along a thin
 * outline, whose two sides the shortest edges would lace together. */
static void start_by_insertion(tour *route) {
    const int count = route->stops = route->nodes->count;
    edge *next = route->sorted;
    next[0] = (edge){0, 0, 0};
    for (int k = 1; k < count; k++) {
        double best = INFINITY, from_here = apart(route, k, 0);
        int after = 0;
        for (int n = 0, at = 0; n < k; n++, at = next[at].to) {
            const double from_next = apart(route, k, next[at].to);
            if (from_here + from_next - next[at].length < best - GAIN) {
                best = from_here + from_next - next[at].length;
                after = at;
            }
            from_here = from_next;
        }
        next[k] = (edge){apart(route, k, next[after].to), k, next[after].to};
        next[after] = (edge){apart(route, after, k), after, k};
    }
    for (int k = 0, at = 0; k < count; k++, at = next[at].to)
        route->order[k] = at;
}

/* Copies the nodes' order, from the start of the path if it is open. */
static void read_order(const tour *route, int *order) {
    const int count = route->nodes->count;
    const int first = route->stops > count ? route->place[count] + 1 : 0;
    for (int k = 0; k < count; k++)
        order[k] = route->order[(first + k) % route->stops];
}

/* A curve is closed if closing it needs no long jump, no new corners between long edges and no way
 * back along itself. */
static void choose_tour(tour *route, int *order, bool *closed) {
    const int count = route->nodes->count;
    start_greedily(route);
    const double open_length = shorten(route);
    const tour_shape open = shape_of(route);
    read_order(route, order);
    memcpy(route->order, order, (size_t)count * sizeof *order);
    route->stops = count;
    double best = *closed ? INFINITY : 1.5 * open_length;
    const bool must_close = *closed;
    for (int attempt = 0; attempt < 2 && (*closed || count >= 8); attempt++) {
        if (attempt == 1)
            start_by_insertion(route);
        const double length = shorten(route);
        const tour_shape shape = shape_of(route);
        const bool natural = shape.longest < 2.4 * open.longest &&
                             shape.strain < 1.1 * open.strain + 10 * length / count;
        if (length < best - GAIN && (must_close || natural)) {
            best = length;
            *closed = true;
            read_order(route, order);
        }
    }
}

static lspia_status find_candidates(tour *route, lspia_error *err) {
    lsp_tree tree;
    LSP_TRY(lsp_tree_build(route->nodes, &tree, err));
    for (int k = 0; k < tree.count; k++) {
        lsp_near near;
        lsp_tree_nearest(&tree, route->nodes->q[k], route->candidates + 1, &near);
        for (int n = 0; n < route->candidates; n++) {
            const int other = near.index[n + 1] == k ? near.index[0] : near.index[n + 1];
            route->near[k * route->candidates + n] = (edge){near.square[n + 1], k, other};
        }
    }
    lsp_free(tree.entries);
    return LSPIA_OK;
}

lspia_status lsp_tour_find(const lsp_cloud *nodes, int *order, bool *closed, lspia_error *err) {
    const int count = nodes->count;
    tour route = {.nodes = nodes,
                  .candidates = LSP_MIN(CANDIDATES, count - 1),
                  .near = lsp_alloc(count * CANDIDATES, sizeof(edge)),
                  .sorted = lsp_alloc(count * CANDIDATES, sizeof(edge)),
                  .links = lsp_alloc(count, sizeof *route.links),
                  .far_end = lsp_alloc(count, sizeof(int)),
                  .order = lsp_alloc(count + 1, sizeof(int)),
                  .place = lsp_alloc(count + 1, sizeof(int))};
    const bool allocated =
        route.near && route.sorted && route.links && route.far_end && route.order && route.place;
    const lspia_status status =
        allocated ? find_candidates(&route, err) : LSP_NO_MEMORY(err, "the order of the points");
    if (status == LSPIA_OK)
        choose_tour(&route, order, closed);
    lsp_free(route.near);
    lsp_free(route.sorted);
    lsp_free(route.links);
    lsp_free(route.far_end);
    lsp_free(route.order);
    lsp_free(route.place);
    return status;
}
