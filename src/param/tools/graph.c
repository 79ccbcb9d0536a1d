#include "param/tools/graph.h"

#include "base/memory.h"

/* An edge that leaves the tangent planes at both ends more steeply joins two layers. */
#define STEEP 0.75

typedef struct {
    int count;
    int (*ends)[2]; /* [nodes * LSP_SHEET_NEAR] */
    int *piece;     /* [nodes]: a forest, whose roots name the connected pieces. */
} edge_list;

static int piece_of(const edge_list *edges, int k) {
    while (edges->piece[k] != k)
        k = edges->piece[k] = edges->piece[edges->piece[k]];
    return k;
}

static void add_edge(edge_list *edges, int a, int b) {
    edges->ends[edges->count][0] = a;
    edges->ends[edges->count++][1] = b;
}

static bool lists(const lsp_tangent_plane *patch, int k) {
    for (int n = 1; n < LSP_SHEET_NEAR; n++)
        if (patch->near[n] == k)
            return true;
    return false;
}

static bool joins_layers(const lsp_sheet *sheet, int a, int b) {
    double along[3];
    lsp_sub3(sheet->nodes.q[b], sheet->nodes.q[a], along);
    lsp_normalize3(along);
    return fabs(lsp_dot3(along, sheet->patches[a].axis[2])) > STEEP &&
           fabs(lsp_dot3(along, sheet->patches[b].axis[2])) > STEEP;
}

static void link_neighbours(const lsp_sheet *sheet, edge_list *edges) {
    const int count = sheet->nodes.count;
    for (int k = 0; k < count; k++)
        edges->piece[k] = k;
    for (int k = 0; k < count; k++)
        for (int n = 1; n < LSP_MIN(LSP_SHEET_NEAR, count); n++) {
            const int other = sheet->patches[k].near[n];
            if ((other <= k && lists(&sheet->patches[other], k)) || joins_layers(sheet, k, other))
                continue;
            add_edge(edges, k, other);
            edges->piece[piece_of(edges, k)] = piece_of(edges, other);
        }
}

typedef struct {
    double gap; /* To the nearest node of the pieces that are joined; negative once it is one. */
    int nearest;
} bridge;

/* Marks a piece as joined, and returns the other node that is now nearest, or -1. */
static int absorb(const lsp_cloud *nodes, const edge_list *edges, int piece, bridge *bridges) {
    for (int k = 0; k < nodes->count; k++)
        if (edges->piece[k] == piece)
            bridges[k].gap = -1;
    int next = -1;
    for (int other = 0; other < nodes->count; other++) {
        if (bridges[other].gap < 0)
            continue;
        for (int k = 0; k < nodes->count; k++) {
            if (edges->piece[k] != piece)
                continue;
            const double gap = lsp_distance(nodes->q[k], nodes->q[other]);
            if (gap < bridges[other].gap)
                bridges[other] = (bridge){gap, k};
        }
        next = next < 0 || bridges[other].gap < bridges[next].gap ? other : next;
    }
    return next;
}

/* Joins each piece along all of its edge that faces the others, so that it cannot swing. */
static void link_pieces(const lsp_sheet *sheet, edge_list *edges, bridge *bridges) {
    const lsp_cloud *nodes = &sheet->nodes;
    for (int k = 0; k < nodes->count; k++) {
        edges->piece[k] = piece_of(edges, k);
        bridges[k] = (bridge){INFINITY, 0};
    }
    for (int next = 0; (next = absorb(nodes, edges, edges->piece[next], bridges)) >= 0;) {
        const double facing = 1.2 * bridges[next].gap + sheet->patches[next].reach / 2;
        for (int k = 0; k < nodes->count; k++)
            if (edges->piece[k] == edges->piece[next] && bridges[k].gap <= facing)
                add_edge(edges, k, bridges[k].nearest);
    }
}

static lspia_status index_edges(const lsp_cloud *nodes, const edge_list *edges, lsp_graph *graph,
                                lspia_error *err) {
    *graph = (lsp_graph){.count = nodes->count,
                         .first = lsp_alloc_zero(nodes->count + 1, sizeof(int)),
                         .to = lsp_alloc(2 * edges->count, sizeof(int)),
                         .cost = lsp_alloc(2 * edges->count, sizeof(double)),
                         .heap = lsp_alloc(nodes->count, sizeof(int)),
                         .heap_slot = lsp_alloc(nodes->count, sizeof(int))};
    if (!graph->first || !graph->to || !graph->cost || !graph->heap || !graph->heap_slot)
        return LSP_NO_MEMORY(err, "the graph of neighbours");
    for (int e = 0; e < 2 * edges->count; e++)
        graph->first[edges->ends[e / 2][e % 2]]++;
    for (int k = 1; k <= nodes->count; k++)
        graph->first[k] += graph->first[k - 1];
    for (int e = 0; e < 2 * edges->count; e++) {
        const int from = edges->ends[e / 2][e % 2], to = edges->ends[e / 2][1 - e % 2];
        const int slot = --graph->first[from];
        graph->to[slot] = to;
        graph->cost[slot] = lsp_distance(nodes->q[from], nodes->q[to]);
    }
    return LSPIA_OK;
}

lspia_status lsp_graph_create(const lsp_sheet *sheet, lsp_graph *graph, lspia_error *err) {
    *graph = (lsp_graph){0};
    const int count = sheet->nodes.count;
    edge_list edges = {.ends = lsp_alloc(count * LSP_SHEET_NEAR, sizeof *edges.ends),
                       .piece = lsp_alloc(count, sizeof(int))};
    bridge *bridges = lsp_alloc(count, sizeof *bridges);
    lspia_status status;
    if (edges.ends && edges.piece && bridges) {
        link_neighbours(sheet, &edges);
        link_pieces(sheet, &edges, bridges);
        status = index_edges(&sheet->nodes, &edges, graph, err);
    } else {
        status = LSP_NO_MEMORY(err, "the graph of neighbours");
    }
    lsp_free(edges.ends);
    lsp_free(edges.piece);
    lsp_free(bridges);
    return status;
}

void lsp_graph_release(lsp_graph *graph) {
    lsp_free(graph->first);
    lsp_free(graph->to);
    lsp_free(graph->cost);
    lsp_free(graph->heap);
    lsp_free(graph->heap_slot);
    *graph = (lsp_graph){0};
}

lspia_status lsp_shortest_paths_create(int count, lsp_shortest_paths *paths, lspia_error *err) {
    *paths = (lsp_shortest_paths){lsp_alloc(count, sizeof(double)), lsp_alloc(count, sizeof(int)),
                                  lsp_alloc(count, sizeof(int))};
    return paths->cost && paths->order && paths->parent
               ? LSPIA_OK
               : LSP_NO_MEMORY(err, "the graph of neighbours");
}

void lsp_shortest_paths_release(const lsp_shortest_paths *paths) {
    lsp_free(paths->cost);
    lsp_free(paths->order);
    lsp_free(paths->parent);
}

enum { UNSEEN = -1, DONE = -2 };

static void put(lsp_graph *graph, int slot, int node) {
    graph->heap[slot] = node;
    graph->heap_slot[node] = slot;
}

static void sift_up(lsp_graph *graph, const double *cost, int slot, int node) {
    for (; slot > 0 && cost[graph->heap[(slot - 1) / 2]] > cost[node]; slot = (slot - 1) / 2)
        put(graph, slot, graph->heap[(slot - 1) / 2]);
    put(graph, slot, node);
}

/* Takes the cheapest node off a heap that then has `size` nodes. */
static int pop(lsp_graph *graph, const double *cost, int size) {
    const int cheapest = graph->heap[0], last = graph->heap[size];
    int slot = 0;
    for (int child = 1; child < size; slot = child, child = 2 * slot + 1) {
        child += child + 1 < size && cost[graph->heap[child + 1]] < cost[graph->heap[child]];
        put(graph, slot, graph->heap[child]);
    }
    sift_up(graph, cost, slot, last);
    graph->heap_slot[cheapest] = DONE;
    return cheapest;
}

void lsp_graph_search(lsp_graph *graph, int source, bool summed, const lsp_shortest_paths *found) {
    for (int k = 0; k < graph->count; k++) {
        found->cost[k] = k == source ? 0 : INFINITY;
        graph->heap_slot[k] = UNSEEN;
    }
    found->parent[source] = source;
    put(graph, 0, source);
    for (int size = 1, reached = 0; size > 0;) {
        const int node = found->order[reached++] = pop(graph, found->cost, --size);
        for (int e = graph->first[node]; e < graph->first[node + 1]; e++) {
            const int to = graph->to[e], slot = graph->heap_slot[to];
            const double cost = graph->cost[e] + (summed ? found->cost[node] : 0);
            if (slot == DONE || cost >= found->cost[to])
                continue;
            found->cost[to] = cost;
            found->parent[to] = node;
            sift_up(graph, found->cost, slot == UNSEEN ? size++ : slot, to);
        }
    }
}
