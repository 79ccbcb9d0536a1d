/* The zeros of the mean distance from the nearest tangent planes (Kolluri, 2005), followed from
 * cube to cube and cut out of tetrahedra (Bloomenthal, 1994), which always gives a manifold. */
#include "fit/patches/reconstruct.h"

#include "fit/patches/tuning.h"
#include "mesh/table.h"

/* The surface passes through far fewer cubes than this for each node. */
enum { NEAR = 8, CUBES_A_NODE = 6, CORNERS_A_NODE = 16 };

typedef struct {
    const lsp_oriented *cloud;
    lsp_soup *soup;
    double side;
    lsp_table corners, cubes;
    double *values; /* [corner_count] */
    int32_t (*queue)[3];
    int32_t corner_count, cube_count;
    int64_t capacity; /* Of the soup, in faces. */
} job;

typedef struct {
    double at[3], value;
} corner;

static double signed_distance(const lsp_oriented *cloud, const double at[3]) {
    lsp_near near;
    double sum = 0, total = 0, offset[3];
    lsp_tree_nearest(&cloud->tree, at, NEAR, &near);
    for (int k = 0; k < near.count; k++) {
        lsp_sub3(at, cloud->nodes.q[near.index[k]], offset);
        const double height = lsp_dot3(offset, cloud->normals[near.index[k]]);
        const double weight = exp((near.square[0] - near.square[k]) / pow(cloud->spacing, 2));
        sum += weight * height;
        total += weight;
    }
    return sum / total;
}

static corner corner_at(job *j, const int32_t cube[3], int k) {
    int32_t cell[3];
    corner made = {.value = NAN};
    for (int c = 0; c < 3; c++)
        made.at[c] = j->side * (cell[c] = cube[c] + (k >> c & 1)) + 0.309 * j->side;
    if (j->corner_count == CORNERS_A_NODE * j->cloud->nodes.count)
        return made;
    const int32_t index = lsp_table_enter(&j->corners, lsp_cell_key(cell), j->corner_count);
    if (index == j->corner_count)
        j->values[j->corner_count++] = signed_distance(j->cloud, made.at);
    made.value = j->values[index];
    return made;
}

static void enqueue(job *j, const int32_t cube[3]) {
    if (j->cube_count < CUBES_A_NODE * j->cloud->nodes.count &&
        lsp_table_enter(&j->cubes, lsp_cell_key(cube), j->cube_count) == j->cube_count)
        memcpy(j->queue[j->cube_count++], cube, sizeof *j->queue);
}

/* Never at an end, so that no two cuts fall together. */
static void add_cut(job *j, const corner *in, const corner *out) {
    const double share = fmin(fmax(in->value / (in->value - out->value), 0.02), 0.98);
    double *cut = j->soup->points[j->soup->point_count++];
    for (int c = 0; c < 3; c++)
        cut[c] = in->at[c] + share * (out->at[c] - in->at[c]);
}

static void cut_tetrahedron(job *j, const corner *const corners[4]) {
    const corner *in[4], *out[4];
    int ins = 0, outs = 0;
    for (int k = 0; k < 4; k++) {
        if (isnan(corners[k]->value))
            return;
        *(corners[k]->value < 0 ? &in[ins++] : &out[outs++]) = corners[k];
    }
    for (int face = 0; face + 3 <= ins * outs; face++)
        for (int k = face; k < face + 3; k++)
            add_cut(j, in[k / outs], out[k % outs]);
}

/* Whether the cuts from `first` on are beside the cloud, or over a gap in it that is not small. */
static bool is_unsupported(const job *j, int64_t first) {
    double mean[3] = {0};
    lsp_near near;
    for (int64_t k = 3 * first; k < 3 * j->soup->point_count; k++)
        mean[k % 3] += j->soup->points[k / 3][k % 3] / (double)(j->soup->point_count - first);
    lsp_tree_nearest(&j->cloud->tree, mean, 1, &near);
    return near.square[0] > pow(LSP_WIDEST_GAP * j->cloud->spacing, 2);
}

static bool cut_cube(job *j, const int32_t cube[3]) {
    static const int PATHS[6][2] = {{1, 3}, {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}};
    if (j->soup->point_count / 3 + 12 > j->capacity) {
        j->capacity = 2 * j->capacity + 12;
        double(*more)[3] = lsp_resize(j->soup->points, 3 * j->capacity, sizeof *more);
        if (!more)
            return false;
        j->soup->points = more;
    }
    const int64_t first = j->soup->point_count;
    corner c[8];
    for (int k = 0; k < 8; k++)
        c[k] = corner_at(j, cube, k);
    for (int k = 0; k < 6; k++)
        cut_tetrahedron(j, (const corner *[]){c, c + PATHS[k][0], c + PATHS[k][1], c + 7});
    if (is_unsupported(j, first))
        j->soup->point_count = first;
    for (int wall = 0; wall < 6 && j->soup->point_count > first; wall++) {
        int32_t next[3] = {cube[0], cube[1], cube[2]};
        int signs = 0;
        for (int k = 0; k < 8; k++)
            if ((k >> wall / 2 & 1) == wall % 2)
                signs |= (c[k].value < 0) | 2 * (c[k].value >= 0);
        next[wall / 2] += wall % 2 ? 1 : -1;
        if (signs == 3)
            enqueue(j, next);
    }
    return true;
}

static bool follow(job *j) {
    for (int k = 0; k < j->cloud->nodes.count; k++) {
        int32_t cube[3];
        for (int c = 0; c < 3; c++)
            cube[c] = (int32_t)floor(j->cloud->nodes.q[k][c] / j->side - 0.309);
        enqueue(j, cube);
    }
    for (int32_t k = 0; k < j->cube_count; k++)
        if (!cut_cube(j, j->queue[k]))
            return false;
    int64_t *faces = lsp_alloc(j->soup->point_count, sizeof *faces);
    for (int64_t k = 0; faces && k < j->soup->point_count; k++)
        faces[k] = k;
    j->soup->face_count = j->soup->point_count / 3;
    return (j->soup->faces = faces);
}

bool lsp_reconstruct(const lsp_oriented *cloud, lsp_soup *soup) {
    const int64_t nodes = cloud->nodes.count;
    *soup = (lsp_soup){0};
    job j = {cloud, soup, LSP_CUBE_SIDE * cloud->spacing,
             .values = lsp_alloc(CORNERS_A_NODE * nodes, sizeof(double)),
             .queue = lsp_alloc(CUBES_A_NODE * nodes, sizeof(int32_t[3]))};
    const bool done = j.values && j.queue && lsp_table_create(&j.corners, CORNERS_A_NODE * nodes) &&
                      lsp_table_create(&j.cubes, CUBES_A_NODE * nodes) && follow(&j);
    lsp_free(j.values);
    lsp_free(j.queue);
    lsp_free(j.corners.slots);
    lsp_free(j.cubes.slots);
    return done;
}
