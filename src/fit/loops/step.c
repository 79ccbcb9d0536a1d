#include "fit/loops/step.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"
#include "fit/loops/jacobian.h"
#include "linalg/sparse.h"

/* The gradient is of all the points, but the matrix needs only this many: in all, or in a cell. */
enum { MATRIX_POINTS = 20000, MATRIX_POINTS_A_CELL = 48 };

/* One step changes the gap between two knots, or a weight, by at most this share. */
static const double LARGEST_CHANGE = 0.7;
/* Gaps stiffen below this share of their neighbours', and weights beyond this factor from 1. */
static const double NARROW_GAP = 0.4, LARGE_WEIGHT = 5;
/* How much stiffer a held cell is. */
static const double HELD = 1e8;

/* Each free control point has a block of unknowns. A curve keeps a knot in each block too, which
 * keeps its matrix narrow; a surface's knots come last. */
typedef struct {
    const lsp_engine *engine;
    const lspia_model *model;
    lsp_freedom freedom;
    double damping;
    lsp_search search;
    lsp_element element;
    int block;
    int64_t n;
    int32_t *unknowns;    /* [cells][element.width] */
    int64_t *first, *row; /* The samples in cell c are row[first[c]..first[c + 1]). */
    lsp_sparse matrix;
    double *step; /* [n]: at first the right-hand side. */
} system_of_step;

/* The unknown of knots[index], or -1 for one that stays: an end, a seam or a repeated knot. */
static int32_t knot_unknown(const system_of_step *s, int a, int64_t index) {
    const lsp_space *space = &s->model->space;
    const lsp_axis *axis = &space->axis[a];
    const int64_t cells = lsp_axis_cells(axis);
    int64_t edge = index - axis->degree;
    if (axis->periodic)
        edge = (edge % cells + cells) % cells;
    if (s->element.first_knot[a] < 0 || edge <= 0 || edge >= cells)
        return -1;
    const double *knot = axis->knots + axis->degree + edge;
    if (knot[-1] == knot[0] || knot[0] == knot[1])
        return -1;
    if (space->param_dim == 1)
        return (int32_t)((edge + 1) * s->block - 1);
    return (int32_t)(lsp_space_free(space) * s->block + a * space->axis[0].count + edge);
}

static void list_unknowns(const system_of_step *s, const int64_t cell[2], int32_t *unknowns) {
    const lsp_space *space = &s->model->space;
    for (int i = 0; i <= space->axis[0].degree; i++)
        for (int j = 0; j <= space->axis[1].degree; j++) {
            const int64_t k = lsp_space_unknown(space, cell[0] + i, cell[1] + j);
            const bool pinned =
                s->engine->options.pin_ends && (k == 0 || k == lsp_space_free(space) - 1);
            for (int c = 0; c < s->element.per_control; c++)
                *unknowns++ = pinned ? -1 : (int32_t)(k * s->block + c);
        }
    for (int a = 0; a < 2 && s->element.first_knot[a] >= 0; a++)
        for (int m = 0; m < 2 * space->axis[a].degree; m++)
            *unknowns++ = knot_unknown(s, a, cell[a] + 1 + m);
}

static int64_t cell_of_sample(const system_of_step *s, int64_t i) {
    double t[2];
    lsp_sample_params(&s->engine->samples, i, t);
    return lsp_cell_at(&s->model->space, t);
}

static void sort_samples(system_of_step *s) {
    const lsp_samples *samples = &s->engine->samples;
    for (int64_t i = 0; i < samples->count; i++)
        if (lsp_sample_weight(samples, i) > 0)
            s->first[cell_of_sample(s, i)]++;
    for (int64_t cell = 0; cell < lsp_space_cells(&s->model->space); cell++)
        s->first[cell + 1] += s->first[cell];
    for (int64_t i = samples->count - 1; i >= 0; i--)
        if (lsp_sample_weight(samples, i) > 0)
            s->row[--s->first[cell_of_sample(s, i)]] = i;
}

static bool prepare(system_of_step *s) {
    const lsp_space *space = &s->model->space;
    const int64_t cells = lsp_space_cells(space), across = lsp_axis_cells(&space->axis[1]);
    s->element = lsp_element_of(&s->search, s->freedom.optimize);
    s->block = s->element.per_control + (space->param_dim == 1 && s->element.first_knot[0] >= 0);
    s->n = lsp_space_free(space) * s->block;
    if (s->element.first_knot[1] >= 0)
        s->n += space->axis[0].count + space->axis[1].count;
    s->unknowns = lsp_alloc(cells * s->element.width, sizeof *s->unknowns);
    s->first = lsp_alloc_zero(cells + 1, sizeof *s->first);
    s->row = lsp_alloc(s->engine->samples.count, sizeof *s->row);
    s->step = lsp_alloc_zero(s->n, sizeof *s->step);
    if (!s->unknowns || !s->first || !s->row || !s->step)
        return false;
    for (int64_t cell = 0; cell < cells; cell++)
        list_unknowns(s, (int64_t[]){cell / across, cell % across},
                      s->unknowns + cell * s->element.width);
    sort_samples(s);
    return lsp_sparse_create(&s->matrix, s->n, cells, s->element.width, s->unknowns);
}

/* Scales down the part of each derivative along the directions in which the foot can slide. Less
 * so where the point is far from a tight bend, since the tangent then says little. */
static void discount_sliding(const system_of_step *s, const double at[2], const double gap[3],
                             lsp_jacobian *jacobian) {
    double tangents[2][3] = {{0}}, cost = s->damping;
    for (int a = 0; a < s->search.param_dim; a++) {
        const lsp_axis *axis = &s->model->space.axis[a];
        const double *speed = jacobian->expansion[LSP_DU + a], squared = lsp_dot3(speed, speed);
        if (!(squared > 0) ||
            (!axis->periodic && (at[a] == lsp_axis_low(axis) || at[a] == lsp_axis_high(axis))))
            continue;
        cost += fabs(lsp_dot3(gap, jacobian->expansion[LSP_DUU + 2 * a])) / squared;
        const double shared = lsp_dot3(speed, tangents[1 - a]);
        for (int c = 0; c < 3; c++)
            tangents[a][c] = speed[c] - shared * tangents[1 - a][c];
        lsp_normalize3(tangents[a]);
    }
    const double removed = 1 - sqrt(fmin(cost, 1));
    for (int a = 0; a < s->search.param_dim; a++)
        for (int m = 0; m < s->element.width; m++) {
            const double *t = tangents[a];
            const double along = removed * (t[0] * jacobian->by[0][m] + t[1] * jacobian->by[1][m] +
                                            t[2] * jacobian->by[2][m]);
            for (int c = 0; c < 3; c++)
                jacobian->by[c][m] -= along * t[c];
        }
}

static void add_outer_products(const lsp_jacobian *jacobian, int width, double weight,
                               double *restrict matrix) {
    for (int i = 0; i < width; i++, matrix += width) {
        const double x = weight * jacobian->by[0][i], y = weight * jacobian->by[1][i],
                     z = weight * jacobian->by[2][i];
        for (int j = 0; j <= i; j++)
            matrix[j] += x * jacobian->by[0][j] + y * jacobian->by[1][j] + z * jacobian->by[2][j];
    }
}

/* `sums` is the cell's matrix, [width][width], and then its right-hand side. */
static void sum_cell(const system_of_step *s, int64_t index, const int64_t cell[2], double *sums) {
    const lsp_samples *samples = &s->engine->samples;
    const int width = s->element.width;
    const int64_t count = s->first[index + 1] - s->first[index];
    const int64_t most =
        LSP_MAX(MATRIX_POINTS / lsp_space_cells(&s->model->space), MATRIX_POINTS_A_CELL);
    const double share = count > most ? (double)most / (double)count : 1;
    lsp_jacobian jacobian;
    for (int64_t k = 0; k < count; k++) {
        const lsp_sample sample = lsp_sample_at(samples, s->row[s->first[index] + k]);
        double at[2], gap[3];
        for (int a = 0; a < 2; a++)
            at[a] = lsp_axis_confine(&s->model->space.axis[a], sample.t[a]);
        lsp_jacobian_at(&s->search, &s->element, cell, at, &jacobian);
        for (int c = 0; c < 3; c++)
            gap[c] = sample.q[c] + (samples->centre[c] - s->search.origin[c]) -
                     jacobian.expansion[LSP_AT][c];
        for (int c = 0; c < samples->dim; c++)
            for (int m = 0; m < width; m++)
                sums[width * width + m] += sample.weight * gap[c] * jacobian.by[c][m];
        /* The golden ratio picks points evenly, without falling in step with a grid's rows. */
        const double phase = 0.6180339887498949 * (double)k;
        if (phase - floor(phase) >= share)
            continue;
        if (s->freedom.slide && !s->freedom.held[index])
            discount_sliding(s, at, gap, &jacobian);
        add_outer_products(&jacobian, width, sample.weight / share, sums);
    }
}

/* Changing every gap or weight by all of itself must gain about the whole SSE. */
static void restrain_cell(const system_of_step *s, int64_t index, const int64_t cell[2],
                          double *matrix) {
    const lsp_space *space = &s->model->space;
    const int width = s->element.width;
    const double price = (s->freedom.held[index] ? HELD : 0.1) * s->engine->errors.sse /
                         (double)lsp_space_cells(space);
    for (int a = 0; a < 2 && s->element.first_knot[a] >= 0; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double *edge = axis->knots + axis->degree + cell[a], gap = edge[1] - edge[0];
        const double narrow = NARROW_GAP * 0.5 * (edge[2] - edge[-1] - gap);
        const double stiffness = gap > 0 ? price * (1 + pow(narrow / gap, 6)) / (gap * gap) : 0;
        const int low = s->element.first_knot[a] + axis->degree - 1, high = low + 1;
        matrix[low * width + low] += stiffness;
        matrix[high * width + high] += stiffness;
        matrix[high * width + low] -= stiffness;
    }
    const int columns = space->axis[1].degree + 1,
              functions = (space->axis[0].degree + 1) * columns;
    for (int k = 0; k < functions && s->freedom.optimize & LSPIA_OPTIMIZE_WEIGHTS; k++) {
        const int64_t stored =
            (cell[0] + k / columns) * space->axis[1].count + cell[1] + k % columns;
        const double weight = space->weights ? space->weights[stored] : 1;
        const int m = k * s->element.per_control + s->search.dim;
        matrix[m * width + m] +=
            price / functions * (1 + pow(fmax(weight, 1 / weight) / LARGE_WEIGHT, 6));
    }
}

static bool sum_cells(system_of_step *s) {
    const int width = s->element.width, size = width * (width + 1);
    const int64_t cells = lsp_space_cells(&s->model->space);
    const int64_t across = lsp_axis_cells(&s->model->space.axis[1]);
    const int threads = lsp_threads_for(lsp_thread_count(s->engine->options.threads),
                                        s->engine->samples.count * width, 200000);
    const int64_t batch = LSP_MIN(cells, LSP_MAX(4 * threads, (1 << 17) / size));
    double *sums = lsp_alloc(batch * size, sizeof *sums);
    for (int64_t first = 0; sums && first < cells; first += batch) {
        const int64_t end = LSP_MIN(first + batch, cells);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
        for (int64_t index = first; index < end; index++) {
            const int64_t cell[2] = {index / across, index % across};
            double *own = memset(sums + (index - first) * size, 0, (size_t)size * sizeof *sums);
            sum_cell(s, index, cell, own);
            restrain_cell(s, index, cell, own);
        }
        for (int64_t index = first; index < end; index++) {
            const int32_t *unknowns = s->unknowns + index * width;
            const double *own = sums + (index - first) * size;
            lsp_sparse_add(&s->matrix, width, unknowns, own);
            for (int m = 0; m < width; m++)
                if (unknowns[m] >= 0)
                    s->step[unknowns[m]] += own[width * width + m];
        }
    }
    const bool summed = sums != NULL;
    lsp_free(sums);
    return summed;
}

static double centred_unknown(const system_of_step *s, int64_t unknown, int c) {
    const lsp_axis *v = &s->model->space.axis[1];
    const int64_t stored = unknown / lsp_axis_free(v) * v->count + unknown % lsp_axis_free(v);
    return s->model->control[stored * s->model->dim + c] - s->engine->samples.centre[c];
}

/* The smoothing of the last solve, which the next one will have too. Pins use the same fields. */
static void add_smoothing(system_of_step *s) {
    const lsp_system *system = &s->engine->problem.system;
    const lsp_stencil *penalty = &system->penalty.matrix;
    if (penalty->count == 0 || s->engine->options.pin_ends ||
        system->n != lsp_space_free(&s->model->space))
        return;
    for (int solved = 0; solved < system->dim; solved++) {
        const int c = s->model->dim - system->dim + solved;
        for (int64_t i = 0; i < system->n; i++) {
            s->step[i * s->block + c] += system->penalty.rhs[solved * system->n + i];
            for (int k = 0; k < penalty->count; k++) {
                const double value = penalty->values[k * system->n + i];
                const int64_t j = i + penalty->offset[k];
                if (value == 0)
                    continue;
                lsp_sparse_add_entry(&s->matrix, j * s->block + c, i * s->block + c, value);
                s->step[i * s->block + c] -= value * centred_unknown(s, j, c);
                if (k > 0)
                    s->step[j * s->block + c] -= value * centred_unknown(s, i, c);
            }
        }
    }
}

static double knot_move(const system_of_step *s, int a, int64_t index) {
    const int32_t unknown = knot_unknown(s, a, index);
    return unknown < 0 ? 0 : s->step[unknown];
}

/* The share of the step that keeps the knots in order and the weights near what they were. */
static double allowed_share(const system_of_step *s) {
    const lsp_space *space = &s->model->space;
    double largest = LARGEST_CHANGE;
    for (int a = 0; a < space->param_dim; a++)
        for (int64_t k = space->axis[a].degree; k < space->axis[a].count; k++) {
            const double gap = space->axis[a].knots[k + 1] - space->axis[a].knots[k];
            if (gap > 0)
                largest = fmax(largest, (knot_move(s, a, k) - knot_move(s, a, k + 1)) / gap);
        }
    for (int64_t k = 0; s->element.per_control > s->model->dim && k < lsp_space_free(space); k++)
        largest = fmax(largest, fabs(s->step[k * s->block + s->model->dim]));
    return LARGEST_CHANGE / largest;
}

/* `moved` starts as a copy of the model. */
static void take_step(const system_of_step *s, lspia_model *moved) {
    lsp_space *space = &moved->space;
    const double share = allowed_share(s);
    for (int64_t k = 0; k < lsp_space_stored(space); k++) {
        const int64_t nv = space->axis[1].count;
        const double *step = s->step + lsp_space_unknown(space, k / nv, k % nv) * s->block;
        for (int c = 0; c < moved->dim; c++)
            moved->control[k * moved->dim + c] += share * step[c];
        if (s->element.per_control > moved->dim)
            space->weights[k] *= exp(share * step[moved->dim]);
    }
    for (int a = 0; a < 2 && s->element.first_knot[a] >= 0; a++) {
        lsp_axis *axis = &space->axis[a];
        for (int64_t k = axis->degree + 1; k < axis->count; k++)
            axis->knots[k] += share * knot_move(s, a, k);
        if (axis->periodic)
            lsp_axis_close_ends(axis);
    }
}

static lspia_status make_proposal(system_of_step *s, lspia_model **proposal, lspia_error *err) {
    for (int64_t i = 0; i < s->n; i++)
        if (!isfinite(s->step[i]))
            memset(s->step, 0, (size_t)s->n * sizeof *s->step);
    lspia_spline spline = s->model->spline;
    double *ones = NULL;
    if (!spline.weights && s->element.per_control > s->model->dim) {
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

lspia_status lsp_propose_step(const lsp_engine *engine, const lspia_model *model,
                              lsp_freedom freedom, double damping, lspia_model **proposal,
                              lspia_error *err) {
    system_of_step s = {.engine = engine, .model = model, .freedom = freedom, .damping = damping};
    LSP_TRY(lsp_search_create(&s.search, model, false, err));
    bool solved = prepare(&s) && sum_cells(&s);
    if (solved) {
        add_smoothing(&s);
        for (int64_t i = 0; i < s.n; i++)
            s.matrix.diagonal[i] *= 1 + 0.01 * damping;
        solved = lsp_sparse_solve(&s.matrix, s.step);
    }
    const lspia_status status =
        solved ? make_proposal(&s, proposal, err) : LSP_NO_MEMORY(err, "a step of the shape");
    lsp_sparse_release(&s.matrix);
    lsp_search_release(&s.search);
    lsp_free(s.unknowns);
    lsp_free(s.first);
    lsp_free(s.row);
    lsp_free(s.step);
    return status;
}
