/* In a face, a cross at the angle t is the complex number exp(4 i t), times how sure it is. */
#include "mesh/directions.h"

#include "base/memory.h"
#include "mesh/tuning.h"

enum { SWEEPS = 12 };

typedef struct {
    double axis[2][3];
    double wanted[2], cross[2];
    double side[3][2]; /* The cross along each half-edge. */
} face;

static void square(double z[2]) {
    const double size = sqrt(z[0] * z[0] + z[1] * z[1]) + 1e-100, real = z[0] * z[0] - z[1] * z[1];
    z[1] *= 2 * z[0] / size;
    z[0] = real / size;
}

/* The normals of the face's riders spread most across its sharpest bend. */
static void follow_bends(const lsp_base *base, int32_t f, face *own) {
    double sum[2] = {0, 0}, area = 1e-100, normal[3];
    for (int32_t i = base->first[f]; i >= 0; i = base->riders[i].next) {
        if (base->riders[i].sharp)
            continue;
        const double weight = lsp_face_normal(base->fine, base->fine->vertices[i].out / 3, normal);
        const double x = lsp_dot3(normal, own->axis[0]), y = lsp_dot3(normal, own->axis[1]);
        own->wanted[0] += weight * (x * x - y * y);
        own->wanted[1] += weight * 2 * x * y;
        sum[0] += weight * x;
        sum[1] += weight * y;
        area += weight;
    }
    own->wanted[0] -= (sum[0] * sum[0] - sum[1] * sum[1]) / area;
    own->wanted[1] -= 2 * sum[0] * sum[1] / area;
    for (int a = 0; a < 2; a++)
        own->wanted[a] *= LSP_BEND_PULL / area;
    square(own->wanted);
}

static face start_face(const lsp_base *base, int32_t f) {
    const lsp_triangles *mesh = &base->mesh;
    face own = {0};
    double normal[3], along[3];
    lsp_face_normal(mesh, f, normal);
    lsp_sub3(lsp_tail_at(mesh, 3 * f + 1), lsp_tail_at(mesh, 3 * f), own.axis[0]);
    lsp_normalize3(own.axis[0]);
    lsp_cross3(normal, own.axis[0], own.axis[1]);
    follow_bends(base, f, &own);
    for (int k = 0; k < 3; k++) {
        lsp_sub3(lsp_tail_at(mesh, lsp_next(3 * f + k)), lsp_tail_at(mesh, 3 * f + k), along);
        lsp_normalize3(along);
        for (int a = 0; a < 2; a++)
            own.side[k][a] = lsp_dot3(along, own.axis[a]);
        square(own.side[k]);
        square(own.side[k]);
        for (int a = 0; a < 2; a++)
            own.wanted[a] += mesh->edges[3 * f + k].sharp ? LSP_CREASE_PULL * own.side[k][a] : 0;
    }
    return own;
}

/* A neighbour's cross keeps its angle to the edge between them. */
static void smooth(const lsp_triangles *mesh, int32_t f, const int32_t *slot, face *faces) {
    face *own = &faces[slot[f]];
    double sum[2] = {own->wanted[0], own->wanted[1]};
    for (int k = 0; k < 3; k++) {
        const lsp_half_edge *edge = &mesh->edges[3 * f + k];
        if (edge->sharp)
            continue;
        const face *other = &faces[slot[edge->twin / 3]];
        const double *z = other->cross, *there = other->side[edge->twin % 3], *here = own->side[k];
        const double x = z[0] * there[0] + z[1] * there[1], y = z[1] * there[0] - z[0] * there[1];
        sum[0] += x * here[0] - y * here[1];
        sum[1] += x * here[1] + y * here[0];
    }
    const double size = fmax(sqrt(sum[0] * sum[0] + sum[1] * sum[1]), 1);
    for (int a = 0; a < 2; a++)
        own->cross[a] = sum[a] / size;
}

static void find_all(lsp_base *base, int32_t *slot, int32_t *alive, face *faces) {
    int32_t count = 0;
    for (int32_t f = 0; f < base->mesh.face_count; f++)
        if (base->mesh.edges[3 * f].tail >= 0) {
            faces[slot[f] = count] = start_face(base, f);
            alive[count++] = f;
        }
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int32_t k = 0; k < count; k++)
            smooth(&base->mesh, alive[k], slot, faces);
    for (int32_t k = 0; k < count; k++) {
        const face *own = &faces[k];
        const double angle = atan2(own->cross[1], own->cross[0]) / 4;
        for (int c = 0; c < 3; c++)
            base->arms[alive[k]][c] = cos(angle) * own->axis[0][c] + sin(angle) * own->axis[1][c];
    }
}

bool lsp_base_find_directions(lsp_base *base) {
    const int32_t all = base->mesh.face_count;
    if (!base->arms && !(base->arms = lsp_alloc(all, sizeof *base->arms)))
        return false;
    int32_t *slot = lsp_alloc(all + base->face_count, sizeof *slot);
    face *faces = lsp_alloc(base->face_count, sizeof *faces);
    const bool allocated = slot && faces;
    if (allocated)
        find_all(base, slot, slot + all, faces);
    lsp_free(slot);
    lsp_free(faces);
    return allocated;
}

double lsp_base_skew(const lsp_base *base, int32_t f, const double normal[3], const double a[3],
                     const double b[3]) {
    if (!base->arms)
        return 0;
    double step[3], across[3];
    lsp_sub3(b, a, step);
    lsp_cross3(normal, step, across);
    const double x = lsp_dot3(step, base->arms[f]), y = lsp_dot3(across, base->arms[f]);
    return pow(2 * x * y / (x * x + y * y + 1e-100), 2);
}

double lsp_base_triangle_skew(const lsp_base *base, int32_t f, const double normal[3],
                              const double a[3], const double b[3], const double c[3]) {
    if (!base->arms)
        return 0;
    const double x = lsp_base_skew(base, f, normal, a, b), y = lsp_base_skew(base, f, normal, b, c);
    const double z = lsp_base_skew(base, f, normal, c, a);
    return (x + y + z - LSP_MAX(LSP_MAX(x, y), z)) / 2;
}
