#include "fit/steps/proposal.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/tuning.h"
#include "pass/gauss_newton.h"

/* How much stiffer a held cell is. */
static const double HELD = 1e8;

/* Each free control point has a block of unknowns. A curve keeps a knot in each block too, which
 * keeps its matrix narrow; a surface's knots come last. */
typedef struct {
    lsp_engine *engine;
    const lspia_model *model;
    lsp_freedom freedom;
    int block;
    lsp_linearisation linear; /* Its `rhs` becomes the step. */
} system_of_step;

/* The unknown of knots[index], or -1 for one that stays: an end, a seam or a repeated knot. */
static int32_t knot_unknown(const system_of_step *s, int a, int64_t index) {
    const lsp_space *space = &s->model->space;
    const lsp_axis *axis = &space->axis[a];
    const int64_t cells = lsp_axis_cells(axis);
    int64_t edge = index - axis->degree;
    if (axis->periodic)
        edge = (edge % cells + cells) % cells;
    if (s->linear.element.first_knot[a] < 0 || edge <= 0 || edge >= cells)
        return -1;
    const double *knot = axis->knots + axis->degree + edge;
    if (knot[-1] == knot[0] || knot[0] == knot[1])
        return -1;
    if (space->param_dim == 1)
        return (int32_t)((edge + 1) * s->block - 1);
    return (int32_t)(lsp_space_free(space) * s->block + a * space->axis[0].count + edge);
}

/* Control points that act at a pin stay, and the solve that follows moves them as the pin allows.
 */
static bool acts_at_pin(const system_of_step *s, int64_t k) {
    const lsp_axis *axis = s->model->space.axis;
    for (int end = 0; end < 2 && s->engine->options.pin_ends; end++) {
        const double t = lsp_axis_snap(axis, s->engine->ends[end].t);
        if ((axis->knots[k] < t && t < axis->knots[k + axis->degree + 1]) ||
            t == lsp_axis_snap(axis, lsp_axis_greville(axis, k)))
            return true;
    }
    return false;
}

static void list_unknowns(const system_of_step *s, const int64_t cell[2], int32_t *unknowns) {
    const lsp_space *space = &s->model->space;
    for (int i = 0; i <= space->axis[0].degree; i++)
        for (int j = 0; j <= space->axis[1].degree; j++) {
            const int64_t k = lsp_space_unknown(space, cell[0] + i, cell[1] + j);
            const bool pinned = acts_at_pin(s, k);
            for (int c = 0; c < s->linear.element.per_control; c++)
                *unknowns++ = pinned ? -1 : (int32_t)(k * s->block + c);
        }
    for (int a = 0; a < 2 && s->linear.element.first_knot[a] >= 0; a++)
        for (int m = 0; m < 2 * space->axis[a].degree; m++)
            *unknowns++ = knot_unknown(s, a, cell[a] + 1 + m);
}

static bool prepare(system_of_step *s) {
    const lsp_space *space = &s->model->space;
    const int64_t cells = lsp_space_cells(space), across = lsp_axis_cells(&space->axis[1]);
    lsp_linearisation *linear = &s->linear;
    const lsp_element element = linear->element =
        lsp_element_of(&linear->search, s->freedom.optimize);
    s->block = element.per_control + (space->param_dim == 1 && element.first_knot[0] >= 0);
    int64_t n = lsp_space_free(space) * s->block;
    if (element.first_knot[1] >= 0)
        n += space->axis[0].count + space->axis[1].count;
    linear->unknowns = lsp_alloc(cells * element.width, sizeof *linear->unknowns);

    linear->rhs = lsp_alloc_zero(n, sizeof *linear->rhs);
    if (!linear->unknowns || !linear->rhs)
        return false;
    for (int64_t cell = 0; cell < cells; cell++)
        list_unknowns(s, (int64_t[]){cell / across, cell % across},
                      linear->unknowns + cell * element.width);
    return lsp_sparse_create(&linear->matrix, n, cells, element.width, linear->unknowns);
}

/* Changing every gap or weight by all of itself must gain about the whole SSE. */
static void restrain_cell(system_of_step *s, int64_t index) {
    const lsp_space *space = &s->model->space;
    const lsp_element *element = &s->linear.element;
    const int32_t *unknowns = s->linear.unknowns + index * element->width;
    const int64_t across = lsp_axis_cells(&space->axis[1]),
                  cell[2] = {index / across, index % across};
    const double price = (s->freedom.held[index] ? HELD : 0.1) * s->engine->errors.sse /
                         (double)lsp_space_cells(space);
    for (int a = 0; a < 2 && element->first_knot[a] >= 0; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double *edge = axis->knots + axis->degree + cell[a], gap = edge[1] - edge[0];
        const double narrow = LSP_NARROW_GAP * 0.5 * (edge[2] - edge[-1] - gap);
        const double k = gap > 0 ? price * (1 + pow(narrow / gap, 6)) / (gap * gap) : 0;
        const int32_t *ends = unknowns + element->first_knot[a] + axis->degree - 1;
        for (int m = 0; m < 2; m++)
            if (ends[m] >= 0)
                s->linear.matrix.diagonal[ends[m]] += k;
        if (ends[0] >= 0 && ends[1] >= 0)
            lsp_sparse_add_entry(&s->linear.matrix, LSP_MAX(ends[0], ends[1]),
                                 LSP_MIN(ends[0], ends[1]), -k);
    }
    const int columns = space->axis[1].degree + 1,
              functions = (space->axis[0].degree + 1) * columns;
    for (int k = 0; k < functions && s->freedom.optimize & LSPIA_OPTIMIZE_WEIGHTS; k++) {
        const int64_t stored =
            (cell[0] + k / columns) * space->axis[1].count + cell[1] + k % columns;
        const double weight = space->weights ? space->weights[stored] : 1;
        const int32_t unknown = unknowns[k * element->per_control + s->model->dim];
        if (unknown >= 0)
            s->linear.matrix.diagonal[unknown] +=
                price / functions * (1 + pow(fmax(weight, 1 / weight) / LSP_LARGE_WEIGHT, 6));
    }
}

static double centred_unknown(const system_of_step *s, int64_t unknown, int c) {
    const lsp_axis *v = &s->model->space.axis[1];
    const int64_t stored = unknown / lsp_axis_free(v) * v->count + unknown % lsp_axis_free(v);
    return s->model->control[stored * s->model->dim + c] - s->engine->feed.samples.centre[c];
}

/* The smoothing of the last solve, which the next one will have too. Equalities may have changed
 * its unknowns. */
static void add_smoothing(system_of_step *s) {
    const lsp_system *system = &s->engine->problem.system;
    const lsp_stencil *penalty = &system->penalty.matrix;
    if (penalty->count == 0 || system->map.idle || system->n != lsp_space_free(&s->model->space))
        return;
    for (int solved = 0; solved < system->dim; solved++) {
        const int c = s->model->dim - system->dim + solved;
        for (int64_t i = 0; i < system->n; i++) {
            s->linear.rhs[i * s->block + c] += system->penalty.rhs[solved * system->n + i];
            for (int k = 0; k < penalty->count; k++) {
                const double value = penalty->values[k * system->n + i];
                const int64_t j = i + penalty->offset[k];
                if (value == 0)
                    continue;
                lsp_sparse_add_entry(&s->linear.matrix, j * s->block + c, i * s->block + c, value);
                s->linear.rhs[i * s->block + c] -= value * centred_unknown(s, j, c);
                if (k > 0)
                    s->linear.rhs[j * s->block + c] -= value * centred_unknown(s, i, c);
            }
        }
    }
}

static double knot_move(const system_of_step *s, int a, int64_t index) {
    const int32_t unknown = knot_unknown(s, a, index);
    return unknown < 0 ? 0 : s->linear.rhs[unknown];
}

/* The share of the step that keeps the knots in order and the weights near what they were. */
static double allowed_share(const system_of_step *s) {
    const lsp_space *space = &s->model->space;
    double largest = LSP_MAX_CHANGE;
    for (int a = 0; a < space->param_dim; a++)
        for (int64_t k = space->axis[a].degree; k < space->axis[a].count; k++) {
            const double gap = space->axis[a].knots[k + 1] - space->axis[a].knots[k];
            if (gap > 0)
                largest = fmax(largest, (knot_move(s, a, k) - knot_move(s, a, k + 1)) / gap);
        }
    for (int64_t k = 0; s->linear.element.per_control > s->model->dim && k < lsp_space_free(space);
         k++)
        largest = fmax(largest, fabs(s->linear.rhs[k * s->block + s->model->dim]));
    return LSP_MAX_CHANGE / largest;
}

/* `moved` starts as a copy of the model. */
static void take_step(const system_of_step *s, lspia_model *moved) {
    lsp_space *space = &moved->space;
    const double share = allowed_share(s);
    for (int64_t k = 0; k < lsp_space_stored(space); k++) {
        const int64_t nv = space->axis[1].count;
        const double *step = s->linear.rhs + lsp_space_unknown(space, k / nv, k % nv) * s->block;
        for (int c = 0; c < moved->dim; c++)
            moved->control[k * moved->dim + c] += share * step[c];
        if (s->linear.element.per_control > moved->dim)
            space->weights[k] *= exp(share * step[moved->dim]);
    }
    for (int a = 0; a < 2 && s->linear.element.first_knot[a] >= 0; a++) {
        lsp_axis *axis = &space->axis[a];
        for (int64_t k = axis->degree + 1; k < axis->count; k++)
            axis->knots[k] += share * knot_move(s, a, k);
        if (axis->periodic)
            lsp_axis_close_ends(axis);
    }
}

static lspia_status make_proposal(system_of_step *s, lspia_model **proposal, lspia_error *err) {
    for (int64_t i = 0; i < s->linear.matrix.n; i++)
        if (!isfinite(s->linear.rhs[i]))
            memset(s->linear.rhs, 0, (size_t)s->linear.matrix.n * sizeof *s->linear.rhs);
    lspia_spline spline = s->model->spline;
    double *ones = NULL;
    if (!spline.weights && s->linear.element.per_control > s->model->dim) {
        const int64_t stored = lsp_space_stored(&s->model->space);
        if (!(spline.weights = ones = lsp_alloc(stored, sizeof *ones)))
            return LSP_NO_MEMORY(err, "the NURBS weights");
        for (int64_t k = 0; k < stored; k++)
            ones[k] = 1;
    }
    const lspia_status status = lspia_model_create(&spline, proposal, err);
    if (status == LSPIA_OK)
        take_step(s, *proposal);
    lsp_free(ones);
    return status;
}

static lspia_status propose(system_of_step *s, lspia_model **proposal, lspia_error *err) {
    lsp_linearisation *linear = &s->linear;
    LSP_TRY(lsp_search_create(&linear->search, s->model, false, err));
    if (!prepare(s))
        return LSP_NO_MEMORY(err, "a step of the shape");
    LSP_TRY(lsp_pass_gauss_newton(&s->engine->feed, linear, err));
    for (int64_t cell = 0; s->freedom.optimize && cell < lsp_space_cells(linear->space); cell++)
        restrain_cell(s, cell);
    add_smoothing(s);
    for (int64_t i = 0; i < linear->matrix.n; i++)
        linear->matrix.diagonal[i] *= 1 + 0.01 * linear->damping;
    if (!lsp_sparse_solve(&linear->matrix, linear->rhs))
        return LSP_NO_MEMORY(err, "a step of the shape");
    return make_proposal(s, proposal, err);
}

lspia_status lsp_propose_step(lsp_engine *engine, const lspia_model *model, lsp_freedom freedom,
                              double damping, lsp_sparse *room, lspia_model **proposal,
                              lspia_error *err) {
    system_of_step s = {engine, model, freedom,
                        .linear = {.space = &model->space,
                                   .held = freedom.slide ? freedom.held : NULL,
                                   .damping = damping,
                                   .matrix = *room}};
    const lspia_status status = propose(&s, proposal, err);
    *room = s.linear.matrix;
    lsp_search_release(&s.linear.search);
    lsp_free(s.linear.unknowns);

    lsp_free(s.linear.rhs);
    return status;
}
