/* Opening an engine, and changing what it fits. */
#include "fit/engine/engine.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/options.h"
#include "param/asked.h"
#include "spline/reverse.h"

/* The peers must take the same steps on the same net, which only unlike options can prevent. */
static lspia_status check_peers(lsp_engine *engine, lspia_error *err) {
    lsp_peers *peers = &engine->feed.source.peers;
    const lsp_axis *axis = engine->layout.space.axis;
    const double own[] = {engine->layout.param, (double)axis[0].count, (double)axis[1].count,
                          axis[0].degree, axis[1].degree};
    double first[LSP_COUNT(own)];
    memcpy(first, own, sizeof own);
    LSP_TRY(lsp_peers_copy(peers, 0, first, LSP_COUNT(first)));
    for (size_t k = 0; k < LSP_COUNT(own); k++)
        if (first[k] != own[k])
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "the processes chose different parameters or nets: give them all the "
                            "same options, with --param and --net among them");
    return LSPIA_OK;
}

static lspia_status refuse_to_stream(const lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    int *needs_all_points = engine->feed.source.peers.stream.needs_all_points;
    if (needs_all_points)
        *needs_all_points = 1;
    if (options->knots == LSPIA_KNOTS_AVERAGE)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "--knots average cannot stream, since it sorts all the points: use --knots "
                        "uniform");
    return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                    "the parameters and knots that %s cannot stream, since they depend on all the "
                    "points at once: use --param height, plane or given with --knots uniform, and "
                    "for a closed shape a --start model",
                    options->param == LSPIA_PARAM_AUTO ? "suit this shape" : "were asked for");
}

static lspia_status lay_out(lsp_engine *engine, lsp_draft *draft, lspia_error *err) {
    const bool from_grid = engine->feed.source.from_grid;
    lspia_options options = engine->options;
    options.param = from_grid ? LSPIA_PARAM_GIVEN : options.param;
    LSP_TRY(lsp_engine_draft(engine, &options, false, draft, &engine->warnings, err));
    if (draft->layout.needs_all_points)
        return refuse_to_stream(engine, err);
    if (from_grid)
        draft->layout.param = LSPIA_PARAM_UNIFORM;
    LSP_TRY(lsp_engine_adopt(engine, draft, err));
    return check_peers(engine, err);
}

/* What the loops cost, as multiples of a plain fit: see docs/speed.md. */
static double work_of_loops(const lspia_options *options) {
    return 8.0 * options->correct + 25 * !!options->robust + 100 * !!options->optimize +
           2 * !!options->trim + 50 * (options->max_error > 0 || options->rms_error > 0);
}

static lspia_status open_device(lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    lsp_feed *feed = &engine->feed;
    const int64_t rounds = lsp_options_loop(options) ? 8 : 1;
    const lsp_workload workload = {
        feed->source.count, rounds * options->net[0] * LSP_MAX(options->net[1], 1),
        lsp_samples_on_device(&feed->source.samples), work_of_loops(options)};
    LSP_TRY(lsp_device_open(options, workload, &feed->device, &engine->warnings, err));
    double optional = lsp_device_is_optional(feed->device, options, workload);
    LSP_TRY(lsp_peers_max(&feed->source.peers, &optional, 1));
    engine->gpu_is_optional = optional > 0;
    return LSPIA_OK;
}

static lspia_status open_on_source(lsp_engine *engine, lspia_error *err) {
    const lspia_options *options = &engine->options;
    const bool on_host = options->op == LSPIA_OPERATOR_CSR;
    LSP_TRY(open_device(engine, err));
    LSP_TRY(lsp_feed_start(&engine->feed, on_host, lsp_options_loop(options) != NULL,
                           &engine->warnings, err));
    engine->source_warnings = engine->warnings.count;
    LSP_TRY(lsp_engine_take_pins(engine, err));
    lsp_draft draft = {0};
    const lspia_status status = lay_out(engine, &draft, err);
    lsp_draft_release(&draft);
    engine->feed.source.stage = "sums";
    return status;
}

static lsp_source *begin(lsp_engine *engine, const lspia_options *options) {
    memset(engine, 0, sizeof *engine);
    engine->options = *options;
    engine->feed.source.options = &engine->options;
    return &engine->feed.source;
}

lspia_status lsp_engine_open(lsp_engine *engine, const lspia_points *points,
                             const lspia_options *options, lspia_error *err) {
    LSP_TRY(lsp_source_hold(begin(engine, options), points, err));
    return open_on_source(engine, err);
}

lspia_status lsp_engine_open_stream(lsp_engine *engine, const lspia_stream *stream,
                                    const lspia_options *options, lspia_error *err) {
    LSP_TRY(lsp_source_stream(begin(engine, options), stream, err));
    return open_on_source(engine, err);
}

void lsp_engine_close(lsp_engine *engine) {
    lsp_feed_release(&engine->feed);
    lsp_device_close(&engine->feed.device);
    lsp_problem_release(&engine->problem);
    lsp_trace_release(&engine->trace);
    lsp_layout_release(&engine->layout);
    lsp_outline_release(&engine->found.outline);
    lsp_outline_release(&engine->found.support);
    lsp_free(engine->control);
    lsp_free(engine->pins);
    engine->control = NULL;
    engine->pins = NULL;
}

static lspia_status take_box(lsp_engine *engine, const lsp_survey *survey, lspia_error *err) {
    engine->box = *survey;
    lsp_survey_centre(survey, engine->feed.samples.centre);
    lsp_reflect(engine->options.symmetry, 1, engine->feed.samples.centre);
    engine->ends[0].row = engine->ends[1].row = -1;
    return engine->options.pin_ends ? lsp_pass_ends(&engine->feed, engine->ends, err) : LSPIA_OK;
}

lspia_status lsp_engine_adopt(lsp_engine *engine, lsp_draft *draft, lspia_error *err) {
    lsp_feed *feed = &engine->feed;
    const lsp_layout *layout = &engine->layout;
    lsp_layout_release(&engine->layout);
    engine->layout = draft->layout;
    draft->layout = (lsp_layout){0};
    if (lsp_asks_ends(&engine->options) &&
        (layout->space.param_dim != 1 || layout->space.axis[0].periodic))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "%s needs an open curve: add --curve, or leave it out",
                        lsp_asks_ends(&engine->options));
    if (engine->options.distance == LSPIA_DISTANCE_VERTICAL && !layout->height)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--distance vertical needs a surface or a plane curve: leave it out");
    const int degree = LSP_MAX(layout->space.axis[0].degree, layout->space.axis[1].degree);
    if (engine->options.smooth_order > degree)
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "a spline of degree %d has no derivatives of order %d: lower --smooth-order "
            "or raise --degree",
            degree, engine->options.smooth_order);
    engine->prior = (lsp_prior){0};
    feed->param_dim = layout->space.param_dim;
    feed->samples = feed->source.samples;
    lsp_feed_set_notes(feed, LSP_NOTE_PARAMS, NULL);
    lsp_feed_mark(feed, LSP_NEW_SAMPLES);
    lsp_feed_forget_copies(feed);
    if (layout->storage && draft->records.at) {
        draft->rows.params = layout->params;
        LSP_TRY(lsp_pass_spread_params(feed, &layout->space, draft->records, &draft->rows, err));
    } else {
        feed->samples.params = lsp_params_rebind(layout->params, &draft->rows, &feed->samples);
    }
    if (layout->params.separable && draft->storage) { /* They view this copy from a device. */
        feed->host_copy = draft->storage;
        draft->storage = NULL;
    }
    LSP_TRY(take_box(engine, &draft->survey, err));
    LSP_TRY(lsp_engine_locate_pins(engine, err));
    return lsp_engine_set_space(engine, &layout->space, NULL, err);
}

lspia_status lsp_engine_set_frame(lsp_engine *engine, const lsp_samples *frame,
                                  const lsp_survey *survey, lspia_error *err) {
    lsp_feed *feed = &engine->feed;
    if (!frame && !engine->has_frame)
        return LSPIA_OK;
    engine->has_frame = frame != NULL;
    memcpy(feed->samples.coords, (frame ? frame : &feed->source.samples)->coords,
           sizeof feed->samples.coords);
    lsp_feed_mark(feed, LSP_NEW_COORDS);
    lsp_feed_forget_copies(feed);
    if (engine->prior.smoothing.order) /* It was chosen for the last frame. */
        feed->unsummed = LSP_NEW_SAMPLES;
    engine->prior = (lsp_prior){0};
    if (feed->source.kind.channels) { /* Each has its own values at the pins. */
        LSP_TRY(lsp_engine_take_pins(engine, err));
        LSP_TRY(lsp_engine_locate_pins(engine, err));
    }
    return take_box(engine, frame ? survey : &feed->source.survey, err);
}

lspia_status lsp_engine_set_space(lsp_engine *engine, const lsp_space *space, const double *control,
                                  lspia_error *err) {
    const int64_t count = lsp_space_stored(space) * engine->feed.samples.dim;
    double *points = control ? lsp_alloc_copy(control, count, sizeof *points)
                             : lsp_alloc_zero(count, sizeof *points);
    if (!points)
        return LSP_NO_MEMORY(err, "the control points");
    lsp_free(engine->control);
    engine->control = points;
    engine->feed.unsummed |= LSP_NEW_PARAMS;
    engine->feed.measured = false;
    if (space == &engine->layout.space)
        return LSPIA_OK;
    lsp_space_release(&engine->layout.space);
    LSP_TRY(lsp_space_copy(&engine->layout.space, space, err));
    for (int a = 0; a < 2; a++)
        if (engine->layout.mirrored[a])
            lsp_space_symmetrise(&engine->layout.space, a);
    return LSPIA_OK;
}

lspia_status lsp_engine_model(const lsp_engine *engine, lspia_model **model, lspia_error *err) {
    const lsp_cloud_kind *labels = &engine->feed.source.kind;
    const lsp_outline *outline = &engine->found.outline;
    lspia_spline view = lsp_spline_view(&engine->layout.space, labels->dim, engine->control);
    view.units = labels->units;
    view.crs = labels->crs;
    view.geographic = labels->geographic;
    view.trim_loops = outline->loops;
    view.trim_start = outline->start;
    view.trim_uv = outline->uv;
    view.support_loops = engine->found.support.loops;
    view.support_start = engine->found.support.start;
    view.support_uv = engine->found.support.uv;
    return lspia_model_create(&view, model, err);
}

bool lsp_engine_fits_heights(const lsp_engine *engine) {
    return engine->layout.height && (!engine->has_frame || engine->feed.source.kind.channels) &&
           !engine->feed.notes[LSP_NOTE_PARAMS];
}

bool lsp_engine_repeats_heights(const lsp_engine *engine) {
    const lsp_axis *axis = engine->layout.space.axis;
    return engine->layout.height && (axis[0].periodic || axis[1].periodic);
}

bool lsp_engine_measures_heights(const lsp_engine *engine) {
    const lspia_options *options = &engine->options;
    if (lsp_engine_repeats_heights(engine) || engine->feed.source.kind.channels)
        return true;
    if (options->distance != LSPIA_DISTANCE_AUTO)
        return options->distance == LSPIA_DISTANCE_VERTICAL;
    return engine->feed.source.kind.geographic && engine->layout.space.param_dim == 2 &&
           engine->layout.height && !options->correct && !options->optimize;
}
