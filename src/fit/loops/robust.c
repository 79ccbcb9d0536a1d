/* --robust: reweights by Tukey's biweight until the errors settle, then fits the points that are
 * left with their own weights. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/cutoffs.h"
#include "fit/loops/fitting.h"
#include "fit/loops/neighbours.h"
#include "fit/loops/screen.h"

enum { MAX_SOFT_ROUNDS = 40, MAX_HARD_ROUNDS = 10, FIRST_LENIENCY = 5 };

/* The weights have settled once they change by less than this, on average. */
static const double SETTLED = 2e-3;

typedef struct {
    lsp_fitting *f;
    double *errors, *factors; /* [count] */
    lsp_placed_row *order;    /* Of neighbours; NULL in the soft rounds. */
    double leniency;          /* Multiplies the cutoffs. */
} judge;

static double own_weight(const lsp_fitting *f, int64_t i) {
    return lsp_sample_weight(&f->engine->intake.samples, i);
}

static bool follows_the_order(const lsp_engine *engine) {
    const lspia_param param = engine->layout.param;
    return engine->layout.space.param_dim == 1 &&
           (param == LSPIA_PARAM_CHORD || param == LSPIA_PARAM_CENTRIPETAL);
}

/* Parameters that were estimated from neighbours are noisy, and an outlier's mean nothing. Such
 * points are judged by their true distances, and an outlier waits at its foot. */
static lspia_status find_errors(lsp_fitting *f, double *errors) {
    lsp_engine *engine = f->engine;
    const int param_dim = engine->layout.space.param_dim;
    if (!f->found->params && !follows_the_order(engine) &&
        engine->layout.param != LSPIA_PARAM_UNFOLD)
        return lsp_engine_measure(engine, errors, f->err);
    LSP_TRY(lsp_fitting_own_params(f));
    LSP_TRY(lsp_fitting_measure(f));
    for (int64_t i = 0; i < engine->samples.count; i++) {
        errors[i] = fabs(f->found->distances[i]);
        if (f->found->weights[i] == 0 && isfinite(errors[i]))
            memcpy(f->found->params + i * param_dim, f->feet + i * param_dim,
                   (size_t)param_dim * sizeof(double));
    }
    lsp_engine_set_params(engine, f->found->params);
    return LSPIA_OK;
}

static bool is_pinned(const lsp_engine *engine, int64_t i) {
    return engine->options.pin_ends && (i == engine->ends[0] || i == engine->ends[1]);
}

/* A new layout need not cover the outliers. */
static bool is_in_domain(const lsp_space *space, const double t[2]) {
    for (int a = 0; a < 2; a++) {
        const double low = lsp_axis_low(&space->axis[a]), high = lsp_axis_high(&space->axis[a]);
        if (!space->axis[a].periodic && fabs(t[a] - 0.5 * (low + high)) > 0.501 * (high - low))
            return false;
    }
    return true;
}

static void set_factors(const judge *j, lsp_cutoffs *cutoffs) {
    const lsp_engine *engine = j->f->engine;
    double t[2];
    for (int64_t i = 0; i < engine->samples.count; i++) {
        lsp_sample_params(&engine->samples, i, t);
        if (own_weight(j->f, i) > 0)
            lsp_cutoffs_count(cutoffs, t, j->errors[i]);
    }
    lsp_cutoffs_settle(cutoffs);
    for (int64_t i = 0; i < engine->samples.count; i++) {
        lsp_sample_params(&engine->samples, i, t);
        if (!is_in_domain(cutoffs->space, t))
            j->errors[i] = INFINITY;
        const double factor = lsp_biweight(j->errors[i], j->leniency * lsp_cutoff_at(cutoffs, t));
        j->factors[i] = (j->order && factor > 0) || is_pinned(engine, i) ? 1 : factor;
    }
}

/* Takes back the outliers that a chain of neighbours links to the rest, from either side. */
static void take_back(const judge *j, const lsp_cutoffs *cutoffs) {
    const lsp_samples *samples = &j->f->engine->samples;
    for (int step = -1; step <= 1; step += 2)
        for (int64_t done = 1, k = step > 0 ? 1 : samples->count - 2; done < samples->count;
             done++, k += step) {
            const int64_t i = j->order[k].row, neighbour = j->order[k - step].row;
            if (j->factors[i] > 0 || j->factors[neighbour] == 0)
                continue;
            double t[2];
            lsp_sample_params(samples, i, t);
            j->factors[i] =
                lsp_error_continues(j->errors[i], j->errors[neighbour], lsp_cutoff_at(cutoffs, t));
        }
}

/* Returns the factors' mean change. */
static double apply_factors(const judge *j) {
    double *weights = j->f->found->weights, change = 0;
    for (int64_t i = 0; i < j->f->engine->samples.count; i++) {
        const double own = own_weight(j->f, i);
        change += own > 0 ? fabs(j->factors[i] * own - weights[i]) / own : 0;
        weights[i] = j->factors[i] * own;
    }
    return change / (double)j->f->engine->samples.count;
}

static lspia_status run_round(const judge *j, double *change) {
    lsp_fitting *f = j->f;
    lsp_engine *engine = f->engine;
    const double least = fmax(1e3 * lsp_fitting_rounding(f),
                              fmax(engine->options.max_error, engine->options.rms_error));
    LSP_TRY(find_errors(f, j->errors));
    lsp_cutoffs cutoffs;
    const lspia_status status =
        lsp_cutoffs_create(&cutoffs, &engine->layout.space, engine->samples.count, least, f->err);
    if (status == LSPIA_OK)
        set_factors(j, &cutoffs);
    if (status == LSPIA_OK && j->order)
        take_back(j, &cutoffs);
    lsp_cutoffs_release(&cutoffs);
    if (status != LSPIA_OK || (*change = apply_factors(j)) == 0)
        return status;
    f->found->rounds++;
    lsp_engine_set_weights(engine, f->found->weights);
    return lsp_fitting_solve(f, NULL);
}

static lspia_status run_rounds(const judge *j, int rounds, double settled) {
    double change = 1;
    for (int round = 0; round < rounds && change > settled; round++)
        LSP_TRY(run_round(j, &change));
    return LSPIA_OK;
}

/* The shape first gets the mild outliers back, and then keeps those that it can reach. */
static lspia_status run_hard_rounds(judge j) {
    if (!(j.order = lsp_neighbour_order(&j.f->engine->samples, &j.f->model->space)))
        return LSP_NO_MEMORY(j.f->err, "the points' neighbours");
    j.leniency = FIRST_LENIENCY;
    lspia_status status = run_rounds(&j, 1, 0);
    j.leniency = 1;
    if (status == LSPIA_OK)
        status = run_rounds(&j, MAX_HARD_ROUNDS, SETTLED / 10);
    lsp_free(j.order);
    return status;
}

static lspia_status reject_outliers(judge j) {
    LSP_TRY(run_rounds(&j, MAX_SOFT_ROUNDS, SETTLED));
    LSP_TRY(lsp_loop_relax(j.f));
    return run_hard_rounds(j);
}

/* Fits without the suspects, which the rounds then take back if they lie on the shape. */
static lspia_status screen(lsp_fitting *f) {
    lsp_engine *engine = f->engine;
    const int64_t before = engine->weighted;
    double *weights = f->found->weights;
    LSP_TRY(lsp_screen_strays(&engine->samples, weights, f->err));
    if (follows_the_order(engine))
        lsp_screen_leaps(&engine->samples, weights);
    for (int end = 0; engine->options.pin_ends && end < 2; end++)
        weights[engine->ends[end]] = own_weight(f, engine->ends[end]);
    lsp_engine_set_weights(engine, weights);
    if (engine->weighted == before)
        return LSPIA_OK;
    if (2 * engine->weighted < before) {
        for (int64_t i = 0; i < engine->samples.count; i++)
            weights[i] = own_weight(f, i);
        lsp_engine_set_weights(engine, weights);
        return LSPIA_OK;
    }
    bool changed = false;
    LSP_TRY(lsp_loop_lay_out_again(f, &changed));
    return changed ? LSPIA_OK : lsp_fitting_solve(f, NULL);
}

static lspia_status first_visit(judge j) {
    lsp_fitting *f = j.f;
    const int64_t count = f->engine->samples.count;
    f->found->weights = lsp_alloc(count, sizeof *f->found->weights);
    f->found->rejected = lsp_alloc(count, sizeof *f->found->rejected);
    if (!f->found->weights || !f->found->rejected)
        return LSP_NO_MEMORY(f->err, "the points' weights");
    for (int64_t i = 0; i < count; i++)
        f->found->weights[i] = own_weight(f, i);
    const int64_t all = f->engine->weighted;
    LSP_TRY(screen(f));
    LSP_TRY(reject_outliers(j));
    bool changed = false;
    if (f->engine->weighted < all)
        LSP_TRY(lsp_loop_lay_out_again(f, &changed));
    return changed ? reject_outliers(j) : LSPIA_OK;
}

lspia_status lsp_loop_robust(lsp_fitting *f) {
    lsp_findings *found = f->found;
    double *errors = lsp_alloc(2 * f->engine->samples.count, sizeof *errors);
    if (!errors)
        return LSP_NO_MEMORY(f->err, "the points' errors");
    const judge j = {f, errors, errors + f->engine->samples.count, NULL, 1};
    f->stage = "robust";
    const lspia_status status = found->weights ? run_hard_rounds(j) : first_visit(j);
    lsp_free(errors);
    LSP_TRY(status);
    f->rejected = 0;
    for (int64_t i = 0; i < f->engine->samples.count; i++)
        f->rejected += found->rejected[i] = found->weights[i] == 0 && own_weight(f, i) > 0;
    return LSPIA_OK;
}
