#include "mesh/base.h"

#include <string.h>

#include "base/memory.h"
#include "mesh/creases.h"

/* A face in a chart, with its corners in the order of its half-edges. */
typedef struct {
    int32_t face;
    double corner[3][2];
} flat_face;

static const double ORIGIN[2] = {0, 0};

static flat_face lay_flat(int32_t h, const double a[2], const double b[2], const double c[2]) {
    flat_face flat = {.face = h / 3};
    memcpy(flat.corner[h % 3], a, sizeof(double[2]));
    memcpy(flat.corner[(h + 1) % 3], b, sizeof(double[2]));
    memcpy(flat.corner[(h + 2) % 3], c, sizeof(double[2]));
    return flat;
}

static flat_face fan_face(const lsp_fan *fan, int k, const double hub[2]) {
    return lay_flat(fan->spoke[k], hub, fan->flat[k], fan->flat[k + 1]);
}

static double twice_area(const double a[2], const double b[2], const double c[2]) {
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static void place_of(const lsp_rider *rider, const flat_face *flat, double place[2]) {
    for (int a = 0; a < 2; a++)
        place[a] = rider->share[0] * flat->corner[0][a] + rider->share[1] * flat->corner[1][a] +
                   rider->share[2] * flat->corner[2][a];
}

/* Moves the face's riders into the chart, and onto the list `lifted`. */
static void lift(lsp_base *base, flat_face flat, int32_t *lifted) {
    for (int32_t i; (i = base->first[flat.face]) >= 0; *lifted = i) {
        lsp_rider *rider = &base->riders[i];
        double place[2];
        place_of(rider, &flat, place);
        memcpy(rider->share, place, sizeof place);
        base->first[flat.face] = rider->next;
        rider->next = *lifted;
    }
}

/* Puts each lifted rider into the face that it is deepest in. */
static void drop(lsp_base *base, int32_t lifted, int count, const flat_face *faces) {
    double scale[LSP_MAX_FAN];
    for (int k = 0; k < count; k++)
        scale[k] = 1 / twice_area(faces[k].corner[0], faces[k].corner[1], faces[k].corner[2]);
    for (int k = 0; lifted >= 0;) {
        lsp_rider *rider = &base->riders[lifted];
        const double place[2] = {rider->share[0], rider->share[1]};
        double deepest = -INFINITY;
        for (int tried = 0, at = k; tried < count && deepest < 0; tried++, at = (at + 1) % count) {
            const double(*corner)[2] = faces[at].corner;
            const double a = scale[at] * twice_area(place, corner[1], corner[2]);
            const double b = scale[at] * twice_area(place, corner[2], corner[0]);
            const double depth = LSP_MIN(LSP_MIN(a, b), 1 - a - b);
            if (depth > deepest) {
                memcpy(rider->share, (double[]){a, b, 1 - a - b}, sizeof rider->share);
                deepest = depth;
                k = at;
            }
        }
        const int32_t next = rider->next;
        rider->next = base->first[faces[k].face];
        base->first[faces[k].face] = lifted;
        lifted = next;
    }
}

bool lsp_base_create(lsp_base *base, const lsp_triangles *fine) {
    *base = (lsp_base){.fine = fine,
                       .face_count = fine->face_count,
                       .riders = lsp_alloc_zero(fine->vertex_count, sizeof(lsp_rider)),
                       .first = lsp_alloc(fine->face_count, sizeof(int32_t))};
    if (!base->riders || !base->first || !lsp_triangles_copy(&base->mesh, fine))
        return false;
    memset(base->first, -1, (size_t)fine->face_count * sizeof(int32_t));
    for (int32_t v = 0, ends[2]; v < fine->vertex_count; v++) {
        const int32_t h = fine->vertices[v].out;
        base->riders[v].share[h % 3] = 1;
        base->riders[v].sharp = lsp_sharp_degree(fine, v, ends) > 0;
        base->riders[v].next = base->first[h / 3];
        base->first[h / 3] = v;
    }
    return true;
}

void lsp_base_release(lsp_base *base) {
    lsp_triangles_release(&base->mesh);
    lsp_free(base->riders);
    lsp_free(base->first);
    lsp_free(base->arms);
}

bool lsp_fan_gather(const lsp_triangles *mesh, int32_t v, lsp_fan *fan) {
    int32_t first = mesh->vertices[v].out;
    if (first < 0 || mesh->vertices[v].corner)
        return false;
    LSP_AROUND (h, mesh, v)
        if (mesh->edges[h].sharp && !mesh->edges[first].sharp)
            first = h;
    fan->hub = v;
    fan->count = 0;
    fan->open = mesh->edges[first].twin < 0;
    fan->sharp = mesh->edges[first].sharp;
    for (int32_t h = first; h >= 0; h = lsp_rotate(mesh, h, first)) {
        if (fan->count == LSP_MAX_FAN)
            return false;
        fan->spoke[fan->count] = h;
        fan->rim[fan->count++] = lsp_head(mesh, h);
        fan->rim[fan->count] = mesh->edges[lsp_previous(h)].tail;
    }
    return true;
}

/* The polar map: spokes keep their lengths, and the angles between creases are scaled to fit. */
void lsp_fan_flatten(const lsp_triangles *mesh, lsp_fan *fan) {
    double angle[LSP_MAX_FAN + 1] = {0};
    int crease = fan->count;
    for (int k = 0; k < fan->count; k++) {
        angle[k + 1] = angle[k] + 0.02 + lsp_corner_angle(mesh, fan->spoke[k]);
        if (k > 0 && mesh->edges[fan->spoke[k]].sharp)
            crease = k;
    }
    for (int k = 0; k <= fan->count; k++) {
        const double half_turns =
            k > crease ? 1 + (angle[k] - angle[crease]) / (angle[fan->count] - angle[crease])
                       : (fan->sharp ? 1 : 2) * angle[k] / angle[crease];
        const double radius = 1e-9 + sqrt(lsp_square_distance(mesh->vertices[fan->hub].at,
                                                              mesh->vertices[fan->rim[k]].at));
        fan->flat[k][0] = radius * cos(LSP_PI * half_turns);
        fan->flat[k][1] = radius * sin(LSP_PI * half_turns);
    }
}

bool lsp_fan_faces(const lsp_fan *fan, int k, const double hub[2]) {
    const double *a = fan->flat[k], *b = fan->flat[k + 1];
    return twice_area(hub, a, b) > 0.05 * fmax(twice_area(ORIGIN, a, b), 1e-20);
}

static int32_t lift_fan(lsp_base *base, const lsp_fan *fan) {
    int32_t lifted = -1;
    for (int k = 0; k < fan->count; k++)
        lift(base, fan_face(fan, k, ORIGIN), &lifted);
    return lifted;
}

/* Removes the face of h, which has shrunk to nothing. `left` receives a half-edge that leaves each
 * end of the edge that remains. */
static void remove_face(lsp_base *base, int32_t h, int32_t left[2]) {
    lsp_half_edge *edges = base->mesh.edges;
    const lsp_half_edge a = edges[lsp_next(h)], b = edges[lsp_previous(h)];
    lsp_triangles_join(&base->mesh, a.twin, b.twin, a.sharp || b.sharp);
    left[0] = LSP_MAX(a.twin, b.twin);
    left[1] = lsp_next(left[0]);
    edges[h].tail = edges[lsp_next(h)].tail = edges[lsp_previous(h)].tail = -1;
    base->face_count--;
}

void lsp_base_collapse(lsp_base *base, const lsp_fan *fan, int target) {
    const int32_t lifted = lift_fan(base, fan);
    flat_face faces[LSP_MAX_FAN];
    int32_t left[4];
    int count = 0, removed = 0;
    for (int k = 0; k < fan->count; k++) {
        const int32_t h = fan->spoke[k];
        base->mesh.edges[h].tail = fan->rim[target];
        if (lsp_fan_keeps(fan, k, target))
            faces[count++] = fan_face(fan, k, fan->flat[target]);
        else
            remove_face(base, fan->rim[k] == fan->rim[target] ? h : lsp_previous(h),
                        left + 2 * removed++);
    }
    base->mesh.vertices[fan->hub].out = -1;
    for (int k = 0; k < 2 * removed; k++)
        lsp_triangles_anchor(&base->mesh, left[k]);
    drop(base, lifted, count, faces);
}

int32_t lsp_base_rider_near(const lsp_base *base, const lsp_fan *fan, double place[2]) {
    const double wanted[2] = {place[0], place[1]};
    double least = INFINITY, at[2];
    int32_t nearest = -1;
    for (int k = 0; k < fan->count; k++) {
        const flat_face flat = fan_face(fan, k, ORIGIN);
        for (int32_t i = base->first[flat.face]; i >= 0; i = base->riders[i].next) {
            if (base->riders[i].sharp != fan->sharp)
                continue;
            place_of(&base->riders[i], &flat, at);
            const double x = at[0] - wanted[0], y = at[1] - wanted[1];
            if (x * x + y * y < least && (!fan->sharp || fabs(at[1]) < 1e-12)) {
                least = x * x + y * y;
                nearest = i;
                memcpy(place, at, sizeof at);
            }
        }
    }
    return nearest;
}

void lsp_base_move(lsp_base *base, const lsp_fan *fan, int32_t rider, const double place[2]) {
    flat_face faces[LSP_MAX_FAN];
    for (int k = 0; k < fan->count; k++)
        faces[k] = fan_face(fan, k, place);
    drop(base, lift_fan(base, fan), fan->count, faces);
    memcpy(base->mesh.vertices[fan->hub].at, base->fine->vertices[rider].at, sizeof(double[3]));
}

void lsp_base_flip(lsp_base *base, int32_t h) {
    lsp_triangles *mesh = &base->mesh;
    const int32_t g = mesh->edges[h].twin;
    const double end[2] = {lsp_edge_length(mesh, h), 0};
    const double up = lsp_corner_angle(mesh, h), down = lsp_corner_angle(mesh, lsp_next(g));
    const double to_left = lsp_edge_length(mesh, lsp_previous(h));
    const double to_right = lsp_edge_length(mesh, lsp_next(g));
    const double left[2] = {to_left * cos(up), to_left * sin(up)};
    const double right[2] = {to_right * cos(down), -to_right * sin(down)};
    int32_t lifted = -1;
    lift(base, lay_flat(h, ORIGIN, end, left), &lifted);
    lift(base, lay_flat(g, end, ORIGIN, right), &lifted);
    lsp_triangles_flip(mesh, h);
    drop(base, lifted, 2,
         (flat_face[]){lay_flat(h, right, left, ORIGIN), lay_flat(g, left, right, end)});
}
