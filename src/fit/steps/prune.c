/* --max-error and --rms-error, second half: removes knots, many at a time, and keeps each removal
 * that still meets the targets, after Lyche and Morken (1987). */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/steps/fitting.h"
#include "fit/steps/guard.h"
#include "spline/knot_edit.h"

typedef struct {
    double cost;   /* The expected ratio to the targets without it. */
    double growth; /* Of the SSE, as a share of what the target allows. */
    int direction;
    int64_t index;
} candidate;

enum { UNTRIED, CHOSEN, NEEDED };

typedef struct {
    lsp_fitting *f;
    lsp_freedom freedom;
    int64_t last_pass;
    bool vertical;       /* The errors of y(x) are held to the targets, not just the distances. */
    lsp_checkpoint good; /* The last fit that met the targets; all that follows is about it. */
    lsp_guard guard;     /* Of the fit before anything moved. */
    uint8_t *state[2];   /* [knots] */
    candidate *candidates;
    int64_t count;
    double spare;     /* The share of the allowed SSE that is unused. */
    int64_t most;     /* Knots in the next removal. */
    int64_t *indices; /* Scratch. */
} pruner;

/* A surface's rounds cost more and gain less, so it gets fewer. */
static int dearness(const lsp_fitting *f) {
    return f->model->space.param_dim == 2 ? 3 : 1;
}

static bool recovers(lsp_freedom freedom) {
    return freedom.slide || freedom.optimize;
}

static int cheapest_first(const void *first, const void *second) {
    const candidate *a = first, *b = second;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return a->index != b->index ? (a->index > b->index) - (a->index < b->index)
                                : a->direction - b->direction;
}

static candidate appraise(const pruner *p, const lsp_span_errors *errors, int a, int64_t index) {
    const lspia_options *options = &p->f->engine->options;
    const lsp_knot_span *after = &errors->spans[a][index - errors->space->axis[a].degree];
    /* The bound is on the control points; the solve that follows moves the shape by less. */
    const double moved = 0.2 * lsp_model_removal_cost(p->good.model, a, index);
    candidate c = {.direction = a, .index = index};
    if (options->max_error > 0)
        c.cost = (0.5 * fmax(after[-1].max, after->max) + moved) / options->max_error;
    if (options->rms_error > 0) {
        const double ratio = moved / options->rms_error;
        c.growth = 0.5 * ratio * ratio * (after[-1].count + after->count) / errors->count;
        c.cost = fmax(c.cost, sqrt(c.growth));
    }
    return c;
}

static lspia_status gather_spans(const pruner *p, lsp_span_errors *errors) {
    return lsp_pass_spans(p->f->feed, &p->good.model->space,
                          p->vertical ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES, &p->f->found->figures,
                          errors, p->f->err);
}

/* Takes the measured fit as the good one, and ranks its knots. */
static lspia_status rank_knots(pruner *p) {
    lsp_fitting *f = p->f;
    const double target = f->engine->options.rms_error;
    LSP_TRY(lsp_checkpoint_save(f, &p->good));
    const lsp_space *space = &p->good.model->space;
    lsp_span_errors errors;
    const lspia_status status = gather_spans(p, &errors);
    p->count = 0;
    for (int a = 0; status == LSPIA_OK && a < space->param_dim; a++) {
        const lsp_axis *axis = &space->axis[a];
        for (int64_t k = axis->degree + 1; k < axis->count; k++)
            if (axis->knots[k] > lsp_axis_low(axis) && axis->knots[k] < lsp_axis_high(axis))
                p->candidates[p->count++] = appraise(p, &errors, a, k);
    }
    lsp_free(errors.spans[0]);
    qsort(p->candidates, (size_t)p->count, sizeof *p->candidates, cheapest_first);
    p->spare = target > 0 ? 1 - pow(f->found->figures.rms / target, 2) : 1;
    return status;
}

static bool chosen_within(const pruner *p, const candidate *c, int reach) {
    const lsp_axis *axis = &p->good.model->space.axis[c->direction];
    for (int64_t k = LSP_MAX(c->index - reach, 0); k <= LSP_MIN(c->index + reach, axis->count); k++)
        if (p->state[c->direction][k] == CHOSEN)
            return true;
    return false;
}

/* Marks cheap knots of one direction, far enough apart to be judged each on its own. Returns how
 * many. */
static int64_t choose_knots(pruner *p) {
    const lsp_axis *axes = p->good.model->space.axis;
    int64_t chosen = 0, left[2] = {lsp_axis_free(&axes[0]), lsp_axis_free(&axes[1])};
    double growth = 0, dearest = 0;
    int direction = -1;
    for (const candidate *c = p->candidates; c < p->candidates + p->count && chosen < p->most;
         c++) {
        const int a = c->direction, reach = c->cost < 0.7 ? 1 : axes[a].degree + 1;
        if (chosen > 0 && (c->cost > dearest || growth + c->growth > p->spare))
            break;
        if (direction == 1 - a || p->state[a][c->index] != UNTRIED || chosen_within(p, c, reach) ||
            left[a] <= LSP_MAX(axes[a].degree + 1, 3 * axes[a].periodic))
            continue;
        p->state[a][c->index] = CHOSEN;
        if (chosen == 0) /* Costs run high where control points in the gaps bend for free. */
            dearest = fmax(2 * c->cost, recovers(p->freedom) ? 30 : 3);
        direction = a;
        growth += c->growth;
        left[a]--;
        chosen++;
    }
    return chosen;
}

static lspia_status remove_chosen(pruner *p, lspia_model **reduced) {
    const lspia_model *good = p->good.model;
    lspia_status status = LSPIA_OK;
    for (int a = 0; status == LSPIA_OK && a < good->space.param_dim; a++) {
        int64_t count = 0;
        for (int64_t k = 0; k < good->space.axis[a].count; k++)
            if (p->state[a][k] == CHOSEN)
                p->indices[count++] = k;
        lspia_model *half = *reduced;
        *reduced = NULL;
        status =
            lsp_model_remove_knots(half ? half : good, a, count, p->indices, reduced, p->f->err);
        lspia_model_destroy(half);
    }
    return status;
}

/* A limit on the largest distance needs no others exactly. */
static double negligible_error(const pruner *p) {
    const lsp_engine *engine = p->f->engine;
    const bool pays = (engine->feed.param_dim == 2 || engine->feed.weighted > LSP_SMALL_CURVE) &&
                      !lsp_engine_measures_heights(engine);
    return pays && !p->vertical && engine->options.rms_error == 0
               ? LSP_NEGLIGIBLE_SHARE * engine->options.max_error
               : 0;
}

static lspia_status measure(const pruner *p) {
    lsp_fitting *f = p->f;
    if (!p->vertical && negligible_error(p) == 0)
        return lsp_fitting_measure(f);
    f->passes++;
    return lsp_pass_distances(f->feed, f->model, p->vertical ? LSP_FIND_ERRORS : LSP_FIND_DISTANCES,
                              negligible_error(p), &f->found->figures, f->err);
}

/* Many small moves could add up to a swing between a curve's points. */
static lspia_status check_drift(const pruner *p, bool *kept) {
    const lsp_fitting *f = p->f;
    uint8_t *faults = (uint8_t *)p->indices;
    if (f->model->space.param_dim == 2)
        return LSPIA_OK;
    LSP_TRY(lsp_guard_inspect(&p->guard, f->model, f->engine->options.threads, faults, f->err));
    for (int64_t cell = 0; cell < lsp_space_cells(&f->model->space); cell++)
        *kept = *kept && !(faults[cell] & LSP_CELL_DRIFTS);
    return LSPIA_OK;
}

static lspia_status try_removal(pruner *p, bool *kept) {
    lsp_fitting *f = p->f;
    lspia_model *reduced = NULL;
    lspia_status status = remove_chosen(p, &reduced);
    if (status == LSPIA_OK)
        status = lsp_fitting_solve(f, reduced);
    lspia_model_destroy(reduced);
    LSP_TRY(status);
    LSP_TRY(lsp_step_improve(f, p->freedom, LSP_RECOVERY_ROUNDS / dearness(f), 0.03));
    LSP_TRY(measure(p));
    *kept = lsp_meets_targets(f);
    return *kept && recovers(p->freedom) ? check_drift(p, kept) : LSPIA_OK;
}

/* Marks the chosen knot nearest to a span as needed, unless one that was just blamed is nearer.
 * Returns whether either was within reach. */
static bool blame_nearest(const pruner *p, int a, int64_t cell, const uint8_t *before) {
    const lsp_axis *axis = &p->good.model->space.axis[a];
    for (int k = 0; k < 4 * (axis->degree + 1); k++) {
        const int64_t index = axis->degree + cell + (k % 2 ? (k + 1) / 2 : -k / 2);
        if (index >= 0 && index < axis->count && before[index] == CHOSEN) {
            p->state[a][index] = NEEDED;
            return true;
        }
    }
    return false;
}

/* After a failure: the knots near a miss are needed. If none is, fewer are tried at once. */
static lspia_status learn_from_failure(pruner *p, int64_t chosen) {
    const lsp_space *space = &p->good.model->space;
    const double limit = p->f->engine->options.max_error;
    lsp_span_errors errors;
    const lspia_status status = gather_spans(p, &errors);
    bool blamed = false;
    for (int a = 0; status == LSPIA_OK && a < space->param_dim; a++) {
        const lsp_axis *axis = &space->axis[a];
        const uint8_t *before = memcpy(p->indices, p->state[a], (size_t)axis->count);
        for (int64_t cell = 0; limit > 0 && cell < lsp_axis_cells(axis); cell++)
            if (errors.spans[a][cell].max > limit && blame_nearest(p, a, cell, before))
                blamed = true;
        for (int64_t k = 0; k < axis->count; k++)
            if (p->state[a][k] == CHOSEN)
                p->state[a][k] = chosen == 1 ? NEEDED : UNTRIED;
    }
    lsp_free(errors.spans[0]);
    if (!blamed)
        p->most = (chosen + 1) / 2;
    return status;
}

static void forget_removed(pruner *p) {
    for (int a = 0; a < p->good.model->space.param_dim; a++)
        for (int64_t k = 0, kept = 0; k <= p->good.model->space.axis[a].count; k++)
            if (p->state[a][k] != CHOSEN)
                p->state[a][kept++] = p->state[a][k];
}

static lspia_status sweep(pruner *p, lsp_freedom freedom) {
    lsp_fitting *f = p->f;
    p->freedom = freedom;
    p->most = INT32_MAX;
    if (freedom.slide)
        LSP_TRY(lsp_fitting_note_params(f));
    LSP_TRY(rank_knots(p));
    for (int a = 0; a < 2; a++)
        memset(p->state[a], UNTRIED, (size_t)f->model->space.axis[a].count + 1);
    const int most_failures =
        recovers(freedom) ? LSP_MAX_PRUNING_FAILURES / dearness(f) : 2 * LSP_MAX_PRUNING_FAILURES;
    int failures = 0;
    while (f->passes < p->last_pass && failures < most_failures) {
        const int64_t chosen = choose_knots(p);
        bool kept = false;
        if (chosen == 0)
            break;
        LSP_TRY(try_removal(p, &kept));
        failures = kept ? 0 : failures + 1;
        if (kept) {
            f->found->rounds++;
            p->most = LSP_MAX(p->most, 2 * chosen);
            forget_removed(p);
            LSP_TRY(rank_knots(p));
        } else {
            LSP_TRY(learn_from_failure(p, chosen));
            LSP_TRY(lsp_checkpoint_restore(f, &p->good));
        }
    }
    return failures ? measure(p) : LSPIA_OK;
}

/* A knot can be blamed for its neighbour's removal, so a sweep that gains much is repeated. */
static lspia_status sweep_while_it_gains(pruner *p, lsp_freedom freedom) {
    int64_t before = INT64_MAX;
    while (p->f->passes < p->last_pass &&
           lsp_space_free(&p->f->model->space) < before - before / 8) {
        before = lsp_space_free(&p->f->model->space);
        LSP_TRY(sweep(p, freedom));
    }
    return LSPIA_OK;
}

/* A small curve's knots move unasked, and so do parameters that were only estimated from its
 * points. */
static lsp_freedom freedom_to_recover(const lsp_engine *engine) {
    lsp_freedom freedom = lsp_freedom_asked(&engine->options);
    const lspia_param param = engine->layout.param;
    if (engine->layout.space.param_dim == 1 &&
        engine->feed.source.survey.count <= LSP_SMALL_CURVE) {
        freedom.optimize |= LSPIA_OPTIMIZE_KNOTS;
        freedom.slide =
            freedom.slide || (param != LSPIA_PARAM_GIVEN && param != LSPIA_PARAM_HEIGHT &&
                              param != LSPIA_PARAM_UNIFORM);
    }
    return freedom;
}

static lspia_status prune(pruner *p) {
    lsp_fitting *f = p->f;
    const lsp_freedom freedom = freedom_to_recover(f->engine);
    const bool is_graph = lsp_engine_fits_heights(f->engine) && f->model->dim == 2;
    if (is_graph)
        LSP_TRY(lsp_engine_measure(f->engine, f->err));
    p->vertical = is_graph && lsp_errors_meet_targets(f);
    if (p->vertical)
        LSP_TRY(measure(p));
    LSP_TRY(sweep_while_it_gains(p, (lsp_freedom){0}));
    if (recovers(freedom) && f->passes < p->last_pass) {
        const double error = fmax(f->found->figures.max, f->engine->options.max_error);
        LSP_TRY(lsp_guard_create(&p->guard, f->model, error, f->err));
        LSP_TRY(sweep_while_it_gains(p, freedom));
    }
    return p->vertical || negligible_error(p) > 0 ? lsp_fitting_measure(f) : LSPIA_OK;
}

lspia_status lsp_step_prune(lsp_fitting *f) {
    const lsp_space *space = &f->model->space;
    const int64_t knots = space->axis[0].count + space->axis[1].count + 2;
    const int64_t visits =
        f->engine->feed.source.survey.count + LSP_VISITS_A_CONTROL_POINT * lsp_space_free(space);
    pruner p = {.f = f,
                .last_pass =
                    f->passes + LSP_MAX(LSP_MIN_PRUNING_PASSES, LSP_MAX_PRUNING_VISITS / visits),
                .state = {lsp_alloc(knots, 1), lsp_alloc(knots, 1)},
                .candidates = lsp_alloc(knots, sizeof *p.candidates),
                .indices = lsp_alloc(knots, sizeof *p.indices)};
    f->feed->source.stage = "prune";
    const lspia_status status = p.state[0] && p.state[1] && p.candidates && p.indices
                                    ? prune(&p)
                                    : LSP_NO_MEMORY(f->err, "the knots to remove");
    lsp_guard_release(&p.guard);
    lsp_checkpoint_release(&p.good);
    lsp_free(p.state[0]);
    lsp_free(p.state[1]);
    lsp_free(p.candidates);
    lsp_free(p.indices);
    return status;
}
