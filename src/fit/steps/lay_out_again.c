/* Outliers stretch a curve's chords, tilt a plane, widen a box and pass for noise that needs no
 * fine net. So a robust fit chooses its parameters and knots once more without them. */
#include "base/error.h"
#include "fit/steps/fitting.h"

static bool depends_on_other_points(const lsp_engine *engine) {
    const lspia_param param = engine->layout.param;
    return param != LSPIA_PARAM_GIVEN && param != LSPIA_PARAM_UNIFORM &&
           engine->feed.samples.grid[0] == 0;
}

/* A height fit keeps its box, so that heights can still be asked for at an outlier on its edge. */
static bool is_much_the_same(const lsp_layout *old, const lsp_layout *next) {
    return old->param == LSPIA_PARAM_HEIGHT && next->param == LSPIA_PARAM_HEIGHT &&
           old->kept[0].count == next->kept[0].count &&
           next->side[0] > LSP_MUCH_THE_SAME * old->side[0] &&
           next->side[1] > LSP_MUCH_THE_SAME * old->side[1];
}

static lspia_status adopt_if_it_differs(lsp_fitting *f, lsp_draft *draft,
                                        const lspia_warnings *warnings, bool *changed) {
    lsp_engine *engine = f->engine;
    if (draft->layout.needs_all_points)
        lsp_warn(&engine->warnings, "without its outliers the shape needs parameters that cannot "
                                    "stream, so the first ones were kept");
    *changed = draft->layout.space.param_dim == f->feed->param_dim &&
               !is_much_the_same(&engine->layout, &draft->layout);
    if (!*changed)
        return LSPIA_OK;
    engine->warnings = *warnings;
    LSP_TRY(lsp_engine_adopt(engine, draft, f->err));
    return lsp_fitting_find_ends(f);
}

static lspia_status choose_params_again(lsp_fitting *f, bool *changed) {
    lsp_engine *engine = f->engine;
    const lsp_source *source = &f->feed->source;
    lspia_options options = engine->options;
    options.curve = f->feed->param_dim == 1;
    lspia_warnings warnings = engine->warnings;
    warnings.count = engine->source_warnings;
    lsp_draft draft = {0};
    lspia_status status = lsp_engine_draft(engine, &options, true, &draft, &warnings, f->err);
    if (status == LSPIA_OK)
        status = adopt_if_it_differs(f, &draft, &warnings, changed);
    else if (status == LSPIA_ERR_DATA && !source->failed && !source->peers.failed)
        status = LSPIA_OK; /* Too few are left to carry a layout of their own. */
    lsp_draft_release(&draft);
    return status;
}

lspia_status lsp_step_lay_out_again(lsp_fitting *f, bool *changed) {
    lsp_engine *engine = f->engine;
    const int64_t before = lsp_space_free(&engine->layout.space);
    *changed = false;
    if (engine->options.start_model)
        return LSPIA_OK;
    if (depends_on_other_points(engine))
        LSP_TRY(choose_params_again(f, changed));
    if (!*changed && lsp_layout_is_settled(&engine->layout, &engine->options))
        return LSPIA_OK;
    LSP_TRY(lsp_engine_choose_net(engine, f->err));
    *changed = *changed || lsp_space_free(&engine->layout.space) != before;
    LSP_TRY(lsp_engine_solve(engine, false, f->err));
    return lsp_fitting_refresh(f);
}
