/* lspia_fit_stream(): the order of the passes. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "fit/loops/targets.h"
#include "fit/options.h"
#include "fit/project.h"
#include "fit/stream/streamed.h"

/* Every row is in the subsample, so the fit is an ordinary one. */
static lspia_status fit_in_memory(lsp_streamed *s, lspia_result **result) {
    lspia_points points = lsp_block_points(&s->subsample.rows);
    points.units = s->kind.units;
    points.crs = s->kind.crs;
    points.geographic = s->kind.geographic;
    points.dropped = s->engine.intake.skipped;
    LSP_TRY(lspia_fit(&points, &s->engine.options, result, s->err));
    lspia_warnings *all = &s->engine.warnings;
    for (int k = 0; k < (*result)->warnings.count; k++)
        lsp_warn(all, "%s", (*result)->warnings.text[k]);
    (*result)->warnings = *all;
    return LSPIA_OK;
}

static lspia_status run_loops(lsp_streamed *s) {
    const lspia_options *options = &s->engine.options;
    const bool has_targets = lsp_has_targets(options);
    if (options->robust)
        LSP_TRY(lsp_streamed_robust(s));
    LSP_TRY(lsp_streamed_correct(s, options->correct));
    if (!has_targets && options->correct == 0)
        return LSPIA_OK;
    const int rounds = s->findings.rounds;
    LSP_TRY(lsp_streamed_refine(s));
    if (options->robust && options->correct == 0 && s->findings.rounds > rounds) {
        /* Points that a coarse net missed get a new hearing on the finer one. */
        LSP_TRY(lsp_streamed_robust(s));
        LSP_TRY(lsp_streamed_refine(s));
    }
    if (s->kind.geographic)
        lsp_warn_of_geographic_distances(&s->engine.warnings);
    if (s->findings.missed)
        lsp_warn_of_miss(options, &s->findings.figures, s->only_noise, false, &s->engine.warnings);
    return LSPIA_OK;
}

static lspia_status make_result(lsp_streamed *s, lspia_result **result) {
    const lsp_engine *engine = &s->engine;
    const lsp_survey *survey = &engine->intake.survey;
    const lspia_points labels = lsp_cloud_kind_labels(&s->kind);
    LSP_TRY(lsp_result_create(&s->engine, &s->findings, &labels, result, s->err));
    lspia_summary *summary = &(*result)->summary;
    summary->points = survey->count + s->strays;
    summary->rejected = survey->count - survey->unweighted - engine->weighted + s->strays;
    if (engine->options.correct > 0 || lsp_has_targets(&engine->options))
        summary->distances = &(*result)->distances;
    return LSPIA_OK;
}

static lspia_status fit_by_passes(lsp_streamed *s, lspia_result **result) {
    const lspia_options *options = &s->engine.options;
    LSP_TRY(lsp_streamed_lay_out(s));
    if (lsp_has_targets(options) && options->net[0] == 0 && !options->start_model)
        LSP_TRY(lsp_streamed_rehearse(s));
    s->stage = "sums";
    LSP_TRY(lsp_streamed_solve(s, false));
    if (lsp_options_loop(options)) {
        LSP_TRY(run_loops(s));
        LSP_TRY(lsp_streamed_measure(s));
    }
    return make_result(s, result);
}

static lspia_status fit(lsp_streamed *s, lspia_result **result) {
    const lspia_options *options = &s->engine.options;
    if (options->keep_residuals)
        return lsp_options_check_streamable(options, s->err);
    s->sieve = lsp_sieve_of(options->domain, 0);
    s->share_rows = -1;
    LSP_TRY(lsp_streamed_survey(s));
    if (s->subsample.rows.count == s->engine.intake.survey.count && s->strays == 0)
        return fit_in_memory(s, result);
    LSP_TRY(lsp_options_check_streamable(options, s->err));
    return fit_by_passes(s, result);
}

static void release(lsp_streamed *s) {
    lsp_engine_close(&s->engine);
    lsp_judge_release(&s->judge);
    lsp_search_release(&s->feet);
    lsp_subsample_release(&s->subsample);
    lsp_block_release(&s->block);
    lsp_cloud_kind_release(&s->kind);
    lsp_free(s->scratch);
}

/* If a GPU that nobody asked for fails anywhere, all the shares start again on the CPU. */
static lspia_status fit_somewhere(const lspia_stream *stream, const lspia_options *given,
                                  lspia_result **result, lspia_error *err) {
    lspia_options options;
    const lspia_status taken = lsp_options_take(given, &options, err);
    lspia_warnings notes = {0};
    for (;;) {
        lsp_streamed s = {.peers = {*stream, err, false},
                          .err = err,
                          .engine = {.options = options, .warnings = notes}};
        const lspia_status own = taken == LSPIA_OK ? fit(&s, result) : taken;
        const lspia_status status = lsp_peers_agree(&s.peers, own);
        double again =
            status != LSPIA_OK && lsp_device_fall_back(&s.engine.device, s.engine.workload, status,
                                                       err, &options, &notes);
        release(&s);
        if (status == LSPIA_ERR_BACKEND || status == LSPIA_ERR_MEMORY) {
            s.peers.failed = false;
            LSP_TRY(lsp_peers_max(&s.peers, &again, 1));
        }
        if (again == 0)
            return status;
        lspia_result_destroy(*result);
        *result = NULL;
        options.backend = LSPIA_BACKEND_CPU;
    }
}

lspia_status lspia_fit_stream(const lspia_stream *stream, const lspia_options *options,
                              lspia_result **result, lspia_error *err) {
    const double began = lsp_now();
    if (!stream || !result)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_fit_stream: an argument is NULL");
    *result = NULL;
    lspia_stream own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, stream, "lspia_stream", err));
    if (!own.chunk || (own.shares > 1 && !own.reduce) || own.share < 0 ||
        own.share >= LSP_MAX(own.shares, 1))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a stream needs a chunk function; one of several shares also needs a "
                        "reduce function, and a share from 0 to shares - 1");
    lspia_error cause = {""};
    const lspia_status status = fit_somewhere(&own, options, result, &cause);
    if (status == LSPIA_OK && *result) {
        (*result)->summary.seconds = lsp_now() - began;
        return LSPIA_OK;
    }
    lspia_result_destroy(*result);
    *result = NULL;
    return LSP_FAIL(err, status, "%s", cause.message);
}
