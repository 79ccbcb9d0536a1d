/* A fit to a tolerance is first made in memory on the subsample, where knots can be both inserted
 * and removed cheaply. The passes then start from few knots that are nearly enough. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/stream/streamed.h"

static lspia_status fit_subsample(const lsp_streamed *s, lspia_result **result) {
    const lsp_engine *engine = &s->engine;
    const lsp_samples *rows = &engine->samples;
    double(*params)[2] = lsp_alloc(rows->count, sizeof *params);
    if (!params)
        return LSP_NO_MEMORY(s->err, "the parameters");
    for (int64_t i = 0; i < rows->count; i++)
        lsp_sample_params(rows, i, params[i]);
    lspia_points points = lsp_block_points(&s->subsample.rows);
    points.param_dim = engine->layout.space.param_dim;
    points.params = (lspia_array){params[0], 2, 1, LSPIA_HOST};
    const lspia_options *given = &engine->options;
    const lsp_axis *axis = engine->layout.space.axis;
    const lspia_options options = {.size = sizeof options,
                                   .degree = {axis[0].degree, axis[1].degree},
                                   .max_error = given->max_error,
                                   .rms_error = given->rms_error,
                                   .robust = given->robust,
                                   .backend = LSPIA_BACKEND_CPU,
                                   .threads = given->threads,
                                   .progress = given->progress,
                                   .progress_user = given->progress_user};
    const lspia_status status = lspia_fit(&points, &options, result, s->err);
    lsp_free(params);
    return status;
}

/* `found` is the first share's space, and NULL on the others. */
static lspia_status take_inner_knots(lsp_streamed *s, const lsp_space *found, lsp_space *space) {
    for (int a = 0; a < space->param_dim; a++) {
        const lsp_axis *old = &s->engine.layout.space.axis[a];
        lsp_axis *axis = &space->axis[a];
        double count = found ? (double)found->axis[a].count : 0;
        LSP_TRY(lsp_peers_copy(&s->peers, 0, &count, 1));
        LSP_TRY(lsp_axis_create(axis, old->degree, (int64_t)count, false, s->err));
        const int64_t knots = axis->count + axis->degree + 1;
        if (found)
            memcpy(axis->knots, found->axis[a].knots, (size_t)knots * sizeof(double));
        LSP_TRY(lsp_peers_copy(&s->peers, 0, axis->knots, knots));
        axis->knots[axis->degree] = lsp_axis_low(old);
        axis->knots[axis->count] = lsp_axis_high(old);
        lsp_axis_close_ends(axis);
    }
    return space->param_dim == 1 ? lsp_axis_create_trivial(&space->axis[1], s->err) : LSPIA_OK;
}

static lspia_status adopt(lsp_streamed *s, const lsp_space *space) {
    double *control = lsp_alloc_zero(lsp_space_stored(space), 3 * sizeof *control);
    if (!control)
        return LSP_NO_MEMORY(s->err, "the control points");
    const lspia_status status = lsp_engine_set_space(&s->engine, space, control, s->err);
    lsp_free(control);
    return status;
}

lspia_status lsp_streamed_rehearse(lsp_streamed *s) {
    lspia_result *result = NULL;
    if (s->peers.stream.share == 0)
        LSP_TRY(fit_subsample(s, &result));
    lsp_space space = {.param_dim = s->engine.layout.space.param_dim};
    lspia_status status = take_inner_knots(s, result ? &result->model->space : NULL, &space);
    if (status == LSPIA_OK)
        status = adopt(s, &space);
    lsp_space_release(&space);
    lspia_result_destroy(result);
    return status;
}
