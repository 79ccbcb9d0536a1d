#include "mesh/repair.h"

#include "base/winding.h"
#include "mesh/table.h"
#include "mesh/tuning.h"

typedef struct {
    int32_t begin, end; /* In `order`. */
    double volume;      /* Negative if most of it came wound inwards. */
} closed;

typedef struct {
    const lsp_soup *soup;
    lsp_triangles *mesh; /* Until the fans are split, its tails are the soup's points. */
    lsp_repairs *repairs;
    int32_t *same;  /* [points]: the first point at the same place, or -1. */
    int32_t *fans;  /* [points]: how many vertices it became. */
    int32_t *order; /* [faces], piece by piece. */
    int8_t *way;    /* [faces]: 1 to stay as it is, -1 to be turned, 0 if not reached. */
    closed *closed; /* [faces / 4]: the closed pieces. */
    int32_t closed_count;
} job;

static bool weld(job *j) {
    lsp_table table;
    if (!lsp_table_create(&table, j->soup->point_count))
        return false;
    for (int32_t i = 0; i < j->soup->point_count; i++) {
        const double *q = j->soup->points[i];
        uint64_t key = 0;
        j->same[i] = -1;
        if (!isfinite(lsp_dot3(q, q)))
            continue;
        for (int c = 0; c < 3; c++) /* The odd shift keeps round numbers off the cells' walls. */
            key = key << 21 | (uint64_t)((q[c] + 0.5618033989) * 1.7e6);
        j->same[i] = lsp_table_enter(&table, key, i);
        j->repairs->welded += j->same[i] != i;
    }
    lsp_free(table.slots);
    return true;
}

static bool take_faces(job *j) {
    lsp_triangles *mesh = j->mesh;
    lsp_table table;
    if (!lsp_triangles_reserve(mesh, 0, j->soup->face_count) ||
        !lsp_table_create(&table, j->soup->face_count))
        return false;
    for (int32_t f = 0; f < j->soup->face_count; f++) {
        lsp_half_edge *edges = mesh->edges + 3 * mesh->face_count;
        uint64_t key = 0;
        bool empty = false;
        for (int k = 0; k < 3; k++)
            edges[k] = (lsp_half_edge){j->same[j->soup->faces[3 * f + k]], -1, .sharp = true};
        for (int k = 0; k < 3; k++) {
            key += lsp_hash(lsp_hash((uint64_t)edges[k].tail + 1));
            empty |= edges[k].tail < 0 || edges[k].tail == edges[(k + 1) % 3].tail;
        }
        if (empty)
            j->repairs->empty++;
        else if (lsp_table_enter(&table, key, f) != f)
            j->repairs->repeated++;
        else
            mesh->face_count++;
    }
    lsp_free(table.slots);
    return true;
}

/* Joins the edges that exactly two faces share, whichever way they run. Returns how many edges have
 * more, or -1 if memory ran out. */
static int64_t link_faces(lsp_triangles *mesh) {
    enum { CROWDED = -2 };
    lsp_half_edge *edges = mesh->edges;
    lsp_table table;
    int64_t crowded = 0;
    if (!lsp_table_create(&table, 3 * mesh->face_count))
        return -1;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
        const uint64_t a = (uint64_t)edges[h].tail, b = (uint64_t)lsp_head(mesh, h);
        const int32_t first = lsp_table_enter(&table, a < b ? a << 32 | b : b << 32 | a, h);
        lsp_triangles_join(mesh, h, -1, true);
        if (first != h && edges[first].twin == -1) {
            lsp_triangles_join(mesh, h, first, false);
        } else if (edges[first].twin >= 0) {
            lsp_triangles_join(mesh, edges[first].twin, -1, true);
            edges[first] = (lsp_half_edge){edges[first].tail, CROWDED, .sharp = true};
            crowded++;
        }
    }
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        edges[h].twin = LSP_MAX(edges[h].twin, -1);
    lsp_free(table.slots);
    return crowded;
}

typedef struct {
    int32_t end; /* In `order`. */
    double area;
    double kept;   /* The area that stays as it is, less the rest. */
    double volume; /* Seen from the centre of its area. */
    bool open;
} piece;

static void measure_piece(const job *j, int32_t begin, piece *p) {
    double centre[3] = {0}, flux[3] = {0}, normal[3];
    for (int32_t k = begin; k < p->end; k++) {
        const int32_t f = j->order[k];
        const lsp_half_edge *edges = j->mesh->edges + 3 * f;
        const double *a = j->soup->points[edges[0].tail];
        const double area = lsp_triangle_normal(a, j->soup->points[edges[1].tail],
                                                j->soup->points[edges[2].tail], normal);
        p->area += area;
        p->kept += j->way[f] * area;
        p->volume += j->way[f] * area * lsp_dot3(a, normal) / 3;
        for (int c = 0; c < 3; c++) {
            centre[c] += area * a[c];
            flux[c] += j->way[f] * area * normal[c];
        }
    }
    p->volume -= p->area > 0 ? lsp_dot3(centre, flux) / (3 * p->area) : 0;
}

/* Lists the piece of face f from order[begin] on, and winds it as f is. An edge that cannot agree,
 * as in a Moebius strip, is cut. */
static piece flood(job *j, int32_t f, int32_t begin) {
    lsp_half_edge *edges = j->mesh->edges;
    piece p = {.end = begin + 1};
    j->order[begin] = f;
    j->way[f] = 1;
    for (int32_t k = begin; k < p.end; k++)
        for (int32_t h = 3 * j->order[k]; h < 3 * j->order[k] + 3; h++) {
            const int32_t g = edges[h].twin;
            p.open |= g < 0;
            if (g < 0)
                continue;
            const int way = edges[g].tail == edges[h].tail ? -j->way[h / 3] : j->way[h / 3];
            if (j->way[g / 3] == 0) {
                j->way[g / 3] = (int8_t)way;
                j->order[p.end++] = g / 3;
            } else if (j->way[g / 3] != way) {
                lsp_triangles_join(j->mesh, h, -1, true);
                lsp_triangles_join(j->mesh, g, -1, true);
                j->repairs->split_edges++;
            }
        }
    measure_piece(j, begin, &p);
    return p;
}

/* Sets each face's way: outwards, or as most of an open and rather flat piece is, or 0 in a piece
 * of no more than the area `scrap`. Returns the area up to which a piece is a scrap. */
static double sort_pieces(job *j, double scrap) {
    double total = 0, largest = 0;
    memset(j->way, 0, (size_t)j->mesh->face_count);
    j->closed_count = 0;
    for (int32_t f = 0, begin = 0; f < j->mesh->face_count; f++) {
        if (j->way[f] != 0)
            continue;
        const piece p = flood(j, f, begin);
        const bool encloses = !p.open || fabs(p.volume) > LSP_ENCLOSING * pow(p.area, 1.5);
        const int sign = p.area <= scrap ? 2 : (encloses ? p.volume : p.kept) < 0 ? -1 : 1;
        if (!p.open && p.end - begin >= 4)
            j->closed[j->closed_count++] =
                (closed){begin, p.end, p.kept < 0 ? -p.volume : p.volume};
        for (; begin < p.end; begin++)
            j->way[j->order[begin]] = (int8_t)(sign * j->way[j->order[begin]]);
        j->repairs->scraps += sign == 2;
        total += p.area;
        largest = fmax(largest, p.area);
    }
    for (int32_t f = 0; f < j->mesh->face_count; f++)
        j->way[f] = (int8_t)(j->way[f] % 2);
    return fmin(LSP_SCRAP_OF_ALL * total, LSP_SCRAP_OF_LARGEST * largest);
}

static bool is_enclosed(const job *j, const closed *inner) {
    double(*points)[3] = j->soup->points, winding = 0;
    const double *q = points[j->mesh->edges[3 * j->order[inner->begin]].tail];
    for (const closed *outer = j->closed; outer < j->closed + j->closed_count; outer++)
        for (int32_t k = outer->begin;
             k < outer->end && fabs(outer->volume) > 1.001 * fabs(inner->volume); k++) {
            const lsp_half_edge *edges = j->mesh->edges + 3 * j->order[k];
            winding +=
                j->way[j->order[k]] *
                lsp_winding(q, points[edges[0].tail], points[edges[1].tail], points[edges[2].tail]);
        }
    return lround(winding) % 2 != 0;
}

/* A piece inside another may be a part of its own. It is a cavity, whose outside is within, if it
 * also came wound against the largest. */
static void turn_cavities(job *j) {
    const closed *largest = j->closed, *end = j->closed + j->closed_count;
    for (const closed *own = j->closed; own < end; own++)
        largest = fabs(own->volume) > fabs(largest->volume) ? own : largest;
    for (const closed *own = j->closed; own < end; own++)
        if (own->volume * largest->volume < 0 && is_enclosed(j, own))
            for (int32_t k = own->begin; k < own->end; k++)
                j->way[j->order[k]] = (int8_t)-j->way[j->order[k]];
}

static void turn_face(lsp_triangles *mesh, int32_t f) {
    lsp_half_edge *edges = mesh->edges + 3 * f;
    const lsp_half_edge before[3] = {edges[0], edges[1], edges[2]};
    edges[1].tail = before[2].tail;
    edges[2].tail = before[1].tail;
    lsp_triangles_join(mesh, 3 * f, before[2].twin, false);
    lsp_triangles_join(mesh, 3 * f + 2, before[0].twin, false);
}

/* Scraps go before the final linking, so that a fin leaves no slit where it stood. */
static bool orient(job *j) {
    lsp_triangles *mesh = j->mesh;
    const int64_t crowded = link_faces(mesh);
    if (crowded < 0)
        return false;
    j->repairs->split_edges = crowded;
    sort_pieces(j, sort_pieces(j, -1));
    int32_t count = 0;
    for (int32_t f = 0; f < mesh->face_count; f++)
        if (j->way[f] != 0)
            memmove(mesh->edges + 3 * count++, mesh->edges + 3 * f, 3 * sizeof *mesh->edges);
    if (count < mesh->face_count) {
        mesh->face_count = count;
        if (link_faces(mesh) < 0)
            return false;
        sort_pieces(j, -1);
    }
    turn_cavities(j);
    for (int32_t f = 0; f < count; f++)
        if (j->way[f] < 0) {
            turn_face(mesh, f);
            j->repairs->turned++;
        }
    return true;
}

/* Each fan of faces gets a vertex of its own (Gueziec et al., 2001). */
static bool split_fans(job *j) {
    lsp_triangles *mesh = j->mesh;
    lsp_half_edge *edges = mesh->edges;
    if (!(mesh->vertices = lsp_alloc(3 * mesh->face_count, sizeof(lsp_vertex))))
        return false;
    for (int pass = 0; pass < 2; pass++) /* The fans that start at a border come first. */
        for (int32_t first = 0; first < 3 * mesh->face_count; first++) {
            const int32_t point = edges[first].tail, v = mesh->vertex_count;
            if (point < 0 || (pass == 0 && edges[first].twin >= 0))
                continue;
            mesh->vertices[mesh->vertex_count++] = (lsp_vertex){.out = first};
            memcpy(mesh->vertices[v].at, j->soup->points[point], sizeof(double[3]));
            j->repairs->split_vertices += j->fans[point]++ == 1;
            LSP_AROUND (h, mesh, v)
                edges[h].tail = ~v;
        }
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        edges[h].tail = ~edges[h].tail;
    return true;
}

static int32_t along_border(const lsp_triangles *mesh, int32_t h) {
    return mesh->vertices[lsp_head(mesh, h)].out;
}

/* A fan about `centre`, or nothing but a join where the border has two edges. */
static bool close_gap(lsp_triangles *mesh, int32_t h, int32_t count, const double centre[3]) {
    if (count == 2) {
        lsp_triangles_join(mesh, h, along_border(mesh, h), false);
        return true;
    }
    if (!lsp_triangles_reserve(mesh, 1, count))
        return false;
    const int32_t first = 3 * mesh->face_count, hub = mesh->vertex_count++;
    mesh->vertices[hub] = (lsp_vertex){{centre[0], centre[1], centre[2]}, first + 2, false};
    for (int32_t k = 0; k < count; k++, h = along_border(mesh, h)) {
        const int32_t g = first + 3 * k;
        mesh->edges[g] = (lsp_half_edge){.tail = lsp_head(mesh, h)};
        mesh->edges[g + 1] = (lsp_half_edge){.tail = mesh->edges[h].tail};
        mesh->edges[g + 2] = (lsp_half_edge){.tail = hub};
        lsp_triangles_join(mesh, h, g, false);
    }
    for (int32_t k = 0; k < count; k++)
        lsp_triangles_join(mesh, first + 3 * k + 2, first + 3 * ((k + 1) % count) + 1, false);
    mesh->face_count += count;
    return true;
}

/* Each border is looked at from its first half-edge. */
static bool close_if_gap(lsp_triangles *mesh, int32_t first, double reach, int64_t *gaps) {
    double centre[3] = {0}, normal[3], length = 0, area = 0;
    int32_t count = 0, h = first;
    do {
        for (int c = 0; c < 3; c++)
            centre[c] += (lsp_tail_at(mesh, h)[c] - centre[c]) / (count + 1);
        count++;
    } while ((h = along_border(mesh, h)) > first);
    if (h != first)
        return true;
    for (int32_t k = 0; k < count; k++, h = along_border(mesh, h)) {
        length += lsp_edge_length(mesh, h);
        area += lsp_triangle_normal(centre, lsp_tail_at(mesh, h), lsp_tail_at(mesh, lsp_next(h)),
                                    normal);
    }
    if (2 * area > reach * length || length > LSP_LONGEST_GAP)
        return true;
    ++*gaps;
    return close_gap(mesh, first, count, centre);
}

/* A triangle with no height has no normal. A flip of its long side removes it, and nothing else. */
static void flip_caps(lsp_triangles *mesh, int64_t *empty) {
    for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
        const int32_t twin = mesh->edges[h].twin, apex = lsp_previous(h);
        const double *a = lsp_tail_at(mesh, h), *b = lsp_tail_at(mesh, lsp_next(h));
        const double *c = lsp_tail_at(mesh, apex);
        if (twin >= 0 &&
            lsp_square_distance(a, b) > lsp_square_distance(a, c) + lsp_square_distance(b, c) &&
            lsp_corner_angle(mesh, apex) > LSP_PI - 1e-4 &&
            !lsp_triangles_adjacent(mesh, mesh->edges[apex].tail,
                                    mesh->edges[lsp_previous(twin)].tail)) {
            lsp_triangles_flip(mesh, h);
            ++*empty;
        }
    }
}

static bool run(job *j, double reach, bool *kept) {
    lsp_triangles *mesh = j->mesh;
    if (!weld(j) || !take_faces(j) || !orient(j))
        return false;
    lsp_free(mesh->vertices);
    if (!split_fans(j))
        return false;
    for (int64_t i = 0; i < j->soup->point_count; i++) {
        j->repairs->unused += j->same[i] == i && j->fans[i] == 0;
        if (kept)
            kept[i] = j->same[i] >= 0 && j->fans[j->same[i]] > 0;
    }
    flip_caps(mesh, &j->repairs->empty);
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        if (mesh->edges[h].twin < 0 && !close_if_gap(mesh, h, reach, &j->repairs->gaps))
            return false;
    return true;
}

bool lsp_repair(const lsp_soup *soup, double reach, lsp_triangles *mesh, bool *kept,
                lsp_repairs *repairs) {
    *mesh = (lsp_triangles){0};
    *repairs = (lsp_repairs){0};
    job j = {soup,
             mesh,
             repairs,
             lsp_alloc(soup->point_count, sizeof(int32_t)),
             lsp_alloc_zero(soup->point_count, sizeof(int32_t)),
             lsp_alloc(soup->face_count, sizeof(int32_t)),
             lsp_alloc(soup->face_count, 1),
             lsp_alloc(soup->face_count / 4 + 1, sizeof(closed)),
             0};
    const bool done = j.same && j.fans && j.order && j.way && j.closed && run(&j, reach, kept);
    lsp_free(j.same);
    lsp_free(j.fans);
    lsp_free(j.order);
    lsp_free(j.way);
    lsp_free(j.closed);
    return done;
}
