#include "io/write/boundary.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "io/write/polygons.h"
#include "spline/eval.h"

/* As a share of the domain: places on the two sides of a seam that are nearer are the same. */
static const double SAME_PLACE = 1e-8;

static double width_of(const lsp_write_job *job, int a) {
    const lsp_axis *axis = &job->model->space.axis[a];
    return lsp_axis_high(axis) - lsp_axis_low(axis);
}

static bool on_seam(const lsp_write_job *job, int a, const double uv[2]) {
    const lsp_axis *axis = &job->model->space.axis[a];
    return job->closed[a] && (uv[a] == lsp_axis_low(axis) || uv[a] == lsp_axis_high(axis));
}

static bool at_seam(const lsp_write_job *job, const double uv[2]) {
    return on_seam(job, 0, uv) || on_seam(job, 1, uv);
}

static bool same_place(const lsp_write_job *job, const double p[2], const double q[2]) {
    for (int a = 0; a < 2; a++)
        if (fabs(p[a] - q[a]) > SAME_PLACE * width_of(job, a) &&
            !(on_seam(job, a, p) && on_seam(job, a, q)))
            return false;
    return true;
}

/* Where the edge that leaves `from` for `to` ends. Along a seam that is at the first corner on
 * the seam's other side, so that the two sides have the same edges. */
static void edge_end(const lsp_write_job *job, const lsp_polygon *polygon, const double from[2],
                     const double to[2], double end[2]) {
    memcpy(end, to, 2 * sizeof *end);
    for (int a = 0; a < 2; a++) {
        if (from[a] != to[a] || !on_seam(job, a, from))
            continue;
        const int b = 1 - a;
        const double sense = to[b] > from[b] ? 1 : -1, margin = SAME_PLACE * width_of(job, b);
        for (int64_t k = 0; k < polygon->count; k++) {
            const double *corner = polygon->uv[k];
            if (on_seam(job, a, corner) && sense * (corner[b] - from[b]) > margin &&
                sense * (end[b] - corner[b]) > margin)
                end[b] = corner[b];
        }
    }
}

static void add_loop(const lsp_write_job *job, const lsp_polygon *polygon, lsp_boundary *boundary) {
    const int64_t first = boundary->edge_count;
    for (int64_t k = 0; k < polygon->count; k++) {
        const double *from = polygon->uv[k], *to = polygon->uv[(k + 1) % polygon->count];
        while (from[0] != to[0] || from[1] != to[1]) {
            const int64_t index = boundary->edge_count++;
            lsp_edge *edge = &boundary->edges[index];
            *edge = (lsp_edge){
                .from = {from[0], from[1]}, .next = index + 1, .twin = -1, .vertex = index};
            edge_end(job, polygon, from, to, edge->to);
            from = edge->to;
        }
    }
    boundary->edges[boundary->edge_count - 1].next = first;
    boundary->loops[boundary->loop_count++] =
        (lsp_loop){first, boundary->edge_count - first, polygon->hole};
}

static bool is_collapsed(const lsp_write_job *job, const lsp_edge *edge) {
    enum { PROBES = 17 };
    double start[3], point[3];
    lsp_model_point(job->model, edge->from[0], edge->from[1], start);
    for (int k = PROBES; k > 0; k--) {
        const double t = (double)k / PROBES;
        lsp_model_point(job->model, edge->from[0] + t * (edge->to[0] - edge->from[0]),
                        edge->from[1] + t * (edge->to[1] - edge->from[1]), point);
        lsp_sub3(point, start, point);
        if (lsp_norm3(point) > job->tolerance)
            return false;
    }
    return true;
}

static int64_t vertex_of(const lsp_edge *edges, int64_t edge) {
    while (edges[edge].vertex != edge)
        edge = edges[edge].vertex;
    return edge;
}

static void share_vertex(lsp_edge *edges, int64_t one, int64_t other) {
    one = vertex_of(edges, one);
    other = vertex_of(edges, other);
    edges[LSP_MAX(one, other)].vertex = LSP_MIN(one, other);
}

static bool are_twins(const lsp_write_job *job, const lsp_edge *one, const lsp_edge *other) {
    for (int a = 0; a < 2; a++)
        if (one->from[a] == one->to[a] && other->from[a] == other->to[a] &&
            one->from[a] != other->from[a] && on_seam(job, a, one->from) &&
            on_seam(job, a, other->from)) {
            const double margin = SAME_PLACE * width_of(job, 1 - a);
            return fabs(one->from[1 - a] - other->to[1 - a]) <= margin &&
                   fabs(one->to[1 - a] - other->from[1 - a]) <= margin;
        }
    return false;
}

static void sew_loop(const lsp_write_job *job, const lsp_loop *loop, lsp_edge *edges) {
    const int64_t end = loop->first + loop->count;
    for (int64_t k = loop->first; k < end; k++) {
        edges[k].collapsed = is_collapsed(job, &edges[k]);
        if (edges[k].collapsed)
            share_vertex(edges, k, edges[k].next);
        for (int64_t j = loop->first; j < k && at_seam(job, edges[k].from); j++) {
            if (same_place(job, edges[k].from, edges[j].from))
                share_vertex(edges, k, j);
            if (are_twins(job, &edges[k], &edges[j])) {
                edges[k].twin = j;
                edges[j].twin = k;
            }
        }
    }
    for (int64_t k = loop->first; k < end; k++)
        edges[k].vertex = vertex_of(edges, k);
}

static lspia_status connect(const lsp_write_job *job, const lsp_polygons *polygons,
                            lsp_boundary *boundary) {
    /* A corner starts one edge, and may divide another across each seam. */
    int64_t most = 0;
    for (int64_t k = 0; k < polygons->count; k++)
        most += 3 * polygons->list[k].count;
    boundary->loops = lsp_alloc(polygons->count, sizeof *boundary->loops);
    boundary->edges = lsp_alloc(most, sizeof *boundary->edges);
    if (!boundary->loops || !boundary->edges)
        return LSP_NO_MEMORY(job->err, "the outline");
    for (int64_t k = 0; k < polygons->count; k++) {
        add_loop(job, &polygons->list[k], boundary);
        sew_loop(job, &boundary->loops[k], boundary->edges);
    }
    return LSPIA_OK;
}

lspia_status lsp_boundary_create(const lsp_write_job *job, lsp_boundary *boundary) {
    *boundary = (lsp_boundary){0};
    lsp_polygons polygons;
    lspia_status status = lsp_polygons_create(job->model, &polygons, job->err);
    if (status == LSPIA_OK)
        status = connect(job, &polygons, boundary);
    lsp_polygons_release(&polygons);
    return status;
}

void lsp_boundary_release(lsp_boundary *boundary) {
    lsp_free(boundary->loops);
    lsp_free(boundary->edges);
    *boundary = (lsp_boundary){0};
}

int64_t lsp_boundary_face_loops(const lsp_boundary *boundary, int64_t outline) {
    int64_t count = 1;
    while (outline + count < boundary->loop_count && boundary->loops[outline + count].hole)
        count++;
    return count;
}
