/* IGES 5.3: a curve (entity 126), surfaces (128), or trimmed faces (144) on that surface. */
#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/boundary.h"
#include "io/write/edge_curve.h"
#include "io/write/iges_sections.h"
#include "io/write/spelling.h"

enum {
    COMPOSITE_CURVE = 102,
    SPLINE_CURVE = 126,
    SPLINE_SURFACE = 128,
    CURVE_ON_SURFACE = 142,
    TRIMMED_SURFACE = 144,
    PROPERTY = 406,
    NAME_FORM = 15
};

/* Status numbers: an entity that stands alone, one that is part of another, and such a part in
 * parameter space. */
static const char ALONE[] = "00000000", PART[] = "00010000", PART_IN_UV[] = "00010500";
static const bool OPEN[2] = {false, false};

typedef struct {
    const lsp_write_job *job;
    lsp_iges file;
    lsp_iges_section *fields; /* The file's parameter section. */
    double scale;             /* From the model's unit to the file's. */
    int64_t name;             /* The entity that holds it. */
} iges_writer;

static lspia_status put_text(const iges_writer *w, lsp_iges_section *section, const char *text) {
    char *ascii = NULL;
    lsp_output *out = NULL;
    LSP_TRY(lsp_output_open_text(&ascii, &out, w->job->err));
    lsp_put_ascii(out, text, "");
    LSP_TRY(lsp_output_close(out, LSPIA_OK, w->job->err));
    lsp_iges_string(section, ascii);
    lsp_free(ascii);
    return LSPIA_OK;
}

static void put_integers(lsp_iges_section *section, const int64_t *values, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        lsp_iges_integer(section, values[k]);
}

static lspia_status put_unit(iges_writer *w) {
    static const struct {
        const char *name, *spelled;
        int flag;
    } UNITS[] = {{"um", "UM", 9}, {"mm", "MM", 2},   {"cm", "CM", 10},
                 {"m", "M", 6},   {"in", "INCH", 1}, {"ft", "FT", 4}};
    size_t k = 0;
    while (k + 1 < LSP_COUNT(UNITS) && strcmp(UNITS[k].name, w->job->unit->name) != 0)
        k++;
    const lsp_unit *declared = NULL;
    LSP_TRY(lsp_unit_find(UNITS[k].name, &declared, w->job->err));
    w->scale = w->job->unit->millimetres / declared->millimetres;
    if (declared != w->job->unit)
        lsp_warn(w->job->warnings,
                 "IGES has no unit %s, so the file's coordinates are converted to %s; STEP keeps "
                 "them as they are",
                 w->job->unit->name, declared->name);
    lsp_iges_integer(&w->file.global, UNITS[k].flag);
    lsp_iges_string(&w->file.global, UNITS[k].spelled);
    return LSPIA_OK;
}

static lspia_status put_global(iges_writer *w) {
    /* The date is fixed, so that the same model always gives the same bytes. */
    static const char DATE[] = "19700101.000000";
    enum { VERSION_5_3 = 11 };
    const lsp_write_job *job = w->job;
    lsp_iges_section *global = &w->file.global;
    lsp_iges_string(global, ",");
    lsp_iges_string(global, ";");
    LSP_TRY(put_text(w, global, job->name));
    LSP_TRY(put_text(w, global, job->file_name));
    lsp_iges_string(global, "lspia");
    lsp_iges_string(global, "lspia " LSPIA_VERSION);
    put_integers(global, (int64_t[]){32, FLT_MAX_10_EXP, FLT_DIG, DBL_MAX_10_EXP, DBL_DIG}, 5);
    LSP_TRY(put_text(w, global, job->name));
    lsp_iges_real(global, 1); /* Scale. */
    LSP_TRY(put_unit(w));
    lsp_iges_integer(global, 1); /* Line weights, and the widest. */
    lsp_iges_real(global, 0.01);
    lsp_iges_string(global, DATE);
    lsp_iges_real(global, job->tolerance);
    lsp_iges_real(global, w->scale * job->reach);
    lsp_iges_string(global, ""); /* Author and organisation. */
    lsp_iges_string(global, "");
    put_integers(global, (int64_t[]){VERSION_5_3, 0}, 2);
    lsp_iges_string(global, DATE);
    return LSPIA_OK;
}

/* Ends an entity that stands alone: no associativities, and the name as its one property. */
static void end_named(iges_writer *w) {
    put_integers(w->fields, (int64_t[]){0, 1, w->name}, 3);
    lsp_iges_end(&w->file);
}

/* Knots, weights, control points and domain. IGES runs through a net with u fastest. */
static void put_spline(iges_writer *w, const lspia_spline *spline, double scale) {
    const int64_t nu = spline->net[0], nv = spline->param_dim == 2 ? spline->net[1] : 1;
    for (int a = 0; a < spline->param_dim; a++)
        for (int64_t k = 0; k <= spline->net[a] + spline->degree[a]; k++)
            lsp_iges_real(w->fields, spline->knots[a][k]);
    for (int64_t k = 0; k < nu * nv; k++)
        lsp_iges_real(w->fields, spline->weights ? spline->weights[k % nu * nv + k / nu] : 1);
    for (int64_t k = 0; k < nu * nv; k++) {
        const double *point = spline->control_points + (k % nu * nv + k / nu) * spline->dim;
        for (int c = 0; c < 3; c++)
            lsp_iges_real(w->fields, c < spline->dim ? scale * point[c] : 0);
    }
    for (int a = 0; a < spline->param_dim; a++) {
        lsp_iges_real(w->fields, spline->knots[a][0]);
        lsp_iges_real(w->fields, spline->knots[a][spline->net[a]]);
    }
}

static void begin_curve(iges_writer *w, const lspia_spline *curve, const bool closed[2],
                        const char *status) {
    const bool planar = curve->dim == 2;
    lsp_iges_begin(&w->file, SPLINE_CURVE, 0, status);
    const int64_t head[] = {curve->net[0] - 1, curve->degree[0], planar,
                            closed[0],         !curve->weights,  false};
    put_integers(w->fields, head, LSP_COUNT(head));
    put_spline(w, curve, status == PART_IN_UV ? 1 : w->scale);
    for (int c = 0; c < 3; c++)
        lsp_iges_real(w->fields, planar && c == 2);
}

static void begin_surface(iges_writer *w, const lspia_spline *surface, const char *status) {
    lsp_iges_begin(&w->file, SPLINE_SURFACE, 0, status);
    for (int a = 0; a < 2; a++)
        lsp_iges_integer(w->fields, surface->net[a] - 1);
    put_integers(w->fields, (int64_t[]){surface->degree[0], surface->degree[1]}, 2);
    const int64_t flags[] = {w->job->closed[0], w->job->closed[1], !surface->weights, false, false};
    put_integers(w->fields, flags, LSP_COUNT(flags));
    put_spline(w, surface, w->scale);
}

static lspia_status add_edge(iges_writer *w, const lsp_edge *edge, bool in_uv) {
    lsp_edge_curve curve;
    LSP_TRY(lsp_edge_curve_create(w->job->model, edge->uv, &curve, w->job->err));
    begin_curve(w, in_uv ? &curve.in_uv : &curve.in_space, OPEN, in_uv ? PART_IN_UV : PART);
    lsp_free(curve.memory);
    lsp_iges_end(&w->file);
    return LSPIA_OK;
}

/* A loop is given twice: in (u, v), and in space, where a pole has no curve. */
static lspia_status add_loop(iges_writer *w, const lsp_edge *edges, int64_t count, int64_t surface,
                             int64_t *loop) {
    enum { BOTH_FORMS_AGREE = 3 };
    int64_t chain[2];
    for (int in_uv = 0; in_uv < 2; in_uv++) {
        const int64_t first = w->file.directory.lines + 1;
        for (int64_t k = 0; k < count; k++)
            if (in_uv || !edges[k].collapsed)
                LSP_TRY(add_edge(w, &edges[k], in_uv));
        const int64_t end = w->file.directory.lines + 1;
        lsp_iges_begin(&w->file, COMPOSITE_CURVE, 0, in_uv ? PART_IN_UV : PART);
        lsp_iges_integer(w->fields, (end - first) / 2);
        for (int64_t entity = first; entity < end; entity += 2)
            lsp_iges_integer(w->fields, entity);
        chain[in_uv] = lsp_iges_end(&w->file);
    }
    lsp_iges_begin(&w->file, CURVE_ON_SURFACE, 0, PART);
    put_integers(w->fields, (int64_t[]){0, surface, chain[1], chain[0], BOTH_FORMS_AGREE}, 5);
    *loop = lsp_iges_end(&w->file);
    return LSPIA_OK;
}

/* Whether a loop is the four sides of the domain, which a face then need not spell out. */
static bool is_rim(const lsp_space *space, const lsp_edge *edges, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        for (int a = 0; a < 2; a++)
            if (edges[k].from[a] != lsp_axis_low(&space->axis[a]) &&
                edges[k].from[a] != lsp_axis_high(&space->axis[a]))
                return false;
    return count == 4;
}

/* made: [boundary->loop_count], zeroed, for the loops' entities. */
static lspia_status add_faces(iges_writer *w, const lsp_boundary *boundary, int64_t *made) {
    if (!made)
        return LSP_NO_MEMORY(w->job->err, "the outline");
    begin_surface(w, &w->job->model->spline, PART);
    const int64_t surface = lsp_iges_end(&w->file);
    for (int64_t k = 0; k < boundary->loop_count; k++) {
        const lsp_loop *loop = &boundary->loops[k];
        const lsp_edge *edges = boundary->edges + loop->first;
        if (loop->hole || !is_rim(&w->job->model->space, edges, loop->count))
            LSP_TRY(add_loop(w, edges, loop->count, surface, &made[k]));
    }
    for (int64_t outline = 0, loops = 0; outline < boundary->loop_count; outline += loops) {
        loops = lsp_boundary_face_loops(boundary, outline);
        lsp_iges_begin(&w->file, TRIMMED_SURFACE, 0, ALONE);
        put_integers(w->fields, (int64_t[]){surface, made[outline] != 0, loops - 1}, 3);
        put_integers(w->fields, made + outline, loops);
        end_named(w);
    }
    return LSPIA_OK;
}

static lspia_status add_trimmed_surface(iges_writer *w) {
    lsp_boundary boundary;
    lspia_status status = lsp_boundary_create(w->job, &boundary);
    if (status == LSPIA_OK) {
        int64_t *made = lsp_alloc_zero(boundary.loop_count, sizeof *made);
        status = add_faces(w, &boundary, made);
        lsp_free(made);
    }
    lsp_boundary_release(&boundary);
    return status;
}

static lspia_status fill_file(iges_writer *w) {
    const lspia_spline *spline = &w->job->model->spline;
    LSP_TRY(lsp_iges_open(&w->file, w->job->out, w->job->err));
    LSP_TRY(put_global(w));
    lsp_iges_begin(&w->file, PROPERTY, NAME_FORM, PART);
    lsp_iges_integer(w->fields, 1);
    LSP_TRY(put_text(w, w->fields, w->job->name));
    w->name = lsp_iges_end(&w->file);
    for (int64_t k = 0; k < spline->patch_count; k++) {
        begin_surface(w, &spline->patches[k]->spline, ALONE);
        end_named(w);
    }
    if (spline->patch_count)
        return LSPIA_OK;
    if (spline->trim_loops)
        return add_trimmed_surface(w);
    if (spline->param_dim == 2)
        begin_surface(w, spline, ALONE);
    else
        begin_curve(w, spline, w->job->closed, ALONE);
    end_named(w);
    return LSPIA_OK;
}

lspia_status lsp_write_iges(const lsp_write_job *job) {
    iges_writer w = {.job = job, .fields = &w.file.parameters};
    const lspia_status status = fill_file(&w);
    return lsp_iges_close(&w.file, status, job->err);
}
