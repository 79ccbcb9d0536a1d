/* A coarse mesh is mapped conformally (Levy, Petitjean, Ray and Maillot, 2002), which is exact for
 * a sheet of paper. That map is made as rigid as possible (Liu, Zhang, Xu, Gotsman and Gortler,
 * 2008), and handed on to ever finer meshes, which only have to smooth it.
 *
 * A face's Jacobian is the sum of a similarity and a mirrored one, each a complex number. The first
 * is pulled towards a rotation and the second towards 0. A face folds once the second is the
 * larger, so that pull stiffens on the way there. Until the end, a vertex's stiffness is its third
 * t. */
#include "mesh/unwrap.h"

#include <string.h>

#include "base/memory.h"
#include "linalg/cg.h"
#include "linalg/vector.h"
#include "mesh/simplify.h"
#include "mesh/tuning.h"

enum { COARSEST = 2000, COARSENING = 6, CONFORMAL_STEPS = 4000, RIGID_STEPS = 40 };

typedef struct {
    int32_t corner[3];
    double slope[3][2]; /* Half the gradient of each corner's share, in the face's plane. */
    double weight, of_turn, of_mirror;
} face;

typedef struct {
    const lsp_triangles *mesh;
    double (*t)[3];
    face *faces;
    double *scale; /* [vertices]: the reciprocal of the diagonal, or 0 to hold one still. */
} job;

typedef struct {
    double turn[2], mirror[2];
} jacobian;

static face lay_face(const lsp_triangles *mesh, int32_t f) {
    face own = {0};
    double normal[3], side[3][3], axis[2][3];
    for (int k = 0; k < 3; k++) {
        own.corner[k] = mesh->edges[3 * f + k].tail;
        lsp_sub3(lsp_tail_at(mesh, 3 * f + (k + 2) % 3), lsp_tail_at(mesh, 3 * f + (k + 1) % 3),
                 side[k]);
    }
    const double area = lsp_face_normal(mesh, f, normal);
    if (!(area > 1e-20))
        return own;
    memcpy(axis[0], side[0], sizeof axis[0]);
    lsp_normalize3(axis[0]);
    lsp_cross3(normal, axis[0], axis[1]);
    double squares = 0;
    for (int k = 0; k < 3; k++) {
        own.slope[k][0] = -lsp_dot3(side[k], axis[1]) / (4 * area);
        own.slope[k][1] = lsp_dot3(side[k], axis[0]) / (4 * area);
        squares += pow(own.slope[k][0], 2) + pow(own.slope[k][1], 2);
    }
    own.weight = fmin(area, LSP_STIFFEST_SLIVER / squares);
    return own;
}

static inline jacobian jacobian_of(const face *f, const double *t, int stride) {
    jacobian j = {0};
    for (int k = 0; k < 3; k++) {
        const double *at = t + (int64_t)stride * f->corner[k], *slope = f->slope[k];
        j.turn[0] += at[0] * slope[0] + at[1] * slope[1];
        j.turn[1] += at[1] * slope[0] - at[0] * slope[1];
        j.mirror[0] += at[0] * slope[0] - at[1] * slope[1];
        j.mirror[1] += at[1] * slope[0] + at[0] * slope[1];
    }
    return j;
}

/* Adds to y [vertices][2] the gradient of the energy of a face whose Jacobian is off by so much. */
static inline void add_forces(const face *f, jacobian off, double *y) {
    const double turn[2] = {f->of_turn * off.turn[0], f->of_turn * off.turn[1]};
    const double mirror[2] = {f->of_mirror * off.mirror[0], f->of_mirror * off.mirror[1]};
    for (int k = 0; k < 3; k++) {
        const double *slope = f->slope[k];
        double *own = y + 2 * (int64_t)f->corner[k];
        own[0] += (turn[0] + mirror[0]) * slope[0] + (mirror[1] - turn[1]) * slope[1];
        own[1] += (turn[1] + mirror[1]) * slope[0] + (turn[0] - mirror[0]) * slope[1];
    }
}

static double multiply(const void *context, const double *x, double *y) {
    const job *j = context;
    const int64_t n = 2 * (int64_t)j->mesh->vertex_count;
    memset(y, 0, (size_t)n * sizeof *y);
    for (const face *f = j->faces; f < j->faces + j->mesh->face_count; f++)
        add_forces(f, jacobian_of(f, x, 2), y);
    return lsp_dot(n, x, y);
}

static double precondition(const void *context, const double *x, double *y) {
    const job *j = context;
    const int64_t n = 2 * (int64_t)j->mesh->vertex_count;
    for (int64_t i = 0; i < n; i++)
        y[i] = j->scale[i / 2] * x[i];
    return lsp_dot(n, x, y);
}

/* The local step: weighs each face, and finds its nearest rotation. */
static void aim(const job *j, bool rigid, double *gradient) {
    memset(j->scale, 0, (size_t)j->mesh->vertex_count * sizeof *j->scale);
    for (face *f = j->faces; f < j->faces + j->mesh->face_count; f++) {
        jacobian off = jacobian_of(f, *j->t, 3);
        const double size = hypot(off.turn[0], off.turn[1]) + 1e-100;
        const bool strained = rigid && hypot(off.mirror[0], off.mirror[1]) > LSP_STRAINED * size;
        f->of_turn = rigid * f->weight;
        f->of_mirror = 0;
        for (int k = 0; k < 3; k++) {
            double *stiffness = &j->t[f->corner[k]][2];
            *stiffness = LSP_MIN(*stiffness * (strained ? LSP_STIFFENING : 1), LSP_STIFFEST_FACE);
            f->of_mirror += f->weight * *stiffness / 3;
        }
        for (int a = 0; a < 2; a++)
            off.turn[a] -= off.turn[a] / size;
        add_forces(f, off, gradient);
        for (int k = 0; k < 3; k++)
            j->scale[f->corner[k]] +=
                (f->of_turn + f->of_mirror) * (pow(f->slope[k][0], 2) + pow(f->slope[k][1], 2));
    }
    for (int32_t v = 0; v < j->mesh->vertex_count; v++)
        j->scale[v] = j->scale[v] > 0 ? 1 / j->scale[v] : 0;
}

/* One local and one global step. With two vertices `held`, the map becomes conformal. */
static bool improve(const job *j, const int32_t *held) {
    lsp_cg cg = {2 * (int64_t)j->mesh->vertex_count, multiply, precondition, .context = j};
    if (!lsp_cg_start(&cg))
        return false;
    aim(j, !held, cg.gradient);
    if (held)
        j->scale[held[0]] = j->scale[held[1]] = 0;
    for (int step = held ? CONFORMAL_STEPS : RIGID_STEPS;
         step > 0 && lsp_cg_weigh(&cg) > 1e-20 && lsp_cg_step(&cg); step--)
        continue;
    for (int64_t i = 0; i < cg.n; i++)
        j->t[i / 2][i % 2] += cg.x[i];
    lsp_cg_release(&cg);
    return true;
}

static int32_t farthest_on_border(const lsp_triangles *mesh, int32_t from) {
    int32_t found = from;
    double most = -1;
    for (int32_t v = 0; v < mesh->vertex_count; v++) {
        const double squared = lsp_square_distance(mesh->vertices[v].at, mesh->vertices[from].at);
        if (mesh->edges[mesh->vertices[v].out].twin < 0 && squared > most) {
            most = squared;
            found = v;
        }
    }
    return found;
}

static bool start_conformally(const job *j) {
    const int32_t first = farthest_on_border(j->mesh, 0);
    const int32_t held[2] = {first, farthest_on_border(j->mesh, first)};
    for (int32_t v = 0; v < j->mesh->vertex_count; v++)
        memcpy(j->t[v], (double[]){v == first, 0, 1}, sizeof *j->t);
    return improve(j, held);
}

static bool relax(const lsp_triangles *mesh, bool started, double (*t)[3]) {
    const job j = {mesh, t, lsp_alloc(mesh->face_count, sizeof(face)),
                   lsp_alloc(mesh->vertex_count, sizeof(double))};
    bool done = j.faces && j.scale;
    for (int32_t f = 0; done && f < mesh->face_count; f++)
        j.faces[f] = lay_face(mesh, f);
    done = done && (started || start_conformally(&j));
    /* A round costs less on a coarser mesh, and has more to do there. */
    for (int rounds = 2 + (int)(1500 / sqrt(mesh->face_count + 500)); done && rounds > 0; rounds--)
        done = improve(&j, NULL);
    lsp_free(j.faces);
    lsp_free(j.scale);
    return done;
}

/* `coarse` is the base mesh without its gaps, whose faces come in the same order. */
static void hand_on(const lsp_base *base, const lsp_triangles *coarse, double (*from)[3],
                    double (*t)[3]) {
    const lsp_half_edge *edges = coarse->edges;
    for (int32_t f = 0; f < base->mesh.face_count; f++) {
        if (base->mesh.edges[3 * f].tail < 0)
            continue;
        for (int32_t i = base->first[f]; i >= 0; i = base->riders[i].next) {
            const double *share = base->riders[i].share;
            for (int c = 0; c < 3; c++)
                t[i][c] = share[0] * from[edges[0].tail][c] + share[1] * from[edges[1].tail][c] +
                          share[2] * from[edges[2].tail][c];
            t[i][2] = fmax(t[i][2], 1);
        }
        edges += 3;
    }
}

static bool unwrap(const lsp_triangles *mesh, int threads, double (*t)[3]) {
    if (mesh->face_count <= 2 * COARSEST)
        return relax(mesh, false, t);
    const lsp_coarseness goal = {LSP_MAX(mesh->face_count / COARSENING, COARSEST), 0,
                                 .harmful = INFINITY};
    lsp_base base;
    lsp_triangles coarse = {0};
    bool done = lsp_base_create(&base, mesh) && lsp_simplify(&base, &goal, threads) &&
                lsp_triangles_copy(&coarse, &base.mesh) && lsp_triangles_compact(&coarse);
    double(*from)[3] = done ? lsp_alloc(coarse.vertex_count, sizeof *from) : NULL;
    const bool stuck = coarse.face_count > mesh->face_count / 2;
    done = from && (stuck ? relax(&coarse, false, from) : unwrap(&coarse, threads, from));
    if (done)
        hand_on(&base, &coarse, from, t);
    lsp_free(from);
    lsp_triangles_release(&coarse);
    lsp_base_release(&base);
    return done && relax(mesh, true, t);
}

bool lsp_triangles_unwrap(const lsp_triangles *mesh, int threads, double (*t)[3]) {
    const bool done = unwrap(mesh, threads, t);
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        t[v][2] = 0;
    return done;
}

static int32_t root_of(int32_t *parent, int32_t v) {
    while (parent[v] != v)
        v = parent[v] = parent[parent[v]];
    return v;
}

/* Of the sets of vertices that the edges, or the borders alone, hold together. */
static int32_t count_sets(const lsp_triangles *mesh, bool borders, int32_t *parent) {
    int32_t count = mesh->vertex_count;
    for (int32_t v = 0; v < mesh->vertex_count; v++)
        parent[v] = v;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++) {
        if (borders && mesh->edges[h].twin >= 0)
            continue;
        const int32_t a = root_of(parent, mesh->edges[h].tail);
        const int32_t b = root_of(parent, lsp_head(mesh, h));
        count -= a != b;
        parent[a] = b;
    }
    return count;
}

/* With b edges in its borders a mesh has (3 F + b) / 2 in all, and V - b vertices that are sets of
 * their own. So Euler's V - E + F + borders = 2 reads as below. */
bool lsp_triangles_are_disc(const lsp_triangles *mesh, int32_t *scratch) {
    int64_t b = 0;
    for (int32_t h = 0; h < 3 * mesh->face_count; h++)
        b += mesh->edges[h].twin < 0;
    const int64_t borders = count_sets(mesh, true, scratch) - (mesh->vertex_count - b);
    return b > 0 && count_sets(mesh, false, scratch) == 1 &&
           mesh->vertex_count - (mesh->face_count + b) / 2 + borders == 2;
}
