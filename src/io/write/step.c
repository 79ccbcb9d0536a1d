/* STEP, application protocol 214: one part, made of a curve, of a surface's faces or of patches. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "io/write/boundary.h"
#include "io/write/edge_curve.h"
#include "io/write/step_shell.h"
#include "spline/eval.h"
#include "spline/knot_edit.h"

static const bool OPEN[2] = {false, false};

/* The entities that stand for one of the boundary's edges. */
typedef struct {
    int64_t vertex, edge;
} edge_entities;

typedef struct {
    const lsp_write_job *job;
    lsp_step *step;
    lsp_boundary boundary;
    edge_entities *made; /* [boundary.edge_count] */
    int64_t *bounds;     /* [boundary.loop_count] */
    int64_t surface, uv_context;
} face_writer;

static int64_t add_length_unit(lsp_step *step, const lsp_unit *unit) {
    static const struct {
        const char *name, *prefix, *spelled;
    } UNITS[] = {{"um", ".MICRO.", NULL},
                 {"mm", ".MILLI.", NULL},
                 {"cm", ".CENTI.", NULL},
                 {"m", "$", NULL},
                 {"in", ".MILLI.", "INCH"},
                 {"ft", ".MILLI.", "FOOT"},
                 {"us-ft", ".MILLI.", "US SURVEY FOOT"}};
    size_t k = 0;
    while (k + 1 < LSP_COUNT(UNITS) && strcmp(UNITS[k].name, unit->name) != 0)
        k++;
    const int64_t metric =
        lsp_step_add(step, "(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(@,.METRE.));\n", UNITS[k].prefix);
    if (!UNITS[k].spelled)
        return metric;
    const int64_t factor = lsp_step_add(step, "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(%),#);\n",
                                        unit->millimetres, metric);
    const int64_t powers = lsp_step_add(step, "DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n");
    return lsp_step_add(step, "(CONVERSION_BASED_UNIT('@',#) LENGTH_UNIT() NAMED_UNIT(#));\n",
                        UNITS[k].spelled, factor, powers);
}

static int64_t add_context(lsp_step *step, const lsp_write_job *job) {
    const int64_t length = add_length_unit(step, job->unit);
    const int64_t angle =
        lsp_step_add(step, "(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.));\n");
    const int64_t solid_angle =
        lsp_step_add(step, "(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT());\n");
    const int64_t uncertainty = lsp_step_add(
        step, "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(%),#,'distance_accuracy_value','');\n",
        job->tolerance, length);
    return lsp_step_add(
        step,
        "(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#))\n"
        "GLOBAL_UNIT_ASSIGNED_CONTEXT((#,#,#)) REPRESENTATION_CONTEXT('','3D'));\n",
        uncertainty, length, angle, solid_angle);
}

/* Returns the part's shape definition. */
static int64_t add_product(lsp_step *step, const char *name) {
    const int64_t application = lsp_step_add(
        step, "APPLICATION_CONTEXT('core data for automotive mechanical design processes');\n");
    lsp_step_add(
        step,
        "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,#);\n",
        application);
    const int64_t field = lsp_step_add(step, "PRODUCT_CONTEXT('',#,'mechanical');\n", application);
    const int64_t product = lsp_step_add(step, "PRODUCT('@','@','',(#));\n", name, name, field);
    lsp_step_add(step, "PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#));\n", product);
    const int64_t version = lsp_step_add(step, "PRODUCT_DEFINITION_FORMATION('','',#);\n", product);
    const int64_t stage = lsp_step_add(
        step, "PRODUCT_DEFINITION_CONTEXT('part definition',#,'design');\n", application);
    const int64_t definition =
        lsp_step_add(step, "PRODUCT_DEFINITION('design','',#,#);\n", version, stage);
    return lsp_step_add(step, "PRODUCT_DEFINITION_SHAPE('','',#);\n", definition);
}

static int64_t add_uv_line(const face_writer *w, const lspia_spline *line) {
    return lsp_step_uv_curve(w->step, line, w->surface, w->uv_context);
}

static int64_t vertex_entity(const face_writer *w, int64_t edge) {
    const int64_t owner = w->boundary.edges[edge].vertex;
    if (!w->made[owner].vertex) {
        const double *uv = w->boundary.edges[owner].from;
        double point[3];
        lsp_model_point(w->job->model, uv[0], uv[1], point);
        const int64_t place = lsp_step_point(w->step, point, 3);
        w->made[owner].vertex = lsp_step_add(w->step, "VERTEX_POINT('',#);\n", place);
    }
    return w->made[owner].vertex;
}

static lspia_status add_edge(const face_writer *w, int64_t index) {
    const lsp_edge *edge = &w->boundary.edges[index];
    lsp_edge_curve curve;
    LSP_TRY(lsp_edge_curve_create(w->job->model, edge->uv, &curve, w->job->err));
    const int64_t start = vertex_entity(w, index), end = vertex_entity(w, edge->next);
    const int64_t in_space = lsp_step_spline(w->step, &curve.in_space, 3, OPEN, "");
    const int64_t in_uv = add_uv_line(w, &curve.in_uv);
    if (edge->twin < 0) {
        lsp_step_add(w->step, "SURFACE_CURVE('',#,(#),.CURVE_3D.);\n", in_space, in_uv);
    } else {
        const lsp_edge *twin = &w->boundary.edges[edge->twin];
        const double ends[] = {twin->to[0], twin->to[1], twin->from[0], twin->from[1]};
        lspia_spline line = curve.in_uv;
        line.control_points = ends;
        const int64_t other_side = add_uv_line(w, &line);
        lsp_step_add(w->step, "SEAM_CURVE('',#,(#,#),.CURVE_3D.);\n", in_space, in_uv, other_side);
    }
    lsp_free(curve.memory);
    w->made[index].edge =
        lsp_step_add(w->step, "EDGE_CURVE('',#,#,#,.T.);\n", start, end, w->step->last);
    return LSPIA_OK;
}

/* STEP has no edge for a pole: its neighbours meet at one vertex. */
static lspia_status add_bound(const face_writer *w, int64_t index) {
    const lsp_loop *loop = &w->boundary.loops[index];
    const lsp_edge *edges = w->boundary.edges;
    const int64_t end = loop->first + loop->count;
    for (int64_t k = loop->first; k < end; k++)
        if (!edges[k].collapsed && (edges[k].twin < 0 || !w->made[edges[k].twin].edge))
            LSP_TRY(add_edge(w, k));
    const int64_t before = w->step->last;
    for (int64_t k = loop->first; k < end; k++)
        if (!edges[k].collapsed) {
            const bool own = w->made[k].edge != 0;
            lsp_step_add(w->step, "ORIENTED_EDGE('',*,*,#,@);\n",
                         w->made[own ? k : edges[k].twin].edge, own ? ".T." : ".F.");
        }
    const int64_t used = w->step->last - before;
    if (used == 0)
        return LSP_FAIL(w->job->err, LSPIA_ERR_DATA,
                        "a boundary of the surface is a single point, so it makes no face");
    const int64_t ring = lsp_step_add(w->step, "EDGE_LOOP('',");
    lsp_step_put_run(w->step, before + 1, used, 1);
    lsp_step_put(w->step, ");\n");
    w->bounds[index] =
        lsp_step_add(w->step, "FACE_@BOUND('',#,.T.);\n", loop->hole ? "" : "OUTER_", ring);
    return LSPIA_OK;
}

/* A shell must be connected, so each face has its own. */
static lspia_status add_shells(face_writer *w) {
    lsp_step *step = w->step;
    LSP_TRY(lsp_boundary_create(w->job, &w->boundary));
    w->made = lsp_alloc_zero(w->boundary.edge_count, sizeof *w->made);
    w->bounds = lsp_alloc_zero(w->boundary.loop_count, sizeof *w->bounds);
    if (!w->made || !w->bounds)
        return LSP_NO_MEMORY(w->job->err, "the outline");
    w->surface = lsp_step_spline(step, &w->job->model->spline, 3, w->job->closed, "");
    w->uv_context = lsp_step_uv_context(step);
    for (int64_t loop = 0; loop < w->boundary.loop_count; loop++)
        LSP_TRY(add_bound(w, loop));

    const int64_t before = step->last;
    for (int64_t outline = 0, loops = 0; outline < w->boundary.loop_count; outline += loops) {
        loops = lsp_boundary_face_loops(&w->boundary, outline);
        const int64_t face = lsp_step_add(step, "ADVANCED_FACE('@',", w->job->name);
        for (int64_t k = 0; k < loops; k++) {
            lsp_step_put_separator(step, k);
            lsp_step_put(step, "#", w->bounds[outline + k]);
        }
        lsp_step_put(step, "),#,.T.);\n", w->surface);
        lsp_step_add(step, "OPEN_SHELL('',(#));\n", face);
    }
    const int64_t shells = (step->last - before) / 2;
    lsp_step_add(step, "SHELL_BASED_SURFACE_MODEL('@',", w->job->name);
    lsp_step_put_run(step, before + 2, shells, 2);
    lsp_step_put(step, ");\n");
    return LSPIA_OK;
}

static lspia_status add_surface(lsp_step *step, const lsp_write_job *job) {
    face_writer w = {.job = job, .step = step};
    const lspia_status status = add_shells(&w);
    lsp_boundary_release(&w.boundary);
    lsp_free(w.made);
    lsp_free(w.bounds);
    return status;
}

/* Where the curve's next corner is after the parameter t, or else its end. */
static double next_corner(const lsp_axis *axis, double t) {
    for (int64_t k = lsp_axis_cell(axis, t) + axis->degree + 1; axis->degree > 1 && k < axis->count;
         k++)
        if (axis->knots[k] == axis->knots[k + axis->degree - 1])
            return axis->knots[k];
    return lsp_axis_high(axis);
}

/* Whether the control points lie in their order on the line between the first and the last. */
static bool is_line(const lspia_model *curve, double tolerance, double start[3], double along[3],
                    double *length) {
    const int64_t count = curve->space.axis[0].count;
    lsp_model_point(curve, lsp_axis_low(curve->space.axis), 0, start);
    lsp_model_point(curve, lsp_axis_high(curve->space.axis), 0, along);
    lsp_sub3(along, start, along);
    bool straight = (*length = lsp_normalize3(along)) > tolerance;
    for (int64_t k = 0; k < count; k++) {
        double offset[3] = {0, 0, 0}, across[3];
        for (int c = 0; c < curve->dim; c++)
            offset[c] = curve->control[k * curve->dim + c] - start[c];
        lsp_cross3(offset, along, across);
        straight &= lsp_norm3(across) <= tolerance / 2 &&
                    fabs(lsp_dot3(offset, along) - *length / 2) <= *length / 2 + tolerance;
    }
    return straight;
}

static int64_t add_run(lsp_step *step, const lspia_model *run, double tolerance) {
    double start[3], along[3], length;
    if (!is_line(run, tolerance, start, along, &length))
        return lsp_step_spline(step, &run->spline, 3, OPEN, "");
    const int64_t point = lsp_step_point(step, start, 3);
    lsp_step_add(step, "DIRECTION('',(%,%,%));\n", along[0], along[1], along[2]);
    lsp_step_add(step, "VECTOR('',#,1.);\n", step->last);
    lsp_step_add(step, "LINE('',#,#);\n", point, step->last);
    return lsp_step_add(
        step, "TRIMMED_CURVE('',#,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(%)),.T.,.PARAMETER.);\n",
        step->last, length);
}

/* A CAD system expects an edge to be smooth, so each run between corners is one.
 *
 * runs  [control points]: scratch */
static lspia_status add_outline(lsp_step *step, const lsp_write_job *job, int64_t *runs) {
    const lsp_axis *axis = job->model->space.axis;
    int64_t count = 0;
    double t = lsp_axis_low(axis);
    while (t < lsp_axis_high(axis)) {
        const double start = t;
        lspia_model *run = NULL;
        t = next_corner(axis, start);
        LSP_TRY(lsp_model_cut(job->model, 0, start, t, &run, job->err));
        runs[count++] = add_run(step, run, job->tolerance);
        lspia_model_destroy(run);
    }
    const int64_t first = step->last + 1;
    for (int64_t k = 0; k < count; k++)
        lsp_step_add(step, "COMPOSITE_CURVE_SEGMENT(@,.T.,#);\n",
                     k + 1 < count || job->closed[0] ? ".CONTINUOUS." : ".DISCONTINUOUS.", runs[k]);
    lsp_step_add(step, "COMPOSITE_CURVE('@',", job->name);
    lsp_step_put_run(step, first, count, 1);
    lsp_step_put(step, ",.F.);\n");
    return LSPIA_OK;
}

/* A NURBS repeats knots between the arcs of one smooth conic. */
static lspia_status add_curve(lsp_step *step, const lsp_write_job *job) {
    const lsp_axis *axis = job->model->space.axis;
    if (job->model->space.weights || next_corner(axis, lsp_axis_low(axis)) == lsp_axis_high(axis)) {
        lsp_step_spline(step, &job->model->spline, 3, job->closed, job->name);
    } else {
        int64_t *runs = lsp_alloc(axis->count, sizeof *runs);
        const lspia_status status =
            runs ? add_outline(step, job, runs) : LSP_NO_MEMORY(job->err, "the outline");
        lsp_free(runs);
        LSP_TRY(status);
    }
    lsp_step_add(step, "GEOMETRIC_CURVE_SET('@',(#));\n", job->name, step->last);
    return LSPIA_OK;
}

lspia_status lsp_write_step(const lsp_write_job *job) {
    lsp_step step = {.out = job->out};
    /* The date is fixed, so that the same model always gives the same bytes. */
    lsp_step_put(&step,
                 "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('@'),'2;1');\n"
                 "FILE_NAME('@','1970-01-01T00:00:00',(''),(''),'lspia " LSPIA_VERSION
                 "','lspia','');\n"
                 "FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA;\n",
                 job->name, job->file_name);
    const int64_t product = add_product(&step, job->name), context = add_context(&step, job);
    const bool surface = job->model->space.param_dim == 2;
    lsp_step_items items = {1, surface ? "MANIFOLD_SURFACE_" : "GEOMETRICALLY_BOUNDED_WIREFRAME_"};
    if (job->model->spline.patch_count)
        LSP_TRY(lsp_step_add_pieces(&step, job, &items));
    else
        LSP_TRY(surface ? add_surface(&step, job) : add_curve(&step, job));
    const int64_t geometry = step.last;
    const int64_t origin = lsp_step_point(&step, (double[]){0, 0, 0}, 3);
    const int64_t up = lsp_step_add(&step, "DIRECTION('',(0.,0.,1.));\n");
    const int64_t along = lsp_step_add(&step, "DIRECTION('',(1.,0.,0.));\n");
    const int64_t axes = lsp_step_add(&step, "AXIS2_PLACEMENT_3D('',#,#,#);\n", origin, up, along);
    const int64_t shape =
        lsp_step_add(&step, "@SHAPE_REPRESENTATION('@',(#", items.kind, job->name, axes);
    for (int64_t k = 1; k <= items.count; k++) {
        lsp_step_put_separator(&step, k);
        lsp_step_put(&step, "#", geometry - items.count + k);
    }
    lsp_step_put(&step, "),#);\n", context);
    lsp_step_add(&step, "SHAPE_DEFINITION_REPRESENTATION(#,#);\n", product, shape);
    lsp_step_put(&step, "ENDSEC;\nEND-ISO-10303-21;\n");
    return LSPIA_OK;
}
