/* --robust: iteratively reweighted least squares (Holland and Welsch 1977) with Tukey's biweight
 * until the errors settle. Hard rounds then fit the points that are left with their own weights. */
#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "fit/steps/cutoffs.h"
#include "fit/steps/fitting.h"

static bool follows_the_order(const lsp_engine *engine) {
    const lspia_param param = engine->layout.param;
    return engine->layout.space.param_dim == 1 &&
           (param == LSPIA_PARAM_CHORD || param == LSPIA_PARAM_CENTRIPETAL);
}

static lsp_outlier_test set_up_test(const lsp_fitting *f, double leniency) {
    const lsp_engine *engine = f->engine;
    const lsp_survey *all = &f->feed->source.survey;
    const lsp_space *space = &f->model->space;
    const double rounding = lsp_model_rounding(f->model);
    lsp_outlier_test test = {
        .model = f->model,
        .find = f->feed->notes[LSP_NOTE_PARAMS] ? LSP_FIND_DISTANCES : LSP_FIND_ERRORS,
        .pins = engine->ends,
        .mean_weight = all->weight / (double)(all->count - all->unweighted),
        .lowest = rounding,
        .blocks = {lsp_axis_cells(&space->axis[0]), lsp_axis_cells(&space->axis[1])},
        .lattice = lsp_lattice_of(space, engine->layout.side,
                                  fmin(2 * (double)all->count, LSP_MAX_NEIGHBOUR_NODES), 1),
        .least = fmax(LSP_MIN_OUTLIER_ROUNDINGS * rounding,
                      fmax(engine->options.max_error, engine->options.rms_error)),
        .leniency = leniency};
    const int64_t most = LSP_MAX(LSP_MIN(all->count / LSP_POINTS_A_BLOCK, LSP_MAX_BLOCKS), 1);
    while (test.blocks[0] * test.blocks[1] > most)
        test.blocks[test.blocks[1] > test.blocks[0]]--;
    return test;
}

static lspia_status reweight(lsp_fitting *f, bool hard, double leniency, double *change) {
    /* Parameters that were estimated from neighbours are noisy, and an outlier's mean nothing. Such
     * points are judged by their true distances. */
    if (follows_the_order(f->engine) || f->engine->layout.param == LSPIA_PARAM_UNFOLD)
        LSP_TRY(lsp_fitting_note_params(f));
    lsp_outlier_test test = set_up_test(f, leniency);
    f->found->has_distances |= test.find == LSP_FIND_DISTANCES;
    const int64_t blocks = test.blocks[0] * test.blocks[1];
    const int64_t nodes = hard ? lsp_lattice_nodes(&test.lattice) : 0;
    if (!(test.counts = lsp_alloc_zero(blocks * (LSP_ERROR_BINS + 1) + 2 * nodes, sizeof(double))))
        return LSP_NO_MEMORY(f->err, "the errors' counts");
    test.cutoffs = test.counts + blocks * LSP_ERROR_BINS;
    test.floors = hard ? test.cutoffs + blocks : NULL;
    test.reach = hard ? test.floors + nodes : NULL;
    lspia_status status = lsp_pass_count_errors(f->feed, &test, f->err);
    if (status == LSPIA_OK) {
        lsp_set_cutoffs(&test);
        status = lsp_pass_reweight(f->feed, &test, change, f->err);
    }
    lsp_free(test.counts);
    return status;
}

static lspia_status run_rounds(lsp_fitting *f, bool hard, double leniency, int rounds) {
    const double settled = LSP_SETTLED_WEIGHTS / (hard ? 10 : 1);
    double change = 1;
    for (int round = 0; round < rounds && change > settled; round++) {
        LSP_TRY(reweight(f, hard, leniency, &change));
        f->found->rounds += change > 0;
        if (change > 0)
            LSP_TRY(lsp_fitting_solve(f, NULL));
    }
    return LSPIA_OK;
}

/* The shape first gets the mild outliers back, and then keeps those that it can reach. */
static lspia_status run_hard_rounds(lsp_fitting *f) {
    LSP_TRY(run_rounds(f, true, LSP_FIRST_LENIENCY, 1));
    return run_rounds(f, true, 1, LSP_MAX_HARD_ROUNDS);
}

static lspia_status reject_outliers(lsp_fitting *f) {
    LSP_TRY(run_rounds(f, false, 1, LSP_MAX_SOFT_ROUNDS));
    if (f->engine->prior.smoothing.order) /* The outliers made it stiff. */
        LSP_TRY(lsp_fitting_solve_anew(f, NULL));
    return run_hard_rounds(f);
}

/* Widens the box that holds most of the sample by its diagonal. */
static lspia_status set_fence(const lsp_samples *sample, lsp_screen *screen, lspia_error *err) {
    double *values = lsp_alloc(sample->count, sizeof *values), diagonal = 0;
    if (!values)
        return LSP_NO_MEMORY(err, "the points' box");
    for (int c = 0; c < sample->dim; c++) {
        for (int64_t k = 0; k < sample->count; k++)
            values[k] = lsp_column_at(&sample->coords[c], k);
        screen->low[c] = lsp_value_at_share(values, sample->count, LSP_BOX_TAIL);
        screen->high[c] = lsp_value_at_share(values, sample->count, 1 - LSP_BOX_TAIL);
        diagonal = hypot(diagonal, screen->high[c] - screen->low[c]);
    }
    lsp_free(values);
    for (int c = 0; c < sample->dim; c++) {
        screen->low[c] -= diagonal > 0 ? diagonal : INFINITY;
        screen->high[c] += diagonal > 0 ? diagonal : INFINITY;
    }
    return LSPIA_OK;
}

/* Fits without the suspects, which the rounds then take back if they lie on the shape. */
static lspia_status screen_suspects(lsp_fitting *f) {
    const int64_t before = f->feed->weighted;
    lsp_screen screen = {.leap_steps = follows_the_order(f->engine) ? LSP_LEAP_STEPS : 0,
                         .pins = f->engine->ends};
    lsp_samples sample;
    double *storage;
    lspia_status status = lsp_feed_sample(f->feed, &sample, &storage, f->err);
    if (status == LSPIA_OK)
        status = set_fence(&sample, &screen, f->err);
    lsp_free(storage);
    LSP_TRY(status);
    LSP_TRY(lsp_pass_screen(f->feed, &screen, f->err));
    if (2 * f->feed->weighted < before)
        lsp_feed_set_notes(f->feed, LSP_NOTE_WEIGHTS, NULL);
    if (f->feed->weighted == before)
        return LSPIA_OK;
    bool changed = false;
    LSP_TRY(lsp_step_lay_out_again(f, &changed));
    return changed ? LSPIA_OK : lsp_fitting_solve(f, NULL);
}

lspia_status lsp_step_robust(lsp_fitting *f) {
    f->feed->source.stage = "robust";
    if (f->screened)
        return run_hard_rounds(f);
    f->screened = true;
    const int64_t all = f->feed->weighted;
    LSP_TRY(screen_suspects(f));
    LSP_TRY(reject_outliers(f));
    bool changed = false;
    if (f->feed->weighted < all)
        LSP_TRY(lsp_step_lay_out_again(f, &changed));
    return changed ? reject_outliers(f) : LSPIA_OK;
}
