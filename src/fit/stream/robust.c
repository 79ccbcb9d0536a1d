/* --robust by passes: one counts the errors of the last fit, and the next sums with the weights
 * that those give. */
#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/targets.h"
#include "fit/stream/streamed.h"

enum { MAX_SOFT_ROUNDS = 20, MAX_HARD_ROUNDS = 3 };

/* The weights have settled once their total, and the median error, change by less than this. */
static const double SETTLED = 2e-3;

void lsp_judge_release(lsp_judge *judge) {
    lspia_model_destroy(judge->model);
    lsp_free(judge->centred);
    lsp_cutoffs_release(&judge->cutoffs);
    *judge = (lsp_judge){0};
}

static lspia_status count_block(lsp_streamed *s, const lsp_block *block, void *context) {
    lsp_judge *judge = context;
    const lsp_samples rows = lsp_streamed_placed(s, block);
    const double *errors = lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS);
    LSP_TRY(lsp_streamed_judge_errors(s, judge, &rows));
    for (int64_t i = 0; i < rows.count; i++) {
        double t[2];
        lsp_sample_params(&rows, i, t);
        if (lsp_sample_weight(&rows, i) > 0)
            lsp_cutoffs_count(&judge->cutoffs, t, errors[i]);
    }
    return LSPIA_OK;
}

static lspia_status appoint_judge(lsp_streamed *s, bool hard) {
    const lsp_engine *engine = &s->engine;
    lsp_judge *judge = &s->judge;
    lsp_judge_release(judge);
    judge->hard = hard;
    lspia_model *model = NULL;
    LSP_TRY(lsp_engine_model(engine, &model, s->err));
    judge->model = model;
    const int dim = judge->model->dim;
    const int64_t count = lsp_space_stored(&judge->model->space) * dim;
    if (!(judge->centred = lsp_alloc(count, sizeof *judge->centred)))
        return LSP_NO_MEMORY(s->err, "the control points");
    for (int64_t k = 0; k < count; k++)
        judge->centred[k] = engine->control[k] - engine->samples.centre[k % dim];

    const double least = fmax(1e3 * lsp_model_rounding(judge->model),
                              fmax(engine->options.max_error, engine->options.rms_error));
    lsp_cutoffs *cutoffs = &judge->cutoffs;
    LSP_TRY(lsp_cutoffs_create(cutoffs, &judge->model->space, engine->intake.survey.count, least,
                               s->err));
    LSP_TRY(lsp_streamed_pass(s, count_block, judge));
    LSP_TRY(lsp_peers_sum(&s->peers, (double *)cutoffs->counts,
                          cutoffs->blocks[0] * cutoffs->blocks[1] * LSP_ERROR_BINS));
    lsp_cutoffs_settle(cutoffs);
    return LSPIA_OK;
}

static lspia_status run_rounds(lsp_streamed *s, bool hard, int rounds) {
    double change = 1;
    for (int round = 0; round < rounds && change > SETTLED; round++) {
        const double weight = s->engine.weight, median = s->judge.cutoffs.median;
        LSP_TRY(appoint_judge(s, hard));
        LSP_TRY(lsp_streamed_solve(s, true));
        s->findings.rounds++;
        const lsp_cutoffs *cutoffs = &s->judge.cutoffs;
        change = fmax(fabs(s->engine.weight / weight - 1),
                      0.1 * fabs(cutoffs->median - median) / fmax(median, cutoffs->least));
        LSP_TRY(lsp_peers_max(&s->peers, &change, 1));
    }
    return LSPIA_OK;
}

lspia_status lsp_streamed_robust(lsp_streamed *s) {
    s->stage = "robust";
    LSP_TRY(run_rounds(s, false, MAX_SOFT_ROUNDS));
    return run_rounds(s, true, MAX_HARD_ROUNDS);
}
