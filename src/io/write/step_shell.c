/* Neighbours refer to the same edges and vertices, so a reader has nothing to sew. */
#include "io/write/step_shell.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/eval.h"
#include "spline/shell.h"

static const bool OPEN[2] = {false, false};

/* The entities of a patch, and of its sides and their first corners. */
typedef struct {
    int64_t surface, face, vertex[4], edge[4];
    int64_t shell; /* Of the piece that starts with this patch, or 0; negative if it is open. */
} patch_entities;

typedef struct {
    lsp_step *step;
    const lsp_write_job *job;
    const lspia_model *shell;
    patch_entities *made;
    int32_t *order;
    bool *seen;
    int32_t *around; /* As lsp_shell_find_cavities() has it. */
    int64_t uv_context;
} writer;

static int64_t vertex_of(const writer *w, int32_t side) {
    side = lsp_side_first(w->shell->sides, side);
    int64_t *vertex = &w->made[side / 4].vertex[side % 4];
    if (!*vertex) {
        const lsp_place corner = lsp_side_place(side, 0, 0);
        double point[3];
        lsp_model_point(w->shell, lsp_shell_u(corner), corner.uv[1], point);
        *vertex = lsp_step_add(w->step, "VERTEX_POINT('',#);\n", lsp_step_point(w->step, point, 3));
    }
    return *vertex;
}

/* An edge runs the way that the parameter of its owner grows. */
static bool owns_edge(const writer *w, int32_t side) {
    return w->shell->sides[side].twin < side;
}

static bool runs_with_edge(const writer *w, int32_t side) {
    return owns_edge(w, side) ? side % 4 < 2 : w->shell->sides[side].twin % 4 >= 2;
}

static int64_t add_uv_line(const writer *w, int32_t side) {
    const bool forwards = runs_with_edge(w, side);
    const lsp_place from = lsp_side_place(side, !forwards, 0),
                    to = lsp_side_place(side, forwards, 0);
    const lspia_spline line = {.param_dim = 1,
                               .dim = 2,
                               .degree = {1},
                               .net = {2},
                               .knots = {(double[]){0, 0, 1, 1}},
                               .control_points =
                                   (double[]){from.uv[0], from.uv[1], to.uv[0], to.uv[1]}};
    return lsp_step_uv_curve(w->step, &line, w->made[side / 4].surface, w->uv_context);
}

static lspia_status add_side_curve(const writer *w, int32_t side) {
    const lspia_spline *patch = &w->shell->spline.patches[side / 4]->spline;
    const int64_t count = patch->net[side % 2];
    double *control = lsp_alloc(4 * count, sizeof *control), *weights = control + 3 * count;
    if (!control)
        return LSP_NO_MEMORY(w->job->err, "the edges");
    for (int64_t k = 0; k < count; k++) {
        const int64_t at = lsp_side_control(side, patch->net, side & 2 ? count - 1 - k : k, 0);
        memcpy(control + 3 * k, patch->control_points + 3 * at, sizeof(double[3]));
        weights[k] = patch->weights ? patch->weights[at] : 1;
    }
    const lspia_spline curve = {.param_dim = 1,
                                .dim = 3,
                                .degree = {patch->degree[side % 2]},
                                .net = {count},
                                .knots = {patch->knots[side % 2]},
                                .control_points = control,
                                .weights = patch->weights ? weights : NULL};
    lsp_step_spline(w->step, &curve, 3, OPEN, "");
    lsp_free(control);
    return LSPIA_OK;
}

static lspia_status add_edge(const writer *w, int32_t side) {
    const int32_t twin = w->shell->sides[side].twin;
    const int64_t ends[2] = {vertex_of(w, side), vertex_of(w, lsp_side_after(side))};
    const int64_t own = add_uv_line(w, side), other = twin < 0 ? 0 : add_uv_line(w, twin);
    LSP_TRY(add_side_curve(w, side));
    const int64_t in_space = w->step->last;
    const int64_t curve =
        lsp_step_add(w->step, "@_CURVE('',#,(#",
                     twin >= 0 && twin / 4 == side / 4 ? "SEAM" : "SURFACE", in_space, own);
    lsp_step_put(w->step, other ? ",#),.CURVE_3D.);\n" : "),.CURVE_3D.);\n", other);
    const bool forwards = runs_with_edge(w, side);
    w->made[side / 4].edge[side % 4] = lsp_step_add(w->step, "EDGE_CURVE('',#,#,#,.T.);\n",
                                                    ends[!forwards], ends[forwards], curve);
    return LSPIA_OK;
}

static void add_face(const writer *w, int32_t patch) {
    const int64_t first = w->step->last + 1;
    for (int32_t side = 4 * patch; side < 4 * patch + 4; side++) {
        const int32_t owner = LSP_MAX(side, w->shell->sides[side].twin);
        lsp_step_add(w->step, "ORIENTED_EDGE('',*,*,#,@);\n", w->made[owner / 4].edge[owner % 4],
                     runs_with_edge(w, side) ? ".T." : ".F.");
    }
    const int64_t ring =
        lsp_step_add(w->step, "EDGE_LOOP('',(#,#,#,#));\n", first, first + 1, first + 2, first + 3);
    /* A void's shell faces outwards, and its solid turns it over. */
    const char *sense = w->around[patch] < 0 ? ".T." : ".F.";
    const int64_t bound = lsp_step_add(w->step, "FACE_OUTER_BOUND('',#,@);\n", ring, sense);
    w->made[patch].face =
        lsp_step_add(w->step, "ADVANCED_FACE('',(#),#,@);\n", bound, w->made[patch].surface, sense);
}

static int64_t add_shell(const writer *w, int32_t patch) {
    const lsp_shell_piece piece = lsp_shell_gather(w->shell, patch, w->order, w->seen);
    const int64_t shell = lsp_step_add(w->step, "@_SHELL('',", piece.closed ? "CLOSED" : "OPEN");
    for (int64_t k = 0; k < piece.count; k++) {
        lsp_step_put_separator(w->step, k);
        lsp_step_put(w->step, "#", w->made[w->order[k]].face);
    }
    lsp_step_put(w->step, "));\n");
    if (w->around[patch] >= 0)
        return lsp_step_add(w->step, "ORIENTED_CLOSED_SHELL('',*,#,.F.);\n", shell);
    return piece.closed ? shell : -shell;
}

static void add_solid(const writer *w, int32_t patch) {
    int64_t voids = 0;
    for (int32_t p = 0; p < w->shell->spline.patch_count; p++) {
        if (w->around[p] != patch || !w->made[p].shell)
            continue;
        if (voids == 0)
            lsp_step_add(w->step, "BREP_WITH_VOIDS('@',#,", w->job->name, w->made[patch].shell);
        lsp_step_put_separator(w->step, voids++);
        lsp_step_put(w->step, "#", w->made[p].shell);
    }
    if (voids > 0)
        lsp_step_put(w->step, "));\n");
    else
        lsp_step_add(w->step, "MANIFOLD_SOLID_BREP('@',#);\n", w->job->name, w->made[patch].shell);
}

static lspia_status add_all(writer *w, lsp_step_items *items) {
    const int64_t count = w->shell->spline.patch_count;
    int64_t solids = 0;
    w->uv_context = lsp_step_uv_context(w->step);
    for (int32_t p = 0; p < count; p++)
        w->made[p].surface =
            lsp_step_spline(w->step, &w->shell->spline.patches[p]->spline, 3, OPEN, "");
    for (int32_t side = 0; side < 4 * count; side++)
        LSP_TRY(owns_edge(w, side) ? add_edge(w, side) : LSPIA_OK);
    for (int32_t p = 0; p < count; p++)
        add_face(w, p);
    items->count = 0;
    for (int32_t p = 0; p < count; p++)
        if (!w->seen[p])
            w->made[p].shell = add_shell(w, p);
    for (int32_t p = 0; p < count; p++) {
        const int64_t shell = w->around[p] < 0 ? w->made[p].shell : 0;
        if (shell > 0)
            add_solid(w, p);
        else if (shell < 0)
            lsp_step_add(w->step, "SHELL_BASED_SURFACE_MODEL('@',(#));\n", w->job->name, -shell);
        items->count += shell != 0;
        solids += shell > 0;
    }
    items->kind = solids == items->count ? "ADVANCED_BREP_" : solids ? "" : "MANIFOLD_SURFACE_";
    return LSPIA_OK;
}

lspia_status lsp_step_add_pieces(lsp_step *step, const lsp_write_job *job, lsp_step_items *items) {
    const int64_t count = job->model->spline.patch_count;
    writer w = {step,
                job,
                job->model,
                lsp_alloc_zero(count, sizeof(patch_entities)),
                lsp_alloc(count, sizeof(int32_t)),
                lsp_alloc_zero(count, sizeof(bool)),
                lsp_alloc(count, sizeof(int32_t)),
                0};
    const lspia_status status =
        w.made && w.order && w.seen && w.around && lsp_shell_find_cavities(w.shell, w.around)
            ? add_all(&w, items)
            : LSP_NO_MEMORY(job->err, "the solid");
    lsp_free(w.made);
    lsp_free(w.order);
    lsp_free(w.seen);
    lsp_free(w.around);
    return status;
}
