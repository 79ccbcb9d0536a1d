/* lspia_sums: normal equations on knots that are known before any point is. */
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "fit/result.h"
#include "fit/steps/steps.h"
#include "param/asked.h"
#include "pass/sums.h"

enum { STAND_INS = 128 };

/* The SSE is a difference of sums that are each good to a few parts in 1e15. Below this share of
 * them it has fewer than four digits. */
static const double LEAST_KNOWN_SSE = 1e-10;

struct lspia_sums {
    lspia_options options; /* `domain` is 0 if it bounds given parameters. */
    double domain[4];
    lspia_model *start;

    lsp_source seen; /* Only its options, kind, sieve and survey. */
    bool broken;     /* A call failed after it had added some points. */

    /* From the first rows on. */
    lsp_buffer stand_ins; /* Made-up points that span the domain, to choose the layout from. */
    lsp_engine engine;
    lsp_buffer block;
    lsp_sums sums;
};

static lspia_status settle_options(lspia_sums *sums, lspia_error *err) {
    lspia_options *options = &sums->options;
    const bool bounded = options->domain[0] < options->domain[1];
    if (options->param == LSPIA_PARAM_AUTO)
        options->param = bounded ? LSPIA_PARAM_HEIGHT : LSPIA_PARAM_GIVEN;
    const bool given = options->param == LSPIA_PARAM_GIVEN;
    const lspia_model *start = options->start_model;
    const bool surface =
        start ? start->space.param_dim == 2 : options->net[1] > 0 || options->knots_v;
    const bool covered = bounded && (!surface || options->domain[2] < options->domain[3]);
    const bool knotted =
        options->knots_u && (options->knots_v || !(options->domain[2] < options->domain[3]));
    if ((!given && options->param != LSPIA_PARAM_HEIGHT) ||
        !(start || options->net[0] || knotted) || !(covered || (start && given)) ||
        options->knots == LSPIA_KNOTS_AVERAGE ||
        (!start && given && (options->periodic[0] || options->periodic[1])))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "one pass needs its knots beforehand: give a domain and a net, for a "
                        "height fit or given parameters, or else a start model");
    if (given && lsp_asks_symmetry(options))
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "one pass can mirror only heights: fit a stream that can be read again");
    const char *looks_again = options->pin_ends         ? "--pin-ends"
                              : options->keep_residuals ? "--residuals"
                                                        : lsp_options_loop(options);
    if (looks_again)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "one pass cannot serve %s: fit a stream that can be read several times",
                        looks_again);
    if (options->margin > 0)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "one pass takes no margin: widen the domain, or fit a stream");
    options->knots = LSPIA_KNOTS_UNIFORM;
    memcpy(sums->domain, options->domain, sizeof sums->domain);
    if (given)
        memset(options->domain, 0, sizeof options->domain);
    for (int a = 0; start && given && a < start->space.param_dim; a++) {
        sums->domain[2 * a] = lsp_axis_low(&start->space.axis[a]);
        sums->domain[2 * a + 1] = lsp_axis_high(&start->space.axis[a]);
    }
    if (start)
        LSP_TRY(lspia_model_create(&start->spline, &sums->start, err));
    options->start_model = sums->start;
    return LSPIA_OK;
}

lspia_status lspia_sums_create(const lspia_options *options, lspia_sums **sums, lspia_error *err) {
    if (!sums)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_sums_create: sums is NULL");
    *sums = NULL;
    lspia_sums *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the sums");
    made->seen.options = &made->options;
    lspia_status status = lsp_options_take(options, &made->options, err);
    if (status == LSPIA_OK)
        status = settle_options(made, err);
    if (status == LSPIA_OK)
        *sums = made;
    else
        lspia_sums_destroy(made);
    return status;
}

static lspia_status make_stand_ins(lspia_sums *sums, lspia_error *err) {
    lsp_buffer *block = &sums->stand_ins;
    LSP_TRY(lsp_buffer_create(block, &sums->seen.kind, false, STAND_INS, err));
    block->count = STAND_INS;
    for (int k = 0; k < block->width; k++) {
        const int a = k < block->dim ? k : k - block->dim;
        const bool flat = a == 2 || k == block->dim + block->param_dim;
        for (int i = 0; i < STAND_INS; i++) {
            const int step = a == 0 ? i : i * 49 % STAND_INS;
            const double *ends = sums->domain + (a == 1 ? 2 : 0);
            const double inner = ends[0] + (ends[1] - ends[0]) * step / (STAND_INS - 1);
            block->values[k * block->pitch + i] = flat ? 1 : step < STAND_INS - 1 ? inner : ends[1];
        }
    }
    return LSPIA_OK;
}

/* Adds the points of `from` to sums about another centre. The NURBS weights w make the denominator,
 * so gram w is the right-hand side of a constant 1. */
static lspia_status add_about(lsp_sums *into, const double centre[3], const lspia_sums *from,
                              lspia_error *err) {
    const lsp_space *space = &from->engine.layout.space;
    const lsp_sums *theirs = &from->sums;
    const int64_t n = theirs->gram.n;
    double shift[3] = {0, 0, 0}, *weights = lsp_alloc(n, sizeof *weights);
    if (!weights)
        return LSP_NO_MEMORY(err, "the sums");
    const lsp_feed *feed = &from->engine.feed;
    for (int c = 0; c < theirs->dim; c++)
        shift[c] = feed->samples.centre[feed->first_coord + c] - centre[feed->first_coord + c];
    for (int64_t i = 0; i < n; i++)
        weights[i] = space->weights ? space->weights[i] : 1;
    for (int64_t i = 0; i < n; i++) {
        const double unit = lsp_stencil_row(&theirs->gram, weights, i);
        for (int c = 0; c < theirs->dim; c++) {
            into->squares += weights[i] * shift[c] * (2 * theirs->rhs[c * n + i] + shift[c] * unit);
            into->rhs[c * n + i] += shift[c] * unit;
        }
    }
    lsp_free(weights);
    lsp_sums_add(into, theirs, space);
    return LSPIA_OK;
}

/* The caller closes `engine`, which starts as zeros, also on failure. */
static lspia_status open_engine(const lspia_sums *sums, lsp_engine *engine, lspia_error *err) {
    lsp_source *source = &engine->feed.source;
    const lspia_points labels = lsp_cloud_kind_labels(&sums->seen.kind);
    engine->options = sums->options;
    *source = (lsp_source){.options = &engine->options,
                           .streamed = true,
                           .survey = sums->seen.survey,
                           .sieve = sums->seen.sieve,
                           .samples = lsp_buffer_samples(&sums->stand_ins)};
    LSP_TRY(lsp_cloud_kind_note(&source->kind, &labels, err));
    source->kind.mixed_crs = sums->seen.kind.mixed_crs;
    /* The GPU is used only if it is asked for, since what it has summed cannot be done again. */
    LSP_TRY(lsp_device_open(&engine->options, (lsp_workload){0}, &engine->feed.device, NULL, err));
    lsp_draft draft = {.rows = source->samples};
    lsp_samples_survey(&draft.rows, 1, &draft.survey);
    lsp_survey_centre(&draft.survey, draft.rows.centre);
    draft.survey.count = 16 * LSP_MAX_NET; /* As many points as any net could ask for. */
    LSP_TRY(lsp_engine_take_pins(engine, err));
    const lsp_layout_input input = {.pins = engine->pins,
                                    .pin_count = engine->pin_count,
                                    .samples = &draft.rows,
                                    .survey = &draft.survey,
                                    .geographic = sums->seen.kind.geographic};
    LSP_TRY(lsp_layout_create(&input, &engine->options, &draft.layout, NULL, err));
    draft.survey = source->survey;
    lsp_feed_set_notes(&engine->feed, LSP_NOTE_WEIGHTS, NULL);
    LSP_TRY(lsp_engine_adopt(engine, &draft, err));
    lsp_engine_choose_coords(engine);
    return LSPIA_OK;
}

static lspia_status begin(lspia_sums *sums, lspia_error *err) {
    lsp_engine *engine = &sums->engine;
    const lsp_space *space = &engine->layout.space;
    LSP_TRY(make_stand_ins(sums, err));
    LSP_TRY(open_engine(sums, engine, err));
    const bool given = sums->options.param == LSPIA_PARAM_GIVEN;
    double domain[4] = {0};
    for (int a = 0; a < 2; a++)
        if (!given || (a < space->param_dim && !space->axis[a].periodic))
            memcpy(domain + 2 * a, sums->domain + 2 * a, 2 * sizeof *domain);
    const lsp_sieve sieve = lsp_sieve_of(domain, 0, given ? sums->seen.kind.dim : 0);
    memcpy(sums->seen.sieve.low, sieve.low, sizeof sieve.low);
    memcpy(sums->seen.sieve.high, sieve.high, sizeof sieve.high);
    memcpy(sums->seen.sieve.repeats, lsp_sieve_for(&sums->options).repeats, sizeof sieve.repeats);
    sums->seen.sieve.globe = lsp_source_flattening(&sums->seen);
    return lsp_sums_create(&sums->sums, space, sums->seen.kind.dim - engine->feed.first_coord, true,
                           err);
}

static void forget_kind(lspia_sums *sums) {
    lsp_engine_close(&sums->engine);
    lsp_buffer_release(&sums->stand_ins);
    lsp_buffer_release(&sums->block);
    lsp_sums_release(&sums->sums);
    lsp_cloud_kind_release(&sums->seen.kind);
}

static lspia_status admit(lspia_sums *sums, const lspia_points *labels, lspia_error *err) {
    const bool first = !sums->sums.rhs;
    /* Points without weights have weight 1, so they go with any others. */
    sums->seen.kind.weights = labels->weights.data != NULL;
    lspia_status status = lsp_cloud_kind_note(&sums->seen.kind, labels, err);
    if (status == LSPIA_OK && first)
        status = begin(sums, err);
    if (status != LSPIA_OK && first)
        forget_kind(sums);
    return status;
}

static lspia_status check_whole(const lspia_sums *sums, lspia_error *err) {
    if (!sums)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the sums are NULL");
    if (sums->broken)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "these sums hold part of a chunk that failed: start again with new ones");
    return LSPIA_OK;
}

static lspia_status reserve(lspia_sums *sums, lspia_error *err) {
    const lsp_cloud_kind *kind = &sums->seen.kind;
    if (sums->block.width == kind->dim + kind->param_dim + kind->weights)
        return LSPIA_OK;
    return lsp_buffer_create(&sums->block, kind, false,
                             lsp_rows_to_sum(&sums->engine.layout.space, &sums->options), err);
}

static lspia_status sum_block(lspia_sums *sums, lspia_error *err) {
    lsp_engine *engine = &sums->engine;
    const lsp_device device = engine->feed.device;
    const lsp_samples rows = lsp_buffer_samples(&sums->block);
    lsp_survey part;
    lsp_samples_survey(&rows, lsp_thread_count(sums->options.threads), &part);
    if (sums->seen.survey.count == 0)
        lsp_survey_centre(&part, engine->feed.samples.centre);
    lsp_survey_merge(&sums->seen.survey, &part);
    const lsp_samples solved =
        lsp_feed_solved_part(&engine->feed, lsp_feed_place(&engine->feed, rows));
    LSP_TRY(device.backend->attach(device.work, &solved, LSP_NEW_SAMPLES, err));
    return device.backend->accumulate(device.work, &engine->layout.space, &sums->sums, err);
}

/* Before anything is added, so that the sums outlive a bad chunk. */
static lspia_status check_weights(const lspia_points *chunk, lspia_error *err) {
    const lsp_column weights = lsp_column_of(chunk->weights, 1, 0);
    lsp_survey found = {.count = chunk->count};
    for (int64_t i = 0; weights.data && i < chunk->count; i++)
        found.negative += lsp_column_at(&weights, i) < 0;
    return found.negative > 0 ? lsp_survey_check(&found, err) : LSPIA_OK;
}

lspia_status lspia_sums_add(lspia_sums *sums, const lspia_points *chunk, lspia_error *err) {
    lspia_points own;
    LSP_TRY(check_whole(sums, err));
    LSP_TRY(lsp_chunk_take(chunk, &own, err));
    LSP_TRY(check_weights(&own, err));
    if (own.count > 0) {
        LSP_TRY(admit(sums, &own, err));
        LSP_TRY(reserve(sums, err));
    }
    sums->seen.sieve.dropped += own.dropped;
    const lsp_samples rows = lsp_samples_view(&own);
    sums->broken = true;
    for (int64_t done = 0; done < own.count;) {
        sums->block.count = 0;
        done += lsp_buffer_append(&sums->block, &rows, done, &sums->seen.sieve);
        if (sums->block.count > 0)
            LSP_TRY(sum_block(sums, err));
    }
    sums->broken = false;
    return LSPIA_OK;
}

static bool same_numbers(const double *a, const double *b, int64_t count) {
    bool same = !a == !b;
    for (int64_t k = 0; same && a && k < count; k++)
        same = a[k] == b[k];
    return same;
}

static bool same_setting(const lspia_sums *a, const lspia_sums *b) {
    const lsp_space *one = &a->engine.layout.space, *other = &b->engine.layout.space;
    bool same = a->options.param == b->options.param && a->sums.dim == b->sums.dim &&
                same_numbers(a->domain, b->domain, 4);
    for (int k = 0; k < 2; k++) {
        const lsp_axis *x = &one->axis[k], *y = &other->axis[k];
        same = same && x->degree == y->degree && x->count == y->count &&
               x->periodic == y->periodic &&
               same_numbers(x->knots, y->knots, x->count + x->degree + 1);
    }
    return same && same_numbers(one->weights, other->weights, lsp_space_stored(one));
}

static lspia_status merge_points(lspia_sums *sums, const lspia_sums *other, lspia_error *err) {
    const lspia_points labels = lsp_cloud_kind_labels(&other->seen.kind);
    LSP_TRY(admit(sums, &labels, err));
    if (!same_setting(sums, other))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "the two sums differ in their domain, knots, parameters or method: make "
                        "both with the same options");
    double *centre = sums->engine.feed.samples.centre;
    if (sums->seen.survey.count == 0)
        lsp_survey_centre(&other->seen.survey, centre);
    LSP_TRY(add_about(&sums->sums, centre, other, err));
    lsp_survey_merge(&sums->seen.survey, &other->seen.survey);
    return LSPIA_OK;
}

lspia_status lspia_sums_merge(lspia_sums *sums, const lspia_sums *other, lspia_error *err) {
    LSP_TRY(check_whole(sums, err));
    LSP_TRY(check_whole(other, err));
    if (other->seen.survey.count > 0)
        LSP_TRY(merge_points(sums, other, err));
    sums->seen.kind.mixed_crs = sums->seen.kind.mixed_crs || other->seen.kind.mixed_crs;
    sums->seen.sieve.bad += other->seen.sieve.bad;
    sums->seen.sieve.outside += other->seen.sieve.outside;
    sums->seen.sieve.dropped += other->seen.sieve.dropped;
    return LSPIA_OK;
}

/* Exported sums start with this. The labels follow it, and then the arrays. */
typedef struct {
    uint64_t checksum; /* Of all that follows it. */
    char release[16];
    int dim, param_dim, geographic, mixed_crs; /* A `dim` of 0 if there were never any rows. */
    int64_t label_bytes[2], left_out[3];
    lsp_survey survey;
    double centre[3], squares;
} export_head;

enum { EXPORTED_ARRAYS = 3 };

/* Returns their bytes in all. */
static size_t list_arrays(const lspia_sums *sums, double *arrays[EXPORTED_ARRAYS],
                          size_t bytes[EXPORTED_ARRAYS]) {
    const lsp_sums *own = &sums->sums;
    const int64_t cells = own->rhs ? lsp_space_cells(&sums->engine.layout.space) : 0;
    const int64_t counts[] = {own->gram.count * own->gram.n, own->dim * own->gram.n, cells};
    arrays[0] = own->gram.values, arrays[1] = own->rhs, arrays[2] = own->cell_points;
    for (int k = 0; k < EXPORTED_ARRAYS; k++)
        bytes[k] = (size_t)counts[k] * sizeof(double);
    return bytes[0] + bytes[1] + bytes[2];
}

static uint64_t checksum_of(const char *bytes, size_t length) {
    uint64_t sum = length;
    for (size_t at = sizeof sum; at < length; at += sizeof sum) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, LSP_MIN(sizeof word, length - at));
        sum = lsp_hash(sum ^ word);
    }
    return sum;
}

lspia_status lspia_sums_export(const lspia_sums *sums, void **bytes, size_t *length,
                               lspia_error *err) {
    if (!bytes || !length)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_sums_export: an argument is NULL");
    LSP_TRY(check_whole(sums, err));
    const lsp_source *seen = &sums->seen;
    const char *labels[2] = {seen->kind.units, seen->kind.crs};
    export_head head = {0,
                        LSPIA_VERSION,
                        seen->kind.dim,
                        seen->kind.param_dim,
                        seen->kind.geographic,
                        seen->kind.mixed_crs,
                        .left_out = {seen->sieve.bad, seen->sieve.outside, seen->sieve.dropped},
                        .survey = seen->survey,
                        .squares = sums->sums.squares};
    memcpy(head.centre, sums->engine.feed.samples.centre, sizeof head.centre);
    double *arrays[EXPORTED_ARRAYS];
    size_t sizes[EXPORTED_ARRAYS];
    *length = sizeof head + list_arrays(sums, arrays, sizes);
    for (int k = 0; k < 2; k++)
        *length += (size_t)(head.label_bytes[k] = labels[k] ? (int64_t)strlen(labels[k]) + 1 : 0);
    char *next = *bytes = lsp_alloc(1, *length);
    if (!next)
        return LSP_NO_MEMORY(err, "the sums");
    next = mempcpy(next, &head, sizeof head);
    for (int k = 0; k < 2; k++)
        next = labels[k] ? stpcpy(next, labels[k]) + 1 : next;
    for (int k = 0; k < EXPORTED_ARRAYS && head.dim; k++)
        next = mempcpy(next, arrays[k], sizes[k]);
    memcpy(*bytes, &(uint64_t){checksum_of(*bytes, *length)}, sizeof head.checksum);
    return LSPIA_OK;
}

/* Moves `*next` past the head and the labels. False unless they are whole. */
static bool read_head(const char **next, const char *end, export_head *head,
                      const char *labels[2]) {
    if ((size_t)(end - *next) < sizeof *head)
        return false;
    memcpy(head, *next, sizeof *head);
    *next += sizeof *head;
    for (int k = 0; k < 2; k++) {
        const int64_t bytes = head->label_bytes[k];
        if (bytes < 0 || bytes > end - *next || (bytes > 0 && (*next)[bytes - 1]))
            return false;
        labels[k] = bytes ? *next : NULL;
        *next += bytes;
    }
    return strncmp(head->release, LSPIA_VERSION, sizeof head->release) == 0 &&
           (head->dim == 0 || head->dim == 2 || head->dim == 3) && (unsigned)head->param_dim <= 2;
}

lspia_status lspia_sums_import(lspia_sums *sums, const void *bytes, size_t length,
                               lspia_error *err) {
    LSP_TRY(check_whole(sums, err));
    if (!bytes || sums->sums.rhs)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_sums_import needs bytes, and sums with no points yet");
    const char *next = bytes, *end = next + length, *labels[2];
    export_head head;
    if (!read_head(&next, end, &head, labels) || head.checksum != checksum_of(bytes, length))
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "these are no sums that lspia " LSPIA_VERSION
                        " exported, or they are damaged or cut short");
    if (head.dim)
        LSP_TRY(admit(sums,
                      &(lspia_points){.dim = head.dim,
                                      .param_dim = head.param_dim,
                                      .units = labels[0],
                                      .crs = labels[1],
                                      .geographic = head.geographic},
                      err));
    double *arrays[EXPORTED_ARRAYS];
    size_t sizes[EXPORTED_ARRAYS];
    if (list_arrays(sums, arrays, sizes) != (size_t)(end - next)) {
        forget_kind(sums);
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "the sums were made with other options");
    }
    for (int k = 0; k < EXPORTED_ARRAYS && head.dim; next += sizes[k++])
        memcpy(arrays[k], next, sizes[k]);
    memcpy(sums->engine.feed.samples.centre, head.centre, sizeof head.centre);
    sums->sums.squares = head.squares;
    sums->seen.survey = head.survey;
    sums->seen.kind.mixed_crs = head.mixed_crs;
    sums->seen.sieve.bad += head.left_out[0];
    sums->seen.sieve.outside += head.left_out[1];
    sums->seen.sieve.dropped += head.left_out[2];
    return LSPIA_OK;
}

static lspia_status solve(const lspia_sums *sums, lsp_engine *engine, lspia_result **result,
                          lspia_error *err) {
    LSP_TRY(open_engine(sums, engine, err));
    const int least = 2 * engine->layout.space.param_dim;
    if (engine->feed.weighted < least)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "too few points: %lld, and at least %d are needed",
                        (long long)engine->feed.weighted, least);
    engine->summed = &sums->sums;
    memcpy(engine->feed.samples.centre, sums->engine.feed.samples.centre, sizeof(double[3]));
    LSP_TRY(lsp_steps_run(engine, err));
    LSP_TRY(lsp_result_create(engine, result, err));
    lspia_summary *summary = &(*result)->summary;

    summary->max = NAN;
    if (!(summary->sse > LEAST_KNOWN_SSE * sums->sums.squares))
        summary->sse = summary->rms = summary->holdout_rms = NAN;
    return LSPIA_OK;
}

lspia_status lspia_sums_fit(const lspia_sums *sums, lspia_result **result, lspia_error *err) {
    const double began = lsp_now();
    if (!result)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_sums_fit: result is NULL");
    *result = NULL;
    LSP_TRY(check_whole(sums, err));
    lsp_engine engine = {0};
    LSP_TRY(lsp_source_check(&sums->seen, &engine.warnings, err));
    const lspia_status status = solve(sums, &engine, result, err);
    lsp_engine_close(&engine);
    if (status == LSPIA_OK)
        (*result)->summary.seconds = lsp_now() - began;
    return status;
}

void lspia_sums_destroy(lspia_sums *sums) {
    if (!sums)
        return;
    forget_kind(sums);
    lspia_model_destroy(sums->start);
    lsp_free(sums);
}
