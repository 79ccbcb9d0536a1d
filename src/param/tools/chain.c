#include "param/tools/chain.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"
#include "param/tools/nodes.h"
#include "param/tools/tour.h"

#define MAX_NODES 2048
#define LEAST_NODES 10
#define SHARP 0.7 /* Radians. */
#define CUSP 2.1

typedef struct {
    bool must_close, closed;
    int *order; /* [MAX_NODES] */
} ordering;

static double turn_at(const lsp_cloud *nodes, const int *order, int k) {
    const int count = nodes->count;
    return lsp_turn(nodes->q[order[(k + count - 1) % count]], nodes->q[order[k]],
                    nodes->q[order[(k + 1) % count]]);
}

static lspia_status order_nodes(const lsp_cloud *nodes, void *context, double *roughness,
                                lspia_error *err) {
    ordering *found = context;
    found->closed = found->must_close;
    LSP_TRY(lsp_tour_find(nodes, found->order, &found->closed, err));
    int sharp = 0;
    for (int k = !found->closed; k < nodes->count - !found->closed; k++)
        sharp += turn_at(nodes, found->order, k) > SHARP;
    *roughness = (double)sharp / nodes->count;
    return LSPIA_OK;
}

/* Whether the loop turns back at its node k, or on the edge from there to the next. */
static bool has_cusp(const lsp_cloud *nodes, const int *order, int k, bool *blunt) {
    const double here = turn_at(nodes, order, k),
                 next = turn_at(nodes, order, (k + 1) % nodes->count);
    *blunt = fmin(here, next) > SHARP && fmax(here, next) <= CUSP && here + next > 1.25 * CUSP;
    return *blunt || here > CUSP;
}

/* A loop starts at its point farthest along x. One with a single cusp, such as an airfoil, starts
 * there and is left open, which keeps the cusp sharp. */
static int choose_start(const lsp_cloud *nodes, bool forwards, ordering *found) {
    const double nearly_x[3] = {1, 1.3e-3, 0.7e-3};
    int farthest = 0, cusp = 0, cusps = 0;
    for (int k = 0; k < nodes->count; k++) {
        if (lsp_dot3(nodes->q[found->order[k]], nearly_x) >
            lsp_dot3(nodes->q[found->order[farthest]], nearly_x))
            farthest = k;
        bool blunt;
        if (has_cusp(nodes, found->order, k, &blunt)) {
            cusp = (k + (blunt && forwards)) % nodes->count;
            cusps++;
        }
    }
    found->closed = found->must_close || cusps != 1;
    return cusps == 1 ? cusp : farthest;
}

/* A loop runs anticlockwise, and an open chain towards the positive side. */
static bool runs_forwards(const lsp_cloud *nodes, const int *order, bool loop) {
    double sense[3] = {0}, forward[3];
    if (!loop)
        lsp_sub3(nodes->q[order[nodes->count - 1]], nodes->q[order[0]], sense);
    for (int k = 0; loop && k < nodes->count; k++) {
        double area[3];
        lsp_cross3(nodes->q[order[k]], nodes->q[order[(k + 1) % nodes->count]], area);
        for (int c = 0; c < 3; c++)
            sense[c] += area[c];
    }
    memcpy(forward, sense, sizeof sense);
    lsp_point_forward(forward);
    return lsp_dot3(forward, sense) >= 0;
}

static void measure(lsp_chain *chain) {
    const int count = chain->nodes.count;
    for (int k = 0; k < count - !chain->closed; k++) {
        const int next = (k + 1) % count;
        double step[3];
        lsp_sub3(chain->nodes.q[next], chain->nodes.q[k], step);
        chain->along[k + 1] = chain->along[k] + lsp_normalize3(step);
        for (int c = 0; c < 3; c++) {
            chain->tangent[k][c] += step[c];
            chain->tangent[next][c] += step[c];
        }
    }
    if (!chain->closed)
        chain->along[count] = chain->along[count - 1];
    for (int k = 0; k < count; k++)
        lsp_normalize3(chain->tangent[k]);
}

static lspia_status link_nodes(const lsp_cloud *nodes, ordering *found, lsp_chain *chain,
                               lspia_error *err) {
    LSP_TRY(order_nodes(nodes, found, &chain->roughness, err));
    const int count = nodes->count;
    const bool loop = found->closed, forwards = runs_forwards(nodes, found->order, loop);
    const int first = loop ? choose_start(nodes, forwards, found) : (forwards ? 0 : count - 1);
    chain->closed = found->closed;
    chain->nodes = (lsp_cloud){count, lsp_alloc(count, sizeof *nodes->q)};
    chain->tangent = lsp_alloc_zero(count, sizeof *chain->tangent);
    chain->along = lsp_alloc_zero(count + 1, sizeof *chain->along);
    if (!chain->nodes.q || !chain->tangent || !chain->along)
        return LSP_NO_MEMORY(err, "the order of the points");
    for (int k = 0; k < count; k++)
        memcpy(chain->nodes.q[k],
               nodes->q[found->order[(first + (forwards ? k : count - k)) % count]],
               sizeof *nodes->q);
    measure(chain);
    return lsp_tree_build(&chain->nodes, &chain->tree, err);
}

lspia_status lsp_chain_create(lsp_cloud *cloud, bool must_close, double min_radius,
                              lsp_chain **chain, lspia_error *err) {
    ordering found = {.must_close = must_close, .order = lsp_alloc(MAX_NODES, sizeof(int))};
    const lsp_scale_search search = {LEAST_NODES,      MAX_NODES,   MAX_NODES, min_radius,
                                     LSP_CHAIN_SMOOTH, order_nodes, &found};
    lsp_chain *made = lsp_alloc_zero(1, sizeof *made);
    lsp_cloud nodes = {0};
    lspia_status status = made && found.order
                              ? lsp_nodes_find(cloud, &search, &nodes, &made->roughness, err)
                              : LSP_NO_MEMORY(err, "the order of the points");
    if (status == LSPIA_OK)
        status = link_nodes(&nodes, &found, made, err);
    lsp_free(nodes.q);
    lsp_free(found.order);
    if (status != LSPIA_OK)
        lsp_chain_destroy(made);
    *chain = status == LSPIA_OK ? made : NULL;
    return status;
}

void lsp_chain_destroy(void *chain) {
    lsp_chain *own = chain;
    if (!own)
        return;
    lsp_free(own->nodes.q);
    lsp_free(own->tangent);
    lsp_free(own->along);
    lsp_free(own->tree.entries);
    lsp_free(own);
}

/* How far q lies beyond the plane that crosses the chain at node k. */
static double beyond(const lsp_chain *chain, int k, const double q[3]) {
    double offset[3];
    lsp_sub3(q, chain->nodes.q[k], offset);
    return lsp_dot3(offset, chain->tangent[k]);
}

/* A point's place comes from its distances to the planes at both ends of its link. Unlike the
 * nearest point of the polyline, that does not jump at a bend. */
lsp_chain_place lsp_chain_locate(const lsp_chain *chain, const double q[3]) {
    const int count = chain->nodes.count;
    if (count < 2)
        return (lsp_chain_place){0};
    lsp_near near;
    lsp_tree_nearest(&chain->tree, q, 1, &near);
    int from = near.index[0] - (beyond(chain, near.index[0], q) < 0);
    from = chain->closed ? (from + count) % count : LSP_MAX(0, LSP_MIN(from, count - 2));
    const int to = (from + 1) % count;
    const double length = chain->along[from + 1] - chain->along[from];
    const double past = beyond(chain, from, q), short_of = -beyond(chain, to, q);
    double fraction = past + short_of > 0 ? past / (past + short_of) : 0;
    if (past < 0 || short_of < 0)
        fraction = past < 0 ? past / length : 1 - short_of / length;
    return (lsp_chain_place){from, to, fraction, chain->along[from] + fraction * length};
}

static void locate_on_curve(const void *shape, const double q[3], double t[2]) {
    t[0] = lsp_chain_locate(shape, q).along;
    t[1] = 0;
}

lspia_status lsp_chain_chart(const lsp_job *job, lsp_chart *chart) {
    lsp_cloud cloud;
    LSP_TRY(lsp_cloud_draw(job, LSP_SHAPE_SAMPLE, &cloud));
    lsp_chain *chain;
    const lspia_status status = lsp_chain_create(&cloud, job->periodic[0], 0, &chain, job->err);
    lsp_free(cloud.q);
    LSP_TRY(status);
    *chart = (lsp_chart){.param = LSPIA_PARAM_UNFOLD,
                         .period = {chain->closed ? chain->along[chain->nodes.count] : 0},
                         .locate = locate_on_curve,
                         .shape = chain,
                         .destroy = lsp_chain_destroy};
    return LSPIA_OK;
}
