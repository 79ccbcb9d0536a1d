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
           next->side[0] > LSP_MUCH_THE_SAME * old->side[0] &&
           next->side[1] > LSP_MUCH_THE_SAME * old->side[1];
}

static bool is_much_finer(const lsp_space *old, const lsp_space *next) {
    return old->axis[0].periodic == next->axis[0].periodic &&
           old->axis[1].periodic == next->axis[1].periodic &&
           LSP_MUCH_THE_SAME * (double)lsp_space_free(next) > (double)lsp_space_free(old);
}

static void stretch_knots(lsp_axis *axis, const lsp_axis *over) {
    const double low = lsp_axis_low(axis), width = lsp_axis_high(axis) - low;
    for (int64_t k = axis->degree; k <= axis->count; k++) {
        const double share = (axis->knots[k] - low) / width;
        axis->knots[k] = (1 - share) * lsp_axis_low(over) + share * lsp_axis_high(over);
    }
    lsp_axis_close_ends(axis);
}

static lspia_status adopt_what_differs(lsp_fitting *f, lsp_draft *draft,
                                       const lspia_warnings *warnings, bool *changed) {
    lsp_engine *engine = f->engine;
    lsp_space *space = &draft->layout.space;
    if (draft->layout.needs_all_points)
        lsp_warn(&engine->warnings, "without its outliers the shape needs parameters that cannot "
                                    "stream, so the first ones were kept");
    if (space->param_dim != f->feed->param_dim)
        return LSPIA_OK;
    if (depends_on_other_points(engine) && !is_much_the_same(&engine->layout, &draft->layout)) {
        engine->warnings = *warnings;
        LSP_TRY(lsp_engine_adopt(engine, draft, f->err));
        LSP_TRY(lsp_fitting_find_ends(f));
    } else if (is_much_finer(&engine->layout.space, space)) {
        for (int a = 0; a < space->param_dim; a++)
            stretch_knots(&space->axis[a], &engine->layout.space.axis[a]);
        LSP_TRY(lsp_engine_set_space(engine, space, NULL, f->err));
    } else {
        return LSPIA_OK;
    }
    *changed = true;
    LSP_TRY(lsp_engine_solve(engine, false, f->err));
    return lsp_fitting_refresh(f);
}

lspia_status lsp_step_lay_out_again(lsp_fitting *f, bool *changed) {
    lsp_engine *engine = f->engine;
    const lsp_source *source = &f->feed->source;
    lspia_options options = engine->options;
    *changed = false;
    if (options.start_model || (options.net[0] > 0 && !depends_on_other_points(engine)))
        return LSPIA_OK;
    options.curve = f->feed->param_dim == 1;
    options.param = depends_on_other_points(engine) ? options.param : LSPIA_PARAM_GIVEN;
    lspia_warnings warnings = engine->warnings;
    warnings.count = engine->source_warnings;
    lsp_draft draft = {0};
    lspia_status status = lsp_engine_draft(engine, &options, true, &draft, &warnings, f->err);
    if (status == LSPIA_OK)
        status = adopt_what_differs(f, &draft, &warnings, changed);
    else if (status == LSPIA_ERR_DATA && !source->failed && !source->peers.failed)
        status = LSPIA_OK; /* Too few are left to carry a layout of their own. */
    lsp_draft_release(&draft);
    return status;
}
