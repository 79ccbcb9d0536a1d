/* Outliers stretch a curve's chords, tilt a plane, widen a box and pass for noise that needs no
 * fine net. So a robust fit chooses its parameters and knots once more without them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/fitting.h"

typedef struct {
    lsp_samples samples;
    double *storage;
    lsp_layout layout;
    lspia_warnings warnings;
} inliers;

static bool depends_on_other_points(const lsp_engine *engine) {
    const lspia_param param = engine->layout.param;
    return param != LSPIA_PARAM_GIVEN && param != LSPIA_PARAM_UNIFORM &&
           engine->samples.grid[0] == 0;
}

/* A row holds the coordinates, the weight and the current parameters. */
enum { WEIGHT = 3, PARAMS = 4, ROW = 6 };

static void copy_inliers(const lsp_fitting *f, inliers *kept) {
    const lsp_samples *all = &f->engine->samples;
    double *row = kept->storage;
    kept->samples = (lsp_samples){
        .count = f->engine->weighted, .dim = all->dim, .weights = {row + WEIGHT, ROW, LSPIA_HOST}};
    for (int c = 0; c < all->dim; c++)
        kept->samples.coords[c] = (lsp_column){row + c, ROW, LSPIA_HOST};
    const lsp_column params[2] = {{row + PARAMS, ROW, LSPIA_HOST},
                                  {row + PARAMS + 1, ROW, LSPIA_HOST}};
    if (!depends_on_other_points(f->engine))
        kept->samples.params = lsp_params_from_columns(params, f->model->space.param_dim);
    for (int64_t i = 0; i < all->count; i++) {
        if (!(f->found->weights[i] > 0))
            continue;
        for (int c = 0; c < all->dim; c++)
            row[c] = lsp_column_at(&all->coords[c], i);
        row[WEIGHT] = f->found->weights[i];
        lsp_sample_params(all, i, row + PARAMS);
        row += ROW;
    }
}

static lspia_status lay_out_inliers(const lsp_fitting *f, inliers *kept) {
    const lsp_engine *engine = f->engine;
    const int dim = engine->samples.dim;
    if (!(kept->storage = lsp_alloc(engine->weighted * ROW, sizeof *kept->storage)))
        return LSP_NO_MEMORY(f->err, "the points that are no outliers");
    copy_inliers(f, kept);
    lsp_survey survey;
    lsp_samples_survey(&kept->samples, engine->options.threads, &survey);
    for (int c = 0; c < dim; c++)
        kept->samples.centre[c] = 0.5 * (survey.low[c] + survey.high[c]);
    kept->warnings = engine->warnings;
    kept->warnings.count = engine->intake_warnings;
    lspia_options options = engine->options;
    options.curve = engine->layout.space.param_dim == 1;
    if (kept->samples.params.sources > 0)
        options.param = LSPIA_PARAM_GIVEN;
    const lsp_layout_input input = {.samples = &kept->samples, .survey = &survey};
    LSP_TRY(lsp_layout_create(&input, &options, &kept->layout, &kept->warnings, f->err));
    kept->samples.params = kept->layout.params;
    return LSPIA_OK;
}

/* A height fit keeps its box, so that heights can still be asked for at an outlier on its edge. */
static bool is_much_the_same(const lsp_layout *old, const lsp_layout *new) {
    return old->space.param_dim != new->space.param_dim ||
           (old->param == LSPIA_PARAM_HEIGHT &&
            new->param == LSPIA_PARAM_HEIGHT &&new->side[0] > 0.8 * old->side[0] &&
            new->side[1] > 0.8 * old->side[1]);
}

/* For parameters that are listed: an outlier gets those of the point before it. */
static lspia_status spread_params(lsp_fitting *f, const inliers *kept) {
    const int64_t count = f->engine->samples.count;
    const int param_dim = kept->layout.space.param_dim;
    double *params = lsp_alloc(count * param_dim, sizeof *params);
    if (!params)
        return LSP_NO_MEMORY(f->err, "the parameters");
    for (int64_t i = 0, row = -1; i < count; i++) {
        double t[2];
        row += f->found->weights[i] > 0;
        lsp_sample_params(&kept->samples, LSP_MAX(row, 0), t);
        memcpy(params + i * param_dim, t, (size_t)param_dim * sizeof *t);
    }
    lsp_engine_set_params(f->engine, params);
    const lspia_status status = lsp_fitting_own_params(f);
    lsp_free(params);
    return status;
}

static lspia_status set_space(lsp_fitting *f, const lsp_space *space) {
    double *control = lsp_alloc_zero(lsp_space_stored(space), 3 * sizeof *control);
    const lspia_status status = control ? lsp_engine_set_space(f->engine, space, control, f->err)
                                        : LSP_NO_MEMORY(f->err, "the control points");
    lsp_free(control);
    return status;
}

static lspia_status solve_afresh(lsp_fitting *f) {
    LSP_TRY(lsp_engine_solve(f->engine, false, f->err));
    return lsp_fitting_refresh(f);
}

static bool is_much_finer(const lsp_space *old, const lsp_space *new) {
    return old->param_dim == new->param_dim && old->axis[0].periodic == new->axis[0].periodic &&
           old->axis[1].periodic == new->axis[1].periodic &&
           4 * lsp_space_free(new) > 5 * lsp_space_free(old);
}

/* Keeps the parameters, and stretches the new knots over their domain. */
static lspia_status adopt_net(lsp_fitting *f, lsp_space *space) {
    for (int a = 0; a < space->param_dim; a++) {
        lsp_axis *axis = &space->axis[a];
        const lsp_axis *old = &f->model->space.axis[a];
        const double low = lsp_axis_low(axis), width = lsp_axis_high(axis) - low;
        for (int64_t k = axis->degree; k <= axis->count; k++) {
            const double share = (axis->knots[k] - low) / width;
            axis->knots[k] = (1 - share) * lsp_axis_low(old) + share * lsp_axis_high(old);
        }
        lsp_axis_close_ends(axis);
    }
    LSP_TRY(set_space(f, space));
    return solve_afresh(f);
}

static lspia_status adopt(lsp_fitting *f, inliers *kept) {
    lsp_engine *engine = f->engine;
    lsp_layout *layout = &kept->layout;
    LSP_TRY(set_space(f, &layout->space));
    lsp_free(f->found->params);
    f->found->params = NULL;
    if (layout->storage)
        LSP_TRY(spread_params(f, kept));
    else
        engine->samples.params =
            lsp_params_rebind(layout->params, &kept->samples, &engine->samples);
    memcpy(engine->samples.centre, kept->samples.centre, sizeof engine->samples.centre);
    memcpy(engine->layout.side, layout->side, sizeof layout->side);
    engine->layout.param = layout->param;
    engine->layout.knots = layout->knots;
    engine->layout.height = layout->height;
    engine->warnings = kept->warnings;
    engine->unattached = engine->unbuilt = LSP_NEW_SAMPLES;
    return solve_afresh(f);
}

static lspia_status adopt_what_differs(lsp_fitting *f, inliers *kept, bool *changed) {
    const lsp_layout *old = &f->engine->layout;
    *changed = depends_on_other_points(f->engine) && !is_much_the_same(old, &kept->layout);
    if (*changed)
        return adopt(f, kept);
    *changed = is_much_finer(&old->space, &kept->layout.space);
    return *changed ? adopt_net(f, &kept->layout.space) : LSPIA_OK;
}

lspia_status lsp_loop_lay_out_again(lsp_fitting *f, bool *changed) {
    const lspia_options *options = &f->engine->options;
    *changed = false;
    if (options->start_model || (options->net[0] > 0 && !depends_on_other_points(f->engine)))
        return LSPIA_OK;
    inliers kept = {0};
    lspia_status status = lay_out_inliers(f, &kept);
    if (status == LSPIA_OK)
        status = adopt_what_differs(f, &kept, changed);
    else if (status == LSPIA_ERR_DATA) /* Too few are left to carry a layout of their own. */
        status = LSPIA_OK;
    lsp_layout_release(&kept.layout);
    lsp_free(kept.storage);
    return status;
}
