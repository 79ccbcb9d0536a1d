/* Tangent planes and their orientation along a spanning tree, after Hoppe, DeRose, Duchamp,
 * McDonald and Stuetzle (1992). */
#include "fit/patches/oriented.h"

#include "base/error.h"
#include "base/rank.h"
#include "fit/patches/tuning.h"
#include "linalg/dense.h"
#include "mesh/table.h"

enum { NEAR = 14, SAMPLE = 20000, MIN_POINTS = 100, GRADES = 64 };

static lspia_status no_surface(lspia_error *err) {
    return LSP_FAIL(err, LSPIA_ERR_DATA,
                    "the points are too few or too scattered to show a surface, which patches "
                    "need: give a mesh, or leave out --patches");
}

/* A cell of this size holds a point or two wherever the cloud is not unusually sparse. */
static lspia_status find_spacing(lsp_oriented *cloud, int64_t count, double (*points)[3],
                                 lspia_error *err) {
    const int64_t wanted = LSP_MIN(count, SAMPLE);
    lsp_cloud sample = {0, lsp_alloc(wanted, sizeof(double[4]))};
    lsp_tree tree = {0};
    if (!sample.q)
        return LSP_NO_MEMORY(err, "the normals");
    double *reach = *(sample.q + wanted);
    for (int64_t k = 0; k < wanted; k++) {
        const int64_t first = k * count / wanted, choices = (k + 1) * count / wanted - first;
        const double *q = points[first + (int64_t)(lsp_hash((uint64_t)k) >> 33) % choices];
        if (isfinite(q[0]))
            memcpy(sample.q[sample.count++], q, sizeof *sample.q);
    }
    const lspia_status status =
        sample.count < MIN_POINTS ? no_surface(err) : lsp_tree_build(&sample, &tree, err);
    for (int k = 0; status == LSPIA_OK && k < sample.count; k++) {
        lsp_near near;
        lsp_tree_nearest(&tree, sample.q[k], NEAR, &near);
        reach[k] = near.square[NEAR - 1] * (double)wanted / (double)count;
    }
    if (status == LSPIA_OK)
        cloud->spacing =
            fmax(0.7 * sqrt(lsp_value_at_share(reach, sample.count, 0.8)), LSP_FINEST_SPACING);
    lsp_free(sample.q);
    lsp_free(tree.entries);
    return status;
}

/* A node is the mean of a cell's points, and starts with the sum of their normals. */
static bool thin(lsp_oriented *cloud, int64_t count, double (*points)[3], lspia_array normals) {
    lsp_table table;
    int32_t *members = lsp_alloc_zero(count, sizeof *members);
    double(*q)[3] = cloud->nodes.q = lsp_alloc_zero(count, sizeof *q);
    cloud->normals = lsp_alloc_zero(count, sizeof *cloud->normals);
    const bool allocated = lsp_table_create(&table, count) && members && q && cloud->normals;
    for (int64_t i = 0; allocated && i < count; i++) {
        int32_t cell[3];
        if (!isfinite(points[i][0]))
            continue;
        for (int c = 0; c < 3; c++)
            cell[c] = (int32_t)floor(points[i][c] / cloud->spacing + 0.382);
        const int32_t k = lsp_table_enter(&table, lsp_cell_key(cell), cloud->nodes.count);
        cloud->nodes.count += members[k]++ == 0;
        for (int c = 0; c < 3; c++) {
            const lsp_column given = lsp_column_of(normals, 3, c);
            q[k][c] += (points[i][c] - q[k][c]) / members[k];
            cloud->normals[k][c] += normals.data ? lsp_column_at(&given, i) : 0;
        }
    }
    lsp_free(members);
    lsp_free(table.slots);
    return allocated;
}

/* Keeps the side of the normal that was there. Returns whether the neighbours lie in a sheet. */
static bool fit_plane(lsp_oriented *cloud, int k, int32_t neighbours[NEAR]) {
    double mean[3] = {0}, moments[9] = {0}, values[3], vectors[9], offset[3];
    lsp_near near;
    lsp_tree_nearest(&cloud->tree, cloud->nodes.q[k], NEAR, &near);
    for (int m = 0; m < 3 * NEAR; m++)
        mean[m % 3] += cloud->nodes.q[near.index[m / 3]][m % 3] / NEAR;
    for (int m = 0; m < NEAR; m++) {
        lsp_sub3(cloud->nodes.q[neighbours[m] = near.index[m]], mean, offset);
        for (int e = 0; e < 9; e++)
            moments[e] += offset[e / 3] * offset[e % 3];
    }
    lsp_symmetric_eigen(3, moments, values, vectors);
    cloud->roughness += fabs(values[2]) / NEAR / cloud->nodes.count;
    const double side = lsp_dot3(vectors + 6, cloud->normals[k]) < 0 ? -1 : 1;
    for (int c = 0; c < 3; c++)
        cloud->normals[k][c] = side * vectors[6 + c];
    return values[2] < 0.2 * values[1] && values[1] > 0.1 * values[0];
}

/* The cosine between one normal and the other's mirror image, which holds round a sharp edge too
 * (Xie, Wang, Hua, Qin and Kaufman, 2003). `doubt` runs from 0 to 1. */
static double agreement(const lsp_oriented *cloud, int32_t a, int32_t b, double *doubt) {
    double along[3];
    lsp_sub3(cloud->nodes.q[a], cloud->nodes.q[b], along);
    lsp_normalize3(along);
    const double rise[2] = {lsp_dot3(along, cloud->normals[a]), lsp_dot3(along, cloud->normals[b])};
    const double cosine = lsp_dot3(cloud->normals[a], cloud->normals[b]) - 2 * rise[0] * rise[1];
    *doubt = sqrt(fmax(1 - fabs(cosine) * (1 - fmax(rise[0] * rise[0], rise[1] * rise[1])), 0));
    return cosine;
}

typedef struct {
    int32_t parent, size;
    bool opposed; /* To its parent. */
} member;

static int32_t find_root(const member *sets, int32_t k, bool *opposed) {
    for (; sets[k].parent != k; k = sets[k].parent)
        *opposed ^= sets[k].opposed;
    return k;
}

/* Kruskal's tree: the surest links are joined first. */
static void orient(lsp_oriented *cloud, const int32_t *neighbours, uint8_t *grades, member *sets) {
    const int64_t links = (int64_t)cloud->nodes.count * NEAR;
    double doubt;
    for (int32_t k = 0; k < cloud->nodes.count; k++)
        sets[k] = (member){k, 1, false};
    for (int64_t m = 0; m < links; m++) {
        const bool opposed = agreement(cloud, (int32_t)(m / NEAR), neighbours[m], &doubt) < 0;
        grades[m] = (uint8_t)(2 * (int)(doubt * (GRADES - 1)) + opposed);
    }
    for (int grade = 0; grade < GRADES; grade++)
        for (int64_t m = 0; m < links; m++) {
            if (grades[m] / 2 != grade)
                continue;
            bool opposed = grades[m] % 2;
            const int32_t a = find_root(sets, (int32_t)(m / NEAR), &opposed);
            const int32_t b = find_root(sets, neighbours[m], &opposed);
            const int32_t small = sets[a].size < sets[b].size ? a : b, large = a + b - small;
            if (a != b) {
                sets[large].size += sets[small].size;
                sets[small] = (member){large, 0, opposed};
            }
        }
    for (int32_t k = 0; k < cloud->nodes.count; k++) {
        bool opposed = false;
        find_root(sets, k, &opposed);
        for (int c = 0; opposed && c < 3; c++)
            cloud->normals[k][c] *= -1;
    }
}

static lspia_status find_normals(lsp_oriented *cloud, lspia_error *err) {
    const int count = cloud->nodes.count;
    int32_t *neighbours = lsp_alloc(count, NEAR * sizeof *neighbours);
    uint8_t *grades = lsp_alloc(count, NEAR);
    member *sets = lsp_alloc(count, sizeof *sets);
    const bool allocated = neighbours && grades && sets;
    int flat = 0, given = 0;
    for (int k = 0; allocated && k < count; k++) {
        given += lsp_norm3(cloud->normals[k]) > 0;
        flat += fit_plane(cloud, k, neighbours + (int64_t)k * NEAR);
    }
    cloud->roughness = sqrt(cloud->roughness);
    if (2 * flat > count && given < count)
        orient(cloud, neighbours, grades, sets);
    lsp_free(neighbours);
    lsp_free(grades);
    lsp_free(sets);
    return !allocated         ? LSP_NO_MEMORY(err, "the normals")
           : 2 * flat > count ? LSPIA_OK
                              : no_surface(err);
}

lspia_status lsp_oriented_create(lsp_oriented *cloud, int64_t count, double (*points)[3],
                                 lspia_array normals, lspia_error *err) {
    *cloud = (lsp_oriented){0};
    LSP_TRY(find_spacing(cloud, count, points, err));
    if (!thin(cloud, count, points, normals))
        return LSP_NO_MEMORY(err, "the normals");
    if (cloud->nodes.count < 2 * NEAR)
        return no_surface(err);
    LSP_TRY(lsp_tree_build(&cloud->nodes, &cloud->tree, err));
    return find_normals(cloud, err);
}

void lsp_oriented_release(lsp_oriented *cloud) {
    lsp_free(cloud->nodes.q);
    lsp_free(cloud->normals);
    lsp_free(cloud->tree.entries);
}
