#include "spline/contour.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* In steps. A vertex stays so far from the nodes that two loops, each straightened by no more than
 * the tolerance, cannot meet. */
static const double CLEARANCE = 0.2, TOLERANCE = 0.08;

/* Anticlockwise. */
static const int32_t WAYS[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

/* The lattice's edge that leads from a node inside to one outside. */
typedef struct {
    int32_t i, j;
    int way;
} exit_edge;

typedef struct {
    const lsp_lattice *lattice;
    const double *field;
    uint8_t *seen;     /* [nodes]: a bit for each way. */
    double (*path)[2]; /* The loop being traced, in steps. */
} tracer;

static int64_t node_of(const tracer *t, int32_t i, int32_t j) {
    const int32_t *steps = t->lattice->steps;
    return i < 0 || j < 0 || i > steps[0] || j > steps[1] ? -1 : (int64_t)i * (steps[1] + 1) + j;
}

static bool is_inside(const tracer *t, int32_t i, int32_t j) {
    const int64_t node = node_of(t, i, j);
    return node >= 0 && t->field[node] > 0;
}

static bool is_exit(const tracer *t, exit_edge e) {
    return is_inside(t, e.i, e.j) && !is_inside(t, e.i + WAYS[e.way][0], e.j + WAYS[e.way][1]);
}

/* Goes on with the inside on the left. */
static exit_edge next_exit(const tracer *t, exit_edge e) {
    const int ahead = (e.way + 1) % 4;
    const int32_t i = e.i + WAYS[ahead][0], j = e.j + WAYS[ahead][1];
    if (!is_inside(t, i, j))
        return (exit_edge){e.i, e.j, ahead};
    if (!is_inside(t, i + WAYS[e.way][0], j + WAYS[e.way][1]))
        return (exit_edge){i, j, e.way};
    return (exit_edge){i + WAYS[e.way][0], j + WAYS[e.way][1], (e.way + 3) % 4};
}

static void place_vertex(const tracer *t, exit_edge e, double at[2]) {
    const int64_t outer = node_of(t, e.i + WAYS[e.way][0], e.j + WAYS[e.way][1]);
    const double inner = t->field[node_of(t, e.i, e.j)];
    const double share =
        outer < 0 ? 0 : fmin(fmax(inner / (inner - t->field[outer]), CLEARANCE), 1 - CLEARANCE);
    at[0] = e.i + share * WAYS[e.way][0];
    at[1] = e.j + share * WAYS[e.way][1];
}

/* Returns the length of the path, whose first vertex is then repeated. */
static int64_t trace(const tracer *t, exit_edge e) {
    int64_t count = 0;
    for (; !(t->seen[node_of(t, e.i, e.j)] >> e.way & 1); e = next_exit(t, e)) {
        t->seen[node_of(t, e.i, e.j)] |= (uint8_t)(1 << e.way);
        double *at = t->path[count];
        place_vertex(t, e, at);
        count += count == 0 || at[0] != at[-2] || at[1] != at[-1];
    }
    count -= t->path[0][0] == t->path[count - 1][0] && t->path[0][1] == t->path[count - 1][1];
    memmove(t->path[count], t->path[0], sizeof *t->path);
    return count;
}

/* The sides of the domain that a vertex lies on, as flags. */
static int sides_of(const tracer *t, int64_t k) {
    const double *at = t->path[k];
    return (at[0] == 0) | (at[0] == t->lattice->steps[0]) << 1 | (at[1] == 0) << 2 |
           (at[1] == t->lattice->steps[1]) << 3;
}

/* Whether one edge can stand for the path between two vertices. It may not leave a side of the
 * domain early, or the two sides of a seam would not match. */
static bool is_straight(const tracer *t, int64_t from, int64_t to) {
    const double *a = t->path[from], *b = t->path[to];
    const double chord[2] = {b[0] - a[0], b[1] - a[1]}, length = hypot(chord[0], chord[1]);
    for (int64_t k = from + 1; k < to; k++) {
        const double area = chord[0] * (t->path[k][1] - a[1]) - chord[1] * (t->path[k][0] - a[0]);
        if (!(fabs(area) < TOLERANCE * length) ||
            sides_of(t, k) != (sides_of(t, from) & sides_of(t, to)))
            return false;
    }
    return true;
}

static void add_loop(const tracer *t, int64_t count, lsp_outline *outline) {
    int64_t end = outline->start[outline->loops];
    for (int64_t from = 0, to = 1; from < count; from = to++, end++) {
        while (to < count && is_straight(t, from, to + 1))
            to++;
        for (int a = 0; a < 2; a++) {
            const lsp_axis *axis = &t->lattice->space->axis[a];
            const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
            const double share = t->path[from][a] / t->lattice->steps[a];
            outline->uv[2 * end + a] = share < 1 ? fmin(low + share * (high - low), high) : high;
        }
    }
    if (end >= outline->start[outline->loops] + 3)
        outline->start[++outline->loops] = end;
}

static exit_edge edge_numbered(const tracer *t, int64_t k) {
    const int32_t columns = t->lattice->steps[1] + 1;
    return (exit_edge){(int32_t)(k / 4 / columns), (int32_t)(k / 4 % columns), (int)(k % 4)};
}

lspia_status lsp_contour_find(const lsp_lattice *lattice, const double *field, lsp_outline *outline,
                              lspia_error *err) {
    tracer t = {.lattice = lattice, .field = field};
    const int64_t nodes = lsp_lattice_nodes(lattice);
    int64_t exits = 0;
    for (int64_t k = 0; k < 4 * nodes; k++)
        exits += field[k / 4] > 0 && is_exit(&t, edge_numbered(&t, k));
    t.seen = lsp_alloc_zero(nodes, sizeof *t.seen);
    t.path = lsp_alloc(exits + 1, sizeof *t.path);
    *outline = (lsp_outline){.start = lsp_alloc_zero(exits / 3 + 1, sizeof(int64_t)),
                             .uv = lsp_alloc(2 * exits, sizeof(double))};
    const bool allocated = t.seen && t.path && outline->start && outline->uv;
    /* Every loop has an exit of the first way. */
    for (int64_t node = 0; allocated && node < nodes; node++) {
        const exit_edge e = edge_numbered(&t, 4 * node);
        if (!(t.seen[node] & 1) && is_exit(&t, e))
            add_loop(&t, trace(&t, e), outline);
    }
    lsp_free(t.seen);
    lsp_free(t.path);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(err, "the outline");
}
