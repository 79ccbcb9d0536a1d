/* The order of the loops. */
#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/tolerance.h"
#include "fit/options.h"
#include "fit/project.h"

enum { OPTIMIZING_ROUNDS = 100, ROBUST_REFINEMENTS = 2 };

static lspia_status improve(lsp_fitting *f) {
    const lspia_options *options = &f->engine->options;
    f->stage = "correct";
    LSP_TRY(lsp_loop_improve(f, lsp_freedom_asked(options), options->correct, 1e-5));
    f->stage = "optimize";
    return lsp_loop_improve(f, (lsp_freedom){.optimize = options->optimize},
                            OPTIMIZING_ROUNDS - options->correct, 1e-3);
}

/* Points that a coarse net misses look like outliers, and get a new hearing on the finer one. */
static lspia_status meet_targets(lsp_fitting *f) {
    LSP_TRY(lsp_loop_refine(f));
    for (int k = 0; k < ROBUST_REFINEMENTS && f->rejected > 0; k++) {
        const int64_t rejected = f->rejected;
        LSP_TRY(lsp_loop_robust(f));
        LSP_TRY(lsp_loop_refine(f));
        if (f->rejected == rejected)
            break;
    }
    return lsp_meets_targets(f) ? lsp_loop_prune(f) : LSPIA_OK;
}

static lspia_status shape(lsp_fitting *f) {
    const lspia_options *options = &f->engine->options;
    LSP_TRY(lsp_fitting_refresh(f));
    if (options->robust)
        LSP_TRY(lsp_loop_robust(f));
    else
        LSP_TRY(lsp_loop_relax(f));
    LSP_TRY(improve(f));
    if (lsp_has_targets(options))
        return meet_targets(f);
    if (options->robust && (options->correct > 0 || options->optimize))
        LSP_TRY(lsp_loop_robust(f));
    f->stage = "distances";
    return options->correct > 0 || f->feet ? lsp_fitting_measure(f) : LSPIA_OK;
}

static lspia_status run(lsp_fitting *f) {
    lsp_engine *engine = f->engine;
    LSP_TRY(shape(f));
    const bool met_untrimmed = lsp_meets_targets(f);
    if (engine->options.trim) {
        LSP_TRY(lsp_loop_trim(f));
        if (f->feet)
            LSP_TRY(lsp_fitting_measure(f));
    }
    if (f->feet && engine->geographic)
        lsp_warn_of_geographic_distances(&engine->warnings);
    f->found->missed = lsp_has_targets(&engine->options) && !lsp_meets_targets(f);
    if (f->found->missed)
        lsp_warn_of_miss(&engine->options, &f->found->figures, f->only_noise, met_untrimmed,
                         &engine->warnings);
    return lsp_engine_build(engine, f->err);
}

lspia_status lsp_loops_run(lsp_engine *engine, lsp_findings *findings, lspia_error *err) {
    const lspia_options *options = &engine->options;
    if (!lsp_options_loop(options))
        return LSPIA_OK;
    if (options->trim && engine->layout.space.param_dim == 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--trim cuts a surface, and this fit is a curve: leave it out");
    lsp_fitting f = {.engine = engine, .found = findings, .err = err};
    const lspia_status status = run(&f);
    lspia_model_destroy(f.model);
    lsp_free(f.feet);
    return status;
}
