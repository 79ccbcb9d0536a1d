/* The grid's nodes and the loops' vertices are triangulated together. A piece of a loop that is
 * not yet an edge is halved until it is, and the triangles inside are kept. */
#include "spline/mesh_trim.h"

#include "base/error.h"
#include "base/memory.h"
#include "spline/mesh_delaunay.h"

/* A node within this share of a cell from a loop would make slivers, and is left out. */
static const double CLEARANCE = 0.3;
enum { PROBES_A_CELL = 4, MAX_HALVINGS = 40 };

typedef struct {
    const lspia_spline *spline;
    const lsp_mesh_lines *lines;
    int32_t extent[2]; /* Of the domain on the lattice, such that the mean cell is square. */
    bool *crowded;     /* [lines[0].count][lines[1].count] */
    lsp_delaunay delaunay;
    lspia_error *err;
} mesher;

static double low_end(const lsp_mesh_lines *lines) {
    return lines->at[0];
}

static double high_end(const lsp_mesh_lines *lines) {
    return lines->at[lines->count - 1];
}

/* The index of t among the lines, with a fraction. */
static double line_index(const lsp_mesh_lines *lines, double t) {
    int64_t low = 0, high = lines->count - 1;
    while (high - low > 1) {
        const int64_t middle = (low + high) / 2;
        *(lines->at[middle] <= t ? &low : &high) = middle;
    }
    const double width = lines->at[high] - lines->at[low];
    return (double)low + (width > 0 ? (t - lines->at[low]) / width : 0);
}

static int32_t lattice_place(const mesher *m, int a, double t) {
    const double low = low_end(&m->lines[a]);
    return (int32_t)lround((t - low) / (high_end(&m->lines[a]) - low) * m->extent[a]);
}

/* The point at uv, which is added if it is new. On a welded seam it is added on both sides, and
 * with `low_side` the one on the low side is returned. */
static lspia_status point_at(mesher *m, const double uv[2], bool low_side, int32_t *point) {
    for (int mirror = 3; mirror >= 0; mirror--) {
        int32_t at[2];
        double place[2];
        bool wanted = true;
        for (int a = 0; a < 2; a++) {
            const lsp_mesh_lines *lines = &m->lines[a];
            at[a] = lattice_place(m, a, uv[a]);
            const bool on_seam = lines->weld && (at[a] == 0 || at[a] == m->extent[a]);
            if (on_seam && low_side)
                at[a] = 0;
            if (mirror >> a & 1) {
                wanted = wanted && on_seam;
                at[a] = m->extent[a] - at[a];
            }
            place[a] = at[a] == 0              ? low_end(lines)
                       : at[a] == m->extent[a] ? high_end(lines)
                                               : uv[a];
        }
        if (wanted && (*point = lsp_delaunay_add(&m->delaunay, at, place)) < 0)
            return LSP_NO_MEMORY(m->err, "the mesh");
    }
    return LSPIA_OK;
}

/* A segment along the domain's rim is divided by the grid's own nodes. */
static bool along_rim(const mesher *m, const double from[2], const double to[2]) {
    for (int a = 0; a < 2; a++) {
        const int32_t at = lattice_place(m, a, from[a]);
        if (at == lattice_place(m, a, to[a]) && (at == 0 || at == m->extent[a]))
            return true;
    }
    return false;
}

/* Into how many pieces of about a cell a segment is divided. */
static int64_t piece_count(const mesher *m, const double from[2], const double to[2]) {
    double cells = 1;
    for (int a = 0; a < 2; a++)
        cells =
            fmax(cells, fabs(line_index(&m->lines[a], to[a]) - line_index(&m->lines[a], from[a])));
    return along_rim(m, from, to) ? 1 : (int64_t)ceil(cells - 1e-6);
}

static void interpolate(const double from[2], const double to[2], int64_t k, int64_t count,
                        double uv[2]) {
    for (int a = 0; a < 2; a++)
        uv[a] = k == count ? to[a] : from[a] + (to[a] - from[a]) * (double)k / (double)count;
}

static void crowd_node(mesher *m, const double uv[2]) {
    int64_t node[2];
    for (int a = 0; a < 2; a++) {
        const double index = line_index(&m->lines[a], uv[a]);
        node[a] = llround(index);
        const bool rim = node[a] == 0 || node[a] == m->lines[a].count - 1;
        if (fabs(index - (double)node[a]) > (rim ? 0 : CLEARANCE))
            return;
        if (rim && m->lines[a].weld)
            node[a] = 0;
    }
    m->crowded[node[0] * m->lines[1].count + node[1]] = true;
}

static lspia_status crowd_nodes(mesher *m, const double from[2], const double to[2]) {
    const int64_t probes = along_rim(m, from, to) ? 1 : PROBES_A_CELL * piece_count(m, from, to);
    for (int64_t k = 0; k < probes; k++) {
        double uv[2];
        interpolate(from, to, k, probes, uv);
        crowd_node(m, uv);
    }
    return LSPIA_OK;
}

/* Coarse to fine, which keeps the flips for each node few. */
static lspia_status add_nodes(mesher *m) {
    const int64_t nu = m->lines[0].count - m->lines[0].weld;
    const int64_t nv = m->lines[1].count - m->lines[1].weld;
    for (int64_t step = LSP_MAX_SAMPLES; step > 0; step /= 2)
        for (int64_t i = 0; i < nu; i += step)
            for (int64_t j = 0; j < nv; j += step) {
                const bool done = step < LSP_MAX_SAMPLES && !((i | j) & step);
                const double uv[2] = {m->lines[0].at[i], m->lines[1].at[j]};
                int32_t point = 0;
                if (!done && !m->crowded[i * m->lines[1].count + j])
                    LSP_TRY(point_at(m, uv, false, &point));
            }
    return LSPIA_OK;
}

static lspia_status add_pieces(mesher *m, const double from[2], const double to[2]) {
    const int64_t count = piece_count(m, from, to);
    for (int64_t k = 0; k < count; k++) {
        double uv[2];
        int32_t point = 0;
        interpolate(from, to, k, count, uv);
        LSP_TRY(point_at(m, uv, false, &point));
    }
    return LSPIA_OK;
}

static lspia_status join_points(mesher *m, int32_t from, int32_t to, int halvings) {
    from = lsp_delaunay_join(&m->delaunay, from, to);
    if (from == to)
        return LSPIA_OK;
    double uv[2];
    int32_t middle = 0;
    interpolate(m->delaunay.points[from].uv, m->delaunay.points[to].uv, 1, 2, uv);
    LSP_TRY(point_at(m, uv, false, &middle));
    if (middle == from || middle == to || halvings == MAX_HALVINGS)
        return LSP_FAIL(m->err, LSPIA_ERR_DATA,
                        "the trim's loops cross near (u, v) = (%g, %g); correct or remove the trim",
                        uv[0], uv[1]);
    LSP_TRY(join_points(m, from, middle, halvings + 1));
    return join_points(m, middle, to, halvings + 1);
}

static lspia_status join_pieces(mesher *m, const double from[2], const double to[2]) {
    const int64_t count = piece_count(m, from, to);
    int32_t last = 0;
    for (int64_t k = 0; k <= count; k++) {
        double uv[2];
        int32_t point = 0;
        interpolate(from, to, k, count, uv);
        LSP_TRY(point_at(m, uv, false, &point));
        if (k > 0)
            LSP_TRY(join_points(m, last, point, 0));
        last = point;
    }
    return LSPIA_OK;
}

/* Coarse to fine, too: vertices added in their order along a curve each flip many edges. */
static lspia_status each_segment(mesher *m,
                                 lspia_status (*visit)(mesher *, const double *, const double *)) {
    const int64_t *start = m->spline->trim_start;
    for (int64_t loop = 0; loop < m->spline->trim_loops; loop++) {
        const int64_t count = start[loop + 1] - start[loop];
        const double *uv = m->spline->trim_uv + 2 * start[loop];
        LSP_TRY(visit(m, uv, uv + 2));
        for (int64_t step = (int64_t)1 << ilogb((double)count); step > 0; step /= 2)
            for (int64_t k = step; k < count; k += 2 * step)
                LSP_TRY(visit(m, uv + 2 * k, uv + 2 * ((k + 1) % count)));
    }
    return LSPIA_OK;
}

/* vertex_of: [point_count], each point's vertex plus 1, or 0 while it has none. */
static lspia_status keep_triangle(mesher *m, int32_t triangle, int32_t *vertex_of, lsp_mesh *mesh) {
    int32_t *corners = mesh->triangles[mesh->triangle_count];
    for (int k = 0; k < 3; k++) {
        const int32_t own = m->delaunay.edges[3 * triangle + k].from;
        if (!vertex_of[own]) {
            const double uv[2] = {m->delaunay.points[own].uv[0], m->delaunay.points[own].uv[1]};
            int32_t point = m->delaunay.recent = own;
            LSP_TRY(point_at(m, uv, true, &point));
            if (!vertex_of[point]) {
                const double *kept = m->delaunay.points[point].uv;
                mesh->vertices[mesh->vertex_count] = (lsp_mesh_vertex){.uv = {kept[0], kept[1]}};
                vertex_of[point] = (int32_t)++mesh->vertex_count;
            }
            vertex_of[own] = vertex_of[point];
        }
        corners[k] = vertex_of[own] - 1;
    }
    mesh->triangle_count++;
    return LSPIA_OK;
}

static lspia_status keep_inside(mesher *m, lsp_mesh *mesh) {
    const int32_t triangles = m->delaunay.edge_count / 3;
    bool *inside = lsp_delaunay_inside(&m->delaunay);
    int32_t *vertex_of = lsp_alloc_zero(m->delaunay.point_count, sizeof *vertex_of);
    mesh->vertices = lsp_alloc(m->delaunay.point_count, sizeof *mesh->vertices);
    mesh->triangles = lsp_alloc(triangles, sizeof *mesh->triangles);
    lspia_status status = LSPIA_OK;
    if (!inside || !vertex_of || !mesh->vertices || !mesh->triangles)
        status = LSP_NO_MEMORY(m->err, "the mesh");
    for (int32_t t = 0; status == LSPIA_OK && t < triangles; t++)
        if (inside[t])
            status = keep_triangle(m, t, vertex_of, mesh);
    lsp_free(inside);
    lsp_free(vertex_of);
    if (status == LSPIA_OK && mesh->triangle_count == 0)
        return LSP_FAIL(m->err, LSPIA_ERR_DATA, "the trim encloses nothing; correct or remove it");
    return status;
}

static lspia_status triangulate(mesher *m, lsp_mesh *mesh) {
    if (!m->crowded || !lsp_delaunay_create(&m->delaunay))
        return LSP_NO_MEMORY(m->err, "the mesh");
    LSP_TRY(each_segment(m, crowd_nodes));
    LSP_TRY(add_nodes(m));
    LSP_TRY(each_segment(m, add_pieces));
    LSP_TRY(each_segment(m, join_pieces));
    return keep_inside(m, mesh);
}

lspia_status lsp_mesh_trimmed(const lspia_spline *spline, const lsp_mesh_lines lines[2],
                              lsp_mesh *mesh, lspia_error *err) {
    mesher m = {.spline = spline, .lines = lines, .err = err};
    const int64_t most = LSP_MAX(lines[0].count, lines[1].count) - 1;
    /* However few lines a direction has, it keeps enough of the lattice to place the loops. */
    for (int a = 0; a < 2; a++)
        m.extent[a] = (int32_t)LSP_MAX(LSP_LATTICE * (lines[a].count - 1) / most, LSP_LATTICE / 64);
    m.crowded = lsp_alloc_zero(lines[0].count * lines[1].count, sizeof *m.crowded);
    const lspia_status status = triangulate(&m, mesh);
    lsp_delaunay_release(&m.delaunay);
    lsp_free(m.crowded);
    return status;
}
