/* Half-edge collapses in the order of their quadric errors (Garland and Heckbert, 1997). Each sweep
 * makes the cheapest that do not touch. The last sweeps also flip edges and move vertices, for
 * triangles that make good patches and follow a field of crosses. */
#include "mesh/simplify.h"

#include "base/memory.h"
#include "base/rank.h"
#include "base/runtime.h"
#include "mesh/directions.h"
#include "mesh/tuning.h"

/* A weighted sum of squared distances from planes. */
typedef struct {
    double terms[10], weight;
} quadric;

typedef struct {
    quadric faces, creases;
    double cost; /* Of its best collapse; infinite if it has none. */
    int target;  /* Or -1 while `cost` is only a lower bound. */
    int valence; /* When it was last looked at. */
    float care;
    bool stale;
} standing;

typedef struct {
    lsp_base *base;
    lsp_triangles *mesh;
    standing *of;   /* [vertices] */
    int32_t *alive; /* [count] */
    double *costs;  /* [count]: scratch. */
    int32_t count;
    double level;    /* The cost that the latest sweep went up to. */
    double harmless; /* As a cost. */
    int32_t faces_of_field;
    bool failed; /* Memory ran out. */
} job;

static void add_plane(quadric *q, const double normal[3], const double on[3], double weight) {
    const double plane[4] = {normal[0], normal[1], normal[2], -lsp_dot3(normal, on)};
    for (int a = 0, k = 0; a < 4; a++)
        for (int b = a; b < 4; b++)
            q->terms[k++] += (a == b ? 1 : 2) * weight * plane[a] * plane[b];
    q->weight += weight;
}

static void add_quadric(quadric *sum, const quadric *q) {
    for (int k = 0; k < 10; k++)
        sum->terms[k] += q->terms[k];
    sum->weight += q->weight;
}

static double sum_at(const quadric *q, const double at[3]) {
    const double *t = q->terms, x = at[0], y = at[1], z = at[2];
    return x * (t[0] * x + t[1] * y + t[2] * z + t[3]) + y * (t[4] * y + t[5] * z + t[6]) +
           z * (t[7] * z + t[8]) + t[9];
}

static double mean_at(const quadric *a, const quadric *b, const double at[3]) {
    return a->weight > 0 ? fabs(sum_at(a, at) + sum_at(b, at)) / (a->weight + b->weight) : 0;
}

static double error_at(const standing *a, const standing *b, const double at[3]) {
    return mean_at(&a->faces, &b->faces, at) +
           LSP_CREASE_WEIGHT * mean_at(&a->creases, &b->creases, at);
}

static void start_quadrics(job *j) {
    const lsp_triangles *mesh = j->mesh;
    for (int32_t f = 0; f < mesh->face_count; f++) {
        double normal[3], along[3], across[3];
        const double area = lsp_face_normal(mesh, f, normal);
        for (int32_t h = 3 * f; h < 3 * f + 3; h++) {
            const double *at = lsp_tail_at(mesh, h);
            add_plane(&j->of[mesh->edges[h].tail].faces, normal, at, area);
            if (!mesh->edges[h].sharp)
                continue;
            lsp_sub3(lsp_tail_at(mesh, lsp_next(h)), at, along);
            lsp_cross3(along, normal, across);
            const double length = lsp_normalize3(across);
            add_plane(&j->of[mesh->edges[h].tail].creases, across, at, length);
            add_plane(&j->of[lsp_head(mesh, h)].creases, across, at, length);
        }
    }
}

/* Whether the tail of h can do with one face less on that side of its creases. */
static bool can_spare_face(const lsp_triangles *mesh, int32_t h) {
    int count = 1;
    for (int32_t g = h; !mesh->edges[g].sharp && count < 4; count++)
        if ((g = lsp_next(mesh->edges[g].twin)) == h)
            return false;
    for (int32_t g = h; !mesh->edges[lsp_previous(g)].sharp && count < 4; count++)
        g = mesh->edges[lsp_previous(g)].twin;
    return count > (mesh->vertices[mesh->edges[h].tail].corner ? 1 : 2);
}

/* The link condition (Dey et al., 1999), and enough faces for every vertex. */
static bool keeps_topology(const lsp_triangles *mesh, const lsp_fan *fan, int target) {
    int32_t apex[2] = {-1, -1};
    for (int k = 0; k < fan->count; k++) {
        const int32_t h = fan->spoke[k];
        if (lsp_fan_keeps(fan, k, target))
            continue;
        const bool before = fan->rim[k + 1] == fan->rim[target];
        const int32_t far = before ? lsp_next(h) : lsp_previous(h);
        const int32_t near = before ? lsp_previous(h) : lsp_next(h);
        if (mesh->edges[before ? h : far].sharp || !can_spare_face(mesh, far) ||
            (fan->count == 3 && !fan->sharp && !can_spare_face(mesh, near)))
            return false;
        apex[before] = mesh->edges[far].tail;
    }
    for (int k = 0; k < fan->count + fan->open; k++)
        if (k != target && fan->rim[k] != apex[0] && fan->rim[k] != apex[1] &&
            (fan->rim[k] == fan->rim[target] ||
             lsp_triangles_adjacent(mesh, fan->rim[target], fan->rim[k])))
            return false;
    return true;
}

typedef struct {
    double normal[LSP_MAX_FAN][3], quality[LSP_MAX_FAN], worst;
    double skew; /* The mean. */
} fan_shape;

static void shape_of(const lsp_base *base, const lsp_fan *fan, fan_shape *shape) {
    const lsp_vertex *vertices = base->mesh.vertices;
    shape->skew = 0;
    shape->worst = 1;
    for (int k = 0; k < fan->count; k++) {
        shape->quality[k] = lsp_triangle_quality(vertices[fan->hub].at, vertices[fan->rim[k]].at,
                                                 vertices[fan->rim[k + 1]].at, shape->normal[k]);
        shape->worst = LSP_MIN(shape->worst, shape->quality[k]);
        shape->skew +=
            lsp_base_triangle_skew(base, fan->spoke[k] / 3, shape->normal[k], vertices[fan->hub].at,
                                   vertices[fan->rim[k]].at, vertices[fan->rim[k + 1]].at) /
            fan->count;
    }
}

typedef struct {
    double worst; /* Quality; -1 if a face would fold. */
    double gain;  /* A factor, by which the faces follow their crosses better than before. */
} outcome;

/* Once the hub is `at`, and at `place` in the chart. `target` is the vertex of the rim that it
 * collapses onto, or -1. */
static outcome shape_after(const lsp_base *base, const lsp_fan *fan, const fan_shape *before,
                           bool may_tilt, const double at[3], const double place[2], int target) {
    double worst = 1, skew = 0, normal[3];
    int count = 0;
    for (int k = 0; k < fan->count; k++) {
        if (target >= 0 && !lsp_fan_keeps(fan, k, target))
            continue;
        const double *b = base->mesh.vertices[fan->rim[k]].at,
                     *c = base->mesh.vertices[fan->rim[k + 1]].at;
        const double quality = lsp_triangle_quality(at, b, c, normal);
        if (!lsp_fan_faces(fan, k, place) || (!may_tilt && before->quality[k] > 0.01 &&
                                              lsp_dot3(normal, before->normal[k]) < LSP_LEAST_TILT))
            return (outcome){-1, 1};
        worst = LSP_MIN(worst, quality);
        skew += lsp_base_triangle_skew(base, fan->spoke[k] / 3, normal, at, b, c);
        count++;
    }
    return (outcome){
        worst, base->arms && count ? exp(LSP_SKEW_WEIGHT * (before->skew - skew / count)) : 1};
}

/* Patches that crowd about a vertex are apt to fold there. */
static double crowding_of(int valence) {
    return valence > 6 ? LSP_CROWDING * (valence - 6) * (valence - 6) : 0;
}

static double least_cost(const job *j, const lsp_fan *fan, int k) {
    const double *at = j->mesh->vertices[fan->rim[k]].at;
    if (fan->sharp && k < fan->count && !j->mesh->edges[fan->spoke[k]].sharp)
        return INFINITY;
    const int valence = j->of[fan->rim[k]].valence + fan->count - (fan->open ? 2 : 4);
    return j->of[fan->hub].care * (1 + crowding_of(valence)) *
           (error_at(&j->of[fan->hub], &j->of[fan->rim[k]], at) +
            LSP_LENGTH_SHARE * LSP_LENGTH_SHARE *
                lsp_square_distance(at, j->mesh->vertices[fan->hub].at));
}

/* Most bounds are overtaken by a collapse nearby before the dear tests are needed. */
static void bound_collapse(const job *j, int32_t v) {
    standing *own = &j->of[v];
    lsp_fan fan;
    own->stale = false;
    own->cost = INFINITY;
    own->target = -1;
    if (lsp_fan_gather(j->mesh, v, &fan))
        for (int k = 0; k < fan.count + fan.open; k++)
            own->cost = fmin(own->cost, least_cost(j, &fan, k));
}

static void find_collapse(const job *j, int32_t v) {
    standing *own = &j->of[v];
    lsp_fan fan;
    fan_shape shape = {0};
    double least[LSP_MAX_FAN + 1] = {0};
    own->stale = false;
    own->cost = INFINITY;
    if (!lsp_fan_gather(j->mesh, v, &fan))
        return;
    lsp_fan_flatten(j->mesh, &fan);
    shape_of(j->base, &fan, &shape);
    for (int k = 0; k < fan.count + fan.open; k++)
        least[k] = least_cost(j, &fan, k);
    for (;;) {
        int k = 0;
        for (int other = 1; other < fan.count + fan.open; other++)
            k = least[other] < least[k] ? other : k;
        if (!(least[k] < own->cost))
            return;
        /* A crumple far below the size that is being removed elsewhere has no shape to keep. */
        const double *at = j->mesh->vertices[fan.rim[k]].at;
        const bool slight =
            lsp_square_distance(at, j->mesh->vertices[v].at) < LSP_SLIGHT * j->level;
        const outcome after = shape_after(j->base, &fan, &shape, slight, at, fan.flat[k], k);
        const double harm = least[k] / LSP_MAX(pow(LSP_MIN(after.worst / 0.7, 1), 2), 0.001);
        /* Skew puts a harmless collapse off, but does not prevent it. */
        const double cost = fmin(harm / pow(LSP_MIN(after.gain, 1), 2),
                                 harm < j->harmless ? 0.99 * j->harmless : INFINITY);
        if (after.worst >= (slight ? 0 : LSP_MIN(LSP_LEAST_QUALITY, 0.8 * shape.worst)) &&
            cost < own->cost && keeps_topology(j->mesh, &fan, k)) {
            own->cost = cost;
            own->target = k;
        }
        least[k] = INFINITY;
    }
}

static void touch(job *j, const lsp_fan *fan) {
    j->of[fan->hub].stale = true;
    for (int k = 0; k <= fan->count; k++)
        j->of[fan->rim[k]].stale = true;
}

/* A collapse two edges away may have spoilt the topology since the cost was found. */
static void collapse(job *j, int32_t v) {
    const standing *own = &j->of[v];
    lsp_fan fan;
    j->of[v].stale = true;
    if (!lsp_fan_gather(j->mesh, v, &fan) || !keeps_topology(j->mesh, &fan, own->target))
        return;
    standing *heir = &j->of[fan.rim[own->target]];
    add_quadric(&heir->faces, &own->faces);
    add_quadric(&heir->creases, &own->creases);
    heir->care = LSP_MAX(heir->care, own->care);
    touch(j, &fan);
    lsp_fan_flatten(j->mesh, &fan);
    lsp_base_collapse(j->base, &fan, own->target);
    LSP_AROUND (h, j->mesh, fan.rim[own->target])
        j->of[lsp_head(j->mesh, h)].stale = true;
}

static void try_flip(job *j, int32_t h) {
    const lsp_triangles *mesh = j->mesh;
    const int32_t g = mesh->edges[h].twin, corner[4] = {h, lsp_previous(g), g, lsp_previous(h)};
    const double *at[4];
    double quality[4], normal[4][3], diagonal[2][3], across[3], apart[3];
    for (int k = 0; k < 4; k++)
        at[k] = lsp_tail_at(mesh, corner[k]);
    double loss = 0;
    for (int k = 0; k < 4; k++) { /* The even ones are the faces that there are. */
        const double *b = at[(k + 1) % 4], *c = at[(k + 2) % 4];
        const int valence = lsp_valence(mesh, mesh->edges[corner[k]].tail), sign = k % 2 ? 1 : -1;
        quality[k] = lsp_triangle_quality(at[k], b, c, normal[k]);
        loss += crowding_of(valence + sign) - crowding_of(valence) +
                sign * LSP_SKEW_WEIGHT / 2.0 *
                    lsp_base_triangle_skew(j->base, (k < 2 ? g : h) / 3, normal[k], at[k], b, c);
    }
    if (fmin(quality[1], quality[3]) < 1.05 * exp(loss) * fmin(quality[0], quality[2]) + 1e-3)
        return;
    lsp_sub3(at[2], at[0], diagonal[0]);
    lsp_sub3(at[3], at[1], diagonal[1]);
    lsp_cross3(diagonal[0], diagonal[1], across);
    lsp_normalize3(across);
    lsp_sub3(at[1], at[0], apart);
    if (pow(lsp_dot3(across, apart), 2) * j->of[mesh->edges[h].tail].care > j->level ||
        lsp_dot3(normal[1], normal[3]) < fmin(lsp_dot3(normal[0], normal[2]), 0.5) ||
        lsp_corner_angle(mesh, h) + lsp_corner_angle(mesh, lsp_next(g)) > 0.95 * LSP_PI ||
        lsp_corner_angle(mesh, g) + lsp_corner_angle(mesh, lsp_next(h)) > 0.95 * LSP_PI ||
        !can_spare_face(mesh, h) || !can_spare_face(mesh, g) ||
        lsp_triangles_adjacent(mesh, mesh->edges[corner[1]].tail, mesh->edges[corner[3]].tail))
        return;
    for (int k = 0; k < 4; k++)
        j->of[mesh->edges[corner[k]].tail].stale = true;
    lsp_base_flip(j->base, h);
}

/* Each spoke draws the hub sideways, part of the way to where it would lie along an arm. */
static void add_pull_of_crosses(const lsp_base *base, const lsp_fan *fan, const fan_shape *shape,
                                double place[2]) {
    for (int k = 0; k < fan->count; k++) {
        const double *arm = base->arms[fan->spoke[k] / 3];
        double spoke[3], across[3];
        lsp_sub3(base->mesh.vertices[fan->rim[k]].at, base->mesh.vertices[fan->hub].at, spoke);
        lsp_cross3(shape->normal[k], spoke, across);
        const double turn = sin(4 * atan2(lsp_dot3(across, arm), lsp_dot3(spoke, arm))) / 10;
        place[0] += turn * fan->flat[k][1];
        place[1] -= turn * fan->flat[k][0];
    }
}

/* Half the way to the middle of its neighbours, or else to where it suits the crosses. */
static void try_move(job *j, int32_t v, bool to_middle) {
    const standing *own = &j->of[v];
    lsp_fan fan;
    fan_shape shape = {0};
    double place[2] = {0, 0};
    if (!lsp_fan_gather(j->mesh, v, &fan))
        return;
    shape_of(j->base, &fan, &shape);
    if (to_middle && shape.worst > 0.8)
        return;
    lsp_fan_flatten(j->mesh, &fan);
    for (int k = 0; to_middle && k < fan.count + fan.open; k++)
        for (int a = 0; a < 2; a++)
            place[a] += fan.flat[k][a] / (2 * (fan.count + fan.open));
    if (!to_middle)
        add_pull_of_crosses(j->base, &fan, &shape, place);
    place[1] = fan.sharp ? 0 : place[1];
    const int32_t rider = lsp_base_rider_near(j->base, &fan, place);
    if (rider < 0)
        return;
    const double *at = j->base->fine->vertices[rider].at;
    const outcome after = shape_after(j->base, &fan, &shape, false, at, place, -1);
    if (after.worst * pow(after.gain, 2) > 1.05 * shape.worst &&
        error_at(own, own, at) <
            fmax(j->level / (2 * own->care), error_at(own, own, j->mesh->vertices[v].at))) {
        lsp_base_move(j->base, &fan, rider, place);
        touch(j, &fan);
    }
}

/* The crosses are found anew once the faces are much larger than they were found for. */
static void relax(job *j, bool move) {
    if (move && (!j->base->arms || 4 * j->base->face_count < 3 * j->faces_of_field)) {
        j->faces_of_field = j->base->face_count;
        if ((j->failed = !lsp_base_find_directions(j->base)))
            return;
    }
    for (int32_t k = 0; k < j->count; k++) {
        int32_t spokes[LSP_MAX_FAN];
        int count = 0;
        LSP_AROUND (h, j->mesh, j->alive[k])
            if (count < LSP_MAX_FAN && lsp_head(j->mesh, h) > j->alive[k])
                spokes[count++] = h;
        while (count-- > 0)
            if (!j->mesh->edges[spokes[count]].sharp)
                try_flip(j, spokes[count]);
        for (int way = 0; move && way < 2; way++)
            try_move(j, j->alive[k], way == 0);
    }
}

/* Brings the costs up to date, and returns how many are finite. */
static int32_t find_collapses(job *j, bool lazy, int threads) {
    int32_t count = 0, finite = 0;
    for (int32_t k = 0; k < j->count; k++)
        if (j->mesh->vertices[j->alive[k]].out >= 0)
            j->alive[count++] = j->alive[k];
    j->count = count;
#pragma omp parallel num_threads(lsp_threads_for(threads, count, 2000))
    {
#pragma omp for
        for (int32_t k = 0; k < count; k++)
            if (j->of[j->alive[k]].stale)
                j->of[j->alive[k]].valence = lsp_valence(j->mesh, j->alive[k]);
#pragma omp for schedule(dynamic, 256)
        for (int32_t k = 0; k < count; k++)
            if (j->of[j->alive[k]].stale && lazy)
                bound_collapse(j, j->alive[k]);
            else if (j->of[j->alive[k]].stale || isinf(j->of[j->alive[k]].cost))
                find_collapse(j, j->alive[k]);
    }
    for (int32_t k = 0; k < count; k++)
        if (isfinite(j->of[j->alive[k]].cost))
            j->costs[finite++] = j->of[j->alive[k]].cost;
    return finite;
}

/* False once there is nothing more to do. */
static bool sweep(job *j, const lsp_coarseness *goal, int threads) {
    const int32_t faces = j->base->face_count;
    const bool early = !goal->relaxed || faces > 16 * goal->faces;
    const int32_t finite = find_collapses(j, early, threads);
    if (finite == 0)
        return false;
    const double level = fmin(lsp_value_at_share(j->costs, finite, early ? 0.5 : 0.15),
                              goal->harmful * goal->harmful);
    bool tried = false;
    for (int32_t k = 0; k < j->count; k++) {
        const standing *own = &j->of[j->alive[k]];
        if (own->stale || own->cost > level ||
            (j->base->face_count <= goal->faces && own->cost >= j->harmless))
            continue;
        tried = true;
        if (own->target < 0)
            find_collapse(j, j->alive[k]);
        if (own->cost > level)
            continue;
        j->level = fmax(j->level, own->cost);
        collapse(j, j->alive[k]);
    }
    if (goal->relaxed && faces < 64 * goal->faces)
        relax(j, faces < 8 * goal->faces);
    return tried && !j->failed;
}

bool lsp_simplify(lsp_base *base, const lsp_coarseness *goal, int threads) {
    const int32_t count = base->mesh.vertex_count;
    job j = {base,
             &base->mesh,
             lsp_alloc_zero(count, sizeof(standing)),
             lsp_alloc(count, sizeof(int32_t)),
             lsp_alloc(count, sizeof(double)),
             .count = count,
             .harmless = goal->harmless * goal->harmless};
    const bool allocated = j.of && j.alive && j.costs;
    if (allocated) {
        for (int32_t v = 0; v < count; v++) {
            j.alive[v] = v;
            j.of[v].stale = true;
            j.of[v].care = goal->care ? goal->care[v] : 1;
        }
        start_quadrics(&j);
        while (sweep(&j, goal, threads))
            continue;
        for (int round = 0; goal->relaxed && !j.failed && round < 4; round++)
            relax(&j, true);
    }
    lsp_free(j.of);
    lsp_free(j.alive);
    lsp_free(j.costs);
    return allocated && !j.failed;
}
