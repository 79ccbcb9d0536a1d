#include "spline/outline_cover.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/rank.h"
#include "base/shared.h"

enum { GAP, COVERED, BARRED /* A gap that is never filled. */ };
enum { MAX_NEIGHBOURS = 32, SPECK_TRIANGLES = 8, SPECKS_IN_THE_WHOLE = 2000 };

/* A limit is this many upper quartiles of the triangles' sizes. Among points that are spread at
 * random, one triangle in about 1e8 is larger. */
static const double GAP_QUARTILES = 2.8;
/* Points that are this many times further apart than most are strays. */
static const double SPARSEST = 10;

static int32_t triangles_of(const lsp_cover *cover) {
    return cover->mesh.edge_count / 3;
}

static int32_t corner(const lsp_cover *cover, int32_t edge) {
    return cover->mesh.edges[edge].from;
}

/* The next edge clockwise that leaves the same point. */
static int32_t turn_back(const lsp_cover *cover, int32_t edge) {
    return lsp_edge_after(cover->mesh.edges[edge].twin);
}

static void vector_of(const lsp_cover *cover, int32_t edge, double vector[2]) {
    for (int a = 0; a < 2; a++)
        vector[a] = cover->mesh.points[corner(cover, lsp_edge_after(edge))].at[a] -
                    cover->mesh.points[corner(cover, edge)].at[a];
}

/* Its longest edge; infinite at the frame. */
static double size_of(const lsp_cover *cover, int32_t triangle) {
    double longest = 0;
    for (int32_t edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        double v[2];
        if (corner(cover, edge) < LSP_FRAME_POINTS)
            return INFINITY;
        vector_of(cover, edge, v);
        longest = LSP_MAX(longest, v[0] * v[0] + v[1] * v[1]);
    }
    return sqrt(longest);
}

static double area_of(const lsp_cover *cover, int32_t triangle) {
    double a[2], b[2];
    vector_of(cover, 3 * triangle, a);
    vector_of(cover, 3 * triangle + 1, b);
    return 0.5 * (a[0] * b[1] - a[1] * b[0]);
}

static double limit_of(const lsp_cover *cover, int32_t triangle) {
    double limit = 0;
    for (int32_t edge = 3 * triangle; edge < 3 * triangle + 3; edge++)
        limit = LSP_MAX(limit, cover->limit[corner(cover, edge)]);
    return limit;
}

/* Each point gets the median of the `values` of its neighbours, or of its triangles.
 * A median keeps a step in the density where it is. */
static void take_medians(const lsp_cover *cover, const double *values, bool by_triangle,
                         double *medians) {
    for (int32_t point = LSP_FRAME_POINTS; point < cover->mesh.point_count; point++) {
        const int32_t first = cover->mesh.points[point].edge;
        double near[MAX_NEIGHBOURS];
        int count = 0;
        int32_t edge = first;
        do {
            near[count] = values[by_triangle ? edge / 3 : corner(cover, lsp_edge_after(edge))];
            count += near[count] > 0 && near[count] < INFINITY;
            edge = turn_back(cover, edge);
        } while (edge != first && count < MAX_NEIGHBOURS);
        medians[point] = count ? lsp_value_at_rank(near, count, (count - 1) / 2) : 0;
    }
}

bool lsp_cover_set_limits(lsp_cover *cover) {
    const int32_t points = cover->mesh.point_count;
    double *spacing = cover->limit = lsp_alloc_zero(points, sizeof *spacing);
    double *work = lsp_alloc_zero(LSP_MAX(points, triangles_of(cover)), sizeof *work);
    if (!spacing || !work) {
        lsp_free(work);
        return false;
    }
    for (int32_t triangle = 0; triangle < triangles_of(cover); triangle++)
        work[triangle] = size_of(cover, triangle);
    take_medians(cover, work, true, spacing);
    memset(work, 0, LSP_FRAME_POINTS * sizeof *work);
    take_medians(cover, spacing, false, work);
    take_medians(cover, work, false, spacing);
    const double most = SPARSEST * lsp_value_at_rank(work, points, points / 2);
    for (int32_t point = 0; point < points; point++)
        spacing[point] = fmin(spacing[point], most);
    int32_t count = 0;
    for (int32_t triangle = 0; triangle < triangles_of(cover); triangle++) {
        work[count] = size_of(cover, triangle) / limit_of(cover, triangle);
        count += work[count] < INFINITY;
    }
    const double factor =
        count ? GAP_QUARTILES * fmax(lsp_value_at_share(work, count, 0.75), 1) : 0;
    for (int32_t point = 0; point < points; point++)
        cover->limit[point] = factor * spacing[point];
    lsp_free(work);
    return true;
}

/* Its circle must be small too, or slivers would cut the bends off a densely sampled edge. */
static bool is_small(const lsp_cover *cover, int32_t triangle) {
    const double limit = limit_of(cover, triangle);
    double product = 1;
    for (int k = 0; k < 3; k++) {
        double v[2];
        vector_of(cover, 3 * triangle + k, v);
        product *= v[0] * v[0] + v[1] * v[1];
    }
    return size_of(cover, triangle) <= limit &&
           sqrt(product) <= 4 * area_of(cover, triangle) * limit;
}

static bool covered(const lsp_cover *cover, int32_t edge) {
    return cover->state[edge / 3] == COVERED;
}

/* Lists the connected triangles in the same state as `seed`, and returns how many they are. */
static int32_t flood(const lsp_cover *cover, int32_t seed, bool *seen, int32_t *region) {
    int32_t count = 1;
    region[0] = seed;
    seen[seed] = true;
    for (int32_t done = 0; done < count; done++)
        for (int k = 0; k < 3; k++) {
            const int32_t twin = cover->mesh.edges[3 * region[done] + k].twin;
            if (twin >= 0 && !seen[twin / 3] && cover->state[twin / 3] == cover->state[seed]) {
                seen[twin / 3] = true;
                region[count++] = twin / 3;
            }
        }
    return count;
}

static bool is_pinhole(const lsp_cover *cover, const int32_t *region, int32_t count) {
    double area = 0, limit = 0;
    for (int32_t k = 0; k < count; k++) {
        if (size_of(cover, region[k]) == INFINITY)
            return false;
        area += area_of(cover, region[k]);
        for (int32_t edge = 3 * region[k]; edge < 3 * region[k] + 3; edge++)
            limit = fmax(limit, limit_of(cover, cover->mesh.edges[edge].twin / 3));
    }
    return area < 0.5 * limit * limit;
}

/* Fills the pinholes if `state` is GAP, and drops the specks if it is COVERED. */
static void clear_small_regions(lsp_cover *cover, int state, bool *seen, int32_t *region) {
    const int32_t triangles = triangles_of(cover);
    const int32_t speck =
        LSP_MAX(LSP_MIN(SPECK_TRIANGLES, triangles / 20), triangles / SPECKS_IN_THE_WHOLE);
    memset(seen, 0, (size_t)triangles);
    for (int32_t seed = 0; seed < triangles; seed++) {
        if (seen[seed] || cover->state[seed] != state)
            continue;
        const int32_t count = flood(cover, seed, seen, region);
        if (state == COVERED ? count <= speck : is_pinhole(cover, region, count))
            for (int32_t k = 0; k < count; k++)
                cover->state[region[k]] = state == COVERED ? GAP : COVERED;
    }
}

/* Neighbouring triangles round a point that are all covered, or all not. */
typedef struct {
    int32_t first, end; /* Edges that leave the point. */
    double area;
    bool fillable;
} fan;

static fan fan_from(const lsp_cover *cover, int32_t edge) {
    fan f = {.first = edge, .end = edge, .fillable = true};
    do {
        const int32_t triangle = f.end / 3;
        f.area += area_of(cover, triangle);
        f.fillable = f.fillable && cover->state[triangle] == GAP &&
                     size_of(cover, triangle) <= 2 * limit_of(cover, triangle);
        f.end = turn_back(cover, f.end);
    } while (f.end != edge && covered(cover, f.end) == covered(cover, edge));
    return f;
}

/* If the border passes the start of `edge` twice, fills a narrow gap there or else drops the
 * smallest covered fan. Returns whether it did. */
static bool mend_pinch(lsp_cover *cover, int32_t edge) {
    fan gap = {.area = INFINITY}, kept = {.area = INFINITY};
    int fans = 0;
    const int32_t first = turn_back(cover, edge);
    edge = first;
    do {
        const fan f = fan_from(cover, edge);
        if (covered(cover, edge) && f.area < kept.area)
            kept = f;
        else if (f.fillable && f.area < gap.area)
            gap = f;
        edge = f.end;
        fans++;
    } while (edge != first);
    if (fans <= 2)
        return false;
    const fan *chosen = gap.fillable ? &gap : &kept;
    for (edge = chosen->first; edge != chosen->end; edge = turn_back(cover, edge))
        cover->state[edge / 3] = gap.fillable ? COVERED : BARRED;
    return true;
}

bool lsp_cover_label(lsp_cover *cover) {
    const int32_t triangles = triangles_of(cover);
    lsp_free(cover->state);
    cover->state = lsp_alloc(triangles, sizeof *cover->state);
    bool *seen = lsp_alloc(triangles, sizeof *seen);
    int32_t *region = lsp_alloc(triangles, sizeof *region);
    const bool allocated = cover->state && seen && region;
    if (allocated) {
        for (int32_t t = 0; t < triangles; t++)
            cover->state[t] = is_small(cover, t) ? COVERED : GAP;
        clear_small_regions(cover, GAP, seen, region);
        clear_small_regions(cover, COVERED, seen, region);
        for (bool mended = true; mended;) {
            mended = false;
            for (int32_t edge = 0; edge < 3 * triangles; edge++)
                if (lsp_cover_is_border(cover, edge) && mend_pinch(cover, edge))
                    mended = true;
        }
    }
    lsp_free(seen);
    lsp_free(region);
    return allocated;
}

bool lsp_cover_is_border(const lsp_cover *cover, int32_t edge) {
    return covered(cover, edge) && !covered(cover, cover->mesh.edges[edge].twin);
}

int32_t lsp_cover_next_border(const lsp_cover *cover, int32_t edge) {
    edge = lsp_edge_after(edge);
    while (!lsp_cover_is_border(cover, edge))
        edge = turn_back(cover, edge);
    return edge;
}

void lsp_cover_release(lsp_cover *cover) {
    lsp_delaunay_release(&cover->mesh);
    lsp_free(cover->limit);
    lsp_free(cover->state);
    *cover = (lsp_cover){0};
}
