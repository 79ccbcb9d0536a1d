#include "choose/reml.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "cpu/cholesky.h"
#include "domain/energy.h"
#include "linalg/vector.h"

enum { MAX_REFINEMENTS = 4 };

/* One penalty P on all the regions. */
typedef struct {
    const lsp_evidence *evidence;
    lspia_error *err;
    bool scores; /* Or it only fits. */
    lsp_stencil penalty[LSP_WINDOWS];
    double *solution;               /* [dim][n] of the largest region. */
    double unit;                    /* The stiffness at a lambda of 1. */
    double points, weight, squares; /* These and the rest are totals. */
    double unknowns, nullity;
    double lowest, highest; /* Of log10 lambda. */
    double log_prior; /* log det of P without its null space, and the log scale of that space. */
} search;

typedef struct {
    double x; /* log10 lambda */
    double score, log_det, deviance;
} probe;

/* Adds the log determinant of `matrix`, or infinity if it is singular; and with a `deviance`, what
 * the penalised fit leaves of the region's squares. */
static lspia_status factorise(const search *s, const lsp_region *region, const lsp_stencil *matrix,
                              double *log_det, double *deviance) {
    const lsp_system *system = &region->system;
    lsp_cholesky *factor = NULL;
    int64_t left_out = 0;
    LSP_TRY(lsp_cholesky_create(&(lsp_cholesky_input){matrix, &region->space, 0, 1e-15},
                                &s->evidence->machine, &factor, &left_out, s->err));
    *log_det += left_out ? INFINITY : region->say * lsp_cholesky_log_det(factor);
    if (deviance) {
        const int64_t size = system->dim * system->n;
        memcpy(s->solution, system->rhs, (size_t)size * sizeof(double));
        lsp_cholesky_solve(factor, system->dim, s->solution);
        *deviance += region->say * (system->squares - lsp_dot(size, s->solution, system->rhs));
    }
    lsp_cholesky_destroy(factor);
    return LSPIA_OK;
}

/* Rounding moves the determinant by about its own size over the shift, and so could tip a choice
 * one way here and another on a GPU. So the shift is as large as P's least eigenvalue allows, which
 * falls with the number of its shortest cells that span the domain. */
static double penalty_shift(const lsp_space *space, int order, const double length[2]) {
    double longest = 0, shortest = INFINITY;
    for (int a = 0; a < 2 && a < space->param_dim; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double *edge = axis->knots + axis->degree;
        const double scale = length[a] / (lsp_axis_high(axis) - lsp_axis_low(axis));
        longest = fmax(longest, length[a]);
        for (int64_t k = 0; k < lsp_axis_cells(axis); k++)
            shortest =
                edge[k + 1] > edge[k] ? fmin(shortest, scale * (edge[k + 1] - edge[k])) : shortest;
    }
    return fmin(fmax(0.01 * pow(shortest / longest, 2 * order), LSP_LEAST_PENALTY_SHIFT),
                LSP_MOST_PENALTY_SHIFT);
}

/* A shifted P has a determinant, out of which the shift's own eigenvalues are then taken. */
static lspia_status add_log_prior(search *s, const lsp_region *region, const lsp_stencil *penalty,
                                  int nullity, double shift) {
    lsp_stencil shifted;
    LSP_TRY(lsp_stencil_copy(&shifted, penalty, s->err));
    for (int64_t i = 0; i < shifted.n; i++)
        shifted.values[i] *= 1 + shift;
    s->log_prior -= region->say * nullity * log(shift * lsp_stencil_trace(penalty));
    const lspia_status status = factorise(s, region, &shifted, &s->log_prior, NULL);
    lsp_stencil_release(&shifted);
    return status;
}

static lspia_status set_up(search *s, const lsp_smoothing *smoothing) {
    const double root = sqrt(smoothing->aspect);
    double traces[2] = {0, 0};
    int64_t largest = 0;
    for (int k = 0; k < s->evidence->count; k++) {
        const lsp_region *region = &s->evidence->regions[k];
        const lsp_system *system = &region->system;
        const int nullity =
            lsp_energy_nullity(&region->space, smoothing->order - (smoothing->tension > 0));
        const double length[2] = {region->share[0] * root, region->share[1] / root};
        LSP_TRY(lsp_energy_create(&s->penalty[k], &region->space, smoothing->order,
                                  smoothing->tension, length, s->err));
        traces[0] += lsp_stencil_trace(&system->matrix);
        traces[1] += lsp_stencil_trace(&s->penalty[k]);
        LSP_TRY(lsp_map_fold(&system->map, &region->space, &s->penalty[k], s->err));
        LSP_TRY(s->scores ? add_log_prior(s, region, &s->penalty[k], nullity,
                                          penalty_shift(&region->space, smoothing->order, length))
                          : LSPIA_OK);
        s->points += region->say * region->points;
        s->weight += region->say * region->weight;
        s->squares += region->say * region->squares;
        s->unknowns += region->say * (double)system->n;
        s->nullity += region->say * nullity;
        largest = LSP_MAX(largest, system->dim * system->n);
    }
    const bool is_rough = smoothing->order < 3 && 2 * s->unknowns > s->points;
    s->lowest = is_rough && s->evidence->stands_in ? LSP_MIN_ROUGH_LOG_LAMBDA : LSP_MIN_LOG_LAMBDA;
    s->highest = LSP_MAX_LOG_LAMBDA;
    s->unit = traces[0] / traces[1];
    s->squares = s->squares > 0 ? s->squares : 1; /* All the points have one height. */
    s->solution = lsp_alloc(largest, sizeof(double));
    return s->solution ? LSPIA_OK : LSP_NO_MEMORY(s->err, "choosing the smoothing");
}

/* With the noise's variance D / N, the score is  N log(D / N) + log det(H + s P) - log det of the
 * prior's precision, which is s P and a wide prior on P's null space. */
static lspia_status evaluate(const search *s, double x, probe *p) {
    x = fmin(fmax(round(x / LSP_LAMBDA_GRAIN) * LSP_LAMBDA_GRAIN, s->lowest), s->highest);
    const double lambda = pow(10, x), stiffness = lambda * s->unit;
    const double least = LSP_LEAST_DEVIANCE * (1 + lambda / 10) * s->squares;
    double own = 0;
    *p = (probe){.x = x};
    for (int k = 0; k < s->evidence->count; k++) {
        const lsp_region *region = &s->evidence->regions[k];
        lsp_stencil sum;
        LSP_TRY(lsp_stencil_copy(&sum, &region->system.matrix, s->err));
        lsp_stencil_add(&sum, stiffness, &s->penalty[k]);
        double deviance = 0;
        const lspia_status status = factorise(s, region, &sum, &p->log_det, &deviance);
        lsp_stencil_release(&sum);
        LSP_TRY(status);
        p->deviance += deviance;
        own += region->say * region->points *
               log(fmax(deviance, 0) / (region->say * region->points) + least / s->points);
    }
    p->deviance = fmax(p->deviance, 0) + least;
    const double variance = p->deviance / s->points, spread = s->squares / s->weight;
    p->score = (s->evidence->own_noise ? own : s->points * log(variance)) + p->log_det -
               s->log_prior - (s->unknowns - s->nullity) * log(stiffness) +
               s->nullity * log(LSP_WIDE_PRIOR * spread / variance);
    p->score = isfinite(p->score) ? p->score : INFINITY;
    return LSPIA_OK;
}

/* Walks downhill in growing steps, until p[1] is the lowest of three or the score has levelled out.
 */
static lspia_status bracket(const search *s, double start, probe p[3]) {
    double step = -LSP_LAMBDA_STEP;
    LSP_TRY(evaluate(s, fmax(start, s->lowest - step), &p[0]));
    LSP_TRY(evaluate(s, p[0].x + step, &p[1]));
    if (p[0].score <= p[1].score) {
        p[2] = p[0], p[0] = p[1], p[1] = p[2];
        step = -step;
    }
    for (;;) {
        LSP_TRY(evaluate(s, p[1].x + step, &p[2]));
        if (p[2].x == p[1].x || !(p[2].score < p[1].score - 0.1 || p[1].score == INFINITY))
            return LSPIA_OK;
        p[0] = p[1], p[1] = p[2];
        step *= 2;
    }
}

/* Goes to the vertex of the parabola, for as long as that promises a gain. */
static lspia_status refine(const search *s, probe p[3]) {
    for (int k = 0; k < MAX_REFINEMENTS && p[1].score < fmin(p[0].score, p[2].score); k++) {
        const double before = (p[1].score - p[0].score) / (p[1].x - p[0].x);
        const double after = (p[2].score - p[1].score) / (p[2].x - p[1].x);
        const double bend = (after - before) / (p[2].x - p[0].x);
        double move = (p[0].x - p[1].x) / 2 - before / (2 * bend);
        const int wide = fabs(p[2].x - p[1].x) > fabs(p[0].x - p[1].x) ? 2 : 0;
        if (!(bend * move * move > 0.3 && isfinite(bend))) {
            if (fabs(p[wide].x - p[1].x) < 2.5 * LSP_LAMBDA_STEP)
                break;
            move = 0.4 * (p[wide].x - p[1].x);
        }
        probe next;
        LSP_TRY(evaluate(s, p[1].x + move, &next));
        if (next.x == p[1].x)
            break;
        const int side = move * (p[2].x - p[1].x) > 0 ? 2 : 0;
        if (next.score < p[1].score)
            p[2 - side] = p[1], p[1] = next;
        else
            p[side] = next;
    }
    return LSPIA_OK;
}

/* The degrees of freedom are the unknowns less the slope of log det(H + s P) in log s. */
static lspia_status run(search *s, double rival, lsp_trial *trial) {
    trial->score = INFINITY;
    LSP_TRY(set_up(s, &trial->smoothing));
    if (!(s->points > s->nullity + 1 && isfinite(s->log_prior)))
        return LSPIA_OK;
    s->highest =
        fmax(fmin(s->highest, log10(trial->stiffest / s->unit)), s->lowest + LSP_LAMBDA_STEP);
    probe p[3];
    LSP_TRY(bracket(s, log10(trial->smoothing.lambda), p));
    LSP_TRY(refine(s, p));
    trial->smoothing.lambda = pow(10, p[1].x);
    trial->smoothing.stiffness = trial->smoothing.lambda * s->unit;
    trial->score = p[1].score;
    trial->variance = p[1].deviance / s->weight;
    trial->exact = p[1].deviance < 10 * LSP_LEAST_DEVIANCE * s->squares;
    trial->unknowns = s->unknowns;
    trial->points = s->points;
    if (!(trial->score < rival))
        return LSPIA_OK;
    LSP_TRY(evaluate(
        s, p[1].x + (p[1].x < s->highest - LSP_LAMBDA_GRAIN ? 1 : -1) * LSP_LAMBDA_GRAIN, &p[0]));
    const double slope = (p[0].log_det - p[1].log_det) / (log(10) * (p[0].x - p[1].x));
    trial->freedom = fmin(fmax(s->unknowns - slope, s->nullity), s->unknowns);
    return LSPIA_OK;
}

static void release(search *s) {
    for (int k = 0; k < s->evidence->count; k++)
        lsp_stencil_release(&s->penalty[k]);
    lsp_free(s->solution);
}

lspia_status lsp_reml_search(const lsp_evidence *evidence, double rival, lsp_trial *trial,
                             lspia_error *err) {
    search s = {.evidence = evidence, .err = err, .scores = true};
    const lspia_status status = run(&s, rival, trial);
    release(&s);
    return status;
}

lspia_status lsp_reml_fit(const lsp_evidence *evidence, const lsp_smoothing *smoothing,
                          double *control, lspia_error *err) {
    const lsp_region *region = evidence->regions;
    const lsp_system *system = &region->system;
    search s = {.evidence = evidence, .err = err};
    lspia_status status = set_up(&s, smoothing);
    if (status == LSPIA_OK)
        status = evaluate(&s, log10(smoothing->lambda), &(probe){0});
    for (int c = 0; status == LSPIA_OK && c < system->dim; c++)
        for (int64_t i = 0; i < lsp_space_stored(&region->space); i++)
            control[i * system->dim + c] =
                lsp_map_row(&system->map, c, s.solution + c * system->n, i) +
                lsp_map_row(&system->map, c, region->trend.affine + c * system->n, i);
    release(&s);
    return status;
}

void lsp_evidence_clear(lsp_evidence *evidence) {
    for (int k = 0; k < evidence->count; k++) {
        lsp_system_release(&evidence->regions[k].system);
        lsp_trend_release(&evidence->regions[k].trend);
        lsp_space_release(&evidence->regions[k].space);
    }
    evidence->count = 0;
}
