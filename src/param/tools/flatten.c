/* Landmark Isomap finds the layout as a whole: the plane whose distances best match those through
 * the graph. Holes bend it and walls fold it, so it is then relaxed until each node's neighbours
 * lie round it as they do on the surface (as-rigid-as-possible, by local and global steps). */
#include "param/tools/flatten.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"
#include "param/tools/laplacian.h"
#include "param/tools/rectangle.h"

#define LANDMARKS 20
#define MAX_ROUNDS 60
/* Relaxing ends when the nodes move by less than this, as an RMS in the cloud's frame. */
#define SETTLED 3e-5

typedef struct {
    const lsp_sheet *sheet;
    lsp_graph graph;
    lsp_laplacian factor;
    lsp_shortest_paths found;
    double *squares;   /* [LANDMARKS][nodes]: squared distances through the graph. */
    double *side;      /* [nodes]: 1 or -1, to turn all normals to one side. */
    double (*edge)[2]; /* [edges]: each in the tangent plane of its first node. */
    double (*next)[3]; /* [nodes] */
} workspace;

/* Each landmark is the node farthest from the earlier ones. */
static void measure_from_landmarks(workspace *work, int landmarks[LANDMARKS]) {
    const int count = work->graph.count;
    double *nearest = work->side;
    lsp_graph_search(&work->graph, 0, true, &work->found);
    for (int k = 0; k < count; k++)
        nearest[k] = INFINITY;
    for (int m = 0, next = work->found.order[count - 1]; m < LANDMARKS; m++) {
        lsp_graph_search(&work->graph, landmarks[m] = next, true, &work->found);
        for (int k = 0; k < count; k++) {
            work->squares[m * count + k] = work->found.cost[k] * work->found.cost[k];
            nearest[k] = fmin(nearest[k], work->found.cost[k]);
        }
        for (int k = 0; k < count; k++)
            next = nearest[k] > nearest[next] + 1e-7 ? k : next;
    }
}

/* Classical scaling of the landmarks, and every node placed by its distances to them. */
static void embed(const workspace *work, const int landmarks[LANDMARKS], double (*t)[3]) {
    enum { M = LANDMARKS };
    const int count = work->graph.count;
    double products[M * M], mean[M] = {0}, grand = 0, values[M], vectors[M * M];
    for (int i = 0; i < M * M; i++) {
        products[i] = work->squares[i / M * count + landmarks[i % M]];
        mean[i / M] += products[i] / M;
        grand += products[i] / (M * M);
    }
    for (int i = 0; i < M * M; i++)
        products[i] = (mean[i / M] + mean[i % M] - grand - products[i]) / 2;
    lsp_symmetric_eigen(M, products, values, vectors);
    for (int k = 0; k < count; k++) {
        t[k][0] = t[k][1] = t[k][2] = 0;
        for (int a = 0; a < 2; a++)
            for (int m = 0; values[a] > 1e-12 && m < M; m++)
                t[k][a] += vectors[a * M + m] * (mean[m] - work->squares[m * count + k]) /
                           (2 * sqrt(values[a]));
    }
}

/* Passes the side from node to node where the surface is flattest. Changes the graph's costs. */
static void orient(workspace *work) {
    const lsp_tangent_plane *patches = work->sheet->patches;
    lsp_graph *graph = &work->graph;
    for (int k = 0; k < graph->count; k++)
        for (int e = graph->first[k]; e < graph->first[k + 1]; e++)
            graph->cost[e] = 1 - fabs(lsp_dot3(patches[k].axis[2], patches[graph->to[e]].axis[2]));
    lsp_graph_search(graph, 0, false, &work->found);
    double facing[3] = {0}, forward[3];
    work->side[0] = 1;
    for (int n = 0; n < graph->count; n++) {
        const int k = work->found.order[n], parent = work->found.parent[k];
        const double agreement = lsp_dot3(patches[k].axis[2], patches[parent].axis[2]);
        work->side[k] = copysign(1, agreement) * work->side[parent];
        for (int c = 0; c < 3; c++)
            facing[c] += work->side[k] * patches[k].axis[2][c];
    }
    memcpy(forward, facing, sizeof facing);
    lsp_point_forward(forward);
    for (int k = 0; lsp_dot3(forward, facing) < 0 && k < graph->count; k++)
        work->side[k] = -work->side[k];
}

static void lay_edges(workspace *work) {
    const lsp_graph *graph = &work->graph;
    double(*q)[3] = work->sheet->nodes.q;
    for (int k = 0; k < graph->count; k++)
        for (int e = graph->first[k]; e < graph->first[k + 1]; e++) {
            const lsp_tangent_plane *patch = &work->sheet->patches[k];
            double offset[3];
            lsp_sub3(q[graph->to[e]], q[k], offset);
            const double x = lsp_dot3(offset, patch->axis[0]), y = lsp_dot3(offset, patch->axis[1]);
            const double scale = lsp_norm3(offset) / fmax(hypot(x, y), 1e-12);
            work->edge[e][0] = scale * x;
            work->edge[e][1] = scale * y * work->side[k];
        }
}

/* Isomap cannot tell the layout from its mirror image. */
static void match_handedness(const workspace *work, double (*t)[3]) {
    const double open[2] = {0, 0};
    double votes = 0;
    for (int k = 0; k < work->graph.count; k++) {
        double slope[2][2];
        lsp_sheet_slope(work->sheet, k, t, open, slope);
        votes += work->side[k] * copysign(1, slope[0][0] * slope[1][1] - slope[0][1] * slope[1][0]);
    }
    for (int k = 0; votes < 0 && k < work->graph.count; k++)
        t[k][1] = -t[k][1];
}

/* Turns node k's edges to match the layout best, and adds their pull to the right-hand side. */
static void pull_edges(workspace *work, int k, double (*t)[3]) {
    const lsp_graph *graph = &work->graph;
    double turn[3] = {0};
    for (int e = graph->first[k]; e < graph->first[k + 1]; e++) {
        const double u = t[graph->to[e]][0] - t[k][0], v = t[graph->to[e]][1] - t[k][1];
        turn[0] += work->edge[e][0] * u + work->edge[e][1] * v;
        turn[1] += work->edge[e][0] * v - work->edge[e][1] * u;
    }
    lsp_normalize3(turn);
    for (int e = graph->first[k]; e < graph->first[k + 1]; e++) {
        const double wanted[2] = {turn[0] * work->edge[e][0] - turn[1] * work->edge[e][1],
                                  turn[1] * work->edge[e][0] + turn[0] * work->edge[e][1]};
        for (int a = 0; a < 2; a++) {
            work->next[graph->to[e]][a] += wanted[a] / 2;
            work->next[k][a] -= wanted[a] / 2;
        }
    }
}

static void relax(workspace *work, double (*t)[3]) {
    const int count = work->graph.count;
    double moved = INFINITY;
    for (int round = 0; round < MAX_ROUNDS && moved > SETTLED * SETTLED * count; round++) {
        memset(work->next, 0, (size_t)count * sizeof *work->next);
        for (int k = 0; k < count; k++)
            pull_edges(work, k, t);
        for (int a = 0; a < 2; a++)
            lsp_laplacian_solve(&work->factor, work->next, a);
        moved = 0;
        for (int k = 0; k < count; k++)
            moved += lsp_square_distance(t[k], work->next[k]);
        memcpy(t, work->next, (size_t)count * sizeof *t);
    }
}

static lspia_status flatten(workspace *work, double (*t)[3], lspia_error *err) {
    const int count = work->sheet->nodes.count;
    LSP_TRY(lsp_graph_create(work->sheet, &work->graph, err));
    LSP_TRY(lsp_shortest_paths_create(count, &work->found, err));
    work->squares = lsp_alloc(LANDMARKS * count, sizeof(double));
    work->side = lsp_alloc(count, sizeof(double));
    work->edge = lsp_alloc(work->graph.first[count], sizeof *work->edge);
    work->next = lsp_alloc(count, sizeof *work->next);
    if (!work->squares || !work->side || !work->edge || !work->next)
        return LSP_NO_MEMORY(err, "flattening the sheet");
    int landmarks[LANDMARKS];
    measure_from_landmarks(work, landmarks);
    embed(work, landmarks, t);
    lsp_graph_search(&work->graph, landmarks[0], true, &work->found);
    LSP_TRY(lsp_laplacian_factor(&work->graph, work->found.order, &work->factor, err));
    orient(work);
    lay_edges(work);
    match_handedness(work, t);
    relax(work, t);
    return LSPIA_OK;
}

lspia_status lsp_sheet_flatten(const lsp_sheet *sheet, double (*t)[3], lspia_error *err) {
    workspace work = {.sheet = sheet};
    const lspia_status status = flatten(&work, t, err);
    lsp_graph_release(&work.graph);
    lsp_laplacian_release(&work.factor);
    lsp_shortest_paths_release(&work.found);
    lsp_free(work.squares);
    lsp_free(work.side);
    lsp_free(work.edge);
    lsp_free(work.next);
    return status;
}

static void turn_layout(double (*t)[3], int count, double cosine, double sine) {
    for (int k = 0; k < count; k++) {
        const double u = t[k][0], v = t[k][1];
        t[k][0] = cosine * u + sine * v;
        t[k][1] = cosine * v - sine * u;
    }
}

lspia_status lsp_flat_square_up(const lsp_cloud *nodes, double (*t)[3], lspia_error *err) {
    const double nearly_x[3] = {1, 0.13, 0.017};
    const lsp_frame frame = lsp_frame_of(nodes->q, NULL, nodes->count);
    double towards[3] = {0};
    for (int k = 0; k < nodes->count; k++)
        for (int a = 0; a < 2; a++)
            towards[a] +=
                t[k][a] * (lsp_dot3(nodes->q[k], nearly_x) - lsp_dot3(frame.centre, nearly_x));
    if (lsp_normalize3(towards) > 0)
        turn_layout(t, nodes->count, towards[0], towards[1]);
    lsp_rectangle rectangle;
    LSP_TRY(lsp_rectangle_round(t, nodes->count, &rectangle, err));
    turn_layout(t, nodes->count, rectangle.cosine, rectangle.sine);
    return LSPIA_OK;
}
