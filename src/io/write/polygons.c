#include "io/write/polygons.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/mesh.h"

/* As a share of the domain: nearer than this to a line is on it. */
static const double FLAT = 1e-9;

typedef struct {
    double low[2], high[2];
} rectangle;

static bool is_corner(const rectangle *domain, const double before[2], const double at[2],
                      const double after[2]) {
    double in[2], out[2];
    for (int a = 0; a < 2; a++) {
        in[a] = (at[a] - before[a]) / (domain->high[a] - domain->low[a]);
        out[a] = (after[a] - at[a]) / (domain->high[a] - domain->low[a]);
    }
    return fabs(in[0] * out[1] - in[1] * out[0]) >
           FLAT * fmax(hypot(in[0], in[1]), hypot(out[0], out[1]));
}

static void keep_corners(const rectangle *domain, const double *given, int64_t count,
                         lsp_polygon *polygon) {
    double(*uv)[2] = polygon->uv;
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++) {
        double at[2];
        for (int a = 0; a < 2; a++) {
            const double t = given[2 * k + a], low = domain->low[a], high = domain->high[a];
            at[a] = t - low < FLAT * (high - low) ? low : high - t < FLAT * (high - low) ? high : t;
        }
        while (kept >= 2 && !is_corner(domain, uv[kept - 2], uv[kept - 1], at))
            kept--;
        memcpy(uv[kept++], at, sizeof at);
    }
    /* The same, where the loop closes. */
    for (; kept >= 3; kept--)
        if (is_corner(domain, uv[kept - 2], uv[kept - 1], uv[0])) {
            if (is_corner(domain, uv[kept - 1], uv[0], uv[1]))
                break;
            uv++;
        }
    polygon->uv = uv;
    polygon->count = kept;
}

static void reverse(lsp_polygon *polygon) {
    for (int64_t k = 0, j = polygon->count - 1; k < j; k++, j--)
        for (int a = 0; a < 2; a++) {
            const double kept = polygon->uv[k][a];
            polygon->uv[k][a] = polygon->uv[j][a];
            polygon->uv[j][a] = kept;
        }
}

/* Sets the box and the area, and turns the polygon anticlockwise. */
static void measure(lsp_polygon *polygon) {
    const double *first = polygon->uv[0];
    memcpy(polygon->low, first, sizeof polygon->low);
    memcpy(polygon->high, first, sizeof polygon->high);
    double area = 0;
    for (int64_t k = 1; k < polygon->count; k++) {
        const double *p = polygon->uv[k - 1], *q = polygon->uv[k];
        area += ((p[0] - first[0]) * (q[1] - first[1]) - (p[1] - first[1]) * (q[0] - first[0])) / 2;
        for (int a = 0; a < 2; a++) {
            polygon->low[a] = fmin(polygon->low[a], q[a]);
            polygon->high[a] = fmax(polygon->high[a], q[a]);
        }
    }
    polygon->area = fabs(area);
    if (area < 0)
        reverse(polygon);
}

static bool encloses(const lsp_polygon *outer, const lsp_polygon *inner) {
    /* Loops may touch at a vertex or a midpoint, but hardly at this place on an edge. */
    const double golden = 0.3819660112501051;
    double at[2];
    for (int a = 0; a < 2; a++) {
        if (inner->low[a] < outer->low[a] || inner->high[a] > outer->high[a])
            return false;
        at[a] = inner->uv[0][a] + golden * (inner->uv[1][a] - inner->uv[0][a]);
    }
    bool inside = false;
    for (int64_t k = 0, j = outer->count - 1; k < outer->count; j = k++) {
        const double *p = outer->uv[j], *q = outer->uv[k];
        if ((p[1] > at[1]) != (q[1] > at[1]) &&
            at[0] < p[0] + (at[1] - p[1]) / (q[1] - p[1]) * (q[0] - p[0]))
            inside = !inside;
    }
    return inside;
}

static int by_face_then_area(const void *a, const void *b) {
    const lsp_polygon *p = a, *q = b;
    if (p->face != q->face)
        return p->face < q->face ? -1 : 1;
    if (p->area != q->area)
        return p->area > q->area ? -1 : 1;
    return (p->rank > q->rank) - (p->rank < q->rank);
}

static void nest(lsp_polygon *list, int64_t count) {
    qsort(list, (size_t)count, sizeof *list, by_face_then_area);
    for (int64_t k = 0; k < count; k++) {
        int64_t parent = k - 1;
        while (parent >= 0 && !encloses(&list[parent], &list[k]))
            parent--;
        list[k].hole = parent >= 0 && !list[parent].hole;
        list[k].face = list[k].hole ? parent : k;
        if (list[k].hole)
            reverse(&list[k]);
    }
    qsort(list, (size_t)count, sizeof *list, by_face_then_area);
}

/* Loops that cross would make an invalid face. The coarsest mesh finds them. */
static lspia_status check_trim(const lspia_model *surface, lspia_error *err) {
    lsp_mesh mesh;
    LSP_TRY(lsp_mesh_create(surface, (int64_t[]){2, 2}, false, &mesh, err));
    lsp_mesh_release(&mesh);
    return LSPIA_OK;
}

lspia_status lsp_polygons_create(const lspia_model *surface, lsp_polygons *polygons,
                                 lspia_error *err) {
    *polygons = (lsp_polygons){0};
    const lsp_axis *axis = surface->space.axis;
    const rectangle domain = {{lsp_axis_low(&axis[0]), lsp_axis_low(&axis[1])},
                              {lsp_axis_high(&axis[0]), lsp_axis_high(&axis[1])}};
    const double sides[] = {domain.low[0],  domain.low[1],  domain.high[0], domain.low[1],
                            domain.high[0], domain.high[1], domain.low[0],  domain.high[1]};
    const int64_t whole[] = {0, 4};
    const bool trimmed = surface->spline.trim_loops > 0;
    const int64_t loops = trimmed ? surface->spline.trim_loops : 1;
    const int64_t *start = trimmed ? surface->spline.trim_start : whole;
    const double *uv = trimmed ? surface->spline.trim_uv : sides;
    if (trimmed)
        LSP_TRY(check_trim(surface, err));

    polygons->list = lsp_alloc(loops, sizeof *polygons->list);
    polygons->corners = lsp_alloc(start[loops], sizeof *polygons->corners);
    if (!polygons->list || !polygons->corners)
        return LSP_NO_MEMORY(err, "the outline");
    for (int64_t loop = 0; loop < loops; loop++) {
        lsp_polygon polygon = {.uv = polygons->corners + start[loop], .rank = loop};
        keep_corners(&domain, uv + 2 * start[loop], start[loop + 1] - start[loop], &polygon);
        if (polygon.count < 3)
            continue;
        measure(&polygon);
        polygons->list[polygons->count++] = polygon;
    }
    if (polygons->count == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "the trim has no area; correct or remove it");
    nest(polygons->list, polygons->count);
    return LSPIA_OK;
}

void lsp_polygons_release(lsp_polygons *polygons) {
    lsp_free(polygons->list);
    lsp_free(polygons->corners);
    *polygons = (lsp_polygons){0};
}
