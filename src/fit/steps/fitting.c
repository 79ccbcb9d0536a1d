#include "fit/steps/fitting.h"

#include <string.h>

#include "base/error.h"
#include "base/runtime.h"
#include "pass/heights.h"

lspia_status lsp_fitting_refresh(lsp_fitting *f) {
    lspia_model_destroy(f->model);
    f->model = NULL;
    return lsp_engine_model(f->engine, &f->model, f->err);
}

lspia_status lsp_fitting_solve(lsp_fitting *f, const lspia_model *start) {
    const lspia_options *options = &f->engine->options;
    LSP_TRY(lsp_report_progress(options->progress, options->progress_user, f->feed->source.stage,
                                f->found->rounds, NAN, f->err));
    if (start)
        LSP_TRY(lsp_engine_set_space(f->engine, &start->space, start->control, f->err));
    f->passes++;
    LSP_TRY(lsp_engine_solve(f->engine, true, f->err));
    return lsp_fitting_refresh(f);
}

lspia_status lsp_fitting_solve_anew(lsp_fitting *f, const lspia_model *start) {
    f->engine->prior = (lsp_prior){0};
    f->feed->unsummed |= LSP_NEW_WEIGHTS;
    return lsp_fitting_solve(f, start);
}

lspia_status lsp_fitting_solve_with(lsp_fitting *f, const lspia_model *start, double lambda) {
    f->engine->prior.smoothing.lambda = lambda;
    f->engine->prior.smoothing.stiffness = 0;
    f->feed->unsummed |= LSP_NEW_WEIGHTS;
    return lsp_fitting_solve(f, start);
}

lspia_status lsp_fitting_find_ends(lsp_fitting *f) {
    const lsp_axis *axis = f->engine->layout.space.axis;
    memcpy(f->ends, f->engine->ends, sizeof f->ends);
    if (f->feed->param_dim == 2 || axis->periodic || f->engine->options.pin_ends)
        return LSPIA_OK;
    LSP_TRY(lsp_pass_ends(f->feed, f->ends, f->err));
    for (int end = 0; end < 2; end++)
        if (lsp_axis_snap(axis, f->ends[end].t) != (end ? lsp_axis_high(axis) : lsp_axis_low(axis)))
            f->ends[end].row = -1;
    return LSPIA_OK;
}

lspia_status lsp_fitting_note_params(lsp_fitting *f) {
    if (f->feed->notes[LSP_NOTE_PARAMS])
        return LSPIA_OK;
    LSP_TRY(lsp_pass_note_params(f->feed, &f->engine->layout.space, f->err));
    return lsp_fitting_find_ends(f);
}

lspia_status lsp_fitting_slide(lsp_fitting *f, const lspia_model *model, const uint8_t *held) {
    LSP_TRY(lsp_fitting_note_params(f));
    f->passes++;
    return lsp_pass_slide(f->feed, model, held, f->ends, f->err);
}

lspia_status lsp_fitting_measure(lsp_fitting *f) {
    f->passes++;
    f->found->has_distances = true;
    const bool vertical = lsp_engine_measures_heights(f->engine);
    LSP_TRY(vertical ? lsp_pass_heights(f->feed, f->model, f->err) : LSPIA_OK);
    return lsp_pass_distances(f->feed, f->model, vertical ? LSP_FIND_NOTHING : LSP_FIND_DISTANCES,
                              0, &f->found->figures, f->err);
}

bool lsp_meets_targets(const lsp_fitting *f) {
    return lsp_target_excess(&f->engine->options, &f->found->figures) <= 1 &&
           !f->engine->conflict.sides[0].name;
}

bool lsp_errors_meet_targets(const lsp_fitting *f) {
    const lsp_engine *engine = f->engine;
    const lspia_distances bounds = {.rms = sqrt(engine->errors.sse / f->feed->weight),
                                    .max = engine->errors.max};
    return lsp_has_targets(&engine->options) && lsp_target_excess(&engine->options, &bounds) <= 1;
}

lspia_status lsp_checkpoint_save(const lsp_fitting *f, lsp_checkpoint *point) {
    lsp_checkpoint_release(point);
    *point = (lsp_checkpoint){.measured = f->feed->measured,
                              .errors = f->engine->errors,
                              .outcome = f->engine->outcome,
                              .conflict = f->engine->conflict,
                              .history = f->engine->trace.count,
                              .rounds = f->found->rounds,
                              .prior = f->engine->prior};
    lsp_notes_assign(&point->params, f->feed->notes[LSP_NOTE_PARAMS]);
    return lspia_model_create(&f->model->spline, &point->model, f->err);
}

lspia_status lsp_checkpoint_restore(lsp_fitting *f, const lsp_checkpoint *point) {
    lsp_engine *engine = f->engine;
    LSP_TRY(lsp_engine_set_space(engine, &point->model->space, point->model->control, f->err));
    if (point->params != f->feed->notes[LSP_NOTE_PARAMS])
        lsp_feed_set_notes(f->feed, LSP_NOTE_PARAMS, point->params);
    engine->prior = point->prior;
    engine->errors = point->errors;
    f->feed->measured = point->measured;
    engine->outcome = point->outcome;
    engine->conflict = point->conflict;
    engine->trace.count = engine->trace.anchored = point->history;
    f->found->rounds = point->rounds;
    return lsp_fitting_refresh(f);
}

void lsp_checkpoint_release(lsp_checkpoint *point) {
    lspia_model_destroy(point->model);
    lsp_notes_assign(&point->params, NULL);
    *point = (lsp_checkpoint){0};
}
