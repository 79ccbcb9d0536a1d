#include "param/tools/rectangle.h"

#include <math.h>

#include "base/error.h"
#include "base/memory.h"

typedef struct {
    double x, y;
} point;

static int compare_points(const void *left, const void *right) {
    const point *a = left, *b = right;
    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->y > b->y) - (a->y < b->y);
}

static double turn(point a, point b, point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* Andrew's monotone chain. hull [2 * count] out: anticlockwise, with its first corner repeated.
 * Returns the number of edges. */
static int convex_hull(point *points, int count, point *hull) {
    qsort(points, (size_t)count, sizeof *points, compare_points);
    int size = 0;
    for (int k = 0; k < 2 * count - 1; k++) {
        const point next = points[k < count ? k : 2 * count - 2 - k];
        while (size > 1 && turn(hull[size - 2], hull[size - 1], next) <= 0 &&
               (k < count || compare_points(&hull[size - 1], &points[count - 1]) != 0))
            size--;
        hull[size++] = next;
    }
    return size - 1;
}

static double box_area(const point *hull, int edges, double angle) {
    const double cosine = cos(angle), sine = sin(angle);
    point low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (int k = 0; k < edges; k++) {
        const point p = {cosine * hull[k].x + sine * hull[k].y,
                         cosine * hull[k].y - sine * hull[k].x};
        low = (point){LSP_MIN(low.x, p.x), LSP_MIN(low.y, p.y)};
        high = (point){LSP_MAX(high.x, p.x), LSP_MAX(high.y, p.y)};
    }
    return (high.x - low.x) * (high.y - low.y);
}

/* The least rectangle has a side along an edge of the hull. A slight price on turning decides
 * between rectangles that symmetry makes equal. */
static lsp_rectangle hug(const point *hull, int edges) {
    const double upright = box_area(hull, edges, 0);
    double best = upright, best_angle = 0, hull_area = 0;
    for (int k = 0; k < edges; k++) {
        hull_area += turn(hull[0], hull[k], hull[k + 1]) / 2;
        const double slope = atan2(hull[k + 1].y - hull[k].y, hull[k + 1].x - hull[k].x);
        const double angle = remainder(slope - 1e-3, LSP_PI / 2) + 1e-3;
        const double price = box_area(hull, edges, angle) * (1 + 1e-3 * fabs(angle - 1e-3));
        if (price < best) {
            best = price;
            best_angle = angle;
        }
    }
    if (!(hull_area > 0))
        return (lsp_rectangle){.cosine = 1};
    return (lsp_rectangle){cos(best_angle), sin(best_angle), hull_area / best, hull_area / upright};
}

lspia_status lsp_rectangle_round(double (*t)[3], int count, lsp_rectangle *rectangle,
                                 lspia_error *err) {
    point *points = lsp_alloc(3 * count, sizeof *points);
    if (!points)
        return LSP_NO_MEMORY(err, "the outline of the points");
    for (int k = 0; k < count; k++)
        points[k] = (point){t[k][0], t[k][1]};
    *rectangle = hug(points + count, convex_hull(points, count, points + count));
    lsp_free(points);
    return LSPIA_OK;
}
