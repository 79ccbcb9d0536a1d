#include "param/tools/nodes.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/sorted.h"

#define NEIGHBOURS 7
/* A point is a stray if its neighbours are this many times as far from it as theirs from them. */
#define STRAY 3.0
#define GROWTH 1.35
/* The fault that each coarser scale must win back. */
#define PRICE 0.02

typedef struct {
    lsp_cloud points;
    lsp_tree tree;
    lsp_cloud trial;
    double *reach;                 /* [points]: the distance to the last neighbour. */
    int (*neighbours)[NEIGHBOURS]; /* [points] */
    int *found;                    /* [points] */
    bool *covered;                 /* [points] */
} workspace;

static bool is_stray(const workspace *work, int k) {
    double theirs = 0;
    for (int n = 1; n < NEIGHBOURS; n++)
        theirs += 1 / work->reach[work->neighbours[k][n]];
    return work->reach[k] * theirs > STRAY * (NEIGHBOURS - 1);
}

/* Fills the workspace's points, their reach and their tree. */
static lspia_status drop_strays(lsp_cloud *cloud, workspace *work, lspia_error *err) {
    LSP_TRY(lsp_tree_build(cloud, &work->tree, err));
    for (int n = 0; n < cloud->count; n++) {
        /* In the tree's order, which keeps the search in the cache. */
        const int k = work->tree.entries[n].index;
        lsp_near near = {0};
        lsp_tree_nearest(&work->tree, cloud->q[k], NEIGHBOURS, &near);
        work->reach[k] = sqrt(near.square[near.count - 1]);
        memcpy(work->neighbours[k], near.index, sizeof work->neighbours[k]);
    }
    const int count = cloud->count;
    cloud->count = 0;
    for (int k = 0; k < count; k++)
        if (count < 8 * NEIGHBOURS || !is_stray(work, k))
            memmove(cloud->q[cloud->count++], cloud->q[k], sizeof cloud->q[k]);
    work->points = *cloud;
    if (cloud->count == count)
        return LSPIA_OK;
    lsp_free(work->tree.entries);
    work->tree.entries = NULL;
    return lsp_tree_build(&work->points, &work->tree, err);
}

/* Makes a node of each point that no earlier node covers, at the mean of the points round it.
 * Returns their number, counted no further than most + 1. */
static int thin(workspace *work, double radius, int most) {
    const lsp_cloud *points = &work->points;
    memset(work->covered, 0, (size_t)points->count * sizeof *work->covered);
    work->trial.count = 0;
    for (int k = 0; k < points->count && work->trial.count <= most; k++) {
        if (work->covered[k])
            continue;
        const int count = lsp_tree_within(&work->tree, points->q[k], radius, work->found);
        double *node = work->trial.q[work->trial.count++];
        node[0] = node[1] = node[2] = 0;
        for (int n = 0; n < count; n++) {
            work->covered[work->found[n]] = true;
            for (int c = 0; c < 3; c++)
                node[c] += points->q[work->found[n]][c] / count;
        }
    }
    return work->trial.count;
}

typedef struct {
    lsp_cloud *nodes;
    double fault, price;
} best_scale;

static lspia_status try_scale(const workspace *work, const lsp_scale_search *search, double price,
                              best_scale *best, lspia_error *err) {
    double fault;
    LSP_TRY(search->fault(&work->trial, search->context, &fault, err));
    if (fault + price < best->price || fault < search->good) {
        *best = (best_scale){best->nodes, fault, fault + price};
        best->nodes->count = work->trial.count;
        memcpy(best->nodes->q, work->trial.q, (size_t)work->trial.count * sizeof *work->trial.q);
    }
    return LSPIA_OK;
}

/* `spacing` is the radius at which thinning begins to tell. */
static lspia_status try_scales(workspace *work, const lsp_scale_search *search, double spacing,
                               best_scale *best, lspia_error *err) {
    const double finest = fmax(search->min_radius, 1e-6);
    double radius = finest;
    while (thin(work, radius, search->usual) > search->usual)
        radius = fmax(radius * GROWTH, spacing);
    LSP_TRY(try_scale(work, search, 0, best, err));
    if (best->fault >= search->good && radius > finest && search->most > search->usual &&
        thin(work, radius / 2, search->most) <= search->most) {
        const int usual_count = best->nodes->count;
        LSP_TRY(try_scale(work, search, PRICE, best, err));
        /* Noise only grows at a finer scale. These are close layers, which a coarser would merge.
         */
        if (best->nodes->count > usual_count && best->fault < 4 * search->good)
            return LSPIA_OK;
    }
    for (int step = 1; best->fault >= search->good && radius < 1; step++) {
        radius = fmax(radius * GROWTH, spacing);
        const int count = thin(work, radius, search->usual);
        if (count < search->least)
            break;
        if (count <= search->usual)
            LSP_TRY(try_scale(work, search, PRICE * step, best, err));
    }
    return LSPIA_OK;
}

lspia_status lsp_nodes_find(lsp_cloud *cloud, const lsp_scale_search *search, lsp_cloud *nodes,
                            double *fault, lspia_error *err) {
    const int count = cloud->count, capacity = LSP_MIN(count, search->most + 1);
    workspace work = {.trial.q = lsp_alloc(capacity, sizeof *cloud->q),
                      .reach = lsp_alloc(count, sizeof *work.reach),
                      .neighbours = lsp_alloc(count, sizeof *work.neighbours),
                      .found = lsp_alloc(count, sizeof *work.found),
                      .covered = lsp_alloc(count, sizeof *work.covered)};
    *nodes = (lsp_cloud){0, lsp_alloc(capacity, sizeof *cloud->q)};
    lspia_status status = LSPIA_OK;
    if (!work.trial.q || !work.reach || !work.neighbours || !work.found || !work.covered ||
        !nodes->q)
        status = LSP_NO_MEMORY(err, "the nodes of the shape");
    if (status == LSPIA_OK)
        status = drop_strays(cloud, &work, err);
    if (status == LSPIA_OK) {
        const double spacing = 0.53 * lsp_quantile(work.reach, LSP_MIN(count, 1024), 0.5);
        best_scale best = {nodes, 1, INFINITY};
        status = try_scales(&work, search, spacing, &best, err);
        *fault = best.fault;
    }
    lsp_free(work.tree.entries);
    lsp_free(work.trial.q);
    lsp_free(work.reach);
    lsp_free(work.neighbours);
    lsp_free(work.found);
    lsp_free(work.covered);
    if (status != LSPIA_OK) {
        lsp_free(nodes->q);
        *nodes = (lsp_cloud){0};
    }
    return status;
}
