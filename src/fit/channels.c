/* A channel is fitted as heights over its parameters, so all that a height fit can do, it can.
 * Several channels first have their say on the knots and the smoothing, and are then the frames of
 * one problem, whose factorisation they share. */
#include "fit/channels.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "fit/driver.h"
#include "fit/result.h"
#include "fit/steps/targets.h"
#include "param/asked.h"

/* Without a tolerance or outliers, only so many channels are heard. */
enum { MAX_HEARD = 8, MAX_HEARINGS = 3 };

/* Another channel's knots may spoil a tolerance that was just met. The next hearing relaxes the
 * smoothing by this factor. */
static const double RELIEF = 30;

/* One channel as heights. */
typedef struct {
    lspia_points points;
    double *rows; /* [count][param_dim + 1] */
} graph;

typedef struct {
    const lspia_points *points;
    const lspia_stream *stream;
    lspia_options options; /* The caller's, for heights. */
    lspia_error *err;
    int channel, count;
    graph data, pins;
    lspia_stream heights; /* `stream`, for the channel at hand. */
    double *weights;      /* Or NULL. The points', with 0 for an outlier in any channel. */
    int64_t rejected;
    lspia_result *leader;    /* The fit whose knots all will have. */
    lspia_summary smoothing; /* Of the fit whose smoothing they will have. */
    double *control;         /* [stored][count] */
    lsp_driver driver;
} job;

static double entry(lspia_array array, int columns, int64_t i, int c) {
    const lsp_column column = lsp_column_of(array, columns, c);
    return lsp_column_at(&column, i);
}

static void set_channel(graph *own, const lspia_points *from, int channel) {
    const int width = from->param_dim + 1;
    for (int64_t i = 0; i < from->count; i++)
        own->rows[i * width + width - 1] = entry(from->coords, from->dim, i, channel);
}

/* A row that lacks any channel loses its parameter, and so is skipped in all. */
static lspia_status make_graph(graph *own, const lspia_points *from, lspia_error *err) {
    const lsp_samples view = lsp_samples_view(from);
    const int width = from->param_dim + 1;
    if (lsp_samples_on_device(&view))
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "channels must lie in host memory");
    lsp_free(own->rows);
    if (!(own->rows = lsp_alloc(from->count, (size_t)width * sizeof(double))))
        return LSP_NO_MEMORY(err, "the channels");
    for (int64_t i = 0; i < from->count; i++) {
        double poison = 0;
        for (int c = 0; c < from->dim; c++)
            poison += 0 * entry(from->coords, from->dim, i, c);
        for (int a = 0; a < from->param_dim; a++)
            own->rows[i * width + a] = entry(from->params, from->param_dim, i, a) + poison;
    }
    own->points = (lspia_points){sizeof own->points,
                                 from->count,
                                 width,
                                 .coords = {own->rows, width, 1, LSPIA_HOST},
                                 .weights = from->weights,
                                 .grid = {from->grid[0], from->grid[1]},
                                 .dropped = from->dropped,
                                 .channels = from->dim};
    return LSPIA_OK;
}

static lspia_status deliver_heights(int64_t index, const lspia_points **chunk, void *user,
                                    lspia_error *err) {
    job *j = user;
    lspia_points given;
    LSP_TRY(j->stream->chunk(index, chunk, j->stream->user, err));
    if (!*chunk)
        return LSPIA_OK;
    LSP_TRY(lsp_chunk_take(*chunk, &given, err));
    if (given.count == 0)
        return LSPIA_OK;
    if (!lsp_holds_channels(&given) || given.dim != j->count)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "some of the points have other channels than those before them");
    LSP_TRY(make_graph(&j->data, &given, err));
    set_channel(&j->data, &given, j->channel);
    *chunk = &j->data.points;
    return LSPIA_OK;
}

static lspia_status reduce_as_before(double *values, int64_t count, lspia_reduction reduction,
                                     void *user, lspia_error *err) {
    const lspia_stream *stream = ((job *)user)->stream;
    return stream->reduce(values, count, reduction, stream->user, err);
}

/* A pin has its parameters, or else they are its first columns. */
static lspia_status set_pins(job *j) {
    lspia_points given;
    LSP_TRY(lsp_take_sized(&given, sizeof given, j->options.pin, "lspia_points", j->err));
    if (given.param_dim == 0 && given.dim > j->count) {
        given.params = given.coords = lsp_array_resolve(given.coords, given.dim);
        given.param_dim = given.dim - j->count;
        given.coords.data += given.param_dim * given.coords.column_stride;
        given.dim = j->count;
    }
    if (given.dim != j->count || given.param_dim < 1 || given.param_dim > 2 || !given.coords.data ||
        !given.params.data)
        return LSP_FAIL(j->err, LSPIA_ERR_DATA,
                        "a point of --pin needs its parameters, and then %d value%s", j->count,
                        j->count == 1 ? "" : "s");
    LSP_TRY(make_graph(&j->pins, &given, j->err));
    set_channel(&j->pins, &given, j->channel);
    return LSPIA_OK;
}

/* With `as_frame`, on the problem of the channel before it, if the points are at hand. */
static lspia_status fit_channel(job *j, int channel, lspia_options options, bool as_frame,
                                lspia_result **result) {
    j->channel = channel;
    LSP_TRY(options.pin ? set_pins(j) : LSPIA_OK);
    options.pin = options.pin ? &j->pins.points : NULL;
    if (j->points)
        set_channel(&j->data, j->points, channel);
    if (as_frame && j->points)
        return lsp_driver_fit(&j->driver, &j->data.points.coords, result, j->err);
    lsp_driver_close(&j->driver);
    LSP_TRY(lsp_driver_create(&j->driver, j->points ? &j->data.points : NULL,
                              j->points ? NULL : &j->heights, &options, j->err));
    return lsp_driver_fit(&j->driver, NULL, result, j->err);
}

static void take_knots(const lspia_model *model, lspia_options *options) {
    for (int a = 0; a < model->space.param_dim; a++) {
        const lsp_axis *axis = &model->space.axis[a];
        *(a ? &options->knots_v : &options->knots_u) = axis->knots + axis->degree;
        options->knot_count[a] = lsp_axis_cells(axis);
        options->degree[a] = axis->degree;
        options->net[a] = 0;
    }
    options->creases = LSPIA_NO_CREASES;
}

static lspia_status note_outliers(job *j, const lspia_residuals *residuals) {
    const lspia_points *points = j->points;
    if (!j->weights) {
        if (!(j->weights = lsp_alloc(points->count, sizeof *j->weights)))
            return LSP_NO_MEMORY(j->err, "the weights");
        for (int64_t i = 0; i < points->count; i++)
            j->weights[i] = points->weights.data ? entry(points->weights, 1, i, 0) : 1;
    }
    for (int64_t i = 0; i < points->count; i++) {
        j->rejected += residuals->rejected[i] && j->weights[i] > 0;
        j->weights[i] = residuals->rejected[i] ? 0 : j->weights[i];
    }
    return LSPIA_OK;
}

/* The finest net leads, and brings its smoothing. Under a tolerance, each channel adds to the knots
 * of those before it, and the least smoothing holds. */
static lspia_status hear(job *j, int channel) {
    lspia_options options = j->options;
    const bool adds = lsp_has_targets(&options);
    options.keep_residuals = options.robust;
    options.keep_history = options.flip = 0;
    options.creases = options.creases ? options.creases : LSPIA_NO_CREASES;
    if (adds && j->leader)
        take_knots(j->leader->model, &options);
    lspia_result *own = NULL;
    LSP_TRY(fit_channel(j, channel, options, false, &own));
    const lspia_status status =
        options.robust ? note_outliers(j, &own->listing.residuals) : LSPIA_OK;
    const int64_t lead =
        j->leader ? lsp_space_free(&own->model->space) - lsp_space_free(&j->leader->model->space)
                  : 1;
    const bool suppler = !j->leader || own->summary.lambda < j->smoothing.lambda;
    if (adds || lead == 0 ? suppler : lead > 0)
        j->smoothing = own->summary;
    const bool leads = adds || lead > 0;
    lspia_result_destroy(leads ? j->leader : own);
    j->leader = leads ? own : j->leader;
    return status;
}

static lspia_status hear_all(job *j) {
    const bool all = lsp_has_targets(&j->options) || j->options.robust;
    const int heard = all ? j->count : LSP_MIN(j->count, MAX_HEARD);
    for (int k = 0; k < heard; k++) {
        LSP_TRY(hear(j, (int)((int64_t)k * (j->count - 1) / (heard - 1))));
        const bool settled = lsp_layout_is_settled(&j->driver.engine.layout, &j->options) &&
                             (j->smoothing.lambda == 0 || j->options.lambda > 0);
        if (settled && !all)
            break;
    }
    return LSPIA_OK;
}

static lspia_status keep_channel(job *j, const lspia_model *model) {
    const int64_t stored = lsp_space_stored(&model->space);
    if (j->channel == 0) {
        lsp_free(j->control);
        j->control = lsp_alloc(stored, (size_t)j->count * sizeof *j->control);
    }
    if (!j->control)
        return LSP_NO_MEMORY(j->err, "the model");
    for (int64_t k = 0; k < stored; k++)
        j->control[k * j->count + j->channel] = model->control[(k + 1) * model->dim - 1];
    return LSPIA_OK;
}

/* The RMS is of all the values so far, and a point's error that of its worst channel. */
static void add_figures(lspia_result *all, const lspia_result *own, int before) {
    lspia_summary *sum = &all->summary;
    const double share = 1.0 / (before + 1);
    sum->sse += own->summary.sse;
    sum->rms = hypot(sum->rms * sqrt(1 - share), own->summary.rms * sqrt(share));
    sum->holdout_rms =
        hypot(sum->holdout_rms * sqrt(1 - share), own->summary.holdout_rms * sqrt(share));
    sum->max = fmax(sum->max, own->summary.max);
    sum->stop = own->summary.goal_met ? sum->stop : own->summary.stop;
    sum->goal_met = sum->goal_met && own->summary.goal_met;
    lsp_warn_of_all(&all->warnings, &own->warnings);
    double *errors = (double *)all->listing.residuals.errors;
    for (int64_t i = 0; i < all->listing.residuals.count; i++)
        errors[i] = fmax(errors[i], own->listing.residuals.errors[i]);
}

static lspia_options shared_options(const job *j) {
    lspia_options options = j->options;
    take_knots(j->leader->model, &options);
    options.smooth = LSPIA_SMOOTH_FIXED;
    options.lambda = j->smoothing.lambda;
    options.smooth_order = j->smoothing.smooth_order;
    options.smooth_aspect = j->smoothing.smooth_aspect;
    options.smooth_tension = j->smoothing.smooth_tension;
    options.max_error = options.rms_error = 0;
    options.robust = options.optimize = 0;
    return options;
}

/* `worst` receives the largest errors of any one channel. */
static lspia_status fit_together(job *j, lspia_result **result, lspia_distances *worst) {
    if (j->weights)
        j->data.points.weights = (lspia_array){j->weights, 1, 1, LSPIA_HOST};
    *worst = (lspia_distances){0};
    for (int channel = 0; channel < j->count; channel++) {
        lspia_result *own = NULL;
        LSP_TRY(fit_channel(j, channel, shared_options(j), channel > 0, &own));
        const lspia_status status = keep_channel(j, own->model);
        worst->rms = fmax(worst->rms, own->summary.rms);
        worst->p95 = worst->max = fmax(worst->max, own->summary.max);
        if (channel > 0)
            add_figures(*result, own, channel);
        lspia_result_destroy(channel > 0 ? own : *result);
        *result = channel > 0 ? *result : own;
        LSP_TRY(status);
    }
    (*result)->summary.knots = j->leader->summary.knots;
    (*result)->summary.rejected = j->rejected;
    return LSPIA_OK;
}

static lspia_status fit_several(job *j, lspia_result **result) {
    if (j->options.robust && j->stream) {
        if (j->stream->needs_all_points)
            *j->stream->needs_all_points = 1;
        return LSP_FAIL(j->err, LSPIA_ERR_UNSUPPORTED,
                        "--robust cannot stream several channels: fit them one at a time");
    }
    lspia_distances worst = {0};
    for (int k = 0; k < MAX_HEARINGS; k++) {
        LSP_TRY(hear_all(j));
        LSP_TRY(fit_together(j, result, &worst));
        if (lsp_target_excess(&j->options, &worst) <= 1)
            return LSPIA_OK;
        j->smoothing.lambda /= j->options.lambda > 0 ? 1 : RELIEF;
    }
    (*result)->summary.goal_met = false;
    lsp_warn_of_miss(&j->options, &worst, false, false, &(*result)->warnings);
    return LSPIA_OK;
}

static lspia_status check_options(const lspia_options *options, lspia_error *err) {
    const char *name = options->param > LSPIA_PARAM_GIVEN && options->param != LSPIA_PARAM_HEIGHT
                           ? "--param"
                       : options->correct                           ? "--correct"
                       : options->optimize & LSPIA_OPTIMIZE_WEIGHTS ? "--optimize weights"
                       : options->start_model                       ? "--start"
                       : options->margin > 0                        ? "--margin"
                       : options->ground                            ? "--ground"
                       : options->trim                              ? "--trim"
                       : options->distance == LSPIA_DISTANCE_NORMAL ? "--distance normal"
                                                                    : NULL;
    return name ? LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                           "channels are values over their own parameters, and take no %s", name)
                : LSPIA_OK;
}

static lspia_status run(job *j, lspia_result **result) {
    LSP_TRY(check_options(&j->options, j->err));
    j->options.param = LSPIA_PARAM_HEIGHT;
    LSP_TRY(j->points ? make_graph(&j->data, j->points, j->err) : LSPIA_OK);
    if (j->count > 1) {
        LSP_TRY(fit_several(j, result));
    } else {
        LSP_TRY(fit_channel(j, 0, j->options, false, result));
        LSP_TRY(keep_channel(j, (*result)->model));
    }
    lspia_model *heights = (*result)->model, *channels = NULL;
    const lspia_spline view = lsp_spline_view(&heights->space, j->count, j->control);
    LSP_TRY(lspia_model_create(&view, &channels, j->err));
    lspia_model_destroy(heights);
    (*result)->model = channels;
    return LSPIA_OK;
}

lspia_status lsp_fit_channels(const lspia_points *points, const lspia_stream *stream, int count,
                              const lspia_options *options, lspia_result **result,
                              lspia_error *err) {
    const double began = lsp_now();
    job j = {points, stream, *options, err, .count = count};
    if (stream) {
        j.heights = *stream;
        j.heights.chunk = deliver_heights;
        j.heights.reduce = stream->reduce ? reduce_as_before : NULL;
        j.heights.user = &j;
    }
    const lspia_status status = run(&j, result);
    lsp_driver_close(&j.driver);
    lspia_result_destroy(j.leader);
    lsp_free(j.data.rows);
    lsp_free(j.pins.rows);
    lsp_free(j.weights);
    lsp_free(j.control);
    if (status == LSPIA_OK) {
        (*result)->summary.seconds = lsp_now() - began;
        return LSPIA_OK;
    }
    lspia_result_destroy(*result);
    *result = NULL;
    return status;
}
