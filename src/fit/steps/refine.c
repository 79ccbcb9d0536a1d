/* --max-error and --rms-error, first half: inserts knots where the error is. */
#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/vec3.h"
#include "base/z_curve.h"
#include "fit/steps/fitting.h"
#include "spline/eval.h"

/* So many points a patch give pairs of which few span two patches. */
enum { POINTS_A_PATCH = 16 };

typedef struct {
    int64_t patch;
    uint64_t place; /* Along a Z curve, so that points which follow each other are neighbours. */
    const lsp_record *point;
} placed_point;

static int compare_places(const void *first, const void *second) {
    const placed_point *a = first, *b = second;
    if (a->patch != b->patch)
        return a->patch < b->patch ? -1 : 1;
    return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                                : (a->point > b->point) - (a->point < b->point);
}

/* With NULL `patches`, the points are all one patch. */
static void sort_points(const lsp_space *space, const lsp_lattice *patches, const lsp_records *some,
                        placed_point *order) {
    const lsp_lattice fine = {space, {1 << 30, space->param_dim == 2 ? 1 << 30 : 0}};
    for (int64_t k = 0; k < some->count; k++) {
        const double *t = some->at[k].t;
        order[k] = (placed_point){patches ? lsp_lattice_node(patches, t) : 0, 0, &some->at[k]};
        for (int a = 0; a < 2; a++)
            order[k].place |= lsp_spread_bits((uint32_t)lsp_lattice_round(&fine, a, t[a])) << a;
    }
    qsort(order, (size_t)some->count, sizeof *order, compare_places);
}

/* sizes  [count]: scratch */
static void correlate(const lspia_model *model, const placed_point *order, int64_t count,
                      double *sizes, lsp_refinement_round *round) {
    double products = 0, squares = 0, residuals[2][3] = {{0}};
    int64_t pairs = 0;
    for (int64_t k = 0; k < count; k++) {
        const lsp_record *point = order[k].point, *before = order[LSP_MAX(k - 1, 0)].point;
        double *own = residuals[k % 2];
        const double *last = residuals[1 - k % 2];
        lsp_model_point(model, point->foot[0], point->foot[1], own);
        lsp_sub3(own, point->q, own);
        const bool repeats = point->q[0] == before->q[0] && point->q[1] == before->q[1] &&
                             point->q[2] == before->q[2];
        if (repeats || order[k].patch != order[k - 1].patch)
            continue;
        products += 2 * lsp_dot3(own, last);
        squares += lsp_dot3(own, own) + lsp_dot3(last, last);
        sizes[pairs++] = fabs(before->distance);
    }
    round->median = lsp_value_at_share(sizes, pairs, 0.5);
    round->correlation = products / squares;
    round->pairs = (double)pairs;
}

static lspia_status describe_round(const lsp_fitting *f, lsp_refinement_round *round) {
    const lsp_space *space = &f->model->space;
    const double points = (double)f->feed->weighted, share = LSP_MAX_PAIRS / points;
    *round = (lsp_refinement_round){
        .figures = f->found->figures,
        .points = points,
        .unknowns = (double)(lsp_space_free(space) - f->engine->problem.undetermined),
        .rounding = lsp_model_rounding(f->model)};
    if (lsp_meets_targets(f))
        return LSPIA_OK;
    const lsp_lattice patches =
        lsp_lattice_of(space, f->engine->layout.side, fmin(points / POINTS_A_PATCH, 1 << 30), 1);
    lsp_records some;
    lspia_status status = lsp_pass_draw_patches(f->feed, &patches, share, &some, f->err);
    placed_point *order =
        status == LSPIA_OK ? lsp_alloc(some.count, sizeof *order + sizeof(double)) : NULL;
    if (order) {
        sort_points(space, share < 1 ? &patches : NULL, &some, order);
        correlate(f->model, order, some.count, (double *)(order + some.count), round);
    } else if (status == LSPIA_OK) {
        status = LSP_NO_MEMORY(f->err, "the points' neighbours");
    }
    lsp_free(order);
    lsp_free(some.at);
    return status;
}

/* With nearly a knot for each point, a curve swings unless its knots lie as the points do (de Boor
 * 1978). It then interpolates them on such knots, and leaves it to the pruning to spare some. */
static bool nearly_interpolates(const lsp_fitting *f, const lsp_space *space) {
    const lsp_layout *layout = &f->engine->layout;
    const double points = fmin((double)f->feed->weighted, (double)layout->lines[0]);
    return space->param_dim == 1 && layout->knots == LSPIA_KNOTS_AVERAGE && !space->weights &&
           !f->feed->notes[LSP_NOTE_PARAMS] && f->feed->weighted == layout->points &&
           (double)lsp_space_free(space) > LSP_NEARLY_INTERPOLATING * points &&
           (double)lsp_space_free(&f->model->space) < points;
}

static lspia_status interpolate(lsp_fitting *f) {
    lsp_engine *engine = f->engine;
    const int64_t net[2] = {LSP_MIN(f->feed->weighted, engine->layout.lines[0]), 1};
    lsp_space space = {0};
    lspia_status status = lsp_layout_space(&engine->layout, engine->options.knots, net, &space,
                                           &engine->layout.knots, f->err);
    if (status == LSPIA_OK)
        status = lsp_engine_set_space(engine, &space, NULL, f->err);
    lsp_space_release(&space);
    return status == LSPIA_OK ? lsp_fitting_solve_anew(f, NULL) : status;
}

/* The points' own choice of smoothing takes the peaks for noise, which a tolerance forbids. So
 * lambda never rises as the net grows, and falls after a round that `stalled`. */
static lspia_status solve_refined(lsp_fitting *f, const lspia_model *refined, bool stalled) {
    const lsp_engine *engine = f->engine;
    const double last = engine->options.lambda > 0 ? 0 : engine->problem.smoothing.lambda;
    const double most = last / (stalled ? LSP_SMOOTHING_RELIEF : 1);
    if (nearly_interpolates(f, &refined->space))
        return interpolate(f);
    if (last > 0 && lsp_space_free(&refined->space) > LSP_MAX_WHOLE_NET)
        return lsp_fitting_solve_with(f, refined, most);
    LSP_TRY(lsp_fitting_solve_anew(f, refined));
    return last > 0 && engine->problem.smoothing.lambda > most
               ? lsp_fitting_solve_with(f, NULL, most)
               : LSPIA_OK;
}

static lspia_status insert_knots(lsp_fitting *f, bool stalled, bool *inserted) {
    const lspia_options *options = &f->engine->options;
    lsp_span_errors errors;
    lspia_model *refined = NULL;
    lspia_status status = lsp_pass_spans(f->feed, &f->model->space, LSP_NOTE_DISTANCES,
                                         &f->found->figures, &errors, f->err);
    if (status == LSPIA_OK)
        status = lsp_split_spans(f->model, &errors, f->engine->problem.undetermined, options,
                                 &refined, f->err);
    lsp_free(errors.spans[0]);
    const bool may_relax =
        options->lambda == 0 && f->engine->problem.smoothing.lambda > LSP_LEAST_RELIEVED_LAMBDA;
    if (!(*inserted = status == LSPIA_OK && (refined || may_relax)))
        return status;
    f->found->rounds++;
    status = solve_refined(f, refined ? refined : f->model, stalled || !refined);
    lspia_model_destroy(refined);
    LSP_TRY(status);

    LSP_TRY(lsp_step_improve(f, lsp_freedom_asked(options), LSP_ROUNDS_AFTER_REFINING, 0.01));
    return lsp_fitting_measure(f);
}

static lspia_status refine(lsp_fitting *f, lsp_checkpoint *best) {
    const lspia_options *options = &f->engine->options;
    lsp_refinement state = {0};
    bool is_best = true;
    for (bool goes_on = true; goes_on;) {
        const double last =
            state.rounds ? lsp_target_excess(options, &state.last.figures) : INFINITY;
        lsp_refinement_round round;
        LSP_TRY(describe_round(f, &round));
        goes_on = lsp_refinement_goes_on(&state, options, &round, &is_best);
        if (is_best)
            LSP_TRY(lsp_checkpoint_save(f, best));
        if (goes_on)
            LSP_TRY(insert_knots(f, lsp_target_excess(options, &round.figures) > LSP_STALLED * last,
                                 &goes_on));
    }
    f->only_noise = state.only_noise;
    if (is_best)
        return LSPIA_OK;
    LSP_TRY(lsp_checkpoint_restore(f, best));
    return lsp_fitting_measure(f);
}

lspia_status lsp_step_refine(lsp_fitting *f) {
    f->feed->source.stage = "refine";
    LSP_TRY(lsp_fitting_measure(f));
    lsp_checkpoint best = {0};
    const lspia_status status = lsp_meets_targets(f) ? LSPIA_OK : refine(f, &best);
    lsp_checkpoint_release(&best);
    return status;
}

static lspia_status stiffen(lsp_fitting *f, lsp_checkpoint *good) {
    bool met = true;
    for (int k = 0; k < LSP_MAX_STIFFENINGS && met; k++) {
        const double lambda = f->engine->problem.smoothing.lambda;
        LSP_TRY(lsp_checkpoint_save(f, good));
        LSP_TRY(lsp_fitting_solve_with(f, NULL, LSP_SMOOTHING_RELIEF * lambda));
        LSP_TRY(lsp_fitting_measure(f));
        met = lsp_meets_targets(f);
    }
    if (met)
        return LSPIA_OK;
    LSP_TRY(lsp_checkpoint_restore(f, good));
    return lsp_fitting_measure(f);
}

lspia_status lsp_step_stiffen(lsp_fitting *f) {
    LSP_TRY(lsp_engine_build(f->engine, f->err));
    if (f->engine->options.lambda > 0 || !f->engine->problem.smoothing.order)
        return LSPIA_OK;
    lsp_checkpoint good = {0};
    const lspia_status status = stiffen(f, &good);
    lsp_checkpoint_release(&good);
    return status;
}
