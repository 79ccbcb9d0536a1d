#include "fit/steps/steps.h"

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/options.h"
#include "fit/steps/ground.h"
#include "fit/steps/support.h"
#include "pass/draw.h"

static lspia_status improve(lsp_fitting *f) {
    const lspia_options *options = &f->engine->options;
    f->feed->source.stage = "correct";
    LSP_TRY(lsp_step_improve(f, lsp_freedom_asked(options), options->correct, 1e-5));
    f->feed->source.stage = "optimize";
    return lsp_step_improve(f, (lsp_freedom){.optimize = options->optimize},
                            LSP_MAX_OPTIMIZING_ROUNDS - options->correct, 1e-3);
}

static bool has_outliers(const lsp_feed *feed) {
    return feed->weighted < feed->source.survey.count - feed->source.survey.unweighted;
}

/* Points that a coarse net misses look like outliers, and get a new hearing on the finer one. */
static lspia_status meet_targets(lsp_fitting *f) {
    LSP_TRY(lsp_step_refine(f));
    for (int k = 0; k < LSP_ROBUST_REFINEMENTS && f->screened && has_outliers(f->feed); k++) {
        const int64_t inliers = f->feed->weighted;
        LSP_TRY(lsp_step_robust(f));
        LSP_TRY(lsp_step_refine(f));
        if (f->feed->weighted == inliers)
            break;
    }
    if (!lsp_meets_targets(f))
        return LSPIA_OK;
    LSP_TRY(lsp_step_prune(f));
    return lsp_step_stiffen(f);
}

static lspia_status shape(lsp_fitting *f) {
    const lspia_options *options = &f->engine->options;
    LSP_TRY(lsp_fitting_refresh(f));
    LSP_TRY(options->ground ? lsp_step_ground(f) : LSPIA_OK);
    LSP_TRY(options->robust ? lsp_step_robust(f) : LSPIA_OK);
    LSP_TRY(improve(f));
    if (lsp_has_targets(options))
        return meet_targets(f);
    if (options->robust && (options->correct > 0 || options->optimize))
        LSP_TRY(lsp_step_robust(f));
    f->feed->source.stage = "distances";
    return options->correct > 0 || f->found->has_distances ? lsp_fitting_measure(f) : LSPIA_OK;
}

static lspia_status run(lsp_fitting *f) {
    lsp_engine *engine = f->engine;
    lsp_findings *found = f->found;
    LSP_TRY(shape(f));
    const bool met_untrimmed = lsp_meets_targets(f);
    if (engine->options.trim)
        LSP_TRY(lsp_step_trim(f));
    if (found->has_distances)
        LSP_TRY(lsp_pass_quantile(f->feed, 0.95, &found->figures.p95, f->err));
    if (found->has_distances && f->feed->source.kind.geographic &&
        !lsp_engine_measures_heights(engine) && !(f->feed->source.globe.scale[0] > 0))
        lsp_warn_of_geographic_distances(&engine->warnings);
    found->missed = lsp_has_targets(&engine->options) && !lsp_meets_targets(f);
    if (found->missed)
        lsp_warn_of_miss(&engine->options, &found->figures, f->only_noise, met_untrimmed,
                         &engine->warnings);
    /* The summary describes the problem, which a step may have left behind. */
    return lsp_engine_build(engine, f->err);
}

/* Only a fit that the points leave some freedom can have skirts, or stray. */
lspia_status lsp_steps_inspect(lsp_engine *engine, lspia_error *err) {
    const lsp_problem *problem = &engine->problem;
    const bool automatic = engine->options.smooth == LSPIA_SMOOTH_AUTO && problem->smoothing.order;
    if (engine->summed || problem->system.even || !(automatic || problem->system.singular))
        return LSPIA_OK;
    lsp_samples sample = {0};
    void *storage = NULL;
    lspia_status status = lsp_feed_placed_sample(&engine->feed, &sample, &storage, err);
    if (status == LSPIA_OK && automatic && engine->layout.space.param_dim == 2 &&
        !engine->options.trim)
        status = lsp_step_support(engine, &sample, err);
    if (status == LSPIA_OK)
        status = lsp_step_find_stray(engine, &sample, err);
    lsp_free(storage);
    return status;
}

lspia_status lsp_steps_run(lsp_engine *engine, lspia_error *err) {
    if (engine->options.trim && engine->layout.space.param_dim == 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--trim cuts a surface, and this fit is a curve: leave it out");
    engine->outcome = (lsp_outcome){0};
    lsp_trace_release(&engine->trace);
    lsp_outline_release(&engine->found.support);
    engine->found.stray = 0;
    LSP_TRY(lsp_engine_solve(engine, false, err));
    if (!lsp_options_loop(&engine->options))
        return lsp_steps_inspect(engine, err);
    lsp_fitting f = {.engine = engine, .feed = &engine->feed, .found = &engine->found, .err = err};
    const lspia_status status = run(&f);
    lspia_model_destroy(f.model);
    return status == LSPIA_OK ? lsp_steps_inspect(engine, err) : status;
}
