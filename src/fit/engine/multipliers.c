/* The method of multipliers (Hestenes 1969; Powell 1969). Each round minimises the objective plus
 * a stiff penalty on shifted conditions, by Newton steps with an exact line search as in QPALM
 * (Hermans, Themelis and Patrinos 2022). A condition reaches no farther than a point does, so the
 * matrix keeps its diagonals; conditions may depend on each other, and H may be singular. */
#include "fit/engine/multipliers.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/cholesky.h"
#include "linalg/vector.h"

enum { MAX_ROUNDS = 40, MAX_NEWTON_STEPS = 60, MAX_SEARCH_STEPS = 40 };

/* The penalty, in mean diagonal entries of H. A soft one finds most of the binding inequalities in
 * a few steps; under the usual one a round gains six digits; the last is for conditions that nearly
 * repeat each other, and leaves the factor four digits of H. */
static const double SOFT = 0.1, USUAL = 1e6, STIFFEST = 1e12, STIFFENING = 10;

typedef struct {
    lsp_program *program;
    const lsp_csr *rows;
    int c;
    const double *rhs;
    double *x;
    double penalty;
    lsp_machine machine;
    lsp_cholesky *factor;
    double factored_penalty;
    double *gradient, *step, *bend; /* [n]; the last is H step. */
    double *shift;                  /* [rows]: the multipliers over the penalty. */
    double *value, *slope;          /* [rows]: row . x + shift, and row . step. */
    bool *binds;                    /* [rows], as the factor has them. */
} solver;

static double row_times(const lsp_csr *rows, int64_t r, const double *x) {
    double sum = 0;
    for (int64_t k = rows->start[r]; k < rows->start[r + 1]; k++)
        sum += rows->values[k] * x[rows->index[k]];
    return sum;
}

static bool is_equality(const solver *s, int64_t r) {
    const lsp_limits *limits = &s->program->conditions->limits[r];
    return s->c < 0 || limits->low[s->c] == limits->high[s->c];
}

/* How far a value of row r lies beyond its limits. */
static double excess(const solver *s, int64_t r, double value) {
    const lsp_limits *limits = &s->program->conditions->limits[r];
    return s->c < 0 ? value
                    : value - LSP_MIN(LSP_MAX(value, limits->low[s->c]), limits->high[s->c]);
}

/* Sets `value` and `binds`, and returns whether the factor still suits them. */
static bool find_binding(solver *s) {
    bool same = s->factor && s->factored_penalty == s->penalty;
    for (int64_t r = 0; r < s->rows->rows; r++) {
        s->value[r] = row_times(s->rows, r, s->x) + s->shift[r];
        const bool binds = is_equality(s, r) || excess(s, r, s->value[r]) != 0;
        same = same && binds == s->binds[r];
        s->binds[r] = binds;
    }
    if (!same) {
        lsp_cholesky_destroy(s->factor);
        s->factor = NULL;
    }
    return same;
}

static lspia_status factorise(solver *s, lspia_error *err) {
    const lsp_system *system = s->program->system;
    const lspia_options *options = s->program->options;
    const lsp_csr *rows = s->rows;
    LSP_TRY(
        lsp_report_progress(options->progress, options->progress_user, "constraints", 0, NAN, err));
    lsp_stencil matrix;
    LSP_TRY(lsp_stencil_copy(&matrix, &system->matrix, err));
    const double shift = system->singular ? lsp_stencil_safe_shift(&matrix, true) : 0;
    for (int64_t i = 0; i < matrix.n; i++)
        matrix.values[i] += shift;
    /* A row's own diagonal is raised by its rounding, which keeps the pivots positive. */
    for (int64_t r = 0; r < rows->rows; r++)
        for (int64_t k = rows->start[r]; s->binds[r] && k < rows->start[r + 1]; k++)
            for (int64_t l = k; l < rows->start[r + 1]; l++)
                *lsp_stencil_entry(&matrix, rows->index[k], rows->index[l]) +=
                    s->penalty * rows->values[k] * rows->values[l] *
                    (k == l ? 1 + 4 * DBL_EPSILON : 1);
    int64_t left_out;
    const lspia_status status =
        lsp_cholesky_create(&(lsp_cholesky_input){&matrix, system->space, 0, 0}, &s->machine,
                            &s->factor, &left_out, err);
    lsp_stencil_release(&matrix);
    s->factored_penalty = s->penalty;
    return status;
}

/* The slope along `step` rises piecewise linearly, and its root is found by Newton's method inside
 * a bracket. `first` is the slope of the objective alone, and `curvature` its rate. */
static double search_line(const solver *s, double first, double curvature) {
    double low = 0, high = INFINITY, length = 1;
    for (int k = 0; k < MAX_SEARCH_STEPS; k++) {
        double slope = first + length * curvature, rate = curvature;
        for (int64_t r = 0; r < s->rows->rows; r++) {
            const double beyond = excess(s, r, s->value[r] + length * s->slope[r]);
            slope += s->penalty * beyond * s->slope[r];
            rate += beyond != 0 ? s->penalty * s->slope[r] * s->slope[r] : 0;
        }
        *(slope < 0 ? &low : &high) = length;
        const double next = length - slope / rate;
        if (!(fabs(next - length) > 1e-6 * length))
            break;
        length = next > low && next < high ? next : (low + fmin(high, 3 * length)) / 2;
    }
    return length;
}

/* Returns the largest move. */
static double take_newton_step(solver *s) {
    const lsp_stencil *matrix = &s->program->system->matrix;
    const lsp_csr *rows = s->rows;
    lsp_stencil_apply(matrix, s->x, s->gradient);
    for (int64_t i = 0; i < matrix->n; i++)
        s->step[i] = -(s->gradient[i] -= s->rhs[i]);
    for (int64_t r = 0; r < rows->rows; r++)
        for (int64_t k = rows->start[r]; s->binds[r] && k < rows->start[r + 1]; k++)
            s->step[rows->index[k]] -= s->penalty * excess(s, r, s->value[r]) * rows->values[k];
    lsp_cholesky_solve(s->factor, 1, s->step);
    lsp_stencil_apply(matrix, s->step, s->bend);
    for (int64_t r = 0; r < rows->rows; r++)
        s->slope[r] = row_times(rows, r, s->step);
    const double length = search_line(s, lsp_dot(matrix->n, s->gradient, s->step),
                                      lsp_dot(matrix->n, s->bend, s->step));
    double largest = 0;
    for (int64_t i = 0; i < matrix->n; i++) {
        s->x[i] += length * s->step[i];
        largest = fmax(largest, fabs(s->step[i]));
    }
    return largest;
}

/* A step after which the same rows bind has reached the minimum. */
static lspia_status minimise(solver *s, double rounding, bool *reached, lspia_error *err) {
    find_binding(s);
    *reached = false;
    for (int k = 0; k < MAX_NEWTON_STEPS && !*reached; k++) {
        LSP_TRY(s->factor ? LSPIA_OK : factorise(s, err));
        const double moved = take_newton_step(s);
        *reached = find_binding(s) || moved <= rounding;
    }
    return LSPIA_OK;
}

/* Returns the largest change, which is 0 just at the optimum. */
static double update_multipliers(solver *s) {
    double largest = 0;
    for (int64_t r = 0; r < s->rows->rows; r++) {
        const double next = excess(s, r, s->value[r]);
        largest = fmax(largest, fabs(next - s->shift[r]));
        s->shift[r] = next;
    }
    return largest;
}

static double worst_miss(const solver *s, const lsp_origin *other_than, lsp_origin *origin) {
    double worst = 0;
    for (int64_t r = 0; r < s->rows->rows; r++) {
        const lsp_origin own = s->program->conditions->limits[r].origin;
        double miss = fabs(excess(s, r, row_times(s->rows, r, s->x)));
        /* Pins pass on a conflict with something else, so that is named first. */
        if (other_than && own.name == other_than->name)
            miss *= own.number == other_than->number ? 0 : 1e-3;
        if (miss > worst) {
            worst = miss;
            *origin = own;
        }
    }
    return worst;
}

/* The rounds end at the least misses, which only the conditions in a conflict have. */
static void name_conflict(const solver *s) {
    lsp_origin *sides = s->program->conflict.sides, first = {0};
    if (worst_miss(s, NULL, &first) <= s->program->slack)
        return;
    sides[0] = sides[1] = first;
    worst_miss(s, &first, &sides[1]);
}

static lspia_status run_rounds(solver *s, lspia_error *err) {
    const lsp_stencil *matrix = &s->program->system->matrix;
    const double typical = lsp_stencil_trace(matrix) / (double)matrix->n;
    double stiffness = USUAL, last = INFINITY;
    for (int64_t r = 0; r < s->rows->rows; r++)
        stiffness = is_equality(s, r) ? stiffness : SOFT;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        double rounding = DBL_MIN;
        for (int64_t i = 0; i < matrix->n; i++)
            rounding = fmax(rounding, 16 * DBL_EPSILON * fabs(s->x[i]));
        bool reached;
        s->penalty = stiffness * typical;
        LSP_TRY(minimise(s, rounding, &reached, err));
        const double change = update_multipliers(s);
        if (change <= rounding && reached && round > 0)
            return LSPIA_OK;
        if (stiffness >= STIFFEST && change > 0.9 * last)
            break;
        if (stiffness < USUAL ? change > last / 1e3 : stiffness < STIFFEST && change > last / 10) {
            stiffness *= STIFFENING;
            for (int64_t r = 0; r < s->rows->rows; r++)
                s->shift[r] /= STIFFENING;
        }
        last = change;
    }
    s->program->stalled = s->program->stalled || !(last <= s->program->slack);
    name_conflict(s);
    return LSPIA_OK;
}

lspia_status lsp_program_solve(lsp_program *program, int c, const double *rhs, double *x,
                               lspia_error *err) {
    const int64_t n = program->system->n, count = program->conditions->rows.rows;
    solver s = {program, &program->conditions->rows, c, rhs, .penalty = 0};
    s.x = x;
    LSP_TRY(lsp_machine_choose(program->options, &s.machine, err));
    if (!(s.gradient = lsp_alloc_zero(3 * n + 4 * count, sizeof(double))))
        return LSP_NO_MEMORY(err, "the constraints");
    s.step = s.gradient + n;
    s.bend = s.step + n;
    s.shift = s.bend + n;
    s.value = s.shift + count;
    s.slope = s.value + count;
    s.binds = (bool *)(s.slope + count);
    const lspia_status status = run_rounds(&s, err);
    lsp_cholesky_destroy(s.factor);
    lsp_free(s.gradient);
    return status;
}
