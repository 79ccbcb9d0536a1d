/* Three filters in turn. Stray points go first, since one under the ground would pull all near it
 * down. Openings of growing size then cut off what stands on the ground, as in the simple
 * morphological filter of Pingel, Clarke and McBride (2013). They also cut ridges and the rims of
 * cliffs, so last the ground grows back over whatever continues it. Lengths are in steps. */
#include "fit/steps/bare_earth.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"

typedef enum { EMPTY, STRAY, OBJECT, GROUND } node_kind;

typedef struct {
    int32_t size[2];
    int64_t nodes;
    float (*offsets)[2];
    float *heights; /* Under the top; infinity for no point. */
    uint8_t *kinds;
} terrain;

/* The nodes within `reach` of one, as ranges of i and j with both ends. */
typedef struct {
    int32_t own[2], low[2], high[2];
} window;

static window window_round(const terrain *t, int64_t node, int reach) {
    window w = {.own = {(int32_t)(node / t->size[1]), (int32_t)(node % t->size[1])}};
    for (int a = 0; a < 2; a++) {
        w.low[a] = LSP_MAX(w.own[a] - reach, 0);
        w.high[a] = LSP_MIN(w.own[a] + reach, t->size[a] - 1);
    }
    return w;
}

#define FOR_NODES_IN(w, i, j)                                                                      \
    for (int32_t i = (w).low[0]; (i) <= (w).high[0];                                               \
         (i)++) /* NOLINT(bugprone-macro-parentheses) */                                           \
        for (int32_t j = (w).low[1]; (j) <= (w).high[1];                                           \
             (j)++) /* NOLINT(bugprone-macro-parentheses) */

/* Even on a steep slope, a point of a surface has company along its contour. */
static bool is_stray(const terrain *t, int64_t node) {
    const window w = window_round(t, node, LSP_COMPANY_REACH);
    int others = -1, level = -1;
    FOR_NODES_IN(w, i, j) {
        const float other = t->heights[(int64_t)i * t->size[1] + j];
        const int apart = LSP_MAX(abs(i - w.own[0]), abs(j - w.own[1]));
        others += other < INFINITY;
        level += fabsf(other - t->heights[node]) < LSP_GROUND_SLOPE * (apart + 2);
    }
    return level < LSP_LEAST_COMPANY * others;
}

/* ---- Openings ----------------------------------------------------------- */

/* Each value becomes the least within `reach` of it along direction a. Each round about doubles the
 * reach, and beyond an end the end stands in. */
static void erode_along(const terrain *t, int a, int reach, float *values, float *scratch) {
    const int32_t columns = t->size[1];
    for (int done = 0, by; done < reach; done += by) {
        by = LSP_MIN(done + 1, reach - done);
        memcpy(scratch, values, (size_t)t->nodes * sizeof *values);
        const int32_t down = a ? 0 : by, along = a ? by : 0;
        for (int64_t i = 0; i < t->size[0]; i++) {
            const float *before = scratch + LSP_MAX(i - down, 0) * columns;
            const float *after = scratch + LSP_MIN(i + down, t->size[0] - 1) * columns;
            float *row = values + i * columns;
            for (int32_t j = 0; j < columns; j++) {
                const float left = before[LSP_MAX(j - along, 0)];
                const float right = after[LSP_MIN(j + along, columns - 1)];
                row[j] = LSP_MIN(row[j], LSP_MIN(left, right));
            }
        }
    }
}

static void erode(const terrain *t, int reach, float *values, float *scratch) {
    erode_along(t, 0, reach, values, scratch);
    erode_along(t, 1, reach, values, scratch);
}

/* An opening lowers a hill a little with each step of its reach, and an object all at once. */
static lspia_status cut_objects(terrain *t, int reach, lspia_error *err) {
    float *eroded = lsp_alloc(4 * t->nodes, sizeof *eroded);
    if (!eroded)
        return LSP_NO_MEMORY(err, "the ground");
    float *last = eroded + t->nodes, *opened = last + t->nodes, *scratch = opened + t->nodes;
    for (int64_t k = 0; k < t->nodes; k++)
        eroded[k] = last[k] = t->kinds[k] == GROUND ? t->heights[k] : INFINITY;
    for (int r = 1; r <= reach; r++) {
        erode(t, 1, eroded, scratch);
        for (int64_t k = 0; k < t->nodes; k++) /* Turned over, to dilate it by eroding. */
            opened[k] = t->kinds[k] >= OBJECT ? -eroded[k] : INFINITY;
        erode(t, r, opened, scratch);
        for (int64_t k = 0; k < t->nodes; k++) {
            if (t->kinds[k] == GROUND && last[k] + opened[k] > LSP_GROUND_SLOPE * r)
                t->kinds[k] = OBJECT;
            last[k] = -opened[k];
        }
    }
    lsp_free(eroded);
    return LSPIA_OK;
}

/* ---- Growing back ------------------------------------------------------- */

/* How far a node lies above the plane through the ground near it; NaN if that gives no plane. */
static double rise_above_ground(const terrain *t, int64_t node) {
    const window w = window_round(t, node, LSP_PLANE_REACH);
    double total = 0, mean[3] = {0}, moment[2][3] = {{0}};
    int count = 0;
    FOR_NODES_IN(w, i, j) {
        const int64_t k = (int64_t)i * t->size[1] + j;
        if (t->kinds[k] != GROUND || k == node)
            continue;
        const double p[3] = {i - w.own[0] + t->offsets[k][0] - t->offsets[node][0],
                             j - w.own[1] + t->offsets[k][1] - t->offsets[node][1],
                             t->heights[k] - t->heights[node]};
        const double weight = 1 / (0.5 + p[0] * p[0] + p[1] * p[1]);
        count++;
        total += weight;
        for (int c = 0; c < 3; c++) {
            mean[c] += weight * p[c];
            moment[0][c] += weight * p[0] * p[c];
            moment[1][c] += weight * p[1] * p[c];
        }
    }
    if (count < LSP_PLANE_POINTS)
        return NAN;
    double m[2][3];
    for (int a = 0; a < 2; a++)
        for (int c = 0; c < 3; c++) /* A little damping levels the plane across a line of points. */
            m[a][c] = (moment[a][c] - mean[a] * mean[c] / total) / total + (a == c) * 0.01;
    const double determinant = m[0][0] * m[1][1] - m[0][1] * m[1][0];
    const double slope[2] = {(m[0][2] * m[1][1] - m[1][2] * m[0][1]) / determinant,
                             (m[1][2] * m[0][0] - m[0][2] * m[1][0]) / determinant};
    const double rise = (slope[0] * mean[0] + slope[1] * mean[1] - mean[2]) / total;
    return rise / sqrt(1 + slope[0] * slope[0] + slope[1] * slope[1]);
}

static bool continues_ground(const terrain *t, int64_t node) {
    const double rise = rise_above_ground(t, node);
    return rise < LSP_GROUND_RISE && (t->kinds[node] == OBJECT || rise > -LSP_GROUND_RISE);
}

/* A node waits in the ring at most once, and comes back when the ground near it has grown. */
static lspia_status grow_back(terrain *t, lspia_error *err) {
    int32_t *ring = lsp_alloc(t->nodes, sizeof *ring + sizeof(bool));
    if (!ring)
        return LSP_NO_MEMORY(err, "the ground");
    bool *waits = (bool *)(ring + t->nodes);
    int64_t end = 0;
    for (int32_t k = 0; k < t->nodes; k++)
        if ((waits[k] = t->kinds[k] == STRAY || t->kinds[k] == OBJECT))
            ring[end++] = k;
    for (int64_t next = 0; next < end; next++) {
        const int32_t node = ring[next % t->nodes];
        waits[node] = false;
        if (!continues_ground(t, node))
            continue;
        t->kinds[node] = GROUND;
        const window w = window_round(t, node, LSP_PLANE_REACH);
        FOR_NODES_IN(w, i, j) {
            const int32_t k = i * t->size[1] + j;
            if (!waits[k] && (waits[k] = t->kinds[k] == STRAY || t->kinds[k] == OBJECT))
                ring[end++ % t->nodes] = k;
        }
    }
    lsp_free(ring);
    return LSPIA_OK;
}

static lspia_status filter(terrain *t, lsp_lowest *lowest, double step, double widest,
                           lspia_error *err) {
    for (int64_t k = 0; k < t->nodes; k++) {
        double point[3] = {0, 0, INFINITY};
        if (lowest->keys[k] >= 0)
            lsp_lowest_point(lowest, k, point);
        t->offsets[k][0] = (float)point[0];
        t->offsets[k][1] = (float)point[1];
        t->heights[k] = (float)((point[2] - lowest->top) / step);
    }
    int64_t kept = 0;
    for (int64_t k = 0; k < t->nodes; k++) {
        t->kinds[k] = lowest->keys[k] < 0 ? EMPTY : is_stray(t, k) ? STRAY : GROUND;
        kept += t->kinds[k] == GROUND;
    }
    if (kept == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the lowest points form no surface, so --ground finds none: check that x, "
                        "y and z share one unit, or name longitude and latitude with --crs");
    LSP_TRY(cut_objects(t, (int)ceil(widest / step / 2), err));
    LSP_TRY(grow_back(t, err));
    for (int64_t k = 0; k < t->nodes; k++)
        lowest->keys[k] = t->kinds[k] == GROUND ? lowest->keys[k] : -INFINITY;
    return LSPIA_OK;
}

lspia_status lsp_keep_bare_earth(lsp_lowest *lowest, double step, double widest, lspia_error *err) {
    const int32_t *steps = lowest->lattice.steps;
    terrain t = {.size = {steps[0] + 1, steps[1] + 1},
                 .nodes = lsp_lattice_nodes(&lowest->lattice)};
    if (!(t.offsets = lsp_alloc(t.nodes, 3 * sizeof(float) + 1)))
        return LSP_NO_MEMORY(err, "the ground");
    t.heights = (float *)(t.offsets + t.nodes);
    t.kinds = (uint8_t *)(t.heights + t.nodes);
    const lspia_status status = filter(&t, lowest, step, widest, err);
    lsp_free(t.offsets);
    return status;
}
