/* Collapses leave the map sheared, and kinked along the base mesh's edges. Each vertex moves to the
 * mean of its neighbours, across seams too, as in Khodakovsky, Litke and Schroeder (2003). */
#include "mesh/relax.h"

#include "base/memory.h"
#include "mesh/creases.h"

/* The patches about one corner, in its coordinates: along its side, and in from it. Near an
 * extraordinary vertex they are sheared against each other, as the splines will be. */
typedef struct {
    const lsp_side *sides;
    int32_t side;
    double alpha;
} chart;

static bool find_in_chart(const chart *c, lsp_place other, double seen[2]) {
    int32_t at[2] = {c->side, c->side};                         /* Anticlockwise, and clockwise. */
    double ray[2][2][2] = {{{1, 0}, {0, 1}}, {{0, 1}, {1, 0}}}; /* Their near and far sides. */
    for (int way = 0, k = 0; at[0] >= 0 || at[1] >= 0; way = ++k % 2) {
        if (at[way] >= 0 && at[way] / 4 == other.patch) {
            for (int a = 0; a < 2; a++)
                seen[a] = lsp_side_along(at[way], other.uv) * ray[way][way][a] +
                          lsp_side_in(at[way], other.uv) * ray[way][!way][a];
            return true;
        }
        if (at[!way] < 0)
            continue;
        const lsp_side over = c->sides[way ? lsp_side_before(at[0]) : at[1]];
        at[!way] = over.twin < 0 ? -1 : way ? over.twin : lsp_side_after(over.twin);
        if (at[0] == at[1])
            at[way] = -1;
        for (int a = 0; a < 2; a++) {
            const double far = ray[!way][1][a];
            ray[!way][1][a] = (over.sharp ? 0 : c->alpha) * far - ray[!way][0][a];
            ray[!way][0][a] = far;
        }
        if (at[!way] == c->side)
            return false;
    }
    return false;
}

typedef struct {
    int32_t vertex;
    float weight;
} neighbour;

/* Floater's (2003) mean value weights; on a crease or a border, those of its two neighbours there.
 * Returns the end of the list. */
static neighbour *list_neighbours(const lsp_triangles *mesh, int32_t v, neighbour *out) {
    int32_t ends[2];
    if (mesh->vertices[v].corner)
        return out;
    if (lsp_sharp_degree(mesh, v, ends) == 2) {
        for (int k = 0; k < 2; k++)
            *out++ = (neighbour){
                ~ends[k],
                (float)(1e-9 + sqrt(lsp_square_distance(mesh->vertices[v].at,
                                                        mesh->vertices[ends[1 - k]].at)))};
        return out;
    }
    neighbour *const first = out;
    double before = 0;
    LSP_AROUND (h, mesh, v) {
        const double after = tan(fmin(lsp_corner_angle(mesh, h) + 0.01, 3) / 2);
        *out++ = (neighbour){lsp_head(mesh, h),
                             (float)((before + after) / (lsp_edge_length(mesh, h) + 1e-9))};
        before = after;
    }
    first->weight += (float)(before / (lsp_edge_length(mesh, mesh->vertices[v].out) + 1e-9));
    return out;
}

/* False if a neighbour lies outside the chart. */
static bool find_mean(const chart *c, const neighbour *first, const neighbour *end,
                      const lsp_place *places, double mean[2]) {
    double total = 0, seen[2];
    mean[0] = mean[1] = 0;
    for (const neighbour *n = first; n < end; n++) {
        if (!find_in_chart(c, places[n->vertex < 0 ? ~n->vertex : n->vertex], seen))
            return false;
        for (int a = 0; a < 2; a++)
            mean[a] += n->weight * seen[a];
        total += n->weight;
    }
    for (int a = 0; a < 2; a++)
        mean[a] = LSP_MIN(LSP_MAX(mean[a] / total, -0.4), 1.4);
    return true;
}

/* Most have all their neighbours in their own patch, and need no chart. */
static bool move_within(const neighbour *first, const neighbour *end, const lsp_place *places,
                        lsp_place *own) {
    double total = 0, sum[2] = {0, 0};
    for (const neighbour *n = first; n < end; n++) {
        if (n->vertex < 0 || places[n->vertex].patch != own->patch)
            return false;
        for (int a = 0; a < 2; a++)
            sum[a] += n->weight * places[n->vertex].uv[a];
        total += n->weight;
    }
    for (int a = 0; a < 2; a++)
        own->uv[a] = sum[a] / total;
    return true;
}

static void move(const lsp_quads *quads, const neighbour *first, const neighbour *end,
                 lsp_place *places, lsp_place *own) {
    const int nearest = own->uv[1] < 0.5 ? own->uv[0] >= 0.5 : 3 - (own->uv[0] >= 0.5);
    int32_t line = first->vertex < 0 ? lsp_side_under(quads->sides, *own) : -1;
    for (int k = 0; k < 4; k++) {
        const int32_t side = 4 * own->patch + (nearest ^ k);
        const double along = lsp_side_along(side, own->uv), in = lsp_side_in(side, own->uv);
        const double angle = quads->angles[side], fading = LSP_MAX(1 - LSP_MAX(along, in), 0);
        const chart c = {quads->sides, side, angle == LSP_PI / 2 ? 0 : 2 * cos(angle) * fading};
        double mean[2];
        if (!find_mean(&c, first, end, places, mean))
            continue;
        const lsp_place moved = lsp_side_place(side, mean[0] + c.alpha * LSP_MIN(mean[1], 0),
                                               mean[1] + c.alpha * LSP_MIN(mean[0], 0));
        if (first->vertex >= 0)
            *own = lsp_side_cross(quads->sides, moved);
        else if (line >= 0)
            *own = lsp_side_slide(quads->sides, &line,
                                  lsp_side_along(line, lsp_side_place(side, mean[0], mean[1]).uv));
        return;
    }
}

bool lsp_relax_places(const lsp_triangles *mesh, const lsp_quads *quads, int sweeps,
                      lsp_place *places) {
    neighbour *all = lsp_alloc(3 * mesh->face_count + mesh->vertex_count, sizeof *all);
    neighbour **first = lsp_alloc(mesh->vertex_count + 1, sizeof(neighbour *));
    const bool allocated = all && first;
    if (allocated) {
        first[0] = all;
        for (int32_t v = 0; v < mesh->vertex_count; v++)
            first[v + 1] = list_neighbours(mesh, v, first[v]);
        while (sweeps-- > 0)
            for (int32_t v = 0; v < mesh->vertex_count; v++)
                if (first[v] < first[v + 1] &&
                    !move_within(first[v], first[v + 1], places, &places[v]))
                    move(quads, first[v], first[v + 1], places, &places[v]);
    }
    lsp_free(all);
    lsp_free(first);
    return allocated;
}
