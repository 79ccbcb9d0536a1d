/* Parameters from the faces of a mesh that is one disc. A point takes those of its nearest place on
 * the mesh, so a vertex keeps to its own layer, however near another lies. */
#include "param/charts/disc.h"

#include "base/memory.h"
#include "mesh/creases.h"
#include "mesh/nearest.h"
#include "mesh/repair.h"
#include "mesh/unwrap.h"
#include "param/tools/flatten.h"

/* A chart is pinched if it shrinks this share of the area to less than that share of its size. */
#define MISFIT 0.1
#define CRUSHED 0.1

typedef struct {
    lsp_triangles mesh;
    lsp_finder finder;
    double (*t)[3]; /* [vertices] */
} flat_mesh;

static void destroy(void *shape) {
    flat_mesh *d = shape;
    lsp_triangles_release(&d->mesh);
    lsp_boxes_release(&d->finder.boxes);
    lsp_free(d->t);
    lsp_free(d);
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const flat_mesh *d = shape;
    const lsp_hit hit = lsp_finder_nearest(&d->finder, q, -1, NULL);
    double total = 0, normal[3];
    t[0] = t[1] = 0;
    for (int32_t h = hit.item; h >= 0 && h < hit.item + 3; h++) {
        /* The second term decides in a face with no area. */
        const double share =
            lsp_triangle_normal(hit.at, lsp_tail_at(&d->mesh, lsp_next(h)),
                                lsp_tail_at(&d->mesh, lsp_previous(h)), normal) +
            1e-40 / (lsp_square_distance(hit.at, lsp_tail_at(&d->mesh, h)) + 1e-30);
        total += share;
        for (int a = 0; a < 2; a++)
            t[a] += share / total * (d->t[d->mesh.edges[h].tail][a] - t[a]);
    }
}

/* In the frame of a cloud. False, with NaN, for one that is no row or lies outside the job's box.
 */
static bool read_vertex(const lsp_job *job, int64_t i, double q[3]) {
    const lspia_points *given = job->input->mesh;
    bool usable = i >= 0 && i < given->count;
    for (int c = 0; usable && c < 3; c++) {
        const lsp_column column = lsp_column_of(given->coords, 3, c);
        q[c] = (lsp_column_at(&column, i) - job->centre[c]) / job->diagonal;
        usable = fabs(q[c]) < 0.55;
    }
    q[0] = usable ? q[0] : NAN;
    return usable;
}

static bool has_mesh(const lsp_job *job) {
    const lspia_points *given = job->input->mesh;
    return given && given->faces && given->face_count > 0 && given->dim == 3 &&
           !given->geographic && LSP_MAX(given->count, given->face_count) <= LSP_MAX_FACES;
}

static bool names_rows(const lspia_points *given) {
    for (int64_t k = 0; k < 3 * given->face_count; k++)
        if (given->faces[k] < 0 || given->faces[k] >= given->count)
            return false;
    return true;
}

static bool take_mesh(const lsp_job *job, lsp_triangles *mesh) {
    const lspia_points *given = job->input->mesh;
    const lsp_soup soup = {given->count, given->face_count,
                           lsp_alloc_zero(given->count, sizeof(double[3])), given->faces};
    lsp_repairs repairs;
    for (int64_t i = 0; soup.points && i < given->count; i++)
        read_vertex(job, i, soup.points[i]);
    const bool done = soup.points && lsp_repair(&soup, 0, mesh, NULL, &repairs);
    lsp_free(soup.points);
    return done;
}

static bool is_pinched(const flat_mesh *d) {
    double all = 0, crushed = 0, normal[3];
    for (int32_t f = 0; f < d->mesh.face_count; f++) {
        const lsp_half_edge *edges = d->mesh.edges + 3 * f;
        const double area = lsp_face_normal(&d->mesh, f, normal);
        const double flat = lsp_triangle_normal(d->t[edges[0].tail], d->t[edges[1].tail],
                                                d->t[edges[2].tail], normal);
        all += area;
        crushed += flat * normal[2] > CRUSHED * area ? 0 : area;
    }
    return crushed > MISFIT * all;
}

static lspia_status lay_flat(const lsp_job *job, flat_mesh *d) {
    const lsp_cloud nodes = {d->mesh.vertex_count,
                             lsp_alloc(d->mesh.vertex_count, sizeof(double[3]))};
    d->t = lsp_alloc(nodes.count, sizeof *d->t);
    const bool done = nodes.q && d->t && lsp_mark_creases(&d->mesh, LSP_PI / 6) &&
                      lsp_triangles_unwrap(&d->mesh, job->threads, d->t) &&
                      lsp_finder_create(&d->finder, &d->mesh, false);
    for (int64_t k = 0; done && k < 3 * (int64_t)nodes.count; k++)
        nodes.q[k / 3][k % 3] = d->mesh.vertices[k / 3].at[k % 3];
    const lspia_status status = done ? lsp_flat_square_up(&nodes, d->t, job->err)
                                     : LSP_NO_MEMORY(job->err, "flattening the mesh");
    lsp_free(nodes.q);
    return status;
}

lspia_status lsp_disc_chart(const lsp_job *job, const lsp_sheet *sheet, const lsp_chart *leading,
                            lsp_chart *chart) {
    (void)sheet;
    (void)leading;
    if (!has_mesh(job) || job->periodic[0] || job->periodic[1] || !names_rows(job->input->mesh))
        return LSPIA_OK;
    flat_mesh *d = lsp_alloc_zero(1, sizeof *d);
    if (!d)
        return LSP_NO_MEMORY(job->err, "the mesh");
    *chart = (lsp_chart){.param = LSPIA_PARAM_UNFOLD, .shape = d, .destroy = destroy};
    int32_t *scratch =
        take_mesh(job, &d->mesh) ? lsp_alloc(d->mesh.vertex_count + 1, sizeof *scratch) : NULL;
    if (!scratch)
        return LSP_NO_MEMORY(job->err, "the mesh");
    const bool is_disc = lsp_triangles_are_disc(&d->mesh, scratch);
    lsp_free(scratch);
    if (!is_disc)
        return LSPIA_OK;
    LSP_TRY(lay_flat(job, d));
    chart->locate = locate;
    chart->by_faces = true;
    chart->pinched = is_pinched(d);
    return LSPIA_OK;
}

/* Twice the signed area of a face in a chart. */
static double area_in(const lsp_chart *chart, double q[3][3]) {
    double t[3][2];
    for (int k = 0; k < 3; k++) {
        chart->locate(chart->shape, q[k], t[k]);
        for (int a = 0; k > 0 && a < 2; a++)
            t[k][a] =
                remainder(t[k][a] - t[0][a], chart->period[a] > 0 ? chart->period[a] : INFINITY);
    }
    return t[1][0] * t[2][1] - t[1][1] * t[2][0];
}

double lsp_disc_turned_over(const lsp_job *job, const lsp_chart *disc, const lsp_chart *chart) {
    enum { ASKED = 2000 };
    const int64_t count = has_mesh(job) ? job->input->mesh->face_count : 0;
    double all = 0, sides[2] = {0, 0};
    for (int64_t k = 0; k < LSP_MIN(count, ASKED); k++) {
        const int64_t *rows =
            job->input->mesh->faces +
            3 * (count > ASKED ? (int64_t)(lsp_hash((uint64_t)k) >> 1) % count : k);
        double q[3][3], normal[3];
        if (!read_vertex(job, rows[0], q[0]) || !read_vertex(job, rows[1], q[1]) ||
            !read_vertex(job, rows[2], q[2]))
            continue;
        const double area = lsp_triangle_normal(q[0], q[1], q[2], normal);
        const double seen = area_in(chart, q) * (disc ? copysign(1, area_in(disc, q)) : 1);
        all += area;
        sides[seen > 0] += fabs(seen) > 1e-9 * area ? area : 0;
    }
    return all > 0 ? 1 - fmax(sides[0], sides[1]) / all : 0;
}
